"""The cases that are known to be hard. Name the studies: walks, variances, fields, seasons."""

import sys
import warnings

import numpy as np
from audit_calls import flagged
from processes import ARMA, standard_ar
from report import header, row

import gpusieve as gs

COUNT = 1000
OPTIONS = {"n_resamples": 399, "progress": False}


def generator(name):
    """Each row has a stream of its own, so it is the same in every checkout."""
    return np.random.default_rng(list(name.encode()))


def share_row(name, *outcomes):
    row(name, *(f"{np.mean(outcome):.3f}" for outcome in outcomes))


def walk(steps):
    return lambda *arguments: steps(*arguments).cumsum(axis=1)


def walks():
    header("`trend_test` at 0.05", "noise, points, rise", "slope", "Mann-Kendall", "warned")
    for noise, process, length, rise in [
        ("a random walk", walk(ARMA()), 50, 0),
        ("a random walk", walk(ARMA()), 150, 0),
        ("a walk with MA -0.5 steps", walk(ARMA((), (-0.5,))), 150, 0),
        ("AR 0.9", ARMA((0.9,)), 50, 0),
        ("AR 0.9", ARMA((0.9,)), 150, 0),
        ("AR 0.5", ARMA((0.5,)), 60, 0),
        ("white", ARMA(), 30, 2.2),
        ("white", ARMA(), 60, 1.5),
        ("AR 0.3", ARMA((0.3,)), 50, 2.5),
        ("AR 0.5", ARMA((0.5,)), 60, 3),
        ("AR 0.5", ARMA((0.5,)), 150, 1.7),
        ("AR 0.7", ARMA((0.7,)), 200, 2),
        ("AR 0.8", ARMA((0.8,)), 500, 2.5),
    ]:
        rng = generator(name := f"{noise}, {length}, {rise}")
        data = process(rng, COUNT, length) + np.linspace(0, rise, length)
        slopes = [gs.trend_test(x, rng=rng, **OPTIONS) for x in data]
        ranks = [gs.trend_test(x, statistic="mann-kendall", rng=rng, **OPTIONS) for x in data[::4]]
        rejected = ([result.pvalue <= 0.05 for result in own] for own in (slopes, ranks))
        share_row(name, *rejected, [bool(result.flags) for result in slopes])


def regression_row(name, make_design, make_noise, tested, **options):
    """Twenty designs, each with its own noise."""
    rng, outcomes = generator(name), []
    for _ in range(20):
        design = make_design(rng)
        noise = make_noise(rng, design)
        result = gs.regress(noise, design, axis=1, rng=rng, **OPTIONS | options)
        outcomes.append([result.test(tested).pvalue <= 0.05, flagged(result, len(noise))])
    share_row(name, *np.moveaxis(outcomes, 1, 0))


def variances():
    header("Size at 0.05", "case", "rejected", "warned")
    times = np.linspace(-1, 1, 100)
    late = np.where(times > 0.5, 4, 1)
    for shape, deviations in {"a late step": late, "a bowl": 0.2 + times**2}.items():
        rng = generator(name := f"`trend_test`, with {shape} in the variance")
        data = deviations * ARMA((0.3,))(rng, COUNT, len(times))
        results = [gs.trend_test(x, rng=rng, **OPTIONS) for x in data]
        share_row(name, [item.pvalue <= 0.05 for item in results], [bool(r.flags) for r in results])

    def noise(coefficient, deviations=lambda design: 1):
        return lambda rng, x: deviations(x) * ARMA((coefficient,))(rng, COUNT // 10, len(x))

    def regressors(coefficient, length, count):
        return lambda rng: ARMA((coefficient,))(rng, count, length).T

    def first_size(design):
        return np.abs(design[:, 0])

    for a in (0, 0.7, 0.9):
        name = f"AR {a} noise times the size of a like regressor"
        regression_row(name, regressors(a, 100, 1), noise(a, first_size), "x0")
    eight = [f"x{k}" for k in range(8)]
    for name, a, errors, options in [
        ("white", 0, noise(0), {}),
        ("AR 0.5", 0.5, noise(0.5), {}),
        ("noise that follows one", 0, noise(0, first_size), {}),
        ("wild", 0, noise(0), {"scheme": gs.Sieve(innovations="wild")}),
    ]:
        name = f"8 regressors on 40 points, {name}"
        regression_row(name, regressors(a, 40, 8), errors, eight, **options)
    trend_and_step = np.column_stack([times, times > 0.5])
    name = "a trend and a step together, where the variance steps too"
    regression_row(name, lambda rng: trend_and_step, noise(0.3, lambda x: late), ["x0", "x1"])
    for a in (0, 0.7):
        name = f"a dummy for one of 60 points, AR {a}"
        regression_row(name, lambda rng: np.eye(60)[rng.integers(60)], noise(a), "x0")


def some_persistent(rng):
    return np.vstack([standard_ar(0.92, rng, 20, 60), rng.standard_normal((180, 60))])


def shared_swing(rng):
    return rng.standard_normal((200, 60)) + 0.5 * standard_ar(0.95, rng, 1, 60)


def shared_weather(rng):
    return standard_ar(0.4, rng, 200, 60) + standard_ar(0.4, rng, 1, 60)


def fields(count=300):
    title = f"{count} fields of 200 cells and 60 points, with no trend"
    header(title, "field", "a discovery at 0.10", "family-wise at 0.05", "warned", "silently")
    for name, make in {
        "a tenth AR 0.92, the rest white": some_persistent,
        "white, and half an SD of one AR 0.95": shared_swing,
        "white": lambda rng: rng.standard_normal((200, 60)),
        "AR 0.4, half of it shared": shared_weather,
    }.items():
        rng, outcomes = generator(name), []
        for _ in range(count):
            with warnings.catch_warnings(record=True) as warned:
                warnings.simplefilter("always")
                result = gs.trend_test(make(rng), axis=1, rng=rng, **OPTIONS)
            found = result.adjusted_pvalue.min() <= 0.1
            outcomes.append(
                [found, result.field_pvalue <= 0.05, bool(warned), found and not warned]
            )
        share_row(name, *np.transpose(outcomes))


def seasons():
    header("January's mean, under `Sieve(season=12)`", "season, years", "covered", "warned")
    for kind, memory in {"fixed": 0, "drifting": 0.9}.items():
        for years in (5, 20):
            rng = generator(name := f"{kind}, {years}")
            drift = standard_ar(memory, rng, 12 * COUNT, years).reshape(COUNT, 12, years).mT
            data = drift.reshape(COUNT, -1) + standard_ar(0.5, rng, COUNT, 12 * years)
            january = gs.stats.linear((np.arange(12 * years) % 12 == 0) / years)
            result = gs.bootstrap(
                data, january, scheme=gs.Sieve(season=12), axis=1, rng=rng, **OPTIONS
            )
            low, high = result.confidence_interval
            drifts = ["season" in result.flags.get(k, "") for k in range(COUNT)]
            share_row(name, (low <= 0) & (high >= 0), drifts)


if __name__ == "__main__":
    warnings.simplefilter("ignore", gs.SieveWarning)
    for study in sys.argv[1:] or ["walks", "variances", "fields", "seasons"]:
        globals()[study]()
