"""Tell a matrix from a list of edges."""

from itertools import chain
from unicodedata import normalize

from ..rows import SAMPLE_ROWS, Rows
from ..source import Source, is_count
from ..weights import is_number, is_zero, rough_value
from .matrix import Matrix, split_off_names
from .names import is_numbering, named_ends, named_weight, names_an_edge_list, numbered_ends

# Two nodes and a weight. An edge list can pass for a matrix that is no wider.
_EDGE_WIDTH = 3


def matrix_format(source: Source, rows: Rows) -> str | None:
    """The format of a table that is a matrix beyond doubt. Raises if it only may be one."""
    width = max(map(len, rows.cells[:SAMPLE_ROWS]))
    if width < _EDGE_WIDTH - source.options.wants_model:
        return None
    if len(rows) > width + SAMPLE_ROWS:  # Only a two-mode matrix is this long; its top shows that.
        rows = rows[:SAMPLE_ROWS]
    matrix = split_off_names(source, rows, None)
    cells = set(chain(*matrix.entries.cells)) - {""}
    are_numbers = all(map(is_number, cells))
    if source.options.wants_model and len(matrix.entries) > 1:
        return _format_of_model(source, matrix, are_numbers)
    if len(matrix.entries) < 2 or not are_numbers:
        return None
    is_binary = set(map(rough_value, cells)) <= {0, 1}
    if matrix.row_names and matrix.column_names:
        return _format_by_names(source, matrix, matrix.row_names, matrix.column_names, is_binary)
    if names_an_edge_list(matrix.column_names or []) or matrix.n_columns < _EDGE_WIDTH:
        return None
    return _format_by_entries(source, matrix, is_binary)


def _format_of_model(source: Source, matrix: Matrix, are_numbers: bool) -> str | None:
    """A square of numbers is a model's matrix, unless its rows could as well be `i j value`."""
    rows, n, row_names, names = matrix.entries.cells, *matrix[1:4]
    has_words = row_names and not is_numbering(row_names)
    if not are_numbers or len(rows) != n or (n == 2 and row_names and not names):
        # If it is a matrix all the same, that reader names its fault.
        is_framed = has_words and matrix.has_blank_corner and not names_an_edge_list(names or [])
        n_texts = sum(not is_number(cell) for row in rows for cell in row)
        is_broken = n_texts < n and (is_framed or len(rows) == n > _EDGE_WIDTH)
        return "matrix" if is_broken and not source.options.columns else None
    # Variables too may be called "u" and "v", or "x1" and "x2".
    is_list = names and (names_an_edge_list(names) or named_weight(names, [2] * (n == 3)))
    if names and is_list and sorted(names) != sorted(row_names or []):
        are_letters = n > _EDGE_WIDTH and all(len(name) == 1 for name in names)
        if not (are_letters or (n == 2 and not named_ends(names))):
            return None
    ends = [cell for row in rows for cell in [*row, ""][:2]]
    are_indices = all(type(k) is float and k >= 0 and k % 1 == 0 for k in map(rough_value, ends))
    if n > _EDGE_WIDTH or has_words or not are_indices or (n == 2 and names):
        return "matrix"
    if n == _EDGE_WIDTH and _is_symmetric(matrix) and is_zero(rows[0][0]):
        return "matrix"
    are_plain = all(map(is_count, ends))
    if source.options.columns or (are_plain and len(rows[0]) == 2):  # Pairs, or an `n m` line.
        return None
    is_mirrored = rows == list(map(list, zip(*rows, strict=False)))
    cause = "the table may be a matrix or rows 'i j value'; `format='matrix'` reads a matrix"
    if names or not are_plain or is_mirrored or _is_triangle(rows, 1) or {*chain(*rows)} <= {*"01"}:
        columns = (1, 2, 3) if row_names else (0, 1, 2)
        advice = "`header=True` " * bool(names) + f"`columns={columns}`"
        raise source.error(None, cause + f"; {advice} reads rows" * (n == _EDGE_WIDTH))
    if len(set(ends)) < max(map(int, ends)):  # Variables are seldom numbered with gaps.
        source.warn(None, f"{cause}, and without that they are rows")
    return None


def _format_by_names(
    source: Source, matrix: Matrix, rows: list[str], columns: list[str], is_binary: bool
) -> str | None:
    is_open = source.options.columns is None
    if sorted(normalize("NFC", k) for k in rows) == sorted(normalize("NFC", k) for k in columns):
        if len(rows) > _EDGE_WIDTH or not all(map(is_count, rows)) or _is_symmetric(matrix):
            return "matrix"
        if matrix.has_blank_corner and is_open:  # pandas writes two or three edges like this.
            raise _doubt(source, matrix, (1, 2, 3)[: len(rows)])
    if names_an_edge_list(columns) or len(set(rows)) < len(rows):
        return None
    has_words = not any(map(is_number, rows))
    is_filled = matrix.has_blank_corner or len(columns) in map(len, matrix.entries.cells)
    if is_binary and is_filled and (has_words or len(columns) >= _EDGE_WIDTH):
        return "two-mode"
    if has_words and matrix.has_blank_corner and is_open:
        if len(columns) > _EDGE_WIDTH and not numbered_ends(columns):
            return "two-mode"
        advice = "`format='two-mode'` reads it as a matrix"
        source.warn(None, f"the table is read as a list of edges; {advice}")
    return None


def _format_by_entries(source: Source, matrix: Matrix, is_binary: bool) -> str | None:
    rows, n = matrix.entries.cells, matrix.n_columns
    if any(len(row) != n for row in rows):
        return None
    if _is_symmetric(matrix) and (n > _EDGE_WIDTH or is_zero(rows[0][0])):
        return "matrix"
    is_doubtful = is_binary and len(rows) >= _EDGE_WIDTH
    if len(rows) == n:
        is_doubtful |= _is_symmetric(matrix) or _is_triangle(rows, 0)
        if source.options.diagonal is not None:  # Then a matrix may have any numbers anywhere.
            has_ends = all(is_count(cell) for row in rows for cell in row[:2])
            is_doubtful |= _is_triangle(rows, 1) or not has_ends
    if is_doubtful and source.options.columns is None:
        raise _doubt(source, matrix, (0, 1, 2))
    return None


def _doubt(source: Source, matrix: Matrix, columns: tuple[int, ...]) -> Exception:
    cause = "seems to be a matrix; `format='matrix'` reads an adjacency matrix"
    other = "`format='two-mode'` one whose rows and columns are different nodes"
    rows = f"`columns={columns}` one edge a row"
    return source.error(matrix.entries.lines[0], f"{cause}, {other}, and {rows}")


def _is_symmetric(matrix: Matrix) -> bool:
    """With one value all along the diagonal, as an adjacency matrix has."""
    n, rows = matrix.n_columns, matrix.entries.cells
    if len(rows) != n or any(len(row) != n for row in rows):
        return False
    value_of = {cell: rough_value(cell or "0") for cell in set(chain(*rows))}
    values = [tuple(map(value_of.__getitem__, row)) for row in rows]
    diagonal = {row[index] for index, row in enumerate(values)}
    return len(diagonal) == 1 and values == list(zip(*values, strict=True))


def _is_triangle(rows: list[list[str]], offset: int) -> bool:
    """Whether all is zero on one side, from `offset` places beside the diagonal."""
    below = (row[: k + 1 - offset] for k, row in enumerate(rows))
    above = (row[k + offset :] for k, row in enumerate(rows))
    return any(all(map(is_zero, chain(*half))) for half in (below, above))
