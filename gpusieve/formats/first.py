"""Format 1, which pickled the inner classes of the first release as they were.

Only this module knows their names. Loading makes bare objects of those classes, or of stand-ins
for those that are gone, and `migrate` reads nothing of them but their attributes.
"""

import importlib
import sys
from collections.abc import Mapping
from types import ModuleType
from typing import Any

import numpy as np

from gpusieve.fitting.autoregression import residuals_of

_GONE = {
    "gpusieve.intervals.evidence": ("Evidence", "Calibration"),
    "gpusieve.results.layout": ("Group",),
}
_MOVED = {
    "gpusieve.results.bands.ForecastResult": "gpusieve.results.forecast.ForecastResult",
    "gpusieve.results.model.Models": "gpusieve.results.models.ARModels",
    "gpusieve.statistics.memory.MemoryParameter": (
        "gpusieve.statistics.memory_statistic.MemoryParameter"
    ),
    "gpusieve.procedures.order.select_order": "gpusieve.procedures.select_order.select_order",
    "gpusieve.procedures.testing.linearity_test": (
        "gpusieve.procedures.linearity_test.linearity_test"
    ),
    "gpusieve.procedures.testing.normality_test": (
        "gpusieve.procedures.normality_test.normality_test"
    ),
    "gpusieve.procedures.memory.memory_parameter": (
        "gpusieve.procedures.memory_parameter.memory_parameter"
    ),
}
# By the statistic's class: the link, the bounds, and whether intervals were symmetric.
_SCALES = {
    "Variance": ("log", 0, np.inf, True),
    "StandardDeviation": ("log", 0, np.inf, True),
    "DistributionFunction": ("arcsine", 0, 1, True),
    "Autocorrelation": ("atanh", -1, 1, True),
    "PartialAutocorrelation": ("atanh", -1, 1, True),
    "Autocovariance": ("identity", -np.inf, np.inf, False),
}
_NAMES = {
    "Mean": "mean",
    "Variance": "var",
    "StandardDeviation": "std",
    "MemoryParameter": "memory_parameter",
    "Linear": "linear",
    "Quantile": "quantile",
    "DistributionFunction": "ecdf",
    "Autocovariance": "autocovariance",
    "Autocorrelation": "autocorrelation",
    "PartialAutocorrelation": "partial_autocorrelation",
    "Coefficients": "ar_coefficients",
}
Record = dict[str, Any]
Attributes = Mapping[str, Any]


class _StandIn:
    items: tuple[Any, ...]  # those of a named tuple

    def __new__(cls, *items: Any) -> "_StandIn":
        stand_in = super().__new__(cls)
        stand_in.items = items
        return stand_in


def restore_names() -> None:
    """Lets pickle find what it asks for under the names that are gone."""
    for module, names in _GONE.items():
        for name in names:
            setattr(_module(module), name, _StandIn)
    for old, new in _MOVED.items():
        module, _, name = old.rpartition(".")
        home, _, present = new.rpartition(".")
        setattr(_module(module), name, getattr(importlib.import_module(home), present))


def _module(name: str) -> ModuleType:
    try:
        return importlib.import_module(name)
    except ModuleNotFoundError:
        return sys.modules.setdefault(name, ModuleType(name))


def migrate(result: str, old: Record) -> Record:
    """To format 2."""
    if result == "ARModels":
        tables = [_models(vars(fits)) for fits in old["_fits"]]
        return {"_grid": _grid(range(len(old["_places"])), many=True), "_tables": tables}
    if result == "BootstrapResult":
        return _bootstrap(old)
    if "_data" not in old:
        return old | {"_grid": _grid([None], many=False)}
    fields = {key: value for key, value in old.items() if key != "_data"}
    data = vars(old["_data"])
    return fields | {"_grid": _grid(data["names"], many=False), "_history": _history(data, old)}


def _record(kind: str, **fields: Any) -> Record:
    return {"record": kind, "of": fields}


def _grid(names: Any, many: bool) -> Record:
    if many:
        return _record("grid", dims=("series",), labels=(names,), coords={}, name=None)
    return _record("grid", dims=(), labels=(), coords={}, name=names[0])


def _models(fits: Record) -> Record:
    sample = vars(fits["sample"])
    scaling = vars(fits["scaling"])
    scales = scaling["scales"][:, None]
    centred = sample["values"] / scales - scaling["means"][:, None] / scales
    residuals = residuals_of(centred, fits["coefficients"], fits["orders"])
    return _record(
        "models",
        positions=sample["positions"],
        orders=fits["orders"],
        coefficients=fits["coefficients"],
        means=scaling["means"],
        scales=scaling["scales"],
        residuals=residuals - np.nanmean(residuals, axis=1, keepdims=True),
        criterion=fits["criterion"],
        estimators=np.full(len(scales), fits["estimator"]),
    )


def _history(data: Attributes, result: Record) -> Record:
    values = vars(data["samples"][0])["values"][0]
    index = data["index"]
    at = result["at"]
    if hasattr(index, "to_timestamp") and hasattr(at, "to_timestamp"):
        index = index.to_timestamp()
        at = at.to_timestamp()
    if index is None or isinstance(at, np.ndarray) or index.dtype.kind not in "iufM":
        times = np.arange(len(values))
        at = result["positions"]
        name = None
    else:
        times = index.to_numpy()
        at = at.to_numpy()
        name = index.name or "time"
    return _record("history", values=values, times=times, at=at, time_name=name)


def _bootstrap(old: Record) -> Record:
    cached = "bootstrap_distribution", "monte_carlo_error"
    fields = {k: v for k, v in old.items() if k not in cached}
    layout = vars(old["_layout"])
    grid = _grid(layout["names"], layout["many"])
    summaries = dict[int, Record]()
    groups = [
        _record(
            "group",
            positions=group["positions"],
            parts=[_estimate(vars(part), summaries) for part in group["parts"]],
            block_lengths=group["block_lengths"],
            memory_parameters=group["memory_parameters"],
            effective_sample_sizes=None,
        )
        for group in map(vars, old["_groups"])
    ]
    shape = {"labels": layout["labels"], "output_shape": layout["output_shape"]}
    new = {"_groups": groups, "_layout": _record("layout", grid=grid, **shape), "_automatic": False}
    return fields | new


def _estimate(old: Record, summaries: dict[int, Record]) -> Record:
    kind = type(old["statistic"]).__name__
    calibration = old["calibration"]
    link, low, high, symmetric = _SCALES.get(kind, ("identity", -np.inf, np.inf, True))
    if calibration is not None:
        signed, magnitudes = (_distribution(shares, summaries) for shares in calibration.items)
        calibration = _record("calibration", signed=signed, magnitudes=magnitudes)
    statistic = vars(old["statistic"])
    return _record(
        "estimate",
        name=_NAMES.get(kind) or statistic["_name"].replace("<lambda>", "statistic"),
        axis=_axis(kind, statistic, old["estimate"].shape[1]),
        scale=_record("scale", link=link, low=low, high=high, symmetric=symmetric, linked=None),
        studentizer=old["error"],
        values=_distribution(old["values"], summaries),
        pivots=_distribution(old["pivots"], summaries),
        calibration=calibration,
        **{name: old[name] for name in ("method", "estimate", "centre", "centre_error")},
    )


def _axis(kind: str, statistic: Attributes, outputs: int) -> Record | None:
    for field, name in (("probabilities", "probability"), ("points", "value")):
        if field in statistic:
            return (
                _record("dimension", name=name, labels=statistic[field])
                if statistic[field].ndim
                else None
            )
    if "max_lag" in statistic and kind not in ("Variance", "StandardDeviation"):
        lags = range(statistic["max_lag"] + 1 - outputs, statistic["max_lag"] + 1)
        return _record("dimension", name="lag", labels=lags)
    if statistic.get("_shape") or np.ndim(statistic.get("weights", 0)) == 2:
        name = "row" if kind == "Linear" else "output"
        return _record("dimension", name=name, labels=range(outputs))
    return None


def _distribution(old: Any, summaries: dict[int, Record]) -> Record | None:
    if old is None:
        return None
    fields = vars(old)
    if "summary" not in fields:
        return _record("kept", values=fields["values"])
    if id(fields["summary"]) not in summaries:
        state = {name: value for name, value in vars(fields["summary"]).items() if name != "_lock"}
        bins = _record("bins", **vars(state["bins"]))
        summaries[id(fields["summary"])] = _record("summary", **state | {"bins": bins})
    summary = summaries[id(fields["summary"])]
    return _record("summarised", summary=summary, count=fields["count"], own=fields["own"])
