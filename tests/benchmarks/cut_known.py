"""The known maximum cuts, from the bare graph, with each partition scored again."""

import argparse
from pathlib import Path

import reference
from cut_common import known_cuts, print_header, print_row, rescored, seconds, timed, warm_up

import networkx_treedec as td

SLOW = "G12", "t3g5_5555"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("names", nargs="*", help=f"by default all but {' and '.join(SLOW)}")
    arguments = parser.parse_args()
    warm_up()
    print_header("graph", "nodes", "edges", "known", "found", "time")
    for name, path, known in known_cuts(arguments.data):
        if name in arguments.names or not (arguments.names or name in SLOW):
            G = reference.graph(path)
            answer, duration = timed(lambda G=G: td.max_cut_exact(G, weight="weight"), 2)
            print_row(name, len(G), G.size(), known, rescored(G, answer), seconds(duration))
            assert answer[0] == known


if __name__ == "__main__":
    main()
