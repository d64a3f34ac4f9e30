"""Short tables for terminals and notebooks."""

import importlib
from collections.abc import Mapping
from dataclasses import dataclass
from html import escape
from typing import Any

from gpusieve.times.axis import show

MAX_ROWS = 24


@dataclass(frozen=True)
class Table:
    title: str
    labels: Any  # a sequence, an array or an index
    columns: Mapping[str, Any]
    footer: str = ""
    corner: str = ""  # what the labels are

    def cells(self) -> list[list[str]]:
        """The header and the rows, with the middle of a long table left out."""
        count = len(self.labels)
        shown = range(count) if count <= MAX_ROWS else [*range(6), None, *range(count - 5, count)]
        rows = [[self.corner, *self.columns]]
        for row in shown:
            if row is None:
                rows.append(["..."] * len(rows[0]))
            else:
                values = [f"{column[row] + 0.0:.6g}" for column in self.columns.values()]
                rows.append([label_text(self.labels[row]), *values])
        return rows if count else []

    def text(self) -> str:
        rows = self.cells()
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        lines = [
            "  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])])
            for row in rows
        ]
        return "\n".join(filter(None, [self.title, *lines, self.footer]))

    def html(self) -> str:
        rows = [
            f'<tr><th style="text-align:left">{escape(label)}</th>'
            + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells)
            + "</tr>"
            for tag, (label, *cells) in zip(["th"] + ["td"] * MAX_ROWS, self.cells(), strict=False)
        ]
        table = (
            f"<table><thead>{''.join(rows[:1])}</thead><tbody>{''.join(rows[1:])}</tbody></table>"
        )
        title, footer = (
            "<br>".join(map(escape, text.splitlines())) for text in (self.title, self.footer)
        )
        return f"<div><b>{title}</b>{table}<small>{footer}</small></div>"


@dataclass(frozen=True)
class Pairs:
    """Labels for each outer one with each inner one, made only as they are shown."""

    outer: Any
    inner: Any

    def __len__(self) -> int:
        return len(self.outer) * len(self.inner)

    def __getitem__(self, row: int) -> tuple[Any, Any]:
        return self.outer[row // len(self.inner)], self.inner[row % len(self.inner)]


def describe_flags(flags: Mapping[Any, str]) -> str:
    return f"; {len(flags):,} series flagged, see .flags" if flags else ""


def per_step(step: str | None) -> str:
    return "per step" if step is None else f"per step ({step})"


def describe_run(n_resamples: int, backend: str, seed: int) -> str:
    return f"{n_resamples:,} replicates on {backend}, seed {seed}"


def label_text(label: Any) -> str:
    if isinstance(label, tuple):
        return ": ".join(map(label_text, label))
    return show(label)


class Displayed:
    """Gives a result its printed and its notebook form."""

    def _table(self) -> Table:
        raise NotImplementedError

    def __repr__(self) -> str:
        return self._table().text()

    def _repr_html_(self) -> str:
        return self._table().html()


def import_extra(module: str, extra: str) -> Any:
    try:
        return importlib.import_module(module)
    except ImportError as error:
        package = module.partition(".")[0]
        raise ImportError(
            f"This needs {package}: run `pip install {package}`, or install gpusieve with its "
            f"[{extra}] extra"
        ) from error
