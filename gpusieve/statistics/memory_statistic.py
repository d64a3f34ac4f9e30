"""The memory parameter as a statistic."""

from collections.abc import Sequence
from dataclasses import dataclass

from gpusieve.arrays import Array, Floats
from gpusieve.fitting.checks import Doubt
from gpusieve.fitting.memory_estimators import estimate_memory, memory_problem
from gpusieve.inputs.reports import refuse
from gpusieve.inputs.series import Sample
from gpusieve.plans.plan import Batch
from gpusieve.plans.reductions import Paths, Reduction
from gpusieve.schemes.base import Process, World
from gpusieve.statistics.base import Statistic


@dataclass(frozen=True, repr=False)
class MemoryParameter(Statistic):
    method: str
    n_frequencies: int | None = None

    name = "memory_parameter"
    doubts = Doubt(0)
    # A plain sieve's own d is zero, yet its replicates' estimates scatter around the data's.
    centred_on_replicates = True
    can_studentize = False  # it needs a centre, which only some schemes have

    def check(self, sample: Sample) -> None:
        refuse(*memory_problem(sample, self.n_frequencies))

    def best_method(self, world: World) -> str:
        """The bias that a fractional sieve finds is noisy, so it widens the interval both ways."""
        return "basic" if world.sampler.memory_parameters is None else "studentized"

    def standard_error_reduction(self, world: World) -> tuple[Reduction, ...]:
        return ()

    def standard_errors(self, batch: Batch, world: World, values: Array, fit: Array) -> Array:
        """To first order it is the same for all series of one length."""
        return batch.xp.ones(values.shape)

    def reductions(self, world: World) -> tuple[Reduction, ...]:
        return (Paths(),)

    def values(self, batch: Batch, world: World, reduced: Sequence[Array]) -> Array:
        return estimate_memory(reduced[0], self.method, batch.xp, self.n_frequencies)[:, None, :]

    def centres(self, process: Process) -> Floats | None:
        memory = process.world.sampler.memory_parameters
        return None if memory is None else memory[:, None]
