"""Builds the CPU extension, once for each instruction set. The rest is in pyproject.toml."""

import os
import platform
from copy import copy
from glob import glob

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

# Contraction is off so that rounding is only what the source spells out. Warnings are off
# because GCC raises false ones inside its own intrinsics.
COMMON_FLAGS = ["-std=c++17", "-O3", "-g0", "-ffp-contract=off", "-fno-math-errno"]
COMMON_FLAGS += ["-fvisibility=hidden", "-w"]
INSTRUCTION_SETS = {"baseline": []}
if platform.machine().lower() in ("x86_64", "amd64"):
    INSTRUCTION_SETS["avx2"] = ["-mavx2", "-mfma"]
    INSTRUCTION_SETS["avx512"] = ["-mfma", "-mavx512f", "-mavx512dq", "-mavx512vl", "-mavx512bw"]


class BuildApart(build_ext):
    """Gives each module its own object folder: they share one source file."""

    def finalize_options(self):
        super().finalize_options()
        self.parallel = self.parallel or True

    def build_extension(self, extension):
        builder = copy(self)
        builder.build_temp = os.path.join(self.build_temp, extension.name)
        build_ext.build_extension(builder, extension)


setup(
    cmdclass={"build_ext": BuildApart},
    ext_modules=[
        Extension(
            f"_gpusieve_cpu.{name}",
            sources=["cpu_kernels/module.cpp"],
            depends=sorted(glob("cpu_kernels/*.h") + glob("cuda_kernels/*.cuh")),
            include_dirs=["cpu_kernels", "cuda_kernels"],
            define_macros=[("MODULE_NAME", f'"{name}"'), ("MODULE_INIT", f"PyInit_{name}")],
            extra_compile_args=COMMON_FLAGS + flags,
            language="c++",
            optional=True,  # without a compiler, the NumPy backend still works
        )
        for name, flags in INSTRUCTION_SETS.items()
    ],
)
