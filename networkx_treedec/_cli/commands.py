"""`treedec width`, `compare` and `validate`, and the way to the other commands."""

from argparse import Namespace
from functools import partial
from typing import Any

import networkx_treedec as td

from .._files.options import Options
from .._files.order import write_order
from .._files.pace import parse_td
from .inputs import load_graph, load_order, open_file
from .maxcut import maxcut
from .outputs import check_files, report, save_picture
from .quadratic import quadratic
from .solving import attempt, search_options
from .terminal import INTERRUPTED

_NO_WEIGHTS_FOR_WIDTHS = "not used; they do not affect the width"


def run(arguments: Namespace) -> int:
    check_files(arguments)
    commands = {each.__name__: each for each in (width, maxcut, compare, validate)}
    commands |= {"qubo": quadratic, "ising": quadratic}
    return commands[arguments.command](arguments)


def width(arguments: Namespace) -> int:
    given = load_graph(arguments)
    initial = load_order(arguments.initial, given.graph)
    options = {"initial": initial, **search_options(arguments)}
    if arguments.exact:
        del options["effort"]
        solve = partial(td.treewidth_exact, memory_limit=arguments.memory_limit)
    else:
        solve = partial(td.treewidth_anneal, objective=arguments.objective)
    result, seconds, status = attempt(lambda: solve(given.graph, **options), "width")
    facts = {
        "weighted": False,
        "width": result.width,
        "lower_bound": result.lower_bound,
        "is_optimal": result.is_optimal,
        "w2": result.w2,
        "seconds": seconds,
        "interrupted": status == INTERRUPTED,
        "order": result.order,
    }
    summary = {
        "weights": _NO_WEIGHTS_FOR_WIDTHS,
        "width": f"{result.width}{' (optimal)' if result.is_optimal else ''}",
        "lower bound": str(result.lower_bound),
        "w2": f"{result.w2:.4f}",
        "time": f"{seconds:.2f} s",
    }
    try:
        _save_decomposition(arguments, given.graph, result)
    finally:  # A full disk must not cost the answer too.
        report(arguments, given, facts, summary)
    return status


def compare(arguments: Namespace) -> int:
    given = load_graph(arguments)
    table = td.compare_treewidth(
        given.graph,
        objective=arguments.objective,
        networkx_time_limit=arguments.networkx_time_limit,
        **search_options(arguments),
    )
    facts = {
        "weighted": False,
        "width": table.decomposition.width,
        "lower_bound": table.lower_bound,
        "methods": [row._asdict() for row in table],
    }
    report(arguments, given, facts, {"weights": _NO_WEIGHTS_FOR_WIDTHS}, str(table))
    return 0


def validate(arguments: Namespace) -> int:
    given = load_graph(arguments, strict=True)
    if arguments.td is None:
        report(arguments, given, {"valid": True}, {"valid": "the graph file"})
        return 0
    source = open_file(arguments.td, Options(max_bytes=arguments.max_bytes))
    width = max(map(len, parse_td(source, given.graph, strict=True))) - 1
    summary = {"valid": f"a tree decomposition of width {width}"}
    report(arguments, given, {"valid": True, "width": width}, summary)
    return 0


def _save_decomposition(arguments: Namespace, G: Any, result: Any) -> None:
    if arguments.save_order:
        write_order(result.order, arguments.save_order)
    if arguments.save_td:
        td.write_td(G, result, arguments.save_td)
    if arguments.plot:
        save_picture(arguments.plot, lambda: td.draw_decomposition(G, result))
