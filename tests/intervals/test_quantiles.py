import numpy as np
import pytest

from gpusieve.intervals.quantiles import row_quantiles


@pytest.mark.parametrize("count", [1, 2, 999, 200_000])
@pytest.mark.parametrize("kind", ["smooth", "tied", "sorted"])
def test_quantiles_of_replicates_equal_numpys(rng, count, kind):
    values = rng.standard_normal((2, 3, count))
    values = {"smooth": values, "tied": values.round(), "sorted": np.sort(values)}[kind]
    probabilities = [0, 0.025, 0.5, 0.9999, 1]
    for magnitude in (False, True):
        expected = np.quantile(np.abs(values) if magnitude else values, probabilities, axis=2)
        found = row_quantiles(
            values, np.broadcast_to(probabilities, (2, 3, 5)), magnitude, threads=2
        )
        np.testing.assert_allclose(found, np.moveaxis(expected, 0, 2))
