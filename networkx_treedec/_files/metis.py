"""METIS graph files: `n m [fmt [ncon]]`, and then a line of neighbours for each node."""

import re
from dataclasses import replace

import numpy as np

from .._errors import TreedecError
from .assembly import Listing
from .rows import Rows, node_positions
from .source import Source
from .weights import as_weights

# The three digits of fmt say whether there are node sizes, node weights and edge weights.
_HEADER = re.compile(r"(\d{1,18}) (\d{1,18})(?: 0*([01]{1,3})(?: (\d{1,4}))?)?", re.ASCII)


def is_metis(source: Source) -> bool:
    """No guess: the counts must be right, and each edge must be listed from both ends."""
    options = replace(source.options, partial=False)
    try:
        return len(parse_metis(replace(source, options=options, warnings=[])).heads) > 0
    except TreedecError:
        return False


def parse_metis(source: Source) -> Listing:
    line, header, rows = _split_at_header(source)
    nodes, n_nodes, n_edges = source.claimed_nodes(line, header[1]), int(header[1]), int(header[2])
    has_sizes, has_node_weights, has_weights = map(int, (header[3] or "").zfill(3))
    start = has_sizes + has_node_weights * (int(header[4] or 0) or 1)
    step = 1 + has_weights
    source.require_edges(sum(map(len, rows.cells)) // step)
    for row, number in rows:
        if len(row) < start or (len(row) - start) % step:
            cause = f"{source.quote_line(number)} lacks a weight that line {line} promises"
            raise source.error(number, cause)
    degrees = [(len(row) - start) // step for row in rows.cells]
    heads = np.repeat(np.arange(len(rows)), degrees)
    arcs = Rows(
        [row[at : at + step] for row in rows.cells for at in range(start, len(row), step)],
        np.repeat(rows.lines, degrees).tolist(),
    )
    tails = node_positions(source, arcs, 0, nodes)
    listing = Listing(nodes, heads, tails, arcs.lines)
    if has_weights:
        listing.attributes = as_weights(source, arcs.column(1), arcs.lines)
    if has_node_weights and start == has_sizes + 1:
        weights = as_weights(source, rows.column(has_sizes), rows.lines)
        listing.node_attributes = dict(enumerate(weights or ()))
    if len(rows) < n_nodes and len(arcs) < 2 * n_edges:
        source.report_cut_short(f"line {line} promises {n_nodes:,} nodes but {len(rows):,} follow")
        return listing
    one_way = np.flatnonzero(~np.isin(tails << 32 | heads, heads << 32 | tails))
    if len(one_way):
        u, v = heads[one_way[0]] + 1, tails[one_way[0]] + 1
        cause = f"node {u} lists node {v}, which does not list it in turn as METIS requires"
        raise source.error(arcs.lines[one_way[0]], cause)
    if n_edges not in (len(arcs) / 2, n_listed := listing.count_pairs()):
        raise source.error(line, f"the header promises {n_edges:,} edges but {n_listed:,} follow")
    return listing


def _split_at_header(source: Source) -> tuple[int, re.Match[str], Rows]:
    """The header's line number and fields, and the nodes' rows. A blank row is a lone node."""
    if_edges = "if each line is an edge, `format='edgelist'`"
    first = re.search(r"^[ \t]*[^%#\s].*", source.text, re.MULTILINE)
    line = source.line_at(first.start()) if first else 1
    if not first or not (header := _HEADER.fullmatch(" ".join(first[0].split()))):
        cause = "expected the METIS header 'NODES EDGES [FMT [NCON]]'"
        raise source.error(line, f"{cause}; {if_edges}")
    n_nodes = int(header[1])
    cells = list(map(str.split, source.text[first.end() + 1 :].rstrip().split("\n")))
    rows = Rows(cells, range(line + 1, line + 1 + len(cells)))
    rows = rows.where([not row or row[0][0] not in "%#" for row in cells])
    if beyond := rows[n_nodes:].where(list(map(bool, rows.cells[n_nodes:]))):
        cause = f"a METIS file has one line for each of its {n_nodes:,} nodes, blank lines included"
        raise source.error(beyond.lines[0], f"{cause}, and this is one more; {if_edges}")
    return line, header, rows[:n_nodes]
