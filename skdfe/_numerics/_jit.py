"""Compilation of kernels."""

from collections.abc import Callable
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
