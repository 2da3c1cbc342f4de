import random
import unittest

import networkx as nx
import numpy as np
import pytest

pytest.importorskip("dimod.testing")

import dimod

import networkx_treedec as td
from networkx_treedec.samplers import TreeDecompositionSampler, TreeDecompositionSolver


@dimod.testing.load_sampler_bqm_tests(TreeDecompositionSolver)
@dimod.testing.load_sampler_bqm_tests(TreeDecompositionSampler)
class TestAsDimodDoes(unittest.TestCase):
    def test_interface(self):
        dimod.testing.assert_sampler_api(TreeDecompositionSolver())
        dimod.testing.assert_sampler_api(TreeDecompositionSampler())


def random_model(vartype, seed, has_fields=True):
    rng, G = random.Random(seed), nx.gnm_random_graph(9, 13, seed=seed)
    fields = {node: rng.gauss(0, 1) * has_fields for node in rng.sample(list(G), 9)}
    return dimod.BQM(fields, {edge: rng.gauss(0, 1) for edge in G.edges}, 1.5, vartype)


@pytest.mark.parametrize("vartype", ["SPIN", "BINARY"])
@pytest.mark.parametrize("has_fields", [True, False])
def test_against_all_states(vartype, has_fields):
    for seed in range(4):
        bqm = random_model(vartype, seed, has_fields)
        everything = dimod.ExactSolver().sample(bqm)
        energies = everything.record.energy
        for num_reads in 1, 40, 1030:
            lowest = TreeDecompositionSolver().sample(bqm, num_reads=num_reads)
            assert lowest.record.num_occurrences.sum() == num_reads
            assert (
                len(lowest.aggregate()) == len(lowest)
                and (np.diff(lowest.record.energy) >= 0).all()
            )
            np.testing.assert_allclose(lowest.record.energy, np.sort(energies)[:num_reads])

        found = TreeDecompositionSampler().sample(bqm, num_reads=4000, beta=0.7, seed=seed)
        weights = np.exp(-0.7 * energies)
        chances, of = (
            weights / weights.sum(),
            dict(zip(everything.variables, everything.record.sample.T, strict=True)),
        )
        assert found.info["log_partition_function"] == pytest.approx(np.log(weights.sum()))
        assert found.info["variable_marginals"] == pytest.approx(
            {v: chances @ (of[v] == 1) for v in of}
        )
        assert len(found.info["interaction_marginals"]) == bqm.num_interactions
        for (u, v), table in found.info["interaction_marginals"].items():
            assert table == pytest.approx(
                {(s, t): chances @ ((of[u] == s) & (of[v] == t)) for s, t in table}
            )
        assert found.record.energy.mean() == pytest.approx(chances @ energies, abs=0.2)


@pytest.mark.parametrize("vartype", ["SPIN", "BINARY"])
def test_the_same_keys_as_dwave_samplers(vartype):
    theirs = pytest.importorskip("dwave.samplers")
    for ours in TreeDecompositionSolver(), TreeDecompositionSampler():
        peer = getattr(theirs, type(ours).__name__)()
        assert (ours.parameters, ours.properties.keys()) == (
            peer.parameters,
            peer.properties.keys(),
        )
        for seed in range(4):
            bqm, order = random_model(vartype, seed), random.Random(seed).sample(range(9), 9)
            found, expected = (each.sample(bqm, 5, order) for each in (ours, peer))
            assert (found.variables, found.info.keys()) == (
                expected.variables,
                expected.info.keys(),
            )
            for pair, table in expected.info.get("interaction_marginals", {}).items():
                assert found.info["interaction_marginals"][pair] == pytest.approx(table)
                assert list(found.info["interaction_marginals"][pair]) == list(table)


def test_a_model_wider_than_25():
    G = nx.complete_graph(28)
    found = TreeDecompositionSolver(memory_limit="64MiB").sample_ising(
        {}, dict.fromkeys(G.edges, 1)
    )
    assert found.first.energy == -14


def test_seeds_and_refusals():
    bqm, sampler = random_model("SPIN", 0), TreeDecompositionSampler()
    drawn = [sampler.sample(bqm, 50, beta=0.1, marginals=False, seed=s) for s in (1, 1, -1, -1)]
    assert drawn[0] == drawn[1] and drawn[2] != drawn[3]
    assert list(drawn[0].info) == ["log_partition_function"]
    for options in {"num_reads": 0}, {"elimination_order": [0] * 9}, {"beta": np.nan}:
        with pytest.raises(ValueError, match=next(iter(options))):
            sampler.sample(bqm, **options)
    with pytest.raises(ValueError, match="work_limit") as refusal:
        sampler.sample_ising({}, dict.fromkeys(nx.complete_graph(80).edges, 1))
    assert isinstance(refusal.value, td.TooCostly)


@pytest.mark.parametrize(("dtype", "penalty"), [(np.float32, 1e6), (float, 1e18), (object, 10**40)])
def test_a_penalty_rounds_nothing_away(dtype, penalty):
    bqm = dimod.BQM({"a": -0.002, "b": -0.001}, {("a", "b"): penalty}, 0.9, "BINARY", dtype=dtype)
    lowest = TreeDecompositionSolver().sample(bqm).first
    assert lowest.sample == {"a": 1, "b": 0} and lowest.energy == pytest.approx(0.898)
    info, weights = TreeDecompositionSampler().sample(bqm, beta=500).info, np.exp([1, 0.5, 0])
    assert info["log_partition_function"] == pytest.approx(np.log(weights.sum()) - 450)
    assert info["variable_marginals"]["a"] == pytest.approx(weights[0] / weights.sum())
    assert list(info["interaction_marginals"]["a", "b"]) == [(0, 0), (1, 0), (0, 1), (1, 1)]


def test_a_cold_lattice_of_equal_couplings_counts_its_ground_states():
    G = nx.triangular_lattice_graph(4, 6)
    cut, count = td.max_cut_exact(G)[0], td.count_max_cuts(G)
    bqm = dimod.BQM({}, dict.fromkeys(G.edges, 1), 2 * cut - G.number_of_edges(), "SPIN")
    found = TreeDecompositionSampler().sample(bqm, beta=1e200)
    assert found.info["log_partition_function"] == pytest.approx(np.log(count))


@pytest.mark.parametrize("kind", [TreeDecompositionSolver, TreeDecompositionSampler])
def test_a_lowered_max_treewidth_holds(kind):
    sampler, star = kind(), dimod.BQM({1: 1}, {(0, v): 1 for v in range(1, 6)}, 0, "SPIN")
    sampler.properties["max_treewidth"] = 1
    assert len(sampler.sample(star)) == len(sampler.sample(dimod.BQM("SPIN"))) == 1
    for model, order in (star, range(6)), (dimod.generators.ran_r(1, 3), None):
        with pytest.raises(ValueError, match="maximum treewidth of 1 exceeded"):
            sampler.sample(model, elimination_order=order)
    assert len(kind().sample(star, elimination_order=range(6))) == 1


@pytest.mark.parametrize("kind", [dimod.Float32BQM, dimod.Float64BQM, dimod.DictBQM])
def test_subclasses_and_views_of_a_model(kind):
    bqm = kind({"a": 0.5, "b": -0.25}, {("a", "b"): -2}, 0.75, "BINARY")
    for model in bqm, bqm.spin:
        assert TreeDecompositionSolver().sample(model).first.energy == td.qubo_exact(model)[0] == -1
        assert TreeDecompositionSampler().sample(model, beta=50).first.energy == -1
