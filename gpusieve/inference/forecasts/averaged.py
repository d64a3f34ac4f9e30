"""The forecast of series that share their span, their season and the models that they weigh."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gpusieve.arrays import Floats
from gpusieve.fitting.volatility import Volatility
from gpusieve.inference.forecasts.choices import Choice
from gpusieve.inference.forecasts.errors import outline_errors
from gpusieve.inference.forecasts.pools import innovation_sampler
from gpusieve.inference.forecasts.request import Request
from gpusieve.inference.forecasts.sieves import FittedSieve
from gpusieve.inputs.series import Sample
from gpusieve.intervals.outline import Outline, Rungs
from gpusieve.running.run import Run
from gpusieve.schemes.vector import VectorSieve


class AveragedForecast(NamedTuple):
    estimate: Floats  # (series, horizon)
    errors: Outline  # of the future less the estimate
    sieves: list[FittedSieve]
    volatility: Volatility


def average_forecasts(
    sample: Sample, choice: Choice, request: Request, rungs: Rungs, run: Run
) -> AveragedForecast:
    """The first model leads: its residuals give them all their innovations and their volatility."""
    scheme = request.scheme
    horizon = request.horizon
    assert not isinstance(scheme, VectorSieve)

    # Gaps at the end are further steps to forecast.
    length = int(np.flatnonzero(~np.isnan(sample.values[0]))[-1]) + 1
    ahead = horizon + sample.length - length
    sample = Sample(sample.values[:, :length], sample.positions)

    sieves = [FittedSieve.of(sample, kind, choice.cycle, scheme, run) for kind in choice.shares]
    leader = sieves[0]
    leader.check_stable()
    volatility = Volatility.of(leader.fits.residuals, choice.cycle, ahead)

    estimate, errors = outline_errors(
        [sieve.predict(ahead, doubts_drift=request.differencing is None) for sieve in sieves],
        np.column_stack(list(choice.shares.values())),
        volatility,
        innovation_sampler(replace(leader.fits, deviations=volatility.past), scheme, run.key),
        horizon,
        rungs,
        run,
    )
    units = leader.units
    return AveragedForecast(estimate * units[:, None], errors.times(units), sieves, volatility)
