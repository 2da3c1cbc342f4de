"""A script: read a graph and METIS settings, and write one nested dissection order for each."""

import pickle
import sys
from array import array


def _main() -> None:
    import pymetis

    request: tuple[bytes, bytes, list[dict[str, int]]] = pickle.load(sys.stdin.buffer)
    starts, targets, settings = request
    graph = pymetis.CSRAdjacency(array("q", starts), array("q", targets))
    for options in settings:
        order, _ = pymetis.nested_dissection(graph, options=pymetis.Options(**options))
        sys.stdout.buffer.write(array("i", order).tobytes())


if __name__ == "__main__":
    _main()
