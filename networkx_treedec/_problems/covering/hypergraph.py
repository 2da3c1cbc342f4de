"""The heaviest independent set of a hypergraph, which is what a lightest hitting set leaves over.

Nodes have gains, and a *row* is a set of nodes that must not all be chosen. So the nodes that are
not chosen *hit* every row. With a row for each edge of a graph, the chosen nodes are independent
and the others are a vertex cover. With a row for each node and its neighbours, the others dominate.
"""

from typing import NamedTuple

import numpy as np

from ..._graph.adjacency import Adjacency, from_arcs
from ..._search import Lift

NO_NODE = -1


class RowLists(NamedTuple):
    """Row r holds `members[starts[r]:starts[r + 1]]`. A place in `members` is an *entry*."""

    starts: np.ndarray  # int64
    members: np.ndarray  # int32

    @classmethod
    def of_sizes(cls, sizes: np.ndarray, members: np.ndarray) -> "RowLists":
        starts = np.zeros(len(sizes) + 1, np.int64)
        np.cumsum(sizes, out=starts[1:])
        return cls(starts, members.astype(np.int32, copy=False))

    @property
    def n_rows(self) -> int:
        return len(self.starts) - 1

    def sizes(self) -> np.ndarray:
        return self.starts[1:] - self.starts[:-1]

    def owners(self) -> np.ndarray:
        """By entry: its row."""
        return np.arange(self.n_rows, dtype=np.int32).repeat(self.sizes())

    def over_members(self, operation: np.ufunc, by_node: np.ndarray) -> np.ndarray:
        """By row, such as the least or the sum of its members' values. No row may be empty."""
        return operation.reduceat(by_node[self.members], self.starts[:-1])

    def select(self, is_kept: np.ndarray) -> "RowLists":
        if is_kept.all():
            return self
        sizes = self.sizes()
        return RowLists.of_sizes(sizes[is_kept], self.members[is_kept.repeat(sizes)])

    def renamed(self, image: np.ndarray) -> "RowLists":
        """Members whose image is NO_NODE are left out."""
        members = image[self.members]
        is_kept = members != NO_NODE
        starts = np.append(0, is_kept.cumsum())[self.starts]
        return RowLists(starts, members[is_kept].astype(np.int32))

    def joined(self, other: "RowLists") -> "RowLists":
        starts = np.append(self.starts, self.starts[-1] + other.starts[1:])
        return RowLists(starts, np.append(self.members, other.members))

    def transposed(self, n_nodes: int) -> "RowLists":
        """For each node, its rows in increasing order."""
        keys = self.members.astype(np.int64) << 32 | self.owners()
        keys.sort()
        return RowLists.of_sizes(np.bincount(self.members, minlength=n_nodes), keys)

    def by_size(self) -> list[tuple[np.ndarray, np.ndarray]]:
        """For each size: the rows that have it, and their members as a matrix."""
        sizes = self.sizes()
        groups = []
        for size in np.flatnonzero(np.bincount(sizes)):
            rows = np.flatnonzero(sizes == size)
            groups.append((rows, self.members[self.starts[rows, None] + np.arange(size)]))
        return groups

    def pairs(self) -> np.ndarray:
        """A matrix with a line for any two members of each row."""
        pairs = [
            members[:, np.column_stack(np.triu_indices(members.shape[1], 1))].reshape(-1, 2)
            for _, members in self.by_size()
        ]
        return np.concatenate([np.empty((0, 2), np.int32), *pairs])


class WeightedHypergraph(NamedTuple):
    """A node of gain 0 is never chosen and in no row. Every row has at least two members.

    To an elimination order a row is a clique. A long row is a star instead, around a *centre*: a
    node of gain 0 that stands for whether the row has been hit.
    """

    gains: np.ndarray  # as from `summable`
    rows: RowLists
    centres: np.ndarray  # by row, or NO_NODE

    @classmethod
    def of_graph(cls, gains: np.ndarray, graph: Adjacency) -> "WeightedHypergraph":
        ends = np.column_stack((graph.sources(), graph.targets))
        ends = ends[ends[:, 0] < ends[:, 1]]
        rows = RowLists(2 * np.arange(len(ends) + 1), ends.ravel())
        return cls(gains, rows, np.full(len(ends), NO_NODE))

    @property
    def is_graph(self) -> bool:
        return len(self.rows.members) == 2 * self.rows.n_rows

    def adjacency(self) -> Adjacency:
        is_star = self.centres != NO_NODE
        stars = self.rows.select(is_star)
        spokes = np.column_stack((self.centres[is_star][stars.owners()], stars.members))
        return graph_of(len(self.gains), np.vstack((self.rows.select(~is_star).pairs(), spokes)))

    def full_rows(self, chosen: np.ndarray) -> np.ndarray:
        """By row: whether all its members are chosen."""
        return self.rows.over_members(np.logical_and, chosen)

    def decided(
        self, chosen: np.ndarray, dropped: np.ndarray
    ) -> tuple["WeightedHypergraph", np.ndarray]:
        """What is left to choose, on the same nodes; and by row, whether it is still there.

        The chosen nodes must not fill a row. If they leave one member, that is dropped too.
        """
        rows = self.rows
        if chosen.any():
            rows = rows.renamed(np.where(chosen, NO_NODE, np.arange(len(chosen))))
        dropped = dropped.copy()
        dropped[rows.members[rows.starts[:-1][rows.sizes() == 1]]] = True
        is_open = ~rows.over_members(np.logical_or, dropped)
        gains, rows = np.where(chosen | dropped, 0, self.gains), rows.select(is_open)
        centres = np.where(rows.sizes() > 2, self.centres[is_open], NO_NODE)
        return WeightedHypergraph(gains, rows, centres), is_open

    def part(self, nodes: np.ndarray, is_open: np.ndarray) -> "WeightedHypergraph":
        """On these nodes, of which `nodes[i]` is called i, with the rows that are open."""
        image = renaming(len(self.gains), nodes)
        rows = self.rows.select(is_open).renamed(image)
        centres = np.append(image, NO_NODE)[self.centres[is_open]]  # NO_NODE reads the last place.
        return WeightedHypergraph(self.gains[nodes], rows, centres)


class Remainder(NamedTuple):
    """What some reductions leave."""

    rest: WeightedHypergraph
    kept: np.ndarray  # its nodes' old names
    lift: Lift  # The gain that this adds is the same for every solution.


def placed(kept: np.ndarray, chosen: np.ndarray, solution: np.ndarray) -> np.ndarray:
    """The chosen nodes, together with a solution for the kept ones."""
    lifted = chosen.copy()
    lifted[kept] = solution
    return lifted


def graph_of(n_nodes: int, ends: np.ndarray) -> Adjacency:
    return from_arcs(n_nodes, ends.ravel(), ends[:, ::-1].ravel())


def renaming(n_nodes: int, kept: np.ndarray) -> np.ndarray:
    """By node: its place among the kept ones, or NO_NODE."""
    image = np.full(n_nodes, NO_NODE, np.int32)
    image[kept] = np.arange(len(kept))
    return image


def rounded_up(gains: np.ndarray, bits: int) -> tuple[np.ndarray, int]:
    """The gains times 2**shift as int64, of which the largest has so many bits; and the shift."""
    shift = bits - int(gains.max(initial=1)).bit_length()
    return (gains << shift if shift >= 0 else -(-gains >> -shift)).astype(np.int64), shift
