"""GEXF of any version.

NetworkX's reader is not used: it refuses mixed directions, list attributes and namespaces that it
does not know, and lets an edge overwrite another of the same id.
"""

from collections.abc import Callable
from typing import Any
from xml.etree.ElementTree import Element

from .assembly import Listing
from .source import Source, quote
from .xml_tree import xml_listing, xml_root

_TYPES: dict[str | None, Callable[[str], Any]] = {
    **dict.fromkeys(("integer", "long", "short", "byte", "biginteger"), int),
    **dict.fromkeys(("float", "double", "bigdecimal"), float),
    "boolean": lambda text: text.lower() in ("true", "1"),
}


def parse_gexf(source: Source) -> Listing:
    root = xml_root(source, "GEXF")
    declared: dict[str, dict[str | None, Element]] = {"node": {}, "edge": {}, "graph": {}}
    for group in root.iter("attributes"):
        of_class = declared.setdefault(group.get("class", "node"), {})
        of_class.update((attribute.get("id"), attribute) for attribute in group)

    def attributes_of(element: Element, kind: str) -> dict[str, Any]:
        given = element.iterfind("attvalues/attvalue")
        defaults = [(key, each.findtext("default")) for key, each in declared[kind].items()]
        values = dict(_typed(declared[kind], key, text) for key, text in defaults if text)
        values |= {key: element.get(key) for key in ("label", "weight") if element.get(key)}
        texts = [(each.get("for", each.get("id")), each.get("value", "")) for each in given]
        typed = [_typed(declared[kind], key, text) for key, text in texts]
        weights = {value for name, value in typed if name.lower() == "weight"}
        if kind == "edge" and len(weights) > 1 and source.options.weighted:
            cause = f"the weight of the edge {quote(element.attrib)} changes over time"
            raise source.error(None, f"{cause}; `weighted=False` ignores the weights")
        return values | dict(typed)

    return xml_listing(source, root, "", attributes_of)


def _typed(declared: dict[str | None, Element], key: str | None, text: str) -> tuple[str, Any]:
    """An attribute's title and value. What does not fit its type stays text."""
    declaration = declared[key].attrib if key in declared else {}
    title = str(key if key == "weight" else declaration.get("title", key))
    try:
        return title, _TYPES.get(declaration.get("type"), str)(text)
    except ValueError:
        return title, text
