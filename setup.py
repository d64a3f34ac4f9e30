"""Builds the CPU extension, once for each instruction set. The rest is in pyproject.toml.

GPUSIEVE_PLATFORM may name a platform of wheels/zig.py, to build its wheel on any system.
"""

import os
import platform
import runpy
import sys
import sysconfig
from copy import copy
from glob import glob
from pathlib import Path
from subprocess import CalledProcessError

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext
from setuptools.errors import CompileError

# Contraction is off so that rounding is only what the source spells out. Warnings are off
# because GCC raises false ones inside its own intrinsics.
COMMON_FLAGS = ["-std=c++17", "-O3", "-g0", "-ffp-contract=off", "-fno-math-errno"]
COMMON_FLAGS += ["-fvisibility=hidden", "-w"]
WIDER_SETS = {
    "avx2": ["-mavx2", "-mfma"],
    "avx512": ["-mfma", "-mavx512f", "-mavx512dq", "-mavx512vl", "-mavx512bw"],
}

# Buffers joined the stable ABI in 3.11. Free-threaded builds have no such ABI.
STABLE_ABI = sys.version_info >= (3, 11) and not sysconfig.get_config_var("Py_GIL_DISABLED")
WHEEL_PLATFORM = os.environ.get("GPUSIEVE_PLATFORM")
# Microsoft's compiler lacks the vector extensions, so Zig builds on Windows itself too.
ON_WINDOWS = sysconfig.get_platform() == "win-amd64" and STABLE_ABI
ZIG_PLATFORM = WHEEL_PLATFORM or ("win_amd64" if ON_WINDOWS else None)


class BuildApart(build_ext):
    """Gives each module its own object folder: they share one source file."""

    def finalize_options(self):
        super().finalize_options()
        self.parallel = self.parallel or True

    def run(self):
        super().run()
        # A module left by a build for one Python alone would be imported ahead of the new one.
        for extension in self.extensions if STABLE_ABI else []:
            name = extension.name.rpartition(".")[2] + sysconfig.get_config_var("EXT_SUFFIX")
            Path(self.get_ext_fullpath(extension.name)).with_name(name).unlink(missing_ok=True)

    def build_extension(self, extension):
        builder = copy(self)
        builder.build_temp = os.path.join(self.build_temp, extension.name)
        build_ext.build_extension(builder, extension)


class BuildWithZig(BuildApart):
    def get_ext_filename(self, name):
        suffix = ".pyd" if ZIG_PLATFORM.startswith("win") else ".abi3.so"
        return os.path.join(*name.split(".")) + suffix

    def build_extension(self, extension):
        compile_module = runpy.run_path("wheels/zig.py")["compile_module"]
        try:
            compile_module(extension, ZIG_PLATFORM, self.get_ext_fullpath(extension.name))
        except CalledProcessError as error:
            raise CompileError(error) from error


def instruction_sets():
    # ARCHFLAGS is how macOS is told to build for its other processor.
    machine = ZIG_PLATFORM or os.environ.get("ARCHFLAGS") or platform.machine()
    on_x86 = machine.lower().endswith(("x86_64", "amd64")) and "arm64" not in machine
    return {"baseline": []} | (WIDER_SETS if on_x86 else {})


def module(name, flags):
    macros = [("MODULE_NAME", f'"{name}"'), ("MODULE_INIT", f"PyInit_{name}")]
    macros.append(("_USE_MATH_DEFINES", "1"))  # M_PI on Windows
    if STABLE_ABI:
        macros.append(("Py_LIMITED_API", "0x030b0000"))
    return Extension(
        f"_gpusieve_cpu.{name}",
        sources=["cpu_kernels/module.cpp"],
        depends=sorted(glob("cpu_kernels/*.h") + glob("cuda_kernels/*.cuh")),
        include_dirs=["cpu_kernels", "cuda_kernels"],
        define_macros=macros,
        extra_compile_args=COMMON_FLAGS + flags,
        language="c++",
        py_limited_api=STABLE_ABI,
        # Without a compiler the NumPy backend still works, but a wheel for others must be whole.
        optional=not (WHEEL_PLATFORM or os.environ.get("CIBUILDWHEEL")),
    )


wheel_options = {"py_limited_api": "cp311"} if STABLE_ABI else {}
if WHEEL_PLATFORM:
    wheel_options["plat_name"] = WHEEL_PLATFORM

setup(
    cmdclass={"build_ext": BuildWithZig if ZIG_PLATFORM else BuildApart},
    ext_modules=[module(name, flags) for name, flags in instruction_sets().items()],
    options={"bdist_wheel": wheel_options},
)
