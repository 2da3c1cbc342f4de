"""A cut, drawn on its graph."""

from collections.abc import Hashable, Mapping
from numbers import Number
from typing import Any

import networkx as nx
import numpy as np

from .._errors import InvalidInput
from .._graph.indexed import IndexedGraph, index_graph
from . import canvas

_SIDE_COLOURS = ("#74b3e0", "#fdae53")


def draw_cut(
    G: nx.Graph, cut: Any, *, pos: Mapping[Hashable, Any] | None = None, ax: Any = None
) -> Any:
    """Draw a cut: nodes in the colour of their side, and the edges that are not cut in bold.

    Needs the extra `plot`.

    Parameters
    ----------
    G : NetworkX graph
        Undirected.
    cut : (value, (set, set)) or (set, set)
        As `max_cut_exact` returns it, or only the two sides.
    pos : dict, optional
        The (x, y) of each node.
    ax : Matplotlib Axes, optional
        By default a new pyplot figure is made.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> import networkx as nx, networkx_treedec as td
    >>> figure = td.draw_cut(nx.cycle_graph(5), ({0, 2}, {1, 3, 4}))
    >>> figure.axes[0].get_title()
    '4 of 5 edges cut'
    """
    canvas.require_plot_extra()
    from matplotlib.colors import to_rgba_array

    graph = index_graph(G)
    value, side = _value_and_sides(graph, cut)
    points = canvas.node_points(graph, pos)
    ax = canvas.new_axes((7.5, 6.5)) if ax is None else ax
    ends = canvas.edge_ends(graph)
    is_cut = side[ends[:, 0]] != side[ends[:, 1]]
    lines = [
        canvas.draw_lines(ax, points, ends[is_cut], colors="0.68", label="cut"),
        canvas.draw_lines(ax, points, ends[~is_cut], 2, colors="#b2182b", label="not cut"),
    ]
    canvas.draw_nodes(ax, graph, points, to_rgba_array(_SIDE_COLOURS)[side], np.zeros(len(side)))
    ax.legend(handles=lines, loc="upper center", bbox_to_anchor=(0.5, 0), ncols=2, frameon=False)
    title = f"{is_cut.sum():,} of {canvas.count(len(ends), 'edge')} cut"
    if value is not None and value != is_cut.sum():
        title += f", value {value:.10g}" if isinstance(value, float) else f", value {value}"
    ax.set_title(title)
    return ax.figure


def _value_and_sides(graph: IndexedGraph, cut: Any) -> tuple[Any, np.ndarray]:
    try:
        first, second = cut
        value, sides = (first, second) if isinstance(first, Number) else (None, (first, second))
        first, second = map(set, sides)
    except (TypeError, ValueError):
        raise InvalidInput("cut must be (value, (set, set)) or (set, set)") from None
    for node in first | second:
        if node not in graph.index_of:
            raise InvalidInput(f"node {node!r} of the cut is not in the graph")
    for node in graph.labels:
        if (node in first) == (node in second):
            raise InvalidInput(f"node {node!r} must be on exactly one side of the cut")
    return value, np.array([node in second for node in graph.labels], np.int64)
