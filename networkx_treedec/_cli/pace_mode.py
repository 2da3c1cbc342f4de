"""`treedec pace`: a `.gr` on standard input, and the best `.td` on standard output when signalled.

The answer is the best that exists by then: the annealer's; before it has one, that of a brief
min-degree run in plain Python; and before the edges are read, one bag of all the nodes.
"""

import gc
import io
import os
import re
import signal
import sys
import time
from argparse import Namespace
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

from .._files.choices import MAX_BYTES
from .stopgap import min_degree_td, one_bag_td
from .terminal import complain

_GRACE_FOR_READING = 1.0
# An interrupt that lands in a finaliser or a callback from C is lost, so it is raised again.
_PATIENCE_WITH_THE_SEARCH = 5.0
_HEADER = re.compile(rb"^p +tw +(\d{1,7}) +\d+\s", re.MULTILINE)


class _StopSignals:
    """Turns the first SIGTERM or SIGINT into a KeyboardInterrupt at a moment that suits."""

    def __init__(self) -> None:
        self.received = False
        self.searching = False
        self._finished = False
        signal.signal(signal.SIGTERM, self._receive)
        signal.signal(signal.SIGINT, self._receive)

    def finish(self) -> None:
        """From here on nothing may interrupt the answer."""
        self._finished = True
        for number in (signal.SIGTERM, signal.SIGINT):
            signal.signal(number, signal.SIG_IGN)
        if hasattr(signal, "setitimer"):
            signal.setitimer(signal.ITIMER_REAL, 0)

    def _receive(self, *_: object) -> None:
        if self.received:
            return
        self.received = True
        has_timer = hasattr(signal, "setitimer")
        if has_timer:
            signal.signal(signal.SIGALRM, self._interrupt)
            delay = _PATIENCE_WITH_THE_SEARCH if self.searching else _GRACE_FOR_READING
            signal.setitimer(signal.ITIMER_REAL, delay, _PATIENCE_WITH_THE_SEARCH)
        if self.searching or not has_timer:
            self._interrupt()

    def _interrupt(self, *_: object) -> None:
        if not self._finished:
            raise KeyboardInterrupt


def run(arguments: Namespace) -> int:
    signals = _StopSignals()
    started = time.monotonic()
    received = bytearray()
    G = best = None
    try:
        _read_input(received)
        G = _parse(received)
        best = _search(G, arguments, signals, started)
        signals.finish()
    except KeyboardInterrupt as interruption:
        signals.finish()
        best = best or getattr(interruption, "best", None)
    except BaseException:
        signals.finish()
        raise
    gc.disable()  # Collections would only delay the answer.
    text = "".join(_answer(received, G, best))
    sys.stdout.buffer.write(text.encode())
    sys.stdout.flush()
    if signals.received:  # Waiting for a thread that still compiles could outlast the caller.
        os._exit(0)
    return 0


def _read_input(received: bytearray) -> None:
    while len(received) <= MAX_BYTES and (chunk := os.read(sys.stdin.fileno(), 1 << 20)):
        received += chunk


def _parse(received: bytearray) -> Any:
    from .._files.decoding import open_source
    from .._files.options import Options
    from .._files.read import parse_graph

    file = io.BytesIO(received)
    file.name = "<stdin>"
    source = open_source(file, Options(duplicates="first", are_flags=True))
    source.format = "gr"
    G = parse_graph(source, restore_labels=False)
    for message in source.warnings:
        complain(f"warning: {message}")
    return G


def _search(G: Any, arguments: Namespace, signals: _StopSignals, started: float) -> Any:
    if signals.received:
        return None
    from .._ordering import treewidth_anneal

    signals.searching = True
    if signals.received:
        return None
    return treewidth_anneal(
        G,
        seed=arguments.seed,
        time_limit=max(arguments.time_limit - (time.monotonic() - started), 1e-3),
        n_jobs=arguments.jobs,
        progress=False,
    )


def _answer(received: bytearray, G: Any, best: Any) -> Iterable[str]:
    if best is not None:
        from .._files.pace import td_lines

        with suppress(MemoryError):
            return td_lines(range(1, len(G) + 1), best.tree)
    if G is not None:
        return min_degree_td(G)
    if header := _HEADER.search(received):
        return one_bag_td(int(header[1]))
    raise KeyboardInterrupt
