"""Compiles the extension with the `ziglang` package, which reaches every target from any system."""

import re
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path

# By the platform tag of the wheel. 2.17 is the oldest glibc that manylinux2014 allows.
TARGETS = {
    "manylinux2014_x86_64": "x86_64-linux-gnu.2.17",
    "manylinux2014_aarch64": "aarch64-linux-gnu.2.17",
    "win_amd64": "x86_64-windows-gnu",
}
# Zig takes a processor's features in this form, and not as -m flags.
PROCESSORS = {"baseline": "baseline", "avx2": "x86_64_v3", "avx512": "x86_64_v4"}


def compile_module(extension, platform_tag, output):
    instruction_set = extension.name.rpartition(".")[2]
    target = "-target", TARGETS[platform_tag]
    flags = [flag for flag in extension.extra_compile_args if not flag.startswith("-m")]
    flags += [*target, f"-mcpu={PROCESSORS[instruction_set]}"]
    flags += [f"-D{name}={value}" for name, value in extension.define_macros]
    flags += [f"-I{folder}" for folder in extension.include_dirs]

    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        flags.append(f"-I{_portable_headers(scratch)}")
        compiled = scratch / "module.o"
        run_zig("c++", "-c", "-fPIC", *flags, *extension.sources, "-o", compiled)

        inputs = [compiled]
        if platform_tag.startswith("win"):
            used = re.findall(r"__imp_(_?Py\w+)", compiled.read_text("latin-1"), re.ASCII)
            inputs.append(import_library("python3.dll", sorted(set(used)), scratch))
        linked = scratch / Path(output).name
        run_zig("c++", "-shared", "-s", "-O3", *target, *inputs, "-o", linked)
        Path(output).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(linked, output)


def _portable_headers(scratch):
    headers = shutil.copytree(sysconfig.get_path("include"), scratch / "include")
    shutil.copy(Path(__file__).with_name("pyconfig.h"), headers)
    return headers


def import_library(dll, names, folder):
    """Tells Windows' linker that these names are found in that DLL."""
    definition = folder / f"{dll}.def"
    definition.write_text("\n".join([f"LIBRARY {dll}", "EXPORTS", *names]))
    library = folder / f"{dll}.lib"
    run_zig("dlltool", "-m", "i386:x86-64", "-d", definition, "-l", library)
    return library


def run_zig(*arguments):
    subprocess.run([sys.executable, "-m", "ziglang", *arguments], check=True)
