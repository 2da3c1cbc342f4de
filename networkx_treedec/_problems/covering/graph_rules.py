"""Exact reductions for the heaviest independent set of a graph.

Each rule takes nodes off the graph, and notes how to choose among them once the rest is settled.

- A node that outweighs its neighbours is chosen.
- A node whose neighbours form a clique is chosen unless one of them is, so they lose its weight.
- A node whose neighbours are independent, and beat it only all together, is folded with them into
  one node.
- Twins, which have the same neighbours, are chosen together.
- An unconfined node is dropped.

For rules like the first four see Lamm, Schulz, Strash, Williger and Zhang, "Exactly solving the
maximum weight independent set problem on large real-world graphs" (2019). The last is a weighted
form of one in Xiao and Nagamochi, "Confining sets and avoiding bottleneck cases" (2013).

No rule at a node walks over the neighbours of a much larger one, so hubs keep the time near linear.
"""

import heapq
from collections.abc import Callable, Iterable
from functools import partial
from itertools import chain, pairwise

import numpy as np

from ..._graph.adjacency import Adjacency
from ..._graph.weights import summable
from .hypergraph import Remainder, RowLists, WeightedHypergraph, renaming

# Proofs that a node is not needed hardly ever involve more nodes, and on a mesh each attempt could
# otherwise wander over the whole graph.
_LARGEST_PROOF = 16
# A hub seldom helps in such a proof, so its nodes may have only so many neighbours more than the
# first. In a dense graph they may have so many in all, as a search on bit sets is faster there.
_MOST_FURTHER_NEIGHBOURS, _DENSE_SHARE = 16, 0.3
_LEAST_PROGRESS = 0.01  # Another pass over all nodes follows only if the last removed this share.

# Choose the third if any of the second is chosen, and the first if not.
Choice = tuple[list[int], list[int], list[int]]


def reduce_graph(
    gains: np.ndarray, graph: Adjacency, touched: np.ndarray | None, is_over: Callable[[], bool]
) -> Remainder:
    """The rules spread from the nodes that are `touched`, or else from all."""
    reducer = SetReducer(gains.tolist(), graph)
    if touched is None:
        reducer.reduce_everywhere(is_over)
    else:
        reducer.reduce_from(touched.tolist(), is_over)
    kept = reducer.nodes_left()
    lists = [reducer.neighbours[node] for node in kept]
    sizes = np.fromiter(map(len, lists), np.int64, len(lists))
    arcs = RowLists.of_sizes(sizes, np.fromiter(chain.from_iterable(lists), np.int32))
    names = np.array(kept, np.int64)
    # Transposing sorts the lists, and changes nothing else.
    rest = Adjacency(*arcs.renamed(renaming(len(gains), names)).transposed(len(kept)))
    lift = partial(_lifted, len(gains), names, reducer.choices)
    gains = summable([reducer.weights[node] for node in kept])
    return Remainder(WeightedHypergraph.of_graph(gains, rest), names, lift)


def _lifted(
    n_nodes: int, kept: np.ndarray, choices: list[Choice], solution: np.ndarray
) -> np.ndarray:
    chosen = set(kept[solution].tolist())
    for otherwise, triggers, consequences in reversed(choices):
        chosen.update(otherwise if chosen.isdisjoint(triggers) else consequences)
    lifted = np.zeros(n_nodes, bool)
    lifted[list(chosen)] = True
    return lifted


class SetReducer:
    """Shrinks a graph whose weights are positive integers. Nodes that are gone have weight 0."""

    def __init__(self, weights: list[int], graph: Adjacency) -> None:
        self.weights = weights
        self._is_dense = 2 * graph.n_edges > _DENSE_SHARE * graph.n_nodes**2
        starts, targets = graph.starts.tolist(), graph.targets.tolist()
        self.neighbours = [set(targets[first:end]) for first, end in pairwise(starts)]
        self.choices: list[Choice] = []
        self._queue: list[tuple[int, int]] = []  # lowest degree first, so hubs wait
        self._queued: set[int] = set()
        self._last_seen_with: dict[int, int] = {}  # a node, by a hash of its neighbours

    def nodes_left(self) -> list[int]:
        return [node for node, weight in enumerate(self.weights) if weight]

    def reduce_everywhere(self, is_over: Callable[[], bool]) -> None:
        """A change requeues its neighbours, but can matter further away: hence several passes."""
        n_before = 2 * len(self.weights)
        while len(left := self.nodes_left()) < (1 - _LEAST_PROGRESS) * n_before and not is_over():
            n_before = len(left)
            self.reduce_from(left, is_over)

    def reduce_from(self, nodes: list[int], is_over: Callable[[], bool]) -> None:
        self._enqueue(nodes)
        while self._queue and not is_over():
            node = heapq.heappop(self._queue)[1]
            self._queued.remove(node)
            if self.weights[node]:
                self._reduce_at(node)

    def _reduce_at(self, node: int) -> None:
        neighbours, weight = self.neighbours[node], self.weights[node]
        around = [self.weights[other] for other in neighbours]
        if weight >= sum(around):
            self.choices.append(([node], [], []))
            self._remove([node, *neighbours])
        elif all(len(self.neighbours[k] & neighbours) == len(around) - 1 for k in neighbours):
            self._hand_on_weight(node)
        elif weight >= sum(around) - min(around) and all(
            neighbours.isdisjoint(self.neighbours[other]) for other in neighbours
        ):
            self._fold(node)
        elif (twin := self._twin_of(node)) >= 0:
            self.choices.append(([], [twin], [node]))
            self.weights[twin] += weight
            self._remove([node])
            self._enqueue([twin])
        elif self._is_dispensable(node):
            self._remove([node])

    def _hand_on_weight(self, node: int) -> None:
        """In a clique the node is chosen unless a neighbour is, so those bring that much less."""
        neighbours, weight = list(self.neighbours[node]), self.weights[node]
        self.choices.append(([node], neighbours, []))
        for other in neighbours:
            self.weights[other] -= weight
        self._remove([node, *(other for other in neighbours if self.weights[other] <= 0)])

    def _fold(self, node: int) -> None:
        """Only all the neighbours together beat the node. The largest now stands for them."""
        neighbours = list(self.neighbours[node])
        heir = max(neighbours, key=lambda other: len(self.neighbours[other]))
        others = [other for other in neighbours if other != heir]
        beyond = set().union(*(self.neighbours[other] for other in others)) - {node}
        self.choices.append(([node], [heir], others))
        self.weights[heir] += sum(self.weights[other] for other in others) - self.weights[node]
        self._remove([node, *others])
        self.neighbours[heir] |= beyond
        for other in beyond:
            self.neighbours[other].add(heir)

    def _twin_of(self, node: int) -> int:
        """Another node with the same neighbours, which is chosen whenever this one is; or -1."""
        key = hash(frozenset(self.neighbours[node]))
        other = self._last_seen_with.get(key, node)
        if other != node and self.neighbours[other] == self.neighbours[node]:
            return other
        self._last_seen_with[key] = node
        return -1

    def _is_dispensable(self, node: int) -> bool:
        """Whether some heaviest set lacks the node, which Xiao and Nagamochi call unconfined.

        Suppose that all hold it. A neighbour that could replace some of the nodes known to be in
        all must be kept out by another of its own, and if just one can do so, that is in all too.
        """
        weights, neighbours = self.weights, self.neighbours
        in_all, in_none = {node}, set(neighbours[node])
        most = _MOST_FURTHER_NEIGHBOURS + (0 if self._is_dense else len(in_none))
        while len(in_all) <= _LARGEST_PROOF:
            newcomer = -1
            for rival in in_none:
                if len(neighbours[rival]) > most:
                    continue
                surplus = weights[rival] - sum(weights[k] for k in neighbours[rival] & in_all)
                if surplus < 0:
                    continue
                blockers = []
                for other in neighbours[rival]:
                    if other not in in_none and other not in in_all:
                        blockers.append(other)
                        surplus -= weights[other]
                        if surplus < 0 and len(blockers) > 1:
                            break
                if surplus >= 0:
                    return True
                if len(blockers) == 1 and len(neighbours[blockers[0]]) <= most:
                    newcomer = blockers[0]
            if newcomer < 0:
                break
            in_all.add(newcomer)
            in_none |= neighbours[newcomer]
        return False

    def _remove(self, nodes: list[int]) -> None:
        for node in nodes:
            neighbours, self.neighbours[node], self.weights[node] = self.neighbours[node], set(), 0
            for other in neighbours:
                self.neighbours[other].remove(node)
            self._enqueue(neighbours)

    def _enqueue(self, nodes: Iterable[int]) -> None:
        for node in nodes:
            if node not in self._queued:
                self._queued.add(node)
                heapq.heappush(self._queue, (len(self.neighbours[node]), node))
