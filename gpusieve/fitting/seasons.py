"""A seasonal mean and a seasonal variance, by least squares on a cycle's curves."""

import numbers
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np

from gpusieve.arrays import Flags, Floats, Integers, Rows, combined, ratio, rows_of
from gpusieve.inputs.options import check_between

MOST_PHASES = 53  # a longer period has harmonics, not a value for each of its steps
_HARMONICS = 6
_VARIANCE_HARMONICS = 2
_MOST_VARIANCE_PHASES = 12
_SPARE_POINTS = 8  # beside those that the season takes, for the autoregression
Steps: TypeAlias = Sequence[int] | Integers | Floats

LEAST_VARIANCE = 0.01  # of the mean one; fitted harmonics could take it below zero


@dataclass(frozen=True)
class Cycle:
    terms: tuple[tuple[float, int], ...]  # periods in steps, each with its harmonics

    @classmethod
    def of(cls, season: object) -> "Cycle":
        """From a period, a Harmonic, or a sum of those."""
        if isinstance(season, Cycle):
            return season
        if isinstance(season, numbers.Real):
            period = check_between("season", season, 0)
            if period < 2:
                raise ValueError(f"season is a period in steps, so at least 2; got {season}")
            has_phases = period == int(period) and period <= MOST_PHASES
            most = period if has_phases else _HARMONICS
            return cls(((period, int(min(period // 2, most))),))
        terms = getattr(season, "terms", [season])
        if not all(hasattr(term, "n_harmonics") for term in terms):
            raise TypeError(f'season is "auto", a period in steps or a Harmonic; got {season!r}')
        return cls(tuple((float(term.period), term.n_harmonics) for term in terms))

    @property
    def longest(self) -> float:
        return max(period for period, _ in self.terms)

    def can_be_fitted(self, present: Integers | int, length: int) -> Flags:
        """For each series that has so many points in so many steps."""
        return (np.asarray(present) >= self.least_points) & (length >= 2 * self.longest)

    def unseen(self, observed: Flags, times: Integers) -> Flags:
        by_term = [_unseen(*term, observed, times) for term in self.terms]
        return np.logical_or.reduce(by_term)

    @property
    def least_points(self) -> int:
        return len(self.curves([0])) + _SPARE_POINTS

    @property
    def of_variance(self) -> "Cycle":
        """Every step of a short period has its own variance; a long one's changes smoothly."""
        terms = []
        for period, count in self.terms:
            is_short = period == int(period) and period <= _MOST_VARIANCE_PHASES
            terms.append((period, count if is_short else min(count, _VARIANCE_HARMONICS)))
        return Cycle(tuple(terms))

    def waves(self, times: Steps) -> Floats:
        """(curves, times), each with mean zero over its period."""
        return np.concatenate([harmonics(period, count, times) for period, count in self.terms])

    def curves(self, times: Steps) -> Floats:
        return np.vstack([np.ones(len(times)), self.waves(times)])


def curves_of(cycle: Cycle | None, times: Steps) -> Floats:
    """A constant, and the waves of the season if there is one."""
    return np.ones((1, len(times))) if cycle is None else cycle.curves(times)


def _unseen(period: float, count: int, observed: Flags, times: Integers) -> Flags:
    """Those of the times at whose place in the season, or near it, nothing was observed."""
    seen = np.unique(np.flatnonzero(observed) % period)
    around = np.concatenate([seen[-1:] - period, seen, seen[:1] + period])
    places = times % period
    after = np.searchsorted(around, places)
    distances = np.minimum(around[after] - places, places - around[after - 1])
    return distances > period / (4 * count) + 0.25  # a quarter of the shortest wave


def harmonics(period: float, count: int, times: Steps) -> Floats:
    """The cosine and the sine of each. A harmonic of period 2 has no sine."""
    angles = 2 * np.pi / period * np.outer(np.arange(1, count + 1), np.mod(times, period))
    waves = np.stack([np.cos(angles), np.sin(angles)], axis=1).reshape(2 * count, -1)
    return waves[: -1 if 2 * count == period else None]


def whitened(
    curves: Floats, observed: Flags, beside: Floats | None = None
) -> tuple[Floats, Floats]:
    """An orthonormal basis for what the curves add to `beside`, and the mixing of them that it is.

    Both have a row for each row of `observed`, with zeros for directions that the data lack.
    """
    rest = curves * observed[:, None]
    if beside is not None:
        rest = rest - rest @ beside.mT @ beside

    # With rest rest' = V L V', the rows of L^-1/2 V' rest are orthonormal. The largest go first.
    eigenvalues, eigenvectors = np.linalg.eigh(rest @ rest.mT)
    usable = eigenvalues > 1e-8 * observed.shape[1]
    gains = usable / np.sqrt(np.where(usable, eigenvalues, 1))
    mixing = (eigenvectors * gains[:, None]).mT[:, ::-1]
    return mixing @ rest * observed[:, None], mixing


def season_basis(cycle: Cycle | None, values: Floats) -> tuple[Floats, Floats]:
    """`whitened` for a level and any season. Series that all have the same gaps share one row."""
    observed = ~np.isnan(values)
    if (observed == observed[:1]).all():
        observed = observed[:1]
    return whitened(curves_of(cycle, np.arange(values.shape[1])), observed)


def weights_of(values: Floats, basis: Floats, mixing: Floats) -> Floats:
    """Those of the curves in a least-squares fit."""
    return combined(np.vecdot(basis, np.nan_to_num(values)[:, None]), mixing)


@dataclass(frozen=True, eq=False)
class Seasons:
    """Arrays have a row for each series, or one for all."""

    cycle: Cycle
    mean_weights: Floats  # in scaled units
    variance_weights: Floats | None  # the variance is a share of the mean one
    variance_fit: Floats | None  # (series, curves, time): those weights from squared residuals

    def take(self, series: Rows) -> "Seasons":
        def taken(table: Floats | None) -> Floats | None:
            return None if table is None else rows_of(table, series)

        return replace(
            self,
            mean_weights=rows_of(self.mean_weights, series),
            variance_weights=taken(self.variance_weights),
            variance_fit=taken(self.variance_fit),
        )

    def means(self, times: Steps) -> Floats:
        return combined(self.mean_weights, self.cycle.curves(times)[None])

    def deviations(self, times: Steps) -> Floats:
        if self.variance_weights is None:
            return np.ones((len(self.mean_weights), len(times)))
        shares = combined(self.variance_weights, self.cycle.of_variance.curves(times)[None])
        return np.sqrt(np.maximum(shares, LEAST_VARIANCE))

    def with_variance(self, residuals: Floats) -> "Seasons":
        known = ~np.isnan(residuals)
        curves = self.cycle.of_variance.curves(np.arange(residuals.shape[1]))
        basis, mixing = whitened(curves, known)
        squares = np.nan_to_num(residuals) ** 2
        fit = mixing.mT @ basis
        counts = known.sum(axis=1, keepdims=True)
        shares = ratio(squares * counts, squares.sum(axis=1, keepdims=True))
        return replace(self, variance_weights=np.vecdot(fit, shares[:, None]), variance_fit=fit)
