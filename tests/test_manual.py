import re

import gpusieve as gs
from tests.helpers import ROOT


def test_the_reference_lists_every_public_name_once():
    listed = re.findall(r"^   ([\w.]+)$", (ROOT / "docs" / "api.md").read_text(), re.MULTILINE)
    public = [name for name in gs.__all__ if name not in ("stats", "datasets")]
    public += [f"stats.{name}" for name in gs.stats.__all__]
    public += [f"datasets.{name}" for name in gs.datasets.__all__]
    assert sorted(listed) == sorted(public)


def test_the_citation_and_the_wheels_name_have_this_version():
    assert f"\nversion: {gs.__version__}\n" in (ROOT / "CITATION.cff").read_text(encoding="utf-8")
    assert f"gpusieve-{gs.__version__}-cp311" in (ROOT / "docs" / "installing.md").read_text()
