"""Exact samples of Ising and Potts models."""

from collections.abc import Hashable
from numbers import Integral
from typing import Any

import networkx as nx
import numpy as np

from ..._contraction import Solver
from ..._errors import InvalidInput
from ..._graph.indexed import index_graph
from ..._runtime.arguments import draw_seed
from ..._runtime.run import Run
from ..inputs import optional_order
from .floats import float_couplings
from .model import SpinModel, inverse_temperature, spin_count


def sample_spins(
    G: nx.Graph,
    beta: float,
    n_samples: int,
    order: Any = None,
    *,
    q: int = 2,
    weight: Hashable = None,
    field: Hashable = None,
    seed: Any = None,
    time_limit: float | None = None,
    memory_limit: float | str | None = None,
    n_jobs: int | None = None,
    executor: Any = None,
    progress: bool | None = None,
    work_limit: float | None = None,
) -> np.ndarray:
    """Return independent samples of the Boltzmann distribution, with no Markov chain.

    The energy is that of :func:`log_partition_function`.

    Parameters
    ----------
    G : NetworkX graph
        Undirected. Parallel edges add up. Self loops are ignored, with a warning if weighted.
    beta : float
        The inverse temperature, finite and of either sign.
    n_samples : int
        How many to draw. They come on top of `memory_limit`.
    order, time_limit, memory_limit, n_jobs, executor, progress, work_limit
        As for :func:`max_cut_exact`.
    q, weight, field
        As for :func:`log_partition_function`.
    seed : integer, random_state or None
        As in NetworkX. A seed gives the same samples for any `n_jobs` and `executor`, unless
        memory is short. Another order or `memory_limit` may give others.

    Returns
    -------
    ndarray of int32
        A row for each sample and a column for each node, in the order of `G`. Ising spins are +1
        or -1, and Potts states are 1 to `q`.

    Examples
    --------
    >>> import networkx as nx
    >>> import networkx_treedec as td
    >>> spins = td.sample_spins(nx.cycle_graph(6), 50, 1000, seed=1)
    >>> spins.shape, sorted(set(spins.sum(axis=1).tolist()))
    ((1000, 6), [-6, 6])
    """
    run = Run(time_limit, memory_limit, n_jobs, executor, progress, work_limit)
    graph, beta, q = index_graph(G), inverse_temperature(beta), spin_count(q, field)
    n_samples, seed = sample_count("n_samples", n_samples, 0), draw_seed(seed)
    edges = float_couplings(graph, weight, field)
    model = SpinModel(len(graph.labels), q, edges, optional_order(graph, order))
    _, states = run.finish_in_time(lambda: model.sample(Solver(run), beta, n_samples, seed))
    if q == 2:
        states *= -2
    states += 1
    if graph.labels == list(G):  # Only a view of a graph may list its nodes in another order.
        return states
    return states[:, [graph.index_of[node] for node in G]]


def sample_count(name: str, count: Any, least: int) -> int:
    if isinstance(count, bool) or not isinstance(count, Integral) or int(count) < least:
        raise InvalidInput(f"{name} must be an integer of at least {least}, not {count!r}")
    return int(count)
