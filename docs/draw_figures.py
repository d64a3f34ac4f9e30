"""Runs the examples of the pages named, or of all, and saves each plot as the picture below it."""

import doctest
import os
import re
import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import gpusieve as gs

DOCS = Path(__file__).resolve().parent
PICTURE = re.compile(r"!\[.*?\]\((.+?\.png)\)", re.DOTALL)
DOTS_AN_INCH = 110


def draw_page(page):
    text = page.read_text()
    names = {"gs": gs, "np": np}
    for example in doctest.DocTestParser().get_examples(text):
        exec(example.source, names)
        if ".plot(" not in example.source:
            continue
        below = "\n".join(text.splitlines()[example.lineno :])
        if picture := PICTURE.search(below):
            plt.savefig(page.parent / picture[1], dpi=DOTS_AN_INCH, bbox_inches="tight")
        plt.close("all")


if __name__ == "__main__":
    pages = [Path(name).resolve() for name in sys.argv[1:]]
    plt.switch_backend("agg")
    os.chdir(Path(gs.datasets.__file__).parent)  # the examples read its CSV files
    for page in pages or sorted(DOCS.glob("*.md")):
        draw_page(page)
