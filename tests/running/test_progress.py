"""Progress and interruption."""

import signal
import threading

import nbformat
import pytest
from nbclient import NotebookClient

import gpusieve as gs
from gpusieve.running import progress


def test_the_bar_appears_only_on_long_runs(sunspots, capsys, monkeypatch):
    monkeypatch.setattr(progress, "DELAY", 1e9)
    gs.bootstrap(sunspots)
    assert capsys.readouterr().err == ""
    monkeypatch.setattr(progress, "DELAY", 0)
    gs.bootstrap(sunspots, progress=False)
    assert capsys.readouterr().err == ""
    gs.bootstrap(sunspots)
    assert "/10.0k" in capsys.readouterr().err


@pytest.mark.exhaustive
def test_in_a_notebook_the_bar_is_a_widget():
    cell = "import gpusieve as gs; gs.bootstrap(gs.datasets.nile(), progress=True);"
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(cell)])
    [output] = NotebookClient(notebook).execute().cells[0].outputs
    assert "application/vnd.jupyter.widget-view+json" in output.data


def test_ctrl_c_stops_an_endless_run_and_the_library_works_afterwards(backend, sunspots):
    options = {"rng": 1, "backend": backend, "method": "basic"}
    before = gs.bootstrap(sunspots, n_resamples=99, **options)
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Timer(0.3, signal.pthread_kill, [threading.get_ident(), signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        gs.bootstrap(sunspots, n_resamples=10**13, keep_distribution=False, **options)
    signal.signal(signal.SIGINT, previous)
    assert (
        gs.bootstrap(sunspots, n_resamples=99, **options).confidence_interval
        == before.confidence_interval
    )
