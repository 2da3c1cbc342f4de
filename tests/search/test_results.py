"""The one result of all optimisers, and the stored results of earlier releases."""

import copy
import dataclasses
import json
import pickle
from fractions import Fraction
from pathlib import Path

import networkx as nx
import pytest
from cut_graphs import OPTIMISERS, weighted

import networkx_treedec as td

WIDE = weighted(nx.gnp_random_graph(260, 0.1, seed=1), "sign")


@pytest.mark.parametrize("name", OPTIMISERS)
@pytest.mark.parametrize("method", ["auto", "contract"])
def test_a_result_is_the_plain_pair_and_more(name, method):
    G = weighted(nx.petersen_graph(), "small")
    order = td.treewidth_anneal(G, seed=1)
    result = OPTIMISERS[name](G, order, method=method)
    value, solution = result
    assert isinstance(result, tuple) and isinstance(result, td.Result)
    assert result == (value, solution) == (result.value, result.solution)
    assert repr(result) == repr((value, solution))
    assert result.lower_bound == result.upper_bound == value and result.is_optimal
    assert result.stats == td.Stats(result.stats.seconds, width=order.width, proof="contraction")
    for twin in pickle.loads(pickle.dumps(result)), copy.deepcopy(result):
        assert twin == result and vars(twin) == vars(result)


def test_libraries_can_take_a_result_for_a_tuple():
    result = td.qubo_exact({("a", "a"): -1})
    holder = dataclasses.make_dataclass("Holder", ["result"])(result)
    assert dataclasses.asdict(holder) == {"result": (-1, {"a": 1})}
    assert json.dumps(result) == '[-1, {"a": 1}]'


@pytest.mark.parametrize("name", OPTIMISERS)
def test_the_best_of_a_refusal_has_the_same_attributes(name):
    with pytest.raises(td.TooCostly, match=r"time_limit.* \.best holds") as raised:
        OPTIMISERS[name](WIDE, time_limit=0.05)
    best = pickle.loads(pickle.dumps(raised.value)).best
    assert best == (best.value, best.solution) and not best.is_optimal
    assert best.lower_bound < best.upper_bound
    assert best.value == (best.upper_bound if name not in ("cut", "set") else best.lower_bound)
    assert best.stats.proof is None and len(str(raised.value)) < 300


def test_the_stats_tell_how_the_proof_went(searching):
    def stats(G):
        return td.max_cut_exact(G, weight="w").stats

    ladder = stats(weighted(nx.circular_ladder_graph(31), "one").subgraph(range(33)))
    assert (ladder.proof, ladder.nodes_left, ladder.branches) == ("reductions", 0, 0)
    grid = stats(weighted(nx.grid_2d_graph(20, 20), "sign"))
    assert grid.proof == "bound" and 0 < grid.nodes_left < grid.edges_left < 760
    dense = stats(weighted(nx.complete_graph(90), "sign"))
    assert dense.proof == "branching" and dense.branches > 1 and dense.seconds > 0


def test_a_cut_is_still_a_dataclass_of_four_fields():
    cut = td.max_cut_anneal(nx.petersen_graph())
    assert dataclasses.astuple(cut) == (12, cut.solution, 12, True)
    assert dataclasses.replace(cut, upper_bound=13) != cut == td.Cut(*dataclasses.astuple(cut))
    assert pickle.loads(pickle.dumps(cut)).stats == cut.stats != td.Stats()


@pytest.mark.parametrize("protocol", [0, 2, 5])
def test_pickles_from_before_the_stats_open(protocol):
    path = Path(__file__).with_name("samples") / f"bounded-v1-protocol{protocol}.pickle"
    cut, minimum = pickle.loads(path.read_bytes())
    assert cut == td.Cut(3, ({0, 2}, {1, "a"}), 4, False) and cut.lower_bound == 3
    assert minimum == td.BoundedMinimum(Fraction(-1, 2), {"a": 1, "b": 0}, -2)
    assert (minimum.upper_bound, minimum.is_optimal) == (Fraction(-1, 2), False)
    assert (cut.solution, minimum.solution) == (cut.partition, minimum.assignment)
    assert cut.stats == minimum.stats == td.Stats()


def test_a_pickled_result_opens():
    result = pickle.loads((Path(__file__).with_name("samples") / "result-v1.pickle").read_bytes())
    assert result == (2, {0, 2}) and (result.lower_bound, result.upper_bound) == (2, 3)
    assert not result.is_optimal and result.stats == td.Stats(0.5, 3, 2, None, 7)
