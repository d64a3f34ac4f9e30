"""What the user has set in a call of `forecast`. None stands for what "auto" is to choose."""

from dataclasses import dataclass
from typing import get_args

from gpusieve.fitting.noise_bank import FORECAST_WALKS, SHORT_MEMORY, STATIONARY, Prior
from gpusieve.fitting.transforms import LOGARITHM, POWERS, UNCHANGED
from gpusieve.hints import Auto, TransformName
from gpusieve.inference.forecasts.differencing import Differencing
from gpusieve.inputs.options import check_choice, check_flag, check_integer, is_auto
from gpusieve.schemes.fractional import FractionalSieve
from gpusieve.schemes.interface import finds_season, noise_assumptions
from gpusieve.schemes.sieve import Sieve
from gpusieve.schemes.vector import VectorSieve

_MOST_HORIZON = 2**20


@dataclass(frozen=True)
class Request:
    horizon: int
    differencing: Differencing | None
    power: float | None  # it names the transform
    scheme: Sieve | FractionalSieve | VectorSieve

    @classmethod
    def of(
        cls,
        horizon: int,
        differences: int | Auto,
        transform: TransformName | Auto | None,
        log: bool | None,
        scheme: object,
    ) -> "Request":
        horizon = check_integer("horizon", horizon, 1, _MOST_HORIZON)
        if not isinstance(scheme, Sieve | FractionalSieve | VectorSieve):
            raise TypeError(
                "scheme must be a Sieve, VectorSieve or FractionalSieve, since a forecast runs its "
                f"recursion; got {scheme!r}"
            )
        differencing = None
        if not is_auto("differences", differences, "0, 1 or 2"):
            differencing = Differencing(check_integer("differences", differences, 0, 2))

        power = _power_of(transform, log)
        # Differences or a scheme that the user gives are meant for the series itself.
        if power is None and not (differencing is None and finds_season(scheme)):
            power = UNCHANGED
        return cls(horizon, differencing, power, scheme)

    @property
    def names_a_sieve(self) -> bool:
        """Whether it leaves nothing to choose, and has independent innovations to refit on."""
        return (
            self.differencing is not None
            and isinstance(self.scheme, Sieve)
            and not finds_season(self.scheme)
            and self.scheme.innovations != "wild"
        )

    @property
    def prior(self) -> Prior:
        """By which a series is judged to have a level or a unit root."""
        if isinstance(self.scheme, FractionalSieve):
            return (*noise_assumptions(self.scheme, STATIONARY).prior, *FORECAST_WALKS)
        return (*SHORT_MEMORY, *FORECAST_WALKS)


def _power_of(transform: TransformName | Auto | None, log: bool | None) -> float | None:
    if transform is not None:
        check_choice("transform", transform, ("auto", *get_args(TransformName)), "None")
    power = None if transform == "auto" else POWERS[transform]
    if log is None:
        return power

    takes_logs = check_flag("log", log)
    if power is None:
        return LOGARITHM if takes_logs else UNCHANGED
    if takes_logs != (power == LOGARITHM):
        raise ValueError(f"log={log} contradicts transform={transform!r}; leave one of them out")
    return power
