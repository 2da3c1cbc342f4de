import copy
import itertools
import math
from fractions import Fraction

import numpy as np
import opt_einsum
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import networkx_treedec as td
from networkx_treedec import maxplus
from networkx_treedec._einsum.deferring import marked

BACKEND = "networkx_treedec.maxplus"
SUMS = {"max-plus": np.maximum, "min-plus": np.minimum, "log-sum-exp": np.logaddexp}
ZEROS = {"max-plus": -np.inf, "min-plus": np.inf, "log-sum-exp": -np.inf}


def by_brute_force(semiring, terms, output, arrays):
    """Add the operands up over the grid of all indices, then reduce."""
    size = {
        s: n for t, a in zip(terms, arrays, strict=True) for s, n in zip(t, a.shape, strict=True)
    }
    symbols = [*output, *sorted(set(size) - set(output))]
    grid = dict(zip(symbols, np.indices([size[s] for s in symbols], sparse=True), strict=True))
    total = np.zeros([size[s] for s in symbols], np.result_type(*arrays))
    is_forbidden = np.zeros(total.shape, bool)
    for term, array in zip(terms, arrays, strict=True):
        entries = array[tuple(grid[s] for s in term)]
        is_forbidden |= entries == ZEROS[semiring]
        with np.errstate(invalid="ignore"):
            total += entries
    if is_forbidden.any():
        total[is_forbidden] = ZEROS[semiring]
    return SUMS[semiring].reduce(total.reshape(*total.shape[: len(output)], -1), axis=-1)


@st.composite
def einsums(draw, most_states=60_000):
    """Terms, output, shapes and a generator. Sizes straddle every vector length."""
    size, states = {}, 1
    for symbol in "abcdefghijkl"[: draw(st.integers(1, 12))]:
        wanted = draw(st.sampled_from([1, 2, 2, 2, 3, 3, 4, 5, 7, 9, 17, 33, 67, 130]))
        size[symbol] = wanted if states * wanted <= most_states else 1
        states *= size[symbol]
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    terms = []
    for _ in range(draw(st.integers(1, 9))):
        term = "".join(rng.choice(list(size), rng.integers(5)))
        terms.append(term if math.prod(map(size.get, term)) <= most_states else term[0])
    used = rng.permutation(sorted(set("".join(terms))))
    output = "".join(used[: draw(st.integers(0, 4))])
    return terms, output, [tuple(map(size.get, term)) for term in terms], rng


def subscripts_of(terms, output):
    return ",".join(terms) + "->" + output


def tight_limit(result):
    return 6000 + 12 * np.asarray(result).size * 16


@settings(max_examples=300)
@given(einsums(), st.sampled_from([float, complex, np.int64]), st.booleans())
def test_sum_product_matches_numpy(einsum, dtype, is_tight):
    terms, output, shapes, rng = einsum
    arrays = [rng.integers(-3, 4, shape).astype(dtype) for shape in shapes]
    if dtype is complex:
        arrays = [array + 1j * rng.integers(-2, 3, array.shape) for array in arrays]
    expected = np.einsum(subscripts_of(terms, output), *arrays)
    limit = tight_limit(expected) if is_tight else None
    result = td.contract(
        subscripts_of(terms, output), *arrays, semiring="sum-product", memory_limit=limit
    )
    np.testing.assert_array_equal(result, expected, strict=True)


@settings(max_examples=300)
@given(einsums(), st.sampled_from(list(SUMS)), st.sampled_from([0, 0.02, 0.3]), st.booleans())
def test_floats_and_infinities_match_brute_force(einsum, semiring, share_infinite, is_tight):
    terms, output, shapes, rng = einsum
    arrays = [
        np.where(
            rng.random(shape) < share_infinite,
            ZEROS[semiring] * rng.choice([1, 1, 1, -1], shape),
            rng.normal(size=shape) * rng.choice([1, 30, 1000]),
        )
        for shape in shapes
    ]
    expected = by_brute_force(semiring, terms, output, arrays)
    limit = tight_limit(expected) if is_tight else None
    result = td.contract(
        subscripts_of(terms, output), *arrays, semiring=semiring, memory_limit=limit
    )
    np.testing.assert_allclose(result, expected, rtol=1e-12, atol=1e-10, equal_nan=False)


@settings(max_examples=400)
@given(
    einsums(),
    st.sampled_from(["max-plus", "min-plus"]),
    st.sampled_from([6, 1500, 10**8, 10**17]),
    st.booleans(),
)
def test_integers_of_each_width_match_brute_force(einsum, semiring, largest, is_tight):
    terms, output, shapes, rng = einsum
    arrays = [rng.integers(-largest, largest + 1, shape) for shape in shapes]
    expected = by_brute_force(semiring, terms, output, arrays)
    limit = tight_limit(expected) if is_tight else None
    result = td.contract(
        subscripts_of(terms, output), *arrays, semiring=semiring, memory_limit=limit
    )
    np.testing.assert_array_equal(result, expected, strict=True)


@given(
    einsums(2000),
    st.sampled_from(["max-plus", "min-plus"]),
    st.sampled_from([10**20, 10**90, Fraction(1, 7)]),
)
def test_huge_integers_and_fractions_are_exact(einsum, semiring, unit):
    terms, output, shapes, rng = einsum
    arrays = [
        np.asarray(rng.integers(-2, 3, shape).astype(object) * unit + 1, object) for shape in shapes
    ]
    result = td.contract(subscripts_of(terms, output), *arrays, semiring=semiring)
    assert result.tolist() == np.asarray(by_brute_force(semiring, terms, output, arrays)).tolist()


@given(einsums(), st.sampled_from(["greedy", "auto", "optimal"]))
def test_backend_matches_brute_force(einsum, optimize):
    terms, output, shapes, rng = einsum
    arrays = [np.where(rng.random(s) < 0.1, -np.inf, rng.integers(-9, 9, s)) for s in shapes]
    optimize = "greedy" if len(terms) > 5 else optimize
    result = opt_einsum.contract(
        subscripts_of(terms, output), *arrays, optimize=optimize, backend=BACKEND
    )
    np.testing.assert_array_equal(result, by_brute_force("max-plus", terms, output, arrays))


def test_integer_sum_product_does_not_overflow():
    fibonacci = np.array([[1, 1], [1, 0]])
    for power in 80, 200:
        chain = itertools.chain(*((fibonacci, [k, k + 1]) for k in range(power)))
        result = td.contract(*chain, [0, power], semiring="sum-product")
        assert result.tolist() == np.linalg.matrix_power(fibonacci.astype(object), power).tolist()
        assert result.dtype == (np.int64 if power == 80 else object)
    halves = [Fraction(1, 2), Fraction(1, 3)]
    assert td.contract("i,i", halves, halves, semiring="sum-product") == Fraction(13, 36)


def test_integers_at_the_edge_of_int64_are_not_rounded():
    assert td.contract("i,i", [2**63, -1], [1, 0]).item() == 2**63 + 1
    assert td.contract("i,", np.array([2**64 - 1], np.uint64), 1).item() == 2**64
    assert td.contract("i,i", *[np.array([100, -128], np.int8)] * 2, semiring="min-plus") == -256


def test_zero_forbids_an_infinite_product():
    assert td.contract("i,i", [0.0, 2.0], [np.inf, 3.0], semiring="sum-product") == 6


@pytest.mark.parametrize("unit", [1.0, 1j, 1 + 1j])
@pytest.mark.parametrize("large", [1e200, -1e200, np.inf])
def test_zero_forbids_an_overflow(unit, large):
    operands = [np.array([large, 1], type(unit))] * 2 + [np.array([0, unit])]
    for arranged in itertools.permutations(operands):
        assert td.contract("i,i,i->", *arranged, semiring="sum-product") == unit
    over = np.full((2, 2), large, type(unit))
    assert td.contract("ij,jk,k->", over, over, [0, 0], semiring="sum-product") == 0


@pytest.mark.parametrize("semiring", list(ZEROS))
def test_what_forbids_wins_against_an_overflow(semiring):
    zero = ZEROS[semiring]
    large = math.copysign(1.7e308, -zero)
    for arranged in itertools.permutations([[large, 1], [large, 1], [zero, 1]]):
        assert td.contract("i,i,i->", *arranged, semiring=semiring) == 3


EXACT_NUMBERS = [
    *(np.True_, np.int8(100), np.int8(-128), np.uint8(200), np.int64(2**62), np.uint64(2**64 - 1)),
    *(-3, 2**70, Fraction(1, 3), Fraction(np.int8(100), np.int8(7))),
]


@pytest.mark.parametrize("semiring", ["max-plus", "min-plus", "sum-product"])
def test_every_mix_of_exact_number_types(semiring):
    def plain(number):
        top, bottom = getattr(number, "numerator", number), getattr(number, "denominator", 1)
        return Fraction(int(top), int(bottom))

    for pair in itertools.combinations(EXACT_NUMBERS, 2):
        a, b = map(plain, pair)
        terms = 2 * a + b, a + 2 * b
        expected = {"max-plus": max(terms), "min-plus": min(terms)}.get(semiring, a * b * (a + b))
        for first in list(pair), np.array(pair, object):
            assert td.contract("i,,->", first, *pair, semiring=semiring).item() == expected


@pytest.mark.parametrize("inexact", [0.5, np.float16(0.5), np.longdouble(0.5), np.complex64(0.5j)])
def test_exact_numbers_mix_with_inexact_ones(inexact):
    for number in EXACT_NUMBERS:
        both = np.array([number, inexact], object)
        result = td.contract("i,i", both, both, semiring="sum-product")
        assert result.item() == pytest.approx(float(number) ** 2 + complex(inexact) ** 2)


def test_log_sum_exp_is_accurate_to_the_last_digits():
    gaps = np.concatenate((np.linspace(0, 40, 4001), [100, 699, 701, 1e4, 1e300]))
    result = td.contract("ij->j", np.stack((0 * gaps, -gaps)), semiring="log-sum-exp")
    np.testing.assert_allclose(result, np.logaddexp(0, -gaps), rtol=1e-15, atol=1e-300)


@pytest.mark.parametrize(
    ("subscripts", "shapes"),
    [
        ("ij,jk", [(2, 3), (3, 4)]),
        ("ba", [(2, 3)]),
        ("ii", [(3, 3)]),
        ("iji->ji", [(3, 2, 3)]),
        ("...ij,...jk->...ik", [(5, 1, 2, 3), (4, 3, 2)]),
        ("i...,i", [(3, 2, 2), (3,)]),
        ("ij,ij->j", [(1, 4), (3, 4)]),
        (",i,->i", [(), (3,), ()]),
        ("->", [()]),
        ("ij,jk->ik", [(2, 0), (0, 3)]),
        ("ij,jk->ik", [(0, 2), (2, 3)]),
        ("abcdefghijk,kjihgfedcbz->az", [(2,) * 11, (2,) * 11]),
    ],
)
@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_numpys_notation(subscripts, shapes, dtype):
    rng = np.random.default_rng(0)
    arrays = [rng.integers(-3, 4, shape).astype(dtype) for shape in shapes]
    result = td.contract(subscripts, *arrays, semiring="sum-product")
    np.testing.assert_array_equal(result, np.einsum(subscripts, *arrays), strict=True)


def test_interleaved_form_sorts_an_implicit_output_as_numpy_does():
    ones = [part for label in range(1, 30) for part in (np.ones(1), [label]) * 2]
    arguments = np.arange(2.0), [40], np.arange(3.0), [0], *ones
    expected = np.outer(np.arange(3.0), np.arange(2.0))
    np.testing.assert_array_equal(td.contract(*arguments, semiring="sum-product"), expected)
    assert td.contract([[1, 2]], [("x", 1), "y"], ["y"]).tolist() == [1, 2]


def test_a_sum_over_nothing_is_the_semirings_zero():
    for semiring, zero in ZEROS.items():
        assert td.contract("ij->i", np.ones((2, 0), int), semiring=semiring).tolist() == [zero] * 2


@pytest.mark.parametrize(
    "optimize",
    [
        True,
        False,
        "greedy",
        "dp",
        [(2, 3), (0, 1), (0, 1)],
        ["einsum_path", (0, 1, 2, 3)],
        [(0, 1)],
        opt_einsum.RandomGreedy(max_repeats=4),
    ],
)
def test_every_form_of_optimize(optimize):
    arrays = list(np.random.default_rng(1).normal(size=(4, 3, 3)))
    terms = ["ab", "bc", "cd", "de"]
    result = td.contract(subscripts_of(terms, "ea"), *arrays, optimize=optimize)
    np.testing.assert_allclose(result, by_brute_force("max-plus", terms, "ea", arrays))


def test_an_index_shared_by_thousands_of_operands():
    vectors = np.random.default_rng(2).integers(-9, 10, (3000, 5))
    assert td.contract(",".join("i" * 3000) + "->i", *vectors).tolist() == vectors.sum(0).tolist()


@pytest.mark.parametrize("is_reversed", [False, True])
def test_outputs_are_not_carried_along_a_chain(is_reversed):
    rng = np.random.default_rng(3)
    links, end = rng.normal(size=(300, 8, 8)), rng.normal(size=(8, 40, 40, 40))
    pairs = [(end, [0, "x", "y", "z"])] + [(link, [k, k + 1]) for k, link in enumerate(links)]
    pairs = pairs[::-1] if is_reversed else pairs
    result = td.contract(*itertools.chain(*pairs), ["x", "y", "z"], work_limit=2e8)
    tail = np.zeros(8)
    for link in links[::-1]:
        tail = (link + tail).max(axis=1)
    np.testing.assert_allclose(result, (end + tail[:, None, None, None]).max(axis=0))


@pytest.mark.parametrize("n_jobs", [1, 3])
def test_a_large_network_is_sliced(n_jobs):
    rng = np.random.default_rng(4)
    terms = ["".join(pair) for pair in itertools.combinations("abcde", 2)]
    arrays = list(rng.normal(size=(10, 23, 23)))
    subscripts = subscripts_of(terms, "db")
    result = td.contract(
        subscripts, *arrays, semiring="sum-product", memory_limit="200kB", n_jobs=n_jobs
    )
    np.testing.assert_allclose(result, np.einsum(subscripts, *arrays), atol=1e-9)


def test_a_result_that_cannot_fit_is_refused():
    with pytest.raises(td.TooCostly, match="memory_limit"):
        td.contract("i,j->ij", np.ones(3000), np.ones(3000), memory_limit="1MiB")
    with pytest.raises(MemoryError):
        td.contract("i,j,k->ijk", *np.ones((3, 20_000)))


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        (("i", [1]), {"semiring": "plus"}, "semiring must be one of"),
        (("i",), {}, "at least one operand"),
        (("i,j", [1]), {}, "2 terms for 1 operands"),
        (("ij", [1]), {}, "operand 0 has shape"),
        (("i,i", [1, 2], [1, 2, 3]), {}, "'i' has size 3 in operand 1"),
        (("ii", [[1, 2]]), {}, "'i' has size 2"),
        (([1, 2], ["x"], [1, 2, 3], ["x"]), {}, "'x' has size 3"),
        (([1, 2], ["x"], ["y"]), {}, "'y' is in no operand"),
        (([1, 2], 0), {}, "list of hashable"),
        (("i->j", [1]), {}, "did not appear"),
        (("i->ii", [1]), {}, "more than once"),
        (("i,i", [1.0], [np.nan]), {}, "operand 1 holds NaN"),
        (("i", ["one"]), {}, "not numbers"),
        (("i", [None]), {}, "NoneType"),
        (("i", np.ma.array([1, 2], mask=[0, 1])), {}, "masked"),
        (("i", [1j]), {}, "complex"),
        (("i,i", [1], [1]), {"optimize": [(0, 2)]}, r"step \(0, 2\)"),
        (("i,i", [1], [1]), {"optimize": "best"}, "no optimiser"),
    ],
)
def test_bad_input_is_named(arguments, options, message):
    with pytest.raises(td.InvalidInput, match=message):
        td.contract(*arguments, **options)


def test_backend_takes_numpys_keywords():
    a = np.arange(6, dtype=np.int16).reshape(2, 3)
    expected = a + a[0]
    result = opt_einsum.contract("ij,j->ij", a, a[0], dtype=np.float32, order="F", backend=BACKEND)
    np.testing.assert_array_equal(result, expected.astype(np.float32), strict=True)
    assert result.flags.f_contiguous
    assert maxplus.einsum("ij->ij", np.asfortranarray(a), order="A").flags.f_contiguous
    assert maxplus.einsum([1.9, 0], [0], [1.9, 0], [0], dtype=int, casting="unsafe") == 2
    out = np.empty((2, 3), np.int8)
    assert maxplus.einsum("ij,j->ij", a, a[0], out=out, casting="same_kind") is out
    np.testing.assert_array_equal(out, expected)
    hundred = np.array([100], np.int8)
    for options, message in [
        ({"dtype": np.uint8}, "operand 0"),
        ({"dtype": np.int8}, "int8 cannot hold"),
        ({"out": np.empty((), np.int8), "casting": "unsafe"}, "int8 cannot hold"),
        ({"out": np.empty((), np.int8)}, "out must hold"),
        ({"dtype": "no type"}, "dtype"),
        ({"order": "X"}, "order"),
        ({"casting": "any"}, "casting"),
    ]:
        with pytest.raises(td.InvalidInput, match=message):
            maxplus.einsum("i,i", hundred, hundred, **options)


def test_backend_functions():
    rng = np.random.default_rng(5)
    a, b = rng.normal(size=(2, 3, 4)), rng.normal(size=(3, 4, 5))
    expected = by_brute_force("max-plus", ["ijk", "jkl"], "il", [a, b])
    for axes in 2, ([1, 2], [0, 1]), ((-1, 1), (1, 0)):
        np.testing.assert_allclose(maxplus.tensordot(a, b, axes), expected)
    np.testing.assert_allclose(maxplus.tensordot(a, b, 0), np.add.outer(a, b))
    for axes in 1, -1, ([1, 1], [0, 0]), ([5], [0]), "x":
        with pytest.raises(td.InvalidInput, match="axes"):
            maxplus.tensordot(a, b, axes)
    for use_blas in True, False:
        out = np.empty((2, 5))
        opt_einsum.contract("ijk,jkl->il", a, b, out=out, use_blas=use_blas, backend=BACKEND)
        np.testing.assert_allclose(out, expected)
    expression = opt_einsum.contract_expression("ijk,jkl->il", a.shape, b, constants=[1])
    np.testing.assert_allclose(expression(a, backend=BACKEND), expected)


def test_a_deferred_result_transposes_and_copies_as_an_array_does():
    parts = [marked(np.arange(200.0)), [0], marked(np.arange(300.0) ** 2), [1], [0, 1]]
    deferred, built = maxplus.einsum(*parts), np.add.outer(parts[0], parts[2])
    assert not isinstance(deferred, np.ndarray)
    for axes in [0], [0, 0], [0, 2], [0, 1, 0]:
        with pytest.raises(ValueError, match=r"ax[ie]s"):
            maxplus.transpose(deferred, axes)
    np.testing.assert_array_equal(maxplus.transpose(deferred, (-1, 0)), built.T)
    for _ in "before it is built", "after":
        for other in copy.copy(deferred), copy.deepcopy(deferred):
            other[0, 0] = -7
        np.testing.assert_array_equal(deferred, built)
