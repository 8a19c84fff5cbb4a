"""Compilation of kernels."""

import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba


def kernel(function: Callable[..., Any], **extra: Any) -> Any:
    """Compile on first use, release the GIL, and cache on disk wherever that is possible."""
    # Fused multiply-adds only: the trellises rely on infinities behaving as IEEE says.
    options = {"nogil": True, "fastmath": {"contract"}, "error_model": "numpy", **extra}
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:  # Neither the package's folder nor the user's cache can be written.
        return numba.njit(**options)(function)


def is_cached(compiled: Any) -> bool:
    """Whether a kernel was compiled to disk after its source last changed."""
    source, folder = Path(compiled.py_func.__code__.co_filename), compiled.stats.cache_path
    pattern = (
        f"{source.stem}.{compiled.__name__}-*.py{sys.version_info[0]}{sys.version_info[1]}*.nbi"
    )
    indices = Path(folder).glob(pattern) if folder else ()
    return any(index.stat().st_mtime >= source.stat().st_mtime for index in indices)
