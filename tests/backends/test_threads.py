import pytest

import gpusieve as gs
from gpusieve.backends import threads


@pytest.mark.parametrize(
    ("asked", "files", "expected"),
    [
        ("", {}, 16),
        ("3,2", {}, 3),
        ("many", {"cpu.max": "max 100000"}, 16),
        ("8", {"cpu.max": "150000 100000"}, 2),
        ("", {"cpu/cpu.cfs_quota_us": "400000\n", "cpu/cpu.cfs_period_us": "100000\n"}, 4),
        ("", {"cpu/cpu.cfs_quota_us": "-1\n", "cpu/cpu.cfs_period_us": "100000\n"}, 16),
    ],
)
def test_threads_keep_within_what_the_process_is_given(
    tmp_path, monkeypatch, asked, files, expected
):
    (tmp_path / "cpu").mkdir()
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    monkeypatch.setattr(threads, "_CGROUP", tmp_path)
    monkeypatch.setattr("os.sched_getaffinity", lambda process: range(16))
    monkeypatch.setenv("OMP_NUM_THREADS", asked)
    assert (gs.CPU()._host_threads(), gs.CPU(threads=5)._host_threads()) == (expected, 5)


@pytest.mark.parametrize("statistic", ["mean", "median", gs.stats.autocovariance(20)], ids=str)
def test_a_large_run_has_work_for_every_core_of_a_workstation(monkeypatch, sunspots, statistic):
    counts = []
    workers_of = gs.CPU._workers

    def counting(backend, plan, whole):
        counts.append(len(workers_of(backend, plan, whole._replace(count=10**8))[0]))
        return workers_of(backend, plan, whole)

    monkeypatch.setattr(gs.CPU, "_workers", counting)
    gs.bootstrap(sunspots, statistic, n_resamples=99, rng=1, backend=gs.CPU(threads=32))
    assert set(counts) == {32}
