"""The default 95% intervals on processes that are drawn at random.

Work on the library with the development cases. Publish the unseen ones, and tune nothing on them.
With PYTHONPATH set to another checkout, built in place, it audits that one on the same series.
"""

import argparse
import json
import warnings
from pathlib import Path

import numpy as np
from audit_calls import CALLS, WEIGHTED_SUMS, has_truth
from audit_processes import DEVELOPMENT, UNSEEN, WELL_BEHAVED, draw_cases
from report import header, row

import gpusieve as gs

PARTS = {"development": (DEVELOPMENT, 1), "unseen": (UNSEEN + DEVELOPMENT, 20261220)}
SHIFT = 2.0  # for the power, in the oracle's half-widths; the oracle itself then has 0.975
LOW_COVERAGE = 0.9


def score(intervals):
    """The oracle knows the estimates' own errors, and holds 95% of them."""
    estimate, low, high = (np.reshape(figure, (len(figure), -1)) for figure in intervals[:3])
    oracle = np.quantile(np.abs(estimate).max(axis=1), 0.95)
    half_widths = (high - low).mean(axis=1) / 2
    shift = SHIFT * oracle
    return {
        "coverage": ((low <= 0) & (high >= 0)).all(axis=1).mean(),
        "width": np.median(half_widths) / oracle if oracle else np.nan,
        "power": np.mean([(low > -shift).any(axis=1), (high < shift).any(axis=1)]),
        "warned": intervals.warned.mean(),
    }


def audit(part, case_count, series_count, names):
    families, seed = PARTS[part]
    for number, (case, rng) in enumerate(draw_cases(families, case_count, seed)):
        data = case.draw(rng, series_count)
        facts = {
            "case": number,
            "family": case.family,
            "length": case.length,
            "stationary": bool(case.is_stationary),
            "gaps": not case.observed.all(),
        }
        for name in names:
            if has_truth(name, case):
                own_rng = np.random.default_rng([seed, number, *name.encode()])
                yield facts | {"call": name} | score(CALLS[name](case, data, own_rng))


def summarise(label, scores):
    def column(name):
        return np.array([item[name] for item in scores])

    low = column("coverage") < LOW_COVERAGE
    silent = low & (column("warned") < 0.5)
    well_behaved = np.isin(column("family"), list(WELL_BEHAVED)) & column("stationary")
    row(
        label,
        len(scores),
        f"{100 * column('coverage').mean():.1f}",
        f"{100 * low.mean():.0f}",
        f"{100 * silent.mean():.1f}",
        f"{np.nanmedian(column('width')):.2f}",
        f"{column('power').mean():.2f}",
        f"{100 * column('warned')[well_behaved].mean():.1f}" if well_behaved.any() else "",
    )


def print_table(title, groups):
    columns = "cases", "coverage", "under 90%", "and silent", "width", "power", "false warnings"
    header(title, "", *columns)
    for label, scores in groups.items():
        if scores:
            summarise(label, scores)


def print_tables(scores):
    sums = [item for item in scores if item["call"] in WEIGHTED_SUMS]
    by_call = {name: [item for item in scores if item["call"] == name] for name in CALLS}
    print_table("By call", by_call | {"the first four": sums, "all": scores})

    families = dict.fromkeys(item["family"] for item in sums)
    groups = {name: [item for item in sums if item["family"] == name] for name in families}
    groups["under 100 points"] = [item for item in sums if item["length"] < 100]
    groups["300 points or more"] = [item for item in sums if item["length"] >= 300]
    groups["changing variance"] = [item for item in sums if not item["stationary"]]
    groups["gaps"] = [item for item in sums if item["gaps"]]
    print_table("Means, slopes, steps and regressors, by process", groups)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=PARTS)
    parser.add_argument("--cases", type=int, default=90)
    parser.add_argument("--series", type=int, default=200, help="in each case")
    parser.add_argument("--calls", nargs="+", choices=CALLS, default=list(CALLS))
    parser.add_argument("--save", type=Path, help="a JSON file for each case's figures")
    arguments = parser.parse_args()

    warnings.simplefilter("ignore", gs.SieveWarning)
    found = list(audit(arguments.part, arguments.cases, arguments.series, arguments.calls))
    if arguments.save:
        arguments.save.write_text(json.dumps(found))
    print_tables(found)
