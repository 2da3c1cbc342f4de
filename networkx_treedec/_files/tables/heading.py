"""Tell what stands above the edges (titles, column names, an `n m` line) from the first edge."""

import re
from collections import Counter
from itertools import islice
from typing import NamedTuple

from ..rows import Rows
from ..source import Source
from ..weights import is_number
from .counts import Counts, as_counts, doubt_about, is_count_line, lone_count
from .names import named_ends, numbered_ends
from .nodes import MISSING_VALUES
from .splitting import SPACES

_MOST_TITLE_ROWS = 40
_SAMPLE_ROWS = 240


class Heading(NamedTuple):
    n_rows: int
    names: list[str] | None = None
    counts: Counts | None = None


def find_heading(source: Source, rows: Rows) -> Heading:
    """In the format "rudy", an `n m` line is required."""
    top = _Top(source, rows)
    if source.format == "rudy":
        return top.down_to_count_line()
    if source.options.header is False:
        return Heading(0)
    return top.down_to_known_names() or top.down_to_first_edge()


class _Top:
    """The first rows of a table, each judged against the rows below it."""

    def __init__(self, source: Source, rows: Rows) -> None:
        self.source, self.rows = source, rows
        self.sample = [[cell.strip() for cell in row] for row in self.rows.cells[:_SAMPLE_ROWS]]
        self.candidates = self.sample[:_MOST_TITLE_ROWS]
        self.body = self.sample[min(len(self.sample) // 2, _MOST_TITLE_ROWS) :]
        self.width = Counter(map(len, self.body)).most_common(1)[0][0]

    def down_to_count_line(self) -> Heading:
        for index, row in enumerate(self.candidates):
            if counts := as_counts(row, self.rows.lines[index]):
                return Heading(index + 1, counts=counts)
            if self._looks_like_edge(index):
                break
        raise self.source.error(self.rows.lines[index], "expected the line 'NODES EDGES'")

    def down_to_known_names(self) -> Heading | None:
        """Find a row that names both ends of an edge, under nothing but titles."""
        wanted = {name for name in self.source.options.columns or () if isinstance(name, str)}
        for index, row in enumerate(self.candidates):
            if wanted and wanted <= set(row):
                return Heading(index + 1, row)
            ends = named_ends(row) or numbered_ends(row)
            is_sentence = self.source.delimiter == SPACES and len(row) > self.width
            if ends is None or is_sentence or _has_data(row):
                continue
            if any(map(self._looks_like_edge, range(index))):
                return None
            if self.source.options.header or self._has_text_over_numbers(row, range(2, len(row))):
                return Heading(index + 1, row)
            names = [row[end] for end in ends]
            are_nodes = any(self._is_node(name, index) for name in names)
            if not (are_nodes or self._are_like_nodes(names, index)):
                return Heading(index + 1, row)
            if named_ends(row) and not (are_nodes and len(names[0]) == 1):
                raise doubt_about(self.source, self.rows.lines[index])
            return None
        return None

    def down_to_first_edge(self) -> Heading:
        names = None
        for index, row in enumerate(self.candidates):
            counts = as_counts(row, self.rows.lines[index])
            if counts and is_count_line(self.source, self.rows, index, counts):
                return Heading(index + 1, counts=counts)
            if counts := lone_count(self.source, self.rows, index):
                return Heading(index + 1 + (counts.n_edges >= 0), counts=counts)
            if self.source.options.header and len(row) == self.width:
                return Heading(index + 1, row)
            if not self._is_above_edges(index):
                return Heading(index, names)
            if names:
                self._warn_of_title(index - 1)
            names = row if len(row) == self.width else None
        raise doubt_about(self.source, self.rows.lines[0])

    def _is_above_edges(self, index: int) -> bool:
        row = self.sample[index]
        if index == len(self.rows) - 1:
            return False
        if not row[0] and self._has_index_column(index):
            return True
        if row == ["0", "1", "2"] and self.source.delimiter != SPACES and not index:
            # pandas calls columns without names so. To a model, one entry more changes everything.
            if self.source.options.wants_model:
                raise doubt_about(self.source, self.rows.lines[index])
            cause = "'0,1,2' is read as an edge; if these are column names, `header=True`"
            self.source.warn(self.rows.lines[index], cause)
        if self._looks_like_edge(index):
            return False
        if len(row) != self.width:
            if len(row) > 1 and not all(map(self._holds_numbers, range(2))):
                self._warn_of_title(index)
            return True
        if self._has_text_over_numbers(row, range(2, self.width)):
            return True
        if _has_data(row[2:]):
            is_apart = not any(self._is_node(cell, index) for cell in row[:2])
            if is_apart and self._has_text_over_numbers(row, range(2)):
                raise doubt_about(self.source, self.rows.lines[index])
            return False
        if self._are_like_nodes(row[:2], index):
            return False
        meets_edges = any(self._is_node(cell, index) for cell in row)
        if meets_edges and self.source.options.columns:
            return False
        if not meets_edges and self._has_text_over_numbers(row, range(len(row))):
            return True
        raise doubt_about(self.source, self.rows.lines[index])

    def _has_index_column(self, index: int) -> bool:
        """Whether the rows below begin with their number, or their name in a matrix."""
        firsts = [row[0] for row in self.sample[index + 1 :]]
        is_numbering = len(set(firsts)) == len(firsts) and firsts[0] in ("0", "1")
        return is_numbering or firsts == self.sample[index][1 : len(firsts) + 1]

    def _looks_like_edge(self, index: int) -> bool:
        row = self.sample[index]
        # A single cell may be an edge with another delimiter.
        ends = row[:2] if len(row) > 1 else row[0].split()
        if len(ends) <= 3 and all(map(is_number, ends)):
            return True
        are_nodes = (not is_number(end) and self._is_node(end, index) for end in ends[:2])
        return any(are_nodes) if len(row) > 1 else all(are_nodes)

    def _is_node(self, cell: str, index: int) -> bool:
        """Whether `cell` stands in a row below row `index`, other than in a header."""
        if not cell or (cell.isascii() and '"' not in cell and self.source.text.count(cell) < 2):
            return False
        below = islice(self.rows.cells, index + 1, None)
        return any(cell in map(str.strip, r) and len(r) > 1 and not named_ends(r) for r in below)

    def _are_like_nodes(self, cells: list[str], index: int) -> bool:
        """Whether the cells follow a pattern of the labels below, such as "n7" or "x"."""
        below = (row for row in self.sample[index + 1 :] if row != self.sample[index])
        patterns = {_pattern(cell) for row in below for cell in row[:2]}
        return all(_pattern(cell) in patterns for cell in cells)

    def _holds_numbers(self, position: int) -> bool:
        cells = [row[position] for row in self.body if len(row) > position]
        return bool(cells) and all(map(is_number, cells))

    def _has_text_over_numbers(self, row: list[str], positions: range) -> bool:
        cells = (row[k].casefold() for k in positions if self._holds_numbers(k))
        return any(not is_number(cell) and cell not in MISSING_VALUES for cell in cells)

    def _warn_of_title(self, index: int) -> None:
        line = self.rows.lines[index]
        self.source.warn(line, f"{self.source.quote_line(line)} is skipped as a title")


def _has_data(cells: list[str]) -> bool:
    return any(is_number(cell) or cell.startswith("{") for cell in cells)


def _pattern(label: str) -> str:
    return "a" if len(label) == 1 and label.isalpha() else re.sub(r"\d+", "0", label)
