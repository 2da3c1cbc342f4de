"""Proofs of wide maximum cuts and QUBOs from the bare input, beside other solvers."""

import argparse
import lzma
import random
import shlex
import signal
import subprocess
from pathlib import Path

import networkx as nx
import reference
from cut_common import (
    print_header,
    print_row,
    rescored,
    rudy_file,
    seconds,
    timed,
    warm_up,
    with_signs,
)

import networkx_treedec as td


def within(limit, solve):
    """The answer, the bounded result if it is not proven, and the time."""

    def attempt():
        signal.signal(signal.SIGALRM, signal.default_int_handler)
        signal.setitimer(signal.ITIMER_REAL, limit)
        try:
            return solve(), None
        except (td.TooCostly, td.AnnealInterrupted) as error:
            return error.best, error.best
        finally:
            signal.setitimer(signal.ITIMER_REAL, 0)

    (answer, unproven), duration = timed(attempt)
    return answer, unproven, duration


def tier(data, number):
    for row in reference.table(data / "wide" / "expected.tsv"):
        if row["tier"] == str(number):
            G = reference.graph(data / "wide" / f"{row['name']}.rudy.xz")
            yield row["name"], G, int(row["best_cut"])


def gaussian(G, seed=0):
    rng = random.Random(seed)
    nx.set_edge_attributes(G, {edge: rng.gauss(0, 1) for edge in G.edges}, "weight")
    return G


def generated():
    for seed in 1, 2:
        yield f"100 x 100 grid, ±1, seed {seed}", with_signs(nx.grid_2d_graph(100, 100), seed), ""
        yield (
            f"100 x 100 grid, Gaussian, seed {seed}",
            gaussian(nx.grid_2d_graph(100, 100), seed),
            "",
        )
    yield "60 x 60 torus, ±1", with_signs(nx.grid_2d_graph(60, 60, periodic=True)), ""
    yield "8 x 8 x 8 torus, Gaussian", gaussian(nx.grid_graph((8, 8, 8), periodic=True)), ""
    yield "cubic, 400 nodes", nx.random_regular_graph(3, 400, seed=0), ""


def hopeless(data):
    yield "cubic, 2,000 nodes", nx.random_regular_graph(3, 2000, seed=0), ""
    yield from (row for row in tier(data, 3) if row[0] == "G22")


def run_command(command, G, limit):
    """The best value found, whether it was proved, and the time."""
    with rudy_file(G) as path:
        call = [*shlex.split(command), path, str(limit)]
        output, duration = timed(lambda: subprocess.check_output(call, text=True))
    value, bound = map(float, output.splitlines()[-1].split())
    return round(value), value == bound, duration


def run_peer(peer, graphs, limit):
    print_header("graph", "found", "time")
    for name, G, _ in graphs:
        if peer == "cp-sat":
            from cut_peers import run_cp_sat

            value, is_proved, time = run_cp_sat(G, limit, 8)
        else:
            value, is_proved, time = run_command(peer, G, limit)
        print_row(name, value, seconds(time) + ", no proof" * (not is_proved))


def run_cuts(graphs, limit):
    print_header("graph", "nodes", "edges", "best known", "found", "time")
    for name, G, known in graphs:
        answer, unproven, time = within(limit, lambda G=G: td.max_cut_exact(G, weight="weight"))
        value, (S, T) = answer
        if isinstance(value, float):
            assert abs(nx.cut_size(G, S, T, "weight") - value) < 1e-6 and set(G) == S | T
        else:
            rescored(G, answer)
        note = f", no proof; bound {unproven.upper_bound}" if unproven else ""
        print_row(name, len(G), G.size(), known, f"{value:.10g}", seconds(time) + note)


def qubos(data):
    for row in reference.table(data / "qubo" / "expected.tsv"):
        with lzma.open(data / "qubo" / f"{row['name']}.qubo.xz", "rt") as file:
            terms = [line.split() for line in file if line[0].isdigit()]
        yield row, {(int(i), int(j)): int(value) for i, j, value in terms}


def run_qubos(data, limit):
    print_header("instance", "alias", "variables", "best known", "found", "time")
    total = 0
    for row, Q in qubos(data):
        (value, x), unproven, time = within(limit, lambda Q=Q: td.qubo_exact(Q))
        assert value == sum(number * x[i] * x[j] for (i, j), number in Q.items())
        note = f", no proof; bound {unproven.lower_bound}" if unproven else ""
        known = [row[key] for key in ("name", "alias", "variables", "minimum")]
        print_row(*known, value, seconds(time) + note)
        total += time if "tournament" in row["alias"] else 0
    print(f"\nThe tournaments together: {seconds(total)}")


def run_heuristics(data, limit):
    """Each peer runs on both cores, with two seeds."""
    from concurrent.futures import ProcessPoolExecutor

    print_header("graph", "best known", "ours", "bound", "time", "annealing", "tabu")
    with ProcessPoolExecutor(2) as pool:
        for name, G, known in tier(data, 3):
            options = {"weight": "weight", "seed": 1, "time_limit": limit}
            cut, time = timed(lambda G=G, options=options: td.max_cut_anneal(G, **options))
            peers = [
                max(pool.map(run_dwave, [method] * 2, [G] * 2, [limit] * 2, (1, 2)))
                for method in ("annealing", "tabu")
            ]
            print_row(name, known, rescored(G, cut), cut.upper_bound, seconds(time), *peers)


def run_dwave(method, G, limit, seed):
    """The best cut from one run that takes the whole time."""
    import dimod
    from dwave.samplers import SimulatedAnnealingSampler, TabuSampler

    model = dimod.BQM({}, {(u, v): w for u, v, w in G.edges(data="weight")}, 0, "SPIN")
    if method == "tabu":
        samples = TabuSampler().sample(model, timeout=int(1000 * limit), num_reads=1, seed=seed)
    else:
        sample = SimulatedAnnealingSampler().sample
        short, long = (timed(lambda n=n: sample(model, num_sweeps=n))[1] for n in (100, 5100))
        samples = sample(model, num_sweeps=int(5000 * limit / (long - short)), seed=seed)
    return round((G.size("weight") - samples.first.energy) / 2)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    sets = "tier1", "tier2", "generated", "hopeless", "qubo", "tier3"
    parser.add_argument("sets", nargs="+", choices=sets)
    parser.add_argument("--seconds", type=float, default=10, help="for each instance")
    parser.add_argument(
        "--peer", help="cp-sat, or a command: given a file and seconds, it prints 'VALUE BOUND'"
    )
    arguments = parser.parse_args()
    data, limit = arguments.data, arguments.seconds
    if not arguments.peer:
        warm_up()
        for G in nx.grid_graph((7, 7, 7)), nx.complete_graph(70), nx.gnm_random_graph(600, 4000, 0):
            td.max_cut_anneal(gaussian(G), weight="weight", effort=1.5)
    graphs = {
        "tier1": tier(data, 1),
        "tier2": tier(data, 2),
        "generated": generated(),
        "hopeless": hopeless(data),
    }
    for name in arguments.sets:
        if name == "qubo":
            run_qubos(data, limit)
        elif name == "tier3":
            run_heuristics(data, limit)
        elif arguments.peer:
            run_peer(arguments.peer, graphs[name], limit)
        else:
            run_cuts(graphs[name], limit)
        print()


if __name__ == "__main__":
    main()
