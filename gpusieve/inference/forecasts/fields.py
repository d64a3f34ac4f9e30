"""The fields of a forecast's result that say what was chosen, and for which times."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from gpusieve.arrays import Floats, Integers, frozen
from gpusieve.fitting.transforms import LOGARITHM, NAMES, UNCHANGED
from gpusieve.inference.forecasts.groups import Group
from gpusieve.inputs.series import Data
from gpusieve.results.history import History

_LEFT_OUT = -1  # as a number of differences


class ChoiceTable(NamedTuple):
    """What was chosen for each series of the call."""

    powers: Floats
    differences: Integers
    seasons: Floats
    descriptions: np.ndarray

    @classmethod
    def of(cls, groups: Sequence[Group], count: int) -> "ChoiceTable":
        table = cls(
            powers=np.full(count, UNCHANGED),
            differences=np.full(count, _LEFT_OUT),
            seasons=np.full(count, np.nan),
            descriptions=np.full(count, "Left out.", object),
        )
        for curves, choice, descriptions, _ in groups:
            table.powers[curves.positions] = choice.powers
            table.differences[curves.positions] = choice.leading.times
            table.descriptions[curves.positions] = descriptions
            if choice.cycle is not None:
                table.seasons[curves.positions] = choice.cycle.longest
        return table

    def fields(self, shape: tuple[int, ...]) -> dict[str, Any]:
        arrays = {
            "description": self.descriptions,
            "differences": self.differences,
            "transform": np.array([NAMES[power] for power in self.powers.tolist()], object),
            "season": self.seasons,
        }
        fields: dict[str, Any]
        if shape:
            fields = {name: frozen(array.reshape(shape)) for name, array in arrays.items()}
        else:
            fields = {name: array.item() for name, array in arrays.items()}
            if np.isnan(fields["season"]):
                fields["season"] = None

        was_forecast = self.differences != _LEFT_OUT
        fields["log"] = bool(np.all(self.powers[was_forecast] == LOGARITHM))
        return fields


def time_fields(data: Data, horizon: int) -> dict[str, Any]:
    """The times forecast, and the data that the forecast is drawn beside."""
    if data.times is not None:
        labels = data.times.following(horizon)
        positions = data.times.length + np.arange(horizon)
        history = History.of(data, data.times, labels, positions)
        at = positions.copy() if labels is None else labels
        return {"at": at, "positions": positions, "_history": history}

    each = [time_fields(series, horizon) for series in data.separately()]
    return {
        "at": frozen(_stacked([fields["at"] for fields in each])),
        "positions": frozen(np.array([fields["positions"] for fields in each])),
        "_history": [fields["_history"] for fields in each],
    }


def _stacked(labels: Sequence[Any]) -> np.ndarray:
    """A row for each series. Labels of different kinds, such as dates and years, stay so."""
    if len({np.asarray(row).dtype.kind for row in labels}) == 1:
        return np.array(labels)
    return np.array([list(row) for row in labels], object)
