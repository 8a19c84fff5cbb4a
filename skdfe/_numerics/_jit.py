"""Compilation of kernels."""

import gc
import hashlib
import sys
from collections.abc import Callable
from functools import cache, partial
from typing import Any

import numba
from numba.core.dispatcher import Dispatcher
from numba.core.extending import _Intrinsic

# Fused multiply-adds only: the trellises rely on infinities behaving as IEEE says.
_OPTIONS = {"nogil": True, "fastmath": {"contract"}, "error_model": "numpy"}


def kernel(function: Callable[..., Any], **extra: Any) -> Any:
    """Compile on first use, release the GIL, and cache on disk wherever that is possible."""
    options: Any = _OPTIONS | {"no_cfunc_wrapper": True} | extra
    try:
        compiled = numba.njit(cache=True, **options)(function)
    except RuntimeError:  # Neither the package's folder nor the user's cache can be written.
        return numba.njit(**options)(function)
    if isinstance(compiled, Dispatcher):
        compiled.compile = _without_collection(compiled.compile)  # type: ignore[method-assign, assignment]
        # By itself numba would miss a change in another file whose code is compiled into this one.
        index = compiled._cache._cache_file  # type: ignore[attr-defined]
        index._source_stamp = index._source_stamp, _imported_code(function.__module__)
    return compiled


#: For a kernel that makes no arrays. Without reference counts it compiles in about half the time.
lean_kernel = partial(kernel, _nrt=False)
#: For a part of lean kernels, which Python cannot call.
subroutine = partial(lean_kernel, no_cpython_wrapper=True, forceinline=True)


def _without_collection(compile_for: Callable[[Any], Any]) -> Callable[[Any], Any]:
    """The compiler makes so many objects that collecting garbage would take a sixth of its time."""

    def paused(signature: Any) -> Any:
        was_enabled = gc.isenabled()
        gc.disable()
        try:
            return compile_for(signature)
        finally:
            if was_enabled:
                gc.enable()

    return paused


@cache
def _imported_code(module: str) -> str:
    """A digest of the files whose kernels the module imports, and of those that they import."""
    values, digest = vars(sys.modules[module]).values(), hashlib.sha256()
    sources = {value.__module__ for value in values if isinstance(value, Dispatcher | _Intrinsic)}
    for name in sorted(sources - {module}):
        source = sys.modules[name].__loader__.get_source(name)  # type: ignore[union-attr]
        digest.update(f"{source}{_imported_code(name)}".encode())
    return digest.hexdigest()


def is_cached(compiled: Any) -> bool:
    """Whether the disk holds a kernel as compiled from its present source."""
    return bool(compiled.stats.cache_path and compiled._cache._cache_file._load_index())
