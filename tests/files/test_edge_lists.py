import io
import re
import warnings

import networkx as nx
import numpy as np
import pytest

import networkx_treedec as td

pytestmark = pytest.mark.filterwarnings("error")

NUMBERED = [(1, 2, None), (2, 3, None), (3, 1, None), (3, 4, None)]
NAMED = [("Zoë", "Bob", None), ("Bob", "Carl Jr", None), ("Carl Jr", "Zoë", None)]
WEIGHTED = [("Zoë", "Bob", 1.5), ("Bob", "Carl Jr", 2), ("Carl Jr", "Zoë", -1234.25)]
CSV = "source,target,weight\nZoë,Bob,1.5\nBob,Carl Jr,2\nCarl Jr,Zoë,-1234.25\n"
PLAIN = "1 2\n2 3\n3 1\n3 4\n"


def read(content, *format, **options):
    data = content if isinstance(content, bytes) else content.encode()
    return td.read_graph(io.BytesIO(data), *format, **options)


def assert_edges(G, edges):
    assert {frozenset((u, v)): w for u, v, w in G.edges(data="weight")} == {
        frozenset((u, v)): w for u, v, w in edges
    }
    assert set(G) == {node for edge in edges for node in edge[:2]}


@pytest.mark.parametrize(
    "text",
    [
        PLAIN,
        PLAIN.rstrip(),
        PLAIN + "\x1a",
        *(
            PLAIN.replace("\n", end)
            for end in ("\r\n", "\r", "\r\r\n", " \n", "\n\n", ";\n", ",\n")
        ),
        *(
            PLAIN.replace(" ", gap)
            for gap in ("\t", ",", ";", "|", ", ", " , ", "\t\t", "   ", "\xa0", " -- ", " -> ")
        ),
        "  1   2\n2\t3\n3 \t1\n\t3 4\n",
        '"1","2"\n"2","3"\n"3","1"\n"3","4"\n"",""\n',
        '"1" "2"\n"2" "3"\n"3" "1"\n"3" "4"\n',
        "1e+00 2\n2 3E+00\n\uff13 1\n3 4\n",
        "1.0,2\n2.0,3\n3.0,1\n3.0,4\n",
        "1 2\n2 1\n2 3\n3 2\n3 1\n1 3\n3 4\n4 3\n",
        "1 2 # first\n#1 4\n2 3\n% note\n3 1\n// note\n3 4\n",
        "1 2 {}\n2 3 {}\n3 1 {}\n3 4 {}\n",
        f"```text\n{PLAIN}```\n",
        *(
            top + PLAIN
            for top in (
                "source target\n",
                "u v\n",
                "Node1 Node2\n",
                "left right\n",
                "Network\n\n",
                "My network\n",
                "Network 2024\n",
                "A graph with 4 nodes, and 4 edges\n",
                "Roads from Ulm to Bonn\nfrom to\n",
                "https://example.org/graph\n# FromNodeId ToNodeId\n",
                "4 4\n",
                "4 4 4\n",
            )
        ),
        "id,source,target\n7,1,2\n8,2,3\n9,3,1\n10,3,4\n",
        ",0,1\n0,1,2\n1,2,3\n2,3,1\n3,3,4\n",
        "source,target,year\n1,2,1990\n2,3,1991\n3,1,1992\n3,4,1993\n",
        "Source,Target,Type,Weight\n1,2,x,\n2,3,x,\n3,1,x,\n3,4,x,\n",
        "source,target\n1,2\n2,3\n\ufeffsource,target\n3,1\n3,4\n",
    ],
)
def test_spellings_of_a_numbered_list(text):
    assert_edges(read(text), NUMBERED)


@pytest.mark.parametrize(
    "text",
    [
        "Zoë,Bob\nBob,Carl Jr\nCarl Jr,Zoë\n",
        "Zoë\tBob\nBob\tCarl Jr\nCarl Jr\tZoë\n",
        'Zoë Bob\nBob "Carl Jr"\n"Carl Jr" Zoë\n',
        "'Zoë','Bob'\n'Bob','Carl Jr'\n'Carl Jr','Zoë'\n",
        "Zoe\u0308, Bob \nBob,Carl Jr\nCarl Jr,Zoë\n",
        "person_a,person_b\nZoë,Bob\nBob,Carl Jr\nCarl Jr,Zoë\n",
        "Friends\nFrom,To\nZoë,Bob\nBob,Carl Jr\nCarl Jr,Zoë\n",
        "Friends of ours,\nZoë,Bob\nBob,Carl Jr\nCarl Jr,Zoë\n",
    ],
)
def test_spellings_of_a_named_list(text):
    assert_edges(read(text), NAMED)


@pytest.mark.parametrize(
    "content",
    [
        CSV,
        *(CSV.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")),
        CSV.partition("\n")[2],
        CSV.replace(",", ";"),
        CSV.replace(",", ";").replace(".", ","),
        CSV.replace(",", "\t").replace(".", ","),
        CSV.replace(",", ";").replace(".", ",").replace("1234", "1.234"),
        CSV.replace(",", ";").replace(".", ",").replace("1234", "1\xa0234"),
        CSV.replace("-1234.25", '"-1,234.25"'),
        CSV.replace("-", "\N{MINUS SIGN}"),
        CSV.replace("1.5", "15E-1"),
        CSV.replace("\n", ",\n") + ",,,\n",
        CSV.replace("source,target,weight", "SOURCE , Target , Weight (kg)"),
        CSV.replace("source,target,weight", "who,whom,weight"),
        CSV + "Bob,Zoë,1.5\n",
        "sep=;\n" + CSV.replace(",", ";"),
        "Report,,\n,,\nExported,2024-05-01,\nRows,3,\n" + CSV,
        "nodes,nodes,values\n" + CSV,
        "weight,target,source\n1.5,Bob,Zoë\n2,Carl Jr,Bob\n-1234.25,Zoë,Carl Jr\n",
        "# weight,source,target\n1.5,Bob,Zoë\n2,Carl Jr,Bob\n-1234.25,Zoë,Carl Jr\n",
        'Zoë Bob 1,5\nBob "Carl Jr" 2\n"Carl Jr" Zoë -1234,25\n',
    ],
)
def test_spellings_of_a_weighted_table(content):
    G = read(content)
    assert_edges(G, WEIGHTED)
    assert type(G["Bob"]["Carl Jr"]["weight"]) is int


@pytest.mark.parametrize(
    ("text", "edges"),
    [
        ("a b\nc d\n", [("a", "b", None), ("c", "d", None)]),
        ("u v w\nu b 1\nb c 2\n", [("u", "b", 1), ("b", "c", 2)]),
        ("u v\nv w\n", [("u", "v", None), ("v", "w", None)]),
        ("n1 n2\nn3 n4\n", [("n1", "n2", None), ("n3", "n4", None)]),
        ("007 7\n7 08\n", [("007", "7", None), ("7", "08", None)]),
        ("1.1 1.10\n1.10 2\n", [("1.1", "1.10", None), ("1.10", "2", None)]),
        (f"-1 {10**30}\n", [(-1, 10**30, None)]),
        (f"1 {2**63}\n1 {2**63 + 1}\n", [(1, 2**63, None), (1, 2**63 + 1, None)]),
        (f"1 2 {10**30 + 1}\n2 3 0.5\n", [(1, 2, 10**30 + 1), (2, 3, 0.5)]),
        ("1 2 0,5\n2 3 1,25\n", [(1, 2, 0.5), (2, 3, 1.25)]),
        ("a|b|0,5\nb|c|1,25\n", [("a", "b", 0.5), ("b", "c", 1.25)]),
        ("1;2;1,234\n", [(1, 2, 1.234)]),
        ("1,2,1.234\n", [(1, 2, 1.234)]),
        ("0,1 0,2\n0,2 1,2\n", [("0,1", "0,2", None), ("0,2", "1,2", None)]),
        ("a,Flat # 5\na,b\n", [("a", "Flat # 5", None), ("a", "b", None)]),
        ('a,"x\ny, ""z"""\na,b\n', [("a", 'x\ny, "z"', None), ("a", "b", None)]),
        ("O'Neil D'Arcy\nO'Neil b\n", [("O'Neil", "D'Arcy", None), ("O'Neil", "b", None)]),
        ("1 1\n1 2\n2 3\n", [(1, 1, None), (1, 2, None), (2, 3, None)]),
        ("% bip unweighted\n1 1\n1 2\n", [((0, 1), (1, 1), None), ((0, 1), (1, 2), None)]),
    ],
)
def test_labels_and_weights_keep_their_values(text, edges):
    assert_edges(read(text), edges)


@pytest.mark.parametrize(
    ("text", "nodes", "n_edges"),
    [
        ("5 2\n1 2 1\n2 3 -1\n", range(1, 6), 2),
        ("5 2\n0 2 1\n2 3 -1\n", range(5), 2),
        ("Gset instance one\n5 2 \r\n1 2 1\r\n2 1 1\r\n2 3 1\r\n3 2 1\r\n", range(1, 6), 2),
        ("4 5\n1 2\n2 3\n3 4\n1 3\n2 4\n", range(1, 5), 5),
        ("5 4\n1 2\n2 3\n3 4\n4 5\n", range(1, 6), 4),
        ("3 2\na b\nb c\n", "abc", 2),
        ("4\n1 2\n2 3\n", range(1, 5), 2),
        ("13\n2\n0 1\n1 2\n", range(13), 2),
        ("3\na b\nb c\n", "abc", 2),
        ("4,,\n0,1,5\n1,2,5\n", range(4), 2),
        ("3 2\n1,2,5\n2,3,5\n", range(1, 4), 2),
    ],
)
def test_a_count_line_is_no_edge(text, nodes, n_edges):
    G = read(text)
    assert (list(G), G.number_of_edges()) == (list(nodes), n_edges)


@pytest.mark.parametrize(
    ("text", "line", "option", "edges"),
    [
        ("Ann Bob\nCy Di\nDi Ed\n", 1, {"header": False}, 3),
        ("Hero Friend\nCy Di\nDi Ed\n", 1, {"header": True}, 2),
        ("Graph 1\n1 2\n2 3\n", 1, {"skip_lines": 1}, 2),
        ("3 2\n1 2\n1 3\n", 1, {"header": True}, 2),
        ("3 2\n1 2\n1 3\n", 1, {"header": False}, 3),
        ("4 1\n4 2\n", 1, {"header": False}, 2),
        ("x;y,Ann\nx;y,Bob\n", 2, {"delimiter": ","}, 2),
        ("Karate club 1977\n1 2 3\n2 3 4\n", 1, {"skip_lines": 1}, 2),
        ("34 78\n1 2\n2 3\n", 1, {"skip_lines": 1}, 2),
        ("6 4\n1 2\n1 3\n1 4\n2 3\n2 4\n3 4\n", 1, {"skip_lines": 1}, 6),
        ("source,target\nsource,a\na,target\n", 1, {"header": True}, 2),
        ("2\n1 2\n2 3\n", 1, {"skip_lines": 1}, 2),
        ("2024\n1 2\n2 3\n", 1, {"skip_lines": 1}, 2),
        ("4\n1 2\n2 3\n3 1\n3 3\n", 1, {"header": True}, 4),
        ("5 4\n1 2 1\n2 3 1\n", 3, {"partial": True}, 2),
        ("1 2 3 4\n2 3 4 5\n", 1, {"columns": (0, 1, 2)}, 2),
        ("a knows b\nb knows c\n", 1, {"columns": (0, 1)}, 2),
        ("1 2\n2 3 4\n2 4\n4 5\n", 2, {"columns": (0, 1)}, 4),
        ("1 2\n2 3 4\n3 4\n4 5\n", 2, {"format": "adjlist"}, 5),
        ("0 1 0\n0 0 1\n1 0 0\n", 1, {"format": "matrix"}, 3),
        ("0 2 3\n0 0 4\n0 0 0\n", 1, {"format": "matrix"}, 3),
        ("1 1 0\n0 1 1\n1 0 0\n0 0 1\n", 1, {"format": "two-mode"}, 6),
        ("3 1 0 0 2\n0 4 1 0 0\n", 1, {"format": "two-mode"}, 5),
        ("1 2 5\n2 1 6\n", 2, {"duplicates": "sum"}, 1),
        ("1 2 5\n\n1 2 5\n", 3, {"duplicates": "first"}, 1),
        ("1;2;1.234\n2;3;7\n", 1, {"decimal": ","}, 2),
        ("1\t2\t1,234\n2\t3\t7\n", 1, {"decimal": "."}, 2),
        ("a,b,1\nb,c,n/a\n", 2, {"weighted": False}, 2),
        ("a,b,1\nb,c,nan\n", 2, {"weighted": False}, 2),
        ("a,b,1\nb,c,1e999\n", 2, {"weighted": False}, 2),
        ("a,b,1\nb,c,1_0\n", 2, {"weighted": False}, 2),
        ("a,b\n#tag,b\nb,c\n", 2, {"comments": ""}, 3),
    ],
)
def test_doubt_names_the_line_and_the_option_that_settles_it(text, line, option, edges):
    [(name, value)] = option.items()
    with pytest.raises(td.InvalidInput, match=f"line {line}:.*{re.escape(f'{name}={value!r}')}"):
        read(text)
    with warnings.catch_warnings(action="ignore" if name == "partial" else "error"):
        assert read(text, **option).number_of_edges() == edges


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("source,target\n", "no edges"),
        ("# nothing\n", "no edges"),
        ("1 2\n2 3\n3", "line 3: .*cut short"),
        ("1 2 5\n2 3 5\n3 4", "line 3: .*cut short"),
        ("source,target,weight\na,b,\nb,c,1\n", "line 2: expected 3 fields"),
        ("source,target,weight\na,b,1,5\nb,c,1\n", "line 2: expected 3 fields"),
        ("source,target,weight\na,b,1\nTotal,,1\n", "line 3: .*empty"),
        ("1 2\n2 3\n3 4\nTotal 3\n", "line 4: .*Total"),
        ("1,2\n#DIV/0!,3\n3,4\n", "line 2: #DIV/0!"),
        ("a,b\nb,#N/A\n", "line 2: #N/A"),
        ('from to\n"1" a b\n"2" b c\n', "line 2: .*names the columns"),
        ("1,2\n2,NA\n3,4\n", "line 2: .*NA"),
        ("1,2\n2 3\n3,4\n", "line 2: "),
        ("a b\nb,c\nc,a\n", "line 1: "),
        ("(1, 2)\n(2, 3)\n", "no two nodes"),
        ("1: 2\n2: 3\n", "no two nodes"),
        ('a,b\nb,"c\nc,d\n', "line 2: the quotes"),
        ("a;b;1,5\nb;c;1.5\n", "line 2: .*decimal mark"),
        ("1 2 {'weight': 1}\n2 3 {'weight': print(1)}\n", "line 2: .*no dict"),
        ("4 2\n1 2 1\n2 5 1\n", "line 3: node 5"),
        ("4 4\n2 3\n1 3\n1 2 4\n3\n", "METIS graph; format='metis' reads it$"),
        ("4 6\n2 3 4\n1 3 4\n1 2 4\n1 2 3\n", "METIS graph; format='metis' reads it$"),
        ("target,weight\na,1\nb,2\n", "which columns"),
        ("Road length data\n1 2 5\n2 3 6\n", "which columns"),
        ("id,left,right\n1,5,6\n2,6,7\n", "which columns"),
        ("1000000000 1\n1 2 1\n", "line 1: .*max_nodes"),
        ("1 2\n2 3\0\n", "line 2: .*NUL"),
    ],
)
def test_a_broken_list_is_refused_with_the_cause(text, message):
    with pytest.raises(td.InvalidInput, match=message):
        read(text)


@pytest.mark.parametrize(
    ("content", "message", "n_edges"),
    [
        ("1 2\n2 3\n1 2\n", "line 3: .*listed again", 2),
        ("1 2\n2 3\n3 4x\n", "line 3: .*'4x'", 3),
        ("Ann,Bob\nbob,Ann\n", "line 2: 'bob' and 'Bob'", 2),
        ("a,b\nb,1\nc,1.0\nd,a\n", "line 3: '1.0' and '1'", 4),
        ("a,b,1\nb,c,1\nTotal,all,2\n", "line 3: .*may be a total", 3),
        ("x y\na b 1\nb c 2\n", "line 1: .*title", 2),
        ("source,target,size\na,b,3\n", "'size' is read as the weights", 1),
        ("source,target,p,q\na,b,3,4\n", "no column is read as the weights", 1),
        ("# Nodes: 9 Edges: 20\n1 2\n2 3\n", "line 1: .*cut short", 2),
        ("5 1\n1 2 1\n2 3 1\n", "promises 1 edges but 2", 2),
    ],
)
def test_what_is_doubtful_but_readable_warns(content, message, n_edges):
    with pytest.warns(UserWarning, match=message) as caught:
        assert read(content).number_of_edges() == n_edges
    assert caught[0].filename == __file__


def test_a_western_code_page_is_guessed_aloud():
    for data in (CSV.encode("cp1252"), CSV.encode().replace("ë".encode(), b"\xeb", 1)):
        with pytest.warns(UserWarning, match="line 2: .*Windows-1252"):
            assert_edges(read(data), WEIGHTED)


def test_another_code_page_must_be_named_unless_only_comments_use_it():
    data = "\n".join(["Иван,Глеб", "Глеб,Анна"]).encode("cp1251")
    with pytest.raises(td.InvalidInput, match=r"line 1: .*encoding="):
        read(data)
    assert list(read(data, encoding="cp1251")) == ["Иван", "Глеб", "Анна"]
    assert_edges(read(("# Граф\n" + PLAIN).encode("cp1251")), NUMBERED)


@pytest.mark.parametrize(
    ("rule", "weight"), [("sum", 10), ("first", 3), ("last", 2), ("min", 2), ("max", 5)]
)
def test_rules_for_duplicates(rule, weight):
    G = read("a b 3\nb c 1\nb a 5\na b 2\n", duplicates=rule)
    assert_edges(G, [("a", "b", weight), ("b", "c", 1)])


def test_duplicates_can_be_kept_or_counted():
    assert read("a b\nb a\nb c\n", duplicates="keep").number_of_edges("a", "b") == 2
    assert read("a b\nb a\nb c\n", duplicates="sum").size("weight") == 3


@pytest.mark.parametrize(
    "names",
    ["lat1,lon1,lat2,lon2", "from_x,from_y,to_x,to_y", "StartLatitude,StartLng,EndLatitude,EndLng"],
)
def test_coordinates_are_no_nodes(names):
    rows = "1,2,1,4,a,b\n1,4,3,2,b,c\n"
    assert list(read(f"{names},stop_a,stop_b\n{rows}", weighted=False)) == list("abc")


@pytest.mark.parametrize(
    ("text", "columns", "edges"),
    [
        ("breite1,breite2,a,b\n1.5,2.5,p,q\n2.5,3.5,q,r\n3.5,1.5,r,p\n", (2, 3), 3),
        ("from,to,link\na,b,1\nb,c,2\nc,d,3\nd,a,4\n", (0, 1), 4),
        ("link,from,to\n3,a,b\n4,b,c\n9,c,d\n", (1, 2), 3),
        ("link,left,right\n1,5,6\n2,6,7\n3,7,5\n", (1, 2), 3),
    ],
    ids=["coordinates", "numbers last", "numbers with gaps", "unknown names"],
)
def test_what_may_be_coordinates_or_row_numbers_is_asked_about(text, columns, edges):
    with pytest.raises(td.InvalidInput, match="columns="):
        read(text)
    assert read(text, columns=columns).size("weight") == edges


def test_columns_by_name():
    G = read("Title\nkm,x,y,toll\n7,a,b,1\n8,b,c,2\n", columns=("x", "y", "toll"))
    assert_edges(G, [("a", "b", 1), ("b", "c", 2)])
    with pytest.raises(td.InvalidInput, match="no column 'cost'"):
        read(CSV, columns=("source", "target", "cost"))


@pytest.mark.parametrize("delimiter", [" ", ",", "\t", ";"])
def test_what_networkx_writes(delimiter):
    G = nx.les_miserables_graph()
    G.add_edge("Valjean", "Nobody", weight=np.float64(0.5), colour="dark, red")
    file = io.BytesIO()
    nx.write_edgelist(G, file, delimiter=delimiter)
    assert read(file.getvalue()).adj == G.adj


def test_tuple_labels_as_networkx_writes_them():
    G, file = nx.grid_2d_graph(3, 3), io.BytesIO()
    nx.write_edgelist(G, file)
    assert read(file.getvalue()).adj == nx.relabel_nodes(G, str).adj


def test_what_numpy_writes():
    file = io.BytesIO()
    np.savetxt(file, [[1, 20, 0.5], [20, 300, 2]])
    assert_edges(read(file.getvalue()), [(1, 20, 0.5), (20, 300, 2)])


def test_the_graph_is_the_one_that_networkx_builds():
    edges = [(3, 3), *nx.gnm_random_graph(40, 120, seed=1).edges][::-1]
    G, expected = read("".join(f"{u} {v}\n" for u, v in edges), header=False), nx.Graph(edges)
    assert [(u, list(row)) for u, row in G.adjacency()] == [
        (u, list(row)) for u, row in expected.adjacency()
    ]
    assert all(type(node) is int for node in G)
    assert all(G[u][v] is G[v][u] for u, v in G.edges)
    assert len({id(values) for _, _, values in G.edges(data=True)}) == len(edges)


@pytest.mark.parametrize(
    "option",
    [
        {"format": "xls"},
        {"encoding": "hex"},
        {"delimiter": "::"},
        {"skip_lines": -1},
        {"header": "yes"},
        {"columns": (0, 0)},
        {"columns": "ab"},
        {"decimal": ";"},
        {"duplicates": "mean"},
        {"diagonal": True},
        {"diagonal": []},
        {"network": 1.5},
        {"max_bytes": "1GiB"},
    ],
)
def test_a_bad_option_is_named(option):
    with pytest.raises(td.InvalidInput, match=f"^{next(iter(option))} must be"):
        read(PLAIN, **option)
