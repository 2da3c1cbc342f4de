"""Pajek `.net` files.

NetworkX's reader is not used: it merges nodes that share a label, and takes comments, later
section titles and neighbour lists for edges.
"""

import re
from collections.abc import Hashable, Iterator
from typing import NamedTuple

import numpy as np

from .assembly import Listing
from .matrix_market import nonzero_entries
from .rows import Rows, content_lines, node_positions
from .source import Source, quote
from .weights import is_number, settle_weights

_CELL = re.compile(r'"[^"]*"|\S+')
_VALUES_OF_NODES = ("*partition", "*vector", "*permutation", "*cluster", "*hierarchy")


class _Section(NamedTuple):
    title: list[str]
    line: int
    rows: Rows


def parse_pajek(source: Source) -> Listing:
    sections = _sections(source)
    if not sections or sections[0].title[0] != "*vertices" or len(sections[0].title) < 2:
        raise source.error(sections[0].line if sections else None, "expected '*Vertices NODES'")
    vertices, *others = sections
    n_nodes = source.count(vertices.line, vertices.title[1], "the number of nodes")
    source.check_node_count(vertices.line, n_nodes)
    if not others:
        source.report_cut_short("no '*Edges' or '*Arcs' follow the nodes")
    entries = [entry for section in others for entry in _edges(source, section, n_nodes)]
    edges = Rows([cells for cells, _ in entries], [line for _, line in entries])
    attributes = [{"weight": row[2]} if len(row) > 2 else {} for row in edges.cells]
    settle_weights(source, attributes, edges.lines)
    nodes, node_attributes = _nodes(source, vertices.rows, n_nodes)
    return Listing(
        nodes,
        node_positions(source, edges, 0, n_nodes),
        node_positions(source, edges, 1, n_nodes),
        edges.lines,
        attributes,
        node_attributes,
    )


def _sections(source: Source) -> list[_Section]:
    """The sections of the one network, without its name and the node data of a project file."""
    lines, numbers = content_lines(source.text, ("%", "#"))
    starts = [index for index, line in enumerate(lines) if line.lstrip().startswith("*")]
    sections: list[_Section] = []
    in_network = True
    for start, end in zip(starts, [*starts[1:], len(lines)], strict=False):
        title = lines[start].lower().split()
        if title[0] == "*network" and sections:
            raise source.error(numbers[start], "a second network; a file must hold only one")
        if title[0] == "*network" or title[0] in _VALUES_OF_NODES:
            in_network = title[0] == "*network"
        elif in_network:
            body = lines[start + 1 : end]
            cells = [_CELL.findall(line) if '"' in line else line.split() for line in body]
            sections.append(_Section(title, numbers[start], Rows(cells, numbers[start + 1 : end])))
    return sections


def _nodes(source: Source, rows: Rows, n_nodes: int) -> tuple[list[Hashable], dict[int, dict]]:
    """The labels, if each node has its own. Otherwise the numbers, with labels as attributes."""
    positions = node_positions(source, rows, 0, n_nodes).tolist()
    label_of = {
        position: row[1].strip('"')
        for position, row in zip(positions, rows.cells, strict=True)
        if len(row) > 1
    }
    if len(set(label_of.values())) == n_nodes:
        return [label_of[position] for position in range(n_nodes)], {}
    return list(range(1, n_nodes + 1)), {node: {"label": text} for node, text in label_of.items()}


def _edges(source: Source, section: _Section, n_nodes: int) -> Iterator[tuple[list[str], int]]:
    """Each edge as two nodes and perhaps a weight, with its line."""
    kind = section.title[0]
    rows = zip(section.rows.cells, section.rows.lines, strict=True)
    if kind in ("*edges", "*arcs"):
        for row, line in rows:
            if len(row) < 2:
                raise source.error(line, f"an edge needs two nodes, found {quote(row[0])}")
            # Drawing options, such as "c Blue", come in pairs and may stand in the weight's place.
            has_options_only = len(row) > 3 and len(row) % 2 == 0 and not is_number(row[2])
            yield row[: 2 if has_options_only else 3], line
    elif kind in ("*edgeslist", "*arcslist"):
        for row, line in rows:
            yield from (([row[0], neighbour], line) for neighbour in row[1:])
    elif kind == "*matrix":
        yield from _matrix_edges(source, section, n_nodes)
    else:
        raise source.error(section.line, f"unexpected section {quote(kind)}")


def _matrix_edges(
    source: Source, section: _Section, n_nodes: int
) -> Iterator[tuple[list[str], int]]:
    rows = section.rows
    entries = Rows(
        [[cell] for row in rows.cells for cell in row],
        [line for row, line in zip(rows.cells, rows.lines, strict=True) for _ in row],
    )
    if len(entries) != n_nodes**2:
        raise source.error(
            section.line, f"the matrix needs {n_nodes**2:,} entries, but {len(entries):,} follow"
        )
    heads, tails = np.divmod(np.arange(len(entries)), max(n_nodes, 1))
    edges = nonzero_entries(source, range(n_nodes), heads, tails, entries)
    for index, line in enumerate(edges.lines or ()):
        weight = [str(edges.attributes[index]["weight"])] if edges.attributes else []
        yield [str(edges.heads[index] + 1), str(edges.tails[index] + 1), *weight], line
