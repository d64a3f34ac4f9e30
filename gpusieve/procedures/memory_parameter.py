"""The memory parameter on its own."""

import numpy as np

from gpusieve.arrays import Floats
from gpusieve.fitting.diagnostics import constant_notes
from gpusieve.fitting.memory_estimators import MEMORY_METHODS, estimate_memory, memory_problem
from gpusieve.fitting.scaling import Scaling
from gpusieve.hints import Axis, Figure, MemoryMethod, SeriesData, Time
from gpusieve.inputs.options import check_choice
from gpusieve.inputs.reading import Rules, read_data
from gpusieve.inputs.reports import Note, for_each_sample, refuse
from gpusieve.inputs.series import Sample


def memory_parameter(
    data: SeriesData,
    *,
    method: MemoryMethod = "local-whittle",
    axis: Axis = None,
    time: Time = None,
) -> Figure:
    """Estimate d, where the spectrum near frequency zero behaves as ``frequency ** (-2 * d)``.

    Short-range dependence biases every such estimate: a persistent autoregression gives a
    positive one too. `gpusieve.stats.memory_parameter` bootstraps it.

    Parameters
    ----------
    data, axis, time
        As for `bootstrap`, with at least 20 points and no gaps.
    method : {"local-whittle", "log-periodogram", "bias-reduced", "minimum-distance"}
        The first three use the lowest ``n ** 0.65``, ``n ** 0.5`` and ``n ** 0.8`` frequencies.
        The last fits pure fractional noise to the first ``n / 10`` autocorrelations.

    Returns
    -------
    float
        For many series, an array.

    Examples
    --------
    >>> round(gs.memory_parameter(gs.datasets.nile(), method="log-periodogram"), 2)
    0.39
    """
    check_choice("method", method, MEMORY_METHODS)
    series = read_data(data, axis, time, Rules("omit", "never"))

    def work(sample: Sample) -> tuple[Floats, list[Note]]:
        refuse(*memory_problem(sample))
        scaling = Scaling.of(sample)
        return estimate_memory(scaling.apply(sample.values), method), constant_notes(scaling)

    estimates = np.full(len(series.names), np.nan)
    for sample, values in for_each_sample(series, work)[0]:
        estimates[sample.positions] = values
    return estimates.reshape(series.grid.shape) if series.many else float(estimates[0])
