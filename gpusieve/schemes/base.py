"""What a scheme is, and what it gives the later stages."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, TypeAlias

import numpy as np

from gpusieve.arrays import Array, Floats, Integers
from gpusieve.errors import FitWarning
from gpusieve.fitting.criteria import OrderRule, penalties
from gpusieve.fitting.fits import Fits
from gpusieve.fitting.influence import Terms
from gpusieve.fitting.noise_bank import Assumptions, Prior
from gpusieve.fitting.scaling import Scaling
from gpusieve.fitting.seasons import Cycle
from gpusieve.inputs.reports import Note, notes_where
from gpusieve.inputs.series import Data, Sample
from gpusieve.plans.plan import Batch
from gpusieve.plans.reductions import Refit
from gpusieve.plans.sampler import Sampler
from gpusieve.running.run import Run

Influence: TypeAlias = Callable[[Scaling], Iterable[Terms]]


@dataclass(frozen=True, eq=False, kw_only=True)
class World:
    """The bootstrap's world as backends see it: a sampler, and how its paths stand to the data.

    Paths are in scaled units: value = location + scale * path.
    """

    sampler: Sampler
    locations: Floats
    scales: Floats
    variances: Floats  # of the data, scaled
    refit_factors: Floats  # how a refit chooses its order; see Refit
    highest_order: int | None = None  # that the scheme allows, where refits stop short of it
    memory_method: str | None = None  # how long memory is estimated, where it is modelled
    basis: Floats | None = None  # what a refit takes off a replicate in place of its mean

    def levels(self, batch: Batch, scaled: Array) -> Array:
        """In the data's units, what moves with their location, as a mean or a quantile does."""
        return batch.aligned(self.locations) + self.spreads(batch, scaled)

    def spreads(self, batch: Batch, scaled: Array) -> Array:
        """In the data's units, what does not, such as a difference or a standard deviation."""
        return batch.aligned(self.scales) * scaled


@dataclass(frozen=True, eq=False, kw_only=True)
class Process:
    """A scheme fitted to a sample: the truth of the bootstrap's world."""

    world: World
    scaling: Scaling
    fits: Fits | None = None
    notes: list[Note] = field(default_factory=list)

    def expected_path(self) -> Floats:
        """The mean of the replicates in the data's units: (series, length), or (series, 1)."""
        return self.scaling.means[:, None]

    def autocovariances(self, max_lag: int) -> Floats | None:
        """In scaled units, where they have a closed form."""
        return None

    def cross_covariances(self, max_lag: int) -> Floats | None:
        """The same between joint columns, as (lags, later column, earlier column)."""
        return None

    def centre_paths(self, n_resamples: int) -> tuple[int, int]:
        """The number and length of the long paths that give what has no closed form.

        Together they are an eighth as long as the replicates, which keeps their error near that
        of an interval's end.
        """
        length = self.world.sampler.length
        stretch = max(1, min(8, 4096 // length))
        return max(16, n_resamples // (8 * stretch)), stretch * length

    def with_sampler(self, **changes: Any) -> "Process":
        """Paths of another length lose the basis."""
        sampler = replace(self.world.sampler, **changes)
        basis = self.world.basis if sampler.length == self.world.sampler.length else None
        return replace(self, world=replace(self.world, sampler=sampler, basis=basis))


class Scheme(ABC):
    _takes_gaps: ClassVar[bool] = False

    @property
    def _is_joint(self) -> bool:
        return False

    def _check_columns(self, data: Data) -> None:  # noqa: B027
        """Refuse columns that this joint scheme cannot take together."""

    @abstractmethod
    def _fit(self, sample: Sample, run: Run) -> Process: ...

    @abstractmethod
    def _diagnose(self, sample: Sample, process: Process) -> list[Note]:
        """Warnings about data that do not suit the scheme."""

    def _fit_for(self, sample: Sample, run: Run, influence: Influence) -> Process:
        """As `_fit`, for statistics that have these influence series."""
        return self._fit(sample, run)

    def _noise_assumptions(self, usual: Prior) -> Assumptions:
        """For the noise model. What a scheme's options say about the noise, it takes as given."""
        return Assumptions(usual)

    def _cycle(self) -> Cycle | None:
        return None

    def _for_replicates(self, process: Process, row: int) -> "Scheme":
        """The scheme that a second layer fits to the replicates of one series."""
        return self


def check_scheme(scheme: object, may_be_joint: bool = False) -> Scheme:
    if not isinstance(scheme, Scheme):
        sieves = "Sieve(...), VectorSieve(...)" if may_be_joint else "Sieve(...)"
        raise TypeError(
            f"scheme must be {sieves}, FractionalSieve(...) or Blocks(...); got {scheme!r}"
        )
    if scheme._is_joint and not may_be_joint:
        raise ValueError(
            "only bootstrap and simulate take any joint scheme, and forecast a VectorSieve; use "
            f"Sieve(), FractionalSieve() or Blocks() here. Got {scheme!r}"
        )
    return scheme


def precision_notes(world: World, run: Run) -> list[Note]:
    if run.dtype != "float32":
        return []
    text = "has a model that is too ill-conditioned for float32, so it was simulated in float64"
    return notes_where(world.sampler.needs_float64, FitWarning, text)


def chosen_again(rule: OrderRule, present: Integers, limits: Integers) -> Floats:
    """Refit factors that minimise the rule's criterion over orders up to `limits`."""
    # n log(variance) + penalty is least where variance * exp(penalty / n) is.
    factors = np.exp(penalties(rule.criterion, present, int(limits.max())) / present[:, None])
    return np.where(np.arange(factors.shape[1]) <= limits[:, None], factors, np.inf)


def chosen_by_aic(present: Integers) -> Floats:
    """Those for a scheme that has no autoregression for each series."""
    rule = OrderRule("aic", None)
    return chosen_again(rule, present, rule.limits(present))


def kept_at(orders: Integers) -> Floats:
    """Refit factors that allow only these orders."""
    return np.where(np.arange(orders.max() + 1) == orders[:, None], 1.0, np.inf)


def fixed_refit(orders: Integers) -> Refit:
    """A refit of these orders, for its coefficients alone."""
    return Refit(kept_at(orders), with_model=True)
