"""The results' plots. matplotlib is imported only when one is drawn."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from gpusieve.arrays import Floats, ratio
from gpusieve.fitting.autoregression import lag_products
from gpusieve.inputs.grid import Grid
from gpusieve.results.display import import_extra
from gpusieve.results.history import Drawn

MAIN, CONTRAST, QUIET = "C0", "C3", "0.45"


def axes(ax: Any) -> Any:
    if ax is not None:
        return ax
    pyplot = import_extra("matplotlib.pyplot", "plot")
    return pyplot.subplots(figsize=(7.5, 4), layout="constrained")[1]


def choose(name: str, wanted: Any, choices: Sequence[Any]) -> int:
    if wanted not in choices:
        shown = f"{list(choices[:10])}{'...' * (len(choices) > 10)}"
        raise ValueError(f"{name} must be one of {shown}; got {wanted!r}")
    return choices.index(wanted)


def one_series(grid: Grid, wanted: Any, figures: Any) -> int:
    """The row of the series of this name, or else of the first whose figure is not NaN."""
    known = ~np.isnan(np.ravel(figures))
    row = int(known.argmax()) if wanted is None else choose("series", wanted, grid.names)
    if not known[row]:
        raise ValueError(f"series {grid.names[row]!r} was left out, so there is nothing to draw")
    return row


def plain_text(text: object) -> str:
    """Users' names are text: a pair of dollar signs must not start a formula."""
    return str(text).replace("$", r"\$")


def labelled(ax: Any, title: str, xlabel: Any, ylabel: Any) -> Any:
    texts = {"title": title, "xlabel": xlabel, "ylabel": ylabel}
    ax.set(**{key: plain_text(text) for key, text in texts.items()})
    return ax


def _finish(ax: Any, title: str, xlabel: Any, ylabel: Any) -> Any:
    ax.legend(fontsize="small", loc="upper left", bbox_to_anchor=(1.01, 1), borderaxespad=0)
    return labelled(ax, title, xlabel, ylabel)


def _whole_ticks(ax: Any) -> None:
    ax.xaxis.get_major_locator().set_params(integer=True)


def _draw_bands(ax: Any, x: Any, pointwise: Any, simultaneous: Any) -> None:
    for label, pair, alpha in [("simultaneous", simultaneous, 0.18), ("pointwise", pointwise, 0.3)]:
        if pair is not None:
            ax.fill_between(x, *pair, color=MAIN, alpha=alpha, linewidth=0, label=label)


def plot_distribution(
    ax: Any,
    edges: Floats,
    shares: Floats,
    marks: dict[str, float],
    ends: Any,
    title: str,
    label: str,
) -> Any:
    ax.stairs(shares / np.diff(edges), edges, fill=True, color=MAIN, alpha=0.45, label="replicates")
    for (name, value), style in zip(marks.items(), ["-", ":"], strict=False):
        ax.axvline(value, color=CONTRAST if style == "-" else "black", linestyle=style, label=name)
    if ends is not None:
        ax.axvspan(
            *np.where(np.isfinite(ends), ends, ax.get_xlim()),
            color=CONTRAST,
            alpha=0.1,
            linewidth=0,
            label="interval",
        )
    return _finish(ax, title, label, "density")


def plot_curve(
    ax: Any,
    x: Any,
    estimate: Floats,
    pointwise: Any,
    simultaneous: Any,
    title: str,
    xlabel: str,
    ylabel: str,
) -> Any:
    order = np.argsort(x)
    x, estimate = np.asarray(x)[order], estimate[order]
    # The open side of a one-sided band is drawn up to the estimate.
    pairs = [
        pair if pair is None else np.where(np.isinf(pair[:, order]), estimate, pair[:, order])
        for pair in (pointwise, simultaneous)
    ]
    _draw_bands(ax, x, *pairs)
    ax.plot(
        x,
        estimate,
        color=MAIN,
        marker="o" if len(x) <= 50 else None,
        markersize=3.5,
        label="estimate",
    )
    if xlabel == "lag":
        ax.axhline(0, color=QUIET, linewidth=0.8)
        _whole_ticks(ax)
    return _finish(ax, title, xlabel, ylabel)


def plot_intervals(
    ax: Any, names: Any, estimate: Floats, ends: Floats, title: str, xlabel: str, ylabel: str
) -> Any:
    places = np.arange(len(names))
    ax.hlines(
        places, *np.where(np.isinf(ends), estimate, ends), color=MAIN, alpha=0.6, label="interval"
    )
    ax.plot(
        estimate, places, "o", color=MAIN, markersize=4 if len(names) <= 50 else 1, label="estimate"
    )
    shown = places[:: -(-len(places) // 25)]
    ax.set_yticks(shown, [plain_text(names[place]) for place in shown])
    ax.invert_yaxis()
    return _finish(ax, title, xlabel, ylabel)


def plot_bands(result: Any, row: int, ax: Any) -> Any:
    data, times, at, time_name = result._history_of(row)
    grid = result._grid
    shown = slice(-max(100, 5 * len(at)), None) if result._subject == "forecast" else slice(None)
    order = np.argsort(np.atleast_2d(result.positions)[0])

    def own(figures: Any) -> Floats:
        return np.reshape(figures, (-1, len(grid.names), len(at)))[:, row, order]

    ax.plot(times[shown], data[shown], color="0.65", linewidth=0.8, zorder=0.5, label="data")
    _draw_bands(ax, at[order], own(result.pointwise), own(result.simultaneous))
    for level, pair in result._fan().items():
        ax.fill_between(
            at[order],
            *own(pair),
            color=MAIN,
            alpha=0.8 - level / 2,
            linewidth=0,
            label=f"{level:.0%}",
        )
    marker = "o" if len(at) < 5 else None
    ax.plot(
        at[order],
        own(result.estimate)[0],
        color=MAIN,
        linewidth=2,
        marker=marker,
        label=result._subject,
    )
    name = grid.name
    return _finish(
        ax, result._title(), time_name or "position", "value" if name in (None, 0) else name
    )


def plot_line(
    ax: Any, drawn: Drawn, slope: float, ends: Floats, by_ranks: bool, title: str, name: Any
) -> Any:
    """The data, their line, and the lines at the ends of the slope's interval."""
    middle = np.nanmedian if by_ranks else np.nanmean
    spans = drawn.spans - middle(drawn.spans[~np.isnan(drawn.values)])
    level = middle(drawn.values - slope * spans)
    low, high = np.where(np.isinf(ends), slope, ends)  # an open side is drawn up to the line

    ax.plot(drawn.times, drawn.values, color="0.65", linewidth=0.8, label="data")
    steepest = level + low * spans, level + high * spans
    ax.fill_between(
        drawn.times, *steepest, color=MAIN, alpha=0.3, linewidth=0, label="slope's interval"
    )
    ax.plot(drawn.times, level + slope * spans, color=MAIN, linewidth=2, label="line")
    return _finish(ax, title, drawn.time_name or "position", "value" if name in (None, 0) else name)


def plot_test(ax: Any, replicates: Floats, statistic: float, title: str) -> Any:
    counts, edges = np.histogram(replicates, bins=60)
    marks = {"observed": statistic}
    return plot_distribution(ax, edges, counts / counts.sum(), marks, None, title, "statistic")


def plot_criterion(ax: Any, criterion: Floats, penalty: Floats, order: int, title: str) -> Any:
    unexplained = criterion - penalty
    ax.plot(criterion, "o-", color=MAIN, markersize=4, label="criterion")
    ax.plot(unexplained, ":", color=QUIET, label="without the penalty")
    ax.axvline(order, color=CONTRAST, label=f"order {order}")
    # The lowest orders are often so bad that they would flatten the rest.
    least = unexplained.min()
    if (span := criterion[order:].max() - least) > 0:
        ax.set_ylim(least - 0.1 * span, min(least + 3 * span, criterion.max() + 0.1 * span))
    _whole_ticks(ax)
    return _finish(ax, title, "order", "prediction error / variance")


def plot_prewhitening(model: Any, ax: Any) -> Any:
    """Section 3.4 of Bühlmann (1997): if the order is high enough, the residuals look white."""
    times = (
        np.arange(len(model.residuals)) if model._residual_times is None else model._residual_times
    )
    residuals, count = np.zeros(times[-1] - times[0] + 1), len(times)
    residuals[times - times[0]] = ratio(model.residuals, np.abs(model.residuals).max())
    max_lag = min(int(10 * np.log10(count)), count - 1)
    products = lag_products(residuals[None], max_lag)[0]
    correlations, lags = ratio(products, products[0])[1:], np.arange(1, max_lag + 1)

    window = 1 - lags / (max_lag + 1)
    frequencies = np.linspace(0, 0.5, 201)
    spectrum = 1 + 2 * np.cos(2 * np.pi * np.outer(frequencies, lags)) @ (window * correlations)
    spread = 1.96 * np.sqrt(2 * (window**2).sum() / count)
    ax.axhspan(
        1 - spread,
        1 + spread,
        color=MAIN,
        alpha=0.18,
        linewidth=0,
        label="white noise, 95% pointwise",
    )
    ax.plot(frequencies, spectrum, color=MAIN, label="residuals")
    ax.set(xlim=(0, 0.5), ylim=(0, 2.3 * max(spectrum.max(), 1 + spread)))

    inset = ax.inset_axes([0.55, 0.62, 0.43, 0.29])
    inset.axhspan(
        -1.96 / np.sqrt(count), 1.96 / np.sqrt(count), color=MAIN, alpha=0.18, linewidth=0
    )
    inset.vlines(lags, 0, correlations, color=MAIN)
    inset.set_title("autocorrelation by lag", fontsize="small")
    inset.tick_params(labelsize="x-small")
    _whole_ticks(inset)
    _finish(
        ax,
        f"Residuals of the AR({model.order}) fit",
        "frequency (cycles per step)",
        "spectrum / variance",
    )
    ax.legend(fontsize="small", loc="upper left")
    return ax


def plot_residual_correlations(ax: Any, correlations: Floats, count: int, title: str) -> Any:
    """`correlations` is (lags from 1, columns, columns)."""
    lags, own = np.arange(1, len(correlations) + 1), np.eye(correlations.shape[1], dtype=bool)
    reach = 1.96 / np.sqrt(count)
    ax.axhspan(-reach, reach, color=MAIN, alpha=0.18, linewidth=0, label="white noise, 95%")
    for label, chosen, color in [("with itself", own, MAIN), ("with another", ~own, CONTRAST)]:
        values = correlations[:, chosen]
        ax.plot(lags.repeat(values.shape[1]), values.ravel(), ".", color=color, label=label)
    _whole_ticks(ax)
    return _finish(ax, title, "lag", "correlation")
