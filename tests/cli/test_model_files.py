"""QUBO and Ising files as other programs write them, and what they state about themselves."""

import io
import itertools
import json
import re
import shlex
import sys
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

import networkx_treedec as td

MISREAD = Path(__file__).parents[1] / "files" / "samples" / "misread"
ENTRIES = "0 0 -1\n1 1 -2\n0 1 4\n2 2 0\n"  # From -2 to 1.
LP = "Minimize\n obj: - x - 2 y + [ 8 x * y ]/2 + 3\n{}Binary\n x y\nEnd\n"


@pytest.fixture
def solve(treedec):
    """The facts and the warnings of a command that must succeed."""

    def run(line, text):
        status, out, err = treedec([*shlex.split(line), "--json"], text.encode())
        assert status == 0, err
        return json.loads(out), err

    return run


@pytest.mark.parametrize(
    ("name", "line", "value"),
    [
        ("offset.qs", "qubo", 0),
        ("scale_offset.qubo", "qubo", -1),
        ("spin.coo", "qubo", -4.5),
        ("spin.coo", "ising", -4.5),
        ("binary.coo", "ising", -1),
        ("empty_model.qh", "ising", 0),
        ("pandas_header_012.csv", "qubo --header", -5),
        ("one_label_differs.csv", "qubo", -1),
        ("rows_named_only.csv", "qubo", -1),
        ("q4_upper.csv", "qubo", -12),
        ("count_then_matrix.txt", "qubo", -6),
        ("orlib_two_problems.txt", "qubo --network 1 --maximize --off-diagonal twice", 5),
        ("orlib_two_problems.txt", "qubo --network 2", 7),
        ("bqp.json", "qubo", -2),
        ("small.lp", "qubo", -2),
        ("python_dict.txt", "qubo", -2),
        ("tiny.qplib", "qubo", -2),
    ],
)
def test_samples_by_name_and_by_content(solve, name, line, value):
    if name.endswith(".lp"):
        pytest.importorskip("dimod")
    assert solve(f"{line} {shlex.quote(str(MISREAD / name))}", "")[0]["value"] == value
    assert solve(f"{line} -", (MISREAD / name).read_text())[0]["value"] == value


@pytest.mark.parametrize(
    ("top", "value"),
    [
        ("# offset: 5", 3),
        ("% Constant = -0.5", -2.5),
        ("// energy offset 1e1", 8),
        ("# vartype=BINARY offset=5 scale=2", 6),
        ("# scale: 2, offset: 5 (add it)", 6),
        ("Offset: 5", 3),
        ("# constant term: 5\n# constant terms", 3),
        ("# scale : -3", -3),
        ("# scale : 0", 0),
        ("# sense: maximize", 1),
        ("# offset: 100000000000000000001", 99999999999999999999),
        ("# offset: 1e20", 10**20 - 2),
        ("# vartype=Vartype.SPIN", -5),
    ],
)
def test_what_a_comment_states(solve, top, value):
    assert solve("qubo -", f"{top}\n{ENTRIES}")[0]["value"] == value


@pytest.mark.parametrize("domain", ["spin", "boolean"])
@pytest.mark.parametrize("scale", [0.1, -3])
@pytest.mark.parametrize(("flag", "best"), [("", min), ("--maximize", max)])
def test_bqpjson_against_exact_enumeration(solve, domain, scale, flag, best):
    linear, pairs = {3: 0.1, 8: -1e-9}, {(3, 8): 1e9, (8, 3): 0.3, (8, 20): -0.7}
    model = {
        "variable_ids": [3, 8, 20, 21],
        "variable_domain": domain,
        "scale": scale,
        "offset": 1e9,
        "linear_terms": [{"id": i, "coeff": c} for i, c in linear.items()],
        "quadratic_terms": [
            {"id_tail": i, "id_head": j, "coeff": c} for (i, j), c in pairs.items()
        ],
    }

    def score(states):
        x = dict(zip(model["variable_ids"], states, strict=True))
        total = sum(Fraction(c) * x[i] for i, c in linear.items()) + 10**9
        return Fraction(scale) * (
            total + sum(Fraction(c) * x[i] * x[j] for (i, j), c in pairs.items())
        )

    expected = best(map(score, itertools.product((-(domain == "spin"), 1), repeat=4)))
    facts, _ = solve(f"qubo - {flag}", json.dumps(model))
    assert score(facts["assignment"]) == expected
    assert facts["value"] == facts["upper_bound" if flag else "lower_bound"] == float(expected)


@pytest.mark.parametrize(("flag", "side", "sign"), [("", "lower", -1), ("--maximize", "upper", 1)])
@pytest.mark.parametrize("scale", [0.1, -0.1])
def test_a_bound_is_scaled_and_rounded_outward(solve, monkeypatch, flag, side, sign, scale):
    def stop(*_, **__):
        refusal = td.TooCostly("out of time")
        refusal.best = td.BoundedMinimum(-2, {0: 0, 1: 1, 2: 0}, -7)
        raise refusal

    monkeypatch.setattr(td, "qubo_exact", stop)
    facts, _ = solve(f"qubo - --within 1 {flag}", f"# scale: {scale}\n# offset: 4\n{ENTRIES}")
    exact = 4 * Fraction(scale) + sign * 7 * abs(Fraction(scale))
    assert 0 <= sign * (Fraction(facts[f"{side}_bound"]) - exact) < 1e-15


@pytest.mark.parametrize("vartype", ["SPIN", "BINARY"])
@pytest.mark.parametrize("command", ["qubo", "ising"])
def test_what_dimod_writes(solve, vartype, command):
    dimod = pytest.importorskip("dimod")
    from dimod.serialization import coo

    model = dimod.generators.randint(5, vartype, low=-9, high=9, seed=1)
    least = dimod.ExactSolver().sample(model).first.energy
    facts, err = solve(f"{command} -", json.dumps(model.to_serializable()))
    assert facts["value"] == least
    assert bool(err) == ((vartype == "SPIN") == (command == "qubo"))
    text = coo.dumps(model, vartype_header=True)
    assert solve(f"{command} -", text)[0]["value"] == least - model.offset
    assert solve("qubo -", str(model.to_qubo()))[0]["value"] == least


def test_lp_files(solve, treedec, monkeypatch):
    pytest.importorskip("dimod")
    assert solve("qubo -", LP.format("Subject To\n"))[0]["value"] == 1
    assert solve("qubo -", LP.format("").replace("Minimize", "Maximize"))[0]["value"] == 4
    monkeypatch.setitem(sys.modules, "dimod", None)
    assert "pip install dimod" in treedec("qubo -", LP.format("").encode())[2]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (LP.format("Subject To\n budget: x + y <= 1\n"), "constraints.*budget"),
        (LP.format("").replace("x y\n", "x\n").replace("[ 8 x * y ]/2", "x"), "variable 'y'"),
        (LP.format("").replace("x y\n", "x\nGeneral\n y\n"), "variable 'y'"),
        (LP.format("Bounds\n y = 1\n"), "variable 'y'"),
        (LP.format("").removesuffix("End\n"), "cut short"),
        ("name\nQBL\nminimize\n2\n1\n", "QPLIB.*constraints"),
        ("name\nQBN\nminimize\n2\n1\n", "cut-off QPLIB"),
        (f"# offset: 1\n# offset: 2\n{ENTRIES}", "line 2: another offset"),
        (f"# vartype=INTEGER\n{ENTRIES}", "'INTEGER' is no vartype"),
        ("{(0, 1, 2): 1}", "expected a dict"),
        (",a,b,x\nb,1,0,0\na,0,1,0\nc,0,0,1\n", "names and order"),
        ("-5,2,4\n0,-3,1\n0,0,-8\n0,0,0\n", "no square matrix"),
        (",a,b,c\na,1,2,3\nb,0,1,2\n", "2 rows and 3 columns"),
        ("NaN,2,4,0\n0,-3,1,0\n0,0,-8,5\n0,0,0,-6\n", "line 1: the entry 'NaN'"),
        ("-5 2 4 1\n-3 1 1\n-8 5\n-6\n", "leading zeros"),
    ],
    ids=lambda value: value[:20],
)
def test_what_is_no_qubo_is_refused_by_name(treedec, text, cause):
    if text.startswith("Minimize"):
        pytest.importorskip("dimod")
    status, out, err = treedec("qubo -", text.encode())
    assert (status, out) == (1, "") and re.search(cause, err)


@pytest.mark.parametrize("n", [2, 3, 4, 7])
@pytest.mark.parametrize("kind", ["whole", "upper", "fractions"])
def test_matrices_as_numpy_and_pandas_write_them(solve, n, kind):
    pandas = pytest.importorskip("pandas")
    Q = np.random.default_rng(n).integers(-9, 9, (n, n))
    Q[0, 0] = -3
    Q = {"whole": Q, "upper": np.triu(Q), "fractions": Q / 4}[kind]
    least = min(np.array(x) @ Q @ x for x in itertools.product((0, 1), repeat=n))
    np.savetxt(file := io.StringIO(), Q)
    names = [f"x{k}" for k in range(n)]
    frames = pandas.DataFrame(Q), pandas.DataFrame(Q, names, names)
    texts = [file.getvalue(), f"{n}\n{file.getvalue()}", f"{n} {n}\n{file.getvalue()}"]
    texts += [str(Q), str(Q.tolist())]
    for frame, index, header in itertools.product(frames, (True, False), (True, False)):
        if n > 2 or header or not index:  # Otherwise these are rows 'i j value'.
            texts.append(frame.to_csv(index=index, header=header))
    for text in texts:
        facts, _ = solve("qubo -", text)
        assert (facts["value"], len(facts["variables"])) == (least, n), text


@pytest.mark.parametrize(
    "text",
    [
        (MISREAD / "pandas_header_012.csv").read_text(),
        (MISREAD / "orlib_two_problems.txt").read_text(),
        "1 2 3\n2 5 6\n3 6 -9\n",
        "0,1,2\n1,2,3\n0,1,1\n0,0,-2\n",
        ",0,1,2\n0,1,2,3\n1,0,1,1\n2,0,0,-2\n",
        "1 2\n0 3\n",
        "1 2 3 4\n2 3 4 5\n",
        "0 0 1\n0 1 n/a\n",
        "a b 1\nb c 2 3\nc d 1\nd e 1\n",
        "one,two,three,four\na,b,1,2\nb,c,1,2\n",
        ",a,b,c,d\np,1,0,0,2\nq,0,3,1,0\n",
        "i,j,q\n0,0,1\n0,1,2\n1,1,3\n1,2,4\n",
        "9 4\n1 1 1\n1 2 -3\n",
        "2024\n1 1 1\n1 2 -3\n",
        "%%MatrixMarket matrix coordinate real skew-symmetric\n2 2 1\n2 1 1\n",
    ],
    ids=lambda text: text[:16],
)
def test_each_piece_of_advice_can_be_followed(treedec, text):
    status, _, err = treedec("qubo -", text.encode())
    for advice in re.findall(r"(?:--[a-z-]+(?: (?:[\d,]*\d|matrix|two-mode|twice)\b)? ?)+", err):
        assert treedec(f"qubo - {advice}", text.encode())[0] == 0, (advice, err)
    assert status == 0 or "treedec: error" in err


@pytest.mark.parametrize(
    ("name", "line", "value", "warning"),
    [
        ("offset.qs", "qubo - --off-diagonal once", -2, "'twice'; 'once' is used"),
        ("spin.coo", "ising - --coupling-sign minus", -2.5, "'plus'; 'minus' is used"),
        ("spin.coo", "qubo - --vartype binary", -1.5, "'spin'; 'binary' is used"),
        ("tiny.qplib", "qubo - --maximize", 1, "'min'; 'max' is used"),
    ],
)
def test_a_flag_overrides_the_file_aloud(solve, name, line, value, warning):
    facts, err = solve(line, (MISREAD / name).read_text())
    assert facts["value"] == value and warning in err


def test_a_triangle_under_a_count_line(solve, tmp_path):
    text = "2 3\n1 1 1\n1 2 -2\n2 2 1\n"
    facts, err = solve("qubo -", text)
    assert facts["value"] == 0 and "--off-diagonal twice" in err
    (tmp_path / "be2.sparse").write_text(text)
    facts, err = solve(f"qubo {shlex.quote(str(tmp_path / 'be2.sparse'))}", "")
    assert (facts["value"], err) == (-2, "")


def test_a_symmetric_matrix_market_file_has_one_coupling_a_pair(solve):
    text = "%%MatrixMarket matrix coordinate real symmetric\n2 2 1\n2 1 3\n"
    assert solve("ising -", text)[0]["value"] == -3


@pytest.mark.parametrize("index", [True, False])
def test_variables_that_are_named_like_the_columns_of_an_edge_list(solve, index):
    frame = pytest.importorskip("pandas").DataFrame(-np.ones((4, 4)), list("uvwx"), list("uvwx"))
    assert solve("qubo -", frame.to_csv(index=index))[0]["value"] == -16


@pytest.mark.parametrize(
    "text",
    ["B,a,\n3,-1,a\n-2,0,b\n", ",a,b,Remarks\na,-1,3,fine\nb,0,-2,so so\n"],
    ids=["names last", "remarks"],
)
def test_a_last_column_of_text(solve, text):
    facts, _ = solve("qubo -", text)
    assert (facts["value"], facts["variables"], facts["assignment"]) == (-2, ["a", "b"], [0, 1])


def test_a_comment_that_is_not_understood_is_pointed_out(solve):
    facts, err = solve("qubo -", f"# add an offset of 12 to each energy\n{ENTRIES}")
    assert facts["value"] == -2 and "line 1" in err
