"""The folder that holds compiled code: where it is, whole reads and writes, and tidying.

It lies outside the package, where files that pip does not know would outlive an uninstall. Its
files are code that will be run, so none is read that another user could have written.
"""

import hashlib
import os
import site
import stat
import sys
import time
import uuid
from contextlib import suppress
from pathlib import Path

from numba import config

_PACKAGE = Path(__file__).parents[1]
_SUFFIX = ".kernel"
_CHECKSUM_BYTES = hashlib.sha256().digest_size
_UNUSED_SECONDS = 30 * 24 * 3600  # Who comes back after a month can wait for one compilation.
_MOST_BYTES = 256 << 20  # Room for many versions and processors: one set takes a few MiB.


def cache_folder() -> Path:
    """The usual folder; or, if others can write to that, one of this user's own beside it."""
    usual = _usual_folder()
    if _is_safe_or_missing(usual):
        return usual
    own = usual.with_name(f"{usual.name}-{os.geteuid()}")
    if _is_safe_or_missing(own):
        return own
    raise OSError(f"other users can write to {usual} and {own}")


def _is_safe_or_missing(folder: Path) -> bool:
    try:
        return _is_safe(folder.stat())
    except FileNotFoundError:
        return True


def _is_safe(status: os.stat_result) -> bool:
    """Whether only those can write to it who could change this program anyway."""
    if not hasattr(os, "geteuid"):  # Windows keeps a user's own folders private.
        return True
    is_open = status.st_mode & (stat.S_IWGRP | stat.S_IWOTH)
    return not is_open and status.st_uid in (0, os.geteuid(), _PACKAGE.stat().st_uid)


def _usual_folder() -> Path:
    """Under NUMBA_CACHE_DIR if that is set, or else in the user's cache folder."""
    if chosen := getattr(config, "CACHE_DIR", ""):
        return Path(chosen, _PACKAGE.name)
    if sys.platform == "win32":
        variable, default = "LOCALAPPDATA", "~/AppData/Local"
    else:
        variable = "XDG_CACHE_HOME"
        default = "~/Library/Caches" if sys.platform == "darwin" else "~/.cache"
    for root in os.environ.get(variable, ""), os.path.expanduser(default):
        if os.path.isabs(root):
            return Path(root, _PACKAGE.name)
    raise OSError("this user has no home folder")


def read_entry(name: str) -> bytes | None:
    """What was stored under a name, or None if it is missing, unreadable, unsafe or damaged.

    Parameters
    ----------
    name : str
        As given to `write_entry`.
    """
    try:
        path = cache_folder() / (name + _SUFFIX)
        with path.open("rb") as file:  # Asked once it is open, it cannot be swapped for another.
            stored = file.read() if _is_safe(os.fstat(file.fileno())) else b""
    except OSError:
        return None
    with suppress(OSError):
        os.utime(path)  # Marks it as in use.
    checksum, content = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
    return content if checksum == _checksum(name, content) else None


def write_entry(name: str, content: bytes) -> None:
    """Store an entry, so that other processes see all of it or none. Raises OSError.

    Parameters
    ----------
    name : str
        A file name without a suffix.
    content : bytes
    """
    folder = cache_folder()
    folder.mkdir(0o755, parents=True, exist_ok=True)
    draft = folder / f"draft-{uuid.uuid4().hex}{_SUFFIX}"
    try:
        draft.touch(0o644, exist_ok=False)
        draft.write_bytes(_checksum(name, content) + content)
        draft.replace(folder / (name + _SUFFIX))
    finally:
        draft.unlink(missing_ok=True)


def _checksum(name: str, content: bytes) -> bytes:
    return hashlib.sha256(name.encode() + content).digest()


def remove_old_entries() -> None:
    """Delete what has long gone unused, and the least recently used beyond the size limit."""
    entries = []
    with suppress(OSError):
        for path in cache_folder().glob("*" + _SUFFIX):
            with suppress(OSError):  # Another process may be tidying too.
                entries.append((path.stat(), path))
    total = 0
    for status, path in sorted(entries, key=lambda entry: -entry[0].st_mtime):
        total += status.st_size
        if total > _MOST_BYTES or status.st_mtime < time.time() - _UNUSED_SECONDS:
            with suppress(OSError):
                path.unlink()


def remove_leftovers() -> None:
    """Delete the code that version 0.1.0 cached inside the package, which pip leaves behind."""
    installed = (Path(folder, _PACKAGE.name) for folder in site.getsitepackages())
    uninstalled = [folder for folder in installed if not os.path.exists(folder / "__init__.py")]
    for package in _PACKAGE, *uninstalled:
        with suppress(OSError):
            for path in list(package.glob("**/__pycache__/*.nb[ic]")):
                path.unlink()
    for package in uninstalled:
        for folder, _, _ in os.walk(package, topdown=False):
            with suppress(OSError):
                os.rmdir(folder)  # Only if it is empty.
