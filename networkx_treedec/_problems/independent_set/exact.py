"""The heaviest independent set, exactly."""

from collections.abc import Hashable
from fractions import Fraction
from typing import Any

import networkx as nx
import numpy as np

from ..._graph.indexed import index_graph
from ..._graph.weights import node_weights
from ..._runtime.arguments import require_choice
from ..._runtime.run import Run
from ..._search import METHODS, Method, Optimiser, Outcome, Result
from ..inputs import read_advice
from .problem import SetProblem


def max_independent_set_exact(
    G: nx.Graph,
    order: Any = None,
    *,
    weight: Hashable = None,
    method: Method = "auto",
    seed: Any = None,
    time_limit: float | None = None,
    memory_limit: float | str | None = None,
    n_jobs: int | None = None,
    executor: Any = None,
    progress: bool | None = None,
    work_limit: float | None = None,
) -> Result[set[Hashable]]:
    """Return the greatest total weight of nodes of which no two are adjacent, and those nodes.

    A narrow graph is contracted. A wide one is reduced first, which leaves little or nothing of
    most real networks. What is left is contracted, or bounded and branched on.

    Parameters
    ----------
    G : NetworkX graph
        Undirected. A node with a self loop is never chosen.
    order, method, seed, time_limit, memory_limit, n_jobs, executor, progress, work_limit
        As for :func:`max_cut_exact`.
    weight : hashable, optional
        The node attribute that holds the weight; a node without it counts 1. By default every
        node counts 1. A node of weight zero or less is never chosen.

    Returns
    -------
    Result
        The pair ``(total, nodes)``, where the nodes are a set.

    Raises
    ------
    TooCostly
        As from :func:`max_cut_exact`, and so is AnnealInterrupted. Their `best` is a `Result`
        that is not proven optimal.

    Examples
    --------
    >>> import networkx as nx
    >>> import networkx_treedec as td
    >>> td.max_independent_set_exact(nx.petersen_graph())[0]
    4
    >>> G = nx.path_graph(3)
    >>> G.nodes[1]["price"] = 2.5
    >>> td.max_independent_set_exact(G, weight="price")
    (2.5, {1})
    """
    require_choice("method", method, METHODS)
    run = Run(time_limit, memory_limit, n_jobs, executor, progress, work_limit, seed)
    graph = index_graph(G)
    weights, unit = node_weights(graph, weight, 1, "weight")
    gains = np.where(weights > 0, weights, 0)
    gains[[graph.index_of[node] for node in nx.nodes_with_selfloops(graph.source)]] = 0
    ends = np.column_stack((graph.adjacency.sources(), graph.adjacency.targets))
    problem = SetProblem(gains, ends[ends[:, 0] < ends[:, 1]])

    def answer(outcome: Outcome) -> Result[set[Hashable]]:
        chosen = outcome.solution
        if (chosen[ends[:, 0]] & chosen[ends[:, 1]]).any() or not gains[chosen].all():
            raise AssertionError("the set found is not independent; please report this")
        total, nodes = int(weights[chosen].sum()), set(graph.labels_of(np.flatnonzero(chosen)))
        value = unit.number(total)
        return Result((value, nodes), value, unit.bound(total, outcome.gap), outcome.stats)

    optimiser = Optimiser(problem, read_advice(graph, order), run, Fraction(1, unit.denominator))
    return optimiser.prove(method, answer)
