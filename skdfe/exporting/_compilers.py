"""Finding and running a C compiler: for this machine, for Arm, and for WebAssembly."""

import os
import shlex
import shutil
import subprocess
import sys
from collections.abc import Mapping, Sequence
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory

# Fused multiply-adds would round differently from one processor to the next.
FLAGS = "-std=c99", "-O2", "-ffp-contract=off"
_CORTEX_M4F = "-mthumb", "-mcpu=cortex-m4", "-mfloat-abi=hard", "-mfpu=fpv4-sp-d16"


def host_compiler() -> list[str]:
    own = shlex.split(os.environ.get("CC", ""))
    found = own or [path for name in ("cc", "gcc", "clang") if (path := shutil.which(name))][:1]
    return found or _zig("Checking an export")


def arm_compiler() -> list[str]:
    """With its flags for a Cortex-M4F. Clang unrolls so much that its -Os is like GCC's -O2."""
    if path := shutil.which("arm-none-eabi-gcc"):
        return [path, *FLAGS, *_CORTEX_M4F, "-ffreestanding"]
    target = "-target", "thumb-freestanding-eabihf", "-mcpu=cortex_m4+vfp4d16sp"
    return [*_zig("Sizing the code"), *FLAGS, "-Os", *target]


def webassembly(sources: Mapping[str, str | bytes]) -> bytes:
    """A module that imports nothing."""
    compiler = [*_zig("The target web"), "-target", "wasm32-freestanding", "-nostdlib", "-s"]
    with TemporaryDirectory() as folder:
        for path, text in sources.items():
            Path(folder, path).write_bytes(text.encode() if isinstance(text, str) else text)
        files = [path for path in sources if path.endswith(".c")]
        options = "-mbulk-memory", "-Wl,--no-entry", "-Wl,-z,stack-size=65536", "-o", "module.wasm"
        run([*compiler, *FLAGS, *options, joined(Path(folder), files)], folder)
        return Path(folder, "module.wasm").read_bytes()


def joined(folder: Path, files: Sequence[str]) -> str:
    """One file that includes the others, which compiles faster than they do one by one."""
    (folder / "0.c").write_text("".join(f'#include "{file}"\n' for file in files))
    return "0.c"


def run(command: Sequence[str | Path], folder: str | Path) -> None:
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
    if done.returncode:
        raise OSError(
            f"{command[0]} ended with the status {done.returncode}: {done.stderr[-2000:]}"
        )


def _zig(purpose: str) -> list[str]:
    if not find_spec("ziglang"):
        raise ImportError(f'{purpose} needs a compiler. Install one with pip install ".[export]".')
    return [sys.executable, "-m", "ziglang", "cc"]
