"""Forecasts the series of a sample, in groups for which the same was chosen."""

from collections import defaultdict
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from gpusieve.arrays import Flags, divide_up, equal_rows
from gpusieve.fitting.fits import Fits, default_fit
from gpusieve.fitting.noise_weights import DRAWS
from gpusieve.fitting.transforms import transformed
from gpusieve.inference.curves import Curves, rungs_for
from gpusieve.inference.forecasts.averaged import average_forecasts
from gpusieve.inference.forecasts.choices import Choice, choose
from gpusieve.inference.forecasts.notes import model_notes, sign_notes, unknown_notes, unknown_steps
from gpusieve.inference.forecasts.refitted import predict
from gpusieve.inference.forecasts.request import Request
from gpusieve.inference.forecasts.vector import column_steps, vector_forecast
from gpusieve.inference.forecasts.words import describe, model_words
from gpusieve.inference.season_notes import season_notes
from gpusieve.inputs.reading import observed_spans
from gpusieve.inputs.reports import Note, among, renumbered
from gpusieve.inputs.series import Data, Sample
from gpusieve.intervals.estimate import Level
from gpusieve.intervals.outline import Rungs
from gpusieve.intervals.rows import some_outputs
from gpusieve.results.vector_model import VARModel, vector_model
from gpusieve.running.run import Run
from gpusieve.schemes.interface import check_columns, finds_season, fit_process
from gpusieve.schemes.sieve import Sieve
from gpusieve.schemes.vector import VectorProcess, VectorSieve
from gpusieve.times.rates import Calendar

_TABLES_OF_DRAWS = 4  # the models' scenarios, and their mixture


class Group(NamedTuple):
    """What is kept of some series' forecasts. The curves are on the transforms' scales."""

    curves: Curves
    choice: Choice
    descriptions: list[str]
    joint_model: VARModel | None = None


@dataclass(frozen=True)
class Forecaster:
    request: Request
    data: Data
    level: Level
    run: Run

    def __call__(self, sample: Sample) -> tuple[list[Group], list[Note]]:
        """The series share their span and their calendar."""
        calendar = Calendar.of(self.data.times_of(sample.positions[0]))
        choices = list(choose(sample, self.request, calendar))
        if isinstance(self.request.scheme, VectorSieve):
            return self._together(sample, choices, self.request.scheme)

        groups = []
        notes = []
        for choice in choices:
            alike = sample.take(choice.rows)
            unknown = unknown_steps(alike, choice, calendar, self.request.horizon)
            with among(choice.rows):
                on_its_scale = transformed(alike, choice.powers)
                if choice.is_refitted:
                    group, fits = self._refitted(on_its_scale, choice, unknown)
                else:
                    group, fits = self._averaged(on_its_scale, choice, calendar, unknown)
            groups.append(group)
            more = self._notes(alike, fits, group) + unknown_notes(unknown)
            notes += renumbered(more, choice.rows)
        return groups, notes

    @property
    def kept(self) -> int:
        """How many values a series holds at once, for each replicate."""
        horizon = self.request.horizon
        if self.request.names_a_sieve:  # a refit's errors and their pivots
            return 2 * horizon
        # The replicates' excess and its sorted copy; and for each step a few tables of draws.
        return 2 + divide_up(_TABLES_OF_DRAWS * DRAWS * horizon, self.run.n_resamples)

    @property
    def _rungs(self) -> Rungs:
        return rungs_for(self.data, self.request.horizon, self.level)

    def _averaged(
        self, sample: Sample, choice: Choice, calendar: Calendar, unknown: Flags
    ) -> tuple[Group, Fits]:
        forecast = average_forecasts(sample, choice, self.request, self._rungs, self.run)
        fits = forecast.sieves[0].fits
        estimate = np.where(unknown, np.nan, forecast.estimate)
        curves = Curves.about(estimate, forecast.errors, sample, fits, self._rungs)

        rows = range(len(choice.rows))
        descriptions = [describe(forecast, choice, self.request, calendar, row) for row in rows]
        return Group(curves, choice, descriptions), fits

    def _refitted(self, sample: Sample, choice: Choice, unknown: Flags) -> tuple[Group, Fits]:
        horizon = self.request.horizon
        scheme = self.request.scheme
        assert isinstance(scheme, Sieve)
        resampled, fits = predict(sample, choice.leading.times, horizon, scheme, self.run)
        resampled = replace(resampled, estimate=np.where(unknown, np.nan, resampled.estimate))
        steps_at = partial(some_outputs, resampled)
        curves = Curves.of(steps_at, horizon, sample, fits, self._rungs, self.run)

        descriptions = [
            model_words(f"AR({order})", choice.leading, power)
            for order, power in zip(fits.orders, choice.powers, strict=True)
        ]
        return Group(curves, choice, descriptions), fits

    def _together(
        self, sample: Sample, choices: list[Choice], scheme: VectorSieve
    ) -> tuple[list[Group], list[Note]]:
        """Each column takes its own likeliest differences."""
        count = len(sample.values)
        powers = np.empty(count)
        kinds = [choices[0].leading] * count
        for choice in choices:
            powers[choice.rows] = choice.powers
            for row in choice.rows:
                kinds[row] = choice.leading

        columns = transformed(sample, powers)
        steps = column_steps(columns, kinds)
        check_columns(scheme, replace(self.data, samples=(steps,)))
        process = fit_process(scheme, steps, self.run)
        assert isinstance(process, VectorProcess)
        horizon = self.request.horizon
        forecast = vector_forecast(columns, kinds, process, scheme, horizon, self._rungs, self.run)
        model = vector_model(process.fit, process.scaling, self.data.names)

        groups = []
        notes = []
        for choice in choices:
            rows = choice.rows
            alike = sample.take(rows)
            errors = forecast.errors.take(rows)
            curves = Curves.about(forecast.estimate[rows], errors, alike, None, self._rungs)
            name = f"VAR({model.order}) of {count} columns"
            descriptions = [model_words(name, choice.leading, power) for power in choice.powers]
            group = Group(curves, choice, descriptions, model)
            groups.append(group)
            more = self._notes(alike, default_fit(steps.take(rows)), group)
            notes += renumbered(more, rows)
        return groups, notes

    def _notes(self, sample: Sample, fits: Fits, group: Group) -> list[Note]:
        lows = group.curves.ladder.ends(self.level.confidence, simultaneous=False)[:, 0]
        notes = model_notes(sample, fits, group.choice, self.request)
        notes += sign_notes(sample, lows, group.choice.powers)
        if finds_season(self.request.scheme):
            return notes
        times = self.data.times_of(sample.positions[0])
        is_joint = group.joint_model is not None
        return notes + season_notes(fits.sample, times, group.choice.cycle, joint=is_joint)


def forecast_alike(data: Data) -> Data:
    """In samples whose series have the same calendar and the same span."""
    return data.split(lambda sample: _by_calendar(sample, data)).split(_by_span)


def _by_calendar(sample: Sample, data: Data) -> list[Sample]:
    """Monthly series apart from quarterly ones of the same length, and so on."""
    if data.times is not None:
        return [sample]
    rows = defaultdict(list)
    for row, position in enumerate(sample.positions):
        rows[Calendar.of(data.times_of(position))].append(row)
    return [sample.take(alike) for alike in rows.values()]


def _by_span(sample: Sample) -> list[Sample]:
    """From their first values on. NaN at the end stay, as further steps to forecast.

    Series with gaps go apart from those with none.
    """
    starts, stops = observed_spans(sample.values).T
    has_gaps = sample.present < stops - starts
    return [
        Sample(sample.values[rows, starts[rows[0]] :], sample.positions[rows])
        for rows in equal_rows(np.column_stack([starts, stops, has_gaps]))
    ]
