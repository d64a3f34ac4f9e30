"""The results' plots. matplotlib is imported only when one is drawn."""

from typing import Any

import numpy as np

from gpusieve.arrays import Floats, ratio
from gpusieve.fitting.autoregression import lag_products
from gpusieve.results.display import import_extra

MAIN, CONTRAST, QUIET = "C0", "C3", "0.45"


def axes(ax: Any) -> Any:
    if ax is not None:
        return ax
    pyplot = import_extra("matplotlib.pyplot", "plot")
    return pyplot.subplots(figsize=(7.5, 4), layout="constrained")[1]


def _finish(ax: Any, title: str, xlabel: Any, ylabel: Any) -> Any:
    # Users' names are text: a pair of dollar signs must not start a formula.
    ax.set(
        **{
            key: str(text).replace("$", r"\$")
            for key, text in [("title", title), ("xlabel", xlabel), ("ylabel", ylabel)]
        }
    )
    ax.legend(fontsize="small", framealpha=0.85)
    return ax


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
    ax.set_yticks(shown, [str(names[place]).replace("$", r"\$") for place in shown])
    ax.invert_yaxis()
    return _finish(ax, title, xlabel, ylabel)


def plot_bands(result: Any, ax: Any) -> Any:
    values, times, at, time_name = result._history
    shown = slice(-max(100, 5 * len(at)), None) if result._subject == "forecast" else slice(None)
    order = np.argsort(result.positions)
    ax.plot(times[shown], values[shown], color=QUIET, linewidth=0.8, label="data")
    _draw_bands(
        ax, at[order], np.array(result.pointwise)[:, order], np.array(result.simultaneous)[:, order]
    )
    ax.plot(
        at[order],
        result.estimate[order],
        color=MAIN,
        linewidth=2,
        marker="o" if len(at) < 5 else None,
        label=result._subject,
    )
    return _finish(ax, result._title(), time_name or "position", result._grid.name or "value")


def plot_test(result: Any, ax: Any) -> Any:
    counts, edges = np.histogram(result.null_distribution, bins=60)
    title = f"Null hypothesis of {result.null_hypothesis}: p = {result.pvalue:.3g}"
    return plot_distribution(
        ax, edges, counts / counts.sum(), {"observed": result.statistic}, None, title, "statistic"
    )


def plot_criterion(result: Any, ax: Any) -> Any:
    unexplained = result.criterion - result.penalty
    ax.plot(result.criterion, "o-", color=MAIN, markersize=4, label="criterion")
    ax.plot(unexplained, ":", color=QUIET, label="without the penalty")
    ax.axvline(result.order, color=CONTRAST, label=f"order {result.order}")
    # The lowest orders are often so bad that they would flatten the rest.
    span = result.criterion[result.order :].max() - unexplained.min()
    if span > 0:
        ax.set_ylim(
            unexplained.min() - 0.1 * span,
            min(unexplained.min() + 3 * span, result.criterion.max() + 0.1 * span),
        )
    _whole_ticks(ax)
    return _finish(
        ax,
        f"Bootstrap order selection ({result.model.estimator})",
        "order",
        "prediction error / variance",
    )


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
