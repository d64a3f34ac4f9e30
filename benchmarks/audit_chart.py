"""Draws the audit's chart: python benchmarks/audit_chart.py SAVED.json docs/figures/audit.png"""

import json
import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

# Their variation is partly too slow for a sample to show.
SLOW_FAMILIES = {"long_memory", "slow_component", "level_shifts", "regimes", "several_scales"}
LEAST_SHOWN = 60  # percent; a lower case is drawn at the edge


def draw(scores):
    calls = list(dict.fromkeys(item["call"] for item in scores))
    rows = np.array([calls.index(item["call"]) for item in scores])
    coverage = 100 * np.array([item["coverage"] for item in scores])
    is_slow = np.array([item["family"] in SLOW_FAMILIES for item in scores])
    heights = rows + np.random.default_rng(0).uniform(-0.25, 0.25, len(rows))
    shown = np.maximum(coverage, LEAST_SHOWN)

    figure, ax = plt.subplots(figsize=(8, 6), layout="constrained")
    slow_label = "long memory, slow components, regimes or shifts"
    ax.scatter(shown[~is_slow], heights[~is_slow], s=9, alpha=0.6, label="other processes")
    ax.scatter(shown[is_slow], heights[is_slow], s=9, alpha=0.7, label=slow_label)
    means = [coverage[rows == row].mean() for row in range(len(calls))]
    ax.scatter(means, range(len(calls)), s=220, marker="|", color="black", label="mean")
    ax.axvline(95, color="grey", linewidth=1, zorder=0)

    ax.set_yticks(range(len(calls)), [call.strip("`") for call in calls])
    ax.invert_yaxis()
    ax.set_xlabel(f"coverage of the 95% interval, in percent; under {LEAST_SHOWN} at the edge")
    ax.set_title("Each dot is one random process")
    figure.legend(loc="outside lower center", ncols=3, frameon=False)
    return figure


if __name__ == "__main__":
    saved, picture = sys.argv[1:]
    draw(json.loads(Path(saved).read_text())).savefig(picture, dpi=110)
