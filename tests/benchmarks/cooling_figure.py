"""Redo the paper's comparison of its two costs over cooling speeds, with ours as a line."""

from time import perf_counter

import matplotlib.pyplot as plt
import reference
from width_common import header, parser, row, timed_anneal, warm_up

import networkx_treedec as td

SPEEDS = [1e-5, 3e-5, 1e-4, 3e-4, 1e-3, 3e-3, 1e-2, 3e-2]
STYLES = {"w": ("+", 1.0, "cost $w_2$"), "m": ("_", 1.25, "cost $m$")}

options = parser(__doc__)
options.add_argument("picture")
options.add_argument("--runs", type=int, default=2)
options.add_argument("--sweeps", type=int, default=10**6)
arguments = options.parse_args()
warm_up()
published = {
    r["name"]: float(r["w2"]) for r in reference.table(arguments.data / "paper/expected.tsv")
}
figure, panels = plt.subplots(1, 2, figsize=(10, 3.8), layout="constrained")
header("network", "method", "runs", "seconds a run", "lowest w2")
for name, panel in zip(("football", "netscience"), panels, strict=True):
    G = reference.graph(arguments.data / "paper" / f"{name}.edges")
    speeds = SPEEDS * arguments.runs
    for cost, (marker, shift, label) in STYLES.items():
        began = perf_counter()
        values = [
            td.anneal_adjacent_swaps(G, sweeps=arguments.sweeps, cooling=c, cost=cost, seed=seed).w2
            for seed, c in enumerate(speeds, arguments.seed)
        ]
        each = (perf_counter() - began) / len(speeds)
        row(name, f"swaps, cost {cost}", len(speeds), f"{each:.1f}", f"{min(values):.4f}")
        panel.scatter([c * shift for c in speeds], values, marker=marker, s=70, label=label)
    ours, seconds = timed_anneal(G, seed=arguments.seed, objective="w2", n_jobs=1)
    row(name, "treewidth_anneal", 1, f"{seconds:.1f}", f"{ours.w2:.4f}")
    panel.axhline(published[name], color="grey", linestyle="--", label="the paper's best of 80")
    panel.axhline(ours.w2, color="tab:green", linestyle=":", label="treewidth_anneal, one run")
    panel.set(title=name, xscale="log", xlabel="cooling speed $c$", ylabel="lowest $w_2$")
panels[0].legend(loc="upper left")
figure.savefig(arguments.picture, dpi=100)
