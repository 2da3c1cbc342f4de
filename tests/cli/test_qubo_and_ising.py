import gzip
import itertools
import random
from pathlib import Path

import pytest

MISREAD = Path(__file__).parents[1] / "files" / "samples" / "misread"
FACTOR = {"once": 1, "twice": 2, "half": 0.5}
SIGN = {"plus": 1, "minus": -1}


def random_entries(seed, count):
    """Rows 'i j value' on six variables; with both triangles unless one is to stand for both."""
    rng = random.Random(seed)
    pairs = itertools.combinations if count == "twice" else itertools.permutations
    places = [*rng.sample(list(pairs(range(6), 2)), 11), *((i, i) for i in range(6))]
    return [(i, j, rng.choice([rng.randint(-9, 9), rng.randint(-9, 9) / 4])) for i, j in places]


def check(answer, line, entries, states, score, best):
    facts = answer(line, "".join(f"{i} {j} {value}\n" for i, j, value in entries).encode())
    assert facts["variables"] == list(range(6)) and facts["is_optimal"]
    expected = best(map(score, itertools.product(states, repeat=6)))
    assert facts["value"] == score(facts["assignment"]) == expected


@pytest.mark.parametrize("count", FACTOR)
@pytest.mark.parametrize(("flag", "best"), [("", min), ("--maximize", max)])
def test_qubo_conventions_against_brute_force(answer, count, flag, best):
    entries = random_entries(count + flag, count)

    def score(x):
        return sum(q * x[i] * x[j] * (1 if i == j else FACTOR[count]) for i, j, q in entries)

    check(answer, f"qubo - --off-diagonal {count} {flag}", entries, (0, 1), score, best)


@pytest.mark.parametrize("count", FACTOR)
@pytest.mark.parametrize(("of_j", "of_h"), list(itertools.product(SIGN, repeat=2)))
@pytest.mark.parametrize(("flag", "best"), [("", min), ("--maximise", max)])
def test_ising_conventions_against_brute_force(answer, count, of_j, of_h, flag, best):
    entries = random_entries(count + of_j + of_h + flag, count)

    def score(s):
        return sum(
            value * s[i] * (SIGN[of_h] if i == j else SIGN[of_j] * FACTOR[count] * s[j])
            for i, j, value in entries
        )

    line = f"ising - --off-diagonal {count} --coupling-sign {of_j} --field-sign {of_h} {flag}"
    check(answer, line, entries, (1, -1), score, best)


def test_the_default_conventions_are_printed(treedec, answer):
    qubo, ising = (MISREAD / "small.qubo").read_bytes(), (MISREAD / "ising_fields.txt").read_bytes()
    facts = answer("qubo -", gzip.compress(qubo))
    assert (facts["value"], facts["assignment"]) == (-2, [1, 0, 1])
    assert answer("ising -", ising)["value"] == -4
    out = treedec("qubo -", qubo)[1]
    assert "minimise sum Q[i,j] x[i] x[j]" in out and "counts once" in out
    assert "minimum      -2\n" in out
    assert "E = -sum J[i,j] s[i] s[j] - sum h[i] s[i]" in treedec("ising -", ising)[1]
    assert "E = +sum J[i,j] s[i] s[j] - sum" in treedec("ising - --coupling-sign plus", ising)[1]


@pytest.mark.parametrize(
    "text",
    [
        "%%MatrixMarket matrix coordinate integer symmetric\n2 2 3\n1 1 1\n2 1 -2\n2 2 1\n",
        "%%MatrixMarket matrix array integer general\n2 2\n1\n-2\n-2\n1\n",
        ",a,b\na,1,-2\nb,-2,1\n",
    ],
)
def test_a_symmetric_matrix_counts_both_triangles_however_it_is_stored(answer, text):
    assert answer("qubo -", text.encode())["value"] == -2


def test_variables_without_pairs_or_without_entries(answer):
    facts = answer("qubo -", b"p qubo 0 3 1 0\n2 2 -5\n")
    assert (facts["value"], len(facts["assignment"]), facts["assignment"][2]) == (-5, 3, 1)


@pytest.mark.parametrize(
    ("line", "text", "cause"),
    [
        ("qubo -", "a b\nb c\n", "needs a value"),
        ("qubo -", "1 2 0\n0 1 2\n0 0 -1\n", "--format matrix"),
        ("qubo - --off-diagonal twice", "a b 1\nb a 1\n", "not one triangle"),
        ("ising -", "a b 1\nb a 1\n", "--off-diagonal half"),
        ("qubo -", "p qubo 0 3 3 2\n0 0 -1\n", "cut short"),
        ("ising - --memory-limit lots", "a b 1\n", "lots"),
    ],
)
def test_doubt_is_an_error(treedec, line, text, cause):
    status, out, err = treedec(line, text.encode())
    assert (status, out) == (1, "") and cause in err


def test_a_qubo_given_to_another_command_warns(treedec):
    assert "'treedec qubo'" in treedec(["maxcut", MISREAD / "small.qubo"])[2]


def test_a_public_qubo(answer, data):
    assert answer("qubo -", (data / "qubo" / "QPLIB_3852.qubo.xz").read_bytes())["value"] == -234
