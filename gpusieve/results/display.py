"""Short tables for terminals and notebooks."""

import importlib
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from html import escape
from types import ModuleType
from typing import Any, Protocol

from gpusieve.times.axis import show

MAX_ROWS = 24
_FIRST_ROWS = 6  # of a longer table
_LAST_ROWS = 5


class RowLabels(Protocol):
    """A sequence, an array or an index."""

    def __len__(self) -> int: ...

    def __getitem__(self, row: int, /) -> object: ...


@dataclass(frozen=True)
class Table:
    title: str
    labels: RowLabels
    columns: Mapping[str, Any]
    footer: str = ""
    corner: str = ""  # what the labels are
    labelled: Sequence[str] = ()  # the columns that hold labels, such as dates, and not figures

    def cells(self) -> list[list[str]]:
        """The header and the rows, with the middle of a long table left out."""
        count = len(self.labels)
        shown: Sequence[int | None] = range(count)
        if count > MAX_ROWS:
            shown = [*range(_FIRST_ROWS), None, *range(count - _LAST_ROWS, count)]

        rows = [[self.corner, *self.columns]]
        for row in shown:
            if row is None:
                rows.append(["..."] * len(rows[0]))
            else:
                values = [self._text(name, row) for name in self.columns]
                rows.append([label_text(self.labels[row]), *values])
        return rows if count else []

    def _text(self, column: str, row: int) -> str:
        value = self.columns[column][row]
        return label_text(value) if column in self.labelled else f"{value + 0.0:.6g}"

    def text(self) -> str:
        rows = self.cells()
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        lines = [
            "  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])])
            for row in rows
        ]
        return "\n".join(filter(None, [self.title, *lines, self.footer]))

    def html(self) -> str:
        rows = self.cells()
        head = "".join(_html_row(row, "th") for row in rows[:1])
        body = "".join(_html_row(row, "td") for row in rows[1:])
        table = f"<table><thead>{head}</thead><tbody>{body}</tbody></table>"
        title = _html_text(self.title)
        footer = _html_text(self.footer)
        return f"<div><b>{title}</b>{table}<small>{footer}</small></div>"


def _html_row(row: Sequence[str], tag: str) -> str:
    label, *values = map(escape, row)
    cells = "".join(f"<{tag}>{value}</{tag}>" for value in values)
    return f'<tr><th style="text-align:left">{label}</th>{cells}</tr>'


def _html_text(text: str) -> str:
    return "<br>".join(map(escape, text.splitlines()))


@dataclass(frozen=True)
class Pairs:
    """Labels for each outer one with each inner one, made only as they are shown."""

    outer: RowLabels
    inner: RowLabels

    def __len__(self) -> int:
        return len(self.outer) * len(self.inner)

    def __getitem__(self, row: int) -> tuple[object, object]:
        return self.outer[row // len(self.inner)], self.inner[row % len(self.inner)]


def describe_flags(flags: Mapping[Hashable, str]) -> str:
    return f"; {len(flags):,} series flagged, see .flags" if flags else ""


def per_step(step: str | None) -> str:
    return "per step" if step is None else f"per step ({step})"


def describe_run(n_resamples: int, backend: str, seed: int) -> str:
    return f"{n_resamples:,} replicates on {backend}, seed {seed}"


def label_text(label: object) -> str:
    if isinstance(label, tuple):
        return ": ".join(map(label_text, label))
    return show(label)


def listed(items: Sequence[str]) -> str:
    *others, last = items
    return f"{', '.join(others)} and {last}" if others else last


class Displayed:
    """Gives a result its printed and its notebook form."""

    def _table(self) -> Table:
        raise NotImplementedError

    def __repr__(self) -> str:
        return self._table().text()

    def _repr_html_(self) -> str:
        return self._table().html()


def import_extra(module: str, extra: str) -> ModuleType:
    try:
        return importlib.import_module(module)
    except ImportError as error:
        package = module.partition(".")[0]
        raise ImportError(
            f"This needs {package}: run `pip install {package}`, or install gpusieve with its "
            f"[{extra}] extra"
        ) from error
