"""Seeded weighted graphs for the tests of the cut search, and all their cuts."""

import random
from functools import partial

import networkx as nx
import numpy as np

import networkx_treedec as td
from networkx_treedec._graph.weights import merge_edges, summable
from networkx_treedec._problems.cut.graph import CutGraph, Merges

WEIGHTS = {
    "one": lambda rng: 1,
    "sign": lambda rng: rng.choice([-1, 1]),
    "small": lambda rng: rng.randint(-4, 4),
    "large": lambda rng: rng.randint(-(10**12), 10**12),
    "near ties": lambda rng: rng.choice([-1, 1]) * 10**30 + rng.randint(0, 3),
    "every scale": lambda rng: rng.choice([-1, 1]) * rng.randint(1, 9) * 10 ** rng.randint(0, 400),
}


def weighted(G, kind, seed=0):
    rng = random.Random(seed)
    nx.set_edge_attributes(G, {edge: WEIGHTS[kind](rng) for edge in G.edges}, "w")
    return G


def cut_graph(G):
    """With doubled weights, as in a core."""
    heads, tails, weights = zip(*G.edges(data="w"), strict=True)
    doubled = summable([2 * weight for weight in weights])
    return CutGraph(len(G), merge_edges(np.array(heads), np.array(tails), doubled))


def small_graphs(kind, count, n_nodes=11):
    for seed in range(count):
        G = nx.gnm_random_graph(n_nodes, random.Random(seed).randint(n_nodes, 4 * n_nodes), seed)
        yield cut_graph(weighted(G, kind, seed))


def all_cuts(graph):
    """A row of sides for each cut, which edges it cuts, and its value."""
    count = 2 ** max(graph.n_nodes - 1, 0)
    sides = np.arange(count)[:, None] >> np.arange(graph.n_nodes) & 1 == 1
    is_cut = sides[:, graph.edges.heads] != sides[:, graph.edges.tails]
    return sides, is_cut, is_cut @ graph.edges.weights


def random_merges(graph, count, rng):
    """Of any pairs of nodes, such that some cut obeys them all."""
    firsts, seconds = rng.integers(graph.n_nodes, size=(2, count), dtype=np.int32)
    sides = rng.random(graph.n_nodes) < 0.5
    return Merges(firsts, seconds, sides[firsts] != sides[seconds])


def obeying(sides, merges):
    """By row of sides."""
    return ((sides[:, merges.firsts] != sides[:, merges.seconds]) == merges.is_apart).all(axis=1)


def _lowest_bits(G, order=None, **options):
    Q = {(node, node): 0 for node in G} | {(u, v): w for u, v, w in G.edges(data="w")}
    return td.qubo_exact(Q, order, **options)


# Each takes a graph whose edges have the weight "w", an order and the shared options.
OPTIMISERS = {
    "cut": partial(td.max_cut_exact, weight="w"),
    "spins": partial(td.ising_ground_state, weight="w"),
    "bits": _lowest_bits,
    "set": td.max_independent_set_exact,
    "dominating": td.min_dominating_set_exact,
    "camps": partial(td.frustration_index, weight="w"),
}
