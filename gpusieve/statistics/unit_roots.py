"""The augmented Dickey-Fuller ratio and its GLS form, at the lags that the modified AIC chooses.

Both are the t ratio of b in: step[t] = b level[t - 1] + the last k steps' terms + an error.
The functions here are the NumPy form of cuda_kernels/unit_root_loops.cuh.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from gpusieve.arrays import Floats, Integers, equal_rows, ratio, rows_of
from gpusieve.plans.reductions import PathLoop

ADF, DF_GLS, LAGS = range(3)  # the loop's figures
# Elliott, Rothenberg and Stock (1996) quasi-difference by 1 - c / n; c by the number of terms.
_LOCAL_ROOTS = {1: 7.0, 2: 13.5}
_NEGLIGIBLE = 1e-12  # of the steps' sum of squares


def most_lags(length: int) -> int:
    """Schwert's rule, and at most a quarter of the series."""
    return min(int(12 * (length / 100) ** 0.25), length // 4)


def unit_root_loop(times: Floats, has_line: bool, lags: int | None) -> PathLoop:
    """For paths that are the steps of series at these times, (series or 1, length)."""
    length = times.shape[1]
    line = (times - times[:, :1]) / (times[:, -1:] - times[:, :1]) - 0.5
    terms = np.stack([np.ones(times.shape), line][: 1 + has_line], axis=2)

    # The GLS coefficients are pinv(D terms) D x, where D quasi-differences all rows but the first.
    root = 1 - _LOCAL_ROOTS[terms.shape[2]] / length
    differenced = terms.copy()
    differenced[:, 1:] -= root * terms[:, :-1]
    gls_weights = np.linalg.pinv(differenced)
    gls_weights[:, :, :-1] -= root * gls_weights[:, :, 1:]

    most = most_lags(length) if lags is None else lags
    regressors = most + 4
    return PathLoop(
        name="unit_root_ratios",
        tables=(np.array([[most, lags is None]]), terms.mT, np.linalg.pinv(terms), gls_weights),
        rows=3,
        scratch=3 * length + regressors**2,
        work=8 * length * regressors + regressors**3,
        by_numpy=_ratios,
    )


def _ratios(
    steps: Floats, settings: Floats, terms: Floats, weights: Floats, gls_weights: Floats, rows: int
) -> Floats:
    series = np.pad(steps.cumsum(axis=1), [(0, 0), (1, 0)])
    levels = _detrended(series, terms, weights)
    gls_levels = _detrended(series, terms, gls_weights)
    most, chooses_lags = settings[0].astype(int)
    lags = _chosen_lags(levels, most) if chooses_lags else np.full(len(steps), most)

    figures = np.empty((len(steps), rows))
    figures[:, LAGS] = lags
    for alike in equal_rows(lags):
        count = lags[alike[0]]
        own_terms = rows_of(terms, alike)
        figures[alike, ADF] = _t_ratios(levels[alike], own_terms, count)
        figures[alike, DF_GLS] = _t_ratios(gls_levels[alike], own_terms[:, :0], count)
    return figures


def _detrended(series: Floats, terms: Floats, weights: Floats) -> Floats:
    coefficients = np.vecdot(weights, series[:, None])
    return series - (coefficients[:, :, None] * terms).sum(axis=1)


def _chosen_lags(levels: Floats, most: int) -> Integers:
    """Ng and Perron (2001): the least log s + 2 (k + b^2 sum level^2 / s) / N, with s = RSS / N."""
    products = _products(levels, levels[:, None][:, :0], most)
    count = levels.shape[1] - 1 - most
    level_squares = products[:, -2, -2]
    floor = _NEGLIGIBLE * products[:, -1, -1]
    criteria = []
    for lags in range(most + 1):
        if lags:
            products = _without_first(products, floor)
        slopes, squares = _last_regression(products, floor)
        variances = squares / count
        criteria.append(
            np.log(variances) + 2 * (lags + slopes**2 * level_squares / variances) / count
        )
    return np.argmin(criteria, axis=0)


def _t_ratios(levels: Floats, terms: Floats, lags: int) -> Floats:
    products = _products(levels, terms, lags)
    floor = _NEGLIGIBLE * products[:, -1, -1]
    freedom = levels.shape[1] - 1 - lags - (products.shape[1] - 1)
    while products.shape[1] > 2:
        products = _without_first(products, floor)
    slopes, squares = _last_regression(products, floor)
    return slopes * np.sqrt(np.abs(products[:, 0, 0]) * freedom / squares)


def _products(levels: Floats, terms: Floats, lags: int) -> Floats:
    """Of the terms, the lagged steps, the last level and the step, from step `lags` on."""
    rows = levels.shape[1] - 1 - lags
    steps = sliding_window_view(np.diff(levels), rows, axis=1)[:, ::-1]  # from lag 0 on
    terms = np.broadcast_to(terms, (len(levels), *terms.shape[1:]))
    columns = np.hstack(
        [terms[:, :, lags:-1], steps[:, 1:], levels[:, None, lags:-1], steps[:, :1]]
    )
    return columns @ columns.mT


def _without_first(products: Floats, floor: Floats) -> Floats:
    """Those of what the first regressor leaves of the others, unless it is all but zero."""
    pivots = np.where(products[:, 0, 0] > floor, products[:, 0, 0], np.inf)
    return products[:, 1:, 1:] - products[:, 1:, :1] * products[:, :1, 1:] / pivots[:, None, None]


def _last_regression(products: Floats, floor: Floats) -> tuple[Floats, Floats]:
    """The step's slope on the level, and the sum of squares that it leaves."""
    slopes = ratio(products[:, -2, -1], products[:, -2, -2])
    return slopes, np.maximum(products[:, -1, -1] - slopes * products[:, -2, -1], floor)
