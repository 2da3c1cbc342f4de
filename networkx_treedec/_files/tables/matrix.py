"""Adjacency and two-mode matrices, with or without the names of their rows and columns."""

from collections.abc import Hashable
from itertools import chain, takewhile
from typing import NamedTuple

import numpy as np

from ..assembly import Listing
from ..rows import Rows
from ..source import Source, quote
from ..weights import as_weights, is_number, is_zero
from .names import is_numbering
from .nodes import index_nodes
from .splitting import split_table


class Matrix(NamedTuple):
    entries: Rows
    n_columns: int
    row_names: list[str] | None
    column_names: list[str] | None
    has_blank_corner: bool


def parse_matrix(source: Source, table: Rows | None = None) -> Listing:
    """Zeros and blank cells are no edges."""
    table, two_mode = table or split_table(source), source.format == "two-mode"
    if not table:
        raise source.error(source.last_line(), "there is no matrix")
    matrix = split_off_names(source, table, two_mode)
    rows = matrix.entries
    _check_entries(source, matrix)
    _check_names(source, matrix)
    zeros = {cell for cell in set(chain(*rows.cells)) if not cell or is_zero(cell)}
    columns = [[j for j, cell in enumerate(row) if cell not in zeros] for row in rows.cells]
    sizes = list(map(len, columns))
    source.require_edges(sum(sizes))
    cells = [row[j] for row, wanted in zip(rows.cells, columns, strict=True) for j in wanted]
    lines = np.repeat(rows.lines, sizes).tolist()
    weights = as_weights(source, cells, lines)
    nodes, of_row, of_column = (_two_sides if two_mode else _one_side)(source, matrix)
    heads, tails = np.repeat(of_row, sizes), of_column[list(chain(*columns))]
    listing = Listing(nodes, heads, tails, lines, weights)
    if two_mode:
        listing.node_attributes = {k: {"bipartite": int(k >= len(rows))} for k in range(len(nodes))}
    return listing


def split_off_names(source: Source, rows: Rows, two_mode: bool | None) -> Matrix:
    """`two_mode` is None while it is open whether this is a matrix at all."""
    is_title = (len(row) == 1 and not is_number(row[0]) for row in rows.cells[:-1])
    rows = rows[sum(takewhile(bool, is_title)) :]
    rows = Rows([list(map(str.strip, row)) for row in rows.cells], rows.lines)
    n = len(rows) - 1
    if n > 1 and rows.cells[0] in ([f"{n}"], [f"{n}"] * 2) and len(rows.cells[1]) == n:
        rows = rows[1:]  # It gives the size.
    if source.options.wants_model and n > 1 and not any(is_number(r[-1]) for r in rows.cells):
        rows = _without_text_at_the_end(rows)
    top, width = rows.cells[0], max(map(len, rows.cells))
    has_header = source.options.header
    if has_header is None:
        is_numbered = source.options.wants_model and is_numbering(top) and len(top) == width
        is_one_too_many = (two_mode is False or is_numbered) and len(rows) == len(top) + 1
        has_header = is_one_too_many or not top[0] or not all(map(is_number, set(top[1:]) - {""}))
    body = rows[has_header and len(rows) > 1 :]
    firsts = body.column(0)
    lacks_corner = has_header and len(top) == width - 1 and bool(top[0])  # As R writes it.
    has_blank_corner = has_header and not top[0]
    is_index, n_words = is_numbering(firsts), sum(bool(k) and not is_number(k) for k in firsts)
    has_row_names = (
        lacks_corner
        or has_blank_corner
        or n_words > (source.options.wants_model and len(body) == width > 3)  # One is a slip.
        or (has_header and firsts == top[1:])
        or (has_header and is_index and len(body) > 2 and (two_mode or len(body) != width))
        or (source.options.wants_model and not two_mode and is_index and width == len(body) + 1 > 3)
    )
    if two_mode and has_header and not has_row_names and len(set(firsts)) == len(firsts) > 2:
        cause = f"the column {quote(top[0])} is read as entries; under no name it names the rows"
        source.warn(rows.lines[0], cause)
    names = (top[1:] if has_row_names and not lacks_corner else top) if has_header else None
    n_columns = width - has_row_names if names is None else len(names)
    entries = Rows([row[1:] for row in body.cells], body.lines) if has_row_names else body
    return Matrix(entries, n_columns, firsts if has_row_names else None, names, has_blank_corner)


def _without_text_at_the_end(rows: Rows) -> Rows:
    """Beside a square matrix, a last column holds the names of the rows, or else remarks."""
    top, *body = rows.cells
    if len(top) == len(body) and all(len(row) == len(top) + 1 for row in body):
        return Rows([["", *top], *([row[-1], *row[:-1]] for row in body)], rows.lines)
    is_remark = len(top) == len(body) + 2 and not top[0] and top[-1] not in rows.column(0)
    return Rows([row[:-1] for row in rows.cells], rows.lines) if is_remark else rows


def _check_entries(source: Source, matrix: Matrix) -> None:
    rows = matrix.entries
    widths = list(map(len, rows.cells))
    # A spreadsheet may leave zeros blank, and then rows end early. One such row alone is a slip.
    n_short = sum(width < matrix.n_columns for width in widths)
    has_blanks = n_short > 1 or any("" in row for row in rows.cells)
    if len(rows) > 2 and widths == list(range(len(rows), 0, -1)):
        raise source.error(rows.lines[1], "the rows of an upper triangle need their leading zeros")
    texts = {cell for cell in set(chain(*rows.cells)) if cell and not is_number(cell)}
    for row, line in rows:
        if len(row) > matrix.n_columns or (len(row) < matrix.n_columns and not has_blanks):
            raise source.error(line, f"expected {matrix.n_columns:,} entries, found {len(row):,}")
        if texts and (text := next((cell for cell in row if cell in texts), None)):
            raise source.error(line, f"the entry {quote(text)} is no number; 0 stands for no edge")


def _check_names(source: Source, matrix: Matrix) -> None:
    """Where the whole diagonal is blank, numbers in the first row and column may be entries."""
    names, rows = matrix.column_names or [], matrix.entries.cells
    is_open = source.options.header is None and matrix.has_blank_corner
    has_diagonal = any("".join(row[k : k + 1]) for k, row in enumerate(rows))
    if is_open and all(map(is_number, names)) and not has_diagonal:
        cause = "the first row and column may be names or entries"
        raise source.error(None, f"{cause}; `header=True` or `header=False` settles it")


def _one_side(source: Source, matrix: Matrix) -> tuple[list[Hashable], np.ndarray, np.ndarray]:
    """The nodes, and the positions among them of the rows and of the columns."""
    n, (_, n_columns, row_names, column_names, _) = len(matrix.entries), matrix
    nodes = _labels(source, row_names or column_names, n, "rows")
    columns = _labels(source, column_names or row_names, n, "columns")
    if n == n_columns and set(nodes) != set(columns) and source.options.wants_model:
        # A model's matrix has the same variables on both sides, so their places tell them apart.
        own, other = ([str(name).casefold() for name in side] for side in (nodes, columns))
        is_named = not (is_numbering(own) or is_numbering(other))
        if sorted(own) == sorted(set(other)):
            return nodes, np.arange(n), np.array(list(map(own.index, other)))
        if is_named and any(a != b and a in other for a, b in zip(own, other, strict=True)):
            raise source.error(None, "the rows and columns differ in both names and order")
        if is_named:
            source.warn(None, "the rows and columns have different names, and are matched in order")
        columns = nodes
    if n != n_columns or set(nodes) != set(columns):
        cause = f"has {n:,} rows and {n_columns:,} columns"
        cause = "names its rows and columns differently" if n == n_columns else cause
        advice = "if it is whole and they are different nodes, `format='two-mode'`"
        raise source.error(None, f"the matrix {cause}; {advice}")
    position_of = {node: position for position, node in enumerate(nodes)}
    return nodes, np.arange(n), np.array([position_of[node] for node in columns], np.int64)


def _two_sides(source: Source, matrix: Matrix) -> tuple[list[Hashable], np.ndarray, np.ndarray]:
    """As `_one_side`. Where a name is on both sides, the nodes are pairs (side, name)."""
    rows = _labels(source, matrix.row_names, len(matrix.entries), "rows")
    columns = _labels(source, matrix.column_names, matrix.n_columns, "columns")
    nodes = rows + columns
    if len(set(nodes)) < len(nodes):
        nodes = [(side, name) for side, names in enumerate((rows, columns)) for name in names]
    return nodes, np.arange(len(rows)), np.arange(len(rows), len(nodes))


def _labels(source: Source, names: list[str] | None, count: int, kind: str) -> list[Hashable]:
    if not names:
        return list(range(count))
    if "" in names:
        raise source.error(None, f"one of the {kind} has no name")
    if any(name.casefold() in ("total", "totals", "sum") for name in names):
        source.warn(None, f"one of the {kind} may be a total, but is read as a node")
    labels, ends = index_nodes(source, names, names, None)
    if len(labels) < len(names):
        repeated = np.bincount(ends[:, 0]).argmax()
        raise source.error(None, f"two {kind} have the name {quote(labels[repeated])}")
    return labels
