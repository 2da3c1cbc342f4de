"""Small files after public ones that are easily misread, each with its right value."""

from pathlib import Path

import networkx as nx
import pytest

import networkx_treedec as td

pytestmark = pytest.mark.filterwarnings("error")

SAMPLES = Path(__file__).parent / "samples" / "misread"


def read(name, **options):
    return td.read_graph(SAMPLES / name, **options)


def size_and_cut(G):
    return len(G), G.number_of_edges(), td.max_cut_exact(G, weight="weight")[0]


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("incidence_e1.csv", (7, 7, 7)),
        ("incidence.csv", (7, 7, 7)),
        ("matrix3.csv", (3, 3, 7)),
        ("labelled_matrix.csv", (3, 3, 7)),
        ("matrix4.txt", (4, 4, 3)),
        ("two_mode_matrix.net", (5, 4, 4)),
        ("coordinates.csv", (3, 3, 2)),
        ("line_number_column.csv", (4, 4, 3)),
        ("count_then_edges.txt", (5, 4, 3)),
        ("count_padded.csv", (4, 4, 3)),
        ("relation_prefix.net", (3, 3, 2)),
        *((f"triangle.{kind}", (3, 3, 2)) for kind in ("gexf", "json", "adjlist", "graph", "sif")),
    ],
)
def test_read_without_options(name, expected):
    assert size_and_cut(read(name)) == expected


@pytest.mark.parametrize(
    ("name", "advice", "options", "expected"),
    [
        ("adjacency_rows.csv", "format='adjlist'", {"format": "adjlist"}, (4, 4, 3)),
        ("two_networks.paj", "'kin', 'trade'.*network=1", {"network": 1}, (3, 2, 2)),
        ("two_networks.paj", "a name", {"network": "trade"}, (3, 3, 2)),
        ("skew.mtx", "weighted=False", {"weighted": False}, (3, 3, 2)),
        (
            "roads.tntp",
            r"TNTP.*comments='<~' delimiter=' ' columns=\(0, 1\)",
            {"comments": "<~", "delimiter": " ", "columns": (0, 1)},
            (3, 3, 2),
        ),
    ],
)
def test_the_advice_leads_to_the_right_graph(name, advice, options, expected):
    with pytest.raises(td.InvalidInput, match=advice):
        read(name)
    assert size_and_cut(read(name, **options)) == expected


@pytest.mark.parametrize("name", ["adjacency_rows.csv", "incidence.csv", "labelled_matrix.csv"])
def test_columns_that_would_misread_the_file_warn(name):
    with pytest.warns(UserWarning) as caught:
        read(name, columns=(0, 1), header=name != "adjacency_rows.csv")
    assert any("format=" in str(warning.message) for warning in caught)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("ucinet.dl", "UCINET DL.*Pajek"),
        ("small.cnf", "CNF.*share a clause"),
        ("small.uai", "UAI.*share a factor"),
        ("triangle.dot", "Graphviz.*gv2gml"),
    ],
)
def test_a_format_that_is_not_read_is_named_with_a_way_on(name, message):
    with pytest.raises(td.InvalidInput, match=message):
        read(name)


def test_the_sides_of_a_two_mode_pajek_matrix():
    assert set(read("two_mode_matrix.net").edges) == {
        ("ant", "rose"),
        ("ant", "iris"),
        ("bee", "iris"),
        ("bee", "sage"),
    }


def test_fields_on_the_diagonal():
    G = read("ising_fields.txt", diagonal="field")
    assert td.ising_ground_state(G, weight="weight", field="field")[0] == -4


def test_a_header_behind_a_hash():
    with pytest.warns(UserWarning, match="combined_score"):
        assert nx.is_isomorphic(read("hash_header.tsv"), nx.cycle_graph(3))
    G = read("hash_header.tsv", columns=("node1", "node2", "combined_score"))
    assert size_and_cut(G) == (3, 3, 1.6)


def test_a_qbsolv_file():
    Q = {(i, j): value for i, j, value in read("small.qubo").edges(data="weight")}
    assert td.qubo_exact(Q) == (-2, {0: 1, 1: 0, 2: 1})


def test_a_small_dense_graph_has_its_independent_set():
    assert td.max_independent_set_exact(td.read_graph(SAMPLES / "dense46.col")).value == 3
