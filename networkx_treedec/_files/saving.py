"""Write a text file so that it is either complete or as it was before."""

import bz2
import gzip
import io
import lzma
import os
import secrets
import shutil
from collections.abc import Callable, Iterable
from pathlib import Path

from .._errors import InvalidInput
from .decoding import PathOrFile

_COMPRESSORS: dict[str, Callable[[bytes], bytes]] = {
    ".gz": lambda data: gzip.compress(data, 6, mtime=0),
    ".bz2": bz2.compress,
    ".xz": lzma.compress,
}


def save_text(path: PathOrFile, lines: Iterable[str]) -> None:
    """Write to an open file, or replace a named one, compressed as its suffix says."""
    text = "".join(lines)
    if isinstance(path, str | os.PathLike):
        compress = _COMPRESSORS.get(Path(path).suffix.lower(), bytes)
        replace_file(path, compress(text.encode()))
    elif not hasattr(path, "write"):
        raise InvalidInput(f"path must be a file name or an open file, not {type(path).__name__}")
    elif isinstance(path, io.RawIOBase | io.BufferedIOBase) or "b" in getattr(path, "mode", ""):
        path.write(text.encode())
    else:
        path.write(text)


def replace_file(path: str | os.PathLike[str], content: bytes) -> None:
    target = Path(path).expanduser()
    if target.exists() and not target.is_file():  # A pipe or a device cannot be replaced.
        target.write_bytes(content)
        return
    target = target.resolve()
    draft = target.with_name(f".treedec-{secrets.token_hex(8)}.tmp")
    try:
        with open(draft, "xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        os.replace(draft, target)
    except OSError as error:
        raise OSError(error.errno, error.strerror, os.fspath(path)) from None
    finally:
        if os.path.lexists(draft):
            draft.unlink()
