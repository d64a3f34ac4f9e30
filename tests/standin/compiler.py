"""Compiles a kernel's source for the host, and caches the library by its contents."""

import ctypes
import functools
import hashlib
import os
import re
import subprocess
import tempfile
from pathlib import Path

HERE = Path(__file__).parent
CACHE = HERE.parents[1] / ".pytest_cache" / "standin"
SANITIZERS = ("-fsanitize=address,undefined", "-fno-sanitize-recover=all")


class CompileException(Exception):
    """Like CuPy's, it is no RuntimeError."""


class Launch(ctypes.Structure):
    _fields_ = (
        ("grid", ctypes.c_uint * 3),
        ("threads", ctypes.c_uint),
        ("dynamic_shared_bytes", ctypes.c_uint),
        ("order", ctypes.c_int),
        ("arguments", ctypes.c_void_p),
    )


@functools.cache
def load_kernels(code, options, sanitize):
    """A library with describe_NAME and run_NAME for each kernel of the source."""
    # Turns `extern __shared__ T name[]` into the declaration of a pointer that the scheduler sets.
    dynamic = re.search(r"extern __shared__ (\w+) (\w+)\[\]", code)
    kind, slot = dynamic.groups() if dynamic else ("char", "unused_shared")
    lines = [(HERE / "prelude.h").read_text(), f"#define {slot} (*{slot})", code, f"#undef {slot}"]
    lines.append(f'extern "C" {{ thread_local {kind} (*{slot})[];')
    for name in re.findall(r"__global__ void (\w+)", code):
        body = f"[](void** arguments) {{ standin::call({name}, arguments); }}"
        lines.append(f"void describe_{name}(char* text) {{ standin::describe({name}, text); }}")
        lines.append(f"const char* run_{name}(const Launch* launch) {{")
        lines.append(f"  return standin_run(launch, {body}, reinterpret_cast<void**>(&{slot})); }}")
    flags = (*options, "-O1", "-ffp-contract=off", *(SANITIZERS if sanitize else ()))
    return ctypes.CDLL(build_library("\n".join([*lines, "}"]), (*flags, _scheduler())))


@functools.cache
def _scheduler():
    return build_library(
        (HERE / "scheduler.cpp").read_text(), ("--std=c++17", "-O2", "-fcf-protection=none")
    )


def build_library(text, flags):
    contents = f"{text}{flags}{(HERE / 'scheduler.h').read_text()}"
    target = CACHE / f"{hashlib.sha256(contents.encode()).hexdigest()[:24]}.so"
    if not target.exists():
        CACHE.mkdir(parents=True, exist_ok=True)
        environment = {name: value for name, value in os.environ.items() if name != "LD_PRELOAD"}
        with tempfile.TemporaryDirectory(dir=CACHE) as folder:
            source, built = Path(folder, "source.cpp"), Path(folder, "built.so")
            source.write_text(text)
            command = ["g++", "-shared", "-fPIC", "-pipe", f"-I{HERE}", source, *flags, "-o", built]
            done = subprocess.run(
                command, capture_output=True, text=True, env=environment, check=False
            )
            if done.returncode:
                raise CompileException(done.stderr)
            built.replace(target)  # atomic, since test processes share the cache
    return str(target)
