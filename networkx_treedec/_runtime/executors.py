"""Spread calls over a `concurrent.futures` executor or a Dask client."""

import queue
import time
import warnings
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import BrokenExecutor, Executor
from contextlib import contextmanager, suppress
from itertools import islice
from typing import Any, TypeVar

from .._errors import InvalidInput
from .threads import POLL_SECONDS, usable_cores

T = TypeVar("T")

_IN_FLIGHT_PER_WORKER = 2  # One runs and one waits, so that no worker idles between calls.
_RECOUNT_SECONDS = 1.0  # Counting a cluster's workers takes a message to its scheduler.


def worker_count(executor: Any) -> int:
    """How many calls the executor runs at once, as of now. At least 1.

    Parameters
    ----------
    executor : concurrent.futures.Executor or Dask client
        Anything else, or a client that is closed, raises InvalidInput.
    """
    is_instance = not isinstance(executor, type)
    if not (is_instance and (isinstance(executor, Executor) or hasattr(executor, "submit"))):
        raise InvalidInput(
            f"executor must be a concurrent.futures executor or a Dask client, not {executor!r}"
        )
    if getattr(_dask_client(executor), "asynchronous", False):
        raise InvalidInput("executor is an asynchronous Dask client; pass a blocking one")
    try:
        # An adaptive cluster has no workers until it is given work.
        return max(1, present_workers(executor))
    except BrokenExecutor as error:
        raise InvalidInput(f"{error}; pass a running one as executor") from None


def present_workers(executor: Any) -> int:
    """The workers of an executor that is in use: maybe none. Raises BrokenExecutor if it is lost.

    Parameters
    ----------
    executor : concurrent.futures.Executor or Dask client
    """
    client = _dask_client(executor)
    if client is None:
        return getattr(executor, "_max_workers", None) or usable_cores()
    _require_running(client)
    with _naming_losses(executor):
        return sum(client.nthreads().values())


def map_unordered(
    executor: Any,
    function: Callable[..., T],
    argument_tuples: Iterable[tuple[Any, ...]],
    *,
    poll: Callable[[], None] | None = None,
    most_in_flight: int | None = None,
) -> Generator[tuple[int, T], None, None]:
    """Yield `(index, function(*arguments))` as the calls finish.

    Only a few calls are submitted at a time, and those outstanding are cancelled when the
    generator is closed or interrupted. It warns if it has to wait for a cluster's first worker.

    Parameters
    ----------
    executor : concurrent.futures.Executor or Dask client
    function : callable
    argument_tuples : iterable of tuples
        One for each call. It is read only as fast as calls are submitted.
    poll : callable, optional
        Called now and then while waiting. It may raise.
    most_in_flight : int, optional
        By default two for each worker, as workers come and go.

    Raises
    ------
    concurrent.futures.BrokenExecutor
        If a pool's worker dies, a call kills Dask workers again and again, or the client closes.
    """
    workers = _Workers(executor)
    # Otherwise Dask hashes the arguments, and shares one future between callers that may cancel.
    options = {"pure": False} if _dask_client(executor) is not None else {}
    unsubmitted = enumerate(argument_tuples)
    in_flight: dict[int, Any] = {}
    finished: queue.SimpleQueue[int] = queue.SimpleQueue()
    try:
        while True:
            n_workers = max(1, workers.count())
            room = (most_in_flight or _IN_FLIGHT_PER_WORKER * n_workers) - len(in_flight)
            for index, arguments in islice(unsubmitted, max(0, room)):
                with _naming_losses(executor):
                    in_flight[index] = executor.submit(function, *arguments, **options)
                    in_flight[index].add_done_callback(lambda _, index=index: finished.put(index))
            if not in_flight:
                return
            if poll is not None:
                poll()
            try:
                index = finished.get(timeout=POLL_SECONDS)
            except queue.Empty:
                continue
            with _naming_losses(executor):
                result = in_flight[index].result()
            yield index, result
            del in_flight[index]
    finally:
        for future in in_flight.values():
            with suppress(Exception):  # A lost client cannot cancel, and must not hide the cause.
                future.cancel()


class _Workers:
    """An executor's workers, counted again now and then."""

    def __init__(self, executor: Any) -> None:
        self._executor = executor
        self._count, self._counted_at = present_workers(executor), time.monotonic()
        self._has_warned = False

    def count(self) -> int:
        if time.monotonic() >= self._counted_at + _RECOUNT_SECONDS:
            before, self._count = self._count, present_workers(self._executor)
            self._counted_at = time.monotonic()
            if before == self._count == 0 and not self._has_warned:
                self._has_warned = True
                warnings.warn(
                    "the Dask cluster has no workers, so this call waits for one; scale the "
                    "cluster up, or interrupt and leave out executor",
                    RuntimeWarning,
                    stacklevel=2,
                )
        return self._count


def _dask_client(executor: Any) -> Any:
    """The executor itself, the client behind `client.get_executor()`, or None."""
    for candidate in executor, getattr(executor, "_client", None):
        if all(hasattr(candidate, name) for name in ("submit", "nthreads", "scheduler_info")):
            return candidate
    return None


def _require_running(client: Any) -> None:
    status = getattr(client, "status", "running")
    if status != "running":
        state = "has lost its scheduler" if status == "connecting" else "is closed"
        raise BrokenExecutor(f"the Dask client {state}")


@contextmanager
def _naming_losses(executor: Any) -> Iterator[None]:
    """Report Dask's many ways of failing as a pool reports its own."""
    try:
        yield
    except Exception as error:
        client, kind = _dask_client(executor), type(error).__name__
        if client is not None:
            _require_running(client)
            if kind in ("KilledWorker", "CommClosedError") or kind.endswith("CancelledError"):
                raise BrokenExecutor(f"the Dask cluster lost a task ({kind}: {error})") from error
        raise
