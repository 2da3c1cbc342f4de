"""Graphs under a `p` line: PACE `.gr`, DIMACS `.col`, `.clq` and `p sp`, and qbsolv `.qubo`."""

import re

from .assembly import Listing, check_edge_count, numbered_listing
from .labels import stored_labels
from .rows import Rows, node_positions, require_width, spaced_rows
from .source import Source, is_count, quote
from .weights import as_weights

PACE_PROBLEMS = ("tw", "td", "tdp", "ds", "cep", "tww")
_DIMACS_PROBLEMS = ("edge", "edges", "col", "clq", "sp")
# How a geometric graph was made: its metric, coordinates and other parameters.
_DESCRIPTORS = ("d", "v", "x")


def parse_gr(source: Source, *, strict: bool = False, restore_labels: bool = True) -> Listing:
    """With `strict`, refuse the blank lines, titles and wrong counts that PACE forbids."""
    if strict:
        refuse_blank_lines(source)
    rows = spaced_rows(source.text, ("c",)) if strict else _tolerant_rows(source)
    line, nodes, n_edges, rows = _split_at_p_line(source, rows, PACE_PROBLEMS, strict)
    if rows.first_outside(2, 2) is not None:
        _refuse_second_p_line(source, rows)
    require_width(source, rows, 2, "an edge 'u v'")
    listing = numbered_listing(source, rows, nodes)
    listing.nodes = (restore_labels and stored_labels(source, len(nodes))) or nodes
    if strict and n_edges != len(rows):
        raise source.error(line, f"the header promises {n_edges:,} edges but {len(rows):,} follow")
    check_edge_count(source, line, n_edges, listing)
    return listing


def parse_dimacs(source: Source) -> Listing:
    rows = _tolerant_rows(source)
    line, nodes, n_edges, rows = _split_at_p_line(source, rows, _DIMACS_PROBLEMS, False)
    edges, of_nodes = _edge_and_node_rows(source, rows)
    weighted = len(edges) > 0 and len(edges.cells[0]) == 4
    require_width(source, edges, 3 + weighted, "'e u v weight'" if weighted else "'e u v'")
    require_width(source, of_nodes, 3, "'n node weight'")
    listing = numbered_listing(source, edges, nodes, start=1)
    node_weights = as_weights(source, of_nodes.column(2), of_nodes.lines)
    positions = node_positions(source, of_nodes, 1, nodes).tolist()
    listing.node_attributes = dict(zip(positions, node_weights or (), strict=False))
    if n_edges == 2 * len(edges) == 2 * listing.count_pairs() > 0:
        # Several of the classic colouring instances do this.
        cause = f"the header promises {n_edges:,} edges but {len(edges):,} follow"
        source.warn(line, f"{cause}; it seems to count each edge twice")
    else:
        check_edge_count(source, line, n_edges, listing)
    return listing


def parse_qubo(source: Source) -> Listing:
    """The variables count from 0, and the diagonal becomes self loops."""
    rows = spaced_rows(source.text, ("c", "C", "#", "%"))
    line, header = (rows.lines[0], rows.cells[0]) if rows else (source.last_line(), [])
    if len(header) != 6 or [cell.lower() for cell in header[:2]] != ["p", "qubo"]:
        raise source.error(line, "expected the line 'p qubo 0 VARIABLES DIAGONALS COUPLERS'")
    n_entries = sum(source.count(line, cell, "each size") for cell in header[4:])
    nodes, rows = source.claimed_nodes(line, header[3], first=0), rows[1:]
    require_width(source, rows, 3, "'i j value'")
    listing = numbered_listing(source, rows, nodes)
    check_edge_count(source, line, n_entries, listing)
    source.stated["vartype"] = "binary"
    return listing


def refuse_blank_lines(source: Source) -> None:
    if blank := re.search(r"\n[^\S\n]*\n", "\n" + source.text):
        raise source.error(source.line_at(blank.start()), "the PACE format allows no blank line")


def _tolerant_rows(source: Source) -> Rows:
    left_by_spreadsheets = str.maketrans(',;"', "   ")
    return spaced_rows(source.text.translate(left_by_spreadsheets), ("c", "C", "#", "%"))


def _split_at_p_line(
    source: Source, rows: Rows, problems: tuple[str, ...], strict: bool
) -> tuple[int, range, int, Rows]:
    """The `p` line's number, its nodes, its edge count, and the rows below it."""
    expected = f"'p {problems[0]} NODES EDGES'"
    for index, (row, line) in enumerate(rows):
        if row[0] in ("p", "P"):
            if len(row) != 4 or row[1].lower() not in problems:
                raise source.unexpected(line, expected)
            n_edges = source.count(line, row[3], "the number of edges")
            return line, source.claimed_nodes(line, row[2]), n_edges, rows[index + 1 :]
        is_title = row[0] not in ("e", "a") and not all(map(is_count, row[:2]))
        if strict or not is_title:
            cause = f"{source.quote_line(line)} comes before the line {expected}"
            if is_count(row[0]) and not {"p", "P"} & set(rows.column(0)):
                cause += "; `format='edgelist'` reads a file that has none"
            raise source.error(line, cause)
    raise source.error(None, f"the line {expected} is missing")


def _refuse_second_p_line(source: Source, rows: Rows) -> None:
    for row, line in rows:
        if row[0] in ("p", "P"):
            raise source.error(line, "a second 'p' line")


def _edge_and_node_rows(source: Source, rows: Rows) -> tuple[Rows, Rows]:
    kinds = rows.column(0)
    if set(kinds) <= {"e", "a"}:
        return rows, Rows([], [])
    _refuse_second_p_line(source, rows)
    for kind, line in zip(kinds, rows.lines, strict=True):
        if kind not in ("e", "a", "n", *_DESCRIPTORS):
            cause = f"a line must begin with e, n, d, v, x or c, not {quote(kind)}"
            raise source.error(line, cause)
    return rows.where([k in ("e", "a") for k in kinds]), rows.where([k == "n" for k in kinds])
