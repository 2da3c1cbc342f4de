"""Pajek `.net` files.

NetworkX's reader is not used: it merges nodes that share a label, and takes comments, later
section titles and neighbour lists for edges.
"""

import re
from collections.abc import Hashable, Iterator
from typing import NamedTuple

from .assembly import Listing
from .rows import Rows, content_lines, node_positions
from .source import Source, quote
from .weights import is_number, is_zero, settle_weights

_CELL = re.compile(r'"[^"]*"|\S+')
_RELATION = re.compile(r"\d+:")
_VALUES_OF_NODES = ("*partition", "*vector", "*permutation", "*cluster", "*hierarchy")
_Entries = Iterator[tuple[list[str], int]]


class _Section(NamedTuple):
    title: list[str]
    line: int
    rows: Rows


def parse_pajek(source: Source) -> Listing:
    sections = _sections(source)
    if not sections or sections[0].title[0] != "*vertices" or len(sections[0].title) < 2:
        raise source.error(sections[0].line if sections else None, "expected '*Vertices NODES'")
    vertices, *others = sections
    numbers = source.claimed_nodes(vertices.line, vertices.title[1])
    if not others:
        source.report_cut_short("no '*Edges' or '*Arcs' follow the nodes")
    dense = (each.rows.cells for each in others if each.title[0] not in ("*edges", "*arcs"))
    source.require_edges(sum(len(row) - row.count("0") for cells in dense for row in cells))
    entries = [entry for section in others for entry in _edges(source, section, vertices)]
    edges = Rows([cells for cells, _ in entries], [line for _, line in entries])
    attributes = [{"weight": row[2]} if len(row) > 2 else {} for row in edges.cells]
    settle_weights(source, attributes, edges.lines)
    nodes, node_attributes = _nodes(source, vertices.rows, numbers)
    heads, tails = (node_positions(source, edges, column, numbers) for column in (0, 1))
    return Listing(nodes, heads, tails, edges.lines, attributes, node_attributes)


def _sections(source: Source) -> list[_Section]:
    """The sections of the chosen network, without its name and the node data of a project file."""
    lines, numbers = content_lines(source.text, ("%", "#"))
    starts = [index for index, line in enumerate(lines) if line.lstrip().startswith("*")]
    networks: list[tuple[str, list[_Section]]] = [("", [])]
    in_network = True
    for start, end in zip(starts, [*starts[1:], len(lines)], strict=False):
        title = lines[start].lower().split()
        if title[0] == "*network":
            networks.append((lines[start].strip()[len("*network") :].strip(' \t"'), []))
        if title[0] == "*network" or title[0] in _VALUES_OF_NODES:
            in_network = title[0] == "*network"
        elif in_network:
            body = lines[start + 1 : end]
            cells = [_CELL.findall(line) if '"' in line else line.split() for line in body]
            rows = Rows(cells, numbers[start + 1 : end])
            networks[-1][1].append(_Section(title, numbers[start], rows))
    networks = [network for network in networks if network[1]] or [("", [])]
    return networks[source.choose_network([name for name, _ in networks])][1]


def _nodes(source: Source, rows: Rows, numbers: range) -> tuple[list[Hashable], dict[int, dict]]:
    """The labels, if each node has its own. Otherwise the numbers, with labels as attributes."""
    positions = node_positions(source, rows, 0, numbers).tolist()
    labelled = zip(positions, rows.cells, strict=True)
    label_of = {position: row[1].strip('"') for position, row in labelled if len(row) > 1}
    if len(set(label_of.values())) == len(numbers):
        return [label_of[position] for position in range(len(numbers))], {}
    return list(numbers), {node: {"label": text} for node, text in label_of.items()}


def _edges(source: Source, section: _Section, vertices: _Section) -> _Entries:
    """Each edge as two nodes and perhaps a weight, with its line. All relations are one graph."""
    kind = section.title[0]
    rows = ((row[bool(row[1:] and _RELATION.fullmatch(row[0])) :], k) for row, k in section.rows)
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
        yield from _matrix_edges(source, section, vertices)
    else:
        raise source.error(section.line, f"unexpected section {quote(kind)}")


def _matrix_edges(source: Source, section: _Section, vertices: _Section) -> _Entries:
    """Under '*Vertices N M' the first M nodes are the rows, and the others are the columns."""
    n_rows = n_columns = n_nodes = int(vertices.title[1])
    n_entries = sum(map(len, section.rows.cells))
    if len(vertices.title) > 2 and n_entries != n_nodes**2:
        n_rows = source.count(vertices.line, vertices.title[2], "the size of the first mode")
        n_columns = max(n_nodes - n_rows, 0)
    if n_entries != n_rows * n_columns:
        cause = f"the matrix needs {n_rows * n_columns:,} entries, but {n_entries:,} follow"
        raise source.error(section.line, cause)
    for index, (cell, line) in enumerate(
        (cell, line) for row, line in section.rows for cell in row
    ):
        if not is_zero(cell):
            row, column = divmod(index, n_columns)
            yield [str(row + 1), str(n_nodes - n_columns + column + 1), cell], line
