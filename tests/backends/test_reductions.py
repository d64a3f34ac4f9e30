"""Each backend with kernels against the reference. With a GPU, these run on it too."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import gpusieve as gs
from gpusieve.extension import load_extension
from gpusieve.plans.plan import Plan, only_reduction
from gpusieve.plans.reductions import WeightedSums
from gpusieve.plans.sampler import Draw, Sampler
from gpusieve.running.run import Run
from tests.helpers import (
    ar_series,
    assert_agree,
    assert_matches_reference,
    every_statistic,
    linked_columns,
    presidents,
)

SCHEMES = [
    gs.Sieve(),
    *(gs.Sieve(innovations=kind) for kind in ("smoothed", "wild", "gaussian")),
    *(gs.Blocks(kind=kind) for kind in ("moving", "circular", "stationary")),
]


@pytest.mark.parametrize(
    ("scheme", "length"),
    [
        *((scheme, 61) for scheme in SCHEMES),
        (SCHEMES[0], 9001),
        (SCHEMES[-1], 9001),
        *(pytest.param(scheme, 9001, marks=pytest.mark.exhaustive) for scheme in SCHEMES[1:-1]),
    ],
)
def test_every_scheme_and_statistic(kernels, scheme, length):
    data = 10 + ar_series([0.5, -0.3], length)
    assert_matches_reference(kernels, data, every_statistic(data), scheme=scheme, n_resamples=19)


@pytest.mark.parametrize("scheme", [SCHEMES[0], SCHEMES[1], SCHEMES[2], SCHEMES[-1]])
def test_float32_stays_accurate_far_from_zero(kernels, scheme):
    data = 1e9 + ar_series([0.5, -0.3], 300)
    statistics = ["var", "median", "mean", gs.stats.autocorrelation(2)]
    options = {"scheme": scheme, "n_resamples": 45, "rng": 1}
    found = gs.bootstrap(data, statistics, backend=kernels, dtype="float32", **options)
    expected = gs.bootstrap(data, statistics, backend="numpy", **options)
    np.testing.assert_allclose(
        found.bootstrap_distribution, expected.bootstrap_distribution, rtol=0, atol=1e-5
    )


@pytest.mark.parametrize("order", [0, 1, 3, 5, 8, 9, 16, 17, 27, 32, 33, 300])
def test_any_order(kernels, order):
    data = ar_series([0.6, 0.2], 700)
    assert_matches_reference(
        kernels, data, ["mean", "median", "var"], scheme=gs.Sieve(order=order), method="basic"
    )


@pytest.mark.parametrize("max_lag", [0, 7, 8, 31, 32, 100, 175, 176, 399])
def test_any_lag(kernels, max_lag):
    assert_matches_reference(kernels, ar_series([0.6], 400), gs.stats.autocovariance(max_lag))


def test_many_lags_across_chunks_of_a_long_series(kernels):
    statistics = [gs.stats.autocovariance(70), gs.stats.ecdf(np.linspace(-2, 2, 19))]
    assert_matches_reference(kernels, ar_series([0.9], 10_000), statistics, n_resamples=5)


@pytest.mark.parametrize("innovations", ["empirical", "wild", "smoothed"])
def test_gaps(kernels, innovations):
    data, scheme = presidents(), gs.Sieve(innovations=innovations)
    assert_matches_reference(
        kernels, data, [*every_statistic(data), np.nanmax], scheme=scheme, nan_policy="omit"
    )


def test_gaps_in_a_long_series(kernels, rng):
    data = np.where(rng.random(9000) < 0.1, np.nan, ar_series([0.6], 9000))
    assert_matches_reference(
        kernels, data, ["mean", "median", "var"], nan_policy="omit", n_resamples=9
    )


@pytest.mark.parametrize("length", [1, 7, 8, 9, 16, 17, 255, 256, 257, 2049, 8200])
def test_paths_of_any_length(kernels, sunspots, length):
    options = {"length": length, "n_resamples": 131, "rng": 1}
    expected = gs.simulate(sunspots, backend="numpy", **options)
    np.testing.assert_allclose(
        gs.simulate(sunspots, backend=kernels, **options), expected, rtol=0, atol=1e-9
    )


@pytest.mark.exhaustive
def test_a_million_points(kernels):
    data = ar_series([0.7], 1_000_001)
    options = {"scheme": gs.Sieve(order=2), "method": "basic", "n_resamples": 3}
    assert_matches_reference(kernels, data, ["mean", "median", "var"], **options)


def test_a_shorter_run_is_a_prefix_of_a_longer_one(backend, sunspots):
    runs = [
        gs.bootstrap(sunspots, every_statistic(sunspots), n_resamples=count, rng=1, backend=backend)
        for count in (41, 140)
    ]
    np.testing.assert_array_equal(
        runs[0].bootstrap_distribution, runs[1].bootstrap_distribution[:, :41]
    )


@pytest.mark.parametrize("length", [300, 4500])
def test_many_sums_share_one_making_of_the_paths(kernels, rng, length):
    weights = np.triu(rng.standard_normal((70, length)))
    data = np.where(rng.random((length, 2)) < 0.05, np.nan, ar_series([0.6], (2, length)).T)
    assert_matches_reference(kernels, data, gs.stats.linear(weights), nan_policy="omit")


def test_threads_change_no_bit(sunspots):
    runs = [
        gs.bootstrap(sunspots, every_statistic(sunspots), rng=1, backend=gs.CPU(threads=k))
        for k in (1, 5)
    ]
    np.testing.assert_array_equal(*(run.bootstrap_distribution for run in runs))
    np.testing.assert_array_equal(*(run.confidence_interval for run in runs))


@pytest.mark.parametrize("name", ["baseline", "avx2", "avx512"])
@pytest.mark.parametrize("dtype", ["float64", "float32"])
def test_every_instruction_set(name, dtype):
    if name not in ("baseline", *load_extension("baseline").wider_instruction_sets()):
        pytest.skip(f"this processor lacks {name}")
    backend, tolerance = gs.CPU(instruction_set=name), 1e-9 if dtype == "float64" else 1e-5
    for statistic in ("mean", gs.stats.cross_correlation(3)):
        options = {"scheme": gs.VectorSieve(), "dtype": dtype, "method": "basic"}
        assert_matches_reference(backend, linked_columns(5, 200), statistic, tolerance, **options)
    for scheme, length in zip([*SCHEMES, gs.Sieve(order=20)], [9001, 200] * 4, strict=True):
        data = 10 + ar_series([0.5], length)
        statistics = every_statistic(data) if dtype == "float64" else ["mean", "median", "var"]
        assert_matches_reference(backend, data, statistics, tolerance, scheme=scheme, dtype=dtype)


def test_calls_from_several_threads(backend):
    def run(seed):
        data = ar_series([0.1 * seed], 100, seed)
        return gs.bootstrap(
            data, ["mean", "median"], n_resamples=99, rng=seed, backend=backend
        ).bootstrap_distribution

    with ThreadPoolExecutor(4) as pool:
        np.testing.assert_array_equal(
            list(pool.map(run, range(8))), [run(seed) for seed in range(8)]
        )


def test_callables_see_the_same_replicates(backend, sunspots):
    def spoiling(series):
        series.sort()
        return series[[0, -1]]

    statistics = [
        spoiling,
        lambda x, axis: x.max(axis=axis),
        lambda x, axis: np.asarray(x)[:, :2],
        np.ptp,
    ]
    options = {"n_resamples": 50, "rng": 1, "backend": backend}
    paths = gs.simulate(sunspots, **options)
    expected = [
        paths.min(1),
        paths.max(1),
        paths.max(1),
        paths[:, 0],
        paths[:, 1],
        np.ptp(paths, 1),
    ]
    assert_agree(gs.bootstrap(sunspots, statistics, **options).bootstrap_distribution, expected)


@pytest.mark.parametrize("dtype", ["float64", "float32"])
def test_gathers_and_plain_loads_change_no_bit(sunspots, dtype):
    def figures():
        options = {"n_resamples": 50, "rng": 1, "dtype": dtype, "backend": "cpu"}
        joint = gs.simulate(linked_columns(3, 50), scheme=gs.VectorSieve(), **options)
        sums = gs.bootstrap(sunspots, **options).bootstrap_distribution
        return np.hstack([joint.ravel(), sums, gs.simulate(sunspots, **options).ravel()])

    module = load_extension("auto")
    earlier = module.use_gathers(True)
    gathered = figures()
    module.use_gathers(False)
    loaded = figures()
    module.use_gathers(earlier)
    np.testing.assert_array_equal(gathered, loaded)


@pytest.mark.parametrize("name", ["baseline", "auto"])
@pytest.mark.parametrize("dtype", ["float64", "float32"])
@pytest.mark.parametrize("draw", [Draw.EMPIRICAL, Draw.WILD])
def test_series_that_share_their_draws_get_the_sums_that_each_has_alone(rng, draw, dtype, name):
    count, length = 21, 300
    models = {
        "coefficients": rng.uniform(-0.8, 0.8, (count, 1)),
        "orders": np.ones(count, int),
        "burn_in": rng.choice([8, 264], count),
    }
    pools = rng.standard_normal((count, 70))
    sampler = Sampler.resampling(5, draw, length, np.zeros(count, int), pools, **models)
    sums = WeightedSums(rng.standard_normal((count, 1, length - 20)), start=11)
    plan = Plan(sampler, (sums,), only_reduction, 1, dtype)

    run = Run(37, 0, gs.CPU(instruction_set=name), dtype, False)
    alone = [run.collect(plan, 37, slice(row, row + 1)) for row in range(count)]
    np.testing.assert_array_equal(run.collect(plan, 37), np.concatenate(alone))


@pytest.mark.parametrize("alternative", ["two-sided", "less", "greater"])
def test_a_field_pools_its_pivots_alike(kernels, alternative):
    def null_distribution(backend):
        options = {"alternative": alternative, "n_resamples": 70, "rng": 1, "backend": backend}
        return gs.trend_test(cells, **options).null_distribution

    cells = ar_series([0.5], (12, 40)).T
    assert_agree(null_distribution(kernels), null_distribution("numpy"))
    if kernels == "cuda":  # no batch then holds all the replicates of a cell
        assert_agree(null_distribution(gs.CUDA(memory_limit=12_000)), null_distribution("numpy"))
