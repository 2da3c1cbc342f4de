"""Choose the columns that hold the two nodes and the weight, and check each row against them."""

import sys
from collections import Counter
from itertools import pairwise

from ..rows import SAMPLE_ROWS, Rows
from ..source import Source, is_count, quote
from ..weights import is_number, rough_value
from .names import is_bookkeeping, is_numbering, named_ends, named_weight, numbered_ends

Columns = tuple[int, ...]  # The positions of the two nodes, and of the weight if there is one.


def choose_columns(source: Source, rows: Rows, names: list[str] | None) -> Columns:
    if source.options.columns is not None:
        columns = tuple(_position(source, name, names) for name in source.options.columns)
        widest = sys.maxsize
        if names is None and _is_like_adjacency_list(rows):
            advice = "`format='adjlist'` reads them as neighbours"
            source.warn(None, f"the further fields of the longer rows are dropped; {advice}")
    elif names is None:
        widest = Counter(map(len, rows.cells[:SAMPLE_ROWS])).most_common(1)[0][0]
        _require_widths(source, rows, max(widest, 2), max(widest, 2))
        return _by_position(source, rows)
    else:
        columns, widest = _by_name(source, rows, names), len(names)
    columns = columns[: 2 + source.options.weighted]
    _require_widths(source, rows, max(columns) + 1, widest)
    return columns


def _position(source: Source, column: int | str, names: list[str] | None) -> int:
    if not isinstance(column, str):
        return column
    if names is None or column not in names:
        found = "no header" if names is None else f"only {quote(names)}"
        raise source.error(None, f"there is no column {quote(column)}; the file has {found}")
    return names.index(column)


def _by_position(source: Source, rows: Rows) -> Columns:
    sample = rows.cells[:SAMPLE_ROWS]
    if len(sample[0]) <= 3 and _has_fractions(rows, (0, 1)):
        source.warn(rows.lines[0], "the first two columns are read as nodes, but have fractions")
    if len(sample[0]) == 2:
        return 0, 1
    middles = {row[1].strip() for row in sample}
    if len(sample[0]) == 3 and middles <= {"--", "->", "-", "<->", "=>"}:
        return 0, 2
    if len(sample[0]) == 3 and any(is_number(row[2]) or "{" in row[2] for row in sample):
        return 0, 1, 2
    cause = f"no header explains the {len(sample[0])} columns of {source.quote_line(rows.lines[0])}"
    raise _which_columns(source, rows, cause, 0)


def _which_columns(source: Source, rows: Rows, cause: str, first: int) -> Exception:
    """Offer the columns from `first` on, and the other layouts, as far as the rows fit them."""
    row, offers = rows.cells[0], [f"`columns={first, first + 1}` or others name the two nodes"]
    if len(row) > first + 2 and is_number(row[first + 2]):
        offers.append(f"`columns={first, first + 1, first + 2}` or others the nodes and a weight")
    elif len(row) > 2 and not (first or is_number(row[1])):
        offers.append("`columns=(0, 2)` or `format='sif'` reads rows like 'a knows b'")
    offers.append("`format='adjlist'` reads a node and its neighbours a row")
    if all(map(is_number, row[1:])):
        offers.append("`format='two-mode'` reads a matrix whose rows and columns differ")
        offers += ["`format='matrix'` a square one"] * (abs(len(rows) - len(row)) <= 1)
    return source.error(rows.lines[0], "; ".join([cause, *offers]))


def _has_fractions(rows: Rows, ends: tuple[int, int]) -> bool:
    """Whether these columns hold measurements, such as coordinates, rather than labels."""
    cells = [cell for row in rows.cells[:SAMPLE_ROWS] for k in ends for cell in row[k : k + 1]]
    n_fractions = sum(isinstance(v, float) and v % 1 > 0 for v in map(rough_value, cells))
    return all(map(is_number, cells)) and 2 * n_fractions > len(cells) > 4


def _by_name(source: Source, rows: Rows, names: list[str]) -> Columns:
    sample = rows.cells[:SAMPLE_ROWS]
    ends = named_ends(names) or numbered_ends(names) or _unnamed_ends(source, rows, names)
    of_ends = [names[end] for end in ends]
    if _has_fractions(rows, ends) and not (named_ends(of_ends) and all(map(str.isalpha, of_ends))):
        cause = f"the columns {quote(of_ends)} seem to hold coordinates"
        raise source.error(None, f"{cause}; `columns=...` names the nodes, be it these or others")
    others = (k for k in range(len(names)) if k not in ends)
    filled = [k for k in others if any(len(row) > k and row[k] for row in rows.cells)]
    if (weight := named_weight(names, filled)) is not None:
        return *ends, weight
    cells = {k: [row[k].strip() for row in sample if len(row) > k] for k in filled}
    numeric = [k for k in filled if any(map(is_number, cells[k])) and not is_bookkeeping(names[k])]
    if numeric[:1] == [0] and is_numbering(cells[0]) and len(cells[0]) > 1:
        del numeric[0]
    if not numeric or not source.options.weighted:
        return ends
    cause, weighted = f"the column {quote(names[numeric[0]])}", (*ends, numeric[0])
    if len(names) > 3:
        advice = f"`columns={weighted}` takes them from the first of"
        listed = quote([names[k] for k in numeric])
        source.warn(None, f"no column is read as the weights; {advice} {listed}")
        return ends
    if _may_count_rows(cells[numeric[0]], is_first=numeric[0] == 0):
        advice = f"`columns={weighted}` reads it as the weights; `columns={ends}` ignores it"
        raise source.error(None, f"{cause} may number the rows; {advice}")
    if not source.options.wants_model:
        source.warn(None, f"{cause} is read as the weights; `weighted=False` ignores it")
    return weighted


def _may_count_rows(cells: list[str], is_first: bool) -> bool:
    """Whether a column rises by one, or stands first and rises as it would with rows left out."""
    if len(cells) < 4 - is_first or not all(map(is_count, cells)):
        return False
    steps = {int(after) - int(before) for before, after in pairwise(cells)}
    return steps == {1} or (is_first and min(steps) == 1)


def _unnamed_ends(source: Source, rows: Rows, names: list[str]) -> tuple[int, int]:
    """The first two columns, unless the header leaves room for doubt."""
    first = int(not names[0])  # pandas and R write the row numbers under no name.
    ends, others = [first, first + 1], names[first + 2 :]
    if len(names) > ends[1] and named_weight(names, ends) is None:
        has_third_number = len(others) == 1 and is_number(rows.cells[0][-1])
        is_rising = len(rows) > 2 and is_numbering(rows.column(0)) and not named_weight(names, [-1])
        has_index = is_bookkeeping(names[first]) or (is_rising and not first)
        if not others or (has_third_number and not has_index):
            return first, first + 1
        first += has_index
    cause = f"the header {quote(names)} does not tell which columns hold the nodes"
    raise _which_columns(source, rows, cause, first)


def _is_like_adjacency_list(rows: Rows) -> bool:
    """Rows of several lengths, some longer than an edge, each of which begins with a new node."""
    sample = rows.cells[:SAMPLE_ROWS]
    widths = set(map(len, sample))
    return len(widths) > 1 and max(widths) > 2 and len({row[0] for row in sample}) == len(sample)


def _require_widths(source: Source, rows: Rows, narrowest: int, widest: int) -> None:
    odd = rows.first_outside(narrowest, widest)
    if odd is None:
        return
    line, width = rows.lines[odd], len(rows.cells[odd])
    is_cut_short = odd == len(rows) - 1 and width < narrowest
    if 0 < width < narrowest and source.quote_line(line)[-2] in ",;":
        hint = "the last one is empty"
    elif source.options.columns is None and _is_like_adjacency_list(rows):
        hint = "if each row is a node and its neighbours, `format='adjlist'`"
        if is_cut_short:
            hint = f"the file seems cut short; but {hint}"
        elif min(map(len, rows.cells)) > 1:
            hint += "; if only its first two fields count, `columns=(0, 1)`"
    elif odd == 0 and width > 1 and rows.first_outside(width, width) is None:
        hint = "`columns=...` names the columns to read"
    elif odd == 0:
        hint = f"if it is no edge, `skip_lines={line}` skips it"
    elif is_cut_short:
        hint = "the file seems cut short"
    elif width > 1:
        hint = "`columns=(0, 1)` reads two fields a row and drops the rest"
    else:
        hint = "the separator may differ, which `delimiter=...` names"
    cause = f"expected {narrowest if width < narrowest else widest} fields but found {width}"
    raise source.error(line, f"{cause} in {source.quote_line(line)}; {hint}")
