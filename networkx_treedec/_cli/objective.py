"""The objective of `treedec qubo` and `treedec ising`: the flags, then the file, then defaults."""

from argparse import Namespace
from collections.abc import Hashable
from dataclasses import dataclass
from fractions import Fraction

import networkx as nx

from .._errors import InvalidInput
from .._files.source import quote
from .inputs import Input
from .outputs import format_number
from .terminal import complain

DIAGONAL = "diagonal"
_FACTOR_OF: dict[str, int | Fraction] = {"once": 1, "twice": 2, "half": Fraction(1, 2)}
_SIGN_OF = {"plus": 1, "minus": -1}


@dataclass(frozen=True)
class QuadraticObjective:
    """scale * (pair_sign * sum over the pairs + diagonal_sign * sum over the diagonal + offset)"""

    is_spin: bool
    maximize: bool
    off_diagonal: str
    pair_sign: int
    diagonal_sign: int
    scale: int | float
    offset: int | float

    @property
    def direction(self) -> int:
        """The factor that turns the two sums into what is to be minimised."""
        return -1 if self.maximize != (self.scale < 0) else 1

    def coefficients(self, entries: nx.Graph) -> nx.Graph:
        """A simple graph with the exact coefficients, all with plus signs, of what is minimised."""
        G = nx.Graph()
        for node, value in entries.nodes(data=DIAGONAL, default=0):
            G.add_node(node, **{DIAGONAL: self.direction * self.diagonal_sign * _exact(value)})
        factor = self.direction * self.pair_sign * _FACTOR_OF[self.off_diagonal]
        for u, v, value in entries.edges(data="weight", default=1):
            so_far = G.adj[u].get(v, {"weight": 0})["weight"]
            G.add_edge(u, v, weight=so_far + factor * _exact(value))
        return G

    def value_at(self, minimised: int | Fraction) -> Fraction:
        return Fraction(self.scale) * (self.direction * minimised + Fraction(self.offset))

    def __str__(self) -> str:
        if self.is_spin:
            of_j, of_h = ("+" if sign > 0 else "-" for sign in (self.pair_sign, self.diagonal_sign))
            formula = f"{of_j}sum J[i,j] s[i] s[j] {of_h} sum h[i] s[i]"
        else:
            formula = "sum Q[i,j] x[i] x[j]"
        if self.offset:
            formula += f" {'+' if self.offset > 0 else '-'} {format_number(abs(self.offset))}"
        if self.scale != 1:
            formula = f"{format_number(self.scale)} * ({formula})"
        goal = "maximise" if self.maximize else "minimise"
        if self.is_spin:
            return f"{goal} E = {formula}, for s of +1 and -1; an entry 'i i' is h[i]"
        return f"{goal} {formula}, for x of 0 and 1"


def choose_objective(arguments: Namespace, given: Input) -> QuadraticObjective:
    stated = given.convention

    def settle(name: str, of_file: str | None, default: str) -> str:
        flag = getattr(arguments, name)
        if flag and of_file and flag != of_file:
            subject = f"the {name.replace('_', ' ')} {of_file!r}"
            complain(f"warning: {given.name}: the file has {subject}; {flag!r} is used, as asked")
        return flag or of_file or default

    of_command = "spin" if arguments.command == "ising" else "binary"
    vartype = settle("vartype", stated.vartype, of_command)
    if vartype != of_command and not arguments.vartype:
        complain(
            f"warning: {given.name}: the file has {vartype} variables, and is solved so; "
            f"--vartype {of_command} overrides that"
        )
    signs = ["plus", "plus"]
    if vartype == "spin":
        # Every format that says "spin" adds its terms. Physics subtracts them.
        of_file = "plus" if stated.vartype == "spin" else None
        usual = "minus" if of_command == "spin" else "plus"
        signs = [settle(name, of_file, usual) for name in ("coupling_sign", "field_sign")]
    elif "minus" in (arguments.coupling_sign, arguments.field_sign):
        raise InvalidInput(
            f"{given.name}: binary variables have no couplings or fields; leave out the signs, or "
            "read the entries as those of spins with --vartype spin"
        )
    # A symmetric matrix holds each term of a QUBO twice, but a coupling belongs to its pair.
    of_file = None if vartype == "spin" and given.format == "mtx" else stated.off_diagonal
    count = settle("off_diagonal", of_file, "once")
    is_settled = arguments.off_diagonal or arguments.duplicates or of_file
    is_open = vartype == "spin" and not (is_settled or stated.vartype == "spin")
    if count == "twice" or is_open:
        _refuse_repeated_pairs(given, count)
    maximize = settle("sense", stated.sense, "min") == "max"
    pair_sign, diagonal_sign = (_SIGN_OF[sign] for sign in signs)
    return QuadraticObjective(
        vartype == "spin", maximize, count, pair_sign, diagonal_sign, stated.scale, stated.offset
    )


def _refuse_repeated_pairs(given: Input, count: str) -> None:
    G = given.graph
    pair: tuple[Hashable, Hashable] | None
    if pair := next(((u, v) for u, v in G.edges() if G.number_of_edges(u, v) > 1), None):
        cause = f"{given.name}: the pair {quote(pair)} is listed more than once"
        if count == "twice":
            cause += ", so this is not one triangle of a matrix;"
        else:
            cause += (
                "; --off-diagonal half reads both triangles of a symmetric matrix as one coupling "
                "a pair, and"
            )
        raise InvalidInput(f"{cause} --off-diagonal once adds up all entries")


def _exact(value: int | float | Fraction) -> int | Fraction:
    return int(value) if value == int(value) else Fraction(value)
