"""The values that the options of `read_graph` take. `treedec --help` imports nothing more."""

FORMATS = ("edgelist", "csv", "rudy", "gr", "dimacs", "mtx", "gml", "graphml", "pajek", "graph6")
DUPLICATE_RULES = ("sum", "first", "last", "min", "max", "keep")
MAX_NODES = 10_000_000
MAX_BYTES = 256 * 2**20
