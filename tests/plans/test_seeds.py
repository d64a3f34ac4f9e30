import numpy as np
import pytest

import gpusieve as gs


@pytest.mark.parametrize(
    "make",
    [
        lambda: None,
        lambda: 2**80,
        lambda: np.random.default_rng(1),
        lambda: np.random.SeedSequence(1).spawn(1)[0],
    ],
)
def test_the_seed_repeats_the_run(sunspots, make):
    before = np.random.get_state()[1].copy()  # noqa: NPY002
    first = gs.bootstrap(sunspots, rng=make(), n_resamples=99)
    again = gs.bootstrap(sunspots, rng=first.seed, n_resamples=99)
    np.testing.assert_array_equal(first.bootstrap_distribution, again.bootstrap_distribution)
    np.testing.assert_array_equal(np.random.get_state()[1], before)  # noqa: NPY002


def test_a_generator_moves_on(sunspots, rng):
    assert len({gs.bootstrap(sunspots, rng=rng, n_resamples=99).seed for _ in range(3)}) == 3
