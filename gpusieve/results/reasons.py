"""Which method ran on each series, and why, in words."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gpusieve.arrays import Floats, Integers, frozen
from gpusieve.fitting.checks import Doubt
from gpusieve.hints import Words
from gpusieve.inputs.grid import distinct
from gpusieve.intervals.estimate import BootstrapEstimate
from gpusieve.intervals.influence import InfluenceEstimate
from gpusieve.results.layout import Layout, LengthGroup

_NOTABLE_WIDENING = 1.1
# The first that applies is given.
_DOUBTS = {
    Doubt.WILD: "wild replicates keep the residuals' sizes",
    Doubt.STUCK: "its replicates do not vary",
    Doubt.DEPENDENT: "the residuals are not independent",
    Doubt.TIED: "many values are tied",
    Doubt.OUTLIERS: "a few outliers hold the variance",
    Doubt.NOT_NORMAL: "the residuals are skewed or have heavy tails",
}


class Choice(NamedTuple):
    method: str
    reason: str


def choices(resampled: BootstrapEstimate, automatic: bool) -> tuple[list[Choice], Integers]:
    """The distinct choices, and each series' place among them."""
    count = len(resampled.estimate)
    if not automatic:
        return [Choice(resampled.method, "it was asked for")], np.zeros(count, np.int64)

    doubts = np.zeros(count, np.int64) if resampled.doubts is None else resampled.doubts
    helped = np.zeros(count, bool)
    if isinstance(resampled, InfluenceEstimate):
        helped[resampled.rows] = ~resampled.silent.all(axis=1)
    widened = np.zeros(count, bool)
    if resampled.studentizer is not None and resampled.plain_studentizer is not None:
        notable = resampled.studentizer > _NOTABLE_WIDENING * resampled.plain_studentizer
        widened[:] = notable.any(axis=1)

    # One number for each series holds all three, so that a field's few kinds are found at once.
    codes = 4 * doubts + 2 * helped + (widened & ~helped)
    kinds, places = np.unique(codes, return_inverse=True)
    return [_choice(resampled, code // 4, code & 2, code & 1) for code in kinds.tolist()], places


def _choice(resampled: BootstrapEstimate, doubts: int, helped: bool, widened: bool) -> Choice:
    reason = next((text for doubt, text in _DOUBTS.items() if doubts & doubt), None)
    if reason and helped and isinstance(resampled, InfluenceEstimate):
        return Choice("influence" if resampled.alone else f"{resampled.method} + influence", reason)
    if reason:
        reason = f"no influence series can help, but {reason}, so it may be too narrow"
    elif resampled.doubts is not None:
        reason = "the residuals look independent"
    elif resampled.averages_models:
        reason = "its error is averaged over models of the noise"
    elif resampled.studentizer is None:
        reason = "it has no standard error"
    else:
        of_memory = resampled.name == "memory_parameter"
        reason = "its bias is uncertain" if of_memory else "weighted sums need no checks"
    if widened:
        reason += "; widened for a slow component"
    return Choice(resampled.method, reason)


def explain(field: str, groups: Sequence[LengthGroup], layout: Layout, automatic: bool) -> Words:
    """One field of the choice behind each interval, shaped like the estimate."""
    texts = np.full((len(layout.names), len(layout.labels)), "", object)
    for group in groups:
        columns = []
        for resampled in group.parts:
            made, places = choices(resampled, automatic)
            by_series = np.array([getattr(choice, field) for choice in made], object)[places]
            columns += [by_series] * resampled.estimate.shape[1]
        texts[group.positions] = np.stack(columns, axis=1)
    return frozen(texts.reshape(layout.shape)) if layout.shape else texts[0, 0]


def describe_choices(groups: Sequence[Sequence[BootstrapEstimate]]) -> list[str]:
    """A line for each choice that "auto" made, naming its statistics and counting its series."""
    total = sum(len(estimates[0].estimate) for estimates in groups)
    names = defaultdict(list)
    statistics = distinct([resampled.name for resampled in groups[0]])
    for name, estimates in zip(statistics, zip(*groups, strict=True), strict=True):
        counts: Counter[Choice] = Counter()
        for made, places in (choices(resampled, automatic=True) for resampled in estimates):
            for choice, count in zip(made, np.bincount(places).tolist(), strict=True):
                counts[choice] += count
        for choice, count in counts.items():
            share = f" of {count:,} series" if count < total else ""
            names[f"{share}: {choice.method}, as {choice.reason}"].append(name)
    return [", ".join(alike) + text for text, alike in names.items()]


def describe_effective_size(sizes: Floats | float) -> str:
    if np.isnan(sizes).all():
        return "no effective sample size, as the values are all equal"
    least, middle, most = (
        f"{size:,.0f}" if size >= 10 else f"{size:.1f}"
        for size in np.nanquantile(sizes, [0, 0.5, 1])
    )
    spread = f" in the median series, from {least} to {most}" if np.ndim(sizes) else ""
    return f"effective sample size {middle}{spread}"
