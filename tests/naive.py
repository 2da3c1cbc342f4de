"""Slow, obvious references for the ordering code, and graphs to try it on."""

import math
from functools import cache
from itertools import combinations

import networkx as nx
from hypothesis import strategies as st


@st.composite
def graphs(draw, max_nodes=10):
    n = draw(st.integers(0, max_nodes))
    density = draw(st.sampled_from([0.1, 0.2, 0.35, 0.5, 0.8]))
    return nx.gnp_random_graph(n, density, seed=draw(st.integers(0, 10**6)))


def neighbour_sets(G):
    return {v: set(G[v]) - {v} for v in G}


def eliminate(neighbours, node):
    later = neighbours.pop(node)
    for other in later:
        neighbours[other] |= later - {other}
        neighbours[other].remove(node)
    return later


def bags(G, order):
    neighbours = neighbour_sets(G)
    return [frozenset({node, *eliminate(neighbours, node)}) for node in order]


def w2(G, order):
    return math.log2(sum(2 ** (len(bag) - 1) for bag in bags(G, order)) / len(G))


def _best_over_orders(G, combine, start):
    """A node's degree depends only on the set of nodes that went before it."""

    def degree(node, gone):
        reached = nx.node_connected_component(G.subgraph(gone | {node}), node)
        return len(nx.node_boundary(G, reached))

    @cache
    def best(gone):
        options = (combine(best(gone - {v}), degree(v, gone - {v})) for v in gone)
        return min(options, default=start)

    return best(frozenset(G))


def treewidth(G):
    return _best_over_orders(G, max, -1)


def lowest_w2(G):
    return math.log2(_best_over_orders(G, lambda total, degree: total + 2**degree, 0) / len(G))


def fill(neighbours, node):
    return sum(b not in neighbours[a] for a, b in combinations(neighbours[node], 2))


def minor_min_width(G):
    neighbours, bound = neighbour_sets(G), -1
    while neighbours:
        node = min(neighbours, key=lambda v: len(neighbours[v]))
        others = neighbours.pop(node)
        bound = max(bound, len(others))
        partner = min(others, key=lambda v: len(neighbours[v] & others), default=None)
        for other in others:
            neighbours[other].remove(node)
            if other != partner:
                neighbours[other].add(partner)
                neighbours[partner].add(other)
    return bound


def assert_decomposes(G, width, tree):
    assert nx.is_tree(tree)
    assert all(type(bag) is frozenset for bag in tree)
    assert type(width) is int
    assert width == max(map(len, tree)) - 1
    assert set().union(*tree) == set(G)
    assert all(any(u in bag and v in bag for bag in tree) for u, v in G.edges())
    assert all(nx.is_connected(tree.subgraph(b for b in tree if v in b)) for v in G)
