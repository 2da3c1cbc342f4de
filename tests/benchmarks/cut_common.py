"""What the benchmarks of the contraction share."""

import contextlib
import random
import tempfile
import time
from pathlib import Path

import networkx as nx
import reference

import networkx_treedec as td


def timed(function, repeats=1):
    """The result and the least wall time. Repeats stop once they have taken three seconds."""
    times = []
    while len(times) < repeats and sum(times) < 3:
        start = time.perf_counter()
        result = function()
        times.append(time.perf_counter() - start)
    return result, min(times)


def rescored(G, answer):
    value, (S, T) = answer
    assert set(G) == S | T and not S & T and nx.cut_size(G, S, T, "weight") == value
    return value


def known_cuts(data):
    """Each reference graph's name, file and maximum cut."""
    for row in reference.table(data / "paper" / "expected.tsv"):
        yield row["name"], data / "paper" / f"{row['name']}.edges", int(row["max_cut"])
    for row in reference.table(data / "maxcut" / "expected.tsv"):
        path = data / "maxcut" / row["file"]
        yield path.name.removesuffix(".rudy").removesuffix(".gr.xz"), path, int(row["max_cut"])


def with_signs(G, seed=0):
    rng = random.Random(seed)
    for _, _, attributes in G.edges(data=True):
        attributes["weight"] = rng.choice((-1, 1))
    return G


@contextlib.contextmanager
def rudy_file(G):
    """The path of a temporary file for another solver. The nodes must be 1 to n."""
    with tempfile.TemporaryDirectory() as folder:
        rows = [f"{u} {v} {w}\n" for u, v, w in G.edges(data="weight", default=1)]
        (path := Path(folder, "graph.mc")).write_text(f"{len(G)} {len(rows)}\n" + "".join(rows))
        yield str(path)


def good_order(G, effort=1.0):
    return td.treewidth_anneal(G, seed=1, objective="w2", effort=effort)


def warm_up():
    """Compile, or load, the kernels for sliced and unsliced work."""
    for G in with_signs(nx.grid_2d_graph(30, 18)), with_signs(nx.complete_graph(28)):
        td.max_cut_exact(G, weight="weight")


def print_header(*cells):
    print_row(*cells)
    print_row(*["---"] * len(cells))


def print_row(*cells):
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def seconds(duration):
    return f"{duration * 1e3:.3g} ms" if duration < 0.9995 else f"{duration:.3g} s"
