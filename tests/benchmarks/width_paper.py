"""Width and w2 on the paper's 15 networks, beside its table and NetworkX's heuristics."""

import networkx as nx
import reference
from width_common import header, parser, row, timed_anneal, warm_up

options = parser(__doc__)
options.add_argument("--seconds", type=float, default=10)
arguments = options.parse_args()
warm_up()
header("network", "NetworkX", "paper", "default", "seconds", "width", "bound", "paper's w2", "w2")
for known in reference.table(arguments.data / "paper" / "expected.tsv"):
    G = reference.graph(arguments.data / "paper" / f"{known['name']}.edges")
    heuristics = nx.approximation.treewidth_min_degree, nx.approximation.treewidth_min_fill_in
    default, seconds = timed_anneal(G, seed=arguments.seed)
    limited = {"seed": arguments.seed, "time_limit": arguments.seconds, "n_jobs": 1}
    narrowest, _ = timed_anneal(G, objective="width", **limited)
    cheapest, _ = timed_anneal(G, objective="w2", **limited)
    row(
        known["name"],
        min(heuristic(G, backend="networkx")[0] for heuristic in heuristics),
        known["width"],
        default.width,
        f"{seconds:.2f}",
        narrowest.width,
        narrowest.lower_bound,
        known["w2"],
        f"{cheapest.w2:.4f}",
    )
