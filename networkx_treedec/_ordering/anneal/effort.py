"""How much work the steps of a search for an order get, in nominal nanoseconds."""

import math

from ..._graph.adjacency import Adjacency, pass_work
from ..._runtime.run import SECOND, Run
from ..trees.elimination import home_bags
from .goal import Candidate

# The work for `effort=1` grows with the square of a small graph, whose search ends sooner.
_WORK_PER_NODE_PAIR, _WORK_FOR_SMALL_GRAPH, _WORK_PER_NODE = 1.5e5, 1.2 * SECOND, 7e3
_WORK_PER_EDGE = 1.2e3  # so that a large graph can afford to recut most of itself once
# A greedy pass gets a fixed amount of work, and that of so many ratings of an order.
_HASTY_GREEDY_WORK, _HASTY_GREEDY_RATINGS = 0.1 * SECOND, 30
_FULL_GREEDY_WORK, _FULL_GREEDY_RATINGS = 0.4 * SECOND, 100
_GREEDY_PASSES_IN_LIMIT = 5  # Several passes precede the race, and must leave it time.
_LEAST_ATTEMPTS, _MOST_ATTEMPTS = 4, 64  # enough for a laptop's cores, and for a small cluster's
_TREE_SECONDS_PER_BAG, _TREE_SECONDS_PER_MEMBER = 5.5e-6, 2e-7  # measured


def default_work(graph: Adjacency) -> float:
    """The work for `effort=1`: about a second for a few hundred nodes, and then linear in size."""
    linear = _WORK_PER_NODE * graph.n_nodes + _WORK_PER_EDGE * graph.n_edges
    return min(_WORK_PER_NODE_PAIR * graph.n_nodes**2, _WORK_FOR_SMALL_GRAPH) + linear


def hasty_greedy_work(graph: Adjacency) -> float:
    """Enough for a greedy pass to finish unless the graph is hundreds wide."""
    return _HASTY_GREEDY_WORK + _HASTY_GREEDY_RATINGS * pass_work(graph)


def greedy_work(graph: Adjacency, run: Run) -> float:
    """The most for one greedy pass: less if time is short."""
    affordable = max(hasty_greedy_work(graph), run.work_in_time() / _GREEDY_PASSES_IN_LIMIT)
    return min(affordable, _FULL_GREEDY_WORK + _FULL_GREEDY_RATINGS * pass_work(graph))


def attempts_per_round(effort: float, is_large: bool) -> int:
    """Without a time limit. It must not follow the workers, or the result would.

    Only the best attempt of a round counts. A large graph can afford few, so it needs more rounds.
    """
    multiple = math.ceil(math.sqrt(effort)) if 1 < effort < math.inf else 1
    return min(_LEAST_ATTEMPTS * multiple // (2 if is_large else 1), _MOST_ATTEMPTS)


def tree_seconds(candidate: Candidate) -> float:
    """What it will take the caller to build the tree of bags in NetworkX."""
    _, sizes = home_bags(candidate.tree, candidate.order)
    return _TREE_SECONDS_PER_BAG * len(sizes) + _TREE_SECONDS_PER_MEMBER * int(sizes.sum())
