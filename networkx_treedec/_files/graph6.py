"""graph6 and sparse6, through NetworkX's parsers."""

import re

import networkx as nx
import numpy as np

from .assembly import Listing
from .rows import content_lines
from .source import Source

_CODE = re.compile(r"(?:>>(?:graph|sparse)6<<)?(:?)(~~[?-~]{6}|~[?-}][?-~]{2}|[?-}])([?-~]*)")


def is_graph6(line: str) -> bool:
    code = _CODE.fullmatch(line)
    return code is not None and (bool(code[1]) or len(code[3]) == _length(_node_count(code[2])))


def parse_graph6(source: Source) -> Listing:
    lines, numbers = content_lines(source.text, ("#",))
    if len(lines) > 1:
        raise source.error(numbers[1], "a second graph; a file must hold only one")
    code = _CODE.fullmatch(lines[0].strip()) if lines else None
    if code is None:
        raise source.error(source.last_line(), "expected a graph6 or sparse6 code")
    is_sparse, n_nodes, body = bool(code[1]), _node_count(code[2]), code[3]
    source.check_node_count(numbers[0], n_nodes)
    if not is_sparse and len(body) != _length(n_nodes):
        raise source.error(
            numbers[0],
            f"{n_nodes:,} nodes need {_length(n_nodes):,} characters, but {len(body):,} follow",
        )
    decode = nx.from_sparse6_bytes if is_sparse else nx.from_graph6_bytes
    edges = np.array(list(decode("".join(code.groups()).encode()).edges()), np.int64).reshape(-1, 2)
    return Listing(range(n_nodes), edges[:, 0], edges[:, 1])


def _node_count(code: str) -> int:
    digits = {1: code, 4: code[1:], 8: code[2:]}[len(code)]
    return sum((ord(digit) - 63) << 6 * place for place, digit in enumerate(reversed(digits)))


def _length(n_nodes: int) -> int:
    return (n_nodes * (n_nodes - 1) // 2 + 5) // 6
