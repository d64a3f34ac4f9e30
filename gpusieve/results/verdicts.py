"""What the results of tests over one series or many have in common."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from gpusieve.arrays import Floats
from gpusieve.hints import EachFloat
from gpusieve.inputs.grid import Grid
from gpusieve.intervals.multiple import is_significant
from gpusieve.results.display import Displayed, Table, describe_flags, describe_run
from gpusieve.results.export import Figures
from gpusieve.results.stored import Stored

if TYPE_CHECKING:
    import pandas
    import xarray

_CONTROLLED = {"fdr": "false discovery rate", "family-wise": "family-wise error rate"}


def describe_discoveries(adjusted: Any, confidence: float, adjust: str, of: str = "series") -> str:
    """Such as "3 of 40 series, at a 5% false discovery rate"."""
    discoveries = np.count_nonzero(is_significant(adjusted, confidence))
    tested = np.count_nonzero(~np.isnan(adjusted))
    rate = f"{100 * (1 - confidence):.3g}% {_CONTROLLED[adjust]}"
    return f"{discoveries:,} of {tested:,} {of}, at a {rate}"


def table_of_tests(title: str, grid: Grid, columns: Mapping[str, Any], footer: str) -> Table:
    """With a row for each series that has a p-value among the columns."""
    if not grid.dims:
        return Table(title, [grid.name or "series"], columns, footer)
    tested = np.flatnonzero(~np.isnan(columns["pvalue"]))
    if left_out := len(grid.names) - len(tested):
        footer = f"{left_out:,} series have no test; {footer}"
    names = [grid.names[row] for row in tested.tolist()]
    return Table(title, names, {name: values[tested] for name, values in columns.items()}, footer)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Verdicts(Stored, Displayed):
    pvalue: EachFloat
    adjusted_pvalue: EachFloat
    field_pvalue: float
    adjust: str
    confidence_level: float
    n_resamples: int
    backend: str
    seed: int
    flags: dict[Hashable, str]
    _grid: Grid

    @property
    def significant(self) -> bool | Any:
        """Whether `adjusted_pvalue` is at most one minus `confidence_level`."""
        return is_significant(self.adjusted_pvalue, self.confidence_level)

    def to_frame(self) -> "pandas.DataFrame":
        """The figures, with a row for each series.

        Returns
        -------
        pandas.DataFrame
        """
        return self._figures().to_frame()

    def to_xarray(self) -> "xarray.Dataset":
        """The figures, on the data's own dimensions and coordinates.

        Returns
        -------
        xarray.Dataset
        """
        return self._figures().to_xarray(**self._attributes())

    def _figures(self) -> Figures:
        raise NotImplementedError

    def _attributes(self) -> dict[str, Any]:
        attributes: dict[str, Any] = {"confidence_level": self.confidence_level, "seed": self.seed}
        if np.ndim(self.pvalue):
            attributes |= {"adjust": self.adjust, "field_pvalue": self.field_pvalue}
        return attributes

    def _pvalue_columns(self) -> dict[str, Floats]:
        columns = {"pvalue": np.ravel(self.pvalue)}
        if np.ndim(self.pvalue):
            columns["adjusted_pvalue"] = np.ravel(self.adjusted_pvalue)
        return columns

    def _pvalue_words(self, place: int) -> str:
        adjusted = "adjusted " * bool(np.ndim(self.pvalue))
        return f"{adjusted}p = {np.ravel(self.adjusted_pvalue)[place]:.2g}"

    def _discoveries(self, of: str = "series") -> str:
        return describe_discoveries(self.adjusted_pvalue, self.confidence_level, self.adjust, of)

    def _footer(self, season: float | None = None) -> str:
        footer = describe_run(self.n_resamples, self.backend, self.seed)
        if season is not None:
            footer = f"A season of {season:.5g} steps was taken off; {footer}"
        return footer + describe_flags(self.flags if self._grid.dims else {})
