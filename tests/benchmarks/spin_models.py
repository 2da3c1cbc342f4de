"""Densities of states of the paper's networks, and log Z beside dwave-samplers."""

import argparse
import random
from pathlib import Path

import dimod
import networkx as nx
import reference
from cut_common import good_order, print_header, print_row, seconds, timed
from dwave.samplers import TreeDecompositionSampler

import networkx_treedec as td

BETA = 0.8


def densities(data):
    print_header("graph", "nodes", "maximum cut", "optimal states", "density of states")
    for row in reference.table(data / "paper" / "expected.tsv"):
        if int(row["width"]) < 20:
            G = reference.graph(data / "paper" / f"{row['name']}.edges")
            density, duration = timed(lambda G=G: td.density_of_states(G), 2)
            top = max(density.items())
            assert sum(density.values()) == 2 ** len(G)
            assert top == (int(row["max_cut"]), td.count_max_cuts(G))
            print_row(row["name"], len(G), top[0], f"{top[1]:,}", seconds(duration))


def compare_log_z(name, G):
    rng, decomposition = random.Random(0), good_order(G)
    order = decomposition.order
    couplings = {edge: rng.gauss(0, 1) for edge in G.edges}
    fields = {node: rng.gauss(0, 1) for node in G}
    nx.set_edge_attributes(G, couplings, "J")
    nx.set_node_attributes(G, fields, "h")
    model, sampler = -dimod.BQM(fields, couplings, 0, "SPIN"), TreeDecompositionSampler()
    log_z, ours = timed(lambda: td.log_partition_function(G, BETA, order, weight="J", field="h"), 5)
    samples, theirs = timed(
        lambda: sampler.sample(model, elimination_order=order, beta=BETA, marginals=False), 5
    )
    difference = abs(samples.info["log_partition_function"] / log_z - 1)
    times = seconds(ours), seconds(theirs), f"{theirs / ours:.0f}"
    print_row(name, decomposition.width, f"{difference:.0e}", *times)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    densities(parser.parse_args().data)
    print()
    print_header("graph", "width", "relative difference", "ours", "dwave-samplers", "ratio")
    compare_log_z("20 x 20 grid", nx.grid_2d_graph(20, 20))
    compare_log_z("10 x 10 torus", nx.grid_2d_graph(10, 10, periodic=True))
    compare_log_z("cubic, 150 nodes", nx.random_regular_graph(3, 150, seed=1))
    compare_log_z("21-clique", nx.complete_graph(21))


if __name__ == "__main__":
    main()
