"""The size and the power of `compare`, at 0.05, on the audit's random processes.

x and y differ in length. For a centre they also differ in spread, about the same centre.
"""

import argparse
import warnings

import numpy as np
from audit import PARTS
from audit_calls import trimmed_mean
from audit_processes import draw_cases
from report import header, row
from scipy import stats

import gpusieve as gs

OPTIONS = {"axis": 1, "nan_policy": "omit", "n_resamples": 499, "progress": False}
# Each with its value in a long series, about which y is stretched; None for a spread.
STATISTICS = {
    "mean": ("mean", np.mean),
    "median": ("median", np.median),
    "0.9 quantile": (gs.stats.quantile(0.9), lambda long: np.quantile(long, 0.9)),
    "standard deviation": ("std", None),
    "trimmed mean": (trimmed_mean, lambda long: trimmed_mean(long.ravel())),
}


def rejections(x, y, statistic, rng, paired=False):
    result = gs.compare(x, y, statistic, paired=paired, rng=rng, **OPTIONS)
    return np.mean(result.pvalue <= 0.05)


def sizes_of(case, rng, count):
    """By name. Pairs share a swing of their own process, or a quicker one."""
    long = case.process(rng, 1000, 1000)
    x = np.where(case.observed, case.process(rng, count, case.length), np.nan)
    y = case.process(rng, count, max(30, round(case.length * 2 ** rng.uniform(-1.5, 1.5))))
    stretch = 2 ** rng.uniform(-1.5, 1.5)
    partner = case.process(rng, count, case.length)
    shared = 2 * rng.choice([case.process, white_noise(long.std())])(rng, count, case.length)
    sizes = {}
    for name, (statistic, centre_of) in STATISTICS.items():
        centre = 0 if centre_of is None else centre_of(long)
        stretched = y if centre_of is None else centre + stretch * (y - centre)
        sizes[name] = rejections(x, stretched, statistic, rng)
        sizes[f"{name}, paired"] = rejections(x + shared, partner + shared, statistic, rng, True)
        if name == "mean":
            welch = stats.ttest_ind(x, stretched, axis=1, equal_var=False, nan_policy="omit")
            sizes["Welch's test"] = np.mean(welch.pvalue <= 0.05)
    return sizes


def white_noise(deviation):
    return lambda rng, count, length: deviation * rng.standard_normal((count, length))


def print_sizes(part, case_count, series_count):
    families, seed = PARTS[part]
    cases = list(draw_cases(families, case_count, seed))
    by_case = [sizes_of(case, rng, series_count) for case, rng in cases]
    header("Size at 0.05", "", "mean", "cases over 0.10", "worst", "its process")
    for name in by_case[0]:
        sizes = np.array([sizes[name] for sizes in by_case])
        worst, _ = cases[sizes.argmax()]
        figures = f"{sizes.mean():.3f}", f"{np.mean(sizes > 0.1):.0%}", f"{sizes.max():.2f}"
        row(name, *figures, f"{worst.family}, {worst.length} points")


def print_power(count):
    rng = np.random.default_rng(0)
    x, y, shared = rng.standard_normal((3, count, 100))
    low, high = gs.compare(x, y, rng=rng, **OPTIONS).confidence_interval
    welch = stats.ttest_ind(x, y, axis=1, equal_var=False).confidence_interval()
    widths = (high - low) / (welch.high - welch.low)
    print(f"\nOn white noise the interval is {np.median(widths):.2f} times Welch's.")

    header("Power on 100 points correlated 0.9", "", "independent", "paired")
    x, y = x + 3 * shared, y + 3 * shared
    for name, (statistic, centre_of) in STATISTICS.items():
        changed = 1.2 * y if centre_of is None else y + 1
        row(
            name,
            *(f"{rejections(x, changed, statistic, rng, paired):.2f}" for paired in (False, True)),
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=PARTS)
    parser.add_argument("--cases", type=int, default=54)
    parser.add_argument("--series", type=int, default=200, help="in each case")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", gs.SieveWarning)
    print_sizes(arguments.part, arguments.cases, arguments.series)
    print_power(arguments.series)
