"""What all pictures share: the optional libraries, plain labels, and a graph's nodes and edges."""

import math
from collections.abc import Hashable, Mapping
from importlib.util import find_spec
from typing import Any

import numpy as np

from .._errors import InvalidInput
from .._graph.indexed import IndexedGraph
from .layout import graph_layout

MOST_LABELLED_NODES = 80
_LONGEST_LABEL = 14
_MOST_VECTOR_MARKS = 20_000


def require_plot_extra() -> None:
    for name in ("matplotlib", "scipy"):
        if find_spec(name) is None:
            raise ModuleNotFoundError(
                f"drawing needs {name}: run 'pip install matplotlib scipy', or install this "
                "package from its folder with 'pip install \".[plot]\"'",
                name=name,
            )


def new_axes(size: tuple[float, float], **grid: Any) -> Any:
    import matplotlib.pyplot as plt

    return plt.subplots(figsize=size, layout="constrained", **grid)[1]


def short_label(node: Hashable) -> str:
    text = "".join(char if char.isprintable() else repr(char)[1:-1] for char in str(node))
    return text if len(text) <= _LONGEST_LABEL else text[: _LONGEST_LABEL - 1] + "…"


def write(ax: Any, point: np.ndarray, text: str, **style: Any) -> None:
    """Centred text, in which a dollar sign is only a dollar sign."""
    ax.text(*point, text, ha="center", va="center", parse_math=False, usetex=False, **style)


def node_points(graph: IndexedGraph, pos: Mapping[Hashable, Any] | None) -> np.ndarray:
    if pos is None:
        return graph_layout(graph.adjacency)
    points = np.empty((len(graph.labels), 2))
    for index, node in enumerate(graph.labels):
        try:
            x, y = pos[node]
            points[index] = float(x), float(y)
        except (LookupError, TypeError, ValueError):
            raise InvalidInput(f"pos has no pair of coordinates for node {node!r}") from None
    return points


def edge_ends(graph: IndexedGraph) -> np.ndarray:
    ends = np.column_stack((graph.adjacency.sources(), graph.adjacency.targets))
    return ends[ends[:, 0] < ends[:, 1]]


def node_area(n_nodes: int) -> float:
    """In square points."""
    crowded = 9000 / max(n_nodes, 1)
    return (
        min(260.0, max(crowded, 170.0)) if n_nodes <= MOST_LABELLED_NODES else max(crowded / 1.5, 5)
    )


def draw_lines(
    ax: Any, points: np.ndarray, ends: np.ndarray, scale: float = 1, **style: Any
) -> Any:
    from matplotlib.collections import LineCollection

    width = scale * min(1.0, max(0.25, 14 / math.sqrt(len(points) + len(ends) + 1)))
    many = len(ends) > _MOST_VECTOR_MARKS
    lines = LineCollection(list(points[ends]), linewidths=width, rasterized=many, **style)
    return ax.add_collection(lines)


def draw_nodes(
    ax: Any, graph: IndexedGraph, points: np.ndarray, colours: np.ndarray, rank: np.ndarray
) -> None:
    """Nodes of higher `rank` are drawn on top."""
    n_nodes = len(points)
    order = np.argsort(rank, kind="stable")
    is_labelled = n_nodes <= MOST_LABELLED_NODES
    ax.scatter(
        *points[order].T,
        s=node_area(n_nodes),
        c=colours[order],
        edgecolors="0.35",
        linewidths=0.4 if n_nodes < 500 else 0,
        zorder=3,
        rasterized=n_nodes > _MOST_VECTOR_MARKS,
    )
    if is_labelled:  # Labels need all the room there is, so the picture may be stretched.
        _label_nodes(ax, points, list(map(short_label, graph.labels)))
        ax.margins(0.1)
    else:
        ax.margins(0.02)
        ax.set_aspect("equal", adjustable="datalim")
    ax.set_axis_off()


def _label_nodes(ax: Any, points: np.ndarray, labels: list[str]) -> None:
    """Short labels go inside the nodes. Long ones go below, if the nodes are few."""
    fit_inside = max(map(len, labels), default=0) <= 3
    if fit_inside or len(labels) <= MOST_LABELLED_NODES // 2:
        for point, label in zip(points, labels, strict=True):
            write(ax, point, label if fit_inside else f"\n\n\n{label}", fontsize=8, zorder=5)


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
