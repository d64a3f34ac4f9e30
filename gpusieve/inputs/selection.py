"""The arguments that say where a call's series and times are in its data."""

from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np

from gpusieve.foreign import is_instance

_MOST_SHOWN = 20


class Selection(NamedTuple):
    axis: Any = None
    time: Any = None
    columns: Any = None
    by: Any = None

    def check_no_table(self, kind: str) -> None:
        """For data that have no named columns."""
        for argument in ("columns", "by"):
            if (value := getattr(self, argument)) is not None:
                raise TypeError(
                    f"{argument}= names columns of a table, and the data are {kind}; got {value!r}"
                )


def positions_of(argument: str, value: Any, headings: Sequence[Hashable]) -> list[int]:
    """Those of the columns that a name, or a list of names, means."""
    is_listed = isinstance(value, list | np.ndarray | range) or is_instance(
        value, "pandas", "Index"
    )
    is_listed = is_listed or (isinstance(value, tuple) and value not in headings)
    names = list(value) if is_listed else [value]
    if not names:
        raise ValueError(f"{argument} must name at least one column; got none")

    for name in names:
        if np.ndim(name) > isinstance(name, tuple) or name not in headings:
            known = f"{list(headings[:_MOST_SHOWN])}{'...' * (len(headings) > _MOST_SHOWN)}"
            raise ValueError(f"{argument} must name columns among {known}; got {name!r}")
        if headings.count(name) > 1:
            raise ValueError(f"{argument} names {name!r}, which several columns are called")
        if names.count(name) > 1:
            raise ValueError(f"{argument} names {name!r} twice")
    return [headings.index(name) for name in names]
