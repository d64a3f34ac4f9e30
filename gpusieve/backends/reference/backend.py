"""The reference backend: make whole paths, then reduce them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gpusieve.arrays import Array, Floats, on_host
from gpusieve.backends.base import LocalBackend
from gpusieve.backends.reference.paths import make_joint_paths, make_paths
from gpusieve.backends.reference.reductions import StoredPaths
from gpusieve.backends.reference.refit import refit
from gpusieve.backends.worker import Worker
from gpusieve.plans.integration import driving_sampler
from gpusieve.plans.plan import Batch, Plan, Span
from gpusieve.plans.reductions import PathLoop, Refit

_BATCH_BYTES = 1 << 26


@dataclass(frozen=True)
class Reference(LocalBackend):
    name = "numpy"

    def _host_threads(self) -> int:
        return 1

    def _probe(self) -> str:
        return f"NumPy {np.__version__}, one thread"

    def _workers(self, plan: Plan, whole: Span) -> tuple[Sequence[Worker], int]:
        steps = driving_sampler(plan.sampler).length + int(plan.sampler.burn_in.max())
        size = plan.replicate_bytes + 8 * plan.width * steps * (6 if plan.sampler.is_plain else 12)
        return [ReferenceWorker(plan)], max(1, _BATCH_BYTES // size)


class ReferenceWorker(Worker):
    def reducer(self, span: Span) -> StoredPaths:
        sampler = driving_sampler(self.plan.sampler)
        if sampler.coupling is None:
            rows = range(span.series.start, span.series.stop)
            paths = np.stack([make_paths(sampler, row, span.first, span.count) for row in rows])
        else:
            paths = make_joint_paths(sampler, span.first, span.count)
        return self.stored(span, paths.astype(self.plan.dtype, copy=False))

    def refit(self, reduction: Refit, autocovariances: Array, series: slice) -> Array:
        return refit(reduction, on_host(autocovariances), series)

    def loop_over(self, reduction: PathLoop, paths: Array, series: slice) -> Array:
        return reduction.on_host(on_host(paths), series, None)


def reduce_data(plan: Plan, scaled: Floats) -> Floats:
    """The plan's output, (series, rows), with the data in the place of a replicate."""
    batch = Batch(np, slice(0, len(scaled)))
    values = scaled if plan.sampler.observed is None else np.nan_to_num(scaled)
    return ReferenceWorker(plan).finish(batch, StoredPaths(plan, batch, values[:, None]))[:, :, 0]
