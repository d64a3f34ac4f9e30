"""Builds the two small files that turn python311.dll, in the folder given, into a Python."""

import os
import sys
from pathlib import Path

from abi3info import DATAS, FUNCTIONS
from zig import TARGETS, import_library, run_zig

LAUNCHER = """
int Py_BytesMain(int, char**);
int main(int count, char** arguments) { return Py_BytesMain(count, arguments); }
"""
STACK_BYTES = 2_000_000  # as python.org's python.exe has
COMPILE = "cc", "-s", "-O3", "-target", TARGETS["win_amd64"]

root = Path(sys.argv[1]).resolve()
os.chdir(root)  # from the checkout, Zig would not find its cached C runtime
(root / "launcher.c").write_text(LAUNCHER)
library = import_library("python311.dll", ["Py_BytesMain"], root)
stack = f"-Wl,--stack,{STACK_BYTES}"
run_zig(*COMPILE, root / "launcher.c", library, stack, "-o", root / "python.exe")

# python3.dll only passes the stable ABI's names on.
forwards = [f"{symbol.name}=python311.{symbol.name}" for symbol in [*FUNCTIONS, *DATAS]]
(root / "python3.def").write_text("\n".join(["LIBRARY python3.dll", "EXPORTS", *forwards]))
(root / "empty.c").write_text("")
run_zig(*COMPILE, "-shared", root / "empty.c", root / "python3.def", "-o", root / "python3.dll")
