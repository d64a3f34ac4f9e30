import numpy as np
import pytest
from arch.bootstrap import optimal_block_length

import gpusieve as gs
from benchmarks.processes import PAPER
from tests.helpers import ar_series
from tests.inference.test_influence import simulated

quietly = pytest.mark.filterwarnings("ignore::gpusieve.SieveWarning")


@pytest.mark.filterwarnings("ignore:.*clustered volatility")
def test_blocks_take_their_length_from_the_statistics_influence_series():
    data = simulated("GARCH 0.1, 0.85", 1, 1000)[0]
    mean, variance, function = (
        gs.bootstrap(data, statistic, scheme=gs.Blocks(), n_resamples=40).block_length
        for statistic in ("mean", "var", lambda x: x.var())
    )
    expected = optimal_block_length(np.c_[data, (data - data.mean()) ** 2])["circular"]
    np.testing.assert_allclose([mean, variance], expected, atol=0.5)
    assert 3 * mean < min(variance, function)


@quietly
def test_an_alternating_series_gets_blocks_of_even_length(rng):
    data = PAPER["M4'"](rng, 100, 64)
    result = gs.bootstrap(data, "median", scheme=gs.Blocks(), axis=1, n_resamples=40)
    assert set(result.block_length % 2) == {0}
    assert len(set(result.block_length)) > 1


@quietly
@pytest.mark.parametrize("kind", ["moving", "circular", "stationary"])
def test_blocks_are_runs_of_the_series(kind):
    options = {"scheme": gs.Blocks(8, kind), "n_resamples": 4000, "rng": 1}
    paths = gs.simulate(np.arange(96), **options)
    breaks = np.diff(paths) % 96 != 1
    if kind == "stationary":
        assert breaks.mean() == pytest.approx(1 / 8, rel=0.03)
    else:
        assert set(np.nonzero(breaks)[1] % 8) == {7}
        assert paths[:, ::8].max() == (88 if kind == "moving" else 95)
    result = gs.bootstrap(np.arange(96.0) ** 4, **options)
    assert abs(result.bias) < 0.06 * result.standard_error


@pytest.mark.parametrize("coefficient", [0.3, 0.6, 0.8])
def test_block_lengths_equal_archs(coefficient):
    data = ar_series([coefficient], 1000)
    for kind, expected in optimal_block_length(data).iloc[0].items():
        found = gs.bootstrap(data, scheme=gs.Blocks(kind=kind), n_resamples=99).block_length
        assert found == pytest.approx(expected, abs=0.5 if kind == "circular" else 1e-6)
