"""Edge lists and CSV, with or without the `n m` line of Gset and Biq Mac."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..._errors import InvalidInput
from ..assembly import Listing, check_edge_count
from ..labels import parse_literal
from ..metis import is_metis
from ..rows import Rows
from ..source import Source, quote
from ..weights import as_weights, is_number, settle_weights
from .columns import choose_columns
from .counts import Counts
from .heading import find_heading
from .matrix import parse_matrix
from .matrix_detection import matrix_format
from .names import named_ends, numbered_ends
from .nodes import index_nodes
from .splitting import comment_marks, split_line, split_table

_HEAD_CHARACTERS = 1 << 14
_LONGEST_EDGE = 1 << 20  # Characters. Far more than even a row with a road's geometry has.
# SNAP and KONECT state the number of rows in a comment.
_COMMENTED_COUNT = re.compile(
    r"(?m)^# Nodes: \d+ Edges: (\d{1,18})\b|\A% (?:sym|asym|bip) \w+\n% (\d{1,18}) \d+ \d+$"
)
_SPREADSHEET_ERROR = re.compile(r"#(N/A|NAME\?|(DIV/0|NULL|NUM|REF|VALUE)!)")
_TOTALS = {"total", "totals", "grand total", "sum"}
_ONLY_A_WEIGHT = re.compile(r"\{'weight': ([\d.eE+-]+)\}")


def parse_edge_list(source: Source) -> Listing:
    """In the format "rudy", an `n m` line must come before the edges. A matrix is read as one."""
    _refuse_one_long_line(source)
    try:
        table = split_table(source)
        _refuse_spreadsheet_errors(source)
        if not table:
            raise _no_edges(source)
        return _as_matrix(source, table) or _parse_table(source, table)
    except InvalidInput:
        if is_metis(source):  # Any other advice would misread it.
            cause = "seems to be a METIS graph; `format='metis'` reads it"
            raise source.error(None, cause) from None
        raise


def _refuse_one_long_line(source: Source) -> None:
    """A line that makes up most of a large file holds its middle."""
    text = source.text
    start = text.rfind("\n", 0, len(text) // 2) + 1
    length = (text.find("\n", start) + 1 or len(text)) - start
    is_comment = text.startswith(comment_marks(source), start)
    if length > max(_LONGEST_EDGE, len(text) // 2) and not is_comment:
        cause = f"a line of {length:,} characters is no edge; each edge needs a line of its own"
        raise source.error(source.line_at(start), cause)


def _as_matrix(source: Source, table: Rows) -> Listing | None:
    if source.format == "rudy" or not table or not (format := matrix_format(source, table)):
        return None
    if source.options.columns is None and source.options.format != "edgelist":
        source.format = format
        return parse_matrix(source, table)
    advice = f"`format={format!r}`, without `columns=...`, reads that"
    source.warn(None, f"the table is read as a list of edges, but seems to be a matrix; {advice}")
    return None


def _parse_table(source: Source, table: Rows) -> Listing:
    n_rows, names, counts = find_heading(source, table)
    n_titles, rows = n_rows - (names is not None), table[n_rows:]
    if n_titles and (matrix := _as_matrix(source, table[n_titles:])):
        return matrix
    if names is not None and source.text.count(names[-1]) > 1:
        # Files that were joined repeat their header.
        is_data = (r[-1].strip() != names[-1] or [*map(str.strip, r)] != names for r in rows.cells)
        rows = rows.where(list(is_data))
    if not rows and counts is None:
        raise _no_edges(source)
    listing = Listing([], np.zeros(0, np.int64), np.zeros(0, np.int64))
    if rows:
        listing = _edges(source, rows, names or _commented_names(source, rows))
    _refuse_edges_among_comments(source, table, listing)
    if counts is None:
        _check_commented_count(source, len(rows))
    else:
        _apply_counts(source, listing, counts)
    return listing


def _refuse_spreadsheet_errors(source: Source) -> None:
    """In the first column they would pass for comments, and in the second for nodes."""
    for error in _SPREADSHEET_ERROR.finditer(source.text):
        start = source.text.rfind("\n", 0, error.start()) + 1
        cells = split_line(source.text[start : error.end() + 1].rstrip(), source.delimiter)
        if error[0] in cells[: 1 if source.options.columns else 2]:
            cause = f"{error[0]} is a spreadsheet's error value; mend or remove this line"
            raise source.error(source.line_at(start), cause)


def _no_edges(source: Source) -> Exception:
    cause = "there are no edges"
    if re.search(r"^[ \t]*[#%]\S", source.text, re.MULTILINE):
        cause += "; if labels begin with a comment sign, `comments=''` reads them"
    return source.error(source.last_line(), cause)


def _check_commented_count(source: Source, n_rows: int) -> None:
    stated = _COMMENTED_COUNT.search(source.text, 0, _HEAD_CHARACTERS)
    if stated and (n_edges := int(stated[1] or stated[2])) > n_rows:
        cause = f"this comment promises {n_edges:,} edges but only {n_rows:,} follow"
        source.warn(source.line_at(stated.end()), f"{cause}, so the file may be cut short")


def _commented_names(source: Source, rows: Rows) -> list[str] | None:
    """The column names in a comment just above the edges, as `numpy.savetxt` writes them."""
    if rows.lines[0] == 1 or source.options.header is False:
        return None
    above = source.text.split("\n", rows.lines[0] - 1)[-2].strip()
    if not above.startswith(comment_marks(source)):
        return None
    names = split_line(above.lstrip("#%/ "), source.delimiter)
    is_asked_for = not set(names).isdisjoint(source.options.columns or ())
    # Up to three columns explain themselves, and "col1 col2 col3" would add only doubt.
    has_ends = named_ends(names) or (len(names) > 3 and numbered_ends(names))
    return names if len(names) == len(rows.cells[0]) and (is_asked_for or has_ends) else None


def _edges(source: Source, rows: Rows, names: list[str] | None) -> Listing:
    columns = choose_columns(source, rows, names)
    heads, tails = map(rows.column, columns[:2])
    labels, ends = index_nodes(source, heads, tails, rows.lines)
    is_guessed = source.options.wants_model and not source.options.columns
    if is_guessed and (odd := [k for k in map(str, labels) if is_number(k) and {*k} & {*"-."}]):
        cause = f"is no square matrix, and {quote(odd[0])} is hardly a variable"
        raise source.error(None, f"{cause}; if it is one, `columns={columns}`")
    listing = Listing(labels, ends[:, 0], ends[:, 1], rows.lines)
    if heads[-1].strip().casefold() in _TOTALS and heads[-1] not in heads[:-1] + tails:
        line = rows.lines[-1]
        source.warn(line, f"{source.quote_line(line)} is read as an edge, but may be a total")
    if source.text.startswith("% bip "):
        _separate_sides(listing)
    if len(columns) == 3:
        cells = rows.column(columns[2])
        parse = _dicts if cells[0].lstrip().startswith("{") else as_weights
        listing.attributes = parse(source, cells, rows.lines)
    return listing


def _separate_sides(listing: Listing) -> None:
    """KONECT numbers both sides of a bipartite graph from 1; here they become (side, number)."""
    keys = np.concatenate((listing.heads, listing.tails + len(listing.nodes)))
    used, positions = np.unique(keys, return_inverse=True)
    listing.heads, listing.tails = np.split(positions, 2)
    n = len(listing.nodes)
    listing.nodes = [(key // n, listing.nodes[key % n]) for key in used.tolist()]


def _dicts(source: Source, cells: list[str], lines: Sequence[int]) -> list[dict[str, Any]]:
    """The attributes that `networkx.write_edgelist` writes."""
    attributes: list[dict[str, Any]] = []
    for cell, line in zip(map(str.strip, cells), lines, strict=True):
        if cell == "{}":
            attributes.append({})
        elif simple := _ONLY_A_WEIGHT.fullmatch(cell):
            attributes.append({"weight": simple[1]})
        else:
            cause = f"{quote(cell)} is no dict of plain values; `columns=(0, 1)` ignores it"
            with source.blamed_for(cause, line):
                attributes.append({**parse_literal(cell)})
    settle_weights(source, attributes, lines)
    return attributes


def _refuse_edges_among_comments(source: Source, table: Rows, listing: Listing) -> None:
    """Where labels are text, "#tag,Ann" is as likely an edge as a comment."""
    is_open = source.options.comments is None and any(mark in source.text for mark in "#%")
    if not (is_open and listing.nodes and isinstance(listing.nodes[0], str)):
        return
    labels, width = set(listing.nodes), len(table.cells[-1])
    for comment in re.finditer(r"^[ \t]*[#%][^\s#%].*", source.text, re.MULTILINE):
        cells = split_line(comment[0], source.delimiter)
        if len(cells) != width or named_ends(cells):
            continue
        line = source.line_at(comment.start())
        if line > table.lines[0] or not labels.isdisjoint(cells):
            cause = f"{source.quote_line(line)} may be an edge or a comment"
            advice = f"`comments=''` reads it as an edge and `comments={cells[0][0]!r}` skips it"
            raise source.error(line, f"{cause}; {advice}")


def _apply_counts(source: Source, listing: Listing, counts: Counts) -> None:
    """Check the edges, and make the nodes 1 to n, or 0 to n - 1 if node 0 occurs."""
    labels: Sequence[Any] = listing.nodes
    nodes = source.claimed_nodes(counts.line, counts.n_nodes, first=int(0 not in labels))
    if counts.n_edges >= 0:
        source.stated["has_count_line"] = True
        check_edge_count(source, counts.line, counts.n_edges, listing)
    outside = [type(label) is not int or label not in nodes for label in labels]
    if not any(outside):
        positions = np.array(labels, np.int64) - nodes.start
        listing.nodes = nodes
        listing.heads, listing.tails = positions[listing.heads], positions[listing.tails]
    elif source.format == "rudy" or len(labels) != counts.n_nodes:
        node = outside.index(True)
        row = int(np.argmax((listing.heads == node) | (listing.tails == node)))
        cause = f"node {quote(labels[node])} is not among the {len(nodes):,} nodes that line"
        advice = f"`skip_lines={counts.line}` with `format='edgelist'` ignores that line"
        line = listing.lines[row] if listing.lines else None
        raise source.error(line, f"{cause} {counts.line} promises; {advice}")
