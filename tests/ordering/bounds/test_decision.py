import random
import tracemalloc
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import networkx as nx
import numpy as np
import pytest
from known_widths import planted, shuffled, small_graph, subset_treewidth

import networkx_treedec as td
from networkx_treedec._graph.indexed import index_graph
from networkx_treedec._ordering.bounds.decision import driver, sets, sieve
from networkx_treedec._ordering.bounds.decision.driver import decide
from networkx_treedec._ordering.exact.separators import decide_in_parts
from networkx_treedec._runtime.jit import kernel
from networkx_treedec._runtime.run import Run


def means(memory=1 << 30, n_threads=1):
    return Run(memory_limit=memory, n_jobs=n_threads)


def finish(verdict):
    work = 0
    try:
        while True:
            work += next(verdict)
    except StopIteration as end:
        return end.value, work


def in_parts(graph, width, means):
    order = np.random.default_rng(0).permutation(graph.n_nodes).astype(np.int32)
    return decide_in_parts(graph, order, width, means)


def assert_decides(G, treewidth, method=decide):
    graph = index_graph(G)
    if treewidth:
        assert finish(method(graph.adjacency, treewidth - 1, means()))[0] is None
    for width in treewidth, treewidth + 1:
        order, _ = finish(method(graph.adjacency, width, means()))
        assert td.decompose(G, graph.labels_of(order)).width <= width


def test_small_graphs_against_the_subset_programme():
    for G in [*map(small_graph, range(150)), *nx.graph_atlas_g()[1::9]]:
        treewidth = subset_treewidth(G)
        assert_decides(G, treewidth)
        assert_decides(G, treewidth, in_parts)


@pytest.mark.parametrize("n", [63, 64, 65, 128, 131])
def test_sets_of_several_words(n):
    """Subdividing an edge leaves a treewidth of 2 or more as it is."""
    rng, G = random.Random(n), nx.random_regular_graph(4, 11, seed=n)
    treewidth = subset_treewidth(G)
    edges = rng.sample(list(G.edges), 2)
    for new in range(len(G), n):
        u, v = edges.pop(0)
        G.remove_edge(u, v)
        nx.add_path(G, [u, new, v])
        edges.append((new, v))
    assert_decides(shuffled(G, rng), treewidth)


@pytest.mark.parametrize(("k", "n"), [(3, 40), (5, 67), (8, 50), (12, 70), (20, 135), (70, 150)])
def test_planted_minors(k, n):
    for seed in range(3):
        G = planted(k, n, seed, density=0.4)
        assert_decides(G, k)
        assert_decides(G, k, in_parts)


def test_each_part_behind_a_safe_separator_is_decided():
    parts = [nx.grid_2d_graph(4, 4), nx.grid_2d_graph(5, 5), nx.petersen_graph(), nx.path_graph(3)]
    G = nx.disjoint_union_all(parts * 2)
    G.add_edges_from([(0, 16), (1, 17), (40, 41), (15, 54), (14, 60)])
    assert_decides(G, 5, in_parts)


def test_threads_and_cramped_workspaces_change_nothing(monkeypatch):
    graph = index_graph(nx.grid_2d_graph(7, 7)).adjacency
    monkeypatch.setattr(driver, "_BLOCKS_PER_TASK", 37)
    monkeypatch.setattr(driver, "_FIRST_ROOM", 2)
    monkeypatch.setattr(driver, "_ROOM_PER_BLOCK", 0)
    monkeypatch.setattr(driver, "_LEAST_TASK_WORK", 100)
    for width in 6, 7:
        (alone, work), (shared, same) = (
            finish(decide(graph, width, means(n_threads=n))) for n in (1, 3)
        )
        assert work == same and np.array_equal(alone, shared) and (alone is None) == (width == 6)


def test_an_executor_changes_nothing(monkeypatch):
    graph = index_graph(nx.grid_2d_graph(8, 8)).adjacency
    monkeypatch.setattr(driver, "_LEAST_WORK_SENT", 0)
    monkeypatch.setattr(driver, "_WORK_PER_BYTE_SENT", 0)
    with ProcessPoolExecutor(2, get_context("spawn")) as pool, ThreadPoolExecutor(3) as threads:
        for width, executor in (7, pool), (8, pool), (7, threads):
            submit, sent = executor.submit, []
            with monkeypatch.context() as patch:
                patch.setattr(executor, "submit", lambda *a, s=submit, n=sent: n.append(0) or s(*a))
                shared, same = finish(decide(graph, width, Run(executor=executor)))
            alone, work = finish(decide(graph, width, means()))
            assert sent and work == same and np.array_equal(alone, shared)
            assert (alone is None) == (width == 7)


def random_sets(rng, count, n, sizes):
    """Pairs of disjoint sets, as an inside and a border."""
    for _ in range(count):
        nodes = rng.sample(range(n), rng.choice(sizes) + 2)
        yield set(nodes[:2]), set(nodes[2:])


@pytest.mark.parametrize(("n", "width"), [(12, 6), (70, 9), (131, 40)])
def test_the_sieve_passes_every_block_that_fits(n, width):
    """Past several groups, written in odd pieces, and with more room than the counter holds."""
    rng, words = random.Random(n), sets.n_words(n)
    pairs = list(random_sets(rng, 2 * sieve.GROUP + 77, n, range(1, width + 1)))
    as_words = lambda nodes: sets.as_words(sum(1 << v for v in nodes), words)  # noqa: E731
    blocks = np.array([[as_words(inside), as_words(border)] for inside, border in pairs])
    index = sieve.empty_sieve(len(blocks), n, words)
    index.members[:] = sieve.sorted_blocks(blocks, np.arange(len(blocks)))
    for span in (0, 5), (5, 700), (700, len(blocks)):
        sieve.write_groups(index, blocks, width, *span, np.empty(n, int))

    @kernel
    def passes(index, rank, border, vacant, nodes, misfits):
        sieve.mark_misfits(index.slices[rank // sieve.GROUP], nodes, misfits)
        is_marked = misfits[rank % sieve.GROUP >> 6] >> (rank & 63) & 1
        return sieve.may_fit(index, rank // sieve.GROUP, border, vacant) and not is_marked

    outcomes = set()
    for inside, border in random_sets(rng, 25, n, range(1, width + 1)):
        given = as_words(border), as_words(set(range(n)) - inside - border), np.array([*border])
        for rank, (its_inside, its_border) in enumerate(pairs[i] for i in index.members):
            fits = len(border | its_border) <= width + 1 and not its_inside & (inside | border)
            outcomes.add((fits, passes(index, rank, *given, np.empty(8, np.int64))))
    assert outcomes - {(False, True)} == {(True, True), (False, False)}


@pytest.mark.parametrize("seed", range(6))
def test_the_order_of_expansion_does_not_change_the_blocks(seed, monkeypatch):
    """A "no" lists every block, so one that a pair's late member overlooks would show."""
    G = nx.random_regular_graph(3 + seed % 3, 46 - 6 * (seed % 3), seed)
    graph, counts = index_graph(G).adjacency, set()
    width = td.treewidth_exact(G, seed=1).width - 1
    for least_round, early_blocks in (200, 60_000), (7, 10**9), (10**9, 0):
        monkeypatch.setattr(driver, "_LEAST_ROUND", least_round)
        monkeypatch.setattr(driver, "_EARLY_BLOCKS", early_blocks)
        decision = driver._Decision(graph, width, means())
        assert finish(decision.steps())[0] is None
        counts.add(decision._n_blocks)
    assert len(counts) == 1 and min(counts) > sieve.GROUP


def test_a_stopped_decision_gives_no_verdict():
    stopped = means()
    verdict = decide(index_graph(nx.grid_2d_graph(6, 6)).adjacency, 6, stopped)
    stopped.stop[0] = 1
    assert all(next(verdict) > 0 for _ in range(20))


def test_memory_stays_within_the_limit():
    graph = index_graph(nx.random_regular_graph(7, 70, seed=1)).adjacency
    finish(decide(graph, 7, means()))
    tracemalloc.start()
    try:
        with pytest.raises(td.TooCostly):
            finish(decide(graph, 30, means(memory=4_000_000)))
        assert 500_000 < tracemalloc.get_traced_memory()[1] < 4_000_000
    finally:
        tracemalloc.stop()
