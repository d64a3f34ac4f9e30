"""Functions of means."""

import numpy as np
import pandas as pd
import pytest

import gpusieve as gs
from gpusieve.fitting.scaling import Scaling
from gpusieve.inputs.series import Sample
from tests.helpers import ar_series, assert_agree, assert_matches_reference, presidents

X = 5 + ar_series([0.6], 150)
QUICK = {"n_resamples": 99, "rng": 1}
of_means = gs.stats.function_of_means


def squares(x):
    return x, x * x


VARIANCE = of_means(squares, lambda first, second: second - first**2)


@pytest.mark.parametrize(
    "statistic",
    [
        VARIANCE,
        of_means(squares, lambda means: means[1] - means[0] ** 2),
        of_means(lambda x: np.column_stack([x, x * x]), lambda m: float(m @ [-m[0], 1])),
        of_means(lambda x: np.stack([-x, x * x]), lambda m: m.max() - m.min() ** 2),
    ],
)
def test_a_function_of_means_is_the_variance_however_it_is_written(backend, statistic):
    own, built_in = (gs.bootstrap(X, item, backend=backend, **QUICK) for item in (statistic, "var"))
    assert own.estimate == pytest.approx(X.var())
    assert_agree(own.bootstrap_distribution, built_in.bootstrap_distribution)
    assert own.method == "studentized"


def test_it_is_centred_on_the_processs_own_value_so_its_bias_is_true():
    data = ar_series([0.8], 40)
    own, exact = (
        gs.bootstrap(data, item, n_resamples=100_000, rng=1) for item in (VARIANCE, "var")
    )
    assert own.center == pytest.approx(exact.center, rel=0.01)
    assert own.bias == pytest.approx(exact.bias, rel=0.1)


def test_it_is_studentized_by_each_replicates_influence_series():
    def error(x):
        terms = (x - x.mean()) ** 2
        model = gs.fit(terms, max_order=5)
        inverse = model.long_run_variance / model.autocovariance(0)[0] / len(x)
        return terms.std() * np.sqrt(inverse) * (1 + 20 * inverse)

    result = gs.bootstrap(X, VARIANCE, method="studentized", **QUICK)
    pivots = (result.bootstrap_distribution - result.center) / [
        *map(error, gs.simulate(X, **QUICK))
    ]
    reach = np.quantile(np.abs(pivots), 0.95) * error(X)
    np.testing.assert_allclose(result.confidence_interval, X.var() + np.array([-reach, reach]))


def test_its_influence_series_is_that_of_the_built_in_variance():
    ours, built_in = (
        gs.bootstrap(X, own, method="influence", **QUICK)._groups[0].parts[0].means.values.deviation
        for own in (VARIANCE, "var")
    )
    scale = Scaling.of(Sample(X[None], np.zeros(1, int))).scales  # the built-in's are scaled
    assert ours == pytest.approx(built_in * scale**2, rel=0.02)


def test_spans_gaps_names_and_many_series(kernels):
    statistic = of_means(lambda x, _, z: (z > x, x), lambda a, b: {"rises": a, "level": b}, span=3)
    data = presidents()
    result = assert_matches_reference(
        kernels, np.c_[data, data[::-1]], statistic, nan_policy="omit"
    )
    runs = pd.concat([pd.Series(data).shift(-k) for k in range(3)], axis=1).dropna().to_numpy()
    assert result.labels == ("rises", "level")
    np.testing.assert_allclose(
        result.estimate[0], [np.mean(runs[:, 2] > runs[:, 0]), runs[:, 0].mean()]
    )


@pytest.mark.parametrize(
    ("make", "error", "message"),
    [
        (lambda: of_means(lambda x: x - x.mean()), ValueError, "value by value"),
        (lambda: of_means(lambda x: x[1:]), ValueError, "an array like its arguments"),
        (lambda: of_means(np.negative, np.log), ValueError, "not finite on the data"),
        (lambda: of_means(np.sin, span=149), ValueError, "3 gapless runs of 149 points"),
        (lambda: of_means("mean"), TypeError, "g must be a function"),
        (lambda: gs.stats.ecdf(np.zeros((1, 200))), ValueError, "3 gapless runs of 200"),
        (lambda: gs.stats.memory_parameter(n_frequencies=75), ValueError, "twice as many points"),
        (
            lambda: gs.stats.memory_parameter("minimum-distance", n_frequencies=9),
            ValueError,
            "lags",
        ),
    ],
)
def test_bad_statistics_name_their_cause(make, error, message):
    with pytest.raises(error, match=message), np.errstate(invalid="ignore"):
        gs.bootstrap(X, make(), **QUICK)
