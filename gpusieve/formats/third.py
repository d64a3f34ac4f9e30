"""Format 3, in which a standard error was always the replicates' own."""

from typing import Any

_ADDED: dict[str, dict[str, Any]] = {"BootstrapResult": {"_errors_follow_intervals": False}}


def migrate(result: str, old: dict[str, Any]) -> dict[str, Any]:
    """To format 4."""
    return old | _ADDED.get(result, {})
