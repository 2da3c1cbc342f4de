"""Parse the bags and tree edges of a `.td` file, and join them into a tree of frozensets."""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

import networkx as nx

from .dimacs import refuse_blank_lines
from .rows import Rows, plain_integers, require_width, spaced_rows
from .source import Source, quote


class ListedBags(NamedTuple):
    """Bags and nodes count from 0 here."""

    header_line: int
    n_nodes: int
    members: list[list[int]]
    edges: list[tuple[int, int, int]]  # Two bags and the line.


def parse_bags(source: Source, strict: bool) -> ListedBags:
    if strict:
        refuse_blank_lines(source)
    rows = spaced_rows(source.text, ("c",))
    if not rows or rows.cells[0][:2] != ["s", "td"] or len(rows.cells[0]) != 5:
        expected = "the line 's td BAGS LARGEST NODES'"
        raise source.unexpected(rows.lines[0] if rows else source.last_line(), expected)
    line = rows.lines[0]
    n_bags, largest, n_nodes = (source.count(line, n, "each size") for n in rows.cells[0][2:])
    rows = rows[1:]
    kinds = rows.column(0)
    if "s" in kinds:
        raise source.error(rows.lines[kinds.index("s")], "a second 's' line")
    n_listed = next((index for index, kind in enumerate(kinds) if kind != "b"), len(kinds))
    if "b" in kinds[n_listed:]:
        raise source.error(rows.lines[n_listed], "all bags must come before the tree's edges")
    members = _members(source, rows[:n_listed], n_bags, n_nodes)
    if n_listed != n_bags:
        hint = "; the file seems cut short" if n_listed == len(rows) else ""
        cause = f"the header promises {n_bags:,} bags but {n_listed:,} follow{hint}"
        raise source.error(line, cause)
    if largest != (actual := max(map(len, members.values()), default=0)):
        cause = f"the header says the largest bag has {largest} nodes, not {actual}"
        raise source.error(line, cause)
    edges = _edges(source, rows[n_listed:], n_bags)
    return ListedBags(line, n_nodes, [members[bag] for bag in range(n_bags)], edges)


def _members(source: Source, rows: Rows, n_bags: int, n_nodes: int) -> dict[int, list[int]]:
    values = plain_integers([cell for row in rows.cells for cell in row[1:]])
    members: dict[int, list[int]] = {}
    for row, line in rows:
        if len(row) < 2:
            raise source.error(line, "the bag has no number")
        if values is None:
            for cell in row[1:]:
                source.count(line, cell, "a bag or node")
        bag, *nodes = (int(cell) - 1 for cell in row[1:])
        _require_among(source, line, "bag", [bag], n_bags)
        if bag in members:
            raise source.error(line, f"bag {bag + 1} is listed twice")
        _require_among(source, line, "node", nodes, n_nodes)
        members[bag] = list(dict.fromkeys(nodes))
    return members


def _edges(source: Source, rows: Rows, n_bags: int) -> list[tuple[int, int, int]]:
    require_width(source, rows, 2, "an edge between two bags")
    edges = []
    for row, line in rows:
        first, second = (source.count(line, cell, "a bag") - 1 for cell in row)
        _require_among(source, line, "bag", [first, second], n_bags)
        edges.append((first, second, line))
    return edges


def _require_among(source: Source, line: int, kind: str, positions: list[int], n: int) -> None:
    for each in (min(positions), max(positions)) if positions else ():
        if not 0 <= each < n:
            raise source.error(line, f"{kind} {each + 1} is not among the header's 1 to {n}")


def tree_of_bags(source: Source, bags: ListedBags, labels: Sequence[Hashable]) -> nx.Graph:
    """Check all that can be checked without the graph, before merging equal bags could hide it."""
    sets = [frozenset(map(labels.__getitem__, members)) for members in bags.members]
    tree = nx.Graph()
    stand_in: dict[int, frozenset] = {}
    top_of: dict[Hashable, int] = {}
    for bag, parent in _parents(source, bags).items():
        for node in sets[bag] if parent < 0 else sets[bag] - sets[parent]:
            if top_of.setdefault(node, bag) != bag:
                raise source.invalid(
                    None,
                    f"the bags that hold node {quote(node)} are not connected: it is in bags "
                    f"{top_of[node] + 1} and {bag + 1} but not all the way between",
                )
        if sets[bag] in tree:
            # The way to its twin leads through the parent, which therefore holds all of it.
            stand_in[bag] = stand_in[parent]
        else:
            stand_in[bag] = sets[bag]
            tree.add_node(sets[bag])
            if parent >= 0:
                tree.add_edge(stand_in[parent], sets[bag])
    if len(top_of) < bags.n_nodes:
        missing = next(node for node in labels if node not in top_of)
        raise source.invalid(None, f"node {quote(missing)} is not covered: it is in no bag")
    if not tree:
        tree.add_node(frozenset())
    return tree


def _parents(source: Source, bags: ListedBags) -> dict[int, int]:
    """Each bag's parent, in breadth-first order from the first bag, whose parent is -1."""
    neighbours: list[list[tuple[int, int]]] = [[] for _ in bags.members]
    for first, second, line in bags.edges:
        neighbours[first].append((second, line))
        neighbours[second].append((first, line))
    queue = [(0, 0)] if neighbours else []
    parents = {bag: -1 for bag, _ in queue}
    for bag, entered_by in queue:
        for other, line in neighbours[bag]:
            if other not in parents:
                parents[other] = bag
                queue.append((other, line))
            elif line != entered_by:
                raise source.invalid(line, "not a tree: this edge lies on a cycle")
    if len(parents) < len(neighbours):
        apart = next(bag for bag in range(len(neighbours)) if bag not in parents)
        hint = "; the file may be cut short" if len(bags.edges) < len(neighbours) - 1 else ""
        raise source.invalid(None, f"not a tree: bag {apart + 1} is not connected to bag 1{hint}")
    return parents
