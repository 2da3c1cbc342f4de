"""The numba options that all kernels share.

Our cache, our compiler pipeline and some of these options rest on names that numba does not promise
to keep. They only save time, so each is left out if it fails, and numba then compiles as usual.
"""

import functools
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numba
import numpy as np

from .._errors import TreedecError

_KERNEL: dict[str, Any] = {"nogil": True, "error_model": "numpy"}
_HELPER: dict[str, Any] = dict(_KERNEL)
_INLINED: dict[str, Any] = {}

with suppress(Exception):
    from numba.core.cpu import CPUTargetOptions

    def _known(**options: Any) -> dict[str, Any]:
        return {name: value for name, value in options.items() if hasattr(CPUTargetOptions, name)}

    _KERNEL |= _known(no_cfunc_wrapper=True, _nrt=False)
    _HELPER |= _KERNEL | _known(no_cpython_wrapper=True)
    _INLINED |= _known(forceinline=True)

with suppress(Exception):
    from .pipelines import HelperCompiler, KernelCompiler

    _KERNEL["pipeline_class"], _HELPER["pipeline_class"] = KernelCompiler, HelperCompiler

_new_cache: Callable[[Any], Any] | None = None
with suppress(Exception):
    from .cache import KernelCache

    _new_cache = KernelCache

# numba compiles a helper anew for every integer type and every literal that it is passed. Calls
# through these keep that to once.
wide: Any = np.int64
flag: Any = np.bool_


def kernel(function: Callable[..., Any]) -> Any:
    """Compile a function that Python calls and that works only on the arrays it is given.

    Without reference counts it compiles faster and passes tuples of arrays on for free, but it
    can neither create nor return an array.

    Parameters
    ----------
    function : callable
        Its machine code is kept between runs.
    """
    dispatcher: Any = numba.njit(**_KERNEL)(function)
    if dispatcher is function:
        return functools.wraps(function)(lambda *_: _refuse_to_interpret())
    if _new_cache is not None and hasattr(dispatcher, "_cache"):
        dispatcher._cache = _new_cache(dispatcher)
    return dispatcher


def _refuse_to_interpret() -> None:
    raise TreedecError(
        "networkx_treedec cannot run with NUMBA_DISABLE_JIT=1, as its kernels use machine "
        "instructions that Python lacks; unset that variable"
    )


def helper(function: Callable[..., Any]) -> Any:
    """Compile a function that only kernels may call, and that creates no array.

    Parameters
    ----------
    function : callable
    """
    return numba.njit(**_HELPER)(function)


def reassociating(function: Callable[..., Any]) -> Any:
    """An `inlined` helper whose sums of floats may be taken in any order, and so in vectors.

    Parameters
    ----------
    function : callable
    """
    return numba.njit(fastmath={"reassoc", "contract"}, **_INLINED, **_HELPER)(function)


def inlined(function: Callable[..., Any]) -> Any:
    """A `helper` for an innermost loop, where passing its arrays would cost more than its body.

    Parameters
    ----------
    function : callable
    """
    return numba.njit(**_INLINED, **_HELPER)(function)
