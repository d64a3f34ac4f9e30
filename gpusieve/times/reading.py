"""From an index, a column or an array to stamps of the right kind."""

import datetime
import re
import sys
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from gpusieve.arrays import Flags, Times
from gpusieve.errors import DataWarning, warn
from gpusieve.foreign import LabelArray, as_column, is_instance
from gpusieve.times.digits import read_digits
from gpusieve.times.parts import dates_of, letters
from gpusieve.times.spacing import even_spacing, without_clock_changes
from gpusieve.times.stamps import Ages, Dates, ModelDates, Numbers, Periods, Stamps, utc_of
from gpusieve.times.text import Reading, UnreadableError, fiscal_years, read_text

_TIME_NAME = (
    r"(decimal|observation|time)?"
    r"(years?|yr|dates?|datetime|time|timestamp|period|quarter|month|week|day)"
)
_LIKE_A_DATE = r"(.*[^\w])?(1[5-9]|2[01])\d\d([^\w].*)?"
_BEFORE_PRESENT = (
    r"(?i)(.*[^a-z])?((age|cal|k?yrs?|years?|ka)?(bp|b\.p\.|b2k)|ago|before.present"
    r"|age[^a-z]+(ka|kyr|ma|myr))([^a-z].*)?"
)
_AGE_WORDS = r"(?i)age|y(ea)?r|cal|time|date|k[ay]|before"
_LEAST_DIGIT_DATE = 10_000
_DAYS_A_YEAR = 366  # of a year that has every day


def names_time(name: Hashable) -> bool:
    """Whether the name of a column of numbers says that they are times."""
    return bool(re.fullmatch(_TIME_NAME, letters(name))) or names_ages(name)


def names_ages(name: Hashable) -> bool:
    """Whether a name or a unit, such as "years BP", says that the numbers count into the past."""
    text = name if isinstance(name, str) else ""
    speaks_of_age = re.search(_AGE_WORDS, text)  # "bp" alone may be blood pressure
    return bool(speaks_of_age and re.fullmatch(_BEFORE_PRESENT, text))


def holds_dates(values: Any) -> bool:
    """Judged by a few of them. Text such as 2016 counts, but no number does."""
    column = as_column(values)
    if column.values.dtype.kind not in "OU":
        return column.values.dtype.kind == "M"
    count = len(column.values)
    some = column.values[np.linspace(0, count - 1, min(count, 9), dtype=int)]
    return 2 * sum(map(_is_date, some)) > max(1, len(some) - missing_times(some).sum())


def missing_times(values: np.ndarray) -> Flags:
    if values.dtype.kind in "fmM":
        return np.isnan(values)
    if values.dtype.kind == "U":
        return values == ""
    if values.dtype.kind != "O":
        return np.zeros(len(values), bool)
    if "pandas" in sys.modules:
        return sys.modules["pandas"].isna(values) | np.equal(values, "")
    return np.equal(values, np.array(None)) | np.equal(values, "") | np.not_equal(values, values)


def read_stamps(values: Any, name: Hashable, subject: str, is_index: bool) -> Stamps:
    """`values` has none missing. `subject` names them in messages. An index need not be times."""
    index = values if is_instance(values, "pandas", "Index") else None
    if is_instance(values, "pandas", "PeriodIndex"):
        if values.freqstr != "D":
            return Periods(values, name, values.asi8)
        return _dates(values, name, values.asi8.astype("M8[D]"))
    array, clock, zone = as_column(values)
    labels = array if index is None else index
    if array.dtype.kind == "O" and len(array):
        first = array[0]
        if is_instance(first, "cftime", "datetime"):
            since = sys.modules["cftime"].date2num(array, "microseconds since 1970-01-01")
            return ModelDates(labels, name, np.asarray(since, np.int64).view("m8[us]"))
        array, clock, zone = _from_objects(array)
        labels = array if index is None and array.dtype.kind != "U" else labels
    if array.dtype.kind == "M":
        return _dates(labels, name, array, clock, zone)
    if array.dtype.kind in "iufm":
        return _numbers(labels, name, array, subject)
    if array.dtype.kind == "U" and _are_long_numbers(array):
        numbers = array.astype(np.int64)
        return _numbers(_same_type(labels, numbers, name), name, numbers, subject, is_text=True)
    if array.dtype.kind in "US" and holds_dates(array.astype(str, copy=False)):
        return _from_text(labels, name, array.astype(str, copy=False), subject, is_index)
    if array.dtype.kind == "U" and all(re.fullmatch(_LIKE_A_DATE, text) for text in array[:9]):
        return _unused(labels, name, subject, f"{str(array[0])!r} is in no form that is known here")
    if array.dtype.kind == "U" and all(re.fullmatch(r"\s*\d+(\.\d*)?\s*", t) for t in array):
        decimals = array.astype(float)
        return _numbers(_same_type(labels, decimals, name), name, decimals, subject)
    if not is_index and len(array):
        raise TypeError(f"{subject} must hold dates or numbers; got {array[:1].tolist()[0]!r}")
    return Stamps(labels, name, np.arange(len(array)))


def _is_date(value: object) -> bool:
    if not isinstance(value, str):
        foreign = is_instance(value, "cftime", "datetime") or is_instance(value, "pandas", "Period")
        return foreign or isinstance(value, datetime.date | np.datetime64)
    if re.fullmatch(r"\s*\d{8}\s*", value) and read_digits(np.array([int(value)])):
        return True
    try:
        return bool(read_text(np.array([value])))
    except UnreadableError:
        return fiscal_years(np.array([value])) is not None


def _are_long_numbers(texts: np.ndarray) -> bool:
    return len(texts) > 0 and all(re.fullmatch(r"\s*\d{5,12}\s*", text) for text in texts)


def _from_objects(objects: np.ndarray) -> tuple[np.ndarray, Times | None, Any]:
    """As a typed array, with the local clock and the zone if they have one."""
    kinds = set(map(type, objects))
    first = objects[0]
    if all(issubclass(kind, str) for kind in kinds):
        return objects.astype(str), None, None
    if kinds == {datetime.date}:  # NumPy's own conversion is ten times slower
        days = np.fromiter(map(datetime.date.toordinal, objects), np.int64, len(objects))
        return (days - datetime.date(1970, 1, 1).toordinal()).astype("M8[D]"), None, None
    if getattr(first, "tzinfo", None) is not None:
        clock = np.array([moment.replace(tzinfo=None) for moment in objects], "M8[us]")
        return utc_of(objects), clock, objects[-1].tzinfo
    if all(issubclass(kind, datetime.date | np.datetime64) for kind in kinds):
        return objects.astype("M8[us]"), None, None
    if all(issubclass(kind, int | float | np.number) for kind in kinds):
        return np.array(objects.tolist()), None, None
    return objects, None, None


def _dates(
    labels: LabelArray,
    name: Hashable,
    times: Times,
    clock: Times | None = None,
    zone: datetime.tzinfo | str | None = None,
    order: str | None = None,
) -> Dates:
    if np.datetime_data(times.dtype)[0] in "YMWDhm":
        times = times.astype("M8[s]")
    if clock is None:
        clock = times
        times = without_clock_changes(clock)
    return Dates(labels, name, times, clock, zone, order)


def _numbers(
    labels: LabelArray, name: Hashable, numbers: np.ndarray, subject: str, is_text: bool = False
) -> Stamps:
    if numbers.dtype.kind == "m":
        return Numbers(labels, name, numbers)
    numbers = numbers.astype(np.float64 if numbers.dtype.kind == "f" else np.int64, copy=False)
    if names_ages(name):
        return Ages.of(labels, name, numbers, units=name)
    plain = Numbers(labels, name, numbers)
    if len(numbers) < 2 or numbers.max() < 1000:
        return plain

    spacing = even_spacing(np.unique(numbers))
    is_counter = spacing is not None and spacing.counts.max() == 1
    is_called_date = is_text or "date" in letters(name)
    is_called_time = is_called_date or (names_time(name) and numbers.dtype.kind == "i")
    readings = [] if is_counter and not is_called_time else read_digits(numbers)
    candidates: dict[Stamps, int] = {
        _dates(_same_type(labels, dates, name), name, dates, order=order): rank
        for dates, order, rank in readings
    }
    # The less likely a reading is, the more it needs its name, or else must beat the plain numbers.
    likeliest = min(candidates.values(), default=np.inf)
    if likeliest > is_called_date + (is_called_date and not is_counter):
        candidates = {plain: -1} | candidates

    best = _on_fullest_grid(list(candidates))
    best_rank = min(candidates[stamps] for stamps in best)
    best = [stamps for stamps in best if candidates[stamps] == best_rank]
    may_be_dates = is_called_date and spacing is None and numbers.min() >= _LEAST_DIGIT_DATE
    if best[0] is plain and may_be_dates and not is_sorted(numbers):
        return _unused(labels, name, subject, f"{numbers[0]} is in no form that is known here")
    return _the_one(best, labels, subject, example=str(numbers[-1]))


def _from_text(
    labels: LabelArray, name: Hashable, texts: np.ndarray, subject: str, is_index: bool
) -> Stamps:
    years = fiscal_years(texts) if len(texts) > 1 else None
    if years is not None:
        return Numbers(_same_type(labels, years, name), name, years)
    try:
        readings = read_text(texts)
    except UnreadableError as error:
        cause = f"{str(texts[error.row])!r}, in row {error.row}, is no date like the rest"
        if not is_index:
            raise ValueError(f"{subject} cannot be read: {cause}. Mend or drop that row") from None
        return _unused(labels, name, subject, cause)

    if readings[0].span == (12, "M"):
        years = readings[0].clock.astype("M8[Y]").astype(np.int64) + 1970
        return Numbers(_same_type(labels, years, name), name, years)
    candidates = [_of_reading(labels, name, reading) for reading in readings]
    if readings[0].may_be_days:
        return _months_or_days(candidates[0], labels, subject, example=str(texts[0]))
    return _the_one(_on_fullest_grid(candidates), labels, subject, example=str(texts[-1]))


def _months_or_days(as_months: Dates, labels: LabelArray, subject: str, example: str) -> Stamps:
    """For labels such as Jan 02. Days that have no year stay labels, in the order of their rows."""
    months = as_months.clock.astype("M8[M]").astype(np.int64)
    numbers = (months // 12 + 1970) % 100
    days, exist = dates_of(np.full(len(months), 2000), months % 12 + 1, numbers)
    steps = np.diff(days.astype("M8[D]")).astype(np.int64) % _DAYS_A_YEAR
    # A step is a day longer where the year has no 29 February, and a weekend adds two.
    days_follow = len(steps) > 0 and steps.min() > 0 and steps.max() <= min(steps.min(), 7) + 3
    if not exist.all() or (is_sorted(months) and not days_follow):
        return as_months
    if days_follow:
        return Stamps(labels, as_months.name, np.arange(len(months)))
    days_follow_backwards = np.median(_DAYS_A_YEAR - steps) <= 7
    if _grid_size(as_months) == len(np.unique(months)) - 1 and not days_follow_backwards:
        return as_months
    cause = f"the number in {example!r} may be a day or a year"
    return _unused(labels, as_months.name, subject, cause)


def is_sorted(values: np.ndarray) -> bool:
    """Either way."""
    return bool((values[1:] >= values[:-1]).all() or (values[1:] <= values[:-1]).all())


def _grid_size(stamps: Stamps) -> float:
    """The steps from the first time to the last; infinite if they lie on no grid."""
    spacing = stamps.take(np.unique(stamps.times, return_index=True)[1]).spacing()
    return np.inf if spacing is None else float(spacing.counts.sum())


def _on_fullest_grid(candidates: Sequence[Stamps]) -> list[Stamps]:
    """The right reading leaves the fewest steps absent. Of equal readings, one is kept."""
    by_times: dict[bytes, Stamps] = {}
    for stamps in candidates:
        by_times.setdefault(stamps.times.tobytes(), stamps)
    distinct = list(by_times.values())
    if len(distinct) == 1:
        return distinct
    sizes = [_grid_size(stamps) for stamps in distinct]
    return [stamps for stamps, size in zip(distinct, sizes, strict=True) if size == min(sizes)]


def _the_one(
    candidates: Sequence[Stamps], labels: LabelArray, subject: str, example: str
) -> Stamps:
    if len(candidates) == 1:
        return candidates[0]
    ways = " or ".join(str(stamps.order) for stamps in candidates if isinstance(stamps, Dates))
    cause = f"they can all be read {ways}, as {example!r} can"
    return _unused(labels, candidates[0].name, subject, cause)


def _of_reading(labels: LabelArray, name: Hashable, reading: Reading) -> Dates:
    if reading.ahead is None:
        shown = _same_type(labels, reading.clock, name)
        return _dates(shown, name, reading.clock, order=reading.order)
    times = reading.clock - reading.ahead
    zone = datetime.timezone(reading.ahead[times.argmax()].item())  # the one that forecasts take
    shown = _same_type(labels, times, name)
    if not isinstance(shown, np.ndarray):
        shown = shown.tz_localize("UTC").tz_convert(zone)
    return _dates(shown, name, times, reading.clock, zone, reading.order)


def _same_type(labels: LabelArray, values: np.ndarray, name: Hashable) -> LabelArray:
    if isinstance(labels, np.ndarray):
        return values
    return sys.modules["pandas"].Index(values, name=name)


def _unused(labels: LabelArray, name: Hashable, subject: str, cause: str) -> Stamps:
    warn(
        f"The dates in {subject} were not used, because {cause}. The rows are taken to be in order "
        "and evenly spaced; convert them to dates, giving their format, to have that checked",
        DataWarning,
    )
    return Stamps(labels, name, np.arange(len(labels)))
