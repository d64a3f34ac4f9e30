"""Puts Python functions in the place of CUDA's, inside the CuPy of this process.

The driver is a small library of that name. The runtime is linked into CuPy statically, so its
functions are found in the symbol table and made to jump to ours. This is for Linux on x86-64, and
cannot be undone, so it needs a process of its own.
"""

import ctypes
import inspect
import mmap
import re
import struct
import subprocess
import traceback

from tests.standin.compiler import build_library

UNKNOWN_ERROR = 999
_libc = ctypes.CDLL(None)
_callbacks = []  # C must be able to call them for as long as the process lives


def link(mock):
    """Its methods cudaX and cuX take integers, and return an error's code or None."""
    _link_driver(mock)
    from cupy_backends.cuda.api import runtime

    for name, address in _runtime_functions(runtime.__file__).items():
        if hasattr(mock, name):
            _write_jump(address, _callback(getattr(mock, name)))


def _link_driver(mock):
    names = [name for name in dir(mock) if re.match("cu[A-Z]", name)]
    # Each function is only room for a jump.
    source = "".join(f'extern "C" void {name}() {{ asm(".skip 16"); }}\n' for name in names)
    driver = ctypes.CDLL(build_library(source, ("-Wl,-soname,libcuda.so.1",)))
    for name in names:
        _write_jump(_address(driver, name), _callback(getattr(mock, name)))


def _runtime_functions(path):
    listing = subprocess.check_output(["nm", path], text=True)
    entry_offset = int(re.search(r"(\w+) T PyInit_runtime", listing)[1], 16)
    base = _address(ctypes.CDLL(path), "PyInit_runtime") - entry_offset
    functions = re.findall(r"^(\w+) t (cuda[A-Z]\w+)$", listing, re.MULTILINE)
    return {name: base + int(offset, 16) for offset, name in functions}


def _address(library, name):
    return ctypes.cast(getattr(library, name), ctypes.c_void_p).value


def _callback(method):
    def call(*arguments):
        try:
            return method(*arguments) or 0
        except Exception:
            traceback.print_exc()
            return UNKNOWN_ERROR

    count = len(inspect.signature(method).parameters)
    _callbacks.append(ctypes.CFUNCTYPE(ctypes.c_int, *[ctypes.c_size_t] * count)(call))
    return ctypes.cast(_callbacks[-1], ctypes.c_void_p).value


def _write_jump(address, target):
    page = ctypes.c_void_p(address - address % mmap.PAGESIZE)
    if _libc.mprotect(page, 2 * mmap.PAGESIZE, mmap.PROT_READ | mmap.PROT_WRITE | mmap.PROT_EXEC):
        raise OSError("a library's code cannot be written to")
    code = b"\x48\xb8" + struct.pack("Q", target) + b"\xff\xe0"  # mov rax, target; jmp rax
    ctypes.memmove(address, code, len(code))
