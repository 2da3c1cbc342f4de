"""Matrix Market files, as the graph of a square matrix.

SciPy's reader is not used: SciPy is optional, and its reader refuses the many public files whose
size line is commented out.
"""

import re

import numpy as np

from .assembly import Listing, check_edge_count, numbered_listing
from .rows import Rows, require_width, spaced_rows
from .source import Source, is_count
from .weights import as_weights, is_zero

BANNER = re.compile(r"\s*%+ ?MatrixMarket\b(.*)", re.IGNORECASE)
_COMMENTED_SIZE = re.compile(r"^%+[ \t]*((\d+)[ \t]+\2[ \t]+\d+)[ \t]*$", re.MULTILINE)
_KINDS = re.compile(
    r"matrix (coordinate|array) (pattern|real|double|integer|unsigned-integer|complex)"
    r" (general|symmetric|skew-symmetric|hermitian)"
)


def parse_matrix_market(source: Source) -> Listing:
    banner = BANNER.match(source.text)
    kinds = _KINDS.fullmatch(" ".join(banner[1].lower().split())) if banner else None
    if kinds is None:
        cause = "expected a line like '%%MatrixMarket matrix coordinate real symmetric'"
        if banner:
            raise source.error(source.line_at(banner.start(1)), cause)
        raise source.error(1, f"{cause}; if each row is an edge, `format='edgelist'`")
    layout, field, symmetry = kinds.groups()
    if (field == "complex" or symmetry == "skew-symmetric") and source.options.weighted:
        cause = f"the entries of a {field} {symmetry} matrix are no weights of undirected edges"
        raise source.error(1, f"{cause}; `weighted=False` reads its pattern")
    rows = spaced_rows(source.text, ("%",))
    if symmetry != "general":  # Each entry's mirror image is left out.
        source.stated["off_diagonal"] = "twice"
    if layout == "array":
        return _dense(source, rows, field, symmetry)
    return _sparse(source, rows, field)


def _sparse(source: Source, rows: Rows, field: str) -> Listing:
    line, size, rows = _size_line(source, rows, field)
    nodes = _nodes(source, line, size)
    n_entries = source.count(line, size[2], "the number of entries")
    shape = {"pattern": "row column", "complex": "row column real imaginary"}
    expected = shape.get(field, "row column value")
    require_width(source, rows, len(expected.split()), repr(expected))
    listing = numbered_listing(source, rows, nodes)
    check_edge_count(source, line, n_entries, listing, "entries")
    return listing


def _size_line(source: Source, rows: Rows, field: str) -> tuple[int, list[str], Rows]:
    """The size line's number and cells, and the rows below it."""
    first, below = rows.cells[0] if rows else [], rows[1:]
    line = rows.lines[0] if rows else source.last_line()
    has_size = len(first) == 3 and all(map(is_count, first))
    if has_size and (field == "pattern" or first[2] == str(len(below))) and first[0] == first[1]:
        return line, first, below
    # Some collections comment the size line out, but other comments hold three numbers too.
    top = "\n".join(source.text.split("\n", line)[: line - bool(rows)])
    sizes = {top.count("\n", 0, m.start()) + 1: m[1].split() for m in _COMMENTED_SIZE.finditer(top)}
    fitting = [number for number, size in sizes.items() if size[2] == str(len(rows))]
    places = (int(cell) for row in below.cells for cell in row[:2] if is_count(cell))
    could_be_size = has_size and first[0] == first[1] and all(k <= int(first[0]) for k in places)
    if could_be_size or (has_size and (not sizes or field == "pattern")):
        if fitting and sizes[fitting[0]] != first:
            cause = f"{source.quote_line(line)} may be an entry, or the size of a matrix that is"
            advice = f"cut short; if line {fitting[0]} gives the size, take the % off it"
            raise source.error(line, f"{cause} {advice}")
        return line, first, below
    if not sizes:
        raise source.error(line, "expected the line 'ROWS COLUMNS ENTRIES'")
    line = fitting[0] if fitting else max(sizes)
    return line, sizes[line], rows


def _nodes(source: Source, line: int, size: list[str]) -> range:
    n_rows, n_columns = (source.count(line, cell, "each size") for cell in size[:2])
    if n_rows != n_columns:
        raise source.error(line, f"a graph needs a square matrix, not {n_rows} by {n_columns}")
    return source.claimed_nodes(line, n_rows)


def _dense(source: Source, rows: Rows, field: str, symmetry: str) -> Listing:
    if not rows or len(rows.cells[0]) != 2:
        line = rows.lines[0] if rows else source.last_line()
        raise source.error(line, "expected the line 'ROWS COLUMNS'")
    n = len(_nodes(source, rows.lines[0], rows.cells[0]))
    rows = rows[1:]
    require_width(source, rows, 1 + (field == "complex"), "one entry")
    below_diagonal = symmetry == "skew-symmetric"
    n_entries = n * n if symmetry == "general" else n * (n + 1) // 2 - n * below_diagonal
    if len(rows) != n_entries:
        cause = f"the matrix has {n_entries:,} entries, but {len(rows):,} follow"
        raise source.error(source.last_line(), cause)
    if symmetry == "general":
        heads, tails = np.divmod(np.arange(n_entries), max(n, 1))
    else:
        heads, tails = np.triu_indices(n, int(below_diagonal))
    is_edge = [not all(map(is_zero, entry)) for entry in rows.cells]
    edges, kept = rows.where(is_edge), np.array(is_edge, bool)
    weights = as_weights(source, edges.column(0), edges.lines)
    return Listing(range(1, n + 1), heads[kept], tails[kept], edges.lines, weights)
