"""Elimination orders: starts, reductions, annealing, bounds and trees of bags."""

from importlib import import_module
from typing import TYPE_CHECKING

from .anneal.adjacent_swaps import anneal_adjacent_swaps
from .anneal.for_contraction import cheap_order
from .anneal.goal import CHEAPEST
from .anneal.heuristics import run_heuristic
from .anneal.treewidth import anneal_indexed, treewidth_anneal
from .bounds.lower_bounds import treewidth_lower_bound
from .peeling.driver import peel
from .peeling.kernels import MIN_DEGREE, MIN_FILL, REDUCE
from .starts.greedy import greedy_order, low_degree_order
from .starts.sweeps import sweep_order
from .trees.decomposition import Decomposition, decompose
from .trees.elimination import (
    Bags,
    EliminationTree,
    elimination_tree,
    maximal_bags,
    subtrees,
    w2_of,
)
from .trees.given_orders import order_indices
from .trees.validation import is_width_and_tree, validate_decomposition

if TYPE_CHECKING:
    from .exact.treewidth import treewidth_exact
    from .nice import nice_decomposition

# A plain search should not wait for these to be imported.
_LAZY_HOMES = {"treewidth_exact": ".exact.treewidth", "nice_decomposition": ".nice"}

__all__ = [
    "CHEAPEST",
    "MIN_DEGREE",
    "MIN_FILL",
    "REDUCE",
    "Bags",
    "Decomposition",
    "EliminationTree",
    "anneal_adjacent_swaps",
    "anneal_indexed",
    "cheap_order",
    "decompose",
    "elimination_tree",
    "greedy_order",
    "is_width_and_tree",
    "low_degree_order",
    "maximal_bags",
    "nice_decomposition",
    "order_indices",
    "peel",
    "run_heuristic",
    "subtrees",
    "sweep_order",
    "treewidth_anneal",
    "treewidth_exact",
    "treewidth_lower_bound",
    "validate_decomposition",
    "w2_of",
]


if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _LAZY_HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(_LAZY_HOMES[name], __name__), name)
