"""The steps of `trend` for series that have the same gaps."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from gpusieve.arrays import Floats, Integers
from gpusieve.inference.curves import Curves, rungs_for
from gpusieve.inference.noise import ResampledNoise, resample_noise
from gpusieve.inference.season_notes import drift_notes
from gpusieve.inputs.grid import Grid
from gpusieve.inputs.reports import Note, among, renumbered
from gpusieve.inputs.series import Data, Sample
from gpusieve.intervals.estimate import BootstrapEstimate, Level
from gpusieve.results.interval import Band
from gpusieve.results.layout import by_series
from gpusieve.running.run import Run
from gpusieve.schemes.base import Scheme
from gpusieve.schemes.interface import cycle_of, runs_user_code
from gpusieve.statistics.smoothing import LinearMap
from gpusieve.times.axis import TimeAxis
from gpusieve.trends.anchors import Anchors
from gpusieve.trends.base import Smoother, Smoothing
from gpusieve.trends.interface import repeated_cycle, smooth
from gpusieve.trends.own import OwnSmoother


class TrendBands(NamedTuple):
    """Those of the series that got one bandwidth."""

    curves: Curves
    coefficients: Floats | None  # (series, 3, coefficients): estimates and their ends
    labels: tuple[str, ...]
    bandwidth: float | None


@dataclass(frozen=True)
class TrendEstimator:
    data: Data
    times: TimeAxis
    places: Integers  # the steps at which the trend is wanted
    smoother: Smoother
    scheme: Scheme
    method: str
    by_pilot: bool  # the noise is what the pilot leaves, as in the paper
    level: Level
    run: Run

    @property
    def is_serial(self) -> bool:
        return runs_user_code(self.scheme) or isinstance(self.smoother, OwnSmoother)

    def __call__(self, sample: Sample) -> tuple[list[TrendBands], list[Note]]:
        cycle = cycle_of(self.scheme)
        smoothings = smooth(self.smoother, sample, self.times, self.places, self.by_pilot, cycle)
        every = []
        notes = []
        for smoothing in smoothings:
            with among(smoothing.rows):
                bands, more = self._bands(sample.take(smoothing.rows), smoothing)
            every.append(bands)
            notes += renumbered(more, smoothing.rows)
        return every, notes

    def _bands(self, sample: Sample, smoothing: Smoothing) -> tuple[TrendBands, list[Note]]:
        noise = resample_noise(sample, self.times, smoothing, self.scheme, self.run, self.by_pilot)
        curve = smoothing.curve
        coefficients = smoothing.coefficients

        # A kernel's bias is what it does to the pilot. Least squares has none on its own curves.
        biases = np.zeros((1, curve.size))
        if coefficients is None:
            places = self.places if smoothing.anchors is None else smoothing.anchors.places
            biases = curve(smoothing.pilot) - smoothing.pilot[:, places]

        curve_at = partial(self._estimate, noise, curve, biases)
        rungs = rungs_for(self.data, len(self.places), self.level)
        curves = Curves.of(curve_at, curve.size, sample, noise.fits, rungs, self.run)

        if smoothing.anchors is not None:
            curves = _at_every_point(curves, smoothing.anchors)

        figures = None
        if coefficients is not None:
            unbiased = np.zeros((1, coefficients.size))
            resampled = self._estimate(noise, coefficients, unbiased, slice(None))
            low, high = resampled.interval(None, self.level)
            figures = np.stack([resampled.estimate, low, high], axis=1)

        residuals = Sample(noise.model.residuals, sample.positions)
        cycle = repeated_cycle(self.smoother, sample.length)
        notes = noise.notes + drift_notes(residuals, cycle, noise.notes)
        return TrendBands(curves, figures, smoothing.coefficient_labels, smoothing.bandwidth), notes

    def _estimate(
        self, noise: ResampledNoise, outputs: LinearMap, biases: Floats, wanted: slice
    ) -> BootstrapEstimate:
        if self.by_pilot and self.method != "studentized":  # the paper's recipe
            resampled = noise.replicates(outputs, wanted, biases[:, wanted])
            return replace(resampled, method=self.method)
        return noise.errors(outputs, wanted, biases[:, wanted], self.method)


def _at_every_point(curves: Curves, anchors: Anchors) -> Curves:
    """The estimate is exact, and the ends' distances from it are interpolated."""

    def about_estimate(ends: Floats) -> Floats:
        between = tuple(range(1, ends.ndim - 1))  # the axes of the levels and of the two ends
        distances = ends - np.expand_dims(curves.estimate, between)
        return np.expand_dims(anchors.estimate, between) + anchors.interpolated(distances)

    ladder = curves.ladder
    return curves._replace(
        estimate=anchors.estimate,
        standard_error=anchors.interpolated(curves.standard_error),
        ladder=ladder._replace(
            pointwise=about_estimate(ladder.pointwise), box=about_estimate(ladder.box)
        ),
    )


def smoother_fields(pieces: Sequence[TrendBands], grid: Grid) -> dict[str, Any]:
    """Those of the result: a regression has coefficients, and any other smoother a bandwidth."""
    positions = [piece.curves.positions for piece in pieces]
    figures = [piece.coefficients for piece in pieces if piece.coefficients is not None]
    coefficients = None
    interval = None
    bandwidth = None
    if figures:
        coefficients, low, high = np.moveaxis(by_series(grid, positions, figures), -2, 0)
        interval = Band(low, high)
    else:
        widths = [np.full(len(piece.curves.positions), piece.bandwidth) for piece in pieces]
        bandwidth = by_series(grid, positions, widths)
    return {
        "coefficients": coefficients,
        "coefficient_interval": interval,
        "coefficient_labels": pieces[0].labels,
        "bandwidth": bandwidth,
    }
