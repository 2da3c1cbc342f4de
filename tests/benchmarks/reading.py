"""Time `read_graph` on a million edges, against NetworkX merely adding the same edges.

python tests/benchmarks/reading.py [--edges N] [--repeats N]
"""

import argparse
import gc
import tempfile
import time
from pathlib import Path

import networkx as nx
import numpy as np

import networkx_treedec as td


def random_edges(n_edges, rng):
    n_nodes = n_edges // 4
    pairs = np.unique(np.sort(rng.integers(1, n_nodes + 1, (2 * n_edges, 2))), axis=0)
    pairs = rng.permutation(pairs[pairs[:, 0] != pairs[:, 1]])[:n_edges]
    return n_nodes, list(map(tuple, pairs.tolist()))


def cases(n_edges):
    """For each file: a description, a name, the header, the form of a row, and the edges."""
    rng = np.random.default_rng(1)
    n, pairs = random_edges(n_edges, rng)
    yield "edge list", "g.txt", "", "{} {}", pairs
    ids = (rng.permutation(n + 1) * 1_000_003).tolist()
    yield "edge list, large ids", "g.txt", "", "{} {}", [(ids[u], ids[v]) for u, v in pairs]
    yield "PACE `.gr`", "g.gr", f"p tw {n} {n_edges}\n", "{} {}", pairs
    yield "DIMACS", "g.col", f"p edge {n} {n_edges}\n", "e {} {}", pairs
    banner = "%%MatrixMarket matrix coordinate pattern general"
    yield "Matrix Market", "g.mtx", f"{banner}\n{n} {n} {n_edges}\n", "{} {}", pairs
    signs = rng.choice([-1, 1], n_edges).tolist()
    signed = [(u, v, sign) for (u, v), sign in zip(pairs, signs, strict=True)]
    yield "Gset, integer weights", "g.rudy", f"{n} {n_edges}\n", "{} {} {}", signed
    names = [f"user{node}" for node in range(n + 1)]
    weights = rng.random(n_edges).round(4).tolist()
    named = [(names[u], names[v], w) for (u, v), w in zip(pairs, weights, strict=True)]
    yield "CSV, text labels, float weights", "g.csv", "source,target,weight\n", "{},{},{}", named
    # NetworkX is at its fastest here, as neighbouring edges touch neighbouring memory.
    n = n_edges // 2
    strip = [(v, v + step) for v in range(1, n + 1) for step in (1, 10)]
    yield "edge list, a strip in order", "g.txt", "", "{} {}", strip
    yield "PACE `.gr`, a strip in order", "g.gr", f"p tw {n + 10} {2 * n}\n", "{} {}", strip
    names = [f"user{node}" for node in range(n + 11)]
    named = [(names[u], names[v], w) for (u, v), w in zip(strip, weights, strict=True)]
    yield "CSV as above, a strip in order", "g.csv", "source,target,weight\n", "{},{},{}", named


def add_edges(edges):
    G = nx.Graph()
    (G.add_edges_from if len(edges[0]) == 2 else G.add_weighted_edges_from)(edges)
    return G


def timed(function, argument):
    gc.collect()
    gc.freeze()  # Or collections would charge NetworkX for the lists of this script.
    start = time.perf_counter()
    G = function(argument)
    gc.collect(0)  # What read_graph postpones counts too.
    seconds = time.perf_counter() - start
    gc.unfreeze()
    return seconds, G.number_of_edges()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--edges", type=int, default=1_000_000)
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args()
    print("| file | `read_graph` | adding the edges | ratio |\n|---|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as folder:
        for description, name, header, row, edges in cases(arguments.edges):
            path = Path(folder, name)
            path.write_text(header + "".join(row.format(*edge) + "\n" for edge in edges))
            runs = [
                (timed(td.read_graph, path), timed(add_edges, edges))
                for _ in range(arguments.repeats)
            ]
            (ours, n_read), (theirs, n_added) = map(min, zip(*runs, strict=True))
            assert n_read == n_added
            print(f"| {description} | {ours:.2f} s | {theirs:.2f} s | {ours / theirs:.2f} |")


if __name__ == "__main__":
    main()
