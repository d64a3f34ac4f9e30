"""Makes a bootstrap result from the runs on each length of series."""

from collections.abc import Callable, Hashable, Sequence
from typing import Any

from gpusieve.arrays import Floats
from gpusieve.intervals.bands import intervals
from gpusieve.intervals.evidence import Evidence, Level
from gpusieve.results.bootstrap import BootstrapResult
from gpusieve.results.layout import Group, Layout
from gpusieve.results.models import Models
from gpusieve.results.reasons import choices


def assemble(
    groups: Sequence[Group],
    layout: Layout,
    level: Level,
    automatic: bool,
    backend: str,
    seed: int,
    flags: dict[Hashable, str],
) -> BootstrapResult:
    def figure(value: Callable[[Evidence], Floats]) -> Any:
        return layout.arrange(groups, [group.joined(value) for group in groups])

    all_fits = [group.fits for group in groups if group.fits is not None]
    models = Models(layout.grid, all_fits) if all_fits else None
    parts = [part for group in groups for part in group.parts]
    made = [choice for part in parts for choice in choices(part, automatic)[0]]
    return BootstrapResult(
        estimate=figure(lambda part: part.estimate),
        center=figure(lambda part: part.centre),
        standard_error=figure(lambda part: part.standard_error),
        bias=figure(lambda part: part.bias),
        confidence_interval=layout.interval(
            groups, [intervals(group.parts, None, level) for group in groups]
        ),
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
