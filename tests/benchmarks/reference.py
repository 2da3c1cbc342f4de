"""Load the reference graphs and their known answers."""

import csv
import lzma
from pathlib import Path

import networkx as nx


def table(path):
    with open(path, newline="") as file:
        return list(csv.DictReader(file, delimiter="\t"))


def graph(path):
    """Read a clean `.edges`, `.rudy` or `.gr` file, or its `.xz`, with no help from the package."""
    path = Path(path)
    if path.suffix == ".edges":
        return nx.read_edgelist(path)
    text = lzma.decompress(path.read_bytes()).decode() if path.suffix == ".xz" else path.read_text()
    header, *rows = (line.split() for line in text.splitlines() if line.strip() and line[0] != "c")
    G = nx.empty_graph(range(1, int(header[-2]) + 1))
    if ".rudy" in path.suffixes:
        G.add_weighted_edges_from(tuple(map(int, row)) for row in rows)
    else:
        G.add_edges_from((int(u), int(v)) for u, v in rows)
    return G


def signed_graph(path):
    """Read lines of `u v sign` from an `.xz` file. Repeated pairs and loops are edges too."""
    lines = lzma.decompress(Path(path).read_bytes()).decode().splitlines()
    return nx.parse_edgelist(lines, create_using=nx.MultiGraph, data=[("weight", int)])
