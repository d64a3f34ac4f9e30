"""The size, the power and the speed of `change_points` and `unit_root_test`, at 0.05.

The named processes have 100 points and innovations of variance 1.
"""

import argparse
import timeit
import warnings
from functools import partial

import numpy as np
from audit import PARTS
from audit_processes import draw_cases
from report import header, row
from scipy.signal import lfilter

import gpusieve as gs

OPTIONS = {"axis": 1, "nan_policy": "omit", "n_resamples": 199, "rng": 1, "progress": False}
SERIES_A_SEED = 25
LENGTH = 100
TIMES = np.arange(LENGTH)
# Their noise has long memory, or jumps of its own.
NOT_SHORT_MEMORY = {"long_memory", "several_scales", "level_shifts", "regimes"}


def arma(rng, count, ar=0.0, ma=0.0, deviations=1.0):
    innovations = rng.standard_normal((count, 200 + LENGTH))
    innovations[:, 200:] *= deviations
    return lfilter([1, ma], [1, -ar], innovations)[:, 200:]


def share_rejected(call, data, **options):
    # The series of one call share their signs, and so the chance error of their critical values.
    parts = np.array_split(data, -(-len(data) // SERIES_A_SEED))
    results = [call(part, **OPTIONS | options | {"rng": seed}) for seed, part in enumerate(parts)]
    return np.mean(np.concatenate([result.pvalue for result in results]) <= 0.05)


def binary_segmentation(series):
    import ruptures

    penalty = 2 * series.var() * np.log(len(series))
    return ruptures.Binseg(min_size=10).fit(series).predict(pen=penalty)[:-1]


def named_changes(rng, count):
    noise = partial(arma, rng, count, 0.5)
    null = {
        "white noise": arma(rng, count),
        "AR 0.5": noise(),
        "AR 0.9": arma(rng, count, 0.9),
        "ARMA 0.8, -0.5": arma(rng, count, 0.8, -0.5),
        "AR 0.5, SD tripled late": noise(deviations=np.where(TIMES < 70, 1, 3)),
        "AR 0.5 on a line that rises by 2": noise() + 2 * TIMES / LENGTH,
        "a random walk": arma(rng, count).cumsum(axis=1),
    }
    header("`change_points`: false alarms", "noise", "level", "slope", "ruptures")
    for name, data in null.items():
        shares = [share_rejected(gs.change_points, data, kind=kind) for kind in ("level", "slope")]
        shares.append(np.mean([bool(binary_segmentation(series)) for series in data[:200]]))
        row(name, *(f"{share:.3f}" for share in shares))

    changes = {f"a step of {size}": ("level", size * (TIMES >= 50), [50]) for size in (1.5, 3, 10)}
    changes["up 3, then down"] = "level", 3 * ((TIMES >= 33) & (TIMES < 67)), [33, 67]
    changes["the slope changes by 0.2"] = "slope", 0.2 * np.maximum(TIMES - 50, 0), [50]
    header("`change_points` on AR 0.5", "change", "power", "the count is right", "dates covered")
    for name, (kind, signal, rows) in changes.items():
        data = noise() + signal
        power = share_rejected(gs.change_points, data, kind=kind)
        # One at a time, since many in one call would be adjusted for one another.
        results = [gs.change_points(x, kind=kind, n_resamples=499, rng=1) for x in data[:400]]
        counts = np.array([result.count for result in results if result.significant])
        ends = [result.position_interval for result in results if result.count == len(rows)]
        covered = np.mean([(low <= rows) & (rows <= high) for low, high in ends])
        row(name, *(f"{share:.2f}" for share in (power, np.mean(counts == len(rows)), covered)))


def named_roots(rng, count):
    from statsmodels.tsa.stattools import adfuller

    def returning(start):
        innovations = rng.standard_normal((count, LENGTH))
        innovations[:, 0] = start / np.sqrt(1 - 0.85**2)
        return lfilter([1], [1, -0.85], innovations)

    cases = {
        "a random walk": arma(rng, count).cumsum(axis=1),
        "steps MA -0.5": arma(rng, count, ma=-0.5).cumsum(axis=1),
        "steps MA -0.8": arma(rng, count, ma=-0.8).cumsum(axis=1),
        "the steps' SD falls from 3 to 1 early": arma(
            rng, count, deviations=np.where(TIMES < 20, 3, 1)
        ).cumsum(axis=1),
        "power: a root of 0.85, from its level": returning(0),
        "power: the same, from 3 SDs away": returning(3),
        "power: white noise": arma(rng, count),
    }
    header("`unit_root_test`: rejections", "series", "constant", "line", "adfuller, constant")
    for name, data in cases.items():
        shares = [
            share_rejected(gs.unit_root_test, data, trend=trend) for trend in ("constant", "line")
        ]
        shares.append(np.mean([adfuller(series)[1] <= 0.05 for series in data[:200]]))
        row(name, *(f"{share:.3f}" for share in shares))


def random_processes(part, case_count, count):
    """Each is the noise for `change_points`, and the steps for `unit_root_test`."""
    families, seed = PARTS[part]
    sizes = {}
    for case, rng in draw_cases(families, case_count, seed):
        noise = case.draw(rng, count)
        line = np.nanstd(noise) * rng.uniform(1, 4) * np.linspace(0, 1, case.length)
        walks = np.nancumsum(noise - case.mean, axis=1) + 0 * noise
        shares = {
            "level": share_rejected(gs.change_points, noise),
            "level, on a line": share_rejected(gs.change_points, noise + line),
            "slope": share_rejected(gs.change_points, noise + line, kind="slope"),
            "unit root, constant": share_rejected(gs.unit_root_test, walks),
            "unit root, line": share_rejected(gs.unit_root_test, walks + 5 * line, trend="line"),
        }
        memory = "other" if case.family in NOT_SHORT_MEMORY else "short"
        for name, share in shares.items():
            sizes.setdefault((memory, name), []).append((share, case.family, case.length))

    header("Size on random processes", "memory", "test", "cases", "mean", "over 0.12", "the worst")
    for (memory, name), cases in sorted(sizes.items(), reverse=True):
        shares = np.array([share for share, *_ in cases])
        worst = "; ".join("{:.2f} {} {}".format(*case) for case in sorted(cases)[:-4:-1])
        row(
            memory, name, len(cases), f"{shares.mean():.3f}", f"{np.mean(shares > 0.12):.0%}", worst
        )


def fields(rng, count):
    """Of 40 series whose innovations are correlated 0.5, ten have the effect."""

    def innovations():
        return (rng.standard_normal((40, LENGTH)) + rng.standard_normal(LENGTH)) / np.sqrt(2)

    def noise():
        return lfilter([1], [1, -0.5], innovations())

    has_effect = np.arange(40) < 10
    effects = has_effect[:, None]
    options = OPTIONS | {"n_resamples": 499}
    regressor = np.sin(TIMES / 4)

    def roots():
        steps = innovations()
        return np.where(effects, lfilter([1], [1, -0.6], steps), steps.cumsum(axis=1))

    calls = {
        "compare": lambda: gs.compare(noise(), noise() + 1.5 * effects, **options),
        "change_points": lambda: gs.change_points(noise() + 4 * effects * (TIMES >= 50), **options),
        "unit_root_test": lambda: gs.unit_root_test(roots(), **options),
        "regress": lambda: gs.regress(noise() + effects * regressor, regressor, **options),
    }
    header("Fields at a false discovery rate of 0.10", "call", "false discovery rate", "power")
    for name, call in calls.items():
        adjusted = [np.reshape(call().adjusted_pvalue, (40, -1))[:, -1] for _ in range(count)]
        found = np.array(adjusted) <= 0.1
        rates = found[:, ~has_effect].sum(axis=1) / np.maximum(found.sum(axis=1), 1)
        row(f"`{name}`", f"{rates.mean():.3f}", f"{found[:, has_effect].mean():.2f}")


def speed(rng):
    from statsmodels.tsa.stattools import adfuller

    def seconds(call, *arguments, **options):
        return min(timeit.repeat(partial(call, *arguments, **options), number=1, repeat=3))

    header(
        "Speed on one thread",
        "call",
        "points",
        "a replicate, µs",
        "the peer's call",
        "times",
        "whole call, s",
    )
    options = {"backend": gs.CPU(threads=1), "progress": False, "rng": 1}
    for length in (100, 1000, 10_000):
        noise = lfilter([1], [1, -0.5], rng.standard_normal(length))
        cases = {
            "`unit_root_test`": (gs.unit_root_test, adfuller, noise.cumsum()),
            "`change_points`": (gs.change_points, binary_segmentation, noise),
            "`change_points`, slope": (partial(gs.change_points, kind="slope"), None, noise),
        }
        for name, (call, peer, series) in cases.items():
            whole = seconds(call, series, **options)
            replicate = whole / call(series, **options).n_resamples
            peers = np.nan if peer is None else seconds(peer, series)
            figures = f"{1e6 * replicate:.3g}", f"{1e6 * peers:,.0f}", f"{peers / replicate:,.0f}"
            row(name, f"{length:,}", *figures, f"{whole:.2g}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", choices=["named", *PARTS, "fields", "speed"])
    parser.add_argument("--cases", type=int, default=54)
    parser.add_argument("--series", type=int, default=200, help="in each case")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    generator = np.random.default_rng(0)
    if arguments.study == "named":
        named_changes(generator, arguments.series)
        named_roots(generator, arguments.series)
    elif arguments.study == "fields":
        fields(generator, arguments.series)
    elif arguments.study == "speed":
        speed(generator)
    else:
        random_processes(arguments.study, arguments.cases, arguments.series)
