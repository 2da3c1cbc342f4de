"""Weights from text, with a decimal point or a decimal comma."""

import math
import re
import unicodedata
from collections.abc import Sequence
from typing import Any

from .source import Source, quote

_INTEGER = re.compile(r"[+-]?\d{1,4000}", re.ASCII)
_NUMBER_WITH = {
    mark: re.compile(
        rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{grouping} ']\d{{3}})+)(?:[{mark}]\d*)?|[{mark}]\d+)"
        r"(?:[eE][+-]?\d+)?",
        re.ASCII,
    )
    for mark, grouping in (".,", ",.")
}


def is_number(cell: str) -> bool:
    return bool(_possible_marks(_plain(cell)))


def rough_value(cell: str) -> float | str:
    """Good for comparing cells that spell one number in two ways. Other text stays as it is."""
    try:
        return float(_plain(cell).replace(",", "."))
    except ValueError:
        return cell


def is_zero(cell: str) -> bool:
    return rough_value(cell) == 0


def as_weights(source: Source, cells: list[str], lines: Sequence[int]) -> list[dict] | None:
    """The attributes of one edge a cell. None if weights are not wanted."""
    if not source.options.weighted:
        return None
    usual_mark = "," if source.delimiter == ";" else "."
    return [{"weight": weight} for weight in parse_numbers(source, cells, lines, usual_mark)]


def parse_numbers(
    source: Source, cells: list[str], lines: Sequence[int] | None, usual_mark: str = "."
) -> list[int | float]:
    """One number a cell, an `int` where it is written as one."""
    if source.options.decimal != "," and "_" not in (joined := "".join(cells)):
        try:
            if not any(mark in joined for mark in ".eE"):
                return list(map(int, cells))
            if usual_mark == ".":
                floats = list(map(float, cells))
                if math.isfinite(sum(floats)):
                    return [
                        int(cell)
                        if value.is_integer() and _INTEGER.fullmatch(cell.strip())
                        else value
                        for cell, value in zip(cells, floats, strict=True)
                    ]
        except ValueError:
            pass
    return _parse_with_care(source, cells, lines, usual_mark)


def settle_weights(
    source: Source, attributes: list[dict[str, Any]], lines: Sequence[int] | None = None
) -> None:
    """Make sure that each "weight" that another parser has found is a finite number."""
    doubtful = [k for k, edge in enumerate(attributes) if not _is_finite(edge.get("weight", 1))]
    if source.options.weighted:
        cells = [str(attributes[k]["weight"]) for k in doubtful]
        weights = parse_numbers(source, cells, lines and [lines[k] for k in doubtful])
        for k, weight in zip(doubtful, weights, strict=True):
            attributes[k]["weight"] = weight


def _is_finite(value: object) -> bool:
    return isinstance(value, int) or (isinstance(value, float) and math.isfinite(value))


def _plain(cell: str) -> str:
    if not cell.isascii():
        # No-break spaces and full-width digits, but not superscripts: 10² is not 102.
        cell = re.sub(
            "[\xa0\u2009\u202f\uff0b-\uff19]", lambda m: unicodedata.normalize("NFKC", m[0]), cell
        ).replace("\N{MINUS SIGN}", "-")
    return cell.strip()


def _possible_marks(plain: str) -> str:
    return "".join(mark for mark, number in _NUMBER_WITH.items() if number.fullmatch(plain))


def _parse_with_care(
    source: Source, cells: list[str], lines: Sequence[int] | None, usual_mark: str
) -> list[int | float]:
    def refuse(cell: str, cause: str) -> Exception:
        line = None if lines is None else lines[cells.index(cell)]
        return source.error(line, f"the weight {quote(cell.strip())} {cause}")

    unusable = "is not a finite number; `weighted=False` ignores the weights"
    plain_of = {cell: _plain(cell) for cell in dict.fromkeys(cells)}
    mark = source.options.decimal or _decimal_mark(list(plain_of.values()), usual_mark)
    number = _NUMBER_WITH[mark or "."]
    to_python = str.maketrans(",", ".", " '.") if mark == "," else str.maketrans("", "", " ',")
    value_of = {}
    for cell, plain in plain_of.items():
        if not number.fullmatch(plain):
            other_mark = f"does not fit the decimal mark {mark!r} of this file"
            raise refuse(cell, other_mark if _possible_marks(plain) else unusable)
        if mark is None and ("." in plain or "," in plain):
            cause = "may have a decimal mark or a thousands separator"
            raise refuse(cell, f"{cause}; `decimal='.'` or `decimal=','` settles it")
        digits = plain.translate(to_python)
        value_of[cell] = int(digits) if _INTEGER.fullmatch(digits) else float(digits)
        if not _is_finite(value_of[cell]):
            raise refuse(cell, unusable)
    return list(map(value_of.__getitem__, cells))


def _decimal_mark(cells: list[str], usual_mark: str) -> str | None:
    """The mark that some cell proves, or else the usual one. None if neither is safe."""
    for cell in cells:
        if len(marks := _possible_marks(cell)) == 1:
            return marks
    unusual_mark = "," if usual_mark == "." else "."
    return None if any(unusual_mark in cell for cell in cells) else usual_mark
