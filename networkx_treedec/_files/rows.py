"""Rows of cells that remember their line, and the checks that numbered formats share."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import compress
from operator import itemgetter
from typing import Self

import numpy as np

from .source import Source

_LONGEST_INT64 = 18
SAMPLE_ROWS = 200  # Enough to tell what a table is like.


@dataclass
class Rows:
    cells: list[list[str]]
    lines: Sequence[int]

    def __len__(self) -> int:
        return len(self.cells)

    def __iter__(self) -> Iterator[tuple[list[str], int]]:
        return zip(self.cells, self.lines, strict=True)

    def __getitem__(self, part: slice) -> Self:
        return type(self)(self.cells[part], self.lines[part])

    def where(self, wanted: list[bool]) -> Self:
        return type(self)(list(compress(self.cells, wanted)), list(compress(self.lines, wanted)))

    def column(self, position: int) -> list[str]:
        return list(map(itemgetter(position), self.cells))

    def first_outside(self, narrowest: int, widest: int) -> int | None:
        """The position of the first row with too few or too many cells."""
        if all(narrowest <= width <= widest for width in set(map(len, self.cells))):
            return None
        return next(i for i, row in enumerate(self.cells) if not narrowest <= len(row) <= widest)


def content_lines(
    text: str, comment_marks: tuple[str, ...], padding: str = ""
) -> tuple[list[str], Sequence[int]]:
    """The lines that are neither blank nor comments, less `padding` at the end, with numbers."""
    lines = text.split("\n")
    if padding:
        lines = [line.rstrip(padding) for line in lines]
    wanted = [line != "" and not line.startswith(comment_marks) for line in map(str.lstrip, lines)]
    return list(compress(lines, wanted)), list(compress(range(1, len(lines) + 1), wanted))


def spaced_rows(text: str, comment_marks: tuple[str, ...]) -> Rows:
    lines, numbers = content_lines(text, comment_marks)
    return Rows(list(map(str.split, lines)), numbers)


def require_width(source: Source, rows: Rows, width: int, expected: str) -> None:
    odd = rows.first_outside(width, width)
    if odd is not None:
        at_end = odd == len(rows) - 1 and len(rows.cells[odd]) < width
        hint = "; the file seems cut short" if at_end else ""
        raise source.unexpected(rows.lines[odd], expected, hint)


def plain_integers(cells: list[str]) -> np.ndarray | None:
    """The cells' values, if each is a short run of digits without a leading zero."""
    digits = "".join(cells)
    if not (digits.isascii() and digits.encode().isdigit()):
        return None
    values = np.fromstring(" ".join(cells), np.int64, sep=" ")
    lengths = np.searchsorted(10 ** np.arange(1, _LONGEST_INT64), values, side="right") + 1
    return values if len(values) == len(cells) and lengths.sum() == len(digits) else None


def node_positions(source: Source, rows: Rows, column: int, nodes: range) -> np.ndarray:
    """The positions among `nodes` of a column of their numbers."""
    cells, first, last = rows.column(column), nodes.start, nodes.stop - 1
    values = plain_integers(cells)
    if values is not None and values.min() >= first and values.max() <= last:
        return values - first
    for cell, line in zip(cells, rows.lines, strict=True):
        if not first <= source.count(line, cell, "a node") <= last:
            raise source.error(line, f"node {cell} is not among the header's {first} to {last}")
    return np.array(list(map(int, cells)), np.int64) - first
