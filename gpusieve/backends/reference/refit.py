"""The refit of every replicate, from its autocovariances."""

import numpy as np

from gpusieve.arrays import Floats, rows_of
from gpusieve.fitting import autoregression as ar
from gpusieve.plans.reductions import Refit


def refit(reduction: Refit, autocovariances: Floats, series: slice) -> Floats:
    count, _, replicates = autocovariances.shape
    by_replicate = autocovariances[:, : reduction.max_lag + 1].transpose(0, 2, 1)
    sample = by_replicate.reshape(count * replicates, -1)
    partials = ar.levinson_durbin(sample)
    variances = sample[:, :1] * ar.unexplained_shares(partials)

    # The order is the allowed one with the least variance * factor.
    factors = np.repeat(reduction.factors[series], replicates, axis=0)
    allowed = np.isfinite(factors) & (sample[:, :1] > 0)
    orders = np.where(allowed, variances * np.where(allowed, factors, 0), np.inf).argmin(axis=1)

    chosen = np.where(np.arange(reduction.max_lag) < orders[:, None], partials, 0)
    variance = np.take_along_axis(variances, orders[:, None], axis=1)[:, 0]
    long_run_variance = variance / np.prod(1 - chosen, axis=1) ** 2  # that product is 1 - sum a_j
    columns = [variance, long_run_variance]
    if reduction.with_model:
        columns += [partials, ar.step_up(chosen)]

    if reduction.lags or reduction.forms.shape[1] or reduction.products:
        model = ar.model_autocovariances(chosen[:, : orders.max()], variance, reduction.horizon)
        forms = rows_of(reduction.forms, series)[:, None]
        sums = np.vecdot(model.reshape(count, replicates, 1, -1), forms)
        both_ways = np.concatenate([model[:, :0:-1], model], axis=1)
        products = ar.lag_products(both_ways, max(reduction.products, default=0))
        columns += [model[:, : reduction.lags], sums.reshape(len(model), -1)]
        columns.append(products[:, list(reduction.products)])
    return np.column_stack(columns).reshape(count, replicates, -1).transpose(0, 2, 1)
