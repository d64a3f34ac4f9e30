import numpy as np
import pytest

from gpusieve.intervals.scales import Scale

pytestmark = pytest.mark.filterwarnings("ignore::gpusieve.SieveWarning")


@pytest.mark.parametrize("link", ["log", "arcsine"])
def test_a_links_slope_and_curvature_are_its_derivatives(link):
    scale, value, step = Scale(link), np.array([[0.2]]), 1e-4
    up, down = scale.steps(value, value + step), scale.steps(value, value - step)
    assert scale.slopes(value) == pytest.approx((up - down) / (2 * step), rel=1e-5)
    assert scale.curvatures(value) * scale.slopes(value) == pytest.approx(
        (up + down) / step**2, 1e-4
    )
