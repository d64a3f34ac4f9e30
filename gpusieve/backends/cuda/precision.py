"""Which parts of a plan a GPU runs in float32, although the plan asks for float64.

Most GPUs are 32 or 64 times slower in float64. A standard error in float32 moves an interval's
ends by about a hundred-thousandth of its width, and leaves the replicates themselves as they are.
"""

from typing import NamedTuple

from gpusieve.plans.plan import Plan
from gpusieve.plans.reductions import Autocovariances, Refit

_LEAST_REPLICATES = 2000  # a smaller run is over too soon to gain


class Precisions(NamedTuple):
    of_studentizer: str
    of_lag_products: str

    @classmethod
    def of(cls, plan: Plan, run_count: int) -> "Precisions":
        if run_count < _LEAST_REPLICATES or plan.sampler.needs_float64.any():
            return cls(plan.dtype, plan.dtype)
        refits = plan.of_kind(Refit)
        give_values = plan.of_kind(Autocovariances) or not all(
            refit.only_studentizes for refit in refits
        )
        # Joint columns are stored in the plan's own precision.
        is_exact = give_values or not refits or plan.sampler.coupling is not None
        return cls("float32", plan.dtype if is_exact else "float32")

    def of_refit(self, refit: Refit) -> str:
        return self.of_studentizer if refit.only_studentizes else self.of_lag_products
