import numpy as np
import pytest

import gpusieve as gs

NILE = gs.datasets.nile()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"confidence_level": 95}, "between 0 and 1; got 95.*0.95"),
        ({"confidence_level": np.nan}, "between 0 and 1"),
        ({"method": "bca"}, "'basic', 'percentile'.*got 'bca'.*independent"),
        ({"alternative": "lower"}, "'less'"),
        ({"statistic": "mode"}, "'mean', 'median'"),
        ({"statistic": []}, "empty"),
        ({"statistic": gs.stats.quantile}, "calling it"),
        ({"statistic": gs.stats.autocovariance(100)}, "at least 101 points"),
        ({"statistic": gs.stats.linear([1, 2])}, "each of the 100 points"),
        ({"statistic": lambda x: "a"}, "real numbers"),
        ({"statistic": lambda x: np.nan}, "not finite"),
        ({"statistic": lambda x: x[x > 1000]}, "same shape"),
        ({"statistic": lambda x, axis: x.max()}, "one result for each"),
        ({"statistic": gs.stats.memory_parameter(), "method": "studentized"}, "standard error"),
        ({"statistic": gs.stats.memory_parameter(), "method": "influence"}, "influence series"),
        ({"statistic": lambda x: x[:50].mean(), "method": "influence"}, "positions in time"),
        ({"statistic": lambda x: x @ np.ones(100), "method": "influence"}, "shorter series"),
        ({"n_resamples": 0}, "at least 1"),
        ({"n_resamples": 1e3}, "integer"),
        ({"n_resamples": True}, "integer"),
        ({"n_resamples": 10**13}, r"160 TB.*keep_distribution=False"),
        ({"statistic": gs.stats.autocorrelation(10**12)}, "at least 1000000000001 points"),
        ({"method": "double", "n_inner": 2**31, "statistic": ["var"] * 99}, "TB.*smaller n_inner"),
        ({"rng": -1}, "negative"),
        ({"rng": 1.5}, "SeedSequence"),
        ({"backend": "gpu"}, "'cuda'"),
        ({"dtype": "float16"}, "'float32'"),
        ({"nan_policy": "propagate"}, "'omit'"),
        ({"progress": "yes"}, "'auto'"),
        ({"scheme": "sieve"}, "Sieve"),
        ({"scheme": gs.Sieve(order=99)}, "at least 101 points"),
        ({"scheme": gs.Blocks(length=101)}, "at most"),
        ({"axis": 1}, "axis"),
        ({"time": ["a", "b"] * 50}, "time must hold dates or numbers; got 'a'"),
        ({"center": [1, 2]}, "shape"),
        ({"method": "double", "keep_distribution": False}, "keep_distribution=True"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        gs.bootstrap(NILE, **options)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: gs.Sieve(order=-1), "order must be at least 0"),
        (lambda: gs.Sieve(order="best"), "'aic'"),
        (lambda: gs.Sieve(order=5, max_order=3), "at most max_order"),
        (lambda: gs.Sieve(estimator="mle"), "'burg'"),
        (lambda: gs.Sieve(innovations="t"), "'wild'"),
        (lambda: gs.Sieve(burn_in=-1), "burn_in"),
        (lambda: gs.Sieve(bandwidth=1.0), "smoothed"),
        (lambda: gs.Blocks(kind="tapered"), "'circular'"),
        (lambda: gs.stats.quantile(50), "between 0 and 1"),
        (lambda: gs.stats.ecdf([np.nan]), "finite"),
        (lambda: gs.forecast(NILE, 0), "horizon"),
        (lambda: gs.forecast(NILE, 3, scheme=gs.Blocks()), "runs its recursion"),
        (lambda: gs.forecast(NILE, 3, transform="cube"), "transform must be one of"),
        (lambda: gs.forecast(NILE, 3, transform="sqrt", log=True), "contradicts"),
        (lambda: gs.forecast(-NILE, 3, transform="sqrt"), "at least 0; got -1370"),
        (lambda: gs.bootstrap(np.arange(3e4), gs.stats.autocorrelation(20_000)), "hours.*basic"),
        (
            lambda: gs.bootstrap(
                np.ones((10, 10**6)), ["var"] * 99, axis=0, keep_distribution=False
            ),
            "TB.*fewer series",
        ),
        (lambda: gs.CPU(threads=0), "threads"),
        (lambda: gs.CUDA(devices=[0, 0]), "different"),
        (lambda: gs.Dask("localhost"), "Client"),
        (lambda: gs.simulate(NILE, n_resamples=10**11), "80 TB.*bootstrap"),
    ],
)
def test_bad_parts_are_named_at_once(make, message):
    with pytest.raises((ValueError, TypeError), match=message):
        make()
