"""Greedy orders. Each comes with the work it took.

Min-degree always eliminates a node with the fewest neighbours, and min-fill one whose neighbours
lack the fewest edges. Every order gives a valid decomposition, but neither rule bounds its width.
See Bodlaender and Koster, "Treewidth computations I. Upper bounds", 2010.

There are two routines for minimum degree. This one runs on `peeling`, which lists every fill edge.
So its degrees are exact, and without a salt ties go to the first node, as the NetworkX backend
promises. The one in `lazy_degrees` is approximate, but its memory is linear in the graph's size. It
serves large graphs and torsos.
"""

import numpy as np

from ..._graph.adjacency import Adjacency
from ..peeling.driver import peel
from ..peeling.kernels import MIN_DEGREE, MIN_FILL


def greedy_order(
    graph: Adjacency, rule: int, stop: np.ndarray, max_work: float, salt: int = 0
) -> tuple[np.ndarray, int]:
    """Eliminate by `rule`. Out of work, go on by min-degree, and at last by present degree.

    What a rule cannot afford is the dense core, where annealing does better than either rule.

    Parameters
    ----------
    graph, rule, stop, max_work, salt
        As for `peel`. Each rule gets `max_work` anew.
    """
    peeled = peel(graph, rule, stop, salt=salt, max_work=max_work)
    work = peeled.work
    if rule == MIN_FILL and len(peeled.kept) and not stop[0]:
        ending, more_work = greedy_order(peeled.rest, MIN_DEGREE, stop, max_work, salt)
        work += more_work
    else:
        ending = np.argsort(peeled.rest.degrees(), kind="stable")
    return np.concatenate((peeled.taken, peeled.kept[ending])), work


def low_degree_order(graph: Adjacency, stop: np.ndarray) -> np.ndarray:
    """By nearly minimum degree, which is several times faster than `greedy_order` on dense graphs.

    Parameters
    ----------
    graph, stop
        As for `peel`.
    """
    from .lazy_degrees import lazy_degree_order  # Small graphs should not wait for these imports.
    from .torsos import Torso

    return lazy_degree_order(Torso(graph), stop).order
