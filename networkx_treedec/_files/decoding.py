"""From a path or stream to text with plain line ends, whatever its compression and encoding."""

import bz2
import codecs
import gzip
import io
import lzma
import os
import re
import zlib
from collections.abc import Callable
from typing import IO, Any, TypeAlias

from .._errors import InvalidInput
from .options import Options
from .source import Source

PathOrFile: TypeAlias = str | os.PathLike[str] | IO[Any]

_CHUNK_BYTES = 1 << 22
_COMPRESSIONS: dict[bytes, Callable[..., Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9](1AY&SY|\x17rE8P\x90)": bz2.open,
    rb"\xfd7zXZ\x00": lzma.open,
}
_FOREIGN_CONTAINERS = {
    rb"PK\x03\x04": "a zip archive or a spreadsheet; unpack it, or save it as CSV",
    rb"\xd0\xcf\x11\xe0": "a spreadsheet; save it as CSV",
    rb"\x93NUMPY": "a NumPy array; load it with numpy.load, and save it with numpy.savetxt",
    rb"DIMODBQM": "dimod's binary file; load it with from_file, and save to_serializable() as JSON",
    rb"\x28\xb5\x2f\xfd": "compressed with Zstandard; unpack it",
    rb"(?s).{257}ustar(\x00|  \x00)": "a tar archive; unpack it",
}
_BYTE_ORDER_MARKS = {  # UTF-32's begins with UTF-16's, so it comes first.
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_DECLARED_ENCODING = re.compile(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)""")
_CODE_FENCE = re.compile(r"\s*```\w*[ \t]*(\n.*\n)```\s*", re.DOTALL)
# From the stand-ins that "surrogateescape" leaves for the bytes that are no UTF-8.
_AS_WINDOWS_1252 = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(128, 256)
}


def open_source(path: PathOrFile, options: Options) -> Source:
    if isinstance(path, str | os.PathLike):
        with open(os.path.expanduser(path), "rb") as file:
            return open_source(file, options)
    if not hasattr(path, "read"):
        raise InvalidInput(f"path must be a file name or an open file, not {type(path).__name__}")
    name = getattr(path, "name", None)
    source = Source(name if isinstance(name, str) and name else "<stream>", options)
    content = _read_within_limit(source, path)
    text = content if isinstance(content, str) else _decode(source, _unpack(source, content))
    source.text = _tidy(text, options.skip_lines)
    if options.wants_model and re.fullmatch(r"\s*\[\s*\[[\s\d\[\],.eE+-]*\]\s*", source.text):
        # Nested lists, as Python, NumPy and JSON print them, become rows.
        source.text = re.sub(r"[\s\[,]+", " ", source.text).replace("]", "\n")
    if "\0" in source.text:
        cause = "a NUL character: the file is binary or damaged, or else `encoding=...` must name"
        raise source.error(source.line_at(source.text.index("\0")), f"{cause} its encoding")
    return source


def _read_within_limit(source: Source, file: IO[Any]) -> bytes | str:
    chunks, size = [], 0
    while chunk := file.read(_CHUNK_BYTES):
        chunks.append(chunk)
        size += len(chunk)
        if size > source.options.max_bytes:
            cause = f"holds more than the limit of {source.options.max_bytes:,} bytes of text"
            raise source.error(None, f"{cause}; `max_bytes=...` raises the limit")
    return chunk.join(chunks)


def _unpack(source: Source, data: bytes) -> bytes:
    for signature, decompressing in _COMPRESSIONS.items():
        if re.match(signature, data):
            try:
                with decompressing(io.BytesIO(data)) as file:
                    unpacked = _read_within_limit(source, file)
            except EOFError:
                raise source.error(None, "the compressed data is cut short") from None
            except (OSError, lzma.LZMAError, zlib.error) as error:
                raise source.error(None, f"the compressed data is damaged ({error})") from None
            assert isinstance(unpacked, bytes)
            data = unpacked
            break
    for signature, description in _FOREIGN_CONTAINERS.items():
        if re.match(signature, data):
            raise source.error(None, f"is {description}")
    return data


def _decode(source: Source, data: bytes) -> str:
    encoding = source.options.encoding or _marked_encoding(data)
    try:
        return data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        line = _tidy(data[: error.start].decode(encoding or "utf-8", "replace")).count("\n") + 1
        if encoding is not None:
            cause = f"is cut short or is not {encoding} text; `encoding=...` names another encoding"
            raise source.error(line, cause) from None
    text = data.decode("utf-8", "surrogateescape")
    # Western words have an accent here and there. Other scripts have little else.
    source.looks_western = not re.search("[\udc80-\udcff]{3}", text)
    source.first_foreign_line = line
    return text.translate(_AS_WINDOWS_1252)


def _marked_encoding(data: bytes) -> str | None:
    """The encoding that the file shows or declares, unless that is UTF-8 or a part of it."""
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return encoding
    even, odd = data[0:4000:2], data[1:4000:2]
    if odd.count(0) > len(odd) / 2 > even.count(0):
        return "utf-16-le"
    if even.count(0) > len(even) / 2 > odd.count(0):
        return "utf-16-be"
    if declared := _DECLARED_ENCODING.match(data):
        try:
            encoding = codecs.lookup(declared[1].decode()).name
            # Editors keep a declaration of UTF-16 when they save in something else.
            if encoding not in ("utf-8", "ascii") and "<?xml".encode(encoding) == b"<?xml":
                return encoding
        except (LookupError, ValueError):
            pass
    return None


def _tidy(text: str, skip_lines: int = 0) -> str:
    """Drop what editors add. Every line keeps its number."""
    # Joined files have byte-order marks in the middle, and DOS ends a file with Ctrl-Z.
    text = text.replace("\ufeff", "").removesuffix("\x1a")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if skip_lines:
        *skipped, rest = (text + "\n").split("\n", skip_lines)
        text = "\n" * len(skipped) + rest[:-1]
    if fenced := _CODE_FENCE.fullmatch(text):
        text = "\n" * text.count("\n", 0, fenced.start(1)) + fenced[1]
    return text
