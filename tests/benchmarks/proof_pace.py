"""How many PACE 2017 exact-track graphs are proven in a time limit, beside another solver.

Each solver is a fresh process that is pinned to its cores, and is timed with its start. Linux only.
"""

import lzma
import os
import queue
import re
import shlex
import statistics
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import reference
from width_common import header, parser, row

options = parser(__doc__)
options.add_argument("--folder", choices=["pace-exact", "pace-bonus"], default="pace-exact")
options.add_argument(
    "--peer",
    help="a command that reads a .gr and writes a .td of least width; or reads {folder}/graph.gr "
    "and leaves a file there that has a line 'c width W'",
)
options.add_argument("--seconds", type=float, default=30)
options.add_argument("--cores", type=int, default=1, help="for each run")
options.add_argument("--part", type=int, nargs=2, default=(1, 1), metavar=("I", "OF"))
arguments = options.parse_args()
ours = f"{sys.executable} -m networkx_treedec width - --exact -s {arguments.seed}"
solvers = {"treedec": ours} | ({"peer": arguments.peer} if arguments.peer else {})
free_cores, cores = queue.SimpleQueue(), list(map(str, os.sched_getaffinity(0)))
for end in range(arguments.cores, len(cores) + 1, arguments.cores):
    free_cores.put(",".join(cores[end - arguments.cores : end]))


def width_in(output):
    if found := re.search(r"^s td \d+ (\d+)", output, re.MULTILINE):
        return int(found[1]) - 1
    found = re.search(r"^width +(\d+) \(optimal\)|^c width (\d+)", output, re.MULTILINE)
    return found and int(found[1] or found[2])


def seconds_to_prove(command, known):
    path = arguments.data / arguments.folder / f"{known['name']}.gr.xz"
    text, core = lzma.decompress(path.read_bytes()).decode(), free_cores.get()
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "graph.gr").write_text(text)
        pinned = ["taskset", "-c", core, *shlex.split(command.format(folder=folder))]
        limits = {"timeout": arguments.seconds, "cwd": folder}
        began = time.perf_counter()
        try:
            run = subprocess.run(pinned, input=text, capture_output=True, text=True, **limits)
        except subprocess.TimeoutExpired:
            return None
        finally:
            seconds = time.perf_counter() - began
            free_cores.put(core)
        files = [path.read_text() for path in Path(folder).iterdir() if path.is_file()]
    width = width_in("\n".join([run.stdout, *files]))
    assert width and width == int(known["treewidth"] or width), (command, known, run.stderr)
    return seconds


table = reference.table(arguments.data / arguments.folder / "expected.tsv")
table = table[arguments.part[0] - 1 :: arguments.part[1]]
header("graph", "treewidth", *solvers)
with ThreadPoolExecutor(free_cores.qsize()) as pool:
    runs = [
        [pool.submit(seconds_to_prove, command, known) for command in solvers.values()]
        for known in table
    ]
    for known, pair in zip(table, runs, strict=True):
        cells = (f"{run.result():.2f}" if run.result() else "-" for run in pair)
        row(known["name"], known["treewidth"], *cells)
for name, column in zip(solvers, zip(*runs, strict=True), strict=True):
    times = [run.result() for run in column if run.result()]
    print(
        f"{name}: {len(times)} of {len(table)} proven; of those, the median took "
        f"{statistics.median(times):.2f} s and the slowest {max(times):.2f} s."
    )
