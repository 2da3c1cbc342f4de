"""Keep compiled kernels between runs, in place of numba's own cache.

Each entry is one file, named by a digest of all that decides its code. With no index to go stale,
processes, versions and processors can share a folder, and any fault costs only a compilation.
"""

import functools
import pickle
import sys
from contextlib import suppress
from typing import Any

import llvmlite
import numba
import numpy as np
from numba import config
from numba.core import serialize, sigutils
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.runtime import rtsys

from .cache_folder import read_entry, remove_leftovers, remove_old_entries, write_entry
from .fingerprints import fingerprint
from .progress import tell_terminal_once

_VERSIONS = sys.version, numba.__version__, llvmlite.__version__, np.__version__
_TOOLS = fingerprint(_VERSIONS)
_SETTINGS_THAT_CHANGE_CODE = (
    "OPT",
    "BOUNDSCHECK",
    "DEBUGINFO_DEFAULT",
    "LOOP_VECTORIZE",
    "SLP_VECTORIZE",
    "DISABLE_INTEL_SVML",
)


class KernelCache(NullCache):
    """The cache of one kernel, as numba's dispatcher calls it.

    Parameters
    ----------
    dispatcher : numba dispatcher
        The kernel.
    """

    def __init__(self, dispatcher: Any) -> None:
        self._dispatcher = dispatcher

    def load_overload(self, signature: Any, context: Any) -> Any:
        with suppress(Exception):  # Unpickling can raise anything, and so can another numba.
            stored = read_entry(self._entry_name(signature, context.codegen()))
            if stored is not None:
                # numba would load all its implementations here, which only compiling needs.
                rtsys.initialize(context)
                return CompileResult._rebuild(context, *pickle.loads(stored))
        tell_terminal_once("compiling for this machine; later runs start at once")
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        try:
            if not compiled.library.has_dynamic_globals:  # Those are addresses in this process.
                _tidy_once()
                name = self._entry_name(signature, compiled.codegen)
                write_entry(name, serialize.dumps(compiled._reduce()))
        except OSError as error:
            tell_terminal_once(
                f"cannot keep the compiled code ({error.strerror or error}), so the next run "
                "compiles again; set NUMBA_CACHE_DIR to a folder that only you can write to"
            )
        except Exception:
            tell_terminal_once(
                f"cannot keep the compiled code with numba {numba.__version__}, so the next run "
                "compiles again"
            )

    def _entry_name(self, signature: Any, codegen: Any) -> str:
        settings = [repr(getattr(config, name, None)) for name in _SETTINGS_THAT_CHANGE_CODE]
        processor = codegen.magic_tuple()
        arguments = sigutils.normalize_signature(signature)
        digest = fingerprint(self._dispatcher, arguments, processor, settings, _TOOLS)
        return f"{self._dispatcher.__name__[:40]}-{digest[:32]}"  # Windows limits a path's length.


@functools.cache
def _tidy_once() -> None:
    remove_old_entries()
    remove_leftovers()
