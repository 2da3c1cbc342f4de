"""The report on standard output, and the files that a command saves."""

import io
import json
import os
from argparse import Namespace
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from .._errors import InvalidInput
from .._files.saving import replace_file
from .inputs import Input
from .terminal import show

_READ = ("graph", "td", "order")
_WRITTEN = ("save_order", "save_td", "plot")
_PICTURE_SUFFIXES = (".png", ".svg", ".pdf")


def report(
    arguments: Namespace,
    given: Input,
    for_scripts: dict[str, Any],
    for_people: dict[str, str],
    table: str = "",
) -> None:
    nodes, edges = len(given.graph), given.graph.number_of_edges()
    if arguments.json:
        facts = {"graph": given.name, "format": given.format, "nodes": nodes, "edges": edges}
        print(json.dumps(facts | for_scripts))
        return
    lines = {"graph": f"{given.name} ({given.format}): {nodes:,} nodes, {edges:,} edges"}
    for heading, text in (lines | for_people).items():
        show(f"{heading:<12} {text}")
    if table:
        print(f"\n{table}")


def check_files(arguments: Namespace) -> None:
    """Refuse now what would otherwise fail, or destroy an input, after a long search."""
    read = list(_named(arguments, _READ))
    if [*read, *_named(arguments, ["initial"])].count("-") > 1:
        raise InvalidInput("only one file can come from standard input")
    taken = {Path(name).resolve() for name in read}
    for name in _named(arguments, _WRITTEN):
        path = Path(name).expanduser()
        if name == "-":
            raise InvalidInput("standard output carries the report; name a file to save to")
        if path.resolve() in taken:
            raise InvalidInput(f"{name}: this command already uses that file, which would be lost")
        taken.add(path.resolve())
        if path.is_dir():
            raise InvalidInput(f"{name}: is a folder")
        is_device = path.exists() and not path.is_file()
        if not is_device and not os.access(path.resolve().parent, os.W_OK | os.X_OK):
            raise InvalidInput(f"{name}: its folder is missing or not writable")
    for name in _named(arguments, ["plot"]):
        from .._drawing.canvas import require_plot_extra

        if Path(name).suffix.lower() not in _PICTURE_SUFFIXES:
            raise InvalidInput(f"{name}: a picture must end in {', '.join(_PICTURE_SUFFIXES)}")
        require_plot_extra()


def save_picture(name: str, draw: Callable[[], Any]) -> None:
    import matplotlib.pyplot as plt

    plt.switch_backend("agg")  # There may be no screen.
    figure, content = draw(), io.BytesIO()
    figure.savefig(content, format=Path(name).suffix[1:].lower(), dpi=150)
    plt.close(figure)
    replace_file(name, content.getvalue())


def _named(arguments: Namespace, options: Iterable[str]) -> Iterable[str]:
    return (name for option in options if (name := getattr(arguments, option, None)) is not None)
