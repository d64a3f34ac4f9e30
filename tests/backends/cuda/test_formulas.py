"""A plan's `finish` as formulas."""

import sys

import numpy as np
import pytest

import gpusieve as gs
from gpusieve.backends.cuda.formulas import finish_by_formulas
from gpusieve.backends.cuda.programs import NotAFormula
from gpusieve.plans.plan import Batch, Plan
from tests.helpers import ar_series
from tests.standin.modules import installed

TABLE = np.arange(6.0).reshape(2, 1, 3)


def by_formulas(finish, values):
    with installed():
        cupy = sys.modules["cupy"]
        batch = Batch(cupy, slice(0, 2), cupy.asarray, first=4)
        on_device = cupy.asarray(values)
        result = finish_by_formulas(Plan(None, (), finish, 0), batch, [on_device]).get()
        np.testing.assert_array_equal(on_device.get(), values)
    return result


def every_operation(batch, reduced):
    xp = batch.xp
    x = reduced[0] * 1
    earlier = -x / (2 - x[:, :1]) + batch.aligned(np.array([3, 4]))
    x[:, 1] = 7
    x *= batch.in_turn(TABLE, x.shape[2])
    chosen = xp.where(x > 0.5, xp.log(xp.maximum(x, 0.1)), xp.sqrt(xp.abs(xp.minimum(x, -0.1))))
    return xp.concatenate(
        [earlier**2, chosen[:, ::2], xp.where(x == 0, 1.0, x), 1 / earlier], axis=1
    )


def test_every_operation_is_numpys(rng):
    values = rng.standard_normal((2, 3, 130))
    values[1, 2, 5] = np.nan
    expected = every_operation(Batch(np, slice(0, 2), first=4), [values])
    np.testing.assert_allclose(by_formulas(every_operation, values), expected, rtol=1e-14)


@pytest.mark.parametrize(
    "work",
    [
        lambda xp, x: xp.exp(x),
        lambda xp, x: x.sum(axis=1),
        lambda xp, x: x[:, 0],
        lambda xp, x: x**0.3,
        lambda xp, x: sum(x * k for k in range(60)),
    ],
)
def test_other_work_is_refused(work):
    with pytest.raises(NotAFormula):
        by_formulas(lambda batch, reduced: work(batch.xp, reduced[0]), np.ones((2, 3, 4)))


@pytest.mark.parametrize("statistic", ["mean", "median", "var", gs.stats.autocovariance(5)])
def test_the_usual_statistics_need_no_array_operation_of_cupys(statistic):
    with installed() as machine:
        gs.bootstrap(ar_series([0.5], 200), statistic, n_resamples=40, rng=1, backend="cuda")
    assert "evaluate_formula" in {item.kernel for item in machine.launches}
    assert not {name for name, *_ in machine.calls} & {"where", "maximum", "sqrt", "tile"}


def test_a_forecast_is_a_few_launches():
    with installed() as machine:
        result = gs.forecast(gs.datasets.nile(), 12, n_resamples=40, rng=1, backend="cuda")
    assert "average" in result.description
    kernels = [item.kernel for item in machine.launches[1:]]
    errors = ["weighted_sums", "weighted_sums", "evaluate_formula"]
    assert kernels == [*errors, "outline_points", "farthest_points"]
