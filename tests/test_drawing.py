import io
import sys

import networkx as nx
import numpy as np
import pytest

import networkx_treedec as td

plt = pytest.importorskip("matplotlib.pyplot")
pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture(autouse=True)
def no_screen():
    plt.switch_backend("agg")
    yield
    plt.close("all")


def rendered(figure):
    figure.savefig(io.BytesIO(), format="raw")
    return figure


def texts(ax):
    return [text.get_text() for text in ax.texts]


def test_karate_shows_every_node_and_bag_and_no_boxes_overlap():
    G = nx.karate_club_graph()
    result = td.treewidth_anneal(G, seed=1)
    graph_ax, tree_ax, _ = rendered(td.draw_decomposition(G, result)).axes
    assert texts(graph_ax) == list(map(str, G))
    assert {frozenset(map(int, text.split())) for text in texts(tree_ax)} == set(result.tree)
    boxes = [text.get_bbox_patch().get_window_extent() for text in tree_ax.texts]
    assert all(box.count_overlaps(boxes) == 1 for box in boxes)


def test_a_large_graph_is_unfolded_and_its_bags_are_dots():
    G = nx.grid_2d_graph(5, 1000)
    result = td.decompose(G, sorted(G, key=lambda node: node[::-1]))
    graph_ax, tree_ax, _ = rendered(td.draw_decomposition(G, result)).axes
    assert texts(graph_ax) == texts(tree_ax) == []
    assert len(tree_ax.collections[1].get_offsets()) == len(result.tree)
    segments = np.array(graph_ax.collections[0].get_segments())
    edge_length = np.linalg.norm(segments[:, 0] - segments[:, 1], axis=1).max()
    assert np.ptp(segments, axis=(0, 1)).max() > 200 * edge_length


@pytest.mark.parametrize(
    "G",
    [
        nx.Graph(),
        nx.empty_graph(1),
        nx.empty_graph(200),
        nx.complete_graph(30),
        nx.star_graph(400),
        nx.MultiGraph([(0, 0), (0, "a"), (0, "a"), ((1, 2), 2.5)]),
        nx.disjoint_union_all([nx.cycle_graph(n) for n in range(1, 20)]),
    ],
    ids=str,
)
def test_odd_graphs(G):
    pair = td.decompose(G, sorted(G, key=G.degree))
    graph_ax, tree_ax, _ = rendered(td.draw_decomposition(G, tuple(pair))).axes
    assert tree_ax.get_title().endswith(f"width {pair.width}")
    points = np.array(graph_ax.collections[1].get_offsets())
    assert np.isfinite(points).all() and len(np.unique(points, axis=0)) == len(G)


def test_labels_are_plain_text():
    G = nx.path_graph([r"$\nope{$", "a\x1b\n", "x" * 500])
    graph_ax = rendered(td.draw_decomposition(G)).axes[0]
    assert [text.strip() for text in texts(graph_ax)] == [r"$\nope{$", r"a\x1b\n", "x" * 13 + "…"]


def test_a_cut_at_given_positions_in_given_axes():
    G, pos = nx.cycle_graph(3), {0: (0, 0), 1: (1, 0), 2: (0, 1)}
    figure, ax = plt.subplots()
    assert rendered(td.draw_cut(G, (7.5, ({0}, {1, 2})), pos=pos, ax=ax)) is figure
    cut, not_cut, nodes = ax.collections
    assert len(cut.get_segments()) == 2
    assert [segment.tolist() for segment in not_cut.get_segments()] == [[[1, 0], [0, 1]]]
    colours = list(map(tuple, nodes.get_facecolors()))
    assert colours[0] != colours[1] == colours[2]
    assert ax.get_title() == "2 of 3 edges cut, value 7.5"
    assert rendered(td.draw_cut(nx.Graph(), (set(), set()))).axes[0].get_title().startswith("0 of")


def test_history():
    result = td.treewidth_anneal(nx.random_regular_graph(3, 80, seed=1), seed=1, effort=0.05)
    steps, bound = rendered(td.draw_history(result, label="$_$")).axes[0].lines
    assert list(map(tuple, steps.get_xydata())) == list(result.history)
    assert set(bound.get_ydata()) == {result.lower_bound}


def test_bad_arguments_leave_no_figure():
    G = nx.path_graph(3)
    for draw, message in [
        (lambda: td.draw_decomposition(G, [0, 1]), "node 2"),
        (lambda: td.draw_decomposition(G, nx.empty_graph([frozenset({0, 1})])), "node 2"),
        (lambda: td.draw_decomposition(G, [0, 1, 2], pos={0: (0, 0)}), "node 1"),
        (lambda: td.draw_decomposition(G, [0, 1, 2], axes=[None]), "pair of Axes"),
        (lambda: td.draw_cut(G, ({0}, {1})), "node 2"),
        (lambda: td.draw_cut(G, ({0}, {1, 2, 3})), "node 3"),
        (lambda: td.draw_cut(G, 2), "cut must be"),
        (lambda: td.draw_history(td.decompose(G, [0, 1, 2])), "history"),
    ]:
        with pytest.raises(td.InvalidInput, match=message):
            draw()
    assert not plt.get_fignums()


def test_without_the_extra_the_error_says_how_to_get_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.raises(ImportError, match=r"\.\[plot\]"):
        td.draw_decomposition(nx.path_graph(2))
