"""Compiles kernels with the real NVRTC, which needs no GPU."""

from typing import NamedTuple

from cuda.bindings import nvrtc

from gpusieve.backends.cuda.kernels import (
    ANY_ORDER,
    JOINT,
    OTHER_DRAW_ORDERS,
    PLAIN_ORDERS,
    Variant,
    joined_source,
)

VARIANTS = [
    Variant(dtype, any_draw, order)
    for dtype in ("float64", "float32")
    for any_draw, orders in ((False, PLAIN_ORDERS), (True, (*OTHER_DRAW_ORDERS, JOINT)))
    for order in (*orders, ANY_ORDER)
]


class Compiled(NamedTuple):
    ptx: str
    cubin: bytes
    log: str


def compile_file(file, options, architecture):
    """With the options that CuPy adds, and ptxas asked to report."""
    added = [
        "-ftz=true",
        f"-arch=sm_{architecture}",
        "--device-as-default-execution-space",
        "--ptxas-options=-v",
    ]
    flags = [option.encode() for option in (*options, *added)]
    _, program = nvrtc.nvrtcCreateProgram(joined_source(file).encode(), file.encode(), 0, [], [])
    (status,) = nvrtc.nvrtcCompileProgram(program, len(flags), flags)

    def fetch(what):
        buffer = bytearray(getattr(nvrtc, f"nvrtcGet{what}Size")(program)[1])
        getattr(nvrtc, f"nvrtcGet{what}")(program, buffer)
        return bytes(buffer)

    log = fetch("ProgramLog").decode()
    if status != nvrtc.nvrtcResult.NVRTC_SUCCESS:
        raise RuntimeError(log)
    compiled = Compiled(fetch("PTX").decode(), fetch("CUBIN"), log)
    nvrtc.nvrtcDestroyProgram(program)
    return compiled
