"""The backend's min-fill beside NetworkX's, and what starting a process costs."""

import os
import re
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path
from time import perf_counter

import networkx as nx
import reference
from width_common import parser, warm_up


def seconds(call):
    began = perf_counter()
    call()
    return perf_counter() - began


def python(script, **environment):
    command = [sys.executable, "-c", script]
    return subprocess.check_output(command, env={**os.environ, **environment}, text=True)


arguments = parser(__doc__).parse_args()
warm_up()
G = reference.graph(arguments.data / "width" / "us_power_grid.gr.xz")
min_fill = nx.approximation.treewidth_min_fill_in
theirs = seconds(lambda: min_fill(G, backend="networkx"))
ours = statistics.median(seconds(lambda: min_fill(G, backend="treedec")) for _ in range(5))
print(f"min-fill on us_power_grid: {ours:.3f} s against {theirs:.1f} s, {theirs / ours:.0f} times")

readme = (Path(__file__).parents[2] / "README.md").read_text()
example = re.search(r"```python\n(.*?)```", readme, re.DOTALL)[1]
with tempfile.TemporaryDirectory() as cache:
    cold, *warm = (seconds(lambda: python(example, NUMBA_CACHE_DIR=cache)) for _ in range(6))
print(f"the README's example: {cold:.1f} s cold, {statistics.median(warm):.2f} s warm")

# All that `import networkx` runs of ours is the entry point that describes the backend.
LOAD_INFO = """
from importlib.metadata import entry_points
from time import perf_counter
(entry,) = entry_points(group="networkx.backend_info", name="treedec")
began = perf_counter()
entry.load()()
print(perf_counter() - began)
"""
added = statistics.median(float(python(LOAD_INFO)) for _ in range(9))
print(f"added to import networkx: {1000 * added:.2f} ms")
