"""What `trend` and `forecast` keep of a run, and how it becomes their results' fields."""

from collections.abc import Callable, Hashable, Sequence
from typing import Any, NamedTuple

from gpusieve.arrays import Floats, Integers, slices_of
from gpusieve.fitting.fits import Fits
from gpusieve.fitting.transforms import restored, restored_deviations
from gpusieve.inputs.series import Data, Sample
from gpusieve.intervals.estimate import BootstrapEstimate, Level
from gpusieve.intervals.ladder import Ladder, LadderBuilder, Stretch, rungs_at
from gpusieve.intervals.outline import Outline, Rungs
from gpusieve.intervals.quantiles import map_pieces
from gpusieve.results.bands import band_of
from gpusieve.results.layout import by_series, in_order
from gpusieve.results.models import ModelTable, models_of
from gpusieve.running.run import Run

_MOST_LADDER_POINTS = 1 << 18  # over all the series; each takes 350 bytes
_STRETCH_VALUES = 1 << 19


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
        estimate_at: Callable[[slice], BootstrapEstimate],
        points: int,
        sample: Sample,
        fits: Fits | None,
        rungs: Rungs,
        run: Run,
    ) -> "Curves":
        """`estimate_at` gives a stretch of the points, so that all need never be held at once."""
        builder = LadderBuilder(rungs)
        values_a_point = len(sample.positions) * max(run.n_resamples, sample.length)
        step = max(1, _STRETCH_VALUES // values_a_point)

        def stretch_of(wanted: slice) -> Stretch:
            return builder.add(estimate_at(wanted))

        pieces = slices_of(points, step)
        whole = Stretch.joined(map_pieces(stretch_of, pieces, values_a_point * points, run.threads))
        return cls(
            positions=sample.positions,
            estimate=whole.estimate,
            standard_error=whole.standard_error,
            ladder=builder.ladder(whole),
            models=None if fits is None else ModelTable.of(fits),
        )

    @classmethod
    def about(
        cls, estimate: Floats, errors: Outline, sample: Sample, fits: Fits | None, rungs: Rungs
    ) -> "Curves":
        """Those whose bands are the quantiles of the estimate plus its errors."""
        pointwise = estimate[:, None, None] + errors.limits
        box = estimate[:, None] + errors.box
        return cls(
            positions=sample.positions,
            estimate=estimate,
            standard_error=errors.deviations,
            ladder=Ladder.of(rungs, pointwise, box, errors.excess),
            models=None if fits is None else ModelTable.of(fits),
        )


def rungs_for(data: Data, points: int, level: Level) -> Rungs:
    """Those of a result that shows so many points of each series."""
    has_room = len(data.names) * points <= _MOST_LADDER_POINTS or not data.many
    return rungs_at(level, every_rung=has_room)


def band_fields(
    pieces: Sequence[Curves],
    data: Data,
    level: Level,
    run: Run,
    flags: dict[Hashable, str],
    powers: Floats | None = None,
) -> dict[str, Any]:
    """`powers` name the transform of each series that the pieces are of, if they are of any."""
    grid = data.grid
    positions = [piece.positions for piece in pieces]
    ladders = [piece.ladder for piece in pieces]
    count = len(data.names)
    ladder = Ladder(
        levels=ladders[0].levels,
        pointwise=in_order(positions, [each.pointwise for each in ladders], count),
        box=in_order(positions, [each.box for each in ladders], count),
        factors=in_order(positions, [each.factors for each in ladders], count),
    )

    estimates = [piece.estimate for piece in pieces]
    errors = [piece.standard_error for piece in pieces]
    if powers is not None:
        for k, rows in enumerate(positions):
            errors[k] = restored_deviations(estimates[k], errors[k], powers[rows])
            estimates[k] = restored(estimates[k], powers[rows])
    return {
        "estimate": by_series(grid, positions, estimates),
        "standard_error": by_series(grid, positions, errors),
        "pointwise": band_of(ladder, grid, level.confidence, False, powers),
        "simultaneous": band_of(ladder, grid, level.confidence, True, powers),
        "confidence_level": level.confidence,
        "model": models_of(grid, [piece.models for piece in pieces if piece.models is not None]),
        "n_resamples": run.n_resamples,
        "backend": run.backend.name,
        "seed": run.seed,
        "flags": flags,
        "_grid": grid,
        "_ladder": ladder if ladder.has_every_rung else None,
    }
