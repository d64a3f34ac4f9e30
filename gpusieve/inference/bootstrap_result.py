"""Makes a bootstrap result from the runs on each length of series."""

from collections.abc import Callable, Hashable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from gpusieve.arrays import Floats
from gpusieve.hints import Figure
from gpusieve.inference.diagnosis import Diagnosis
from gpusieve.inputs.grid import ONE_SERIES, distinct
from gpusieve.inputs.options import check_numbers
from gpusieve.inputs.series import Data
from gpusieve.intervals.estimate import (
    USUAL_LEVEL,
    BootstrapEstimate,
    Level,
    implied_standard_error,
)
from gpusieve.results.bootstrap import BootstrapResult
from gpusieve.results.layout import Layout, LengthGroup
from gpusieve.results.models import ModelTable, named_models_of
from gpusieve.results.reasons import choices
from gpusieve.results.vector_model import VARModel, vector_model
from gpusieve.running.run import Run
from gpusieve.schemes.base import Process
from gpusieve.schemes.vector import VectorProcess
from gpusieve.statistics.base import Statistic
from gpusieve.statistics.pairs import OfPairs


def layout_of(data: Data, statistics: Sequence[Statistic], listed: bool) -> Layout:
    """With a statistic of all the columns they are one series, whose labels name them."""
    is_pooled = any(statistic.is_joint for statistic in statistics)
    labels = []
    for statistic in statistics:
        if is_pooled and not statistic.is_joint:
            labels += [f"{name}: {label}" for name in data.names for label in statistic.labels]
        else:
            labels += statistic.labels

    first = statistics[0]
    shape = (len(labels),) if listed else first.shape
    pairs = first.pairs if isinstance(first, OfPairs) and len(shape) == 2 else ()
    return Layout(ONE_SERIES if is_pooled else data.grid, distinct(labels), shape, pairs)


def split_centres(
    center: ArrayLike, layout: Layout, statistics: Sequence[Statistic], data: Data
) -> list[Floats]:
    """The user's centres of each statistic, shaped (series, outputs)."""
    centres = check_numbers("center", center, max_dimensions=32)
    try:
        centres = np.broadcast_to(centres, layout.shape).reshape(len(layout.names), -1)
    except ValueError:
        raise ValueError(
            f"center must have the estimate's shape {layout.shape}; got {centres.shape}"
        ) from None
    columns = len(data.names) // len(layout.names)  # that are pooled in one series of the result
    sizes = [len(each.labels) * (1 if each.is_joint else columns) for each in statistics]
    return np.hsplit(centres, np.cumsum(sizes[:-1]))


def group_of(
    diagnosis: Diagnosis, estimates: Sequence[BootstrapEstimate], replicates: Floats | None
) -> LengthGroup:
    sampler = diagnosis.process.world.sampler
    sizes = diagnosis.effective_sample_sizes
    sizes = np.where(diagnosis.process.scaling.constant, np.nan, sizes)
    count = len(estimates[0].estimate)
    if count < len(sizes):  # joint columns count as the least of them
        sizes = np.fmin.reduce(sizes, keepdims=True)
    return LengthGroup(
        positions=diagnosis.sample.positions[:count],
        parts=estimates,
        block_lengths=sampler.block_lengths[:count] if sampler.draw.is_blocks else None,
        memory_parameters=sampler.memory_parameters,
        effective_sample_sizes=sizes,
        joined_replicates=replicates,
    )


def model_of(process: Process, data: Data) -> ModelTable | VARModel | None:
    if isinstance(process, VectorProcess):
        return vector_model(process.fit, process.scaling, data.names)
    return None if process.fits is None else ModelTable.of(process.fits)


def bootstrap_result(
    groups: Sequence[LengthGroup],
    ends: Sequence[Floats],
    models: Sequence[ModelTable | VARModel | None],
    layout: Layout,
    level: Level,
    method: str,
    run: Run,
    flags: dict[Hashable, str],
) -> BootstrapResult:
    def figure(value: Callable[[BootstrapEstimate], Floats]) -> Figure:
        return layout.arrange(groups, [group.joined(value) for group in groups])

    automatic = method == "auto"
    errors_follow_intervals = method in ("auto", "influence")

    def standard_error(resampled: BootstrapEstimate) -> Floats:
        if errors_follow_intervals:
            return implied_standard_error(*resampled.interval(None, USUAL_LEVEL))
        return resampled.standard_error

    tables = [model for model in models if isinstance(model, ModelTable)]
    model = models[0] if isinstance(models[0], VARModel) else named_models_of(layout.grid, tables)
    estimates = [resampled for group in groups for resampled in group.parts]
    choices_made = [
        choice for resampled in estimates for choice in choices(resampled, automatic)[0]
    ]
    return BootstrapResult(
        estimate=figure(lambda resampled: resampled.estimate),
        center=figure(lambda resampled: resampled.centre),
        standard_error=figure(standard_error),
        bias=figure(lambda resampled: resampled.bias),
        confidence_interval=layout.interval(groups, ends),
        confidence_level=level.confidence,
        alternative=level.alternative,
        method=", ".join(dict.fromkeys(choice.method for choice in choices_made)),
        model=model,
        n_resamples=groups[0].parts[0].values.count,
        backend=run.backend.name,
        seed=run.seed,
        flags=flags,
        _groups=groups,
        _layout=layout,
        _automatic=automatic,
        _errors_follow_intervals=errors_follow_intervals,
    )
