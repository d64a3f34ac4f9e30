"""What a statistic is."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, ClassVar, NamedTuple

import numpy as np

from gpusieve.arrays import Array, Floats, Namespace, ratio
from gpusieve.inputs.series import Sample
from gpusieve.plans.plan import Batch
from gpusieve.plans.reductions import Reduction, Refit, Refitted
from gpusieve.schemes.base import Frame, Process


class Axis(NamedTuple):
    """What a vector statistic is a function of, for plots."""

    name: str
    values: Any


class Statistic(ABC):
    """Values are in the data's units and shaped (series, outputs, replicates).

    A statistic is studentized on the scale of `link`, where its standard error depends least on
    its own value. The standard error need only move with the true one from sample to sample:
    any constant factor cancels.
    """

    bounds: ClassVar[tuple[float, float]] = (-math.inf, math.inf)
    can_studentize: ClassVar[bool] = True
    centred_on_replicates: ClassVar[bool] = False  # where `centres` has nothing, not on long paths
    symmetric: ClassVar[bool] = True  # two-sided studentized intervals use the pivot's magnitude

    @property
    @abstractmethod
    def name(self) -> str: ...

    @property
    def axis(self) -> Axis | None:
        """None for a scalar."""
        return None

    @property
    def shape(self) -> tuple[int, ...]:
        return () if self.axis is None else (len(self.axis.values),)

    @property
    def labels(self) -> list[str]:
        if self.axis is None:
            return [self.name]
        return [f"{self.name}[{value:.10g}]" for value in self.axis.values]

    def check(self, sample: Sample) -> None:  # noqa: B027
        """Refuse the series that will not do."""

    def best_method(self, frame: Frame) -> str:
        """What method="auto" takes; docs/accuracy.md has the measurements."""
        short_memory = frame.source.memory_parameters is None
        return "studentized" if self.can_studentize and short_memory else "basic"

    @abstractmethod
    def reductions(self, frame: Frame) -> tuple[Reduction, ...]: ...

    @abstractmethod
    def values(self, batch: Batch, frame: Frame, reduced: Sequence[Array]) -> Array: ...

    def centres(self, process: Process) -> Floats | None:
        """The process's own value, (series, outputs); None to have it taken from long paths."""
        return None

    def error_reduction(self, frame: Frame) -> Reduction:
        """What the standard errors are made from: usually a refit."""
        return refit(frame)

    def errors(self, batch: Batch, frame: Frame, values: Array, fit: Any) -> Array:
        """Standard errors on the scale of `link`. `fit` is the result of `error_reduction`."""
        raise NotImplementedError

    def link(self, values: Array, xp: Namespace) -> Array:
        return values

    def unlink(self, values: Floats) -> Floats:
        return values

    def __repr__(self) -> str:
        return f"<statistic {self.name}, {math.prod(self.shape)} output(s)>"


def horizon(frame: Frame) -> int:
    """The lag up to which a refitted model's autocovariances enter standard errors."""
    length = frame.source.length
    return min(length - 1, math.ceil(6 * math.sqrt(length)))


def refit(frame: Frame, forms: Floats | None = None, products: int = 0) -> Refit:
    """`forms` is padded with zeros as far as the products need."""
    forms = np.zeros((1, 0, 1)) if forms is None else forms
    lags = max(forms.shape[2], products, horizon(frame) + 1 if products else 0)
    padded = np.zeros((*forms.shape[:2], lags))
    padded[:, :, : forms.shape[2]] = forms
    return Refit(frame.refit_factors, padded, products)


def kurtosis(fit: Refitted, xp: Namespace) -> Array:
    return ratio(fit.fourth_moment, fit.variance**2, xp)


def widening(batch: Batch, frame: Frame, fit: Refitted, strength: Array) -> Array:
    """1 + strength / (the number of independent points that the refitted series is worth).

    A fitted model is less persistent than the truth, so plain pivots are too tame in the
    bootstrap's world. A standard error that grows faster with persistence evens that out. The
    factor tends to 1 as the series grows; the strengths were set by simulation.
    """
    worth = fit.variance * batch.own(frame.source.present)
    return 1 + strength * ratio(fit.long_run_variance, worth, batch.xp)
