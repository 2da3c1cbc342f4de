"""Pools and Dask clusters."""

import math
import multiprocessing
import os
import pickle
import signal
import threading
import time
import warnings
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor, ThreadPoolExecutor

import networkx as nx
import pytest

import networkx_treedec as td
from networkx_treedec._runtime import executors
from networkx_treedec._runtime.executors import map_unordered, worker_count
from networkx_treedec._runtime.run import Run


def clique_cut(n_nodes, **options):
    G = nx.complete_graph(n_nodes)
    value, (S, T) = td.max_cut_exact(G, list(G), method="contract", **options)
    assert value == nx.cut_size(G, S, T)
    return value


class CountingPool(ThreadPoolExecutor):
    def __init__(self, n_workers):
        super().__init__(n_workers)
        self.futures, self.most_in_flight = [], 0

    def submit(self, *arguments):
        self.futures.append(super().submit(*arguments))
        self.most_in_flight = max(self.most_in_flight, sum(not f.done() for f in self.futures))
        return self.futures[-1]


def test_slices_go_to_the_executor_a_few_at_a_time():
    with CountingPool(2) as pool:
        assert clique_cut(30, executor=pool) == 225
    assert len(pool.futures) > 8 and pool.most_in_flight <= 4


def test_every_problem_runs_on_a_process_pool():
    G = nx.complete_graph(14)
    options = {"order": list(G), "memory_limit": "40kB"}
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        assert td.count_max_cuts(G, executor=pool, **options) == math.comb(14, 7)
        density = td.density_of_states(G, list(G), executor=pool, memory_limit="1MiB")
        assert density == td.density_of_states(G, list(G))
        log_z = td.log_partition_function(G, 0.1, executor=pool, **options)
        assert log_z == pytest.approx(td.log_partition_function(G, 0.1, list(G)))
        G.edges[0, 1]["w"] = 10**100
        options["memory_limit"] = "2MB"
        assert (
            td.max_cut_exact(G, weight="w", executor=pool, method="contract", **options)[0]
            == 10**100 + 48
        )


def test_a_dask_cluster_survives_the_death_of_a_worker():
    distributed = pytest.importorskip("distributed")
    cluster = distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None, silence_logs=50
    )
    with cluster, distributed.Client(cluster) as client:
        assert worker_count(client) == worker_count(client.get_executor()) == 2
        victim, submit, submitted = min(client.run(os.getpid).values()), client.submit, []

        def submit_and_kill_midway(*arguments, **options):
            submitted.append(None)
            if len(submitted) == 8:
                os.kill(victim, getattr(signal, "SIGKILL", signal.SIGTERM))
            return submit(*arguments, **options)

        client.submit = submit_and_kill_midway
        assert clique_cut(33, executor=client) == 272
        assert len(submitted) > 8 and victim not in client.run(os.getpid).values()


SPARSE = nx.random_regular_graph(3, 120, seed=1)


class DoomedPool(ProcessPoolExecutor):
    """Its worker dies in the sixth call."""

    n_calls = 0

    def submit(self, *arguments):
        self.n_calls += 1
        return super().submit(*((os._exit, 1) if self.n_calls == 6 else arguments))


def test_the_search_outlives_a_pools_worker_with_the_same_result():
    expected = td.treewidth_anneal(SPARSE, seed=1, effort=0.1)
    pool = DoomedPool(1, multiprocessing.get_context("spawn"))
    with pool, pytest.warns(RuntimeWarning, match="executor failed") as caught:
        result = td.treewidth_anneal(SPARSE, seed=1, effort=0.1, executor=pool)
    assert result.order == expected.order and len(caught) == 1


@pytest.mark.parametrize(
    ("failure", "raised"), [(MemoryError, MemoryError), (BrokenExecutor, RuntimeWarning)]
)
def test_any_error_that_ends_a_search_holds_its_best_result(failure, raised):
    def fail(*_):
        raise failure

    with ThreadPoolExecutor(1) as pool, warnings.catch_warnings(action="error"):
        pool.submit = fail
        with pytest.raises(raised) as caught:
            td.treewidth_anneal(SPARSE, seed=1, executor=pool)
    td.validate_decomposition(SPARSE, caught.value.best)


@pytest.fixture
def client():
    """Of a cluster within this process that has no workers yet."""
    distributed = pytest.importorskip("distributed")
    options = {"protocol": "tcp", "host": "127.0.0.1", "dashboard_address": None}
    cluster = distributed.LocalCluster(
        n_workers=0, threads_per_worker=3, processes=False, silence_logs=50, **options
    )
    with cluster, distributed.Client(cluster) as client:
        yield client


def test_a_closed_client_is_named(client):
    wrapped = client.get_executor()
    client.close()
    for executor in client, wrapped:
        for solve in td.treewidth_anneal, td.max_cut_exact:
            with pytest.raises(td.InvalidInput, match="Dask client is closed"):
                solve(nx.petersen_graph(), executor=executor)


@pytest.mark.filterwarnings("ignore:the Dask cluster has no workers")
@pytest.mark.parametrize("wrap", [lambda c: c, lambda c: c.get_executor()], ids=["own", "wrapped"])
def test_a_client_that_closes_midway(client, wrap):
    with pytest.raises(BrokenExecutor, match="Dask"):
        list(map_unordered(wrap(client), abs, [(1,)], poll=client.close))


@pytest.mark.parametrize("wrap", [lambda c: c, lambda c: c.get_executor()], ids=["own", "wrapped"])
def test_equal_calls_are_tasks_of_their_own(client, wrap):
    client.cluster.scale(1)
    client.wait_for_workers(1)
    assert len({token for _, token in map_unordered(wrap(client), os.urandom, [(16,)] * 4)}) == 4


def test_an_empty_cluster_is_reported_and_its_late_workers_are_used(client, monkeypatch):
    monkeypatch.setattr(executors, "_RECOUNT_SECONDS", 0.05)
    deadline = time.monotonic() + 60

    def scale_up_once_told():
        assert time.monotonic() < deadline
        if caught:
            client.cluster.scale(1)

    with pytest.warns(RuntimeWarning, match="no workers") as caught:
        # No call returns until three run at once.
        results = list(map_unordered(client, meet, [()] * 6, poll=scale_up_once_told))
    assert sorted(place for _, place in results) == [0, 0, 1, 1, 2, 2]
    assert sum("no workers" in str(warning.message) for warning in caught) == 1


MEETING = threading.Barrier(3)


def meet():
    return MEETING.wait(60)


def test_a_timed_search_gives_attempts_to_workers_that_join(monkeypatch):
    run, sizes = Run.map, []
    with ThreadPoolExecutor(1) as pool:

        def run_and_grow(own, function, attempts):
            sizes.append(len(attempts))
            pool._max_workers = 3
            if len(sizes) == 2:
                raise KeyboardInterrupt
            return run(own, function, attempts)

        monkeypatch.setattr(Run, "map", run_and_grow)
        with pytest.raises(td.AnnealInterrupted):
            td.treewidth_anneal(SPARSE, time_limit=math.inf, executor=pool)
    assert sizes == [1, 3]


def test_map_unordered_cancels_what_is_left():
    release = threading.Event()
    with CountingPool(1) as pool:
        calls = [(0,)] + [(30,)] * 50
        results = map_unordered(pool, release.wait, calls)
        assert next(results) == (0, False)
        results.close()
        release.set()
    assert len(pool.futures) == 2


def test_an_error_in_a_worker_reaches_the_caller():
    with ThreadPoolExecutor(1) as pool, pytest.raises(ZeroDivisionError):
        list(map_unordered(pool, divmod, [(1, 1), (1, 0)]))


@pytest.mark.parametrize(
    "kind", [td.TooCostly, td.InvalidInput, td.InvalidDecomposition, td.AnnealInterrupted]
)
def test_errors_come_back_whole_from_a_dask_worker(kind):
    pickling_support = pytest.importorskip("tblib.pickling_support")
    error = kind("why")
    error.best = 7
    pickling_support.install(error)
    copy = pickle.loads(pickle.dumps(error))
    assert (type(copy), copy.args, copy.best) == (kind, ("why",), 7)
