"""Makes a bootstrap result from the runs on each length of series."""

from collections.abc import Callable, Hashable, Sequence
from typing import Any

from gpusieve.arrays import Floats
from gpusieve.fitting.fits import Fits
from gpusieve.inputs.grid import distinct
from gpusieve.inputs.series import Data
from gpusieve.intervals.estimate import BootstrapEstimate, Level
from gpusieve.procedures.diagnosis import Diagnosis
from gpusieve.results.bootstrap import BootstrapResult
from gpusieve.results.layout import Layout, LengthGroup
from gpusieve.results.models import ARModels, ModelTable
from gpusieve.results.reasons import choices
from gpusieve.statistics.base import Statistic


def layout_of(data: Data, statistics: Sequence[Statistic], listed: bool) -> Layout:
    labels = distinct([label for statistic in statistics for label in statistic.labels])
    return Layout(data.grid, labels, (len(labels),) if listed else statistics[0].shape)


def group_of(
    diagnosis: Diagnosis, parts: Sequence[BootstrapEstimate], replicates: Floats | None
) -> LengthGroup:
    sampler = diagnosis.process.world.sampler
    return LengthGroup(
        positions=sampler.positions,
        parts=parts,
        block_lengths=sampler.block_lengths if sampler.draw.is_blocks else None,
        memory_parameters=sampler.memory_parameters,
        effective_sample_sizes=diagnosis.effective_sample_sizes,
        joined_replicates=replicates,
    )


def assemble(
    groups: Sequence[LengthGroup],
    ends: Sequence[Floats],
    all_fits: Sequence[Fits],
    layout: Layout,
    level: Level,
    automatic: bool,
    backend: str,
    seed: int,
    flags: dict[Hashable, str],
) -> BootstrapResult:
    def figure(value: Callable[[BootstrapEstimate], Floats]) -> Any:
        return layout.arrange(groups, [group.joined(value) for group in groups])

    models = ARModels(layout.grid, [ModelTable.of(fits) for fits in all_fits]) if all_fits else None
    parts = [part for group in groups for part in group.parts]
    made = [choice for part in parts for choice in choices(part, automatic)[0]]
    return BootstrapResult(
        estimate=figure(lambda part: part.estimate),
        center=figure(lambda part: part.centre),
        standard_error=figure(lambda part: part.standard_error),
        bias=figure(lambda part: part.bias),
        confidence_interval=layout.interval(groups, ends),
        confidence_level=level.confidence,
        alternative=level.alternative,
        method=", ".join(dict.fromkeys(choice.method for choice in made)),
        model=models[0] if models and not layout.many else models,
        n_resamples=groups[0].parts[0].values.count,
        backend=backend,
        seed=seed,
        flags=flags,
        _groups=groups,
        _layout=layout,
        _automatic=automatic,
    )
