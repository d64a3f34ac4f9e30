"""The steps of `bootstrap` for the series of one length."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from gpusieve.arrays import Floats
from gpusieve.fitting.noise_bank import STATIONARY
from gpusieve.inference.bootstrap_result import group_of, model_of
from gpusieve.inference.diagnosis import Diagnosis
from gpusieve.inference.double import calibrate
from gpusieve.inference.estimation import fit_for
from gpusieve.inference.interval_notes import interval_notes
from gpusieve.inference.joint import Estimated, estimate_as_one
from gpusieve.inference.methods import run_method, with_short_refits
from gpusieve.inference.season_notes import drift_notes, process_season_notes
from gpusieve.inputs.reports import Note
from gpusieve.inputs.series import Data, Sample
from gpusieve.intervals.bands import intervals
from gpusieve.intervals.estimate import Level
from gpusieve.results.layout import LengthGroup
from gpusieve.results.models import ModelTable
from gpusieve.results.vector_model import VARModel
from gpusieve.running.run import Run
from gpusieve.schemes.base import Process, Scheme
from gpusieve.schemes.interface import (
    cycle_of,
    is_joint,
    noise_assumptions,
    notes_on,
    runs_user_code,
    takes_gaps,
)
from gpusieve.statistics.base import Statistic, check_seams


class Resampled(NamedTuple):
    group: LengthGroup
    ends: Floats  # of the intervals: (2, series, outputs)
    model: ModelTable | VARModel | None


@dataclass(frozen=True)
class Resampler:
    data: Data
    statistics: Sequence[Statistic]
    scheme: Scheme
    method: str
    level: Level
    centres: Sequence[Floats] | None  # the user's, for each statistic
    keeps_replicates: bool
    n_inner: int
    run: Run

    @property
    def is_serial(self) -> bool:
        """A user's code gets the caller's thread, and joint columns are never split."""
        calls_user = any(statistic.runs_user_code for statistic in self.statistics)
        return calls_user or runs_user_code(self.scheme) or is_joint(self.scheme)

    def __call__(self, sample: Sample) -> tuple[Resampled, list[Note]]:
        statistics = self._statistics_for(sample)
        process = fit_for(statistics, self.scheme, sample, self.run)
        if self.method == "auto":
            process = with_short_refits(process, sample)
        assumptions = noise_assumptions(self.scheme, STATIONARY)
        diagnosis = Diagnosis(sample, process, assumptions, self.run.device)

        if any(statistic.is_joint for statistic in statistics):
            estimated = estimate_as_one(
                self._estimate, statistics, diagnosis, self.centres, self.data
            )
        else:
            centres = self.centres and [centre[sample.positions] for centre in self.centres]
            estimated = self._estimate(statistics, diagnosis, centres)

        notes = self._model_notes(sample, process, estimated.notes)
        resampled = Resampled(
            group=group_of(diagnosis, estimated.estimates, estimated.replicates),
            ends=intervals(estimated.estimates, None, self.level),
            model=model_of(process, self.data),
        )
        return resampled, notes

    def _statistics_for(self, sample: Sample) -> list[Statistic]:
        statistics = [statistic.placed(sample) for statistic in self.statistics]
        for statistic in statistics:
            statistic.check(sample)
            if not takes_gaps(self.scheme):
                check_seams(statistic, sample)
        return statistics

    def _estimate(
        self,
        statistics: Sequence[Statistic],
        diagnosis: Diagnosis,
        centres: Sequence[Floats] | None,
    ) -> Estimated:
        estimates, replicates = run_method(
            statistics, self.method, diagnosis, self.run, self.keeps_replicates, centres
        )
        if self.method == "double":
            estimates = calibrate(
                estimates, statistics, self.scheme, diagnosis.process, self.run, self.n_inner
            )
        notes = []
        for resampled, statistic in zip(estimates, statistics, strict=True):
            notes += interval_notes(resampled, statistic, diagnosis, self.level)
        return Estimated(estimates, replicates, notes)

    def _model_notes(self, sample: Sample, process: Process, earlier: list[Note]) -> list[Note]:
        """With the earlier ones, and each only once."""
        notes = notes_on(self.scheme, sample, process)
        notes += process_season_notes(sample, process, self.data.times)
        notes += earlier
        if process.fits is not None:
            notes += drift_notes(process.fits.sample, cycle_of(self.scheme), notes)
        return list(dict.fromkeys(notes))
