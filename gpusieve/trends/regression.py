"""Trends that are a least-squares fit on a few curves."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from gpusieve.arrays import Flags, Floats, Integers, combined
from gpusieve.fitting.seasons import harmonics, whitened
from gpusieve.hints import SeriesData
from gpusieve.inputs.grid import distinct
from gpusieve.inputs.labels import Labels
from gpusieve.inputs.options import check_between, check_integer
from gpusieve.inputs.series import Sample
from gpusieve.plans.reductions import WeightedSums
from gpusieve.statistics.smoothing import LinearMap
from gpusieve.times.axis import TimeAxis
from gpusieve.trends.base import SPARE_POINTS, Smoother, Smoothing
from gpusieve.trends.bases import orthonormal
from gpusieve.trends.design import Design

_LEAST_NEW_SHARE = 1e-9  # of a column, that those before it must leave


class _LeastSquares(Smoother):
    _extrapolates = True

    def _columns(self, length: int) -> dict[str, Floats]:
        """The design, by the coefficients' labels. Some smoothers have one only once placed."""
        raise NotImplementedError

    @property
    def terms(self) -> tuple["_LeastSquares", ...]:
        """The smoothers that this is the sum of."""
        return (self,)

    def __add__(self, other: "_LeastSquares") -> "Sum":
        return Sum(self.terms + other.terms) if isinstance(other, _LeastSquares) else NotImplemented

    def _slow_basis(self, observed: Flags, period: float) -> Floats:
        design = np.stack([*self._columns(observed.shape[1]).values()])
        basis, _ = whitened(design / _sizes(design), observed)
        return basis

    def _apply(self, values: Floats, at: Integers, by_pilot: bool) -> list[Smoothing]:
        n = values.shape[1]
        observed = ~np.isnan(values[:1])
        columns = self._columns(max(n, at.max() + 1))
        whole = np.stack([*columns.values()])
        least = len(columns) + SPARE_POINTS
        if observed.sum() < least:
            raise ValueError(
                f"{len(columns)} coefficients need at least {least} points; got {observed.sum()}"
            )
        design = whole[:, :n]
        sizes = _sizes(design)
        basis, [triangle] = orthonormal(design / sizes, observed)
        dependent = np.abs(np.diag(triangle)) < _LEAST_NEW_SHARE
        if dependent.any():
            raise ValueError(
                f"the design is rank-deficient: column {[*columns][dependent.argmax()]!r} is zero "
                "or a combination of those before it, over the observed points; leave it out"
            )
        # With X = QR the coefficients are R^-1 Q'y.
        # SciPy's triangular solver would leave its threads spinning beside the replicates'.
        blocks = WeightedSums.in_blocks(basis)
        mixing = np.linalg.inv(triangle) / sizes
        coefficients = LinearMap(blocks, mixing)
        smoothing = Smoothing(
            rows=np.arange(len(values)),
            curve=LinearMap(blocks, whole.T[at] @ mixing),
            pilot=combined(coefficients(values), design[None]),
            basis=basis,
            coefficients=coefficients,
            coefficient_labels=tuple(columns),
        )
        return [smoothing]


def _sizes(design: Floats) -> Floats:
    """Each curve's largest value. Dividing by it makes the test of rank free of units."""
    return np.maximum(np.abs(design).max(axis=1, keepdims=True), 1e-300)


@dataclass(frozen=True, eq=False)
class Columns(_LeastSquares):
    """A design that is already on the sample's steps."""

    columns: dict[str, Floats]

    def _columns(self, length: int) -> dict[str, Floats]:
        return {name: column[:length] for name, column in self.columns.items()}


@dataclass(frozen=True, repr=False)
class Sum(_LeastSquares):
    """Several smoothers' curves together. Those that two of them share count once."""

    parts: tuple[_LeastSquares, ...]

    @property
    def terms(self) -> tuple[_LeastSquares, ...]:
        return self.parts

    def _placed(self, sample: Sample, times: TimeAxis, further: int) -> Smoother:
        columns: dict[str, Floats] = {}
        for term in self.parts:
            placed = term._placed(sample, times, further)
            assert isinstance(placed, _LeastSquares)
            fresh = {
                name: column
                for name, column in placed._columns(sample.length + further).items()
                if not any(np.array_equal(column, earlier) for earlier in columns.values())
            }

            # Two seasons' waves would have the same names, so the later ones say their period.
            suffix = ""
            if isinstance(term, Harmonic) and columns.keys() & fresh.keys():
                suffix = f" of {term.period:g}"
            names = distinct([*columns, *(name + suffix for name in fresh)])[len(columns) :]
            columns |= dict(zip(names, fresh.values(), strict=True))
        return Columns(columns)

    def __repr__(self) -> str:
        return " + ".join(map(repr, self.parts))


@dataclass(frozen=True)
class Polynomial(_LeastSquares):
    """A polynomial in the position 0, 1, ..., n - 1.

    It adds to other regression smoothers, as in ``Polynomial(1) + Harmonic(12)``.

    Parameters
    ----------
    degree : int
        The coefficients come in rising powers: the level at the first point, the slope per step.

    Examples
    --------
    >>> gs.trend(gs.datasets.lake_huron(), gs.Polynomial(1), rng=1).coefficients.round(3).tolist()
    [580.178, -0.024]
    """

    degree: int

    def __post_init__(self) -> None:
        check_integer("degree", self.degree, 0, 12)  # higher powers are dependent to rounding error

    def _columns(self, length: int) -> dict[str, Floats]:
        labels = ["intercept", "slope", *(f"t^{power}" for power in range(2, self.degree + 1))]
        return {
            labels[power]: np.arange(float(length)) ** power for power in range(self.degree + 1)
        }


@dataclass(frozen=True)
class Harmonic(_LeastSquares):
    """A level, and the cosine and sine of each harmonic of a cycle, with phase zero at position 0.

    Parameters
    ----------
    period : float
        The cycle's length in steps.
    n_harmonics : int
        At most half the period. A harmonic of period 2 has no sine.

    Examples
    --------
    >>> gs.trend(gs.datasets.nile(), gs.Harmonic(50), rng=1).coefficient_labels
    ('intercept', 'cos 1', 'sin 1')
    """

    period: float
    n_harmonics: int = 1

    def __post_init__(self) -> None:
        check_between("period", self.period, 0)
        if check_integer("n_harmonics", self.n_harmonics, 1) > self.period / 2:
            raise ValueError(
                f"n_harmonics must be at most half the period, {self.period / 2:g}, or the design "
                f"is rank-deficient; got {self.n_harmonics}"
            )

    def _columns(self, length: int) -> dict[str, Floats]:
        names = [f"{wave} {k}" for k in range(1, self.n_harmonics + 1) for wave in ("cos", "sin")]
        waves = harmonics(self.period, self.n_harmonics, np.arange(length))
        return {"intercept": np.ones(length)} | dict(zip(names, waves, strict=False))


@dataclass(frozen=True, eq=False)
class Regression(_LeastSquares):
    """Any design matrix. No intercept is added.

    Parameters
    ----------
    design : array_like
        Shaped ``(n, k)``, or ``(n,)`` for one column. A data frame's columns name the coefficients.
        A design with its own index or dates is aligned with the data by label, and may have more
        rows. Any other goes with the data's rows as they were given. To estimate beyond the
        sample, give it the later rows too.

    Examples
    --------
    The Nile before and after 1899:

    >>> design = np.column_stack([np.ones(100), np.arange(100) >= 28])
    >>> gs.trend(gs.datasets.nile(), gs.Regression(design), rng=1).coefficients.round()
    array([1098., -248.])
    """

    design: SeriesData
    _read: Design = field(init=False, repr=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "_read", Design.read(self.design))
        object.__setattr__(self, "design", self._read.values)

    def __getstate__(self) -> dict[str, Any]:
        """Plain values, so that no inner class is stored."""
        labels = self._read.labels
        state = {"design": self.design, "_labels": self._read.names}
        return state | {"times": labels and tuple(labels)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        times = state.get("times")
        design = Design(state["design"], state["_labels"], times and Labels(*times))
        vars(self).update(design=design.values, _read=design)

    def _placed(self, sample: Sample, times: TimeAxis, further: int) -> Smoother:
        design = self._read.placed(sample, times, further)
        return Columns(dict(zip(design.names, design.values.T, strict=True)))
