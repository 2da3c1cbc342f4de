"""Decompositions in plain Python, for when the PACE mode is stopped before its search has one."""

import heapq
import time
from collections.abc import Iterator
from typing import Any

_SECONDS = 0.5


def one_bag_td(n_nodes: int) -> Iterator[str]:
    return _td_lines(n_nodes, [list(range(1, n_nodes + 1))], [])


def min_degree_td(G: Any) -> Iterator[str]:
    """Eliminate nodes 1 to n by least degree while time lasts. The rest share the last bag."""
    deadline = time.monotonic() + _SECONDS
    touched: dict[int, set[int]] = {}

    def neighbours(node: int) -> set[int]:
        if node not in touched:
            touched[node] = set(G.adj[node]) - {node}
        return touched[node]

    queue = [(len(adjacent) - (node in adjacent), node) for node, adjacent in G.adjacency()]
    heapq.heapify(queue)
    bag_of: dict[int, int] = {}
    bags: list[list[int]] = []
    while len(bags) < len(G) - 1 and time.monotonic() < deadline:
        degree, node = heapq.heappop(queue)
        if node in bag_of or degree != len(clique := neighbours(node)):
            continue
        for other in clique:
            adjacent = neighbours(other)
            adjacent |= clique
            adjacent -= {node, other}
            heapq.heappush(queue, (len(adjacent), other))
        bags.append([node, *clique])
        bag_of[node] = len(bags)
    last = len(bags) + 1
    parents = [min((bag_of.get(other, last) for other in bag[1:]), default=last) for bag in bags]
    return _td_lines(len(G), [*bags, [node for node in G if node not in bag_of]], parents)


def _td_lines(n_nodes: int, bags: list[list[int]], parents: list[int]) -> Iterator[str]:
    yield f"s td {len(bags)} {max(map(len, bags))} {n_nodes}\n"
    for number, bag in enumerate(bags, 1):
        yield " ".join(map(str, ["b", number, *bag])) + "\n"
    for number, parent in enumerate(parents, 1):
        yield f"{number} {parent}\n"
