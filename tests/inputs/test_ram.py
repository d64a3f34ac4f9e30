import ctypes
import os
import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pytest

import gpusieve as gs
from gpusieve.inputs import ram


def test_this_system_reports_its_memory():
    assert 1 << 26 < ram.available_bytes() < 1 << 46
    assert ram.available_bytes() != ram._UNKNOWN


def test_an_output_beyond_this_systems_memory_is_refused_with_the_free_amount():
    with pytest.raises(gs.OutputTooLargeError, match=r"only [\d.]+ [MGT]B of memory is free"):
        gs.simulate(np.sin(np.arange(100) ** 2), length=10**7, n_resamples=10**7)


def test_macos_gives_its_free_percentage_of_the_installed_memory(monkeypatch):
    monkeypatch.setattr(sys, "platform", "darwin")
    reply = SimpleNamespace(stdout=b"1000000000\n43\n")
    monkeypatch.setattr(subprocess, "run", lambda *_, **options: reply)
    assert ram.available_bytes() == 430_000_000


def test_windows_gives_its_available_physical_memory(monkeypatch):
    def fill(pointer):
        words = ctypes.cast(pointer, ctypes.POINTER(ctypes.c_uint64))
        words[1] = 900_000_000  # ullTotalPhys
        words[2] = 300_000_000  # ullAvailPhys
        return words[0] & 0xFFFFFFFF == 64  # it fails unless dwLength is the struct's size

    monkeypatch.setattr(sys, "platform", "win32")
    libraries = SimpleNamespace(kernel32=SimpleNamespace(GlobalMemoryStatusEx=fill))
    monkeypatch.setattr(ctypes, "windll", libraries, raising=False)
    assert ram.available_bytes() == 300_000_000


def test_the_installed_memory_serves_where_the_system_will_not_say_more(monkeypatch):
    monkeypatch.setattr(sys, "platform", "darwin")
    monkeypatch.setattr(subprocess, "run", lambda *_, **options: SimpleNamespace(stdout=b""))
    sizes = {"SC_PHYS_PAGES": 1000, "SC_PAGE_SIZE": 16384}
    monkeypatch.setattr(os, "sysconf", sizes.get, raising=False)
    assert ram.available_bytes() == 16_384_000
