"""Forecasts the series of a sample, in groups for which the same was chosen."""

from collections import defaultdict
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from gpusieve.arrays import Flags, Floats, equal_rows
from gpusieve.fitting.fits import Fits, default_fit
from gpusieve.fitting.transforms import transformed
from gpusieve.inference.curves import Curves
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
from gpusieve.intervals.distribution import Kept
from gpusieve.intervals.estimate import BootstrapEstimate, Level
from gpusieve.intervals.rows import some_outputs
from gpusieve.intervals.scales import Scale
from gpusieve.results.vector_model import VARModel, vector_model
from gpusieve.running.run import Run
from gpusieve.schemes.interface import check_columns, finds_season, fit_process
from gpusieve.schemes.sieve import Sieve
from gpusieve.schemes.vector import VectorProcess, VectorSieve
from gpusieve.times.rates import Calendar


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
                group, fits = self._separately(alike, choice, calendar, unknown)
            groups.append(group)
            more = self._notes(alike, fits, group) + unknown_notes(unknown)
            notes += renumbered(more, choice.rows)
        return groups, notes

    def _separately(
        self, sample: Sample, choice: Choice, calendar: Calendar, unknown: Flags
    ) -> tuple[Group, Fits]:
        request = self.request
        run = self.run
        sample = transformed(sample, choice.powers)
        if choice.is_refitted:
            assert isinstance(request.scheme, Sieve)
            resampled, fits = predict(
                sample, choice.leading.times, request.horizon, request.scheme, run
            )
            descriptions = [
                model_words(f"AR({order})", choice.leading, power)
                for order, power in zip(fits.orders, choice.powers, strict=True)
            ]
        else:
            forecast = average_forecasts(sample, choice, request, run)
            resampled = _estimate_of(forecast.estimate, forecast.errors)
            fits = forecast.sieves[0].fits
            rows = range(len(choice.rows))
            descriptions = [describe(forecast, choice, request, calendar, row) for row in rows]
        resampled = replace(resampled, estimate=np.where(unknown, np.nan, resampled.estimate))
        return Group(self._curves(resampled, sample, fits), choice, descriptions), fits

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
        forecast = vector_forecast(columns, kinds, process, scheme, self.request.horizon, self.run)
        model = vector_model(process.fit, process.scaling, self.data.names)

        groups = []
        notes = []
        for choice in choices:
            rows = choice.rows
            resampled = _estimate_of(forecast.estimate[rows], forecast.errors[rows])
            name = f"VAR({model.order}) of {count} columns"
            descriptions = [model_words(name, choice.leading, power) for power in choice.powers]
            group = Group(
                self._curves(resampled, sample.take(rows), None), choice, descriptions, model
            )
            groups.append(group)
            more = self._notes(sample.take(rows), default_fit(steps.take(rows)), group)
            notes += renumbered(more, rows)
        return groups, notes

    def _curves(self, resampled: BootstrapEstimate, sample: Sample, fits: Fits | None) -> Curves:
        steps_at = partial(some_outputs, resampled)
        horizon = self.request.horizon
        return Curves.of(steps_at, horizon, sample, fits, self.data, self.level, self.run)

    def _notes(self, sample: Sample, fits: Fits, group: Group) -> list[Note]:
        lows = group.curves.ladder.ends(self.level.confidence, simultaneous=False)[:, 0]
        notes = model_notes(sample, fits, group.choice, self.request)
        notes += sign_notes(sample, lows, group.choice.powers)
        if finds_season(self.request.scheme):
            return notes
        times = self.data.times_of(sample.positions[0])
        is_joint = group.joint_model is not None
        return notes + season_notes(fits.sample, times, group.choice.cycle, joint=is_joint)


def _estimate_of(estimate: Floats, errors: Floats) -> BootstrapEstimate:
    """Its bands are the quantiles of the replicates' futures."""
    return BootstrapEstimate(
        name="forecast",
        axis=None,
        scale=Scale(),
        method="percentile",
        estimate=estimate,
        centre=np.zeros(estimate.shape),
        values=Kept(errors),
    )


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
