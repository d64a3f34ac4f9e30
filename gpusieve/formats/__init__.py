"""The formats in which results are stored, and the migrations between them."""

from gpusieve.formats import first, records
from gpusieve.results.stored import use_codec


def install() -> None:
    use_codec(records)
    first.restore_names()
