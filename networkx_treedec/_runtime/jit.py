"""The numba options that all kernels share.

numba's cache misses edits to a callee in another file, so kernels that call each other stay in
one file.
"""

from collections.abc import Callable
from typing import Any

import numba

_SHARED = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}


def _cached(function: Callable[..., Any], **options: Any) -> Any:
    try:
        return numba.njit(cache=True, **_SHARED, **options)(function)
    except RuntimeError:  # No folder is writable: compile in every process instead.
        return numba.njit(**_SHARED, **options)(function)


def kernel(function: Callable[..., Any]) -> Any:
    """Compile a function that Python calls and that works only on the arrays it is given.

    Without reference counts it compiles faster and passes tuples of arrays on for free, but it
    can neither create nor return an array.
    """
    return _cached(function, _nrt=False)


def allocating_kernel(function: Callable[..., Any]) -> Any:
    """Compile a function that Python calls and that creates arrays."""
    return _cached(function)


def helper(function: Callable[..., Any]) -> Any:
    """Compile a function that only kernels may call, and that creates no array."""
    return numba.njit(_nrt=False, no_cpython_wrapper=True, **_SHARED)(function)


def inlined(function: Callable[..., Any]) -> Any:
    """A `helper` for an innermost loop, where passing its arrays would cost more than its body."""
    return numba.njit(_nrt=False, no_cpython_wrapper=True, forceinline=True, **_SHARED)(function)
