"""The JSON file in which the command saves an elimination order."""

import json
from collections.abc import Hashable, Iterable

from .decoding import PathOrFile
from .labels import from_json, parse_json, to_json
from .saving import save_text
from .source import Source, quote

_FORMAT = "treedec-order"
_VERSION = 1


def write_order(order: Iterable[Hashable], path: PathOrFile) -> None:
    content = {"format": _FORMAT, "version": _VERSION, "order": list(map(to_json, order))}
    save_text(path, [json.dumps(content), "\n"])


def is_order(source: Source) -> bool:
    return source.text.lstrip().startswith(("{", "["))


def parse_order(source: Source) -> list[Hashable]:
    """Read a saved order, the output of `treedec width --json`, or a bare list of labels."""
    content = parse_json(source)
    if isinstance(content, dict):
        if (version := content.get("version", _VERSION)) != _VERSION:
            cause = f"an order of version {quote(version)} needs a newer networkx_treedec"
            raise source.error(None, cause)
        content = content.get("order")
    if not isinstance(content, list):
        raise source.error(None, "holds no list of nodes under the key 'order'")
    with source.blamed_for("a broken order"):
        return list(map(from_json, content))
