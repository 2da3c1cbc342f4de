"""A script: read a graph, and write the nested dissection order that METIS gives it."""

import pickle
import sys
from array import array
from typing import Any


def _main() -> None:
    import pymetis

    starts, targets = pickle.load(sys.stdin.buffer)
    graph = pymetis.CSRAdjacency(array("q", starts), array("q", targets))
    order: Any = pymetis.nested_dissection(graph)[0]
    sys.stdout.buffer.write(array("i", order).tobytes())


if __name__ == "__main__":
    _main()
