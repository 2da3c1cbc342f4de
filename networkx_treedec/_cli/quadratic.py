"""`treedec qubo` and `treedec ising`, which say by what convention they read their file."""

import math
import sys
from argparse import Namespace
from fractions import Fraction
from typing import Any

import networkx as nx

import networkx_treedec as td

from .._errors import InvalidInput
from .inputs import Input, load_graph, load_order
from .objective import DIAGONAL, QuadraticObjective, choose_objective
from .outputs import format_nodes, format_number, report
from .solving import attempt, optimiser_options
from .terminal import INTERRUPTED, complain

_WITHOUT_PROOF = "--within SECONDS gives a good value and a bound in that time"
_MEANING_OF_COUNT = {
    "once": "each listed entry counts once",
    "twice": "each listed entry counts twice, as one triangle of a symmetric matrix",
    "half": "each listed entry counts half",
}


def quadratic(arguments: Namespace) -> int:
    rule = arguments.duplicates or "keep"
    given = load_graph(
        arguments, needs_weights=True, wants_model=True, diagonal=DIAGONAL, duplicates=rule
    )
    objective = choose_objective(arguments, given)
    _check_entries(arguments, given, objective)
    G = objective.coefficients(given.graph)
    order = load_order(arguments.order, G)
    advice = _WITHOUT_PROOF if arguments.within is None else ""
    result, seconds, status = attempt(
        lambda: _minimise(arguments, G, order, objective.is_spin), "value", advice
    )
    _report(arguments, given, objective, result, seconds, status)
    return status


def _check_entries(arguments: Namespace, given: Input, objective: QuadraticObjective) -> None:
    G = given.graph
    if not arguments.weighted and not objective.is_spin:
        raise InvalidInput(f"{given.name}: a QUBO needs its values; leave out --unweighted")
    if arguments.weighted and any(value is None for *_, value in G.edges(data="weight")):
        if objective.is_spin:
            complain(f"warning: {given.name}: where an entry has no value, J is 1")
        else:
            cause = f"{given.name}: each entry needs a value, as in 'i j value'"
            if G.number_of_edges() <= 2 and all(isinstance(node, int) for node in G):
                cause += "; if this is a 2 by 2 matrix, --format matrix"
            raise InvalidInput(cause)
    is_open = not (arguments.off_diagonal or given.convention.off_diagonal or objective.is_spin)
    is_open &= given.convention.has_count_line
    if is_open and 0 < G.number_of_edges() == nx.Graph(G).number_of_edges():  # One triangle.
        complain(
            f"warning: {given.name}: each entry counts once; files like this from Biq Mac need "
            "--off-diagonal twice, and those from MQLib --off-diagonal twice --maximize"
        )


def _minimise(arguments: Namespace, G: nx.Graph, order: Any, is_spin: bool) -> Any:
    options = optimiser_options(arguments)
    try:
        if is_spin:  # The solver puts a minus before both sums.
            H = nx.Graph()
            H.add_nodes_from((node, {DIAGONAL: -h}) for node, h in G.nodes(data=DIAGONAL))
            H.add_weighted_edges_from((u, v, -j) for u, v, j in G.edges(data="weight"))
            return td.ising_ground_state(H, order, weight="weight", field=DIAGONAL, **options)
        Q = {(node, node): value for node, value in G.nodes(data=DIAGONAL)}
        Q |= {(u, v): value for u, v, value in G.edges(data="weight")}
        return td.qubo_exact(Q, order, **options)
    except td.TooCostly as refusal:
        if arguments.within is None or refusal.best is None:
            raise
        return refusal.best


def _report(
    arguments: Namespace,
    given: Input,
    objective: QuadraticObjective,
    result: Any,
    seconds: float,
    status: int,
) -> None:
    is_optimal = not status and result.is_optimal
    least, state_of = result
    optimum, side = ("maximum", "upper") if objective.maximize else ("minimum", "lower")
    as_float = _has_floats(given)
    value = bound = _rounded(objective.value_at(least), as_float)
    if not is_optimal:
        outward = 1 if objective.maximize else -1
        bound = _rounded(objective.value_at(result.lower_bound), as_float, outward)
    variables = list(given.graph)
    if all(isinstance(variable, int) for variable in variables):
        variables.sort()
    facts = {
        "objective": str(objective),
        "vartype": "spin" if objective.is_spin else "binary",
        "off_diagonal": objective.off_diagonal,
        "scale": objective.scale,
        "offset": objective.offset,
        "value": value,
        f"{side}_bound": bound,
        "is_optimal": is_optimal,
        "seconds": seconds,
        "interrupted": status == INTERRUPTED,
        "variables": variables,
        "assignment": [state_of[variable] for variable in variables],
    }
    summary = {
        "objective": str(objective),
        "off-diagonal": _MEANING_OF_COUNT[objective.off_diagonal],
    }
    if not is_optimal:
        summary["best found"] = f"{format_number(value)} (unproven)"
        summary[f"{side} bound"] = format_number(bound)
    else:
        summary[optimum] = format_number(value)
    states = {"s = +1": 1, "s = -1": -1} if objective.is_spin else {"x = 1": 1, "x = 0": 0}
    for heading, state in states.items():
        summary[heading] = format_nodes([each for each in variables if state_of[each] == state])
    report(arguments, given, facts, summary | {"time": f"{seconds:.2f} s"})


def _has_floats(given: Input) -> bool:
    G = given.graph
    entries = (entry[-1] for entry in (*G.nodes(data=DIAGONAL), *G.edges(data="weight")))
    return any(isinstance(entry, float) for entry in entries)


def _rounded(exact: Fraction, as_float: bool, toward: int = 0) -> int | float:
    """The nearest float, or the next one up or down. Whole numbers are never rounded."""
    if abs(exact) > sys.float_info.max:
        return (round, math.ceil, math.floor)[toward](exact)
    nearest = float(exact)
    if exact.denominator == 1 and not (as_float and abs(exact) < 10**15):
        return int(exact)
    is_inside = toward * (Fraction(nearest) - exact) < 0
    return math.nextafter(nearest, toward * math.inf) if is_inside else nearest
