"""A graph with integer weights, whose maximum cut is sought, and smaller ones that stand for it.

An edge is *satisfied* if it is cut and positive, or uncut and negative. A cut is an array of
booleans, the `sides` of the nodes.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..._graph.adjacency import Adjacency
from ..._graph.weights import Edges, merge_edges
from ..._runtime.jit import helper, kernel

# Rounded weights have this many bits, so that 2**26 of them add up within an int64.
_ROUNDED_BITS = 36

Weights = dict[int, int]  # by neighbour


def cut_weight(edges: Edges, sides: np.ndarray) -> int:
    return int(edges.weights[sides[edges.heads] != sides[edges.tails]].sum())


class Arcs(NamedTuple):
    """Node v's arcs are `starts[v]:starts[v + 1]`, in increasing order of target."""

    starts: np.ndarray  # int64
    targets: np.ndarray  # int32
    edges: np.ndarray  # int32


class SignedGraph(NamedTuple):
    """A `CutGraph`, as kernels take it."""

    arcs: Arcs
    heads: np.ndarray
    tails: np.ndarray
    is_positive: np.ndarray
    sizes: np.ndarray  # as floats
    rounded_sizes: np.ndarray


class Merges(NamedTuple):
    """Pairs of nodes, each to be kept on one side or on opposite ones."""

    firsts: np.ndarray  # int32
    seconds: np.ndarray  # int32
    is_apart: np.ndarray


@dataclass(frozen=True, eq=False)
class CutGraph:
    n_nodes: int
    edges: Edges

    @property
    def n_edges(self) -> int:
        return len(self.edges.heads)

    def is_cut(self, sides: np.ndarray) -> np.ndarray:
        return sides[self.edges.heads] != sides[self.edges.tails]

    def value(self, sides: np.ndarray) -> int:
        return cut_weight(self.edges, sides)

    @cached_property
    def is_positive(self) -> np.ndarray:
        return self.edges.weights > 0

    @cached_property
    def ideal(self) -> int:
        """The value of a cut that would satisfy every edge."""
        return int(self.edges.weights[self.is_positive].sum())

    @cached_property
    def spacing(self) -> int:
        """Every cut's value is a multiple of this, being a sum of degrees less twice some edges."""
        heads, tails, weights = self.edges
        degrees = np.zeros(self.n_nodes, weights.dtype)
        np.add.at(degrees, heads, weights)
        np.add.at(degrees, tails, weights)
        return math.gcd(int(np.gcd.reduce(degrees)), 2 * int(np.gcd.reduce(weights)))

    @cached_property
    def rounded_sizes(self) -> tuple[np.ndarray, int]:
        """The weights' sizes times 2**shift, rounded down to int64, and that shift."""
        sizes = np.abs(self.edges.weights)
        shift = _ROUNDED_BITS - int(sizes.max(initial=0)).bit_length()
        return (sizes << shift if shift >= 0 else sizes >> -shift).astype(np.int64), shift

    @cached_property
    def sizes(self) -> np.ndarray:
        """`rounded_sizes` as floats above zero, for whatever need not be exact."""
        return np.maximum(self.rounded_sizes[0], 1.0)

    @cached_property
    def arcs(self) -> Arcs:
        heads, tails, _ = self.edges
        sources = np.concatenate((tails, heads))
        by_source = np.argsort(sources, kind="stable")
        starts = np.zeros(self.n_nodes + 1, np.int64)
        np.cumsum(np.bincount(sources, minlength=self.n_nodes), out=starts[1:])
        edges = (by_source % max(self.n_edges, 1)).astype(np.int32)
        return Arcs(starts, np.concatenate((heads, tails))[by_source], edges)

    @cached_property
    def signed(self) -> SignedGraph:
        sizes = self.sizes, self.rounded_sizes[0]
        return SignedGraph(self.arcs, *self.edges[:2], self.is_positive, *sizes)

    @property
    def adjacency(self) -> Adjacency:
        return Adjacency(self.arcs.starts, self.arcs.targets)

    @cached_property
    def loads(self) -> np.ndarray:
        """By node: the total of its edges' `sizes`."""
        return np.bincount(np.concatenate(self.edges[:2]), np.tile(self.sizes, 2), self.n_nodes)

    @cached_property
    def norms(self) -> np.ndarray:
        """By node: the root of the total of its edges' squared `sizes`."""
        ends, squares = np.concatenate(self.edges[:2]), np.tile(self.sizes**2, 2)
        return np.sqrt(np.bincount(ends, squares, self.n_nodes))

    def subgraph(self, nodes: np.ndarray, which: np.ndarray) -> "CutGraph":
        """Some edges, and some nodes that include their ends, both in increasing order."""
        heads, tails, weights = self.edges.select(which)
        heads, tails = (nodes.searchsorted(ends).astype(np.int32) for ends in (heads, tails))
        return CutGraph(len(nodes), Edges(heads, tails, weights))

    def merged(self, merges: Merges, fewest: int = 1) -> "Shrunk":
        """Join each pair in turn, down to `fewest` nodes, as Kruskal does.

        A pair that is joined already is passed over.
        """
        leaders, sides = np.arange(self.n_nodes, dtype=np.int32), np.zeros(self.n_nodes, bool)
        if not len(merges.is_apart):  # It keeps what it has cached.
            return Shrunk(self, 0, Lifting(leaders, sides, []))
        in_turn = np.arange(len(merges.is_apart))
        join_groups(*merges[:2], in_turn, merges.is_apart, fewest, leaders, sides)
        number = np.cumsum(leaders == np.arange(self.n_nodes), dtype=np.int32) - 1
        image, (heads, tails, weights) = number[leaders], self.edges
        signed = np.where(self.is_cut(sides), -weights, weights)
        graph = CutGraph(int(number[-1]) + 1, merge_edges(image[heads], image[tails], signed))
        return Shrunk(graph, self.value(sides), Lifting(image, sides, []))


class Lifting(NamedTuple):
    """The way from the cuts of a smaller graph back to those of the original."""

    image: np.ndarray  # by node: the smaller graph's node that it follows, or -1
    flips: np.ndarray  # by node: whether it is on the other side from that node
    removed: list[tuple[int, Weights]]  # last first, each takes the side that cuts more of these

    def lift(self, sides: np.ndarray) -> np.ndarray:
        lifted = np.append(sides, False)[self.image] ^ self.flips
        if not self.removed:
            return lifted
        side = lifted.tolist()
        for node, weights in reversed(self.removed):
            side[node] = sum(-w if side[other] else w for other, w in weights.items()) > 0
        return np.array(side, bool)

    def carry(self, ranks: np.ndarray) -> np.ndarray:
        """Merged nodes take the last of their places in an order, which widens no bag."""
        carried = np.zeros(self.image.max(initial=-1) + 2, ranks.dtype)
        np.maximum.at(carried, self.image, ranks)
        return carried[:-1]

    def then(self, next_step: "Lifting") -> tuple[np.ndarray, np.ndarray]:
        """The `image` and `flips` of both steps together, if this one removed no node."""
        return next_step.image[self.image], self.flips ^ next_step.flips[self.image]


class Shrunk(NamedTuple):
    graph: CutGraph
    offset: int  # what a cut's value gains by being lifted
    lifting: Lifting


@helper
def _leader(leaders: np.ndarray, sides: np.ndarray, node: int) -> tuple[int, bool]:
    """The node's leader, and whether they are apart. Paths are halved on the way."""
    apart = False
    while leaders[node] != node:
        above = leaders[node]
        sides[node] ^= sides[above]
        leaders[node] = leaders[above]
        apart ^= sides[node]
        node = leaders[node]
    return node, apart


@kernel
def join_groups(
    heads: np.ndarray,
    tails: np.ndarray,
    chosen: np.ndarray,
    is_cut: np.ndarray,
    fewest: int,
    leaders: np.ndarray,
    sides: np.ndarray,
) -> None:
    """Union-find over the `chosen` pairs, with each node's side against its leader."""
    n_groups = len(leaders)
    for node in range(n_groups):
        leaders[node], sides[node] = node, False
    for edge in chosen:
        if n_groups <= fewest:
            break
        first, first_apart = _leader(leaders, sides, heads[edge])
        second, second_apart = _leader(leaders, sides, tails[edge])
        if first != second:
            leaders[second], sides[second] = first, first_apart ^ second_apart ^ is_cut[edge]
            n_groups -= 1
    for node in range(len(leaders)):
        leaders[node], sides[node] = _leader(leaders, sides, np.int32(node))
