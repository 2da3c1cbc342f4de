"""Merge *twins*: nodes with the same weight to every other node, as the authors of one paper have.

Whatever the other nodes do, twins feel the same pull from them. So only the number of twins on each
side matters.

- If twins are not joined, or by a negative weight, some maximum cut has them all on one side.
- If k twins are joined by a weight w > 0, moving one away from all the others gains (k - 1) w, and
  loses at most the total size of its other weights. If that is no loss, some maximum cut has two of
  them on opposite sides. Their weights then cancel, and the rule may apply to the rest. So a clique
  shrinks until at most about half of it is private.

The second rule is the weighted form of one by Ferizovic, Hespe, Lamm, Mnich, Schulz and Strash,
"Engineering kernelization for maximum cut", 2020.

Twins are found by sums of hashes, and then compared exactly.
"""

import numpy as np

from ...._graph.permutations import places_by_label
from ...._runtime.randomness import GOLDEN_GAMMA
from ..graph import CutGraph, Merges, Weights


def twin_merges(graph: CutGraph) -> Merges:
    """Merges that some maximum cut obeys all at once."""
    found: list[tuple[int, int, bool]] = []
    for first, *others in map(np.ndarray.tolist, _likely_twins(graph)):
        own = _weights_at(graph, first)
        link = own.get(others[0], 0)
        closed = own | {first: link} if link else own
        twins = [first] + [
            node
            for node in others
            if closed == _weights_at(graph, node) | ({node: link} if link else {})
        ]
        if link <= 0:
            found += [(first, twin, False) for twin in twins[1:]]
            continue
        outside = sum(map(abs, own.values())) - (len(twins) - 1) * link
        while len(twins) > 1 and (len(twins) - 1) * link >= outside:
            found.append((twins.pop(), twins.pop(), True))
    firsts, seconds, is_apart = np.array(found, np.int32).reshape(-1, 3).T.copy()
    return Merges(firsts, seconds, is_apart > 0)


def _weights_at(graph: CutGraph, node: int) -> Weights:
    arcs = slice(*graph.arcs.starts[node : node + 2])
    weights = graph.edges.weights[graph.arcs.edges[arcs]]
    return dict(zip(graph.arcs.targets[arcs].tolist(), weights.tolist(), strict=True))


def _likely_twins(graph: CutGraph) -> list[np.ndarray]:
    """A node's print is the sum of each weight's hash times its neighbour's."""
    heads, tails, _ = graph.edges
    of_nodes = np.random.default_rng(0).integers(2**64, size=graph.n_nodes, dtype=np.uint64)
    of_edges = (2 * graph.rounded_sizes[0] + graph.is_positive).astype(np.uint64) * GOLDEN_GAMMA
    of_edges ^= of_edges >> np.uint64(29)
    prints = np.zeros(graph.n_nodes, np.uint64)
    np.add.at(prints, heads, of_edges * of_nodes[tails])
    np.add.at(prints, tails, of_edges * of_nodes[heads])
    # Joined twins have equal prints once each is counted as its own neighbour.
    closed = prints[heads] + of_edges * of_nodes[heads]
    joins = np.flatnonzero(closed == prints[tails] + of_edges * of_nodes[tails])
    prints[heads[joins]] = prints[tails[joins]] = closed[joins]
    _, labels, counts = np.unique(prints, return_inverse=True, return_counts=True)
    shared = np.flatnonzero(counts[labels] > 1)
    return [shared[places] for places in places_by_label(labels[shared])] if len(shared) else []
