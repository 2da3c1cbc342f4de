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
    chosen = source.choose_network([""] * len(lines))
    line, code = numbers[chosen], _CODE.fullmatch(lines[chosen].strip())
    if code is None:
        raise source.error(line, "expected a graph6 or sparse6 code")
    is_sparse, n_nodes, body = bool(code[1]), _node_count(code[2]), code[3]
    source.claimed_nodes(line, n_nodes)
    if not is_sparse and len(body) != _length(n_nodes):
        cause = f"{n_nodes:,} nodes need {_length(n_nodes):,} characters, but {len(body):,} follow"
        raise source.error(line, cause)
    if is_sparse:  # An edge takes one bit and a node's number.
        n_edges = 6 * len(body) // (1 + max(n_nodes - 1, 1).bit_length())
    else:  # Each bit that is set is an edge.
        n_edges = int.from_bytes((np.frombuffer(body.encode(), np.uint8) - 63).data).bit_count()
    source.require_edges(2 * n_edges)  # NetworkX's graph, and then ours.
    decode = nx.from_sparse6_bytes if is_sparse else nx.from_graph6_bytes
    edges = np.array(list(decode("".join(code.groups()).encode()).edges()), np.int64).reshape(-1, 2)
    return Listing(range(n_nodes), edges[:, 0], edges[:, 1])


def _node_count(code: str) -> int:
    digits = {1: code, 4: code[1:], 8: code[2:]}[len(code)]
    return sum((ord(digit) - 63) << 6 * place for place, digit in enumerate(reversed(digits)))


def _length(n_nodes: int) -> int:
    return (n_nodes * (n_nodes - 1) // 2 + 5) // 6
