"""What mypy says of a user's script."""

import inspect
import re
import subprocess
import sys
import typing

import pytest

import gpusieve as gs
from tests.helpers import ROOT

# A line that ends in a comment must get a message that holds it, and no other line may get any.
SCRIPT = """
import numpy as np
import gpusieve as gs

nile = gs.datasets.nile()
result = gs.bootstrap(nile, ["mean", gs.stats.quantile(0.1), np.ptp], method="influence", rng=1)
low, high = result.interval(0.9, alternative="less")
width = high - low + result.estimate
gs.bootstrap({"a": [1.0, 2, 3]}, lambda x: x.max(), backend=gs.CPU(), dtype=np.float32)
gs.simulate(np.ones((9, 2)), scheme=gs.Sieve(order=2, estimator="burg"), rng=None)
order: int = gs.fit(nile).order
end: float = gs.trend(nile, gs.Kernel(0.1), at=[0, 5]).pointwise.low[0]
pvalue: float = gs.trend_test(nile, scheme=gs.Blocks(kind="circular")).pvalue
gs.trend(nile, gs.Polynomial(1) + gs.Harmonic(12), scheme=gs.Sieve(season=gs.Harmonic(7.5, 2)))
gs.regress(nile, {"x": nile}, estimator="gls").test("x").pvalue + 1
gs.bootstrap(nile, method="studentised")  # "method"
gs.bootstrap(nile, "meen")  # Argument 2
gs.bootstrap(3.0)  # Argument 1
gs.bootstrap(nile, rng="one")  # "rng"
gs.bootstrap(nile, backend="gpu")  # "backend"
gs.forecast(nile, 3, nan_policy="drop")  # "nan_policy"
gs.trend(nile, method="double")  # "method"
gs.Sieve(innovations="t")  # "innovations"
result.interval(method="bca")  # "method"
result.estimat  # "estimate"
result.estimate.upper()  # "upper"
"""


@pytest.mark.exhaustive
def test_mypy_passes_right_calls_and_catches_wrong_ones(tmp_path):
    (tmp_path / "script.py").write_text(SCRIPT)
    command = [sys.executable, "-m", "mypy", "--follow-imports=silent", tmp_path / "script.py"]
    output = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=False).stdout
    found = {int(line): text for line, text in re.findall(r"script.py:(\d+): error: (.*)", output)}
    lines = enumerate(SCRIPT.splitlines(), 1)
    expected = {number: line.partition("# ")[2] for number, line in lines if "# " in line}
    assert found.keys() == expected.keys(), output
    assert all(text in found[number] for number, text in expected.items()), output


def test_no_public_parameter_or_return_value_is_any():
    items = [getattr(module, name) for module in (gs, gs.stats) for name in module.__all__]
    loose = [
        (item.__name__, name)
        for item in items
        if callable(item)
        for name, hint in inspect.get_annotations(item).items()
        if hint is typing.Any and not name.startswith("_")
    ]
    assert loose == []
