"""The sieve for long memory: difference by d, sieve the rest, integrate back."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.fft import next_fast_len

from gpusieve.arrays import Floats
from gpusieve.errors import NonStationaryWarning
from gpusieve.fitting import autoregression as ar
from gpusieve.fitting import fractional
from gpusieve.fitting.decay import memory_steps
from gpusieve.fitting.diagnostics import constant_notes
from gpusieve.fitting.memory_estimators import MEMORY_METHODS, estimate_memory, memory_problem
from gpusieve.fitting.noise_bank import AR_1, ARMA_1_1, SHORT_MEMORY, Assumptions, Prior
from gpusieve.fitting.robust import Estimator
from gpusieve.fitting.scaling import Scaling
from gpusieve.hints import Auto, Innovations, MemoryMethod, Order
from gpusieve.inputs.options import check_between, check_choice
from gpusieve.inputs.reports import Note, notes_where, refuse
from gpusieve.inputs.series import Sample
from gpusieve.running.run import Run
from gpusieve.schemes.base import Process, Scheme
from gpusieve.schemes.sieve import Sieve, SieveProcess

MOST_MEMORY = 0.49  # at 0.5 the process has no variance
_MOST_REACH = 1 << 14  # lags of the autoregression that count in a covariance


@dataclass(frozen=True, eq=False, kw_only=True)
class _FractionalProcess(SieveProcess):
    def autocovariances(self, max_lag: int) -> Floats:
        """Those of the autoregression, convolved with those of fractional noise."""
        from scipy.signal import fftconvolve

        sampler = self.world.sampler
        assert sampler.memory_parameters is not None
        result = np.empty((len(sampler), max_lag + 1))
        for row in range(len(sampler)):
            model = sampler.model(row)
            reach = memory_steps(model, _MOST_REACH)
            partials = ar.step_down(model[None])
            [short] = ar.model_autocovariances(partials, self.innovation_variances[[row]], reach)

            memory = sampler.memory_parameters[[row]]
            [correlations] = fractional.autocorrelations(memory, reach + max_lag)
            long = fractional.variance(memory) * correlations

            # Both are mirrored, to have their negative lags as far as the autoregression reaches.
            long = np.r_[long[reach:0:-1], long]
            short = np.r_[short[:0:-1], short]
            result[row] = fftconvolve(long, short, "valid")
        return result

    def centre_paths(self, n_resamples: int) -> tuple[int, int]:
        """Under long memory one long path says far less than many short ones."""
        return max(256, n_resamples // 2), self.world.sampler.length


@dataclass(frozen=True)
class FractionalSieve(Scheme):
    """The sieve for series with long memory. A replicate costs n log n.

    Parameters
    ----------
    d : str or float
        The memory parameter, between -0.5 and 0.5, or a method of `memory_parameter`. An
        estimate is kept within 0.49 of zero, and is made again on every replicate when the mean
        is studentized.
    order, max_order, estimator, innovations, burn_in, bandwidth, bias_correction
        As for `Sieve`. They apply to the differenced series, which the result's `model` describes.

    Notes
    -----
    The series is differenced by d, the rest gets the sieve, and each replicate is integrated back.
    Kapetanios and Psaradakis apply the plain sieve instead, whose means vary too little.

    References
    ----------
    Kapetanios, G. and Psaradakis, Z. (2006). Sieve bootstrap for strongly dependent stationary
    processes. Queen Mary, University of London, Working Paper 552.

    Examples
    --------
    >>> result = gs.bootstrap(gs.datasets.nile(), scheme=gs.FractionalSieve(), rng=1)
    >>> round(result.memory_parameter, 2)
    0.4
    """

    d: float | MemoryMethod = "local-whittle"
    order: Order = "aic"
    max_order: int | None = None
    estimator: Estimator = "yule-walker"
    innovations: Innovations = "empirical"
    burn_in: int | Auto = "auto"
    bandwidth: float | Auto = "auto"
    bias_correction: bool = False

    def __post_init__(self) -> None:
        if isinstance(self.d, str):
            check_choice("d", self.d, MEMORY_METHODS, "a number")
        else:
            check_between("d", self.d, -0.5, 0.5)
        self._sieve()

    def _sieve(self) -> Sieve:
        return Sieve(**{name: value for name, value in vars(self).items() if name != "d"})

    def _noise_assumptions(self, usual: Prior) -> Assumptions:
        if isinstance(self.d, str):
            memory = (0.0, MOST_MEMORY)
            rich = ARMA_1_1._replace(size=4 * ARMA_1_1.size)  # d is a third parameter
            short = self._sieve()._noise_assumptions(((AR_1, 1), (rich, 1)))
        else:
            memory = (self.d, self.d)
            short = self._sieve()._noise_assumptions(SHORT_MEMORY)
        prior = tuple((family._replace(memory=memory), weight) for family, weight in short.prior)
        return short._replace(prior=prior)

    def _fit(self, sample: Sample, run: Run) -> Process:
        refuse(*memory_problem(sample))
        scaling = Scaling.of(sample)
        n = sample.length
        centred = scaling.apply(sample.values)

        if isinstance(self.d, str):
            method = self.d
            estimates = estimate_memory(centred, method)
            memory = np.clip(estimates, -MOST_MEMORY, MOST_MEMORY)
        else:
            method = None
            estimates = memory = np.full(len(centred), self.d)

        # Apply (1 - B)^d, and fit the sieve to what that leaves.
        size = next_fast_len(2 * n, real=True)
        transfer = np.fft.rfft(fractional.filter_weights(-memory, n), size)
        differenced = np.fft.irfft(np.fft.rfft(centred, size) * transfer, size)[:, :n]
        short = self._sieve()._fit(
            Sample(differenced * scaling.scales[:, None], sample.positions), run
        )
        assert isinstance(short, SieveProcess)

        # The paths are integrated, so they must have mean zero and the data's own scale.
        gain = short.world.scales / scaling.scales
        offsets = (short.scaling.means - short.world.locations) / short.world.scales
        sampler = replace(
            short.world.sampler,
            pools=(short.world.sampler.pools - offsets[:, None]) * gain[:, None],
            spreads=short.world.sampler.spreads * gain,
            memory_parameters=memory,
        )
        world = replace(
            short.world,
            sampler=sampler,
            locations=scaling.means,
            scales=scaling.scales,
            variances=scaling.variances(sample),
            memory_method=method,
        )

        # Two standard errors of the local Whittle estimate are 1 / sqrt(n^0.65).
        is_beyond = estimates > 0.5 + n**-0.325
        text = "has an estimated d of 0.5 or more, so it may be non-stationary; difference it first"
        return _FractionalProcess(
            world=world,
            scaling=scaling,
            fits=short.fits,
            notes=short.notes + notes_where(is_beyond, NonStationaryWarning, text),
            innovation_variances=short.innovation_variances * gain**2,
        )

    def _diagnose(self, sample: Sample, process: Process) -> list[Note]:
        return constant_notes(process.scaling)

    def _for_replicates(self, process: Process, row: int) -> "FractionalSieve":
        sieve = self._sieve()._for_replicates(process, row)
        return replace(self, order=sieve.order, estimator=sieve.estimator)
