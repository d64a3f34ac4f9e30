"""The arguments that every resampling call shares, and the running of its plans."""

import contextlib
import math
from collections.abc import Iterator
from typing import Any, get_args

import numpy as np

from gpusieve.arrays import Floats
from gpusieve.backends import interface as backends
from gpusieve.backends.selection import choose_backend
from gpusieve.hints import PrecisionName
from gpusieve.inputs.options import check_choice, check_integer
from gpusieve.inputs.series import Data
from gpusieve.intervals.summary import Bins, Summary
from gpusieve.plans.plan import Plan, Span
from gpusieve.plans.seeds import key_from, seed_from
from gpusieve.running.progress import Progress

_PILOT_REPLICATES = 1024


class Run:
    """Use it in a `with` block, which takes the progress bar down."""

    def __init__(
        self,
        n_resamples: int,
        rng: Any,
        backend: Any,
        dtype: Any,
        progress: bool | str,
        data: Data | None = None,
        layers: int = 1,
    ) -> None:
        """`data` and `layers`, the paths that each replicate takes, give the size of the job."""
        self.n_resamples = check_integer("n_resamples", n_resamples, 1, 2**62)
        self.dtype = _check_dtype(dtype)
        if not isinstance(progress, bool | np.bool_):
            check_choice("progress", progress, ["auto"], "True or False")
        steps = math.inf
        if data is not None and not data.on_gpu:
            steps = self.n_resamples * layers * sum(sample.values.size for sample in data.samples)
        self.backend = choose_backend(backend, steps)
        self.threads = backends.host_threads(self.backend)
        self.progress = Progress(progress)
        self.seed = seed_from(rng)  # last, so that a refused call leaves a Generator as it was
        self.key = key_from(self.seed)

    def __enter__(self) -> "Run":
        return self

    def __exit__(self, *exception: object) -> None:
        self.progress.close()

    def batches(self, plan: Plan, count: int, first: int = 0) -> Iterator[tuple[Span, Floats]]:
        whole = Span(slice(0, len(plan.sampler)), first, count)
        self.progress.expect(whole.size)
        with backends.evaluate(self.backend, plan, whole) as batches:
            for span, values in batches:
                yield span, values
                self.progress.advance(span.size)

    def collect(self, plan: Plan, count: int, first: int = 0) -> Floats:
        """The plan's output, shaped (series, rows, replicates)."""
        out = np.empty((len(plan.sampler), plan.rows, count))
        for span, values in self.batches(plan, count, first):
            out[span.series, :, span.first - first : span.first - first + span.count] = values
        return out

    def summarise(self, plan: Plan, at_zero: Any = False) -> Summary:
        """All the replicates, folded where they are made. Rows `at_zero` are binned about zero."""
        pilot = self.collect(plan, min(self.n_resamples, _PILOT_REPLICATES))
        summary = Summary(Bins.fitted_to(pilot, at_zero, self.n_resamples))
        whole = Span(slice(0, len(plan.sampler)), 0, self.n_resamples)
        self.progress.expect(whole.size)
        with backends.summarise(self.backend, plan, whole, summary) as spans:
            for span in spans:
                self.progress.advance(span.size)
        return summary


def _check_dtype(dtype: Any) -> str:
    with contextlib.suppress(TypeError, ValueError):
        dtype = dtype if dtype is None else np.dtype(dtype).name
    return check_choice("dtype", dtype, get_args(PrecisionName))
