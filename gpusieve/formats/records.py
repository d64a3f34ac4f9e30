"""The current format: a result as dicts, lists, arrays, strings and numbers.

An inner object becomes a dict of its fields, with its kind under the key "record". The kinds and
the fields' names are the format: to change one, raise FORMAT and add a migration of the dicts.
"""

import dataclasses
from collections.abc import Callable
from importlib import import_module
from typing import Any

import numpy as np

from gpusieve.arrays import frozen
from gpusieve.formats import first, fourth, second, third
from gpusieve.inputs.grid import Coordinate, Dimension, Grid
from gpusieve.intervals.differences import Differences
from gpusieve.intervals.distribution import Kept, Summarised
from gpusieve.intervals.estimate import BootstrapEstimate, Calibration
from gpusieve.intervals.influence import InfluenceEstimate, Ranks
from gpusieve.intervals.ladder import Ladder
from gpusieve.intervals.scales import Scale
from gpusieve.intervals.slopes import SlopeErrors
from gpusieve.intervals.summary import Bins, Summary
from gpusieve.results.history import Drawn, History
from gpusieve.results.interval import ConfidenceInterval
from gpusieve.results.layout import Layout, LengthGroup
from gpusieve.results.models import ModelTable
from gpusieve.results.stored import Stored

FORMAT = 5
# Each takes a result's class name and its fields in one format, and gives them in the next.
_MIGRATIONS: dict[int, Callable[[str, dict[str, Any]], dict[str, Any]]] = {
    1: first.migrate,
    2: second.migrate,
    3: third.migrate,
    4: fourth.migrate,
}
_CLASSES: dict[str, Any] = {
    "bins": Bins,
    "calibration": Calibration,
    "coordinate": Coordinate,
    "differences": Differences,
    "dimension": Dimension,
    "drawn": Drawn,
    "estimate": BootstrapEstimate,
    "grid": Grid,
    "group": LengthGroup,
    "history": History,
    "influence estimate": InfluenceEstimate,
    "kept": Kept,
    "ladder": Ladder,
    "layout": Layout,
    "models": ModelTable,
    "ranks": Ranks,
    "scale": Scale,
    "slope errors": SlopeErrors,
    "summarised": Summarised,
    "summary": Summary,
}
_KINDS = {cls: kind for kind, cls in _CLASSES.items()}


def write(result: Stored) -> dict[str, Any]:
    fields = _plain(_fields(result), {})
    return {"format": FORMAT, "gpusieve": import_module("gpusieve").__version__, "fields": fields}


def read(cls: type, record: dict[str, Any]) -> dict[str, Any]:
    """The fields of a result of this class. Format 1 had no number, and was its fields alone."""
    number = record.get("format", 1)
    fields = record["fields"] if "format" in record else record
    if number > FORMAT:
        raise ValueError(
            f"This {cls.__name__} was stored in format {number} by gpusieve "
            f"{record.get('gpusieve', 'of a later version')}, and this version reads formats up to "
            f"{FORMAT}. Upgrade gpusieve to open it"
        )
    for older in range(number, FORMAT):
        fields = _MIGRATIONS[older](cls.__name__, fields)
    return {name: _read_only(value) for name, value in _built(fields, {}).items()}


def _fields(value: Any) -> dict[str, Any]:
    if isinstance(value, Summary):
        return value.state()
    if isinstance(value, tuple):
        return dict(zip(value._fields, value, strict=True))  # type: ignore[attr-defined]
    stored = (field for field in dataclasses.fields(value) if field.metadata.get("stored", True))
    return {field.name: getattr(value, field.name) for field in stored}


def _plain(value: Any, done: dict[int, Any]) -> Any:
    """`done` keeps shared objects shared, as the statistics of one run share their summary."""
    if type(value) in _KINDS:
        if id(value) not in done:
            done[id(value)] = {"record": _KINDS[type(value)], "of": _plain(_fields(value), done)}
        return done[id(value)]
    if type(value) is dict:
        return {key: _plain(inner, done) for key, inner in value.items()}
    if type(value) in (list, tuple):
        return type(value)(_plain(inner, done) for inner in value)
    return value


def _built(value: Any, done: dict[int, Any]) -> Any:
    if type(value) in (list, tuple):
        return type(value)(_built(inner, done) for inner in value)
    if type(value) is not dict:
        return value
    if value.keys() != {"record", "of"} or not isinstance(value["of"], dict):
        return {key: _built(inner, done) for key, inner in value.items()}
    if id(value) not in done:
        cls = _CLASSES[value["record"]]
        fields = _built(value["of"], done)
        done[id(value)] = Summary.of_state(**fields) if cls is Summary else cls(**fields)
    return done[id(value)]


def _read_only(value: Any) -> Any:
    if isinstance(value, ConfidenceInterval):
        return ConfidenceInterval(*map(_read_only, value))
    return frozen(value) if isinstance(value, np.ndarray) else value
