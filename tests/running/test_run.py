"""Blocks of series that run side by side."""

import threading

import numpy as np
import pytest

import gpusieve as gs
from gpusieve.running import progress, run
from gpusieve.trends import kernel
from tests.helpers import ar_series


@pytest.mark.filterwarnings("ignore:.*clustered volatility")
@pytest.mark.parametrize("keep", [True, False])
def test_blocks_of_series_side_by_side_change_no_bit(backend, monkeypatch, keep):
    data = ar_series([0.4], (9, 60)).T
    data[:, 4] = np.nan

    def figures():
        with pytest.warns(gs.DataWarning, match="Series 4 was left out"):
            result = gs.bootstrap(
                data, ["mean", "var"], keep_distribution=keep, nan_policy="omit", **options
            )
        return result.to_frame(), len(result._groups)

    options = {"n_resamples": 60, "rng": 1, "backend": backend}
    whole, _ = figures()
    monkeypatch.setattr(run, "_BLOCK_VALUES", 120)
    monkeypatch.setattr(run, "_LEAST_TALLY_BYTES", 1)
    blocked, count = figures()
    assert count > 4
    assert blocked.equals(whole)


def test_a_function_stays_on_the_callers_thread():
    threads = set()

    def largest(x, axis):
        threads.add(threading.get_ident())
        return x.max(axis=axis)

    data = [ar_series([0.4], length) for length in range(50, 58)]
    gs.bootstrap(data, largest, method="basic", n_resamples=50, backend=gs.CPU(threads=2))
    assert threads == {threading.get_ident()}


def test_summaries_of_many_series_take_less_room_than_their_replicates():
    result = gs.bootstrap(ar_series([0.4], (20, 60)).T, keep_distribution=False, n_resamples=999)
    occupied = result._groups[0].parts[0].values.summary.occupied
    assert sum(array.nbytes for array in occupied) < 8 * 20 * 2 * 999 / 3


def test_the_bar_appears_while_long_data_are_still_being_fitted(monkeypatch, capsys):
    shown = threading.Event()
    advance = progress.Progress.advance
    monkeypatch.setattr(progress.Progress, "advance", lambda *given: (advance(*given), shown.set()))
    monkeypatch.setattr(progress, "DELAY", 0.01)
    monkeypatch.setattr(run, "_BLOCK_VALUES", 10)

    def slow(*arguments):
        assert shown.wait(30)
        raise KeyboardInterrupt

    monkeypatch.setattr(kernel.Kernel, "_apply", slow)
    with pytest.raises(KeyboardInterrupt):
        gs.trend(gs.datasets.nile())
    assert "replicates" in capsys.readouterr().err
