"""numba's compiler, without the work that our kernels do not need.

By itself numba optimises every function on its own and again in each caller, and makes machine
code of helpers that Python never calls. Here that is done once, for a kernel with its helpers.
If a release of numba breaks that, its own compiler takes over.
"""

import functools
import threading
from contextlib import suppress
from types import BuiltinFunctionType, CodeType
from typing import Any

from llvmlite.binding import Linkage
from numba import types
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

from .collector import collector_paused

_PLAIN_TYPES = types.Number, types.Boolean, types.Array, types.Record
_signatures: dict[tuple[Any, ...], Any] = {}
_has_failed = threading.Event()  # where numba's own compiler succeeded


class _KernelLibrary(JITCodeLibrary):
    def _optimize_functions(self, module: Any) -> None:
        """Leave it to the passes over the linked module."""
        module.data_layout = self._codegen._data_layout


class _HelperLibrary(_KernelLibrary):
    def _optimize_final_module(self) -> None:
        """Keep the code as it is for callers to link, and have LLVM emit none of it here."""
        if self._shared_module is not None:  # Under another name, callers would link to nothing.
            raise AssertionError("the helper has been linked already")
        self._shared_module = self._final_module.clone()
        for function in _definitions(self._shared_module):
            if function.linkage == Linkage.external:
                function.linkage = Linkage.linkonce_odr
        for function in _definitions(self._final_module):
            function.linkage = Linkage.available_externally


def _definitions(module: Any) -> list[Any]:
    return [function for function in module.functions if not function.is_declaration]


class _RememberingContext:
    """A typing context that resolves an operator once for each set of plain argument types.

    numba tries all its overloads, at every use and in every round of type inference.
    """

    def __init__(self, context: Any) -> None:
        self._context = context

    def __getattr__(self, name: str) -> Any:
        return getattr(self._context, name)

    def resolve_function_type(self, function: Any, arguments: Any, keywords: Any) -> Any:
        is_built_in = isinstance(function, BuiltinFunctionType | types.Function)
        if keywords or not is_built_in or not all(isinstance(a, _PLAIN_TYPES) for a in arguments):
            return self._context.resolve_function_type(function, arguments, keywords)
        key = function, *arguments
        if _signatures.get(key) is None:
            _signatures[key] = self._context.resolve_function_type(function, arguments, keywords)
        return _signatures[key]


class KernelCompiler(Compiler):
    """The `pipeline_class` of a kernel."""

    _library_class = _KernelLibrary

    def __init__(self, *arguments: Any, **options: Any) -> None:
        self._plain = functools.partial(Compiler, *arguments, **options)
        super().__init__(*arguments, **options)

    def compile_extra(self, function: Any) -> Any:
        with collector_paused():
            if not _has_failed.is_set():
                with suppress(Exception):  # If the function is at fault, numba will say so again.
                    return super().compile_extra(function)
            compiled = self._plain().compile_extra(function)
            _has_failed.set()
            return compiled

    def define_pipelines(self) -> Any:
        state = self.state
        state.typingctx = _RememberingContext(state.typingctx)
        state.library = self._library_class(state.targetctx.codegen(), state.func_id.func_qualname)
        state.library.enable_object_caching()
        idle = {"nopython_rewrites"}  # It fuses array expressions, and kernels create no arrays.
        if not any(isinstance(constant, CodeType) for constant in state.func_id.code.co_consts):
            idle.add("inline_closure_likes")
        (pipeline,) = super().define_pipelines()
        pipeline.passes[:] = [entry for entry in pipeline.passes if entry[0].name() not in idle]
        return [pipeline]


class HelperCompiler(KernelCompiler):
    """The `pipeline_class` of a helper."""

    _library_class = _HelperLibrary
