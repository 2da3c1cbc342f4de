"""From the edges as a file lists them to one undirected graph."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from itertools import compress, islice, repeat
from typing import Any

import networkx as nx
import numpy as np

from .rows import Rows, node_positions
from .source import Source, quote
from .weights import as_weights


@dataclass
class Listing:
    """What every parser returns. Entry i joins `nodes[heads[i]]` and `nodes[tails[i]]`."""

    nodes: Sequence[Hashable]
    heads: np.ndarray
    tails: np.ndarray
    lines: Sequence[int] | None = None
    attributes: list[dict[str, Any]] | None = None
    node_attributes: dict[int, dict[Any, Any]] = field(default_factory=dict)
    graph_attributes: dict[str, Any] = field(default_factory=dict)

    def pair_keys(self) -> np.ndarray:
        """For each entry a number that it shares with the entries that join the same nodes."""
        return np.minimum(self.heads, self.tails) << 32 | np.maximum(self.heads, self.tails)

    def count_pairs(self) -> int:
        return int(np.count_nonzero(np.diff(np.sort(self.pair_keys()), prepend=-1)))


def numbered_listing(source: Source, rows: Rows, nodes: range, start: int = 0) -> Listing:
    """From rows that hold two of the `nodes` from column `start` on, and perhaps a weight."""
    heads, tails = (node_positions(source, rows, start + k, nodes) for k in (0, 1))
    is_weighted = bool(rows) and len(rows.cells[0]) > start + 2
    weights = as_weights(source, rows.column(start + 2), rows.lines) if is_weighted else None
    return Listing(nodes, heads, tails, rows.lines, weights)


def check_edge_count(
    source: Source, line: int, promised: int, listing: Listing, kind: str = "edges"
) -> None:
    """Compare a header's edge count with the file, which may list each edge both ways."""
    listed = len(listing.heads)
    if promised == listed or promised == listing.count_pairs():
        return
    cause = f"promises {promised:,} {kind} but"
    if listed < promised:
        source.report_cut_short(f"line {line} {cause} only {listed:,} follow")
    else:
        source.warn(line, f"the header {cause} {listed:,} follow")


def assemble(source: Source, listing: Listing) -> nx.Graph:
    if not source.options.weighted:
        for edge in listing.attributes or ():
            edge.pop("weight", None)
    if source.options.diagonal is not None:
        _move_diagonal_to_nodes(source, listing)
    attributes = listing.attributes or [{} for _ in range(len(listing.heads))]
    labels = np.fromiter(listing.nodes, object, len(listing.nodes))
    if source.options.duplicates == "keep":
        G = nx.MultiGraph()
        G.add_nodes_from((label, {}) for label in labels)
        ends = labels[listing.heads], labels[listing.tails]
        G.add_edges_from(zip(*ends, repeat(None), attributes))
    else:
        kept = _merge_repeats(source, listing, attributes)
        edges = np.fromiter(attributes, object, len(attributes))
        G = _simple_graph(labels, listing.heads[kept], listing.tails[kept], edges[kept])
    for node, values in listing.node_attributes.items():
        G.nodes[labels[node]].update(values)
    G.graph.update(listing.graph_attributes)
    return G


def _move_diagonal_to_nodes(source: Source, listing: Listing) -> None:
    name, of_nodes = source.options.diagonal, listing.node_attributes
    is_edge = listing.heads != listing.tails
    sums: dict[int, int | float] = {}
    for entry in np.flatnonzero(~is_edge).tolist():
        node = int(listing.heads[entry])
        weight = listing.attributes[entry].get("weight", 1) if listing.attributes else 1
        sums[node] = sums.get(node, 0) + weight
    for node, total in sums.items():
        if name in of_nodes.get(node, ()):
            cause = f"the node {quote(listing.nodes[node])} has a self loop and a {quote(name)}"
            raise source.error(None, f"{cause}; give the diagonal another name")
        of_nodes[node] = {**of_nodes.get(node, {}), name: total}
    listing.heads, listing.tails = listing.heads[is_edge], listing.tails[is_edge]
    listing.lines = listing.lines and list(compress(listing.lines, is_edge))
    listing.attributes = listing.attributes and list(compress(listing.attributes, is_edge))


def _simple_graph(
    labels: np.ndarray, heads: np.ndarray, tails: np.ndarray, attributes: np.ndarray
) -> nx.Graph:
    """What `add_edges_from` builds, but node by node, which spares most of its cache misses."""
    sources = np.column_stack((heads, tails)).ravel()
    targets = np.column_stack((tails, heads)).ravel()
    arcs = np.sort(sources << 32 | np.arange(len(sources))) & 0xFFFFFFFF
    entries = zip(labels[targets[arcs]].tolist(), attributes[arcs >> 1].tolist(), strict=True)
    degrees = np.bincount(sources, minlength=len(labels)).tolist()
    nodes = labels.tolist()
    G = nx.Graph()
    G._node.update({node: {} for node in nodes})
    G._adj.update(zip(nodes, (dict(islice(entries, degree)) for degree in degrees), strict=True))
    return G


def _merge_repeats(source: Source, listing: Listing, attributes: list[dict]) -> np.ndarray:
    """The first entry of each pair of nodes, whose attributes now stand for all its entries."""
    rule = source.options.duplicates
    if listing.count_pairs() == len(attributes):
        return np.arange(len(attributes))
    _, firsts, pair_of = np.unique(listing.pair_keys(), return_index=True, return_inverse=True)
    repeats = np.flatnonzero(firsts[pair_of] != np.arange(len(attributes)))
    originals = firsts[pair_of[repeats]]
    if rule is None:
        _check_repeats(source, listing, repeats, originals)
    elif rule != "first":
        combine: Any = {"sum": sum, "min": min, "max": max, "last": lambda both: both[1]}[rule]
        for entry, original in zip(repeats.tolist(), originals.tolist(), strict=True):
            both = attributes[original], attributes[entry]
            if source.options.weighted and (rule == "sum" or any("weight" in e for e in both)):
                attributes[original]["weight"] = combine([e.get("weight", 1) for e in both])
    return np.sort(firsts)


def _check_repeats(
    source: Source, listing: Listing, repeats: np.ndarray, originals: np.ndarray
) -> None:
    """Let an edge be listed once each way. Any other repeat may be meant as a parallel edge."""
    heads, tails = listing.heads, listing.tails
    mirrors = (heads[repeats] == tails[originals]) & (np.bincount(originals)[originals] == 1)

    def describe(entry: int) -> tuple[int | None, str]:
        ends = f"{quote(listing.nodes[heads[entry]])} and {quote(listing.nodes[tails[entry]])}"
        line = None if listing.lines is None else listing.lines[entry]
        return line, f"the edge between {ends} is listed again"

    if listing.attributes is not None:
        weights = np.array([edge.get("weight") for edge in listing.attributes], object)
        unclear = weights[repeats] != weights[originals]
        unclear |= ~mirrors & np.array([weight is not None for weight in weights[repeats]])
        if unclear.any():
            first = unclear.argmax()
            line, cause = describe(repeats[first])
            again, before = map(quote, weights[[repeats[first], originals[first]]])
            advice = "`duplicates='sum'` adds the weights and `duplicates='first'` keeps the first"
            raise source.error(line, f"{cause}, with weight {again} after {before}; {advice}")
    if not mirrors.all():
        line, cause = describe(repeats[mirrors.argmin()])
        source.warn(line, f"{cause}; repeated edges count once, unless `duplicates='keep'`")
