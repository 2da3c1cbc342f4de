"""One file being read: its text, the caller's options, and what there is to say about it."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import PurePath
from typing import Any

from networkx import NetworkXError

from .._errors import InvalidDecomposition, InvalidInput, TooCostly
from .._runtime.memory import available_memory, format_bytes
from .options import Options

_LONGEST_QUOTE = 60
_LONGEST_COUNT = 30
# The peaks while reading, as measured on sparse graphs.
_BYTES_PER_NODE = 280
_BYTES_PER_EDGE = 450
_BYTES_PER_CELL = 70
_CHARACTERS_AT_ONCE = 1 << 20
_BYTES_THAT_ALWAYS_FIT = 1 << 26
# Other libraries' parsers report a broken file with whichever of these they run into.
PARSER_FAILURES = NetworkXError, ValueError, TypeError, LookupError, AttributeError, RecursionError


@dataclass
class Source:
    name: str
    options: Options
    text: str = ""
    format: str = ""
    delimiter: str = ""  # Of a table.
    first_foreign_line: int | None = None  # With bytes that are no UTF-8, read as Windows-1252.
    looks_western: bool = True
    stated: dict[str, Any] = field(default_factory=dict)  # Fields of its `Convention`.
    warnings: list[str] = field(default_factory=list)

    @property
    def suffix(self) -> str:
        """In lower case, looking past that of a compression."""
        return PurePath(re.sub(r"\.(gz|bz2|xz)$", "", self.name.lower())).suffix

    def error(self, line: int | None, cause: str) -> InvalidInput:
        return InvalidInput(self.located(line, cause))

    def invalid(self, line: int | None, cause: str) -> InvalidDecomposition:
        return InvalidDecomposition(self.located(line, cause))

    @contextmanager
    def blamed_for(self, cause: str, line: int | None = None) -> Iterator[None]:
        """Report the failure of another parser as a fault of this file."""
        try:
            yield
        except InvalidInput:
            raise
        except (*PARSER_FAILURES, SyntaxError) as error:
            raise self.error(line, f"{cause} ({quote(str(error))})") from None

    def warn(self, line: int | None, cause: str) -> None:
        if (message := self.located(line, cause)) not in self.warnings:
            self.warnings.append(message)

    def located(self, line: int | None, cause: str) -> str:
        cause = self.options.spelled(cause)
        name = self.name if self.name.isprintable() else repr(self.name)
        return f"{name}: {cause}" if line is None else f"{name}, line {line}: {cause}"

    def line_at(self, offset: int) -> int:
        return self.text.count("\n", 0, offset) + 1

    def last_line(self) -> int:
        return self.line_at(len(self.text.rstrip()))

    def quote_line(self, line: int) -> str:
        return quote(self.text.split("\n", line)[line - 1].strip())

    def unexpected(self, line: int, expected: str, hint: str = "") -> InvalidInput:
        return self.error(line, f"expected {expected}, found {self.quote_line(line)}{hint}")

    def count(self, line: int, cell: str, meaning: str) -> int:
        if not is_count(cell):
            raise self.error(line, f"{meaning} must be a whole number, not {quote(cell)}")
        return int(cell)

    def claimed_nodes(self, line: int, claim: str | int, first: int = 1) -> range:
        """The nodes that a header claims. Too many are refused before anything is allocated."""
        n_nodes = self.count(line, str(claim), "the number of nodes")
        if n_nodes > self.options.max_nodes:
            cause = f"the header claims {n_nodes:,} nodes, more than the limit of"
            limit = f"{self.options.max_nodes:,}; `max_nodes=...` raises the limit"
            raise self.error(line, f"{cause} {limit}")
        self.require_memory(_BYTES_PER_NODE * n_nodes)
        return range(first, first + n_nodes)

    def require_edges(self, n_edges: int) -> None:
        self.require_memory(_BYTES_PER_EDGE * n_edges)

    def require_rows(self) -> None:
        """Refuse text that has too many lines, or too many cells, before it is split."""
        text = self.text
        self.require_edges(text.count("\n"))
        most = _BYTES_PER_CELL * len(text) // 2
        if most > _BYTES_THAT_ALWAYS_FIT and most > available_memory():  # Only then count them.
            spaced = str.maketrans(",;|", "   ")
            starts = range(0, len(text), _CHARACTERS_AT_ONCE)
            pieces = (text[at : at + _CHARACTERS_AT_ONCE].translate(spaced) for at in starts)
            self.require_memory(_BYTES_PER_CELL * sum(len(piece.split()) for piece in pieces))

    def require_memory(self, needed: int) -> None:
        if needed > _BYTES_THAT_ALWAYS_FIT and needed > (free := available_memory()):
            sizes = f"{format_bytes(needed)}, and {format_bytes(free)} are free"
            raise TooCostly(self.located(None, f"the graph needs about {sizes}"))

    def choose_network(self, names: Sequence[str], kind: str = "graph") -> int:
        """The position of the one to read, among the graphs that the file holds."""
        wanted = self.options.network
        if wanted is None and len(names) == 1:
            return 0
        if isinstance(wanted, str) and names.count(wanted) == 1:
            return names.index(wanted)
        if str(wanted).isdecimal() and 1 <= int(str(wanted)) <= len(names):
            return int(str(wanted)) - 1
        if not names:
            raise self.error(None, "holds no graph")
        named = f" named {quote(list(names))}" if any(names) else ""
        cause = f"holds {len(names):,} {kind}{'s' * (len(names) > 1)}{named}; `network=1` reads the"
        raise self.error(None, f"{cause} first, and a name or another number another")

    def report_cut_short(self, cause: str) -> None:
        if not self.options.partial:
            cause += ", so the file seems cut short; `partial=True` reads what is there"
            raise self.error(self.last_line(), cause)
        self.warn(self.last_line(), cause)


def is_count(cell: str) -> bool:
    return cell.isascii() and cell.isdigit() and len(cell) <= _LONGEST_COUNT


def quote(value: object) -> str:
    """A piece of a file for a message: short, on one line, and without control characters."""
    shown = repr(value).replace("`", r"\x60")  # Backticks mark the options in a message.
    return shown if len(shown) <= _LONGEST_QUOTE else f"{shown[:_LONGEST_QUOTE]}..."
