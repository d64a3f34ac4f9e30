"""What `trend` and `forecast` keep of a run, and how it becomes their results' fields."""

from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np

from gpusieve.arrays import Floats, Integers
from gpusieve.fitting.fits import Fits
from gpusieve.inputs.series import Data
from gpusieve.intervals.estimate import BootstrapEstimate, Level
from gpusieve.intervals.ladder import Ladder
from gpusieve.results.bands import band_of
from gpusieve.results.layout import by_series, in_order
from gpusieve.results.models import ModelTable, models_of
from gpusieve.running.run import Run

_MOST_LADDER_POINTS = 1 << 18  # over all the series; each takes 350 bytes


class Curves(NamedTuple):
    """Those of some series. Their replicates are let go."""

    positions: Integers
    estimate: Floats
    standard_error: Floats
    ladder: Ladder
    models: ModelTable | None

    @classmethod
    def of(
        cls,
        part: BootstrapEstimate,
        positions: Integers,
        fits: Fits | None,
        data: Data,
        level: Level,
    ) -> "Curves":
        every = len(data.names) * part.estimate.shape[1] <= _MOST_LADDER_POINTS or not data.many
        ladder, models = (
            Ladder.of(part, level, every),
            None if fits is None else ModelTable.of(fits),
        )
        return cls(positions, part.estimate, part.standard_error, ladder, models)


def band_fields(
    pieces: Sequence[Curves],
    data: Data,
    level: Level,
    run: Run,
    flags: dict[Hashable, str],
    log: bool = False,
) -> dict[str, Any]:
    """With `log`, the pieces are those of the data's logarithms."""
    grid, positions = data.grid, [piece.positions for piece in pieces]
    rungs = zip(*(piece.ladder[1:] for piece in pieces), strict=True)
    ladder = Ladder(
        pieces[0].ladder.levels, *(in_order(positions, own, len(data.names)) for own in rungs)
    )
    estimates = [np.exp(piece.estimate) if log else piece.estimate for piece in pieces]
    errors = [
        piece.standard_error * (own if log else 1)
        for piece, own in zip(pieces, estimates, strict=True)
    ]
    return {
        "estimate": by_series(grid, positions, estimates),
        "standard_error": by_series(grid, positions, errors),
        "pointwise": band_of(ladder, grid, level.confidence, False, log),
        "simultaneous": band_of(ladder, grid, level.confidence, True, log),
        "confidence_level": level.confidence,
        "model": models_of(grid, [piece.models for piece in pieces if piece.models is not None]),
        "n_resamples": run.n_resamples,
        "backend": run.backend.name,
        "seed": run.seed,
        "flags": flags,
        "_grid": grid,
        "_ladder": ladder if len(ladder.levels) > 2 else None,
    }
