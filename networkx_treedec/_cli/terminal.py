"""Exit statuses, and text that is safe to show on a terminal."""

import sys
from typing import TextIO

FAILED = 1
MISUSED = 2
INTERRUPTED = 130


def show(line: str, file: TextIO | None = None) -> None:
    """Print one line. Control characters, and what the terminal cannot encode, are escaped."""
    file = file or sys.stdout
    plain = "".join(char if char.isprintable() else repr(char)[1:-1] for char in line)
    encoding = file.encoding or "utf-8"
    print(plain.encode(encoding, "backslashreplace").decode(encoding), file=file)


def complain(message: str) -> None:
    show(f"treedec: {message}", sys.stderr)
