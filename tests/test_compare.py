import math
import pickle
import threading

import networkx as nx
import pytest
from networkx.algorithms import approximation

import networkx_treedec as td

QUICK = {"seed": 1, "effort": 0.05}


def test_each_row_is_what_its_method_gives_alone():
    G = nx.random_regular_graph(3, 60, seed=2)
    table = td.compare_treewidth(G, **QUICK)
    for row in table[:2]:
        result = getattr(approximation, row.method)(G, backend="networkx")
        assert (row.width, row.w2) == (result[0], td.decompose(G, result).w2)
    ours = td.treewidth_anneal(G, **QUICK)
    assert (table[2].width, table[2].w2, table.lower_bound) == (
        ours.width,
        ours.w2,
        ours.lower_bound,
    )
    assert table.decomposition.order == ours.order
    assert all(row.seconds > 0 for row in table)
    assert list(pickle.loads(pickle.dumps(table))) == list(table)


@pytest.mark.parametrize(
    ("G", "width"),
    [
        (nx.Graph(), -1),
        (nx.empty_graph(3), 0),
        (nx.Graph([*nx.path_graph(30).edges, *((v, v) for v in range(30))]), 1),
        (nx.MultiGraph([(0, "a"), (0, "a"), ("a", (1,)), ((1,), 0)]), 2),
    ],
)
def test_odd_graphs(G, width):
    table = td.compare_treewidth(G, networkx_time_limit=math.inf)
    assert [(row.width, row.note) for row in table] == [(width, "optimal")] * 3


def test_a_heuristic_that_would_take_minutes_is_never_started(monkeypatch):
    monkeypatch.setattr(approximation, "treewidth_min_fill_in", None)
    table = td.compare_treewidth(nx.star_graph(8000), networkx_time_limit=2)
    assert [row.width for row in table] == [1, None, 1]
    assert "skipped" in table[1].note


def test_a_heuristic_that_overruns_is_stopped(monkeypatch):
    running = []

    def endless(G, backend):
        running.append(threading.current_thread())
        while True:
            sorted(G)

    monkeypatch.setattr(approximation, "treewidth_min_degree", endless)
    table = td.compare_treewidth(nx.path_graph(5), networkx_time_limit=0.1)
    assert (table[0].width, table[0].note) == (None, "skipped: not done after 0.1 s")
    assert not running[0].is_alive()


def test_it_prints_and_converts():
    table = td.compare_treewidth(nx.cycle_graph(6), networkx_time_limit=0)
    lines = str(table).splitlines()
    assert lines[0].split() == ["method", "width", "w2", "seconds"]
    assert lines[1].split()[:5] == ["treewidth_min_degree", "-", "-", "-", "skipped:"]
    assert lines[4].split() == ["lower", "bound", "2"]
    assert table._repr_html_().count("<tr>") == 5
    pd = pytest.importorskip("pandas")
    for frame in (table.to_dataframe(), pd.DataFrame(table)):
        assert list(frame) == ["method", "width", "w2", "seconds", "lower_bound", "note"]
        assert frame["width"].isna().tolist() == [True, True, False]


def test_bad_arguments():
    with pytest.raises(nx.NetworkXNotImplemented):
        td.compare_treewidth(nx.DiGraph([(0, 1)]))
    with pytest.raises(td.InvalidInput, match="networkx_time_limit"):
        td.compare_treewidth(nx.path_graph(2), networkx_time_limit=math.nan)
