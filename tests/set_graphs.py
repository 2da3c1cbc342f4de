"""Instances of the two set problems, and their optima by listing all sets."""

import random

import networkx as nx
import numpy as np

import networkx_treedec as td
from networkx_treedec._problems.covering import exact

SOLVERS = {"independent": td.max_independent_set_exact, "dominating": td.min_dominating_set_exact}
WEIGHTS = {
    "one": lambda rng: 1,
    "small": lambda rng: rng.randint(1, 4),
    "spaced": lambda rng: 6 * rng.randint(1, 50),
    "word": lambda rng: rng.randint(1, 2**54),
    "near ties": lambda rng: 10**30 + rng.randint(0, 2),
    "far apart": lambda rng: rng.randint(1, 3) * 10 ** rng.choice([0, 15, 400]),
}


def weighted(G, kind, seed=0):
    rng = random.Random(seed)
    nx.set_node_attributes(G, {node: WEIGHTS[kind](rng) for node in G}, "w")
    return G


def small_graph(kind, seed):
    """Of any density, with 11 to 15 nodes."""
    rng = random.Random(seed)
    n = rng.randint(11, 15)
    return weighted(nx.gnm_random_graph(n, int(n * rng.uniform(1, 2.3) ** 2), seed), kind, seed)


def is_valid(problem, G, nodes):
    return (
        nx.is_dominating_set(G, nodes) if problem == "dominating" else not G.subgraph(nodes).edges
    )


def rescored(problem, G, result):
    assert is_valid(problem, G, result.solution)
    assert result.value == sum(G.nodes[node].get("w", 1) for node in result.solution)
    return result.value


def best_so_far(problem, G, *arguments, **options):
    try:
        return SOLVERS[problem](G, *arguments, **options)
    except td.TooCostly as refusal:
        return refusal.best


def all_totals(weights):
    """By set of nodes, as the bits of its index."""
    totals = np.zeros(1, object)
    for weight in weights:
        totals = np.append(totals, totals + weight)
    return totals


def optimum(problem, G, fixed=None):
    """None if no set is allowed."""
    bit, sets = {node: 1 << index for index, node in enumerate(G)}, np.arange(1 << len(G))
    is_allowed = np.ones(len(sets), bool)
    for node in G:
        around = sum(bit[other] for other in G[node])
        if problem == "dominating":
            is_allowed &= sets & (around | bit[node]) > 0
        else:
            is_allowed &= (sets & bit[node] == 0) | (sets & around == 0)
    for node, state in (fixed or {}).items():
        is_allowed &= (sets & bit[node] > 0) == state
    totals = all_totals(weight for _, weight in G.nodes(data="w", default=1))[is_allowed]
    return (min if problem == "dominating" else max)(totals, default=None)


def hypergraph_of(problem, G, monkeypatch):
    """What the public function hands to the search."""
    with monkeypatch.context() as patch:
        patch.setattr(exact, "_prove", lambda hypergraph, *_: hypergraph)
        return SOLVERS[problem](G, weight="w")
