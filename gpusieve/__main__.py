"""The command line: ``python -m gpusieve check | demo | backends``."""

import argparse
import sys
import time

import gpusieve as gs
from gpusieve.hints import BackendName
from gpusieve.selfcheck import check, print_timings


def demo(backend: BackendName) -> None:
    start = time.perf_counter()
    result = gs.bootstrap(
        gs.datasets.sunspots(),
        ["mean", "median", gs.stats.autocovariance(5)],
        n_resamples=1_000_000,
        rng=1,
        backend=backend,
    )
    print(f"Yearly sunspot numbers, 1700-1988\n{result}\n{time.perf_counter() - start:.1f} s")


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m gpusieve")
    commands = parser.add_subparsers(dest="command", required=True)
    commands.add_parser("backends", help="show which backends work here")
    for name, text in [
        ("check", "compare a backend's replicates with the NumPy reference, and time it"),
        ("demo", "bootstrap the sunspot series with a million replicates"),
    ]:
        command = commands.add_parser(name, help=text)
        command.add_argument("--backend", default="auto", choices=["auto", "cuda", "cpu", "numpy"])
    arguments = parser.parse_args()
    try:
        if arguments.command == "demo":
            demo(arguments.backend)
            return 0
        gs.show_backends()
        if arguments.command == "backends":
            return 0
        if not check(arguments.backend):
            return 1
        print_timings()
        return 0
    except gs.BackendError as error:
        print(error, file=sys.stderr)
        return 1


if __name__ == "__main__":
    sys.exit(main())
