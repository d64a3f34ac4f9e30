"""The search for breaks in a series' level or slope, and how well they fit.

A break at row c adds the regressor 1[t >= c] to a constant, or max(t - c, 0) to a line. A table of
breaks has a row for each series: its breaks' rows in order, and then zeros. The functions here are
the NumPy form of cuda_kernels/break_loops.cuh.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from gpusieve.arrays import Floats, Integers, projection, rows_of
from gpusieve.fitting import autoregression as ar
from gpusieve.fitting.seasons import whitened
from gpusieve.plans.reductions import PathLoop
from gpusieve.tuning import BREAK_CHARGE, BREAK_ORDER, LEAST_REGIME, MOST_REGIMES

MOST_BREAKS = 10  # no series has room for more
UNTIL_NONE_MOVES = 100  # sweeps; a few are enough
_LEAST_VARIANCE = 1e-20  # of scaled residuals; it keeps the logarithms finite
_WORK_A_FIT = 40  # for each row


def least_rows(length: int) -> int:
    """Of a regime."""
    return max(LEAST_REGIME, length // MOST_REGIMES)


@dataclass(frozen=True, eq=False)
class Segments:
    """Least-squares fits with breaks, of series at these times."""

    times: Floats  # (series or 1, length), from 0 to 1
    has_slopes: bool

    def take(self, series: Integers) -> "Segments":
        return Segments(rows_of(self.times, series), self.has_slopes)

    def search(self, base: Floats, most_breaks: int, sweeps: int) -> PathLoop:
        """For the base plus each path: its statistic, and the breaks that have the least score.

        The statistic is the score without a break, less that. After each break that is added, all
        are moved in up to so many sweeps.
        """
        fits = most_breaks * (1 + min(sweeps, 2) * most_breaks)
        return self._loop("find_breaks", (base,), sweeps, 1 + most_breaks, fits, _find_breaks)

    def moves(self, base: Floats, breaks: Integers) -> PathLoop:
        """For the base plus each path: where these breaks come to rest."""
        count = breaks.shape[1]
        tables = base, breaks
        return self._loop("move_breaks", tables, UNTIL_NONE_MOVES, count, 3 * count, _move_breaks)

    def _loop(
        self,
        name: str,
        tables: tuple[np.ndarray, ...],
        sweeps: int,
        rows: int,
        fits: int,
        by_numpy: Callable[..., Floats],
    ) -> PathLoop:
        length = self.times.shape[1]
        settings = [[self.has_slopes, least_rows(length), sweeps, BREAK_ORDER, BREAK_CHARGE]]
        base, *others = tables
        return PathLoop(
            name=name,
            tables=(base, self.times, np.array(settings, float), *others),
            rows=rows,
            scratch=2 * length + 4 * (BREAK_ORDER + 1),
            work=_WORK_A_FIT * length * fits,
            by_numpy=by_numpy,
        )

    def curves(self, breaks: Integers) -> Floats:
        """(series, curves, length): a constant, any line, and a regressor for each break."""
        times = np.broadcast_to(self.times, (len(breaks), self.times.shape[1]))
        since = times[:, None] - np.take_along_axis(times, breaks, axis=1)[:, :, None]
        added = np.maximum(since, 0) if self.has_slopes else since >= 0
        unbroken = times[:, None] ** np.arange(1 + self.has_slopes)[:, None]
        return np.hstack([unbroken, added * (breaks > 0)[:, :, None]])

    def residuals(self, values: Floats, breaks: Integers) -> Floats:
        return values - projection(values, self.basis(breaks))

    def basis(self, breaks: Integers) -> Floats:
        return whitened(self.curves(breaks), np.ones((1, self.times.shape[1]), bool))[0]

    def unbroken(self, values: Floats) -> tuple[Floats, Floats]:
        """The residuals of the best fit without a break, and its score.

        A level may be constant or follow a line, which would otherwise pass for steps.
        """
        none = np.zeros((len(values), 0), np.int64)
        of_line = Segments(self.times, has_slopes=True).residuals(values, none)
        if self.has_slopes:
            return of_line, scores(of_line)
        of_constant = self.residuals(values, none)
        both = np.stack([scores(of_constant), scores(of_line) + np.log(values.shape[1])])
        return np.where(both.argmin(axis=0)[:, None], of_line, of_constant), both.min(axis=0)

    def gains(self, values: Floats, breaks: Integers) -> Floats:
        """For each row, how far a break there lowers the sum of squares; -1 if it has no room."""
        basis = self.basis(breaks)
        residuals = values - projection(values, basis)
        ones = np.ones(self.times.shape)[:, None]
        squares = self._products(ones)[:, 0]
        if self.has_slopes:  # the sum of (t - c)^2 is that of t (t - c), less c times that of t - c
            squares = self._products(self.times[:, None])[:, 0] - self.times * squares
        unexplained = squares - np.square(self._products(basis)).sum(axis=1)

        length = values.shape[1]
        edges = np.pad(breaks, [(0, 0), (1, 1)], constant_values=(0, length))
        has_room = np.abs(np.arange(length) - edges[:, :, None]).min(axis=1) >= least_rows(length)
        products = self._products(residuals[:, None])[:, 0]
        return np.where(has_room, products**2 / np.where(has_room, unexplained, 1), -1)

    def _products(self, curves: Floats) -> Floats:
        """Of each curve with the regressor of a break at each row."""
        later = _later_sums(curves)
        if not self.has_slopes:
            return later
        times = self.times[:, None]
        return _later_sums(curves * times) - times * later

    def moved(self, values: Floats, breaks: Integers, sweeps: int) -> Integers:
        """Each break goes, from left to right, to its best row between its neighbours."""
        rows = np.arange(values.shape[1])
        for _ in range(sweeps):
            before = breaks
            for index in range(breaks.shape[1]):
                others = breaks.copy()
                others[:, index] = 0
                # A row lies between the neighbours if as many of the others lie before it.
                earlier = ((others[:, :, None] > 0) & (others[:, :, None] < rows)).sum(axis=1)
                best = np.where(earlier == index, self.gains(values, others), -1).argmax(axis=1)
                others[:, index] = best * (breaks[:, index] > 0)
                breaks = others
            if np.array_equal(breaks, before):
                break
        return breaks


def scores(residuals: Floats) -> Floats:
    """BIC of the best short autoregression: the least of n log(innovation variance) + p log n."""
    length = residuals.shape[1]
    products = ar.lag_products(residuals, BREAK_ORDER)
    shares = ar.unexplained_shares(ar.levinson_durbin(products))[:, 1:]
    log_variances = np.log(products[:, :1] / length * shares + _LEAST_VARIANCE)
    return (length * log_variances + np.arange(1, BREAK_ORDER + 1) * np.log(length)).min(axis=1)


def _later_sums(terms: Floats) -> Floats:
    """From each row to the last."""
    return terms[..., ::-1].cumsum(axis=-1)[..., ::-1]


def _find_breaks(paths: Floats, base: Floats, times: Floats, settings: Floats, rows: int) -> Floats:
    has_slopes, _, sweeps, *_ = settings[0]
    segments = Segments(times, bool(has_slopes))
    values = paths + base
    _, unbroken = segments.unbroken(values)

    figures = np.zeros((len(values), rows))
    figures[:, 0] = -np.inf
    breaks = np.zeros((len(values), 0), np.int64)
    is_growing = np.ones(len(values), bool)
    for count in range(1, rows):
        gains = segments.gains(values, breaks)
        is_growing &= gains.max(axis=1) >= 0
        breaks = np.column_stack([breaks, gains.argmax(axis=1) * is_growing])
        breaks[is_growing] = np.sort(breaks[is_growing])
        breaks = segments.moved(values, breaks, int(sweeps))

        charge = BREAK_CHARGE * count * np.log(values.shape[1])
        leads = unbroken - scores(segments.residuals(values, breaks)) - charge
        is_best = is_growing & (leads > figures[:, 0])
        figures[is_best, : 1 + count] = np.column_stack([leads, breaks])[is_best]
    return figures


def _move_breaks(
    paths: Floats, base: Floats, times: Floats, settings: Floats, breaks: Integers, rows: int
) -> Floats:
    has_slopes, _, sweeps, *_ = settings[0]
    breaks = np.broadcast_to(breaks, (len(paths), rows))
    return Segments(times, bool(has_slopes)).moved(paths + base, breaks, int(sweeps)).astype(float)
