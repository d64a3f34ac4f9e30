"""Runs the sieve on a statistic's influence series, each as if it were one of many series."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace

import numpy as np

from gpusieve.arrays import Flags, Floats, Integers
from gpusieve.fitting.influence import Terms
from gpusieve.fitting.noise_bank import STATIONARY
from gpusieve.fitting.scaling import Scaling
from gpusieve.inference.diagnosis import Diagnosis
from gpusieve.inference.estimation import resample_statistics
from gpusieve.inference.limits import check_can_keep
from gpusieve.inputs.series import Sample
from gpusieve.intervals.distribution import stack_series
from gpusieve.intervals.estimate import BootstrapEstimate
from gpusieve.intervals.influence import InfluenceEstimate, Ranks
from gpusieve.intervals.scales import Scale
from gpusieve.plans.sampler import Purpose
from gpusieve.running.run import Run
from gpusieve.schemes.base import Process, Scheme
from gpusieve.schemes.fractional import FractionalSieve
from gpusieve.schemes.interface import fit_process, noise_assumptions
from gpusieve.schemes.sieve import AlignedSieve
from gpusieve.statistics.base import Statistic
from gpusieve.statistics.distribution import Quantile
from gpusieve.statistics.linear import MeanOfTerms

_BATCH_VALUES = 1 << 22


@dataclass(frozen=True, eq=False)
class InfluenceRun:
    """The estimates of the means of some series' influence series. Tables are (rows, outputs)."""

    rows: Integers
    means: BootstrapEstimate
    units: Floats
    linked: Flags
    silent: Flags
    undefined: Flags

    def added_to(
        self, resampled: BootstrapEstimate, statistic: Statistic, sample: Sample
    ) -> InfluenceEstimate:
        ranks = None
        if isinstance(statistic, Quantile):
            ordered = np.sort(sample.values[self.rows], axis=1)
            ranks = Ranks(ordered, statistic.probabilities.reshape(1, -1))
        slopes = np.broadcast_to(
            resampled.scale.slopes(resampled.estimate), resampled.estimate.shape
        )
        return InfluenceEstimate(
            **{field.name: getattr(resampled, field.name) for field in fields(resampled)},
            rows=self.rows,
            means=self.means,
            units=self.units * np.where(self.linked, 1, slopes[self.rows]),
            silent=self.silent,
            alone=statistic.influence_suffices or resampled.method == "influence",
            ranks=ranks,
        )


def run_influence(
    statistic: Statistic, sample: Sample, rows: Integers, process: Process, run: Run, keep: bool
) -> InfluenceRun:
    outputs = len(statistic.labels)
    if keep:
        check_can_keep(16 * len(rows) * outputs * run.n_resamples)
    scale = Scale("arcsine" if statistic.influence_suffices else "log")
    sampler = process.world.sampler
    season = None if sampler.seasons is None else sampler.seasons.cycle
    scheme = AlignedSieve(season=season) if sampler.memory_parameters is None else FractionalSieve()

    # Whole series go together where they fit, and otherwise a few outputs of one.
    batch = max(1, _BATCH_VALUES // sample.length)
    step = max(1, batch // outputs)
    means = []
    batches = []
    for first in range(0, len(rows), step):
        some = sample.take(rows[first : first + step])
        source = sample if statistic.is_joint else some
        remaining = statistic.influence(source, Scaling.of(source))
        while terms := list(itertools.islice(remaining, batch)):
            means.append(_run_means(terms, some.positions, scale, scheme, run, keep))
            batches.append(_tables_of(terms, len(some.positions)))

    def table(name: str) -> np.ndarray:
        return np.concatenate([tables[name] for tables in batches]).reshape(-1, outputs)

    return InfluenceRun(rows, _stacked(means), **{name: table(name) for name in batches[0]})


def _tables_of(terms: Sequence[Terms], count: int) -> dict[str, np.ndarray]:
    return {
        "units": _by_series([output.units for output in terms], count),
        "linked": _by_series([output.linked for output in terms], count),
        "silent": _by_series([~output.varies for output in terms], count),
        "undefined": _by_series([output.undefined for output in terms], count),
    }


def _by_series(values: Sequence[np.ndarray | float], count: int) -> np.ndarray:
    """One value for each output of each series, with a series' outputs together."""
    return np.stack([np.broadcast_to(value, count) for value in values], axis=1).ravel()


def _run_means(
    terms: Sequence[Terms], positions: Integers, scale: Scale, scheme: Scheme, run: Run, keep: bool
) -> BootstrapEstimate:
    values = np.stack([output.values for output in terms], axis=1)
    # The outputs of a series share its stream, which keeps them correlated for bands.
    sample = Sample(values.reshape(-1, values.shape[2]), np.repeat(positions, len(terms)))
    process = fit_process(scheme, sample, run).with_sampler(purpose=Purpose.INFLUENCE)
    linked = _by_series([output.linked for output in terms], len(positions))[:, None]
    statistic = MeanOfTerms(scale._replace(linked=linked))
    diagnosis = Diagnosis(sample, process, noise_assumptions(scheme, STATIONARY), run.device)
    mixtures = [diagnosis.error_mixture(statistic)]
    [means], _ = resample_statistics(
        [statistic], ["studentized"], sample, process, run, keep, None, mixtures
    )
    return means


def _stacked(batches: Sequence[BootstrapEstimate]) -> BootstrapEstimate:
    def joined(name: str) -> np.ndarray:
        return np.concatenate([getattr(batch, name) for batch in batches])

    linked = np.concatenate([np.asarray(batch.scale.linked) for batch in batches])
    return replace(
        batches[0],
        scale=batches[0].scale._replace(linked=linked),
        estimate=joined("estimate"),
        centre=joined("centre"),
        studentizer=joined("studentizer"),
        values=stack_series([batch.values for batch in batches]),
        pivots=stack_series([batch.pivots for batch in batches if batch.pivots is not None]),
    )
