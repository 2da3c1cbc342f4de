"""Positions for a graph's nodes, by sparse stress majorisation.

NetworkX's force layouts need about a minute for 5,000 nodes, and fold long graphs up.
"""

from typing import Any

import numpy as np

from .._graph.adjacency import Adjacency

_MOST_NODES_FOR_ALL_PAIRS = 300
_PIVOTS = 80
_MOST_ROUNDS = 300
_MOST_PAIR_UPDATES = 4e7
_SETTLED = 2e-3
_GAP = 1.0


def graph_layout(adjacency: Adjacency) -> np.ndarray:
    """One (x, y) for each node, with the components side by side."""
    from scipy.sparse import csgraph, csr_array

    n_nodes = adjacency.n_nodes
    points = np.zeros(n_nodes, complex)
    if n_nodes:
        entries = (
            np.ones(len(adjacency.targets)),
            adjacency.targets,
            adjacency.starts.astype(np.int32),
        )
        matrix = csr_array(entries, shape=(n_nodes, n_nodes))
        _, component_of = csgraph.connected_components(matrix, directed=False)
        nodes = np.argsort(component_of, kind="stable")
        matrix = matrix[nodes][:, nodes]
        ends = np.cumsum(np.bincount(component_of)).tolist()
        parts = [
            _circle(end - start)
            if end - start < 3
            else _connected(matrix[start:end, start:end], n_nodes)
            for start, end in zip([0, *ends], ends, strict=False)
        ]
        points[nodes] = np.concatenate(_packed(parts))
    return np.column_stack((points.real, points.imag))


def _circle(n_nodes: int) -> np.ndarray:
    return 0.5 * np.exp(2j * np.pi * np.arange(n_nodes) / n_nodes)


def _connected(matrix: Any, n_in_picture: int) -> np.ndarray:
    """Points as complex numbers, whose distances approach those in the graph."""
    n_nodes = matrix.shape[0]
    pivots, distances = _pivot_distances(matrix)
    points = _classical_scaling(distances, pivots)
    # A pivot stands for the nodes nearest to it, unless it is itself close by.
    represented = np.bincount(distances.argmin(axis=1), minlength=len(pivots))
    weights = np.minimum(represented, distances**2) / np.maximum(distances, 1) ** 2
    weights[distances == 1] = 0
    weights, distances = weights.astype(np.float32), distances.astype(np.float32)
    heads, tails = matrix.nonzero()
    total = weights.sum(axis=1) + np.diff(matrix.indptr)
    budget = _MOST_PAIR_UPDATES / (distances.size + len(heads))
    is_speck = n_nodes < n_in_picture / 100
    for _ in range(10 if is_speck else int(np.clip(budget, 5, _MOST_ROUNDS))):
        wishes = (weights * _at_distance(points[:, None], points[pivots], distances)).sum(axis=1)
        wishes += np.add.reduceat(_at_distance(points[heads], points[tails], 1), matrix.indptr[:-1])
        step = 0.9 * (wishes / total - points)
        points += step
        if np.abs(step).max() < _SETTLED:
            break
    return points if n_nodes == len(pivots) else _jittered(points)


def _at_distance(points: np.ndarray, anchors: np.ndarray, distances: Any) -> np.ndarray:
    offsets = points - anchors
    return anchors + offsets * (distances / (np.abs(offsets) + 1e-6))


def _pivot_distances(matrix: Any) -> tuple[np.ndarray, np.ndarray]:
    """Nodes that lie far apart, and each node's distances to them."""
    from scipy.sparse import csgraph

    n_nodes = matrix.shape[0]
    if n_nodes <= _MOST_NODES_FOR_ALL_PAIRS:
        return np.arange(n_nodes), csgraph.dijkstra(matrix)
    pivots, columns = [], []
    nearest = np.full(n_nodes, np.inf)
    for _ in range(_PIVOTS):
        pivots.append(int(nearest.argmax()))
        columns.append(csgraph.dijkstra(matrix, indices=pivots[-1]))
        np.minimum(nearest, columns[-1], out=nearest)
    return np.array(pivots), np.column_stack(columns)


def _classical_scaling(distances: np.ndarray, pivots: np.ndarray) -> np.ndarray:
    centred = distances**2
    centred -= centred.mean(axis=0)
    centred -= centred.mean(axis=1, keepdims=True)
    _, directions = np.linalg.eigh(centred.T @ centred)
    points = centred @ directions[:, -1] + 1j * (centred @ directions[:, -2])
    points *= distances.mean() / np.abs(points[:, None] - points[pivots]).mean()
    return _jittered(points)


def _jittered(points: np.ndarray) -> np.ndarray:
    """Nodes at the same distances from all pivots would otherwise share one spot."""
    jitter = np.random.default_rng(0).normal(0, 0.05, (len(points), 2)) @ np.array([1, 1j])
    return (points + jitter).astype(np.complex64)


def _with_area_for_its_nodes(part: np.ndarray) -> np.ndarray:
    """A large component of small diameter would otherwise get less room than many tiny ones."""
    spread = np.abs(part - part.mean()).mean()
    return part * max(1, 0.2 * len(part) ** 0.5 / spread) if len(part) > 2 else part


def _packed(parts: list[np.ndarray]) -> list[np.ndarray]:
    """Move the components onto shelves, the tallest first."""
    parts = [_with_area_for_its_nodes(part) for part in parts]
    parts = [part - complex(part.real.min(), part.imag.max()) for part in parts]
    sizes = [(part.real.max() + _GAP, _GAP - part.imag.min()) for part in parts]
    shelf_length = max(max(width for width, _ in sizes), 1.2 * sum(w * h for w, h in sizes) ** 0.5)
    x = top = bottom = 0.0
    for index in sorted(range(len(parts)), key=lambda index: -sizes[index][1]):
        width, height = sizes[index]
        if x + width > shelf_length:
            x, top = 0.0, bottom
        parts[index] += complex(x, top)
        x, bottom = x + width, min(bottom, top - height)
    return parts
