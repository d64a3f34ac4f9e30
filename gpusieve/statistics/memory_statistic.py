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

    name = "memory_parameter"
    doubts = Doubt(0)
    # A plain sieve's own d is zero, yet its replicates' estimates scatter around the data's.
    centred_on_replicates = True

    def check(self, sample: Sample) -> None:
        refuse(*memory_problem(sample))

    def reductions(self, world: World) -> tuple[Reduction, ...]:
        return (Paths(),)

    def values(self, batch: Batch, world: World, reduced: Sequence[Array]) -> Array:
        return estimate_memory(reduced[0], self.method, batch.xp)[:, None, :]

    def centres(self, process: Process) -> Floats | None:
        memory = process.world.sampler.memory_parameters
        return None if memory is None else memory[:, None]
