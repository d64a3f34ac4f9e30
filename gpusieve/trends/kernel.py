"""Kernel smoothers, local constant and local linear."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.fft import next_fast_len, rfft

from gpusieve.arrays import Flags, Floats, Integers, equal_rows, ratio, slices_of
from gpusieve.fitting.noise_bank import BESIDE_A_SMOOTHER, Assumptions
from gpusieve.fitting.noise_model import NoiseModel
from gpusieve.hints import Auto, KernelShape
from gpusieve.inputs.options import check_between, check_choice, check_integer, is_auto
from gpusieve.plans.reductions import WeightedSums
from gpusieve.statistics.smoothing import LinearMap
from gpusieve.trends.anchors import Anchors, choose_anchors
from gpusieve.trends.base import Smoother, Smoothing
from gpusieve.trends.bases import smooth_basis
from gpusieve.tuning import UNDERSMOOTHING, WIDEST_BANDWIDTH

# Each shape on [0, 1], and the reach that puts its quartiles at a quarter of the bandwidth.
_SHAPES: dict[str, tuple[Callable[[Floats], Floats], float]] = {
    "parzen": (lambda u: np.where(u < 0.5, 1 - 6 * u**2 * (1 - u), 2 * (1 - u) ** 3), 1.2415),
    "epanechnikov": (lambda u: 1 - u**2, 0.71985),
    "gaussian": (lambda u: np.exp(-18 * u**2), 6 * 0.37065),  # cut at 6 standard deviations
}
LEAST_LENGTH = 20
_LEAST_POINTS = 3
_MOST_BINS = 1 << 15  # the narrowest window tried still holds about a hundred of them
_CANDIDATES = 20  # bandwidths tried
_ANCHORS_A_BLOCK = 4  # they lie far apart, so a larger block would be mostly zeros

# The best bandwidth for a curve goes as n^(-1/5), and that for its curvature as n^(-1/9).
PILOT_POWER = 5 / 9


def pilot_edge(pilot_bandwidth: float, length: int) -> int:
    """The points at each end where the pilot is not to be trusted; at most a quarter."""
    return int(min(pilot_bandwidth, 0.25) * length)


@dataclass(frozen=True)
class Kernel(Smoother):
    """A kernel smoother.

    Parameters
    ----------
    bandwidth : "auto" or float
        A fraction of the sample: the kernel's quartiles lie at plus and minus a quarter of it.
        "auto" minimises Mallows' criterion for correlated noise, then undersmooths, because a
        band must cover the smoother's bias too.
    kernel : {"parzen", "epanechnikov", "gaussian"}
    pilot_bandwidth : "auto" or float
        That of the oversmoothed pilot, from which the bias is estimated. By default
        ``bandwidth ** (5 / 9)``.
    degree : {0, 1}
        Local constant or local linear. The second has less bias near the ends and near gaps.

    Examples
    --------
    >>> gs.trend(gs.datasets.nile(), gs.Kernel(0.2), at=[10, 80], rng=1).estimate.round()
    array([1079.,  868.])
    """

    bandwidth: float | Auto = "auto"
    kernel: KernelShape = "parzen"
    pilot_bandwidth: float | Auto = "auto"
    degree: int = 0

    def __post_init__(self) -> None:
        check_choice("kernel", self.kernel, _SHAPES)
        check_integer("degree", self.degree, 0, 1)
        for name in ("bandwidth", "pilot_bandwidth"):
            value = getattr(self, name)
            if not is_auto(name, value, "a number") and check_between(name, value, 0) > 1:
                raise ValueError(f"{name} is a fraction of the sample, so at most 1; got {value}")

    def _apply(self, values: Floats, at: Integers, by_pilot: bool) -> list[Smoothing]:
        observed = ~np.isnan(values[:1])
        if observed.sum() < LEAST_LENGTH:
            raise ValueError(
                f"a kernel trend needs at least {LEAST_LENGTH} points; got {observed.sum()}"
            )
        if isinstance(self.bandwidth, str):
            basis = smooth_basis(observed, None)
            noise = NoiseModel.of(values, basis, Assumptions(BESIDE_A_SMOOTHER))
            bandwidths = self._choose_bandwidths(values, at, noise)
        else:
            basis = smooth_basis(observed, self.bandwidth)
            bandwidths = np.full(len(values), self.bandwidth)
        smoothings = []
        n = values.shape[1]
        for rows in equal_rows(bandwidths):
            bandwidth = float(bandwidths[rows[0]])
            wide = self.pilot_bandwidth
            if isinstance(wide, str):
                wide = bandwidth**PILOT_POWER
            if len(self._window(wide, n)) < _LEAST_POINTS:
                raise ValueError(f"pilot_bandwidth={wide:g} holds too few points; widen it")
            # A local linear pilot keeps its slope at the ends, and so shows the bias there.
            pilot = self._smooth(values[rows], wide, self.degree if by_pilot else 1)
            anchors = None if by_pilot else self._anchors(values[rows], at, bandwidth)
            if anchors is None:
                curve = self._weights(observed[0], at, bandwidth, WeightedSums.MAX_ROWS)
            else:
                curve = self._weights(observed[0], anchors.places, bandwidth, _ANCHORS_A_BLOCK)
            smoothing = Smoothing(
                rows=rows,
                curve=curve,
                pilot=pilot,
                basis=basis,
                edge=pilot_edge(wide, n),
                bandwidth=bandwidth,
                anchors=anchors,
            )
            smoothings.append(smoothing)
        return smoothings

    def _anchors(self, values: Floats, at: Integers, bandwidth: float) -> Anchors | None:
        places = choose_anchors(at, ~np.isnan(values[0]), bandwidth)
        if places is None:
            return None
        return Anchors(places, at, self._smooth(values, bandwidth, self.degree)[:, at])

    def _slow_basis(self, observed: Flags, period: float) -> Floats:
        """Its cosines stop at half the season's frequency."""
        return smooth_basis(observed, None, most=2 + observed.shape[1] // period)

    def _reach(self, length: int) -> int:
        widest = (
            UNDERSMOOTHING * WIDEST_BANDWIDTH if isinstance(self.bandwidth, str) else self.bandwidth
        )
        return min(length, int(2 * _SHAPES[self.kernel][1] * widest * length))

    def _window(self, bandwidth: float, length: int) -> Floats:
        shape, reach = _SHAPES[self.kernel]
        radius = reach * bandwidth * length
        last = min(int(np.ceil(radius)) - 1, length - 1)
        return shape(np.abs(np.arange(-last, last + 1)) / radius)

    def _smooth(self, values: Floats, bandwidth: float, degree: int) -> Floats:
        """The estimate at every time, by FFT."""
        n = values.shape[1]
        window = self._window(bandwidth, values.shape[1])
        half = len(window) // 2
        size = next_fast_len(n + len(window), real=True)
        level = np.nanmean(values, axis=1, keepdims=True)
        offsets = np.linspace(1, -1, len(window))
        data = np.fft.rfft(np.vstack([~np.isnan(values[0]), np.nan_to_num(values - level)]), size)

        def moments(power: int) -> tuple[Floats, Floats]:
            """s = sum K(u) u^power and t = sum K(u) u^power y, over the observed points."""
            needed = data[:1] if power == 2 else data
            sums = np.fft.irfft(needed * np.fft.rfft(window * offsets**power, size), size)
            return sums[0, half : half + n], sums[1:, half : half + n]

        (s0, t0), (s1, t1), (s2, _) = map(moments, range(3))

        # The local constant is t0 / s0, and the local line (s2 t0 - s1 t1) / (s0 s2 - s1^2).
        constant = t0 / np.maximum(s0, 1e-9)
        determinant = s0 * s2 - s1**2
        solvable = (determinant > 1e-9 * s0**2) & (s0 > 1e-6) & (degree == 1)
        linear = (s2 * t0 - s1 * t1) / np.where(solvable, determinant, 1)
        return level + np.where(solvable, linear, constant)

    def _weights(self, observed: Flags, at: Integers, bandwidth: float, rows: int) -> LinearMap:
        """In blocks of so many rows. Each spans the windows of all its points."""
        n = len(observed)
        window = self._window(bandwidth, len(observed))
        half = len(window) // 2
        blocks = []
        for block in slices_of(len(at), rows):
            points = at[block]
            start = max(0, points.min() - half)
            stop = min(n, points.max() + half + 1)
            weights = np.zeros((len(points), stop - start))
            for row, point in zip(weights, points, strict=True):
                times = np.arange(max(0, point - half), min(n, point + half + 1))
                local = window[times - point + half] * observed[times]
                # An end of the series has only half a window.
                if len(window) < _LEAST_POINTS or np.count_nonzero(local) < 2:
                    raise ValueError(
                        f"bandwidth={bandwidth:g} holds too few points around position {point}: "
                        f"{np.count_nonzero(local)}. It is a fraction of the sample; widen it, or "
                        "choose other points with at="
                    )
                local /= local.sum()
                if self.degree:  # the weighted regression line, read at the point
                    offsets = times - (local * times).sum()
                    local *= 1 + offsets * offsets[point - times[0]] / (local * offsets**2).sum()
                row[times - start] = local
            blocks.append(WeightedSums(weights[None], int(start)))
        return LinearMap(tuple(blocks))

    def _choose_bandwidths(self, values: Floats, at: Integers, noise: NoiseModel) -> Floats:
        """By Mallows' criterion: the mean squared residual, plus twice the noise in the fit."""
        n = values.shape[1]
        present = np.flatnonzero(~np.isnan(values[0]))
        spectra = noise.typical_spectra()
        narrowest = min(max(8 / n, 0.002), WIDEST_BANDWIDTH)  # at least 8 points
        candidates = np.geomspace(narrowest, WIDEST_BANDWIDTH, _CANDIDATES)
        binned = _bin_means(values, max(1, n // _MOST_BINS))
        risks = []
        for bandwidth in candidates:
            window = self._window(bandwidth, n)

            # The noise in the fit is its spectrum times the window's gain, over all frequencies.
            one_side = window[len(window) // 2 :]
            gains = (2 * rfft(one_side, 2 * n).real[: len(present)] - one_side[0]) / window.sum()
            misses = ratio(binned - self._smooth(binned, bandwidth, 1), noise.units[:, None])
            shared = np.vecdot(spectra, gains) / len(present)
            risks.append(np.nanmean(misses**2, axis=1) + 2 * shared)
        # Every point, in a gap too, needs two neighbours well inside its window.
        around = np.searchsorted(present, at)[:, None] + np.arange(-2, 2)
        neighbours = present[np.clip(around, 0, len(present) - 1)]
        distances = np.sort(np.abs(neighbours - at[:, None]), axis=1)
        needed = 1.5 * (distances[:, 2].max() + 1)

        chosen = UNDERSMOOTHING * candidates[np.argmin(risks, axis=0)]
        return np.clip(chosen, needed / (_SHAPES[self.kernel][1] * n), 1)


def _bin_means(values: Floats, width: int) -> Floats:
    """They leave out only a part of the squared error that no bandwidth changes."""
    bins = values[:, : values.shape[1] // width * width].reshape(len(values), -1, width)
    counts = np.count_nonzero(~np.isnan(bins), axis=2)
    return np.nansum(bins, axis=2) / np.where(counts, counts, np.nan)
