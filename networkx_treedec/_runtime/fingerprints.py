"""A digest of everything that decides a kernel's machine code.

It is taken from the functions as they are in memory, so that a file edited after its import cannot
lend its name to the old code. Comments, line numbers and the place of installation do not count.
"""

import hashlib
import sys
from collections.abc import Iterator, Mapping
from functools import partial
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import is_jitted

_PACKAGE = __name__.partition(".")[0]
_PLAIN_DATA = (int, float, complex, str, bytes, type(None), slice, range)
_NUMPY_DATA = (np.generic, np.dtype, np.ufunc)


def fingerprint(*values: Any) -> str:
    """A digest of values, and of the functions, classes and constants that their code names.

    Parameters
    ----------
    *values
        Functions, classes, modules of this package, numba types, arrays or plain data. What they
        name is followed within this package, and into any compiled function.
    """
    return hashlib.sha256("\n".join(_describe(values, {})).encode()).hexdigest()


def _describe(value: Any, seen: dict[int, Any]) -> Iterator[str]:
    if isinstance(value, _PLAIN_DATA + _NUMPY_DATA):
        yield repr(value)
    elif isinstance(value, np.ndarray):
        yield f"{value.dtype} {value.shape} {hashlib.sha256(value.tobytes()).hexdigest()}"
    elif isinstance(value, tuple | list | set | frozenset):
        yield f"{getattr(value, '_fields', '')} of {len(value)}"
        for item in sorted(value, key=repr) if isinstance(value, set | frozenset) else value:
            yield from _describe(item, seen)
    elif isinstance(value, dict):
        yield from _describe(list(value.items()), seen)
    elif isinstance(value, types.BaseTuple):  # Its name leaves out those of its fields.
        parts = [getattr(value, name, None) for name in ("instance_class", "types")]
        yield from _describe(parts, seen)
    elif isinstance(value, types.Type | ir.Type) or type(value).__name__ == "Signature":
        yield str(value)
    elif isinstance(value, CodeType):
        body = value.co_code, value.co_exceptiontable, value.co_consts
        yield from _describe((value.co_names, value.co_varnames, body), seen)
    elif id(value) in seen:
        yield f"as number {list(seen).index(id(value))}"
    else:
        seen[id(value)] = value  # Kept alive, so that no other takes its id.
        yield from _describe(_parts(value), seen)


def _parts(value: Any) -> Any:
    """What an object consists of. Of another library's objects only the name counts."""
    if is_jitted(value):
        return _compiled_parts(value)
    if isinstance(value, ModuleType):
        return value.__name__, _constants(vars(value)) if _is_ours(value.__name__) else None
    if isinstance(value, partial):
        return value.func, value.args, value.keywords
    if isinstance(value, MethodType):
        return value.__func__, value.__self__
    if isinstance(value, property):
        return value.fget
    if isinstance(value, staticmethod | classmethod):
        return value.__func__
    if not _is_ours(getattr(value, "__module__", None)):
        return _name(value), getattr(value, "_fields", None)
    if isinstance(value, FunctionType):
        return _function_parts(value)
    if isinstance(value, type):
        return _name(value), value.__bases__, _constants(vars(value))
    if hasattr(value, "__wrapped__"):
        # An intrinsic also relies on models that are registered beside it but that it never names.
        namespace = vars(sys.modules[value.__module__]).values()
        return value.__wrapped__, [each for each in namespace if isinstance(each, type)]
    return type(value), _constants(getattr(value, "__dict__", {}))


def _compiled_parts(dispatcher: Any) -> Any:
    # Signatures count if they were declared, and not if they came from the calls so far.
    declared = None if dispatcher._can_compile else dispatcher.nopython_signatures
    options = sorted(dispatcher.targetoptions.items()), dispatcher._compiler.pipeline_class
    typing = declared, dict(dispatcher.locals)
    return _name(dispatcher), options, typing, _function_parts(dispatcher.py_func)


def _function_parts(function: Any) -> Any:
    code, namespace = function.__code__, function.__globals__
    named = {name: namespace[name] for name in _names(code) if name in namespace}
    captured = [cell.cell_contents for cell in function.__closure__ or ()]
    return code, function.__defaults__, function.__kwdefaults__, captured, _constants(named)


def _constants(namespace: Mapping[str, Any]) -> dict[str, Any]:
    """Without Python's own records, such as paths, and registries that fill as the program runs."""
    return {
        name: value
        for name, value in namespace.items()
        if (callable(value) or not name.startswith("__"))
        and (name.isupper() or not isinstance(value, list | dict | set))
    }


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


def _name(value: Any) -> str:
    return f"{getattr(value, '__module__', '')}.{getattr(value, '__qualname__', '')}"


def _is_ours(module_name: Any) -> bool:
    return isinstance(module_name, str) and module_name.partition(".")[0] == _PACKAGE
