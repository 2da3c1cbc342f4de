"""Widths on one core, beside recorded peers and any solver that speaks the PACE protocol."""

import lzma
import shlex
import subprocess
import tempfile

import networkx as nx
import reference
from width_common import header, parser, row, timed_anneal, warm_up

import networkx_treedec as td


def peer_width(command, path, G, seconds):
    """Feed the graph, send SIGTERM when the time is up, and validate the answer."""
    with tempfile.TemporaryFile() as graph, tempfile.TemporaryFile("w+") as answer:
        graph.write(lzma.decompress(path.read_bytes()))
        graph.seek(0)
        with subprocess.Popen(shlex.split(command), stdin=graph, stdout=answer) as solver:
            try:
                solver.wait(seconds)
            except subprocess.TimeoutExpired:
                solver.terminate()
        answer.seek(0)
        lines = [line.split() for line in answer if line.strip() and line[0] not in "cs"]
    # A node of its own in each bag keeps equal bags apart.
    bags = {line[1]: frozenset([*map(int, line[2:]), line[1]]) for line in lines if line[0] == "b"}
    if not bags:
        return None
    tree = nx.empty_graph(bags.values())
    tree.add_edges_from((bags[line[0]], bags[line[1]]) for line in lines if line[0] != "b")
    td.validate_decomposition(nx.union(G, nx.empty_graph(bags)), tree)
    return max(map(len, tree)) - 2


options = parser(__doc__)
options.add_argument("--seconds", type=float, default=10)
options.add_argument("--peer", nargs=2, action="append", default=[], metavar=("NAME", "COMMAND"))
arguments = options.parse_args()
warm_up()
peer_names = [name for name, _ in arguments.peer]
header("graph", "nodes", "best recorded", *peer_names, "ours", "ratio", "seconds")
ratios = []
for known in reference.table(arguments.data / "width" / "peers.tsv"):
    path = arguments.data / "width" / f"{known['name']}.gr.xz"
    G = reference.graph(path)
    peers = [peer_width(command, path, G, arguments.seconds) for _, command in arguments.peer]
    ours, seconds = timed_anneal(G, seed=arguments.seed, time_limit=arguments.seconds, n_jobs=1)
    ratios.append(ours.width / min(filter(None, [int(known["best_peer"]), *peers])))
    figures = known["best_peer"], *peers, ours.width, f"{ratios[-1]:.2f}", f"{seconds:.1f}"
    row(known["name"], len(G), *figures)
print(
    f"\nOf {len(ratios)}: narrower than every peer on {sum(ratio < 1 for ratio in ratios)}, "
    f"wider on {sum(ratio > 1 for ratio in ratios)}; worst ratio {max(ratios):.3f}."
)
