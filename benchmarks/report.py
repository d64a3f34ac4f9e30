"""Prints the studies' tables as Markdown, and runs a study on other checkouts."""

import json
import os
import subprocess
import sys

import numpy as np


def header(title, *columns):
    print(f"\n### {title}\n\n| {' | '.join(columns)} |\n|{'---|' * len(columns)}", flush=True)


def row(*cells):
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def beside_other_checkouts(measure):
    """What `measure` returns here and in each checkout, built in place, on the command line."""
    if sys.argv[1:] == ["--child"]:
        print(json.dumps(measure()))
        sys.exit()
    command = [sys.executable, sys.argv[0], "--child"]
    return [
        json.loads(subprocess.check_output(command, env=os.environ | {"PYTHONPATH": checkout}))
        for checkout in ["", *sys.argv[1:]]
    ]


def coverage(low, high, truth, width=True):
    """The share of series (first axis) whose intervals all hold the truth, and their mean width."""
    low, high = np.asarray(low), np.asarray(high)
    share = ((low <= truth) & (truth <= high)).reshape(len(low), -1).all(axis=1).mean()
    widths = (high - low).reshape(len(low), -1)
    varying = widths[:, widths.any(axis=0)]  # not an autocorrelation's lag 0, which is always 1
    return f"{share:.3f} ({varying.mean():.3g})" if width else f"{share:.3f}"
