"""Format 2, in which only `bootstrap` and `fit` took many series."""

from typing import Any

_ADDED: dict[str, dict[str, Any]] = {
    "TrendResult": {"_ladder": None},
    "ForecastResult": {"_ladder": None, "differences": 0, "log": False},
    "TestResult": {},
    "OrderSelection": {},
}


def migrate(result: str, old: dict[str, Any]) -> dict[str, Any]:
    """To format 3."""
    if result not in _ADDED:
        return old
    return old | {"flags": {}} | _ADDED[result]
