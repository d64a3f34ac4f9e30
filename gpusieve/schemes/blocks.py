"""The moving, circular and stationary block bootstraps."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import get_args

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from gpusieve.arrays import Floats, ratio
from gpusieve.fitting.diagnostics import assumption_notes
from gpusieve.fitting.influence import Terms
from gpusieve.fitting.scaling import Scaling
from gpusieve.hints import Auto, BlockKind
from gpusieve.inputs.options import check_choice, check_flag, check_integer, is_auto
from gpusieve.inputs.reports import Note, refuse
from gpusieve.inputs.series import Sample
from gpusieve.plans.sampler import Coupling, Draw, Sampler
from gpusieve.running.run import Run
from gpusieve.schemes.base import Influence, Process, Scheme, World, chosen_by_aic


@dataclass(frozen=True, eq=False, kw_only=True)
class _MovingBlockProcess(Process):
    def expected_path(self) -> Floats:
        """Moving blocks see the series' ends less often, so their mean is not the sample's."""
        sampler = self.world.sampler
        means = np.empty((len(sampler), sampler.length))
        for row, starts in enumerate(sampler.block_starts):
            totals = np.concatenate([[0], sampler.pools[row].cumsum()])
            means[row] = np.resize((totals[starts:] - totals[:-starts]) / starts, sampler.length)
        return self.world.locations[:, None] + self.world.scales[:, None] * means


@dataclass(frozen=True)
class Blocks(Scheme):
    """Join blocks of the series itself. It needs no model, so it suits nonlinear series.

    Parameters
    ----------
    length : "auto" or int
        The blocks' length; for "stationary", their mean length. By default, the rule of Politis
        and White (2004), as corrected by Patton, Politis and White (2009), applied to the
        statistic's influence series and made even where that series alternates. Of several
        statistics, the longest is taken; `simulate` takes the mean's.
    kind : {"moving", "circular", "stationary"}
        Blocks that lie within the series; blocks that may wrap around its end; or wrapping
        blocks of geometric lengths.
    joint : bool
        Take the same blocks of all the columns, which keeps their dependence.

    References
    ----------
    Künsch, H. R. (1989). The jackknife and the bootstrap for general stationary observations.
    Annals of Statistics 17, 1217-1241.

    Politis, D. N. and Romano, J. P. (1994). The stationary bootstrap. JASA 89, 1303-1313.

    Examples
    --------
    >>> scheme = gs.Blocks(kind="stationary")
    >>> round(gs.bootstrap(gs.datasets.nile(), scheme=scheme, rng=1).block_length, 1)
    12.3
    """

    length: int | Auto = "auto"
    kind: BlockKind = "moving"
    joint: bool = False

    @property
    def _is_joint(self) -> bool:
        return self.joint

    def __post_init__(self) -> None:
        check_flag("joint", self.joint)
        check_choice("kind", self.kind, get_args(BlockKind))
        if not is_auto("length", self.length, "an integer"):
            check_integer("length", self.length, 1)

    def _fit(self, sample: Sample, run: Run) -> Process:
        return self._fit_for(sample, run, lambda scaling: ())

    def _fit_for(self, sample: Sample, run: Run, influence: Influence) -> Process:
        scaling = Scaling.of(sample)
        n = sample.length
        refuse(
            sample.present < n,
            ValueError("Blocks cannot keep gaps in place; use Sieve for a series with gaps"),
        )
        stationary = self.kind == "stationary"
        if isinstance(self.length, str):
            lengths = _longest(scaling.apply(sample.values), influence(scaling), stationary)
            if self.joint:
                lengths = np.full(len(lengths), lengths.max())
        else:
            lengths = np.full(len(sample.values), float(self.length))
            refuse(
                lengths > n,
                ValueError(f"length must be at most the series' {n} points; got {self.length}"),
            )

        # A moving block must fit inside the series. The others wrap around.
        overhang = (lengths.astype(np.int64) - 1) * (self.kind == "moving")
        locations = scaling.exact_locations
        sampler = Sampler.resampling(
            run.key,
            Draw.STATIONARY_BLOCKS if stationary else Draw.FIXED_BLOCKS,
            n,
            np.zeros_like(sample.positions) if self.joint else sample.positions,
            scaling.apply(sample.values, locations),
            block_lengths=lengths,
            block_starts=n - overhang,
            coupling=Coupling(np.zeros((0, len(lengths), len(lengths)))) if self.joint else None,
        )
        world = World(
            sampler=sampler,
            locations=locations,
            scales=scaling.scales,
            variances=scaling.variances(sample),
            refit_factors=chosen_by_aic(sample.present),
        )
        process = _MovingBlockProcess if self.kind == "moving" else Process
        return process(world=world, scaling=scaling)

    def _diagnose(self, sample: Sample, process: Process) -> list[Note]:
        return assumption_notes(sample, process.scaling)


def _longest(centred: Floats, influence: Iterable[Terms], stationary: bool) -> Floats:
    """The longest length that any influence series calls for; the series' own where none does."""
    n = centred.shape[1]
    lengths = np.zeros(len(centred))
    alternates = np.zeros(len(centred), bool)

    def consider(values: Floats, wanted: Floats) -> None:
        """One row may serve all the columns."""
        lag_products = (values[:, 1:] * values[:, :-1]).sum(axis=1)
        np.copyto(alternates, lag_products < 0, where=wanted > lengths)
        np.maximum(lengths, wanted, out=lengths)

    grouped = False
    for terms in influence:
        values = terms.values - terms.values.mean(axis=1, keepdims=True)
        values = ratio(values, np.abs(values).max(axis=1, keepdims=True))
        wanted = optimal_block_lengths(values, stationary)
        if terms.steps > 1:  # groups of steps show only the dependence that outlasts them
            grouped = True
            wanted = np.where(wanted > 2, wanted * terms.steps, 0)
        consider(values, np.where(terms.varies, np.maximum(wanted, 1), 0))
    if grouped or not lengths.all():
        of_series = np.maximum(optimal_block_lengths(centred, stationary), 1)
        consider(centred, np.where(grouped | (lengths == 0), of_series, 0))
    lengths = np.minimum(lengths, _length_limit(n))
    if stationary:
        return lengths
    # Blocks of an odd length would break the rhythm of a series that alternates.
    return np.rint(lengths) + alternates * (np.rint(lengths) % 2)


def _length_limit(n: int) -> int:
    return math.ceil(min(3 * math.sqrt(n), n / 3))


def optimal_block_lengths(centred: Floats, stationary: bool) -> Floats:
    """Politis and White (2004), as Patton, Politis and White (2009) correct it."""
    n = centred.shape[1]
    quiet_run = max(5, int(math.log10(n)))
    most_lag = math.ceil(math.sqrt(n)) + quiet_run
    size = 1 << (n + most_lag).bit_length()
    autocovariances = np.fft.irfft(np.abs(np.fft.rfft(centred, size)) ** 2)[:, : most_lag + 1] / n

    # The lag window reaches twice as far as the first run of insignificant autocorrelations.
    quiet = np.abs(autocovariances) < 2 * math.sqrt(math.log10(n) / n) * autocovariances[:, :1]
    runs = np.asarray(sliding_window_view(quiet[:, :-1], quiet_run, axis=1).all(axis=2))
    reach = np.minimum(np.where(runs.any(axis=1), 2 * runs.argmax(axis=1), most_lag), most_lag)

    lags = np.arange(1, most_lag + 1)

    # With a flat-top window, length = (2 n G^2 / D)^(1/3), where G = sum |k| c_k and D is a
    # multiple of the squared long-run variance.
    weighted = 2 * np.clip(2 - 2 * lags / reach[:, None], 0, 1) * autocovariances[:, 1:]
    bias = (weighted * lags).sum(axis=1)
    long_run = autocovariances[:, 0] + weighted.sum(axis=1)
    lengths = np.cbrt(ratio(2 * n * bias**2, (2 if stationary else 4 / 3) * long_run**2))
    return np.minimum(lengths, _length_limit(n))
