"""Spread calls over a `concurrent.futures` executor or a Dask client."""

import queue
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Executor
from itertools import islice
from typing import Any, TypeVar

from .._errors import InvalidInput
from .threads import usable_cores

T = TypeVar("T")

_POLL_SECONDS = 0.05
_IN_FLIGHT_PER_WORKER = 2


def _is_dask_client(executor: Any) -> bool:
    return all(hasattr(executor, name) for name in ("submit", "nthreads", "scheduler_info"))


def worker_count(executor: Any) -> int:
    """How many calls the executor runs at once."""
    is_instance = not isinstance(executor, type)
    if is_instance and _is_dask_client(executor):
        # An adaptive cluster has no workers until it is given work.
        return max(1, sum(executor.nthreads().values()))
    if not (is_instance and (isinstance(executor, Executor) or hasattr(executor, "submit"))):
        raise InvalidInput(
            f"executor must be a concurrent.futures executor or a Dask client, not {executor!r}"
        )
    if _is_dask_client(getattr(executor, "_client", None)):
        return worker_count(executor._client)
    return getattr(executor, "_max_workers", None) or usable_cores()


def map_unordered(
    executor: Any,
    function: Callable[..., T],
    argument_tuples: Iterable[tuple[Any, ...]],
    *,
    poll: Callable[[], None] | None = None,
    most_in_flight: int | None = None,
) -> Generator[tuple[int, T], None, None]:
    """Yield `(index, function(*arguments))` as the calls finish.

    Only a few calls per worker are submitted at a time, and those outstanding are cancelled when
    the generator is closed or interrupted. `poll` is called now and then while waiting.
    """
    bound = most_in_flight or _IN_FLIGHT_PER_WORKER * worker_count(executor)
    # Otherwise Dask hashes the arguments, and shares one future between callers that may cancel.
    options = {"pure": False} if _is_dask_client(executor) else {}
    unsubmitted = enumerate(argument_tuples)
    in_flight: dict[int, Any] = {}
    finished: queue.SimpleQueue[int] = queue.SimpleQueue()
    try:
        while True:
            for index, arguments in islice(unsubmitted, bound - len(in_flight)):
                in_flight[index] = executor.submit(function, *arguments, **options)
                in_flight[index].add_done_callback(lambda _, index=index: finished.put(index))
            if not in_flight:
                return
            if poll is not None:
                poll()
            try:
                index = finished.get(timeout=_POLL_SECONDS)
            except queue.Empty:
                continue
            yield index, in_flight[index].result()
            del in_flight[index]
    finally:
        for future in in_flight.values():
            future.cancel()
