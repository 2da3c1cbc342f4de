"""The values that the options of `read_graph` take. `treedec --help` imports nothing more."""

from typing import Literal, get_args

Format = Literal[
    "edgelist", "csv", "rudy", "adjlist", "sif", "matrix", "two-mode",
    "gr", "dimacs", "qubo", "metis", "mtx", "pajek", "graph6",
    "gml", "graphml", "gexf", "json",
    "bqpjson", "dimod", "lp", "qplib", "orlib", "dict",
]  # fmt: skip
DuplicateRule = Literal["sum", "first", "last", "min", "max", "keep"]

FORMATS: tuple[str, ...] = get_args(Format)
DUPLICATE_RULES: tuple[str, ...] = get_args(DuplicateRule)
MAX_NODES = 10_000_000
MAX_BYTES = 256 * 2**20
