"""Large PACE graphs on one core: beside the 30-minute records, a METIS pass, and time limits."""

import statistics
import time

import pymetis
import reference
from width_common import header, parser, row, warm_up

import networkx_treedec as td
from networkx_treedec._graph.indexed import index_graph
from networkx_treedec._ordering.starts import metis


def metis_pass(G):
    graph = index_graph(G)
    arrays = pymetis.CSRAdjacency(graph.adjacency.starts, graph.adjacency.targets.astype("i8"))
    began = time.perf_counter()
    order = pymetis.nested_dissection(arrays)[0]
    seconds = time.perf_counter() - began
    return td.decompose(G, [graph.labels[node] for node in order]).width, seconds


def anneal(G, **options):
    """The result, and the seconds of the call and its tree."""
    began = time.perf_counter()
    result = td.treewidth_anneal(G, seed=arguments.seed, n_jobs=1, progress=False, **options)
    width, tree = result
    seconds = time.perf_counter() - began
    td.validate_decomposition(G, (width, tree))
    return result, f"{seconds:.1f}"


options = parser(__doc__)
options.add_argument("--seconds", type=float, nargs="*", default=[30], help="the time limits")
options.add_argument("--metis", action="store_true", help="a plain pass too")
options.add_argument("--without-metis", action="store_true", help="as if it were not installed")
options.add_argument("--only", nargs="+", metavar="GRAPH")
arguments = options.parse_args()
if arguments.without_metis:
    metis.is_available = lambda: False
warm_up()
columns = [name for limit in arguments.seconds for name in (f"{limit:g} s", "bound", "seconds")]
columns += ["default effort", "seconds"] + ["METIS", "seconds"] * arguments.metis
header("graph", "nodes", "edges", "record", *columns)
ratios = {limit: [] for limit in [*arguments.seconds, "default"]}
for known in reference.table(arguments.data / "large" / "expected.tsv"):
    if known["name"] not in (arguments.only or [known["name"]]):
        continue
    G, cells = reference.graph(arguments.data / "large" / f"{known['name']}.gr.xz"), []
    for limit in arguments.seconds:
        result, seconds = anneal(G, time_limit=limit)
        ratios[limit].append(result.width / int(known["pace_best_30min"]))
        cells += [result.width, result.lower_bound, seconds]
    result, seconds = anneal(G)
    ratios["default"].append(result.width / int(known["pace_best_30min"]))
    cells += [result.width, seconds]
    if arguments.metis:
        width, seconds = metis_pass(G)
        cells += [width, f"{seconds:.2f}"]
    row(known["name"], len(G), known["edges"], known["pace_best_30min"], *cells)
for limit, each in ratios.items():
    mean = statistics.geometric_mean(each)
    print(f"\n{limit}: {mean:.3f} of the record (geometric mean); at worst {max(each):.3f}.")
