import numpy as np
import pytest

import gpusieve as gs


def test_wild_residuals_keep_their_place(sunspots):
    model, paths = (
        gs.fit(sunspots),
        gs.simulate(sunspots, scheme=gs.Sieve(innovations="wild"), n_resamples=5),
    )
    for path in paths - model.mean:
        signs = np.convolve(path, np.r_[1, -model.coefficients], "valid") / model.residuals
        assert set(signs.round(6)) == {-1, 1}


@pytest.mark.filterwarnings("ignore::gpusieve.SeasonWarning")
def test_smoothed_innovations_are_continuous_with_the_residuals_variance():
    scheme = gs.Sieve(order=0, innovations="smoothed", bandwidth=0.2)
    values = gs.simulate(np.tile([-1.0, 1.0], 50), scheme=scheme, n_resamples=2000, rng=1)
    assert values.var() == pytest.approx(1, rel=0.01)
    assert np.abs(values).std() == pytest.approx(0.2 / np.sqrt(1.04), rel=0.01)
