"""The graph and the order that the arguments name."""

import os
import sys
from argparse import Namespace
from dataclasses import fields, replace
from typing import Any, NamedTuple

import networkx as nx

from .._errors import InvalidInput
from .._files.convention import Convention, convention_of
from .._files.decoding import open_source
from .._files.options import Options
from .._files.order import is_order, parse_order
from .._files.pace import parse_td
from .._files.read import parse_graph
from .._files.source import Source
from .built_ins import GENERATOR_OF, generator_named
from .terminal import complain


class Input(NamedTuple):
    graph: nx.Graph
    name: str
    format: str
    convention: Convention = Convention()


def load_graph(
    arguments: Namespace, *, needs_weights: bool = False, strict: bool = False, **overrides: Any
) -> Input:
    """With `strict`, a PACE file must keep to the letter of its format."""
    name = arguments.graph
    if name != "-" and not os.path.isfile(name) and (generator := generator_named(name)):
        return Input(getattr(nx, generator)(), name, "built-in")
    if name.isidentifier() and not os.path.exists(name):
        raise InvalidInput(f"{name}: no such file, nor one of {', '.join(GENERATOR_OF)}")
    flags = {f.name: getattr(arguments, f.name) for f in fields(Options) if f.name in arguments}
    options = Options(**flags | overrides)
    if not needs_weights:  # So neither a broken weight nor a repeated edge stops the command.
        options = replace(options, weighted=False, duplicates=options.duplicates or "first")
    source = open_file(name, options)
    graph = parse_graph(source, strict=strict)
    convention = convention_of(source) if options.wants_model else Convention()
    if needs_weights and not options.wants_model and {"vartype", "offset"} & set(source.stated):
        source.warn(None, "this is a QUBO or an Ising model, whose minimum 'treedec qubo' finds")
    for message in source.warnings:
        complain(f"warning: {message}")
    return Input(graph, source.name, source.format, convention)


def load_order(name: str | None, G: nx.Graph) -> Any:
    """A list of nodes from a saved order, or a tree from a `.td`."""
    if name is None:
        return None
    source = open_file(name, Options())
    if not is_order(source):
        return parse_td(source, G)
    from .._graph.indexed import index_graph
    from .._ordering import order_indices

    order = parse_order(source)
    try:
        order_indices(index_graph(G), order)
    except InvalidInput as error:
        raise source.error(None, str(error)) from None
    return order


def open_file(name: str, options: Options) -> Source:
    return open_source(sys.stdin.buffer if name == "-" else name, replace(options, are_flags=True))
