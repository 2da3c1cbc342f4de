"""Tell an `n m` line, the numbers of nodes and edges, from an edge between nodes n and m."""

from typing import NamedTuple

from ..rows import SAMPLE_ROWS, Rows
from ..source import Source, is_count


class Counts(NamedTuple):
    line: int
    n_nodes: int
    n_edges: int  # -1 if only the nodes are counted.


def as_counts(row: list[str], line: int) -> Counts | None:
    """The row's numbers, if it has the form `n m`, or `n n m` as in Matrix Market."""
    cells = row[0].split() if len(row) == 1 else row
    has_form = len(cells) == 2 or (len(cells) == 3 and cells[0] == cells[1])
    if has_form and all(map(is_count, cells)):
        return Counts(line, int(cells[0]), int(cells[-1]))
    return None


def lone_count(source: Source, rows: Rows, index: int) -> Counts | None:
    """The number of nodes, if row `index` holds nothing else and the rows below agree."""
    line, (cell, *others), below = rows.lines[index], rows.cells[index], rows.cells[index + 1 :]
    if others or not below or not is_count(cell.strip()):
        return None
    has_edge_count = [*map(str.strip, below[0])] == [str(len(below) - 1)]  # On a line of its own.
    if not _has_room(n := int(cell), labels := _labels(below[has_edge_count:])):
        return None
    if has_edge_count:
        return Counts(line, n, len(below) - 1)
    # It might count the edges, or be a title such as a year.
    if (len(labels) < n == len(below) or n > 2 * len(labels)) and not source.options.header:
        cause = f"{n} may be the number of nodes, though only {len(labels):,} have edges"
        raise source.error(line, f"{cause}; `header=True` says so; `skip_lines={line}` skips it")
    return Counts(line, n, -1)


def is_count_line(source: Source, rows: Rows, index: int, counts: Counts) -> bool:
    """Whether row `index` describes the rows below it. Raises if it does so only by halves."""
    if source.options.header:
        return counts.n_nodes > 0  # Not the column names "0,1" of pandas.
    (_, n, m), n_rows = counts, len(rows) - index - 1
    sample = rows.cells[index + 1 : index + SAMPLE_ROWS]
    if not sample:  # A model without terms.
        return source.options.wants_model and m == 0 and len(rows.cells[index]) == 2
    has_room = _has_room(n, _labels(sample))
    if not (has_room or n_rows in (n, m, 2 * m)):
        return False
    if len(rows.cells[index]) != len(sample[0]):
        return has_room or n_rows == m
    return _is_count_line_shaped_like_edge(source, rows.cells[index + 1 :], counts)


def _is_count_line_shaped_like_edge(source: Source, below: list[list[str]], counts: Counts) -> bool:
    line, n, m = counts
    labels = _labels(below)
    has_room = _has_room(n, labels)
    # Were the row an edge, m would be a node, and most nodes have further edges.
    is_stranger = str(m) not in labels
    if (has_room or len(labels) == n) and _lists_this_many_edges(below, m):
        adds_nothing = n == m or any(_labels([row]) == {str(n), str(m)} for row in below)
        fits_no_edge = is_stranger and (m > n or not any(map(is_count, labels)))
        if len(below[0]) == 3:  # "n n m", unless entries on the diagonal are expected.
            if source.options.diagonal is None:
                return True
        elif fits_no_edge or (adds_nothing and has_room and len(labels) == n):
            return True
        raise doubt_about(source, line, "the numbers of nodes and edges")
    if (len(below), len(labels)) == (n, m) and n > m + 1 and str(n) not in labels:
        raise doubt_about(source, line, "the numbers of edges and nodes")
    if has_room and is_stranger and m >= min(len(below), n):
        raise doubt_about(source, line, "the numbers of nodes and edges, if the file is cut short")
    if has_room and m > len(below) and len(below[0]) == 2:
        cause = f"{source.quote_line(line)} is read as an edge"
        advice = "if it gives the numbers of nodes and edges, the file is cut short"
        source.warn(line, f"{cause}; {advice}")
    return False


def doubt_about(source: Source, line: int, alternative: str = "a header") -> Exception:
    cause = f"{source.quote_line(line)} may be an edge or {alternative}"
    advice = "`header=False` reads it as an edge, `header=True` as a header"
    return source.error(line, f"{cause}; {advice}, and `skip_lines={line}` skips it")


def _labels(rows: list[list[str]]) -> set[str]:
    return {cell.strip() for row in rows for cell in row[:2]}


def _has_room(n_nodes: int, labels: set[str]) -> bool:
    return len(labels) <= n_nodes and all(int(k) <= n_nodes for k in labels if is_count(k))


def _lists_this_many_edges(rows: list[list[str]], n_edges: int) -> bool:
    """Once each, or both ways."""
    if len(rows) == 2 * n_edges:
        return len({frozenset(_labels([row])) for row in rows}) == n_edges
    return len(rows) == n_edges
