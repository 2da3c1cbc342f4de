"""The numba options that all kernels share.

numba's cache misses edits to a callee in another file, so kernels that call each other stay in
one file. Each cached kernel keeps to one signature: two processes that save different ones at the
same moment can take the same cache file.
"""

from collections.abc import Callable
from typing import Any

import numba
import numpy as np

_SHARED: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
_INTERNAL: dict[str, Any] = {**_SHARED, "_nrt": False, "no_cpython_wrapper": True}

# numba compiles a helper anew for every integer type and every literal that it is passed. Calls
# through these keep that to once.
wide: Any = np.int64
flag: Any = np.bool_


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


def helper(function: Callable[..., Any]) -> Any:
    """Compile a function that only kernels may call, and that creates no array."""
    return numba.njit(**_INTERNAL)(function)


def inlined(function: Callable[..., Any]) -> Any:
    """A `helper` for an innermost loop, where passing its arrays would cost more than its body."""
    return numba.njit(forceinline=True, **_INTERNAL)(function)
