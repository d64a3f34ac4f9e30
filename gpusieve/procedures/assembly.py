"""Makes a bootstrap result from the runs on each length of series."""

from collections.abc import Callable, Hashable, Sequence
from typing import Any

import numpy as np

from gpusieve.arrays import Floats
from gpusieve.inputs.grid import ONE_SERIES, distinct
from gpusieve.inputs.series import Data
from gpusieve.intervals.estimate import (
    USUAL_LEVEL,
    BootstrapEstimate,
    Level,
    implied_standard_error,
)
from gpusieve.procedures.diagnosis import Diagnosis
from gpusieve.results.bootstrap import BootstrapResult
from gpusieve.results.layout import Layout, LengthGroup
from gpusieve.results.models import ARModels, ModelTable
from gpusieve.results.reasons import choices
from gpusieve.results.vector_model import VARModel, vector_model
from gpusieve.schemes.base import Process
from gpusieve.schemes.vector import VectorProcess
from gpusieve.statistics.base import Statistic
from gpusieve.statistics.pairs import OfPairs


def layout_of(data: Data, statistics: Sequence[Statistic], listed: bool) -> Layout:
    """With a statistic of all the columns they are one series, whose labels name them."""
    pooled, first = any(item.is_joint for item in statistics), statistics[0]
    labels = distinct(
        [
            prefix + label
            for item in statistics
            for prefix in ([f"{name}: " for name in data.names] if pooled > item.is_joint else [""])
            for label in item.labels
        ]
    )
    shape = (len(labels),) if listed else first.shape
    pairs = first.pairs if isinstance(first, OfPairs) and len(shape) == 2 else ()
    return Layout(ONE_SERIES if pooled else data.grid, labels, shape, pairs)


def group_of(
    diagnosis: Diagnosis, parts: Sequence[BootstrapEstimate], replicates: Floats | None
) -> LengthGroup:
    sampler, sizes = diagnosis.process.world.sampler, diagnosis.effective_sample_sizes
    sizes = np.where(diagnosis.process.scaling.constant, np.nan, sizes)
    count = len(parts[0].estimate)
    return LengthGroup(
        positions=diagnosis.sample.positions[:count],
        parts=parts,
        block_lengths=sampler.block_lengths[:count] if sampler.draw.is_blocks else None,
        memory_parameters=sampler.memory_parameters,
        effective_sample_sizes=sizes
        if count == len(sizes)
        else np.fmin.reduce(sizes, keepdims=True),
        joined_replicates=replicates,
    )


def model_of(process: Process, data: Data) -> ModelTable | VARModel | None:
    if isinstance(process, VectorProcess):
        return vector_model(process.fit, process.scaling, data.names)
    return None if process.fits is None else ModelTable.of(process.fits)


def assemble(
    groups: Sequence[LengthGroup],
    ends: Sequence[Floats],
    models: Sequence[ModelTable | VARModel | None],
    layout: Layout,
    level: Level,
    method: str,
    backend: str,
    seed: int,
    flags: dict[Hashable, str],
) -> BootstrapResult:
    def figure(value: Callable[[BootstrapEstimate], Floats]) -> Any:
        return layout.arrange(groups, [group.joined(value) for group in groups])

    automatic = method == "auto"
    errors_follow_intervals = method in ("auto", "influence")

    def standard_error(part: BootstrapEstimate) -> Floats:
        if errors_follow_intervals:
            return implied_standard_error(*part.interval(None, USUAL_LEVEL))
        return part.standard_error

    model: Any = models[0]
    if tables := [item for item in models if isinstance(item, ModelTable)]:
        model = ARModels(layout.grid, tables) if layout.many else tables[0].model(0, layout.grid)
    parts = [part for group in groups for part in group.parts]
    made = [choice for part in parts for choice in choices(part, automatic)[0]]
    return BootstrapResult(
        estimate=figure(lambda part: part.estimate),
        center=figure(lambda part: part.centre),
        standard_error=figure(standard_error),
        bias=figure(lambda part: part.bias),
        confidence_interval=layout.interval(groups, ends),
        confidence_level=level.confidence,
        alternative=level.alternative,
        method=", ".join(dict.fromkeys(choice.method for choice in made)),
        model=model,
        n_resamples=groups[0].parts[0].values.count,
        backend=backend,
        seed=seed,
        flags=flags,
        _groups=groups,
        _layout=layout,
        _automatic=automatic,
        _errors_follow_intervals=errors_follow_intervals,
    )
