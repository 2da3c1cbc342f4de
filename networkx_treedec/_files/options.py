"""What the caller may say about a file, and how messages spell it."""

import ast
import re
import shlex
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import Any

from .._errors import InvalidInput
from .choices import DUPLICATE_RULES, FORMATS, MAX_BYTES, MAX_NODES

_OPTION = re.compile(r"`(\w+)=(True|False|\.\.\.|\d+|'.[^'`]*'|''|\(\d+(?:, \d+)+\))`")
# A model is nothing without its values. Such advice has a clause of its own, after a semicolon.
_ADVICE_THAT_DROPS_VALUES = re.compile(
    r";[^;`]*`(weighted=False|format='(adjlist|sif)'|columns=\(\d+, \d+\))`[^;]*"
)


@dataclass(frozen=True)
class Options:
    """The keyword arguments of `read_graph`, which documents them, and who is asking."""

    format: str | None = None
    encoding: str | None = None
    delimiter: str | None = None
    comments: str | None = None
    skip_lines: int = 0
    header: bool | None = None
    columns: Sequence[int | str] | None = None
    decimal: str | None = None
    weighted: bool = True
    duplicates: str | None = None
    diagonal: Hashable = None
    network: int | str | None = None
    partial: bool = False
    max_nodes: int = MAX_NODES
    max_bytes: int = MAX_BYTES
    are_flags: bool = False  # They come from the command line.
    wants_model: bool = False  # The file is to be a QUBO or an Ising model.

    def __post_init__(self) -> None:
        for name, choices in _CHOICES.items():
            if (value := getattr(self, name)) not in choices:
                listed = ", ".join(map(repr, choices))
                raise InvalidInput(f"{name} must be one of {listed}, not {value!r}")
        for name, (is_valid, expected) in _CHECKS.items():
            if not is_valid(value := getattr(self, name)):
                raise InvalidInput(f"{name} must be {expected}, not {value!r}")

    def spelled(self, message: str) -> str:
        """Turn each `name=value` between backticks into what this caller would have to write."""
        if self.wants_model:
            message = _ADVICE_THAT_DROPS_VALUES.sub("", message)
        return _OPTION.sub(_as_flag if self.are_flags else r"\1=\2", message)


def _as_flag(option: re.Match[str]) -> str:
    flag, value = option[1].replace("_", "-"), ast.literal_eval(option[2])
    if isinstance(value, bool):
        return f"--{flag}" if value else "--unweighted" if flag == "weighted" else f"--no-{flag}"
    if isinstance(value, tuple):
        value = ",".join(str(position + 1) for position in value)
    return f"--{flag}" if value is ... else f"--{flag} {shlex.quote(str(value))}"


def _is_count(value: Any) -> bool:
    return hasattr(value, "__index__") and not isinstance(value, bool) and value >= 0


def _is_encoding(name: Any) -> bool:
    try:
        return name is None or isinstance("".encode(name), bytes)
    except (LookupError, TypeError, ValueError):
        return False


def _is_delimiter(value: object) -> bool:
    return value is None or (isinstance(value, str) and len(value) == 1 and value not in '"\r\n')


def _are_columns(columns: object) -> bool:
    return columns is None or (
        isinstance(columns, list | tuple)
        and all(isinstance(column, str) or _is_count(column) for column in columns)
        and len(set(columns)) == len(columns) in (2, 3)
    )


_CHOICES: dict[str, tuple[object, ...]] = {
    "format": (None, *FORMATS),
    "duplicates": (None, *DUPLICATE_RULES),
    "decimal": (None, ".", ","),
    "header": (None, True, False),
    **dict.fromkeys(("weighted", "partial"), (True, False)),
}
_COUNT = (_is_count, "a whole number, at least 0")
_CHECKS: dict[str, tuple[Callable[[Any], bool], str]] = {
    **dict.fromkeys(("skip_lines", "max_nodes", "max_bytes"), _COUNT),
    "encoding": (_is_encoding, "a text encoding such as 'cp1252'"),
    "comments": (lambda v: isinstance(v, str | None), "a string"),
    "diagonal": (lambda v: isinstance(v, Hashable) and type(v) is not bool, "an attribute's name"),
    "network": (lambda v: isinstance(v, str | None) or _is_count(v), "a name or a number"),
    "delimiter": (_is_delimiter, "one character"),
    "columns": (_are_columns, "two or three different names or positions"),
}
