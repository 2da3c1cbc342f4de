"""Adjacency lists and Cytoscape's SIF, in which each row gives a node and its neighbours."""

import re
from itertools import chain

import numpy as np

from ..assembly import Listing
from ..rows import Rows
from ..source import Source
from .counts import as_counts
from .names import named_ends
from .nodes import index_nodes
from .splitting import SPACES, split_table

_NODE_AND_COLON = re.compile(r"^([ \t]*[^\s:#%]+) ?:(?=\s|$)", re.MULTILINE)


def parse_adjacency_list(source: Source) -> Listing:
    text, n_colons = _NODE_AND_COLON.subn(r"\1", source.text)
    if n_colons:  # "a: b, c"
        source.text = text.replace(",", " ")
    rows = _rows(source, None)
    if source.options.header is None and _may_be_header(rows):
        cause = f"{source.quote_line(rows.lines[0])} may be a node or a header"
        raise source.error(rows.lines[0], f"{cause}; `header=False` or `header=True` settles it")
    for row, line in rows:
        if row[-1].startswith("{"):
            cause = "an adjacency list has no attributes; NetworkX's read_multiline_adjlist may fit"
            raise source.error(line, cause)
    return _stars(source, rows.cells, rows)


def parse_sif(source: Source) -> Listing:
    rows = _rows(source, "\t" if "\t" in source.text else SPACES)
    for row, line in rows:
        if len(row) == 2:
            raise source.unexpected(line, "'node interaction node ...'")
    listing = _stars(source, [row[:1] + row[2:] for row in rows.cells], rows)
    listing.attributes = [{"interaction": row[1]} for row in rows.cells for _ in row[2:]]
    return listing


def _rows(source: Source, usual_delimiter: str | None) -> Rows:
    rows = split_table(source, usual_delimiter)[bool(source.options.header) :]
    rows.cells = [[cell for cell in map(str.strip, row) if cell] for row in rows.cells]
    if all(len(row) < 2 for row in rows.cells):
        cause = "there are no edges; `delimiter=...` names the separator"
        raise source.error(source.last_line(), cause)
    return rows.where(list(map(bool, rows.cells)))


def _may_be_header(rows: Rows) -> bool:
    """Column names, or the numbers of nodes and of rows or edges."""
    first, below = rows.cells[0], rows.cells[1:]
    if counts := as_counts(first, rows.lines[0]):
        n_listed = sum(map(len, below)) - len(below)
        heads = rows[1:].column(0)  # A node has one row, and mostly each node has one.
        is_apart = str(counts.n_nodes) in heads or str(counts.n_edges) not in heads
        return is_apart and n_listed in (counts.n_edges, 2 * counts.n_edges) and n_listed > 0
    has_names = re.search("neighbo|adjacen", " ".join(first), re.IGNORECASE) or named_ends(first)
    return bool(has_names) and len(first[0]) > 1


def _stars(source: Source, stars: list[list[str]], rows: Rows) -> Listing:
    """Join the first cell of each list to the others."""
    sizes = list(map(len, stars))
    source.require_edges(sum(sizes))
    lines = np.repeat(rows.lines, sizes)
    # Each centre is first paired with itself, so that one without neighbours is a node too.
    centres = [star[0] for star in stars for _ in star]
    labels, ends = index_nodes(source, centres, list(chain(*stars)), lines.tolist())
    is_edge = np.ones(len(ends), bool)
    is_edge[np.cumsum(sizes) - sizes] = False
    return Listing(labels, ends[is_edge, 0], ends[is_edge, 1], lines[is_edge].tolist())
