"""What a statistic is."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from typing import Any, ClassVar, NamedTuple

import numpy as np

from gpusieve.arrays import Array, Floats, Namespace, ratio
from gpusieve.fitting.checks import Doubt
from gpusieve.fitting.influence import Terms
from gpusieve.fitting.scaling import Scaling
from gpusieve.inputs.series import Sample
from gpusieve.intervals.scales import Scale
from gpusieve.plans.plan import Batch
from gpusieve.plans.reductions import Reduction, Refit, Refitted
from gpusieve.schemes.base import Frame, Process

_ROUNDING = 1e-12  # a scaled variance below this may be that of equal values


class Axis(NamedTuple):
    """What a vector statistic is a function of, for plots."""

    name: str
    values: Any


class Statistic(ABC):
    """Values are in the data's units and shaped (series, outputs, replicates).

    A statistic is studentized under the link of its `scale`. The standard error need only move
    with the true one from sample to sample: any constant factor cancels.
    """

    can_studentize: ClassVar[bool] = True
    centred_on_replicates: ClassVar[bool] = False  # where `centres` has nothing, not on long paths
    runs_user_code: ClassVar[bool] = False
    # The doubts under which method="auto" calls on the influence series.
    doubts: ClassVar[Doubt] = Doubt.DEPENDENT | Doubt.WILD
    influence_suffices: ClassVar[bool] = False  # its interval then stands alone, not in a union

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

    @property
    def scale(self) -> Scale:
        return Scale()

    def scale_for(self, sample: Sample) -> Scale:
        """With any bounds that the data imply."""
        return self.scale

    def placed(self, sample: Sample) -> "Statistic":
        """The statistic for the sample's steps, where it was given for the user's rows."""
        return self

    def check(self, sample: Sample) -> None:  # noqa: B027
        """Refuse the series that will not do."""

    def best_method(self, frame: Frame) -> str:
        """What method="auto" takes where it has no doubts."""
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
        """Standard errors under the link. `fit` is the result of `error_reduction`."""
        raise NotImplementedError

    def slow_shares(self) -> Floats | float:
        """For each output, the share of its variance that a slow component raises as a mean's."""
        return 0.0

    def influence(self, sample: Sample, scaling: Scaling) -> Iterator[Terms]:
        """The influence series of each output, or nothing if the statistic has none."""
        return iter(())

    def __repr__(self) -> str:
        return f"<statistic {self.name}, {math.prod(self.shape)} output(s)>"


def horizon(frame: Frame) -> int:
    """The lag up to which a refitted model's autocovariances enter standard errors."""
    length = frame.source.length
    return min(length - 1, math.ceil(6 * math.sqrt(length)))


def refit(frame: Frame, forms: Floats | None = None, products: int = 0) -> Refit:
    """The refit for standard errors. `forms` is padded with zeros as far as the products need."""
    forms = np.zeros((1, 0, 1)) if forms is None else forms
    lags = max(forms.shape[2], products, horizon(frame) + 1 if products else 0)
    padded = np.zeros((*forms.shape[:2], lags))
    padded[:, :, : forms.shape[2]] = forms
    return Refit(frame.refit_factors, padded, products, zero_at_gaps=True)


def kurtosis(fit: Refitted, xp: Namespace) -> Array:
    return ratio(fit.fourth_moment, fit.variance**2, xp)


def inverse_worth(batch: Batch, frame: Frame, fit: Refitted) -> Array:
    """1 / (the number of independent points that the refitted series is worth)."""
    xp = batch.xp
    inflation = ratio(fit.long_run_variance, fit.variance, xp)
    inflation = xp.where(fit.variance > _ROUNDING, inflation, 1.0)
    return inflation / batch.own(frame.source.present)
