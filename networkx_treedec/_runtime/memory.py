"""How much memory this process may still take, and limits given by the caller."""

import contextlib
import functools
import math
import os
import re
import sys
import time
from collections.abc import Iterator
from itertools import takewhile
from numbers import Real

from .._errors import InvalidInput

_SAFE_SHARE = 0.5
_WORTH_CLAIMING = 1 << 26
_ASSUMED_WHEN_UNKNOWN = 2 << 30
# Each new thread reserves addresses for its stack and its heap, which such limits count.
_RESERVED_FOR_THREADS = 1 << 28
_PREFIXES = "kmgtpe"
_SIZE = re.compile(rf"\s*([0-9.]+(?:e[+-]?[0-9]+)?)\s*(?:([{_PREFIXES}])(i?))?b?\s*", re.IGNORECASE)


def available_memory() -> int:
    """The bytes that can be taken without swapping or breaking a container or resource limit."""
    return max(0, min(_free_on_machine(), *_free_in_containers(), *_free_under_rlimits(), 1 << 62))


def parse_memory_limit(memory_limit: float | str | None) -> int | None:
    """Bytes from a number, or from text such as "2GiB" or "500 MB"."""
    if memory_limit is None:
        return None
    size: float = math.nan
    if isinstance(memory_limit, str):
        match = _SIZE.fullmatch(memory_limit)
        if match and match[1].count(".") <= 1 and match[1].strip(".")[:1].isdigit():
            power = _PREFIXES.index(match[2].lower()) + 1 if match[2] else 0
            size = float(match[1]) * (1024 if match[3] else 1000) ** power
    elif isinstance(memory_limit, Real) and not isinstance(memory_limit, bool):
        size = memory_limit
    if not size >= 1:
        raise InvalidInput(
            "memory_limit must be a positive number of bytes or text such as '2GiB', "
            f"not {memory_limit!r}"
        )
    return int(min(size, 1 << 62))


def usable_memory(limit: int | None) -> int:
    """The caller's limit as far as that much is free; by default a safe share of what is free."""
    free = available_memory()
    return int(free * _SAFE_SHARE) if limit is None else min(limit, int(free * 0.9))


_claims: dict[object, tuple[int, int]] = {}  # Each with its process, as a fork inherits them.


@contextlib.contextmanager
def claimed(n_bytes: int) -> Iterator[None]:
    """Wait while other threads are about to use the memory that this one counts on."""
    token, process = object(), os.getpid()
    try:
        if n_bytes >= _WORTH_CLAIMING:
            _claims[token] = process, n_bytes
            while (ahead := _claimed_before(token)) and ahead + n_bytes > available_memory():
                time.sleep(0.05)
        yield
    finally:
        _claims.pop(token, None)


def _claimed_before(token: object) -> int:
    claims = _claims.copy()
    earlier = (claims[other] for other in takewhile(lambda other: other is not token, claims))
    return sum(n_bytes for process, n_bytes in earlier if process == os.getpid())


def format_bytes(size: float) -> str:
    for unit in ("B", "KiB", "MiB", "GiB", "TiB", "PiB"):
        if size < 1000:
            return f"{size:.3g} {unit}"
        size /= 1024
    return f"{size:.3g} EiB"


def _read(path: str) -> str:
    try:
        with open(path, "rb", buffering=0) as file:
            return file.read().decode(errors="replace")
    except OSError:
        return ""


def _field(text: str, name: str) -> int | None:
    match = re.search(rf"^{name}:?\s+(\d+)", text, re.MULTILINE)
    return int(match[1]) if match else None


def _free_on_machine() -> int:
    if sys.platform == "win32":
        import ctypes

        # MEMORYSTATUSEX: its own length, then the total and the available physical bytes.
        status = (ctypes.c_uint64 * 8)(64)
        known = ctypes.windll.kernel32.GlobalMemoryStatusEx(status)
        return status[2] if known else _ASSUMED_WHEN_UNKNOWN
    kibibytes = _field(_read("/proc/meminfo"), "MemAvailable")
    if kibibytes is not None:
        return kibibytes * 1024
    try:
        return os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") // 2
    except (ValueError, OSError):
        return _ASSUMED_WHEN_UNKNOWN


@functools.cache
def _control_groups() -> list[tuple[str, str, str, str]]:
    """For this process's groups and those above: folder, limit file, usage file, cache field."""
    groups = []
    for line in _read("/proc/self/cgroup").splitlines():
        _, controllers, path = line.split(":", 2)
        if controllers == "":
            root, files = "/sys/fs/cgroup", ("memory.max", "memory.current", "inactive_file")
        elif "memory" in controllers.split(","):
            root = "/sys/fs/cgroup/memory"
            files = ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file")
        else:
            continue
        parts = path.rstrip("/").split("/")
        folders = (root + "/".join(parts[: end + 1]) for end in range(len(parts)))
        groups += [(f, *files) for f in folders if os.path.exists(f"{f}/{files[0]}")]
    return groups


def _free_in_containers() -> Iterator[int]:
    for folder, limit_file, usage_file, cache_field in _control_groups():
        limit = _read(f"{folder}/{limit_file}").strip()
        if limit.isdigit() and int(limit) < 1 << 60:
            usage = int(_read(f"{folder}/{usage_file}") or 0)
            reclaimable = _field(_read(f"{folder}/memory.stat"), cache_field) or 0
            yield int(limit) - usage + reclaimable


def _free_under_rlimits() -> Iterator[int]:
    if sys.platform == "win32":
        return
    import resource

    for kind, field in (resource.RLIMIT_AS, "VmSize"), (resource.RLIMIT_DATA, "VmData"):
        limit = resource.getrlimit(kind)[0]
        if limit != resource.RLIM_INFINITY:
            free = limit - (_field(_read("/proc/self/status"), field) or 0) * 1024
            yield free - min(free // 2, _RESERVED_FOR_THREADS)
