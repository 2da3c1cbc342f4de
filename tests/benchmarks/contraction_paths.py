"""AnnealOptimizer against opt_einsum's greedy and random-greedy and cotengra's HyperOptimizer.

python tests/benchmarks/contraction_paths.py [--seconds S] [--seed N] [--only WORD]

All run on one core and are scored by opt_einsum's own `opt_cost`. Install cotengra with kahypar,
optuna, cmaes and cotengrust.
"""

import argparse
import math
import random
import time

import cotengra
import networkx as nx
import opt_einsum

import networkx_treedec as td


def tensors_at_nodes(G, sizes, rng, n_open=0):
    """A tensor for each node and an index for each edge."""
    terms = {node: [] for node in G}
    for index, (u, v) in enumerate(G.edges()):
        terms[u].append(index)
        terms[v].append(index)
    output = list(range(G.size(), G.size() + n_open))
    for index, node in zip(output, rng.sample(list(G), n_open), strict=True):
        terms[node].append(index)
    return einsum(list(terms.values()), output, sizes, rng)


def tensors_at_edges(G, sizes, rng):
    """A spin model: each node's index is shared by the tensors of all its edges."""
    return einsum(list(nx.convert_node_labels_to_integers(G).edges()), [], sizes, rng)


def clauses(n_variables, n_clauses, rng):
    return einsum([rng.sample(range(n_variables), 3) for _ in range(n_clauses)], [], [2], rng)


def circuit(side, depth, rng):
    """An amplitude of a circuit of two-qubit gates on a square of qubits."""
    wire = {(x, y): x * side + y for x in range(side) for y in range(side)}
    terms, fresh = [[index] for index in wire.values()], len(wire)
    for layer in range(depth):
        axis, parity = divmod(layer % 4, 2)
        for qubit in wire:
            other = (qubit[0] + 1 - axis, qubit[1] + axis)
            if other in wire and sum(qubit) % 2 == parity:
                terms.append([wire[qubit], wire[other], fresh, fresh + 1])
                wire[qubit], wire[other], fresh = fresh, fresh + 1, fresh + 2
    return einsum(terms + [[index] for index in wire.values()], [], [2], rng)


def einsum(terms, output, sizes, rng):
    rng.shuffle(terms)  # The order of the operands must give nothing away.
    size_of = {index: rng.choice(sizes) for term in terms for index in term}
    *inputs, output = ("".join(map(opt_einsum.get_symbol, term)) for term in [*terms, output])
    return f"{','.join(inputs)}->{output}", [tuple(map(size_of.get, term)) for term in terms]


def networks(seed):
    rng = random.Random(seed)

    def regular(degree, n):
        return nx.random_regular_graph(degree, n, seed=rng)

    def geometric(n):
        G = nx.random_geometric_graph(n, math.sqrt(2 / n), seed=rng)
        return G.subgraph(max(nx.connected_components(G), key=len))

    mixed = [2, 3, 4, 6, 8]
    return {
        "3-regular": tensors_at_nodes(regular(3, 50), [2], rng),
        "3-regular, medium": tensors_at_nodes(regular(3, 200), [2], rng),
        "3-regular, large": tensors_at_nodes(regular(3, 1000), [2], rng),
        "5-regular": tensors_at_nodes(regular(5, 100), [2], rng),
        "square 10 x 10, size 4": tensors_at_nodes(nx.grid_2d_graph(10, 10), [4], rng),
        "square 31 x 32": tensors_at_nodes(nx.grid_2d_graph(31, 32), [2], rng),
        "torus 16 x 16": tensors_at_nodes(nx.grid_2d_graph(16, 16, periodic=True), [2], rng),
        "cubic 6 x 6 x 6": tensors_at_nodes(nx.grid_graph([6, 6, 6]), [2], rng),
        "circuit 6 x 6, depth 16": circuit(6, 16, rng),
        "4-regular, mixed sizes, 6 open": tensors_at_nodes(regular(4, 80), mixed, rng, 6),
        "square 20 x 20, mixed sizes": tensors_at_nodes(nx.grid_2d_graph(20, 20), mixed, rng),
        "geometric, mixed sizes": tensors_at_nodes(geometric(600), [2, 3, 4], rng),
        "shared: Ising, 3-regular": tensors_at_edges(regular(3, 200), [2], rng),
        "shared: Potts 20 x 20": tensors_at_edges(nx.grid_2d_graph(20, 20), [3], rng),
        "shared: 3-SAT": clauses(100, 150, rng),
        "shared: scale-free, mixed sizes": tensors_at_edges(
            nx.barabasi_albert_graph(150, 2, seed=rng), mixed, rng
        ),
    }


def optimizers(seconds, seed):
    endless = {"max_repeats": 10**9, "max_time": seconds, "parallel": False}
    return {
        "greedy": "greedy",
        "random-greedy": opt_einsum.RandomGreedy(**endless),
        "cotengra": cotengra.HyperOptimizer(minimize="flops", **endless),
        "cotengra, reconfiguring": cotengra.HyperOptimizer(
            minimize="flops", reconf_opts={}, **endless
        ),
        "ours": td.AnnealOptimizer(seed=seed, time_limit=seconds, n_jobs=1),
    }


def score(network, optimizer):
    """The cost, and the seconds of the search alone."""
    subscripts, shapes = network
    started = time.perf_counter()
    path, info = opt_einsum.contract_path(subscripts, *shapes, shapes=True, optimize=optimizer)
    middle = time.perf_counter()
    opt_einsum.contract_path(subscripts, *shapes, shapes=True, optimize=path)
    return int(info.opt_cost), 2 * middle - started - time.perf_counter()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=3.0)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--only", default="", help="only the networks with this in their name")
    arguments = parser.parse_args()
    cases = networks(arguments.seed)
    names = list(optimizers(1, 0))
    for optimizer in optimizers(0.5, 0).values():  # Import and compile.
        score(cases["3-regular, medium"], optimizer)
    print(f"| network | tensors | {' | '.join(names)} |\n|---|{'--:|' * (len(names) + 1)}")
    results = []
    for name, network in cases.items():
        if arguments.only in name:
            contenders = optimizers(arguments.seconds, arguments.seed)
            results.append({key: score(network, contenders[key]) for key in names})
            cells = [f"{math.log10(cost):.2f}" for cost, _ in results[-1].values()]
            print(f"| {name} | {len(network[1])} | {' | '.join(cells)} |", flush=True)
    for name in names:
        wins = sum(result["ours"][0] <= result[name][0] for result in results)
        longest = max(result[name][1] for result in results)
        print(f"{name}: ours no worse on {wins} of {len(results)}; longest search {longest:.1f} s")


if __name__ == "__main__":
    main()
