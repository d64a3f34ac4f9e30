"""A progress bar that appears only once a run has proved long."""

import sys
import threading
import time
from importlib import import_module
from importlib.util import find_spec
from typing import Any

DELAY = 1.5  # seconds


def _bar_class() -> Any:
    """In a notebook it is a widget. Without ipywidgets, asking for that would only warn."""
    return import_module("tqdm.auto" if find_spec("ipywidgets") else "tqdm").tqdm


class Progress:
    def __init__(self, show: bool | str) -> None:
        self._delay = {True: 0.0, "auto": DELAY, False: float("inf")}[show]
        self._start = time.monotonic()
        self._bar: Any = None
        self._timer: threading.Timer | None = None
        self._announced = 0
        self._queued = 0
        self._done = 0
        self._lock = threading.Lock()

    def watch(self) -> None:
        """Let the bar appear on time even while the data are still being fitted."""
        if self._delay < float("inf"):
            self._timer = threading.Timer(self._delay, self.advance, [0])
            self._timer.daemon = True
            self._timer.start()

    def announce(self, replicates: int) -> None:
        """Say ahead how much a call will run over all its plans, where that is known."""
        self._announced = replicates

    def expect(self, replicates: int) -> None:
        with self._lock:
            self._queued += replicates

    def advance(self, replicates: int) -> None:
        with self._lock:
            self._advance(replicates)

    def _advance(self, replicates: int) -> None:
        self._done += replicates
        total = max(self._announced, self._queued)
        if self._bar is not None:
            self._bar.total = total
            self._bar.update(replicates)
        elif time.monotonic() - self._start >= self._delay and sys.stderr is not None:
            watched = sys.stderr.isatty() or "ipykernel" in sys.modules
            self._bar = _bar_class()(
                total=total,
                initial=self._done,
                unit=" replicates",
                unit_scale=True,
                leave=False,
                mininterval=0.2 if watched else 10,  # a log wants few lines
            )

    def close(self) -> None:
        """For good, though threads that were interrupted may still report."""
        if self._timer is not None:
            self._timer.cancel()
        with self._lock:
            if self._bar is not None:
                self._bar.close()
            self._bar = None
            self._delay = float("inf")
