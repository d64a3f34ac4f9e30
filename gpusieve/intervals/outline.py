"""What the bands of some curves need of their errors' replicates, which is far less than all."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gpusieve.arrays import Floats, Rows
from gpusieve.intervals.bands import Box
from gpusieve.intervals.distribution import Kept


class Rungs(NamedTuple):
    """The confidence levels at which bands are kept."""

    levels: Floats
    of_box: int  # the one whose limits a simultaneous band widens

    @property
    def probabilities(self) -> Floats:
        """Those of each level's lower and upper limit in turn."""
        tails = (1 - self.levels) / 2
        return np.column_stack([tails, 1 - tails]).ravel()


class Outline(NamedTuple):
    limits: Floats  # (curves, levels, 2, points)
    box: Floats  # (curves, 2, points)
    deviations: Floats  # (curves, points)
    excess: Floats  # (curves, replicates): how far each strays, in the box's half-widths

    @classmethod
    def stacked(cls, outlines: Sequence["Outline"]) -> "Outline":
        """Their curves, one after another."""
        return cls._make(map(np.concatenate, zip(*outlines, strict=True)))

    def followed_by(self, later: "Outline") -> "Outline":
        """With further points of the same curves and replicates."""
        return Outline(
            limits=np.concatenate([self.limits, later.limits], axis=-1),
            box=np.concatenate([self.box, later.box], axis=-1),
            deviations=np.concatenate([self.deviations, later.deviations], axis=-1),
            excess=np.maximum(self.excess, later.excess),
        )

    def take(self, curves: Rows) -> "Outline":
        return Outline._make(figures[curves] for figures in self)

    def times(self, units: Floats) -> "Outline":
        """That of each curve's errors times its unit."""
        return self._replace(
            limits=self.limits * units[:, None, None, None],
            box=self.box * units[:, None, None],
            deviations=self.deviations * units[:, None],
        )


class Outlining(NamedTuple):
    """How a plan's output becomes an outline. Its rows are the points of one or more curves."""

    rungs: Rungs
    points: int
    threads: int

    def condense(self, errors: Floats, series: slice) -> Outline:
        kept = Kept(errors.reshape(-1, self.points, errors.shape[2]), self.threads)
        quantiles = kept.quantiles(list(self.rungs.probabilities))
        limits = quantiles.reshape(-1, 2, *quantiles.shape[1:])
        box = Box.around(kept, limits[self.rungs.of_box])
        box_limits = box.limits(np.ones(len(box.excess)))
        return Outline(
            limits=np.moveaxis(limits, 2, 0),
            box=np.moveaxis(box_limits, 1, 0),
            deviations=kept.deviation,
            excess=box.excess,
        )
