"""Read the argument `p`, and evaluate a model for it in floats or in exact fractions."""

import math
from collections.abc import Hashable, Mapping
from decimal import Decimal
from fractions import Fraction
from numbers import Integral, Rational, Real
from typing import Any, NamedTuple

import networkx as nx
import numpy as np

from ..._contraction import residues
from ..._errors import InvalidInput
from ..._graph.indexed import IndexedGraph
from ..._graph.weights import Edges
from . import costs
from .model import ClusterModel, LaneWeights, Question
from .solver import PartitionSolver

_NOT_NAMES = Real, Decimal, complex, np.generic, tuple, range


class Chances(NamedTuple):
    """The edges that can be open, whose `weights` are their kinds, and the kinds' chances."""

    edges: Edges
    table: np.ndarray  # of Python numbers, with a row for each kind and a column for each case
    shape: tuple[int, ...]  # of the cases
    is_exact: bool

    def constant(self, number: int, n_answers: int = 1) -> np.ndarray:
        value = Fraction(number) if self.is_exact else float(number)
        return np.full((n_answers, self.table.shape[1]), value)

    def shaped(self, answer: np.ndarray) -> Any:
        """One answer for all cases, as the caller gave them."""
        return answer.reshape(self.shape) if self.shape else answer.item()

    def evaluate(
        self, solver: PartitionSolver, model: ClusterModel, order: np.ndarray | None
    ) -> np.ndarray:
        """A row for each of the model's answers, and a column for each case."""
        n_cases = self.table.shape[1]
        if n_cases == 0:
            return self.constant(0, model.n_answers)
        kinds, kind, counts = np.unique(model.kind, return_inverse=True, return_counts=True)
        model, table = model._replace(kind=kind), self.table[kinds]
        if self.is_exact:
            return _evaluate_exactly(solver, model, order, table, counts.tolist())
        opened, closed = table.astype(float), (1 - table).astype(float)

        def weights(lanes: np.ndarray) -> LaneWeights:
            return LaneWeights(opened[:, lanes], closed[:, lanes], np.zeros(len(lanes)))

        answers = solver.run(solver.plan(model, order, n_cases), weights, n_cases)
        most = model.n_nodes if model.question is Question.SIZE_BY_NODE else 1
        return np.minimum(answers, most)  # Rounding can take them just above.


def read_chances(graph: IndexedGraph, p: Any) -> Chances:
    """Parallel edges stay apart. Self loops and edges that are never open are left out."""
    is_name = isinstance(p, str) or (
        isinstance(p, Hashable) and not (p is None or callable(p) or isinstance(p, _NOT_NAMES))
    )
    G = graph.source
    if is_name or isinstance(p, Mapping):
        edges = _listed_chances(G, p) if isinstance(p, Mapping) else _stored_chances(G, p)
        given, kind_of = [edge[-1] for edge in edges], dict[Any, int]()
        kinds = [kind_of.setdefault(_plain(value), len(kind_of)) for value in given]
        table, shape = np.array(list(kind_of), object).reshape(-1, 1), ()
    else:
        edges, cases = list(G.edges(data=False)), _cases(p)
        given, kinds, shape = cases.ravel().tolist(), [0] * len(edges), cases.shape
        table = np.array([list(map(_plain, given))], object)
    types = set(map(type, given))
    is_exact = all(issubclass(each, Rational | Decimal) for each in types) and not all(
        issubclass(each, Integral) for each in types
    )
    heads, tails = (
        np.array([graph.index_of[edge[end]] for edge in edges], np.int32) for end in (0, 1)
    )
    found = Edges(heads, tails, np.array(kinds, np.int64))
    can_open = (table != 0).any(axis=1)[found.weights]
    return Chances(found.select(can_open & (heads != tails)), table, shape, is_exact)


def _stored_chances(G: nx.Graph, name: Hashable) -> list[tuple[Any, ...]]:
    """Each edge's ends and chance."""
    edges = list(G.edges(data=name))
    for *ends, value in edges:
        if value is None:
            raise InvalidInput(f"edge {tuple(ends)!r} has no attribute {name!r} to give its chance")
        if not _is_chance(value):
            raise InvalidInput(
                f"edge {tuple(ends)!r} has {name}={value!r}, which is not a number from 0 to 1"
            )
    return edges


def _listed_chances(G: nx.Graph, p: Mapping[Any, Any]) -> list[tuple[Any, ...]]:
    """The same from a dict. A pair of nodes stands for its parallel edges without an entry."""
    for edge, value in p.items():
        lengths = (2, 3) if G.is_multigraph() else (2,)
        if not (isinstance(edge, tuple) and len(edge) in lengths and G.has_edge(*edge)):
            raise InvalidInput(f"p has the key {edge!r}, which is no edge of the graph")
        if not _is_chance(value):
            raise InvalidInput(f"p[{edge!r}] is {value!r}, which is not a number from 0 to 1")
        if p.get(turned := (edge[1], edge[0], *edge[2:]), value) != value:
            raise InvalidInput(f"p gives {edge!r} and {turned!r}, which are one edge, two chances")
    edges = []
    for u, v, *key in G.edges:
        names = [name for name in ((u, v, *key), (v, u, *key), (u, v), (v, u)) if name in p]
        if not names:
            raise InvalidInput(f"p has no chance for the edge {(u, v, *key)!r}")
        edges.append((u, v, p[names[0]]))
    return edges


def _cases(p: Any) -> np.ndarray:
    try:
        cases = np.array(p, object)
    except ValueError:
        cases = np.array(None)
    for value in cases.flat:
        if not _is_chance(value):
            raise InvalidInput(
                "p must be a number from 0 to 1, an array of such numbers, a dict of them by "
                "edge or the name of an edge attribute, "
                f"but {'holds' if cases.ndim else 'is'} {value!r}"
            )
    return cases


def _is_chance(value: Any) -> bool:
    if isinstance(value, Decimal):
        return value.is_finite() and 0 <= value <= 1
    is_number = isinstance(value, Real) and not isinstance(value, bool | np.timedelta64)
    return is_number and 0 <= value <= 1


def _plain(value: Any) -> float | Fraction:
    if isinstance(value, Rational):
        return Fraction(int(value.numerator), int(value.denominator))
    return Fraction(value) if isinstance(value, Decimal) else float(value)


def _evaluate_exactly(
    solver: PartitionSolver,
    model: ClusterModel,
    order: np.ndarray | None,
    table: np.ndarray,
    counts: list[int],
) -> np.ndarray:
    """Times the product of the edges' denominators, an answer is an integer. Find its residues."""
    powers = [list(zip(case, counts, strict=True)) for case in table.T]
    bits = max(sum(count * math.log2(p.denominator) for p, count in case) for case in powers)
    bits += math.log2(model.n_nodes + 1)
    plan = solver.plan(model, order, len(powers) * costs.prime_count(bits))
    primes = _primes_avoiding(math.lcm(*{p.denominator for p in table.flat}), bits)

    def weights(lanes: np.ndarray) -> LaneWeights:
        opened, moduli = np.empty((len(table), len(lanes))), np.empty(len(lanes))
        for column, lane in enumerate(lanes.tolist()):
            case, prime = lane // len(primes), primes[lane % len(primes)]
            inverses = (p.numerator * pow(p.denominator, -1, prime) for p in table[:, case])
            opened[:, column], moduli[column] = [each % prime for each in inverses], prime
        return LaneWeights(opened, 1 - opened, moduli)

    found = solver.run(plan, weights, len(powers) * len(primes)).astype(np.int64)
    answers = np.empty((model.n_answers, len(powers)), object)
    for index, columns in enumerate(np.split(found, len(powers), axis=1)):
        denominator = math.prod(p.denominator**count for p, count in powers[index])
        scaled = (r * (denominator % m) % m for r, m in zip(columns.T, primes, strict=True))
        answers[:, index] = [Fraction(n, denominator) for n in residues.reconstruct(primes, scaled)]
    return answers


def _primes_avoiding(denominator: int, bits: float) -> list[int]:
    """Primes that do not divide the denominator, and whose product is above 2**bits."""
    wanted = bits
    while True:
        primes = [prime for prime in residues.primes_for(wanted) if denominator % prime]
        if sum(map(math.log2, primes)) > bits + 0.5:
            return primes
        wanted += 31
