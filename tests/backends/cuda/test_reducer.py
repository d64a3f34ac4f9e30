"""That the cuda backend gives a device enough to do, and does nothing twice."""

import numpy as np
import pytest

import gpusieve as gs
from gpusieve.backends import brackets
from gpusieve.backends.cuda import transfers
from tests.helpers import ar_series, linked_columns
from tests.standin.modules import installed


def launched(machine, kernel):
    return [item for item in machine.launches if item.kernel == kernel]


def reductions(machine):
    """The launches between the trial and the formulas."""
    return [item for item in machine.launches[1:] if item.kernel != "evaluate_formula"]


def test_a_trend_draws_once_for_all_its_points_and_spreads_them_over_blocks():
    with installed(processors=128) as machine:
        gs.trend(ar_series([0.5], 256), n_resamples=200, rng=1, backend="cuda")
    kernels = [item.kernel for item in reductions(machine)]
    assert kernels == ["write_columns", "sum_bands"]
    assert launched(machine, "sum_bands")[0].grid == (2 * 8, 1, 1)


def test_the_default_mean_is_summed_once_and_only_the_variance_is_refitted():
    with installed() as machine:
        gs.bootstrap(ar_series([0.5], 512), ["mean", "var"], n_resamples=40, backend="cuda")
    kernels = [item.kernel for item in reductions(machine)]
    assert kernels == ["weighted_sum", "lag_products", "refit"]


def test_joint_columns_are_made_once_for_all_their_reductions():
    statistics = [gs.stats.correlation(), gs.stats.covariance()]
    with installed() as machine:
        data = linked_columns(6, 60)
        gs.bootstrap(data, statistics, method="studentized", n_resamples=40, backend="cuda")
    assert [item.grid for item in launched(machine, "write_joint")] == [(1, 1, 1)]


def test_many_series_share_launches_and_one_pilot():
    with installed() as machine:
        data = ar_series([0.5], (5, 8200)).T
        gs.bootstrap(data, "median", method="basic", center=0, n_resamples=40, backend="cuda")
    assert [item.grid[2] for item in reductions(machine)] == [5, 5, 5]


def test_only_the_replicates_that_miss_a_bracket_are_made_again(monkeypatch):
    monkeypatch.setattr(brackets, "_DEVIATIONS", 1.5)
    data = ar_series([0.5], (2, 8200)).T
    options = {"method": "basic", "center": 0, "n_resamples": 120, "rng": 1}
    expected = gs.bootstrap(data, "median", backend="cpu", **options)
    with installed() as machine:
        found = gs.bootstrap(data, "median", backend="cuda", **options)
    [redo] = launched(machine, "select_from_paths")
    assert 4 * redo.grid[0] < 40  # a block selects for four replicates
    np.testing.assert_allclose(
        found.bootstrap_distribution, expected.bootstrap_distribution, rtol=0, atol=1e-12
    )


@pytest.mark.parametrize("keep", [True, False])
def test_constants_are_uploaded_once_however_many_batches_follow(keep):
    uploads, batches = [], []
    for count in (1100, 4400):
        with installed() as machine:
            backend = gs.CUDA(memory_limit=1 << 17)
            options = {"keep_distribution": keep, "n_resamples": count, "backend": backend}
            gs.bootstrap(gs.datasets.nile(), ["mean", "var"], **options)
        uploads.append(machine.uploads)
        batches.append(len(launched(machine, "lag_products")))
    assert batches[1] > batches[0] + 10
    assert uploads[0] == uploads[1]


@pytest.mark.filterwarnings("ignore:.*clustered volatility")
def test_results_come_down_in_pieces_of_any_size(monkeypatch):
    options = {"statistic": ["mean", "var"], "n_resamples": 50, "rng": 1, "backend": "cuda"}
    data = ar_series([0.5], (3, 60)).T
    with installed():
        expected = gs.bootstrap(data, **options).bootstrap_distribution
        for size in (7, 170):
            monkeypatch.setattr(transfers, "_STAGED_VALUES", size)
            np.testing.assert_array_equal(
                gs.bootstrap(data, **options).bootstrap_distribution, expected
            )


def test_a_device_folds_nan_as_the_host_does():
    def sometimes_nan(x, axis):
        return (x.max(axis=axis) - 1369.5) ** 0.5

    options = {"method": "basic", "keep_distribution": False, "n_resamples": 300, "rng": 1}
    with installed(), np.errstate(invalid="ignore"), pytest.warns(gs.ReplicateWarning, match="NaN"):
        result = gs.bootstrap(gs.datasets.nile(), sometimes_nan, backend="cuda", **options)
    summary = result._groups[0].parts[0].values.summary
    assert np.isnan([summary.lowest, summary.highest, result.standard_error + summary.lowest]).all()
