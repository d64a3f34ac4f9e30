"""The curves that span a trend. What they leave is its noise.

Bases are (series or 1, curves, time): orthonormal, and zero at gaps.
"""

import numpy as np

from gpusieve.arrays import Flags, Floats
from gpusieve.tuning import CURVES_A_CUBE_ROOT, CURVES_A_WINDOW

_MOST_BASIS_VALUES = 1 << 22
_MOST_CURVES = 64
_POINTS_A_CURVE = 8
_ALWAYS_AFFORDED = 8  # curves, however long the series


def orthonormal(curves: Floats, observed: Flags) -> tuple[Floats, Floats]:
    """A basis for (curves, time) over each row of `observed`, and the triangles of their QR."""
    bases, triangles = np.linalg.qr(curves.T * observed[:, :, None])
    return np.ascontiguousarray(bases.transpose(0, 2, 1)) * observed[:, None], triangles


def smooth_basis(observed: Flags, bandwidth: float | None, most: float = _MOST_CURVES) -> Floats:
    """A quadratic and the slowest cosines, made orthonormal over the observed points.

    They are enough to hold what the smoother passes, and use up at most an eighth of the data.
    Series with fewer points have zeros for their last curves.
    """
    n = observed.shape[1]
    present = observed.sum(axis=1)
    wanted = np.maximum(CURVES_A_CUBE_ROOT * present ** (1 / 3), CURVES_A_WINDOW / (bandwidth or 1))
    afforded = max(_ALWAYS_AFFORDED, _MOST_BASIS_VALUES / n)
    most = min(most, _MOST_CURVES, afforded)
    counts = np.rint(np.minimum(wanted, present / _POINTS_A_CURVE).clip(1, most))

    times = (np.arange(n) + 0.5) / n
    curves = np.stack(
        [times**k if k < 3 else np.cos(np.pi * (k - 2) * times) for k in range(int(counts.max()))]
    )
    basis = np.zeros((len(observed), *curves.shape))
    for count in np.unique(counts).astype(int):
        basis[counts == count, :count] = orthonormal(curves[:count], observed[counts == count])[0]
    return basis
