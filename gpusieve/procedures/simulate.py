"""Replicates as whole paths."""

import numpy as np

from gpusieve.arrays import Floats, divide_up
from gpusieve.backends.base import Backend
from gpusieve.hints import (
    Axis,
    BackendName,
    ColumnNames,
    NanPolicy,
    Precision,
    Rng,
    SeriesData,
    ShowProgress,
    Time,
)
from gpusieve.inference.joint import check_joint
from gpusieve.inference.limits import check_fit, check_paths
from gpusieve.inference.paths import draw_paths
from gpusieve.inference.season_notes import process_season_notes
from gpusieve.inputs.options import check_integer
from gpusieve.inputs.reading import read_data
from gpusieve.inputs.reports import Note, for_each_sample
from gpusieve.inputs.selection import Selection
from gpusieve.inputs.series import MAX_LENGTH, Sample
from gpusieve.running.run import Run
from gpusieve.schemes.base import Scheme, World, check_scheme
from gpusieve.schemes.interface import fit_process, is_joint, notes_on, with_season_of
from gpusieve.schemes.reading import read_under, resampling_rules
from gpusieve.schemes.sieve import Sieve


def simulate(
    data: SeriesData,
    *,
    scheme: Scheme = Sieve(),
    length: int | None = None,
    axis: Axis = None,
    time: Time = None,
    columns: ColumnNames = None,
    by: ColumnNames = None,
    n_resamples: int = 9999,
    rng: Rng = None,
    backend: BackendName | Backend = "auto",
    dtype: Precision = "float64",
    nan_policy: NanPolicy = "raise",
    progress: ShowProgress = "auto",
) -> Floats:
    """Draw replicates of a series.

    They are the very replicates that `bootstrap` reduces when it has the same `rng`. (`Blocks`
    takes its automatic length from the statistic; here that is the mean.)

    Parameters
    ----------
    data, scheme, axis, time
        As for `bootstrap`.
    length : int, optional
        The replicates' length; by default the data's. Gaps keep their positions, as NaN.
    n_resamples, rng, backend, dtype, nan_policy, progress
        As for `bootstrap`.

    Returns
    -------
    numpy.ndarray
        float64, shaped ``(n_resamples, length)``, after the dimensions of many series. There is
        a column for each of the data's rows, in order of time. Under a joint scheme,
        ``result[:, b]`` is one replicate of all the series.

    Examples
    --------
    >>> gs.simulate(gs.datasets.nile(), n_resamples=2, length=4, rng=1).round()
    array([[1096., 1180., 1034.,  821.],
           [1021., 1046.,  828.,  916.]])
    """
    rules = resampling_rules(check_scheme(scheme, may_be_joint=True), nan_policy)
    series = read_under(scheme, read_data, data, Selection(axis, time, columns, by), rules)
    scheme = with_season_of(scheme, series)
    if is_joint(scheme):
        check_joint(series, scheme)

    row_counts = {sample.row_count for sample in series.samples}
    if length is None and len(row_counts) > 1:
        raise ValueError("length must be given for series of different lengths; got None")
    length = max(row_counts) if length is None else check_integer("length", length, 1, MAX_LENGTH)

    layers = divide_up(length, max(row_counts))
    with Run(n_resamples, rng, backend, dtype, progress, series, layers) as run:
        check_fit(series, scheme)
        check_paths(series, length, run.n_resamples)

        def fit(sample: Sample) -> tuple[World, list[Note]]:
            process = fit_process(scheme, sample, run)
            cycles = process_season_notes(sample, process, series.times)
            return process.world, notes_on(scheme, sample, process) + cycles

        fitted, _ = for_each_sample(series, fit)

        # Rows and series that get no path are NaN. Where there are none, filling would be waste.
        shape = (len(series.names), run.n_resamples, length)
        as_given = sum(len(sample.positions) for sample, _ in fitted if sample.placement is None)
        paths = np.empty(shape) if as_given == len(series.names) else np.full(shape, np.nan)

        run.announce(len(series.names))
        for sample, world in fitted:
            draw_paths(sample, world, run, paths)
    return paths.reshape(*series.grid.shape, run.n_resamples, length)
