import itertools
from fractions import Fraction

import numpy as np
import pytest

import networkx_treedec as td


def value_of(Q, x):
    return sum(Fraction(number) * x[i] * x[j] for (i, j), number in Q.items())


@pytest.mark.parametrize("seed", range(20))
def test_every_form_gives_the_minimum(seed):
    sparse = pytest.importorskip("scipy.sparse")
    rng, n = np.random.default_rng(seed), 1 + seed % 8
    matrix = rng.integers(-100, 100, (n, n), np.int8) * (rng.random((n, n)) < 0.6)
    matrix = matrix / 8 if seed % 2 else matrix
    Q = {(i, j): matrix[i, j].item() for i in range(n) for j in range(n)}
    least = min(value_of(Q, x) for x in itertools.product((0, 1), repeat=n))
    for form in Q, matrix, matrix.tolist(), sparse.csr_array(matrix), sparse.dok_array(matrix):
        for order in None, range(n):
            minimum, x = td.qubo_exact(form, order)
            assert minimum == least == value_of(Q, x) and sorted(x) == list(range(n))


def test_labels_and_exact_numbers():
    Q = {("a", "a"): Fraction(-1, 3), ("a", (1, 2)): -(10**30), ((1, 2), "a"): 1, ("c", "c"): 1}
    assert td.qubo_exact(Q) == (Fraction(2, 3) - 10**30, {"a": 1, (1, 2): 1, "c": 0})
    assert td.qubo_exact([[2**63 + 1, -(2**63)], [0, -2]])[0] == -2
    assert td.qubo_exact({}) == td.qubo_exact(np.zeros((0, 0))) == (0, {})


@pytest.mark.parametrize(
    ("Q", "cause"),
    [
        ({"ab": 1}, "pairs of variables"),
        ({(0, 1): float("nan")}, r"entry \(0, 1\)"),
        ([[1, "2"], [3, 4]], r"entry \(0, 1\)"),
        (np.eye(2) * 1j, r"entry \(0, 0\)"),
        (np.ones((2, 3)), "square"),
        ([[1], [2, 3]], "square"),
        (None, "square"),
        (np.ma.masked_equal(np.eye(2), 0), "masked"),
    ],
)
def test_bad_input_is_named(Q, cause):
    with pytest.raises(td.InvalidInput, match=cause):
        td.qubo_exact(Q)


def frame():
    pd = pytest.importorskip("pandas")
    return pd.DataFrame([[-1, 4, 0], [0, -2, 1], [0, 0, 0.5]], list("abc"), list("abc"))


def test_a_frame_goes_by_its_labels():
    Q, best = frame(), (-2, {"a": 0, "b": 1, "c": 0})
    assert td.qubo_exact(Q) == td.qubo_exact(Q[["c", "a", "b"]]) == best
    assert td.qubo_exact(Q.loc[["b", "c", "a"]], ["c", "b", "a"]) == best
    assert td.qubo_exact(Q.reset_index(drop=True)) == best
    assert td.qubo_exact(Q.T.reset_index(drop=True).T) == best
    numbered = Q.set_axis([7, 8, 9]).set_axis(["7", "8", "9"], axis=1)[["9", "8", "7"]]
    assert td.qubo_exact(numbered) == (-2, {7: 0, 8: 1, 9: 0})


def test_a_frames_integers_stay_exact_beside_floats():
    Q = type(frame())({"a": [-(2**60) - 1, 2**62], "b": [0.0, -(2.0**60)]}, ["a", "b"])
    assert td.qubo_exact(Q)[1] == {"a": 1, "b": 0}


def test_frames_that_leave_a_doubt_and_the_advice_for_them():
    other = frame().rename(columns={"c": "C"})
    with pytest.raises(td.InvalidInput, match=r"only one has 'c'.*stack.*to_numpy"):
        td.qubo_exact(other)
    assert td.qubo_exact(other.stack().dropna().to_dict())[0] == td.qubo_exact(other.to_numpy())[0]
    with pytest.raises(td.InvalidInput, match="2 columns of Q have the label 'a'"):
        td.qubo_exact(frame().rename(columns={"c": "a"}))
    with pytest.raises(td.InvalidInput, match=r"\('a', 'c'\) of Q is missing.*fillna"):
        td.qubo_exact(frame().where(frame() != 0))


def test_dimod_models_keep_their_offset_and_vartype():
    dimod = pytest.importorskip("dimod")
    model = {"a": 1, "b": 0, "lone": 0}, {("a", "b"): 2}, 0.9
    for dtype in float, object:
        value, x = td.qubo_exact(dimod.BQM(*model, "SPIN", dtype=dtype))
        assert (value, x["a"], x["b"], abs(x["lone"])) == (0.9 - 3, -1, 1, 1)
        assert td.qubo_exact(dimod.BQM(*model, "BINARY", dtype=dtype))[0] == 0.9
    assert td.qubo_exact(dimod.BQM({}, {}, 2, "SPIN")) == (2, {})
    for other in dimod.Integer("i") * 2, dimod.ConstrainedQuadraticModel():
        with pytest.raises(
            td.InvalidInput, match=f"BinaryQuadraticModel, not a {type(other).__name__}"
        ):
            td.qubo_exact(other)
