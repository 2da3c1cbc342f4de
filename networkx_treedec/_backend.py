"""The NetworkX backend `treedec`.

Under `backend_priority` even `nx.path_graph` loads this module, so numba waits for the first call.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import networkx_treedec as td

if TYPE_CHECKING:
    import networkx as nx

# Whoever asks for a heuristic does not expect to wait for hours: this is about half a minute.
_HEURISTIC_WORK_LIMIT = 5e11


@contextmanager
def _declining(*reasons: type[Exception]) -> Iterator[None]:
    """Under a backend priority, NetworkX then runs its own function."""
    try:
        yield
    except reasons as reason:
        raise NotImplementedError(str(reason)) from reason


@contextmanager
def _exactly(options: dict[str, Any]) -> Iterator[dict[str, Any]]:
    """The arguments for an exact solver in a heuristic's place, which declines what it cannot do.

    Without any option of ours, bad input can only be a weight that NetworkX may well accept.
    """
    with _declining(td.TooCostly, *([] if options else [td.InvalidInput])):
        is_timed = options.get("time_limit") is not None
        yield options if is_timed else {"work_limit": _HEURISTIC_WORK_LIMIT, **options}


def _chordal(name: str) -> Any:
    def call(*arguments: Any, **options: Any) -> Any:
        from ._problems.chordal import functions

        return getattr(functions, name)(*arguments, **options)

    return staticmethod(call)


class _Interface:
    @property
    def treewidth_anneal(self) -> Any:
        return td.treewidth_anneal

    @property
    def max_cut_exact(self) -> Any:
        return td.max_cut_exact

    @staticmethod
    def treewidth_min_degree(G: nx.Graph, **annealing: Any) -> tuple[int, nx.Graph]:
        from ._ordering import MIN_DEGREE, run_heuristic

        return run_heuristic(G, MIN_DEGREE, **annealing)

    @staticmethod
    def treewidth_min_fill_in(G: nx.Graph, **annealing: Any) -> tuple[int, nx.Graph]:
        from ._ordering import MIN_FILL, run_heuristic

        return run_heuristic(G, MIN_FILL, **annealing)

    @staticmethod
    def one_exchange(
        G: nx.Graph,
        initial_cut: Any = None,
        seed: Any = None,
        weight: Any = None,
        *,
        time_limit: float | None = None,
        **options: Any,
    ) -> Any:
        if time_limit is None:
            with _exactly(options) as limits:
                return td.max_cut_exact(G, weight=weight, **limits)
        from dataclasses import replace

        from ._problems.cut.instance import weight_of_cut

        cut = td.max_cut_anneal(G, weight=weight, seed=seed, time_limit=time_limit, **options)
        given = set(() if initial_cut is None else initial_cut)
        first = {node for node in G if node in given}
        is_allowed = all(
            (v not in first) == side for v, side in (options.get("fixed") or {}).items()
        )
        if (
            cut.is_optimal
            or not is_allowed
            or (value := weight_of_cut(G, first, weight)) <= cut.value
        ):
            return cut
        return replace(cut, value=value, partition=(first, set(G) - first))._with_stats(cut.stats)

    @staticmethod
    def maximum_independent_set(G: nx.Graph, **options: Any) -> set:
        from ._backend_sets import maximum_independent_set

        with _exactly(options) as limits:
            return maximum_independent_set(G, limits)

    @staticmethod
    def min_weighted_vertex_cover(G: nx.Graph, weight: Any = None, **options: Any) -> set:
        from ._backend_sets import min_weighted_vertex_cover

        with _exactly(options) as limits:
            return min_weighted_vertex_cover(G, weight, limits)

    @staticmethod
    def min_weighted_dominating_set(G: nx.Graph, weight: Any = None, **options: Any) -> set:
        from ._backend_sets import min_weighted_dominating_set

        with _exactly(options) as limits:
            return min_weighted_dominating_set(G, weight, limits)

    @staticmethod
    def tutte_polynomial(G: nx.Graph, **limits: Any) -> Any:
        from ._problems.connectivity.polynomials import tutte_polynomial

        with _declining(td.TooCostly):
            return tutte_polynomial(G, **limits)

    @staticmethod
    def chromatic_polynomial(G: nx.Graph, **limits: Any) -> Any:
        from ._problems.connectivity.polynomials import chromatic_polynomial

        with _declining(td.TooCostly):
            return chromatic_polynomial(G, **limits)

    is_chordal = _chordal("is_chordal")
    chordal_graph_cliques = _chordal("chordal_graph_cliques")
    chordal_graph_treewidth = _chordal("chordal_graph_treewidth")
    complete_to_chordal_graph = _chordal("complete_to_chordal_graph")
    junction_tree = _chordal("junction_tree")

    @staticmethod
    def convert_from_nx(graph: nx.Graph, *_: Any, **__: Any) -> nx.Graph:
        """The graph itself, since a copy would go stale after `G[u][v]["weight"] = 9`."""
        # NetworkX is about to note the result in this entry, and would warn on finding it again.
        cache = getattr(graph, "__networkx_cache__", None) or {}
        cache.get("backends", {}).pop("treedec", None)
        return graph

    @staticmethod
    def convert_to_nx(result: Any, *, name: str | None = None) -> Any:
        return result

    @staticmethod
    def on_start_tests(items: list[Any]) -> None:
        import pytest

        for item in items:
            if item.name.endswith("maxcut.one_exchange"):
                item.add_marker(pytest.mark.xfail(reason="pins one of several maximum cuts"))


interface = _Interface()
