"""The `treedec` command.

NetworkX and numba are imported late, so that `--help` is instant and the PACE mode is ready for
signals from the start.
"""

import os
import sys
from collections.abc import Sequence

from .arguments import build_parser
from .terminal import FAILED, INTERRUPTED, complain


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command and return its exit status."""
    arguments = build_parser().parse_args(argv)
    try:
        if arguments.command == "pace":
            from .pace_mode import run
        else:
            from .commands import run
        status = run(arguments)
        sys.stdout.flush()
        return status
    except KeyboardInterrupt:
        complain("interrupted")
        return INTERRUPTED
    except BrokenPipeError:  # As under `| head`. Python would try to flush once more at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except OSError as error:
        complain(
            f"error: {error.filename}: {error.strerror}" if error.filename else f"error: {error}"
        )
    except Exception as error:
        from networkx import NetworkXException

        if not isinstance(error, NetworkXException | MemoryError | ImportError):
            raise
        complain(f"error: {str(error) or 'out of memory'}")
    return FAILED
