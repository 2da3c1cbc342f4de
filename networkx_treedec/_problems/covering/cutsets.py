"""Find a *cutset*: a few nodes without which a graph is narrow enough to contract.

Eliminate the nodes along an order, and whenever a bag would overflow, cut one of its members out of
the graph. Cutting only shrinks the earlier bags, so the rest has the width that was asked for. No
bag ever grows beyond that, and the time is linear however wide the order is.

Bidyuk and Dechter call this a w-cutset ("On finding minimal w-cutset", 2004).
"""

import math
from typing import NamedTuple

import numpy as np

from ..._graph.adjacency import Adjacency
from ..._graph.permutations import positions
from ..._runtime.jit import helper, kernel, wide
from .hypergraph import NO_NODE

_NARROWEST = 8  # Smaller tables are no faster.


class Cutset(NamedTuple):
    is_cut: np.ndarray  # by node
    order: np.ndarray  # of all nodes
    entries: float  # of the contraction of the rest


def find_cutset(
    graph: Adjacency, order: np.ndarray, priority: np.ndarray, most_entries: float
) -> Cutset:
    """Members of high priority are cut first. The rest has so many entries at most, if it can."""
    n_nodes, ranks = graph.n_nodes, positions(order)
    width = int(math.log2(most_entries)) - 3  # There are always several bags of the full width.
    while True:
        width, is_cut = max(width, _NARROWEST), np.zeros(n_nodes, bool)
        members = np.empty(n_nodes * width + 1, np.int32)
        bags = _Bags(members, *np.full((4, n_nodes), NO_NODE))
        entries = _cut_to_width(graph, order, ranks, priority, width, bags, is_cut)
        if entries <= most_entries or width == _NARROWEST:
            return Cutset(is_cut, order, entries)
        width -= math.ceil(math.log2(entries / most_entries))


class _Bags(NamedTuple):
    """The members of all bags, and arrays by node."""

    members: np.ndarray
    starts: np.ndarray
    ends: np.ndarray
    first_child: np.ndarray  # of the bags whose first member it is
    next_child: np.ndarray


@kernel
def _cut_to_width(
    graph: Adjacency,
    order: np.ndarray,
    ranks: np.ndarray,
    priority: np.ndarray,
    width: int,
    bags: _Bags,
    is_cut: np.ndarray,
) -> float:
    """Returns the entries of all tables."""
    end, entries = 0, 0.0
    for node in order:
        bags.starts[node] = bags.ends[node] = end
        child = bags.first_child[node]
        if not is_cut[node]:
            later = graph.targets[graph.starts[node] : graph.starts[node + 1]]
            _gather(later, wide(node), ranks, priority, width, bags, is_cut)
        while child != NO_NODE:
            following = bags.next_child[child]
            if is_cut[node]:
                _hand_up(child, ranks[node], ranks, bags, is_cut)
            else:
                later = bags.members[bags.starts[child] : bags.ends[child]]
                _gather(later, wide(node), ranks, priority, width, bags, is_cut)
            child = following
        _hand_up(wide(node), ranks[node], ranks, bags, is_cut)
        end = bags.ends[node]
    for node in order:
        size = 0
        for member in bags.members[bags.starts[node] : bags.ends[node]]:
            size += not is_cut[member]
        entries += 1 << size
    return entries


@helper
def _gather(
    nodes: np.ndarray,
    owner: int,
    ranks: np.ndarray,
    priority: np.ndarray,
    width: int,
    bags: _Bags,
    is_cut: np.ndarray,
) -> None:
    """Put those nodes that go after the owner in its bag."""
    members, first = bags.members, bags.starts[owner]
    for node in nodes:
        end, is_new = bags.ends[owner], ranks[node] > ranks[owner] and not is_cut[node]
        members[end], highest = node, end
        for place in range(first, end if is_new else first):
            is_new &= members[place] != node
            if priority[members[place]] > priority[members[highest]]:
                highest = place
        if is_new and end - first < width:
            bags.ends[owner] += 1
        elif is_new:
            is_cut[members[highest]], members[highest] = True, node


@helper
def _hand_up(bag: int, after: int, ranks: np.ndarray, bags: _Bags, is_cut: np.ndarray) -> None:
    """Make a bag a child of its first member that is still to go."""
    parent = NO_NODE
    for member in bags.members[bags.starts[bag] : bags.ends[bag]]:
        is_waiting = ranks[member] > after and not is_cut[member]
        if is_waiting and (parent == NO_NODE or ranks[member] < ranks[parent]):
            parent = wide(member)
    if parent != NO_NODE:
        bags.next_child[bag], bags.first_child[parent] = bags.first_child[parent], bag
