"""Split a graph into its biconnected blocks, each with its own copy of the nodes it shares.

Where only agreement between neighbours matters, a block's states can be relabelled freely to
match the next block's. So the blocks are independent, and in each one node can be held.
"""

from typing import NamedTuple

import numpy as np

from .._contraction.network import Network, build_network
from .._graph.weights import Edges
from .._runtime.jit import kernel


class Forest(NamedTuple):
    """A depth-first forest, by node. A block is named after its first node below its top."""

    parent: np.ndarray  # a root is its own parent
    parent_edge: np.ndarray  # -1 at a root
    visited: np.ndarray  # the time of the first visit
    block: np.ndarray  # that of the parent edge; -1 at a root

    @property
    def n_components(self) -> int:
        return int(np.count_nonzero(self.parent_edge < 0))

    def blocks_of(self, edges: Edges) -> np.ndarray:
        is_head_deeper = self.visited[edges.heads] > self.visited[edges.tails]
        return self.block[np.where(is_head_deeper, edges.heads, edges.tails)]

    def sides(self, is_cut: np.ndarray) -> np.ndarray:
        """Put the roots on side 0 and the rest as `is_cut`, by edge, says for the tree's edges."""
        side, ancestor = np.append(is_cut, False)[self.parent_edge], self.parent
        while (self.parent_edge[ancestor] >= 0).any():
            side, ancestor = side ^ side[ancestor], ancestor[ancestor]
        return side


def depth_first_forest(n_nodes: int, edges: Edges) -> Forest:
    """The last node is the first root; then roots are taken in order."""
    ends = np.concatenate((edges.heads, edges.tails))
    forest = Forest(*np.full((4, n_nodes), -1, np.int32))
    first_arc, reach, by_time = np.full((3, n_nodes), -1, np.int32)
    _search(forest, ends, first_arc, np.empty_like(ends), reach, by_time)
    return forest


class Blocks(NamedTuple):
    """Some blocks of a graph, side by side, with a variable for each node in each."""

    ends: np.ndarray  # a row of two variables for each edge
    node: np.ndarray  # by variable
    block: np.ndarray  # by variable

    def anchored_network(self, n_states: int, anchor: int) -> tuple[Network, np.ndarray]:
        """A factor for each edge, with the anchor node held; and the blocks still symmetric."""
        is_anchor = self.node == anchor
        is_anchored = np.zeros(anchor + 1, bool)
        is_anchored[self.block[is_anchor]] = True
        network = build_network(np.full(len(self.node), n_states), [self.ends])
        return network.holding(is_anchor, 0), np.where(is_anchored[self.block], -1, self.block)

    def order_of_variables(self, order: np.ndarray | None) -> np.ndarray | None:
        """The same order for the copies. Nodes that it lacks go last."""
        if order is None:
            return None
        position = np.full(max(len(order), self.node.max(initial=0) + 1), len(order))
        position[order] = np.arange(len(order))
        return np.argsort(position[self.node], kind="stable").astype(np.int32)


def separate_blocks(forest: Forest, edges: Edges) -> Blocks:
    """`edges` are all those of some of the forest's blocks."""
    n_nodes, block = len(forest.block), forest.blocks_of(edges)
    # The top of a block gets a new number, and every other node keeps its own.
    ends = np.empty((len(block), 2), np.int32)
    for column, nodes in enumerate(edges[:2]):
        ends[:, column] = np.where(forest.block[nodes] == block, nodes, n_nodes + block)
    is_used = np.zeros(2 * n_nodes, bool)
    is_used[ends] = True
    nodes = np.arange(n_nodes, dtype=np.int32)
    return Blocks(
        (is_used.cumsum(dtype=np.int32) - 1)[ends],
        np.concatenate((nodes, forest.parent))[is_used],
        np.concatenate((forest.block, nodes))[is_used],
    )


@kernel
def _search(
    forest: Forest,
    ends: np.ndarray,
    first_arc: np.ndarray,
    next_arc: np.ndarray,
    reach: np.ndarray,
    by_time: np.ndarray,
) -> None:
    """Hopcroft and Tarjan's search: `reach` is the earliest visit that a subtree has an edge to."""
    parent, parent_edge, visited, block = forest
    n_nodes, n_edges, time = len(parent), len(ends) // 2, 0
    for arc in range(len(ends)):
        next_arc[arc], first_arc[ends[arc]] = first_arc[ends[arc]], arc
    for index in range(n_nodes):
        node = index - 1 if index else n_nodes - 1
        if visited[node] >= 0:
            continue
        parent[node] = node
        while True:
            if visited[node] < 0:
                visited[node], reach[node], by_time[time] = time, time, node
                time += 1
            arc = first_arc[node]
            if arc >= 0:
                first_arc[node] = next_arc[arc]
                edge = arc - n_edges if arc >= n_edges else arc
                neighbour = ends[edge] if arc >= n_edges else ends[edge + n_edges]
                if visited[neighbour] < 0:
                    parent[neighbour], parent_edge[neighbour] = node, edge
                    node = neighbour
                elif visited[neighbour] < reach[node]:
                    reach[node] = visited[neighbour]
            elif parent[node] == node:
                break
            else:
                if reach[node] < reach[parent[node]]:
                    reach[parent[node]] = reach[node]
                node = parent[node]
    for node in by_time:
        if parent[node] != node:
            block[node] = node if reach[node] >= visited[parent[node]] else block[parent[node]]
