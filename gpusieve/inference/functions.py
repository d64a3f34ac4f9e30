"""Pilot runs that find what built-in statistics have formulas for: a bias and a standard error."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gpusieve.arrays import Array, Flags, Floats, ratio
from gpusieve.fitting.checks import Doubt
from gpusieve.inference.diagnosis import Diagnosis
from gpusieve.inputs.series import MAX_LENGTH, Sample
from gpusieve.intervals.distribution import Distribution, Kept
from gpusieve.intervals.scales import Scale
from gpusieve.plans.plan import Batch, Plan
from gpusieve.plans.reductions import Paths
from gpusieve.plans.sampler import Purpose
from gpusieve.running.run import Run
from gpusieve.schemes.base import Process, World
from gpusieve.statistics.callables import Function
from gpusieve.statistics.jackknife import on_shuffles
from gpusieve.tuning import CLEAR_INFLATION, MOST_BIAS, MOST_SCATTER, SECOND_MOMENT_SHARE

_MOST_VALUES = 1 << 23  # that a pilot keeps for one series
_SHRINKING = 0.8  # not stretching, which could leave the function's domain
_POWERS = (-1, 3)  # a share beyond a threshold suggests any power at all
_LEAST_PATHS = 16
_SHUFFLES = 64
_ROUNDING = 1e-12  # relative


def find_biases(function: Function, sample: Sample, process: Process, run: Run) -> Floats:
    """From long paths and their pieces, with a bias of order 1/n. NaN where it has no meaning."""
    sampler = process.world.sampler
    given = function.arguments(sample)
    pieces = 8 if sampler.length <= 1024 else 4
    has_long_memory = sampler.memory_parameters is not None  # its bias is of another order
    is_too_long = pieces * sampler.length > MAX_LENGTH
    if has_long_memory or is_too_long or function.try_on(np.tile(given[:1], pieces)) is None:
        return np.full((len(given), len(function.labels)), np.nan)

    observed = None if sampler.observed is None else np.tile(sampler.observed, pieces)
    long = process.with_sampler(
        length=pieces * sampler.length, observed=observed, purpose=Purpose.CENTRE
    )
    finish = _WholeAndPieces(function, long.world, pieces)
    whole, *on_pieces = _collect(finish, 1 + pieces, run, max(_LEAST_PATHS, run.n_resamples // 128))

    with np.errstate(invalid="ignore", over="ignore"):
        # Quenouille (1949): with a bias of b / n, E(piece) - E(whole) = (b / n) (1 - 1 / pieces).
        differences = Kept(np.mean(on_pieces, axis=0) - whole)
        biases = differences.mean * pieces / (pieces - 1)

        # That holds for what is like an average. A sum or a maximum grows with the length.
        spreads = Kept(np.dstack(on_pieces)).deviation
        rounding = _ROUNDING * np.abs(whole).max(axis=2)
        is_steady = differences.deviation <= MOST_SCATTER * spreads + rounding
        is_small = np.abs(biases) <= MOST_BIAS * spreads + rounding

    biases = np.where(np.abs(biases) > rounding, biases, 0)
    return np.where(is_steady & is_small, biases, np.nan)


class Pilot(NamedTuple):
    function: Function  # with its powers and its centres
    centre_errors: Floats  # their Monte Carlo errors
    stuck: Flags  # the series for which no output varied


def are_stuck(values: Distribution) -> Flags:
    """Whether each output is the same in every replicate, to rounding error."""
    return values.deviation <= 1e-13 * np.abs(values.mean)


def run_pilot(function: Function, biases: Floats | None, diagnosis: Diagnosis, run: Run) -> Pilot:
    """What it takes to studentize the function.

    One power says how the function's spread grows with the series'. An outlier sets the series'
    spread but may leave the function's alone, so there that power is 0.
    """
    process = diagnosis.process
    has_outliers = (diagnosis.doubts & Doubt.OUTLIERS) > 0
    world = process.with_sampler(purpose=Purpose.PILOT).world
    levels = (process.scaling.means - world.locations) / world.scales
    count = max(128, run.n_resamples // 16)
    pilot = _collect(_PlainAndShrunk(function, world, levels), 2, run, count)

    # A replicate on which the function fails counts as a typical one.
    finite = np.isfinite(pilot)
    typical = ratio(np.where(finite, pilot, 0).sum(axis=3), finite.sum(axis=3))
    plain, shrunk = map(Kept, np.where(finite, pilot, typical[..., None]))

    # sd(f(c x)) = c^power sd(f(x))
    change = ratio(shrunk.deviation, plain.deviation)
    powers = np.clip(np.log(np.where(change > 0, change, 1)) / np.log(_SHRINKING), *_POWERS)
    centres = plain.mean - (0 if biases is None else np.nan_to_num(biases))
    # A positive function that only scales with the series, as the variance does, is a spread.
    scaled = np.isclose(shrunk.values, change[..., None] * plain.values, rtol=1e-4, atol=0)
    is_spread = (scaled & (plain.values > 0)).all(axis=2) & (powers > 0.5) & (centres > 0)
    scale = Scale("log", np.where(is_spread, 0, -np.inf), linked=is_spread)
    ready = function.replace(
        spread_powers=np.where(is_spread | has_outliers[:, None], 0, powers),
        mean_powers=_mean_powers(function, plain.deviation, diagnosis),
        level_shares=np.where(is_spread, 0, _level_shares(function, plain.deviation, diagnosis)),
        pilot_centres=centres,
        scale=scale if is_spread.any() else Scale(),
    )
    stuck = np.logical_and.reduce(are_stuck(plain), axis=1)
    return Pilot(ready, plain.deviation / np.sqrt(plain.count), stuck)


def _mean_powers(function: Function, spreads: Floats, diagnosis: Diagnosis) -> Floats:
    """1 where persistence raises the function's spread as it does a mean's; 0 where it does not.

    A correlation, for one, is more precise in a persistent series than in the same values shuffled.
    """
    inflation = diagnosis.inflation
    rows = np.flatnonzero(inflation > CLEAR_INFLATION)
    powers = np.ones(spreads.shape)
    values = function.arguments(diagnosis.sample)[rows]
    shuffled = on_shuffles(function.try_on, values, _SHUFFLES, spreads.shape[1])
    with np.errstate(all="ignore"):
        growth = np.log(spreads[rows] / shuffled.std(axis=1))
    # Half a mean's growth counts in full, so that the noise of these few series takes nothing off.
    powers[rows] = np.nan_to_num(np.clip(4 * growth / np.log(inflation[rows, None]), 0, 1), nan=1)
    return powers


def _level_shares(function: Function, spreads: Floats, diagnosis: Diagnosis) -> Floats:
    """The share of the function's variance that moves with the series' level, as a mean's all does.

    What does not move with it still has the share of a second moment.
    """
    sample = diagnosis.sample
    scaling = diagnosis.process.scaling

    # Move the whole series by the standard error of its mean, and see how far the function goes.
    errors = scaling.scales * np.sqrt(scaling.variances(sample) / diagnosis.effective_sample_sizes)
    values = function.arguments(sample)
    plain = function.try_on(values.copy())
    shifted = function.try_on(values + errors[:, None])
    if plain is None or shifted is None:
        return np.full(spreads.shape, SECOND_MOMENT_SHARE)
    with np.errstate(all="ignore"):
        shares = np.nan_to_num(ratio(shifted - plain, spreads) ** 2)
    return np.clip(shares, SECOND_MOMENT_SHARE, 1)


@dataclass(frozen=True, eq=False)
class _WholeAndPieces:
    function: Function
    world: World
    pieces: int

    def __call__(self, batch: Batch, reduced: Sequence[Array]) -> Array:
        size = self.world.sampler.length // self.pieces
        [whole] = reduced
        pieces = [whole[:, :, k * size : (k + 1) * size] for k in range(self.pieces)]
        values = [self.function.values(batch, self.world, [paths]) for paths in [whole, *pieces]]
        return batch.xp.concatenate(values, axis=1)


@dataclass(frozen=True, eq=False)
class _PlainAndShrunk:
    function: Function
    world: World
    levels: Floats  # the process's mean, scaled

    def __call__(self, batch: Batch, reduced: Sequence[Array]) -> Array:
        [plain] = reduced
        shrunk = _SHRINKING * plain + batch.aligned((1 - _SHRINKING) * self.levels)
        values = [self.function.values(batch, self.world, [paths]) for paths in (plain, shrunk)]
        return batch.xp.concatenate(values, axis=1)


def _collect(
    finish: _WholeAndPieces | _PlainAndShrunk, versions: int, run: Run, count: int
) -> Floats:
    """Shaped (versions, series, outputs, replicates)."""
    rows = versions * len(finish.function.labels)
    plan = Plan(
        finish.world.sampler,
        (Paths(),),
        finish,
        rows,
        run.dtype,
        serial=True,
        pooled=finish.function.is_joint,
    )
    values = run.collect(plan, min(count, _MOST_VALUES // rows + _LEAST_PATHS))
    return np.moveaxis(values.reshape(len(values), versions, -1, values.shape[2]), 1, 0)
