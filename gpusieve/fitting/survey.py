"""What some cells of a field say about the noise of them all."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.fft import dct

from gpusieve.arrays import Flags, Floats, Integers, ratio
from gpusieve.fitting.noise_bank import Assumptions, prior_weights
from gpusieve.fitting.noise_model import NoiseModel
from gpusieve.tuning import MODE_EXCESS, MODE_SCORE, PRIOR_CELLS

_COSINES = 64  # the slowest, which are those that bear on a trend
_EM_STEPS = 50


class Survey(NamedTuple):
    """A row for each cell."""

    positions: Integers
    model_weights: Floats  # under the usual prior
    wandering: Floats  # the probability, under it, that the noise does
    cosines: Floats  # the innovations' coefficients; zeros where a series is too short for them

    @classmethod
    def of(cls, noise: NoiseModel, positions: Integers) -> "Survey":
        cosines = dct(noise.innovations, norm="ortho")[:, :_COSINES]
        cosines = np.pad(cosines, [(0, 0), (0, _COSINES - cosines.shape[1])])
        return cls(positions, noise.model_weights, noise.wandering, cosines).take(noise.units > 0)

    def take(self, cells: Flags | Integers) -> "Survey":
        return Survey._make(rows[cells] for rows in self)

    @classmethod
    def joined(cls, pieces: Sequence["Survey"]) -> "Survey | None":
        """In the order of the positions, so that how the field was cut up changes no bit."""
        if sum(len(piece.positions) for piece in pieces) < 2:
            return None
        whole = cls(*map(np.concatenate, zip(*pieces, strict=True)))
        whole = whole._replace(cosines=whole.cosines[:, whole.cosines.any(axis=0)])
        return whole.take(whole.positions.argsort())

    def learn(self, usual: Assumptions) -> Assumptions:
        """The prior that the field suggests for each of its cells (empirical Bayes, by EM).

        One short series cannot rule out a random walk, but a field of them can. Without that, its
        p-values would never be small enough to survive an adjustment.
        """
        start = prior_weights(usual.prior)
        likelihoods = self.model_weights / start
        usual_share = PRIOR_CELLS / (PRIOR_CELLS + self._independent_cells())
        weights = start
        for _ in range(_EM_STEPS):
            evidence = np.vecdot(likelihoods, weights)
            learnt = weights * np.einsum("s,sm->m", 1 / evidence, likelihoods) / len(evidence)
            weights = usual_share * start + (1 - usual_share) * learnt
        return usual._replace(weights=weights)

    def hides_a_slow_swing(self) -> bool:
        """Whether the cells share one that is too weak to be seen in any of them.

        If each cell's model is right, the leading mode of their innovations is white in time,
        however strongly they move together.
        """
        cells, count = self.cosines.shape
        eigenvalues, modes = np.linalg.eigh(_products(self.cosines))
        # For independent cells the largest lies at the edge of Marchenko and Pastur's law.
        edge = eigenvalues.mean() * (1 + np.sqrt(count / cells)) ** 2
        # The mode's lag-1 autocorrelation, whose variance in white noise is 1 / n.
        correlation = modes[:, -1] ** 2 @ np.cos(np.pi * np.arange(count) / count)
        is_persistent = correlation * np.sqrt(count) > MODE_SCORE
        return bool(eigenvalues[-1] > MODE_EXCESS * edge and is_persistent)

    def _independent_cells(self) -> float:
        """How many would say as much of the spectrum. Cells' powers are correlated as r^2."""
        cells, count = self.cosines.shape
        unit_rows = ratio(self.cosines, np.linalg.norm(self.cosines, axis=1, keepdims=True))
        mean_square = (np.square(_products(unit_rows)).sum() - cells) / (cells * (cells - 1))
        beyond_chance = max(mean_square - 1 / count, 0) / (1 - 1 / count)
        return cells / (1 + (cells - 1) * beyond_chance)


def _products(rows: Floats) -> Floats:
    """rows.T @ rows, without the threads of a matrix product, which could change its rounding."""
    return np.einsum("sj,sk->jk", rows, rows)
