"""Turns the outcome of a test over a field into p-values, and into a few warnings."""

from collections import Counter
from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np

from gpusieve.arrays import Flags, Floats
from gpusieve.errors import DataWarning, SeasonWarning, warn
from gpusieve.inference.field_test import FieldOutcome
from gpusieve.inputs.reading import EMPTY
from gpusieve.inputs.reports import Note, report
from gpusieve.inputs.series import Data
from gpusieve.intervals.estimate import Level
from gpusieve.intervals.multiple import (
    adjusted_pvalues,
    false_discovery_rates,
    normal_pvalues,
    share_as_large,
    turned,
)
from gpusieve.results.layout import shaped
from gpusieve.running.run import Run
from gpusieve.tuning import SEASONAL_SHARE

_FEW_COLUMNS = 50  # up to which a table's columns are named one by one
_REASONS_SHOWN = 4


class PValues(NamedTuple):
    single: Floats  # NaN where a series has no test
    adjusted: Floats
    of_field: float  # for the hypothesis that the null holds in every cell
    null_distribution: Floats


def check_any_tested(outcome: FieldOutcome[Any]) -> None:
    if outcome.figures:
        return
    reason = outcome.untested[min(outcome.untested)] if outcome.untested else "has no values"
    if isinstance(reason, ValueError):
        raise reason
    raise ValueError(f"no series can be tested: the first {reason}")


def pvalues_of(
    scores: Floats, outcome: FieldOutcome[Any], alternative: str, adjust: str
) -> PValues:
    """`scores` are normal scores, one for each series, and NaN where one has no test."""
    tested = ~np.isnan(scores)
    against_null = turned(scores[tested], alternative)

    if outcome.pivots is not None:  # one series is compared with its own replicates
        null_distribution = outcome.pivots
        single = share_as_large(turned(null_distribution, alternative), against_null)
        family_wise = single
        adjusted = single
    else:
        # A few replicates could not give the small p-values that an adjustment needs.
        single = normal_pvalues(against_null, alternative)

        # Westfall and Young (1993): compare each score with every replicate's largest.
        null_distribution = outcome.pooled_null.largest_scores(alternative)
        family_wise = np.maximum(share_as_large(null_distribution, against_null), single)
        adjusted = false_discovery_rates(single) if adjust == "fdr" else family_wise

    return PValues(
        single=_among_all(single, tested),
        adjusted=_among_all(adjusted, tested),
        of_field=float(family_wise.min()),
        null_distribution=null_distribution,
    )


def _among_all(values: Floats, tested: Flags) -> Floats:
    every = np.full(len(tested), np.nan)
    every[tested] = values
    return every


def verdict_fields(
    pvalues: Floats, shape: tuple[int, ...], adjust: str, level: Level, run: Run
) -> dict[str, Any]:
    """Those of a result whose tests each have a p-value of their own, or NaN."""
    # Simes's p-value for all the tests is the least of Benjamini and Hochberg's.
    of_field = np.fmin.reduce(adjusted_pvalues(pvalues, "fdr"))
    return {
        "pvalue": shaped(pvalues, shape),
        "adjusted_pvalue": shaped(adjusted_pvalues(pvalues, adjust), shape),
        "field_pvalue": float(of_field),
        "adjust": adjust,
        "confidence_level": level.confidence,
        "n_resamples": run.n_resamples,
        "backend": run.backend.name,
        "seed": run.seed,
    }


def report_field(outcome: FieldOutcome[Any], tested: Flags, outline: Data) -> dict[Hashable, str]:
    """Warns, and returns the flags. However many series have no test, that costs one warning."""
    remarks = [*outline.remarks, *outcome.reading_remarks]
    notes = [
        Note(position, DataWarning, text)
        for position, text in remarks
        if text == EMPTY or tested[position]
    ]
    notes += outcome.notes
    notes += _season_notes(outcome.season_warnings, outline)
    flags = report(outline, notes)

    reasons = {
        position: reason if isinstance(reason, str) else f"cannot be fitted ({reason})"
        for position, reason in sorted(outcome.untested.items())
    }
    if reasons:
        commonest = Counter(reasons.values()).most_common(_REASONS_SHOWN)
        counts = "; ".join(f"{text} ({count:,})" for text, count in commonest)
        warn(
            f"{len(reasons):,} of {len(outline.names):,} series have no test, and are left out of "
            f"the adjustment; see .flags. Such a series {counts}",
            DataWarning,
        )
    for position, text in reasons.items():
        flags[outline.names[position]] = f"has no test: it {text}"
    return flags


def _season_notes(surveyed: dict[int, str | None], outline: Data) -> list[Note]:
    """Each of a few series is named. Among many, a few may be false alarms."""
    texts = {position: text for position, text in surveyed.items() if text}
    is_small_table = outline.grid.is_table and len(surveyed) <= _FEW_COLUMNS
    if is_small_table or len(surveyed) <= 1 / SEASONAL_SHARE:
        return [Note(position, SeasonWarning, text) for position, text in texts.items()]

    if len(texts) > SEASONAL_SHARE * len(surveyed) + 1:
        [(commonest, _)] = Counter(sorted(texts.values())).most_common(1)
        warn(f"Many a series {commonest}", SeasonWarning)
    return []
