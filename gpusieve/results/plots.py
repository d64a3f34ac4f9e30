"""The results' plots. matplotlib is imported only when one is drawn."""

from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from gpusieve.arrays import Floats, Times, divide_up, ratio
from gpusieve.fitting.autoregression import lag_products
from gpusieve.inputs.grid import Dimension, Grid
from gpusieve.results.display import import_extra
from gpusieve.results.history import Drawn

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from gpusieve.results.bands import Bands
    from gpusieve.results.model import ARModel

MAIN = "C0"
CONTRAST = "C3"
QUIET = "0.45"
DATA = "0.65"

Ends: TypeAlias = Floats | None  # low and high, stacked

_DEVIATE = 1.96  # of the 95% limits for white noise
_MOST_MARKED = 50  # points that each get a marker
_MOST_NAMED = 25  # rows that each get a label


def axes(ax: "Axes | None") -> "Axes":
    if ax is not None:
        return ax
    pyplot = import_extra("matplotlib.pyplot", "plot")
    return pyplot.subplots(figsize=(7.5, 4), layout="constrained")[1]


def choose(name: str, wanted: object, choices: Sequence[object]) -> int:
    if wanted not in choices:
        shown = f"{list(choices[:10])}{'...' * (len(choices) > 10)}"
        raise ValueError(f"{name} must be one of {shown}; got {wanted!r}")
    return choices.index(wanted)


def one_series(grid: Grid, wanted: Hashable, figures: ArrayLike) -> int:
    """The row of the series of this name, or else of the first whose figure is not NaN."""
    known = ~np.isnan(np.ravel(figures))
    row = int(known.argmax()) if wanted is None else choose("series", wanted, grid.names)
    if not known[row]:
        raise ValueError(f"series {grid.names[row]!r} was left out, so there is nothing to draw")
    return row


def plain_text(text: object) -> str:
    """Users' names are text: a pair of dollar signs must not start a formula."""
    return str(text).replace("$", r"\$")


def labelled(ax: "Axes", title: str, xlabel: Hashable, ylabel: Hashable) -> "Axes":
    ax.set(title=plain_text(title), xlabel=plain_text(xlabel), ylabel=plain_text(ylabel))
    return ax


def finish(ax: "Axes", title: str, xlabel: Hashable, ylabel: Hashable) -> "Axes":
    ax.legend(fontsize="small", loc="upper left", bbox_to_anchor=(1.01, 1), borderaxespad=0)
    return labelled(ax, title, xlabel, ylabel)


def _whole_ticks(ax: "Axes") -> None:
    from matplotlib.ticker import MaxNLocator

    locator = ax.xaxis.get_major_locator()
    if isinstance(locator, MaxNLocator):
        locator.set_params(integer=True)


def _draw_band(ax: "Axes", x: Times, ends: Ends, alpha: float, label: str) -> None:
    if ends is not None:
        low, high = ends
        ax.fill_between(x, low, high, color=MAIN, alpha=alpha, linewidth=0, label=label)


def _draw_bands(ax: "Axes", x: Times, pointwise: Ends, simultaneous: Ends) -> None:
    _draw_band(ax, x, simultaneous, 0.18, "simultaneous")
    _draw_band(ax, x, pointwise, 0.3, "pointwise")


def _draw_white_noise(ax: "Axes", middle: float, reach: float, label: str | None = None) -> None:
    ax.axhspan(middle - reach, middle + reach, color=MAIN, alpha=0.18, linewidth=0, label=label)


def value_label(name: Hashable) -> Hashable:
    return "value" if name in (None, 0) else name


def plot_distribution(
    ax: "Axes",
    edges: Floats,
    shares: Floats,
    marks: dict[str, float],
    ends: Ends,
    title: str,
    label: str,
) -> "Axes":
    ax.stairs(shares / np.diff(edges), edges, fill=True, color=MAIN, alpha=0.45, label="replicates")
    for (name, value), style in zip(marks.items(), ["-", ":"], strict=False):
        ax.axvline(value, color=CONTRAST if style == "-" else "black", linestyle=style, label=name)
    if ends is not None:
        low, high = np.where(np.isfinite(ends), ends, ax.get_xlim())
        ax.axvspan(low, high, color=CONTRAST, alpha=0.1, linewidth=0, label="interval")
    return finish(ax, title, label, "density")


def plot_curve(
    ax: "Axes",
    axis: Dimension,
    estimate: Floats,
    pointwise: Floats,
    simultaneous: Ends,
    title: str,
    ylabel: str,
) -> "Axes":
    order = np.argsort(axis.labels)
    x = np.asarray(axis.labels)[order]
    estimate = estimate[order]

    def closed(ends: Ends) -> Ends:
        """The open side of a one-sided band is drawn up to the estimate."""
        if ends is None:
            return None
        return np.where(np.isinf(ends[:, order]), estimate, ends[:, order])

    _draw_bands(ax, x, closed(pointwise), closed(simultaneous))
    marker = "o" if len(x) <= _MOST_MARKED else None
    ax.plot(x, estimate, color=MAIN, marker=marker, markersize=3.5, label="estimate")
    if axis.name == "lag":
        ax.axhline(0, color=QUIET, linewidth=0.8)
        _whole_ticks(ax)
    return finish(ax, title, axis.name, ylabel)


def plot_intervals(
    ax: "Axes",
    names: Sequence[Hashable],
    estimate: Floats,
    ends: Floats,
    title: str,
    xlabel: str,
    ylabel: str,
) -> "Axes":
    places = np.arange(len(names))
    low, high = np.where(np.isinf(ends), estimate, ends)
    ax.hlines(places, low, high, color=MAIN, alpha=0.6, label="interval")
    size = 4 if len(names) <= _MOST_MARKED else 1
    ax.plot(estimate, places, "o", color=MAIN, markersize=size, label="estimate")

    name_rows(ax, names)
    return finish(ax, title, xlabel, ylabel)


def name_rows(ax: "Axes", names: Sequence[Hashable]) -> None:
    """Along the vertical axis, from the top."""
    named = range(0, len(names), divide_up(len(names), _MOST_NAMED))
    ax.set_yticks(named, [plain_text(names[place]) for place in named])
    ax.invert_yaxis()


def plot_bands(result: "Bands", row: int, ax: "Axes") -> "Axes":
    data, times, at, time_name = result._history_of(row)
    order = np.argsort(np.atleast_2d(result.positions)[0])
    x = at[order]

    def of_row(figures: ArrayLike) -> Floats:
        return np.reshape(figures, (-1, len(result._grid.names), len(at)))[:, row, order]

    # A long past would squeeze a forecast into a corner.
    shown = slice(-max(100, 5 * len(at)), None) if result._subject == "forecast" else slice(None)
    ax.plot(times[shown], data[shown], color=DATA, linewidth=0.8, zorder=0.5, label="data")

    _draw_bands(ax, x, of_row(result.pointwise), of_row(result.simultaneous))
    for level, ends in result._fan().items():
        _draw_band(ax, x, of_row(ends), alpha=0.8 - level / 2, label=f"{level:.0%}")

    [estimate] = of_row(result.estimate)
    marker = "o" if len(at) < 5 else None
    ax.plot(x, estimate, color=MAIN, linewidth=2, marker=marker, label=result._subject)
    return finish(ax, result._title(), time_name or "position", value_label(result._grid.name))


def plot_line(
    ax: "Axes", drawn: Drawn, slope: float, ends: Floats, by_ranks: bool, title: str, name: Hashable
) -> "Axes":
    """The data, their line, and the lines at the ends of the slope's interval."""
    middle = np.nanmedian if by_ranks else np.nanmean
    spans = drawn.spans - middle(drawn.spans[~np.isnan(drawn.values)])
    level = middle(drawn.values - slope * spans)
    low, high = np.where(np.isinf(ends), slope, ends)  # an open side is drawn up to the line

    ax.plot(drawn.times, drawn.values, color=DATA, linewidth=0.8, label="data")
    lines = np.stack([level + low * spans, level + high * spans])
    _draw_band(ax, drawn.times, lines, 0.3, "slope's interval")
    ax.plot(drawn.times, level + slope * spans, color=MAIN, linewidth=2, label="line")
    return finish(ax, title, drawn.time_name or "position", value_label(name))


def plot_test(ax: "Axes", replicates: Floats, statistic: float, title: str) -> "Axes":
    counts, edges = np.histogram(replicates, bins=60)
    marks = {"observed": statistic}
    return plot_distribution(ax, edges, counts / counts.sum(), marks, None, title, "statistic")


def plot_criterion(
    ax: "Axes", criterion: Floats, penalty: Floats, order: int, title: str
) -> "Axes":
    unexplained = criterion - penalty
    ax.plot(criterion, "o-", color=MAIN, markersize=4, label="criterion")
    ax.plot(unexplained, ":", color=QUIET, label="without the penalty")
    ax.axvline(order, color=CONTRAST, label=f"order {order}")
    # The lowest orders are often so bad that they would flatten the rest.
    least = unexplained.min()
    if (span := criterion[order:].max() - least) > 0:
        ax.set_ylim(least - 0.1 * span, min(least + 3 * span, criterion.max() + 0.1 * span))
    _whole_ticks(ax)
    return finish(ax, title, "order", "prediction error / variance")


def plot_prewhitening(model: "ARModel", ax: "Axes") -> "Axes":
    """Section 3.4 of Bühlmann (1997): if the order is high enough, the residuals look white."""
    count = len(model.residuals)
    correlations = _residual_correlations(model)
    lags = np.arange(1, len(correlations) + 1)

    # Bartlett's estimate of the spectrum. In white noise its variance is 2 sum(window^2) / n.
    window = 1 - lags / (len(lags) + 1)
    frequencies = np.linspace(0, 0.5, 201)
    spectrum = 1 + 2 * np.cos(2 * np.pi * np.outer(frequencies, lags)) @ (window * correlations)
    reach = _DEVIATE * np.sqrt(2 * (window**2).sum() / count)

    _draw_white_noise(ax, 1, reach, "white noise, 95% pointwise")
    ax.plot(frequencies, spectrum, color=MAIN, label="residuals")
    ax.set(xlim=(0, 0.5), ylim=(0, 2.3 * max(spectrum.max(), 1 + reach)))  # room for the inset

    inset = ax.inset_axes((0.55, 0.62, 0.43, 0.29))
    _draw_white_noise(inset, 0, _DEVIATE / np.sqrt(count))
    inset.vlines(lags, 0, correlations, color=MAIN)
    inset.set_title("autocorrelation by lag", fontsize="small")
    inset.tick_params(labelsize="x-small")
    _whole_ticks(inset)

    ax.legend(fontsize="small", loc="upper left")
    title = f"Residuals of the AR({model.order}) fit"
    return labelled(ax, title, "frequency (cycles per step)", "spectrum / variance")


def lags_to_show(count: int) -> int:
    """As R's acf chooses."""
    return min(int(10 * np.log10(count)), count - 1)


def _residual_correlations(model: "ARModel") -> Floats:
    """From lag 1, with zeros at any gaps."""
    times = model._residual_times
    if times is None:
        times = np.arange(len(model.residuals))
    residuals = np.zeros(times[-1] - times[0] + 1)
    residuals[times - times[0]] = ratio(model.residuals, np.abs(model.residuals).max())
    [products] = lag_products(residuals[None], lags_to_show(len(times)))
    return ratio(products, products[0])[1:]


def plot_residual_correlations(ax: "Axes", correlations: Floats, count: int, title: str) -> "Axes":
    """`correlations` is (lags from 1, columns, columns)."""
    lags = np.arange(1, len(correlations) + 1)
    diagonal = np.eye(correlations.shape[1], dtype=bool)
    _draw_white_noise(ax, 0, _DEVIATE / np.sqrt(count), "white noise, 95%")
    for label, chosen, color in [
        ("with itself", diagonal, MAIN),
        ("with another", ~diagonal, CONTRAST),
    ]:
        values = correlations[:, chosen]
        ax.plot(lags.repeat(values.shape[1]), values.ravel(), ".", color=color, label=label)
    _whole_ticks(ax)
    return finish(ax, title, "lag", "correlation")
