"""Says in words what a forecast chose."""

from collections.abc import Sequence

from gpusieve.fitting.noise_weights import DRAWS
from gpusieve.fitting.seasons import Cycle
from gpusieve.fitting.transforms import LOGARITHM, ROOT
from gpusieve.inference.forecasts.averaged import AveragedForecast
from gpusieve.inference.forecasts.choices import Choice
from gpusieve.inference.forecasts.differencing import LEVELS, Differencing
from gpusieve.inference.forecasts.request import Request
from gpusieve.inference.forecasts.sieves import FittedSieve
from gpusieve.results.display import listed
from gpusieve.times.rates import Calendar

_SCALES = {ROOT: "square roots", LOGARITHM: "logarithms"}
# Smaller departures than these are not worth a sentence.
_NEARLY_WHOLE = 0.95
_CALM = 0.8
_VOLATILE = 1.25


def model_words(model: str, differencing: Differencing, power: float) -> str:
    """Such as "AR(2) on first differences of logarithms"."""
    parts = [] if differencing == LEVELS else [differencing.words]
    parts += [_SCALES[power]] if power in _SCALES else []
    return f"{model} on {' of '.join(parts)}" if parts else model


def describe(
    forecast: AveragedForecast, choice: Choice, request: Request, calendar: Calendar, row: int
) -> str:
    sentences = [_models(forecast.sieves, choice, row), _season(choice.cycle, calendar)]

    leader = forecast.sieves[0]
    if request.differencing is None and leader.differencing.times:
        weight = leader.drift_weights[row]
        share = "It" if weight > _NEARLY_WHOLE else f"That may be chance, so {weight:.0%} of it"
        direction = "up" if leader.drifts[row] > 0 else "down"
        sentences.append(f"The series has drifted {direction}. {share} is carried on.")

    volatility = forecast.volatility.future[row, 0] / forecast.volatility.seasonal[row, 0]
    if not _CALM < volatility < _VOLATILE:
        sentences.append(f"The next step has {volatility:.2g} times the usual volatility.")
    return " ".join(sentences)


def _models(sieves: Sequence[FittedSieve], choice: Choice, row: int) -> str:
    power = choice.powers[row]
    if len(sieves) == 1:
        return model_words(_name(sieves[0], row), choice.leading, power) + "."
    models = [
        f"{_name(sieve, row)} on {kind.words} ({shares[row] / DRAWS:.0%})"
        for sieve, (kind, shares) in zip(sieves, choice.shares.items(), strict=True)
    ]
    scale = f", all of the {_SCALES[power]}" if power in _SCALES else ""
    return f"An average of {listed(models)}{scale}."


def _name(sieve: FittedSieve, row: int) -> str:
    name = f"AR({sieve.fits.orders[row]})"
    return name if sieve.memory is None else f"{name} with long memory d = {sieve.memory[row]:.2f}"


def _season(cycle: Cycle | None, calendar: Calendar) -> str:
    if cycle is None:
        return "No season."
    return f"A season of {listed([calendar.describe(period) for period, _ in cycle.terms])}."
