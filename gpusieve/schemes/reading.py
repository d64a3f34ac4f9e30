"""How a scheme wants its data read."""

from collections.abc import Callable

from gpusieve.fitting.season_search import commonest_cycle
from gpusieve.hints import SeriesData
from gpusieve.inputs.reading import Rules
from gpusieve.inputs.selection import Selection
from gpusieve.inputs.series import Data
from gpusieve.schemes.base import Scheme
from gpusieve.schemes.interface import cycle_of, finds_season, is_joint, takes_gaps

Reader = Callable[[SeriesData, Selection, Rules], Data]


def resampling_rules(scheme: Scheme, nan_policy: str) -> Rules:
    """For a call that resamples the series itself. A scheme that has no gaps closes them up."""
    if takes_gaps(scheme):
        return Rules(nan_policy)
    return Rules(nan_policy, "never", close_up="together" if is_joint(scheme) else "each")


def season_periods(scheme: Scheme) -> tuple[float, ...]:
    """Those that the user gave."""
    cycle = None if finds_season(scheme) else cycle_of(scheme)
    return () if cycle is None else tuple(period for period, _ in cycle.terms)


def read_under(
    scheme: Scheme, read: Reader, data: SeriesData, selection: Selection, rules: Rules
) -> Data:
    """Holidays are closed up, unless the week has a season that they would put out of step."""
    series = read(data, selection, rules._replace(periods=season_periods(scheme)))
    if not finds_season(scheme):
        return series

    axes = series.own_times or [series.times_of(0)]
    weeks = {times.workdays for times in axes if times.workdays and times.closes_up_holidays}
    if not weeks:
        return series
    on_weekdays = read(data, selection, rules._replace(periods=tuple(weeks)))
    cycle = commonest_cycle(on_weekdays)
    has_week = cycle is not None and any(period in weeks for period, _ in cycle.terms)
    return on_weekdays if has_week else series
