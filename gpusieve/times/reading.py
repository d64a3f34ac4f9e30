"""From an index, a column or an array to stamps of the right kind."""

import datetime
import re
import sys
from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np

from gpusieve.arrays import Flags, Times
from gpusieve.errors import DataWarning, warn
from gpusieve.foreign import as_column, is_instance
from gpusieve.times.spacing import even_spacing, without_clock_changes
from gpusieve.times.stamps import Dates, ModelDates, Numbers, Periods, Stamps, utc_of
from gpusieve.times.text import (
    Reading,
    UnreadableError,
    dates_of,
    month_numbers,
    read_digits,
    read_text,
)

_TIME_NAME = (
    r"(decimal|observation|time)?(years?|yr|dates?|datetime|time|timestamp|period|month|day)"
)
_LIKE_A_DATE = r"(.*[^\w])?(1[5-9]|2[01])\d\d([^\w].*)?"
_FIELDS = {
    "year": "year|yr|yyyy",
    "quarter": "quarter|qtr",
    "month": "month|mon?|mm",
    "day": "day|dd",
}


def names_time(name: Hashable) -> bool:
    """Whether the name of a column of numbers says that they are times."""
    return bool(re.fullmatch(_TIME_NAME, _letters(name)))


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
        return _numbers(labels, name, array)
    if array.dtype.kind in "US" and holds_dates(array.astype(str, copy=False)):
        return _from_text(labels, name, array.astype(str, copy=False), subject, is_index)
    if array.dtype.kind == "U" and all(re.fullmatch(_LIKE_A_DATE, text) for text in array[:9]):
        _warn_unused(subject, f"{str(array[0])!r} is in no form that is known here")
    elif array.dtype.kind == "U" and all(re.fullmatch(r"\s*\d+(\.\d*)?\s*", t) for t in array):
        return _numbers(_same_type(labels, array.astype(float), name), name, array.astype(float))
    elif not is_index and len(array):
        raise TypeError(f"{subject} must hold dates or numbers; got {array[:1].tolist()[0]!r}")
    return Stamps(labels, name, np.arange(len(array)))


def calendar_fields(names: list[Hashable]) -> dict[str, Hashable]:
    """Among these names, those of a year and of its parts; nothing unless both are there."""
    found = {
        field: name
        for field, pattern in _FIELDS.items()
        for name in names
        if re.fullmatch(pattern, _letters(name))
    }
    return found if "year" in found and ("month" in found or "quarter" in found) else {}


def joined_dates(fields: Mapping[str, np.ndarray]) -> Times | None:
    """Dates from a year and its parts, with NaT where one is missing; None if they are not such."""
    missing = np.logical_or.reduce([missing_times(values) for values in fields.values()])
    known = {field: values[~missing] for field, values in fields.items()}
    if "month" in known and known["month"].dtype.kind in "OU":
        known["month"] = month_numbers(known["month"].astype(str))
    if any(values.dtype.kind not in "iuf" or (values % 1).any() for values in known.values()):
        return None
    whole = {field: values.astype(np.int64) for field, values in known.items()}
    months = whole["month"] if "month" in whole else 3 * whole["quarter"] - 2
    dates, valid = dates_of(whole["year"], months, whole.get("day", np.ones_like(months)))
    result = np.full(len(missing), np.datetime64("NaT", "us"))
    result[~missing] = dates
    return result if valid.all() else None


def _letters(name: Hashable) -> str:
    return re.sub("[^a-z]", "", name.lower()) if isinstance(name, str) else ""


def _is_date(value: Any) -> bool:
    if not isinstance(value, str):
        foreign = is_instance(value, "cftime", "datetime") or is_instance(value, "pandas", "Period")
        return foreign or isinstance(value, datetime.date | np.datetime64)
    try:
        return bool(read_text(np.array([value])))
    except UnreadableError:
        return False


def _from_objects(objects: np.ndarray) -> tuple[np.ndarray, Times | None, Any]:
    """As a typed array, with the local clock and the zone if they have one."""
    kinds, first = set(map(type, objects)), objects[0]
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
    labels: Any,
    name: Hashable,
    times: Times,
    clock: Times | None = None,
    zone: Any = None,
    order: str | None = None,
) -> Dates:
    if np.datetime_data(times.dtype)[0] in "YMWDhm":
        times = times.astype("M8[s]")
    if clock is None:
        times, clock = without_clock_changes(times), times
    return Dates(labels, name, times, clock, zone, order)


def _numbers(labels: Any, name: Hashable, numbers: np.ndarray) -> Stamps:
    if numbers.dtype.kind == "m":
        return Numbers(labels, name, numbers)
    numbers = numbers.astype(np.float64 if numbers.dtype.kind == "f" else np.int64, copy=False)
    dates = read_digits(numbers) if len(numbers) > 1 and abs(numbers[0]) >= 1000 else None
    if dates is not None:
        plain = even_spacing(np.sort(numbers))
        counter = plain is not None and plain.counts.max() == 1
        if not counter or (names_time(name) and numbers.dtype.kind == "i"):
            return _dates(_same_type(labels, dates, name), name, dates)
    return Numbers(labels, name, numbers)


def _from_text(
    labels: Any, name: Hashable, texts: np.ndarray, subject: str, is_index: bool
) -> Stamps:
    unused = Stamps(labels, name, np.arange(len(texts)))
    try:
        readings = read_text(texts)
    except UnreadableError as error:
        cause = f"{str(texts[error.row])!r}, in row {error.row}, is no date like the rest"
        if not is_index:
            raise ValueError(f"{subject} cannot be read: {cause}. Mend or drop that row") from None
        _warn_unused(subject, cause)
        return unused
    found = [_of_reading(labels, name, reading) for reading in readings]
    if readings[0].span == (12, "M"):
        years = readings[0].clock.astype("M8[Y]").astype(np.int64) + 1970
        return Numbers(_same_type(labels, years, name), name, years)
    found = [item for k, item in enumerate(found) if not k or (item.times != found[0].times).any()]
    if len(found) > 1:  # the right order puts the dates on the fuller grid
        spacings = [item.take(item.times.argsort(kind="stable")).spacing() for item in found]
        sizes = np.array([np.inf if item is None else item.counts.sum() for item in spacings])
        found = [item for item, size in zip(found, sizes, strict=True) if size == sizes.min()]
    if len(found) == 1:
        return found[0]
    ways = " or ".join(str(item.order) for item in found)
    _warn_unused(subject, f"they can all be read {ways}, as {str(texts[-1])!r} can")
    return unused


def _of_reading(labels: Any, name: Hashable, reading: Reading) -> Dates:
    if reading.ahead is None:
        shown = _same_type(labels, reading.clock, name)
        return _dates(shown, name, reading.clock, order=reading.order)
    times = reading.clock - reading.ahead
    zone = datetime.timezone(reading.ahead[times.argmax()].item())  # the one that forecasts take
    shown = _same_type(labels, times, name)
    if not isinstance(shown, np.ndarray):
        shown = shown.tz_localize("UTC").tz_convert(zone)
    return _dates(shown, name, times, reading.clock, zone, reading.order)


def _same_type(labels: Any, values: np.ndarray, name: Hashable) -> Any:
    return (
        values if isinstance(labels, np.ndarray) else sys.modules["pandas"].Index(values, name=name)
    )


def _warn_unused(subject: str, cause: str) -> None:
    warn(
        f"The dates in {subject} were not used, because {cause}. The rows are taken to be in order "
        "and evenly spaced; convert the text to dates, giving its format, to have that checked",
        DataWarning,
    )
