import io
import os
import stat
from pathlib import Path

import networkx as nx
import pytest

import networkx_treedec as td

SAMPLES = Path(__file__).parent / "samples"
PATH = nx.path_graph([1, 2, 3])
ODD_LABELS = ["Zoë", "two\nlines", "p tw 1 1", "\x1b[31m", "", ("a", (1, 2.5)), 7, "7", 10**30]


def text_of(write, *arguments, **options):
    file = io.StringIO()
    write(*arguments, file, **options)
    return file.getvalue()


def edge_set(G):
    return set(map(frozenset, G.edges()))


@pytest.mark.parametrize("suffix", ["", ".gz", ".bz2", ".xz"])
def test_labels_survive_both_files(tmp_path, suffix):
    G = nx.cycle_graph(ODD_LABELS)
    _, tree = nx.approximation.treewidth_min_fill_in(G)
    node_of = td.write_gr(G, tmp_path / f"g.gr{suffix}")
    assert td.write_td(G, tree, tmp_path / f"g.td{suffix}") == node_of == dict(enumerate(G, 1))
    H = td.read_graph(tmp_path / f"g.gr{suffix}")
    assert (list(H), edge_set(H)) == (list(G), edge_set(G))
    shuffled = nx.Graph(list(G.edges)[::-1])
    for graph in (None, G, shuffled):
        assert td.read_td(tmp_path / f"g.td{suffix}", graph).adj == tree.adj


def test_files_are_printable_ascii_with_no_comment_of_two_words():
    """The official validator takes any line of two words for an edge."""
    for line in text_of(td.write_gr, nx.cycle_graph(ODD_LABELS)).splitlines():
        assert line.isascii() and line.isprintable()
        assert line[0] != "c" or len(line.split(" ")) > 2


def test_version_1_of_the_label_comments_stays_readable():
    G = td.read_graph(SAMPLES / "labels-v1.gr")
    assert list(G.edges) == [("Zoë", ("a", 2)), (("a", 2), 7)]
    assert set(td.read_td(SAMPLES / "labels-v1.td", G)) == edge_set(G)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("labels 1", "labels 2", "newer"),
        ("c label 3 7\n", "", "label of its own"),
        ("3 7", '3 ["a", 2]', "label of its own"),
        ("3 7", "3 {}", "line 4: .*no node label"),
    ],
)
def test_broken_label_comments(old, new, message):
    text = (SAMPLES / "labels-v1.gr").read_text().replace(old, new)
    with pytest.raises(td.InvalidInput, match=message):
        td.read_graph(io.StringIO(text))


def test_another_solvers_answer_comes_back_in_the_graphs_labels():
    G = nx.cycle_graph([frozenset({node}) for node in range(6)])
    numbered = td.read_graph(io.StringIO(text_of(td.write_gr, G)))
    assert list(numbered) == [1, 2, 3, 4, 5, 6]
    answer = text_of(td.write_td, numbered, nx.approximation.treewidth_min_degree(numbered))
    assert set().union(*td.read_td(io.StringIO(answer), G)) == set(G)


def test_pace_numbers_are_kept_and_loops_and_parallel_edges_dropped():
    G = nx.MultiGraph([(3, 1), (1, 3), (2, 2), (2, 3)])
    assert text_of(td.write_gr, G) == "p tw 3 2\n1 3\n2 3\n"


def test_an_order_or_a_decomposition_can_be_written():
    for given in ([1, 2, 3], td.decompose(PATH, [1, 2, 3])):
        assert set(td.read_td(io.StringIO(text_of(td.write_td, PATH, given)))) == edge_set(PATH)
    assert text_of(td.write_td, nx.Graph(), []) == "s td 1 0 0\nb 1\n"


def test_equal_bags_become_one_and_leave_a_tree():
    text = "s td 6 2 3\nb 1 2\nb 2 1 2\nb 3 2\nb 4 2 3\nb 5\nb 6\n1 2\n2 3\n3 4\n1 5\n4 6\n"
    tree = td.read_td(io.StringIO(text), PATH)
    assert nx.is_tree(tree)
    assert sorted(map(sorted, tree)) == [[], [1, 2], [2], [2, 3]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "expected the line 's td"),
        ("s td 2 2 3\nb 1 1 2\n", "promises 2 bags but 1 follow.*cut short"),
        ("s td 2 2 3\nb 1 1 2\nb 2 2 3\n", "bag 2 is not connected"),
        ("s td 2 2 3\nb 1 1 2\nb 2 2 3\n1 2\n2 1\n", "line 5: .*cycle"),
        ("s td 2 2 3\nb 1 1 2\nb 2 2 3\n1 2\n1 1\n", "line 5: .*cycle"),
        ("s td 2 2 3\nb 1 1 2\nb 2 2 x\n1 2\n", "line 3: .*'x'"),
        ("s td 2 3 3\nb 1 1 2\nb 2 2 3\n1 2\n", "largest bag"),
        ("s td 2 2 3\nb 1 1 2\nb 2 1 3\n1 2\n", r"edge \(2, 3\) is not covered"),
        ("s td 3 2 3\nb 1 1 2\nb 2 2 3\nb 3 1 2\n1 2\n2 3\n", "node 1 are not connected"),
        ("s td 1 2 2\nb 1 1 2\n", "2 nodes, not 3"),
        ("s td 1000000000 1 3\nb 1 1\n", "1,000,000,000 bags"),
    ],
)
def test_a_broken_td_is_refused_with_the_cause(text, message):
    with pytest.raises(td.InvalidInput, match=message):
        td.read_td(io.StringIO(text), PATH)


def test_a_billion_nodes_in_no_bag_are_refused_without_counting_them():
    with pytest.raises(td.InvalidDecomposition, match="node 2 is not covered"):
        td.read_td(io.StringIO("s td 1 1 1000000000\nb 1 1\n"))
    with pytest.raises(td.InvalidInput, match="label of its own"):
        td.read_td(io.StringIO("c treedec labels 1\ns td 1 1 1000000000\nb 1 1\n"))


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    target = tmp_path / "g.td"
    target.write_text("old")
    with pytest.raises(td.InvalidDecomposition):
        td.write_td(PATH, nx.empty_graph([frozenset({1, 2})]), target)
    with pytest.raises(nx.NetworkXNotImplemented):
        td.write_gr(nx.DiGraph(PATH), target)

    def disk_is_full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", disk_is_full)
    with pytest.raises(OSError, match=r"No space.*g\.td"):
        td.write_gr(PATH, target)
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("g.td", "old")]


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX modes and links")
def test_replacing_keeps_the_mode_and_the_link(tmp_path):
    target, link = tmp_path / "g.gr", tmp_path / "link.gr"
    target.touch(0o600)
    link.symlink_to(target)
    td.write_gr(PATH, link)
    assert link.is_symlink() and target.read_text().startswith("p tw 3 2")
    assert stat.S_IMODE(target.stat().st_mode) == 0o600
