"""Node labels as JSON, and as the comments that carry them through a PACE file."""

import ast
import json
import math
import re
from collections.abc import Hashable, Iterator, Sequence
from numbers import Integral
from typing import Any

from .source import Source, quote

_VERSION = 1
_MARK = re.compile(r"^c treedec labels (\S+)[ \t]*$", re.MULTILINE)
_ENTRY = re.compile(r"^c label (\d{1,18}) (.*)$", re.MULTILINE)


def to_json(label: Hashable) -> Any:
    """A value for `json.dumps` from which `from_json` makes an equal label, or a `TypeError`."""
    if isinstance(label, str | bool) or (isinstance(label, float) and math.isfinite(label)):
        return label
    if isinstance(label, Integral):
        return int(label)
    if isinstance(label, tuple):
        return list(map(to_json, label))
    raise TypeError(f"the node {quote(label)} is no text, number or tuple of those")


def from_json(value: Any) -> Hashable:
    if isinstance(value, list):
        return tuple(map(from_json, value))
    if isinstance(value, str | int | float):
        return value
    raise ValueError(f"{quote(value)} is no node label")


def parse_json(source: Source) -> Any:
    try:
        return json.loads(source.text)
    except json.JSONDecodeError as error:
        raise source.error(error.lineno, f"broken or cut-off JSON ({error.msg})") from None
    except (ValueError, RecursionError) as error:
        raise source.error(None, f"broken JSON ({error})") from None


def parse_literal(text: str) -> Any:
    """Plain values as Python prints them, NumPy's scalars included."""
    return ast.literal_eval(re.sub(r"\bnp\.(?:float|u?int|str_)\d*\(([^()]*)\)", r"\1", text))


def label_comments(labels: Sequence[Hashable]) -> Iterator[str]:
    """The comment lines for nodes 1, 2, ...; none if a label has no form in JSON."""
    try:
        values = list(map(to_json, labels))
    except TypeError:
        return
    yield f"c treedec labels {_VERSION}\n"
    for number, value in enumerate(values, 1):
        yield f"c label {number} {json.dumps(value)}\n"


def stored_labels(source: Source, n_nodes: int) -> list[Hashable] | None:
    """The labels of nodes 1 to `n_nodes`, if the file has such comments."""
    if "c treedec labels " not in source.text or not (mark := _MARK.search(source.text)):
        return None
    line = source.line_at(mark.start())
    if mark[1] != str(_VERSION):
        cause = f"labels of version {quote(mark[1])} need a newer networkx_treedec"
        raise source.error(line, cause)
    label_of = {}
    for entry in _ENTRY.finditer(source.text):
        try:
            label_of[int(entry[1])] = from_json(json.loads(entry[2]))
        except (ValueError, RecursionError):
            cause = f"{quote(entry[2])} is no node label"
            raise source.error(source.line_at(entry.start()), cause) from None
    labels = [label_of.get(number) for number in range(1, len(label_of) + 1)]
    if len(label_of) != n_nodes or len(set(labels) - {None}) != n_nodes:
        cause = f"the 'c label' lines do not give each of the {n_nodes:,} nodes a label of its own"
        raise source.error(line, f"{cause}; without this line the nodes are read as numbers")
    return labels
