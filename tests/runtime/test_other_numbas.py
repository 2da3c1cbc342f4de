"""The package works, or says why not, if numba loses the names that we use or is switched off."""

import os
import subprocess
import sys

import networkx as nx
import pytest

import networkx_treedec as td
from networkx_treedec._runtime import pipelines

KERNEL = """
import numpy as np
from networkx_treedec._runtime.jit import helper, inlined, kernel
double = inlined(lambda x: 2 * x)
first = helper(lambda a: double(a[0]))
print(kernel(lambda a: first(a) + 1)(np.array([20])))
"""
SOLVER = """
import networkx as nx, networkx_treedec as td
print(td.max_cut_exact(nx.petersen_graph(), range(10), method="contract")[0])
"""
# Each takes a name away from us, and leaves numba itself working.
LOSSES = {
    "cache": "import sys; sys.modules['networkx_treedec._runtime.cache'] = None",
    "rebuilding": "from numba.core.compiler import CompileResult as c; del c._rebuild, c._reduce",
    "processor": "from numba.core.codegen import CPUCodegen as c; del c.magic_tuple",
    "library class": "import numba.core.codegen as m; del m.JITCodeLibrary",
    "pipeline's step": "from networkx_treedec._runtime import pipelines as p; "
    "p._HelperLibrary._optimize_final_module = lambda self: self._renamed",
    "options": "import numba.core.cpu as m; del m.CPUTargetOptions",
}


def output(script, folder, **variables):
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(folder), **variables}
    ended = subprocess.run(
        [sys.executable, "-c", script], env=environment, capture_output=True, text=True
    )
    return (ended.stdout + ended.stderr).strip()


@pytest.mark.parametrize("loss", LOSSES)
def test_a_kernel_compiles_without_one_name(loss, tmp_path):
    assert output(LOSSES[loss] + KERNEL, tmp_path) == "41"


def test_a_solver_compiles_plainly(tmp_path):
    losses = "\n".join(LOSSES[name] for name in ("cache", "library class", "options"))
    assert output(losses + SOLVER, tmp_path) == "12"


def test_todays_numba_needs_no_fallback():
    assert td.max_cut_exact(nx.petersen_graph())[0] == 12 and not pipelines._has_failed.is_set()


def test_a_disabled_compiler_is_named(tmp_path):
    last_line = output(SOLVER, tmp_path, NUMBA_DISABLE_JIT="1").splitlines()[-1]
    assert "TreedecError" in last_line and "NUMBA_DISABLE_JIT=1" in last_line
