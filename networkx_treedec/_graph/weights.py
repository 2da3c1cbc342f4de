"""Read edge and node weights as exact numbers.

Every float is a fraction, so any set of weights is a set of integers times one common unit. All
later arithmetic is on those integers, and only a final answer is rounded.
"""

import math
from collections.abc import Callable, Hashable, Iterable
from decimal import Decimal
from fractions import Fraction
from itertools import chain, compress
from numbers import Integral, Rational, Real
from operator import methodcaller
from typing import Any, NamedTuple

import networkx as nx
import numpy as np

from .._errors import InvalidInput
from .._runtime.arguments import warn_caller
from .indexed import IndexedGraph

Number = int | float | Fraction
# NetworkX's own default is "weight", which scripts pass for weighted and plain graphs alike.
_USUAL_NAMES = None, "weight"


class Unit(NamedTuple):
    """What the integer 1 stands for, and the type in which the caller expects a sum."""

    denominator: int = 1
    kind: type = int

    def number(self, integer: int) -> Number:
        if self.kind is int:
            return int(integer)
        try:
            return self.kind(Fraction(int(integer), self.denominator))
        except OverflowError:
            raise InvalidInput(
                "the weights add up to more than a float can hold; scale them down or use integers"
            ) from None

    def bound(self, integer: int, gap: int) -> Number:
        """`number(integer + gap)`, but a float is rounded away from `integer` to stay a bound."""
        if not gap:
            return self.number(integer)
        number, exact = self.number(integer + gap), Fraction(integer + gap, self.denominator)
        if self.kind is float and (Fraction(number) - exact) * gap < 0:
            return math.nextafter(number, math.inf if gap > 0 else -math.inf)
        return number

    def common(self, other: "Unit") -> "Unit":
        kind = max(self.kind, other.kind, key=(int, Fraction, float).index)
        return Unit(math.lcm(self.denominator, other.denominator), kind)

    def convert(self, integers: np.ndarray, finer: "Unit") -> np.ndarray:
        factor = finer.denominator // self.denominator
        return integers.astype(object) * factor


class Edges(NamedTuple):
    """Edge e joins `heads[e] < tails[e]`. Edges are sorted and none is repeated."""

    heads: np.ndarray  # int32
    tails: np.ndarray  # int32
    weights: np.ndarray  # as from `summable`

    def select(self, which: np.ndarray) -> "Edges":
        return Edges(self.heads[which], self.tails[which], self.weights[which])


def summable(integers: Any) -> np.ndarray:
    """As int64 if the sizes add up to far less than its limit, and otherwise as Python integers."""
    return np.array(integers, np.int64 if sum(map(abs, integers)) < 1 << 60 else object)


def merge_edges(ends: np.ndarray, other_ends: np.ndarray, weights: np.ndarray) -> Edges:
    """Add up parallel edges, and drop self loops and edges of weight zero."""
    keys = np.minimum(ends, other_ends).astype(np.int64) << 32 | np.maximum(ends, other_ends)
    by_key = np.argsort(keys)
    keys, weights = keys[by_key], weights[by_key]
    is_first = np.ones(len(keys), bool)
    is_first[1:] = keys[1:] != keys[:-1]
    if not is_first.all():
        keys, weights = keys[is_first], np.add.reduceat(weights, np.flatnonzero(is_first))
    edges = Edges((keys >> 32).astype(np.int32), keys.astype(np.int32), weights)
    return edges.select((edges.heads != edges.tails) & (weights != 0))


def edge_weights(graph: IndexedGraph, weight: Hashable) -> tuple[Edges, Unit]:
    """The edges that matter to a cut. With `weight=None`, or without that attribute, each is 1."""
    _require_attribute_name(weight, "weight")
    G = graph.source
    warn_unless_on_an_edge(G, weight)
    if weight is None and not G.is_multigraph():
        heads, tails = graph.adjacency.sources(), graph.adjacency.targets
        is_forward = heads < tails
        ones = np.ones(graph.adjacency.n_edges, np.int64)
        return Edges(heads[is_forward], tails[is_forward], ones), Unit()

    neighbourhoods = [G._adj[label] for label in graph.labels]
    degrees = np.fromiter(map(len, neighbourhoods), np.int64, len(neighbourhoods))
    ends = np.arange(len(degrees), dtype=np.int32).repeat(degrees)
    index_of = graph.index_of
    neighbours = (index_of[label] for labels in neighbourhoods for label in labels)
    other_ends = np.fromiter(neighbours, np.int32, len(ends))
    is_forward = ends < other_ends
    ends, other_ends = ends[is_forward], other_ends[is_forward]
    values = methodcaller("values")
    attributes: Iterable[Any] = compress(
        chain.from_iterable(map(values, neighbourhoods)), is_forward.tobytes()
    )
    if G.is_multigraph():
        parallels = list(attributes)
        counts = np.fromiter(map(len, parallels), np.int64, len(parallels))
        ends, other_ends = ends.repeat(counts), other_ends.repeat(counts)
        attributes = chain.from_iterable(map(values, parallels))
    numbers = [1 if weight is None else each.get(weight, 1) for each in attributes]

    def describe(edge: int) -> str:
        return f"edge {(graph.labels[ends[edge]], graph.labels[other_ends[edge]])!r}"

    integers, unit = exact_numbers(numbers, weight, describe)
    return merge_edges(ends, other_ends, integers), unit


def listed_weights(
    G: nx.Graph, graph: IndexedGraph, weight: Hashable
) -> tuple[tuple[np.ndarray, np.ndarray, np.ndarray], Unit]:
    """The two ends and the weight of each arc, parallel edge and loop of G, numbered as in `graph`.

    This is for weights that are the whole point, so even the usual name is missed with a warning.
    """
    _require_attribute_name(weight, "weight")
    edges, index_of = list(G.edges(data=True)), graph.index_of
    if weight is not None:
        _warn_if_absent((edge[2] for edge in edges), "edge", weight, "weight", 1)
    heads, tails = (np.array([index_of[edge[end]] for edge in edges], np.int32) for end in (0, 1))
    numbers = [1 if weight is None else edge[2].get(weight, 1) for edge in edges]
    integers, unit = exact_numbers(numbers, weight, lambda edge: f"edge {edges[edge][:2]!r}")
    return (heads, tails, integers), unit


def node_weights(
    graph: IndexedGraph, attribute: Hashable, default: int, argument: str
) -> tuple[np.ndarray, Unit]:
    """By node. With `attribute=None`, or without that attribute, a node has the default."""
    _require_attribute_name(attribute, argument)
    if attribute is None:
        return np.full(len(graph.labels), default, np.int64), Unit()
    warn_unless_on_a_node(graph.source, attribute, argument, default)
    nodes = graph.source.nodes
    numbers = [nodes[label].get(attribute, default) for label in graph.labels]
    return exact_numbers(numbers, attribute, lambda node: f"node {graph.labels[node]!r}")


def warn_unless_on_an_edge(G: nx.Graph, weight: Hashable) -> None:
    """A misspelt name would give the unweighted answer in silence."""
    if weight not in _USUAL_NAMES:
        attributes = chain.from_iterable(neighbours.values() for neighbours in G._adj.values())
        if G.is_multigraph():
            attributes = chain.from_iterable(parallels.values() for parallels in attributes)
        _warn_if_absent(attributes, "edge", weight, "weight", 1)


def warn_unless_on_a_node(G: nx.Graph, name: Hashable, argument: str, default: int) -> None:
    if name not in _USUAL_NAMES:
        _warn_if_absent(G._node.values(), "node", name, argument, default)


def _warn_if_absent(
    attributes: Iterable[Any], owner: str, name: Hashable, argument: str, default: int
) -> None:
    others: dict[Hashable, Any] | None = None
    for each in attributes:
        if name in each:
            return
        others = others or each
    if others is not None:
        hint = f"; the first {owner} with attributes has {', '.join(map(repr, others))}"
        warn_caller(
            f"no {owner} has the attribute {argument}={name!r}, so each counts as {default}"
            + hint * bool(others)
        )


def _require_attribute_name(name: Any, argument: str) -> None:
    # Looked up as a key, these would be missing everywhere and so be ignored in silence.
    if callable(name) or isinstance(name, bool | float) or not isinstance(name, Hashable):
        raise InvalidInput(f"{argument} must be None or the name of an attribute, not {name!r}")


def exact_numbers(
    numbers: list[Any], attribute: Hashable, describe: Callable[[int], str]
) -> tuple[np.ndarray, Unit]:
    """Integers in a common unit. `describe` names the owner of a number, for an error."""
    types = set(map(type, numbers))
    if types <= {int}:
        return summable(numbers), Unit()
    readers = {each: _reader_for(each) for each in types}
    ratios = []
    for index, number in enumerate(numbers):
        try:
            ratios.append(readers[type(number)][0](number))
        except (TypeError, ValueError, OverflowError):
            raise InvalidInput(
                f"{describe(index)} has {attribute}={number!r}, which is not a finite real number"
            ) from None
    common = math.lcm(*{denominator for _, denominator in ratios})
    kind = max((kind for _, kind in readers.values()), key=(int, Fraction, float).index)
    return summable([top * (common // bottom) for top, bottom in ratios]), Unit(common, kind)


def _reader_for(number_type: type) -> tuple[Callable[[Any], tuple[int, int]], type]:
    """How to write such a number as a ratio of integers, and the type of a sum that includes it."""
    if issubclass(number_type, np.timedelta64):
        return _refuse, int
    if issubclass(number_type, Integral | np.bool_):
        return lambda number: (int(number), 1), int
    if issubclass(number_type, Rational):
        return lambda number: (int(number.numerator), int(number.denominator)), Fraction
    if issubclass(number_type, Decimal):
        return Decimal.as_integer_ratio, Fraction
    if issubclass(number_type, float | np.floating):
        return number_type.as_integer_ratio, float
    if issubclass(number_type, Real):
        return lambda number: float(number).as_integer_ratio(), float
    return _refuse, int


def _refuse(number: Any) -> tuple[int, int]:
    raise TypeError(number)
