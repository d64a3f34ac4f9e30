"""The steps of `compare`: each side's intervals, and for pairs their correlation."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from gpusieve.arrays import Floats
from gpusieve.inference.pairing import correlations_of_pairs
from gpusieve.inference.resampling import Resampler
from gpusieve.inputs.reports import Note
from gpusieve.inputs.series import Data, Sample
from gpusieve.inputs.two_samples import differences_of, naming
from gpusieve.intervals.differences import (
    Differences,
    reaches_of,
    reaches_of_difference,
    rung_levels,
)
from gpusieve.intervals.estimate import Level
from gpusieve.results.history import Drawn, drawn_series
from gpusieve.results.layout import in_order
from gpusieve.running.run import Run
from gpusieve.schemes.base import Scheme
from gpusieve.schemes.interface import cycle_of, with_season_of
from gpusieve.statistics.base import Statistic
from gpusieve.statistics.linear import Mean

_ROWS_A_REPLICATE = 4  # for each output: a value and a pivot, and those of its influence series


class Side(NamedTuple):
    """One sample's figures, with a row for every series of the call."""

    estimates: Floats  # (series, outputs)
    reaches: Floats  # (series, outputs, 2, levels)
    flags: dict[Hashable, str]


class Compared(NamedTuple):
    x: Floats  # (series, outputs)
    y: Floats
    differences: Differences
    flags: dict[Hashable, str]


@dataclass(frozen=True)
class Comparison:
    statistics: Sequence[Statistic]
    scheme: Scheme
    level: Level
    run: Run

    @property
    def _levels(self) -> Floats:
        return rung_levels(self.level.confidence, self.run.n_resamples)

    def of(self, x: Data, y: Data, paired: bool) -> Compared:
        if paired and len(self.statistics) == 1 and isinstance(self.statistics[0], Mean):
            return self._of_paired_means(x, y)

        self.run.announce(x.count + y.count)
        schemes = [with_season_of(self.scheme, data) for data in (x, y)]
        of_x = self._side("x", x, schemes[0])
        of_y = self._side("y", y, schemes[1])
        estimates = of_y.estimates - of_x.estimates
        correlations = np.zeros(estimates.shape)
        if paired:
            cycle = cycle_of(schemes[0]) or cycle_of(schemes[1])
            has_both = np.count_nonzero(~np.isnan(estimates), axis=1) > 0
            correlations = correlations_of_pairs(self.statistics, x, y, has_both, cycle)
        reaches = reaches_of_difference(of_x.reaches, of_y.reaches, correlations)

        flags = dict(of_x.flags)
        for name, text in of_y.flags.items():
            flags[name] = f"{flags[name]}; {text}" if name in flags else text
        return Compared(
            of_x.estimates, of_y.estimates, self._differences(estimates, reaches), flags
        )

    def _of_paired_means(self, x: Data, y: Data) -> Compared:
        """The difference of the means is the mean of the differences, which is one series."""
        differences = differences_of(x, y)
        self.run.announce(differences.count)
        side = self._side("y - x", differences, with_season_of(self.scheme, differences))
        x_means, y_means = (self._means(data) for data in (x, y))
        return Compared(
            x_means, y_means, self._differences(side.estimates, side.reaches), side.flags
        )

    def _differences(self, estimates: Floats, reaches: Floats) -> Differences:
        return Differences(estimates.ravel(), reaches.reshape(-1, *reaches.shape[2:]), self._levels)

    def _means(self, data: Data) -> Floats:
        positions = [sample.positions for sample in data.samples]
        means = [np.nanmean(sample.values, axis=1, keepdims=True) for sample in data.samples]
        return in_order(positions, means, len(data.names))

    def _side(self, name: str, data: Data, scheme: Scheme) -> Side:
        resampler = Resampler(
            data, self.statistics, scheme, "auto", self.level, None, True, 1, self.run
        )

        def work(sample: Sample) -> tuple[tuple[Floats, Floats], list[Note]]:
            resampled, notes = resampler(sample)
            parts = resampled.group.parts
            estimates = np.hstack([part.estimate for part in parts])
            reaches = np.hstack([reaches_of(part, self._levels) for part in parts])
            return (estimates, reaches), [
                note._replace(text=f"in {name} {note.text}") for note in notes
            ]

        remarks = [(position, f"in {name} {text}") for position, text in data.remarks]
        kept = _ROWS_A_REPLICATE * sum(len(statistic.labels) for statistic in self.statistics)
        with naming(name):
            done, flags = self.run.for_each_sample(
                replace(data, remarks=remarks), work, resampler.is_serial, kept
            )
        positions = [sample.positions for sample, _ in done]
        estimates, reaches = zip(*(figures for _, figures in done), strict=True)
        count = len(data.names)
        return Side(
            in_order(positions, estimates, count), in_order(positions, reaches, count), flags
        )


def drawn_in_pairs(x: Data, y: Data) -> dict[int, list[Drawn]]:
    of_x = drawn_series(x)
    of_y = drawn_series(y)
    return {position: [of_x[position], of_y[position]] for position in of_x.keys() & of_y.keys()}
