"""The memory parameter on its own."""

import numpy as np

from gpusieve.arrays import Floats
from gpusieve.fitting.diagnostics import constant_notes
from gpusieve.fitting.memory_estimators import check_memory_options, estimate_memory, memory_problem
from gpusieve.fitting.scaling import Scaling
from gpusieve.hints import Axis, ColumnNames, Figure, MemoryMethod, SeriesData, Time
from gpusieve.inputs.reading import Rules, read_data
from gpusieve.inputs.reports import Note, for_each_sample, refuse
from gpusieve.inputs.selection import Selection
from gpusieve.inputs.series import Sample


def memory_parameter(
    data: SeriesData,
    *,
    method: MemoryMethod = "local-whittle",
    n_frequencies: int | None = None,
    axis: Axis = None,
    time: Time = None,
    columns: ColumnNames = None,
    by: ColumnNames = None,
) -> Figure:
    """Estimate d, where the spectrum near frequency zero behaves as ``frequency ** (-2 * d)``.

    Short-range dependence biases every such estimate: a persistent autoregression gives a
    positive one too. `gpusieve.stats.memory_parameter` bootstraps it.

    Parameters
    ----------
    data, axis, time, columns, by
        As for `bootstrap`, with at least 20 points and no gaps.
    method : {"local-whittle", "log-periodogram", "bias-reduced", "minimum-distance"}
        The first three use the lowest ``n ** 0.65``, ``n ** 0.5`` and ``n ** 0.8`` frequencies.
        The last fits pure fractional noise to the first ``n / 10`` autocorrelations.
    n_frequencies : int, optional
        How many of the lowest frequencies to use instead. Fewer give less bias from short-range
        dependence, and more noise.

    Returns
    -------
    float
        For many series, an array.

    References
    ----------
    Kapetanios, G. and Psaradakis, Z. (2006). Sieve bootstrap for strongly dependent stationary
    processes. Queen Mary, University of London, Working Paper 552.

    Examples
    --------
    >>> round(gs.memory_parameter(gs.datasets.nile(), method="log-periodogram"), 2)
    0.39
    """
    count = check_memory_options(method, n_frequencies)
    series = read_data(data, Selection(axis, time, columns, by), Rules("omit", "never"))

    def work(sample: Sample) -> tuple[Floats, list[Note]]:
        refuse(*memory_problem(sample, count))
        scaling = Scaling.of(sample)
        estimates = estimate_memory(scaling.apply(sample.values), method, np, count)
        return estimates, constant_notes(scaling)

    estimates = np.full(len(series.names), np.nan)
    for sample, values in for_each_sample(series, work)[0]:
        estimates[sample.positions] = values
    return estimates.reshape(series.grid.shape) if series.many else float(estimates[0])
