"""`treedec width`, `maxcut`, `compare` and `validate`."""

import time
from argparse import Namespace
from collections.abc import Hashable
from typing import Any

import networkx_treedec as td

from .._files.options import Options
from .._files.order import write_order
from .._files.pace import parse_td
from .inputs import load_graph, load_order, open_file
from .outputs import check_files, report, save_picture
from .terminal import INTERRUPTED, complain

_NO_WEIGHTS_FOR_WIDTHS = "not used; they do not affect the width"
_CHARACTERS_OF_A_SIDE = 50


def run(arguments: Namespace) -> int:
    check_files(arguments)
    commands = {"width": width, "maxcut": maxcut, "compare": compare, "validate": validate}
    return commands[arguments.command](arguments)


def width(arguments: Namespace) -> int:
    given = load_graph(arguments)
    initial = load_order(arguments.initial, given.graph)
    started, interrupted = time.perf_counter(), False
    try:
        result = td.treewidth_anneal(
            given.graph, objective=arguments.objective, initial=initial, **_search(arguments)
        )
    except td.AnnealInterrupted as interruption:
        if interruption.best is None:
            raise
        complain("interrupted; this is the best so far")
        result, interrupted = interruption.best, True
    seconds = time.perf_counter() - started
    facts = {
        "weighted": False,
        "width": result.width,
        "lower_bound": result.lower_bound,
        "is_optimal": result.is_optimal,
        "w2": result.w2,
        "seconds": seconds,
        "interrupted": interrupted,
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
    return INTERRUPTED if interrupted else 0


def maxcut(arguments: Namespace) -> int:
    given = load_graph(arguments, needs_weights=arguments.weighted)
    G = given.graph
    order = load_order(arguments.order, G)
    n_weights = sum("weight" in values for *_, values in G.edges(data=True))
    weighted = arguments.weighted and n_weights > 0
    started = time.perf_counter()
    if order is None and (arguments.seed, arguments.effort, arguments.time_limit) != (None,) * 3:
        order = td.treewidth_anneal(G, objective="w2", **_search(arguments))
    cut = value, sides = td.max_cut_exact(
        G,
        order,
        weight="weight" if weighted else None,
        memory_limit=arguments.memory_limit,
        work_limit=arguments.work_limit,
        n_jobs=arguments.jobs,
        progress=arguments.progress,
    )
    seconds = time.perf_counter() - started
    partition = [[node for node in G if node in side] for side in sides]
    facts = {"weighted": weighted, "value": value, "seconds": seconds, "partition": partition}
    summary = {
        "weights": _use_of_weights(arguments.weighted, n_weights, G.number_of_edges()),
        "maximum cut": f"{value:.15g}" if isinstance(value, float) else str(value),
        "one side": _side(partition[0]),
        "other side": _side(partition[1]),
        "time": f"{seconds:.2f} s",
    }
    report(arguments, given, facts, summary)
    if arguments.plot:
        save_picture(arguments.plot, lambda: td.draw_cut(G, cut))
    return 0


def compare(arguments: Namespace) -> int:
    given = load_graph(arguments)
    table = td.compare_treewidth(
        given.graph,
        objective=arguments.objective,
        networkx_time_limit=arguments.networkx_time_limit,
        **_search(arguments),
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


def _search(arguments: Namespace) -> dict[str, Any]:
    return {
        "seed": arguments.seed,
        "effort": 1.0 if arguments.effort is None else arguments.effort,
        "time_limit": arguments.time_limit,
        "n_jobs": arguments.jobs,
        "progress": arguments.progress,
    }


def _save_decomposition(arguments: Namespace, G: Any, result: Any) -> None:
    if arguments.save_order:
        write_order(result.order, arguments.save_order)
    if arguments.save_td:
        td.write_td(G, result, arguments.save_td)
    if arguments.plot:
        save_picture(arguments.plot, lambda: td.draw_decomposition(G, result))


def _use_of_weights(wanted: bool, n_weights: int, n_edges: int) -> str:
    if not wanted:
        return "not used; each edge counts 1"
    if not n_weights:
        return "none in the graph; each edge counts 1"
    missing = f", with 1 for the {n_edges - n_weights:,} edges that have none"
    return f"used{missing if n_weights < n_edges else ''} (--unweighted ignores them)"


def _side(nodes: list[Hashable]) -> str:
    listed = ", ".join(map(str, nodes[:_CHARACTERS_OF_A_SIDE]))
    if len(listed) > _CHARACTERS_OF_A_SIDE:
        listed = listed[:_CHARACTERS_OF_A_SIDE].rsplit(", ", 1)[0] + ", ... (--json lists all)"
    return f"{len(nodes):,} node{'s' * (len(nodes) != 1)}{': ' if nodes else ''}{listed}"
