"""Format 4, in which a forecast had one model, and a trend test kept one level and no data."""

from typing import Any

_ADDED: dict[str, dict[str, Any]] = {
    "TrendResult": {"_step": None},
    "TrendTestResult": {"_step": None, "_errors": [], "_steps_per_unit": 1.0, "_drawn": {}},
}


def migrate(result: str, old: dict[str, Any]) -> dict[str, Any]:
    """To format 5."""
    if result != "ForecastResult":
        return old | _ADDED.get(result, {})
    transform = "log" if old["log"] else None
    return old | {"transform": transform, "season": None, "description": _description(old)}


def _description(old: dict[str, Any]) -> str:
    """What such a result printed. It had no words for many series."""
    if not isinstance(old["differences"], int):
        return ""
    steps = ["", "first differences", "second differences"][old["differences"]]
    subject = " of ".join(filter(None, [steps, "logarithms" * old["log"]]))
    return f"AR({old['model'].order})" + (f" on {subject}" if subject else "")
