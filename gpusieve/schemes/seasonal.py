"""The sieve beside a season: take it off, fit the rest, and put it back in every replicate."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from gpusieve.arrays import Floats, curve_counts, observed_or_all
from gpusieve.fitting.fits import Fits
from gpusieve.fitting.scaling import Scaling
from gpusieve.fitting.seasons import Cycle, Seasons, weights_of, whitened
from gpusieve.inputs.reports import refuse
from gpusieve.inputs.series import Sample
from gpusieve.schemes.base import Process


@dataclass(frozen=True, eq=False, kw_only=True)
class SeasonalProcess(Process):
    def expected_path(self) -> Floats:
        world = self.world
        assert world.sampler.seasons is not None
        means = world.sampler.seasons.means(np.arange(world.sampler.length))
        return world.locations[:, None] + world.scales[:, None] * means


def check_room_for(cycle: Cycle, sample: Sample) -> None:
    refuse(
        ~cycle.can_be_fitted(sample.present, sample.length),
        lambda row: ValueError(
            f"a season of {cycle.longest:g} steps needs two whole cycles and {cycle.least_points} "
            f"observed points; got {sample.present[row]} in {sample.length} steps"
        ),
    )


def without_season(sample: Sample, cycle: Cycle) -> tuple[Sample, Scaling, Seasons, Floats]:
    """The series less their seasonal swing; their own scaling, the means, and the basis."""
    scaling = Scaling.of(sample)
    times = np.arange(sample.length)
    curves = cycle.curves(times)
    check_room_for(cycle, sample)
    observed = observed_or_all(sample.observed, sample.length)
    centred = scaling.apply(sample.values)
    basis, mixing = whitened(curves, observed)
    seasons = Seasons(cycle, weights_of(centred, basis, mixing), None, None)
    rest = centred - seasons.means(times)
    rest *= np.fmax.reduce(np.abs(rest), axis=1, keepdims=True) > 1e-12  # or else it is rounding
    values = scaling.means[:, None] + scaling.scales[:, None] * rest
    return replace(sample, values=values), scaling, seasons, basis


def seasonal_process(
    sample: Sample,
    cycle: Cycle,
    in_place: bool,
    fit: Callable[[Sample], Fits],
    resample: Callable[[Fits], Process],
) -> Process:
    """Residuals that are drawn `in_place` keep their season's variance by themselves."""
    rest, scaling, seasons, basis = without_season(sample, cycle)
    fits = fit(rest)
    with_variance = seasons.with_variance(fits.residuals)
    fits = replace(fits, deviations=with_variance.deviations(np.arange(sample.length)))
    plain = resample(fits)
    present = sample.present
    # The seasonal means took up some of the noise.
    taken = curve_counts(basis) - 1
    units = fits.scaling.scales / scaling.scales
    gains = units * np.sqrt(present / (present - taken))
    sampler = plain.world.sampler
    world = replace(
        plain.world,
        sampler=replace(
            sampler,
            pools=sampler.pools * gains[:, None],
            spreads=sampler.spreads * gains,
            seasons=seasons if in_place else with_variance,
        ),
        locations=scaling.means,
        scales=scaling.scales,
        variances=plain.world.variances * units**2,
        basis=basis,
    )
    return SeasonalProcess(world=world, scaling=scaling, fits=fits, notes=plain.notes)
