"""GraphML. NetworkX decodes the attributes; its walk would drop nested graphs and defaults."""

from typing import Any
from xml.etree import ElementTree

import networkx as nx

from .assembly import Listing
from .source import Source, quote
from .xml_tree import xml_listing, xml_root

_NAMESPACE = "{http://graphml.graphdrawing.org/xmlns}"


def parse_graphml(source: Source) -> Listing:
    root = xml_root(source, "GraphML", _NAMESPACE)
    reader = nx.GraphMLReader()
    for key in root.findall(f"{_NAMESPACE}key"):
        key.attrib.setdefault("attr.name", key.get("id", ""))
        key.attrib.setdefault("attr.type", "string")
        if key.attrib["attr.name"] == "weight" and not source.options.weighted:
            key.attrib["attr.type"] = "string"
        for default in key.findall(f"{_NAMESPACE}default"):
            if not (default.text or "").strip():
                key.remove(default)
    with source.blamed_for("broken GraphML key"):
        keys, defaults = reader.find_graphml_keys(root)

    def attributes_of(element: ElementTree.Element, kind: str) -> dict[str, Any]:
        """The `data` of an element, with the declared defaults filled in."""
        own = (key for key in defaults if keys[key]["for"] in (kind, "all", None))
        values = {keys[key]["name"]: defaults[key] for key in own}
        with source.blamed_for(f"the {kind} {quote(element.attrib)} has broken data"):
            return values | reader.decode_data_elements(keys, element)

    return xml_listing(source, root, _NAMESPACE, attributes_of)
