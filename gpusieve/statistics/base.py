"""What a statistic is."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from typing import Any, ClassVar

import numpy as np

from gpusieve.arrays import Array, Floats, Namespace, ratio, run_counts
from gpusieve.fitting.checks import Doubt
from gpusieve.fitting.influence import Terms
from gpusieve.fitting.scaling import Scaling
from gpusieve.inputs.grid import Dimension
from gpusieve.inputs.reports import refuse
from gpusieve.inputs.series import Sample
from gpusieve.intervals.scales import Scale
from gpusieve.plans.plan import Batch
from gpusieve.plans.reductions import Reduction, Refit, Refitted
from gpusieve.schemes.base import Process, World
from gpusieve.tuning import MOST_SEAMS

_ROUNDING = 1e-12  # a scaled variance below this may be that of equal values
_LEAST_RUNS = 3
HORIZON_PER_ROOT = 6  # the horizon is this many times the root of the length


class Statistic(ABC):
    """Values are in the data's units and shaped (series, outputs, replicates).

    A statistic is studentized under the link of its `scale`. The standard error need only move
    with the true one from sample to sample: any constant factor cancels.
    """

    centred_on_replicates: ClassVar[bool] = False  # where `centres` has nothing, not on long paths
    is_joint: ClassVar[bool] = False  # of all the columns, which then count as one series
    is_moment: ClassVar[bool] = False  # made from autocovariances about the mean
    is_any_function: ClassVar[bool] = False  # of the values, so its intervals need more checks
    runs_user_code: ClassVar[bool] = False
    steps_through_outputs: ClassVar[bool] = False  # in Python, so small batches are slow
    # The doubts under which method="auto" calls on the influence series.
    doubts: ClassVar[Doubt] = Doubt.DEPENDENT | Doubt.WILD
    influence_suffices: ClassVar[bool] = False  # its interval then stands alone, not in a union

    @property
    @abstractmethod
    def name(self) -> str: ...

    @property
    def axis(self) -> Dimension | None:
        """None for a scalar."""
        return None

    @property
    def shape(self) -> tuple[int, ...]:
        return () if self.axis is None else (len(self.axis.labels),)

    @property
    def labels(self) -> list[str]:
        if self.axis is None:
            return [self.name]
        return [f"{self.name}[{value:.10g}]" for value in self.axis.labels]

    @property
    def least_length(self) -> int:
        return 0

    @property
    def reads_neighbours(self) -> bool:
        """Whether it may pair values at different times."""
        return getattr(self, "max_lag", 0) > 0

    @property
    def takes_one_path_at_a_time(self) -> bool:
        return False

    @property
    def standard_error_work(self) -> int:
        """The operations for one replicate, where they can be far more than the refit's."""
        return 0

    @property
    def can_studentize(self) -> bool:
        return type(self).standard_errors is not Statistic.standard_errors

    @property
    def has_influence(self) -> bool:
        return type(self).influence is not Statistic.influence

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

    def best_method(self, world: World) -> str:
        """What method="auto" takes where it has no doubts."""
        short_memory = world.sampler.memory_parameters is None
        return "studentized" if self.can_studentize and short_memory else "basic"

    @abstractmethod
    def reductions(self, world: World) -> tuple[Reduction, ...]: ...

    @abstractmethod
    def values(self, batch: Batch, world: World, reduced: Sequence[Array]) -> Array:
        """`reduced` is in scaled units; `world.levels` and `world.spreads` give the data's."""

    def centres(self, process: Process) -> Floats | None:
        """The process's own value, (series, outputs); None to have it taken from long paths."""
        return None

    def averaged(self) -> tuple["Statistic", Callable[[Floats], Floats]]:
        """What is averaged over those paths, and what makes the centres of its averages."""
        return self, np.asarray

    def standard_error_reduction(self, world: World) -> Reduction | tuple[Reduction, ...]:
        """What the standard errors are made from: usually a refit."""
        return refit(world)

    def standard_errors(self, batch: Batch, world: World, values: Array, fit: Any) -> Array:
        """Standard errors under the link. `fit` is the result of `standard_error_reduction`."""
        raise NotImplementedError(f"{self.name} has no standard error, so cannot be studentized")

    def sum_weights(self, world: World) -> Floats | None:
        """If it is a weighted sum, its weights: (series or 1, outputs, time), zero at the gaps."""
        return None

    def slow_shares(self) -> Floats | float:
        """If it is none: slow swings widen each output by this power of their factor on a mean."""
        return 0.0

    def influence(self, sample: Sample, scaling: Scaling) -> Iterator[Terms]:
        """The influence series of each output, or nothing if the statistic has none."""
        return iter(())

    def __repr__(self) -> str:
        return f"<statistic {self.name}, {math.prod(self.shape)} output(s)>"


def check_runs(sample: Sample, span: int, subject: str) -> None:
    counts = run_counts(~np.isnan(sample.values), span)
    text = f"{_LEAST_RUNS} gapless runs of {span} points"
    refuse(
        counts < _LEAST_RUNS, lambda row: ValueError(f"{subject} needs {text}; got {counts[row]}")
    )


def check_seams(statistic: Statistic, sample: Sample) -> None:
    """Where gaps were closed up, values that were apart have become neighbours."""
    seams = np.count_nonzero(np.diff(sample.rows) > 1)
    is_spoilt = statistic.reads_neighbours and seams > MOST_SEAMS * sample.length
    error = ValueError(
        f"{statistic.name} may depend on neighbouring values, and this scheme closes up the "
        f"{seams} gaps between them; scheme=gpusieve.Sieve() keeps the gaps of single series"
    )
    refuse(np.full(len(sample.values), is_spoilt), error)


def horizon(world: World) -> int:
    """The lag up to which a refitted model's autocovariances enter standard errors."""
    length = world.sampler.length
    return min(length - 1, math.ceil(HORIZON_PER_ROOT * math.sqrt(length)))


def refit(
    world: World, forms: Floats | None = None, lags: int = 0, products: range = range(0)
) -> Refit:
    """The refit for standard errors. Forms reach the horizon, and so do products."""
    if forms is None:
        last_lag = horizon(world) if products else 0
        forms = np.zeros((1, 0, max(lags, products.stop, last_lag + 1)))
    return Refit(
        world.refit_factors, forms, lags, products, zero_at_gaps=True, only_studentizes=True
    )


def kurtosis(fit: Refitted, xp: Namespace) -> Array:
    return ratio(fit.fourth_moment, fit.variance**2, xp)


def inverse_effective_size(batch: Batch, world: World, fit: Refitted) -> Array:
    """1 / (the effective sample size) = long-run variance / (n variance), by the refit."""
    xp = batch.xp
    inflation = ratio(fit.long_run_variance, fit.variance, xp)
    inflation = xp.where(fit.variance > _ROUNDING, inflation, 1.0)
    return inflation / batch.aligned(world.sampler.present)
