"""Lower the penalties of a QUBO to a size that still forbids what they forbid.

A QUBO arrives as a cut in which one *hub* is joined to nearly every node. Start from the cut that
satisfies the hub's edges, and call a node *set* if it has been moved from there. A cut's value is
then a gain for each set node, less a *penalty* for each pair of them, which may be negative.

A node can add at most its gain and all that its negative penalties give: its *worth*. If a pair's
penalty is at least the worth of one of its nodes, unsetting that node loses nothing. This stays so
if the penalty is lowered, down to that worth. So the maximum is unchanged, and a cut that sets both
ends of a lowered pair can be mended. Rules of this kind are in Glover, Lewis and Kochenberger,
"Logical and inequality implications for reducing the size and difficulty of quadratic unconstrained
binary optimization problems", 2018.

The bounds are worked out in floats, in which a huge penalty would drown everything else.
"""

from typing import NamedTuple

import numpy as np

from ...._graph.weights import merge_edges, summable
from ..graph import CutGraph

_HEADROOM = 2  # times the worth. Lower makes many ties, and higher was slower on independent sets.
_LEAST_SAVING = 4  # One part in so many of the total size must go, or else nothing is changed.


class LoweredPenalties(NamedTuple):
    graph: CutGraph
    hub: int
    start: np.ndarray  # the sides of the cut with no node set
    weaker: np.ndarray  # by lowered pair: the node whose worth its penalty covers,
    stronger: np.ndarray  # and the other

    def lift(self, sides: np.ndarray) -> np.ndarray:
        is_set = sides ^ sides[self.hub] ^ self.start
        for pair in np.flatnonzero(is_set[self.weaker] & is_set[self.stronger]).tolist():
            is_set[self.weaker[pair]] &= not is_set[self.stronger[pair]]
        return is_set ^ self.start


def with_lower_penalties(graph: CutGraph) -> LoweredPenalties | None:
    """None if there is no hub, or too little to lower."""
    degrees, (heads, tails, weights) = graph.adjacency.degrees(), graph.edges
    if not graph.n_edges or 2 * degrees.max() < graph.n_nodes:
        return None
    hub = int(np.where(2 * degrees >= graph.n_nodes, graph.loads, 0).argmax())
    at_hub, start = (heads == hub) | (tails == hub), np.zeros(graph.n_nodes, bool)
    start[(heads + tails - hub)[at_hub]] = graph.is_positive[at_hub]
    # Setting one end of an edge gains its `halves`, and setting both loses that twice.
    halves, worths = (
        np.where(graph.is_cut(start), -weights, weights),
        np.zeros_like(weights, shape=len(start)),
    )
    for ends in heads, tails:
        np.add.at(worths, ends, np.where(at_hub, halves, np.abs(halves)))
    enough = (_HEADROOM * np.maximum(np.minimum(worths[heads], worths[tails]), 0) + 1) // 2
    lowered = np.flatnonzero(~at_hub & (halves > enough))
    excess, firsts, seconds = (halves - enough)[lowered], heads[lowered], tails[lowered]
    if _LEAST_SAVING * 3 * int(excess.sum()) < int(np.abs(weights).sum()):
        return None

    # What a pair's edge gives up goes to both its edges to the hub, which keeps the gains.
    hubs = np.full_like(firsts, hub)
    heads = np.concatenate((heads, firsts, firsts, seconds))
    tails = np.concatenate((tails, seconds, hubs, hubs))
    halves = np.concatenate((halves, -excess, excess, excess))
    edges = merge_edges(heads, tails, np.where(start[heads] != start[tails], -halves, halves))
    is_weaker = worths[firsts] <= worths[seconds]
    pairs = np.where(is_weaker, firsts, seconds), np.where(is_weaker, seconds, firsts)
    graph = CutGraph(graph.n_nodes, edges._replace(weights=summable(edges.weights.tolist())))
    return LoweredPenalties(graph, hub, start, *pairs)
