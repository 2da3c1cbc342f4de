"""GraphML. NetworkX decodes the attributes; its walk would drop nested graphs and defaults."""

from collections.abc import Hashable
from typing import Any
from xml.etree import ElementTree
from xml.parsers import expat

import networkx as nx

from .assembly import Listing
from .attributed import PARSER_FAILURES, attributed_listing
from .source import Source, quote

_NAMESPACE = "{http://graphml.graphdrawing.org/xmlns}"
_ENDS_EARLY = ("no element found", "unclosed token", "unclosed CDATA section")


def parse_graphml(source: Source) -> Listing:
    root = _root(source)
    graphs = root.findall(f"{_NAMESPACE}graph")
    if len(graphs) != 1:
        raise source.error(None, f"holds {len(graphs)} graphs, but a file must hold one")
    graph = graphs[0]
    if graph.find(f".//{_NAMESPACE}hyperedge") is not None:
        raise source.error(None, "has hyperedges, which a graph cannot hold")
    attributes = _Attributes(source, root)
    nodes: dict[Hashable, dict[str, Any]] = {}
    for element in graph.iter(f"{_NAMESPACE}node"):
        node = _required(source, element, "node", "id")
        if node in nodes:
            raise source.error(None, f"two nodes have the id {quote(node)}")
        nodes[node] = attributes.of(element, "node")
    edges: list[tuple[Hashable, Hashable, dict[str, Any]]] = []
    for element in graph.iter(f"{_NAMESPACE}edge"):
        u, v = (_required(source, element, "edge", end) for end in ("source", "target"))
        edges.append((u, v, attributes.of(element, "edge")))
    undeclared = dict.fromkeys(end for u, v, _ in edges for end in (u, v) if end not in nodes)
    if undeclared:
        source.warn(
            None, f"an edge ends at {quote(next(iter(undeclared)))}, which no node declares"
        )
        nodes |= {node: {} for node in undeclared}
    return attributed_listing(source, nodes, edges, attributes.of(graph, "graph"))


def _root(source: Source) -> ElementTree.Element:
    if "<!ENTITY" in source.text:
        line = source.line_at(source.text.index("<!ENTITY"))
        raise source.error(line, "XML entities are refused, as they can expand without limit")
    text = source.text.lstrip()
    try:
        root = ElementTree.fromstring(text)
    except ElementTree.ParseError as error:
        line = source.line_at(len(source.text) - len(text)) + error.position[0] - 1
        cause = expat.ErrorString(error.code)
        hint = "; the file seems cut short" if cause in _ENDS_EARLY else ""
        raise source.error(line, f"broken XML ({cause}){hint}") from None
    namespace, _, name = root.tag.rpartition("}")
    if name != "graphml":
        raise source.error(None, f"is XML of the kind {quote(name)}, not GraphML")
    if not root.tag.startswith(_NAMESPACE):
        for element in root.iter():
            if element.tag.rpartition("}")[0] == namespace:
                element.tag = _NAMESPACE + element.tag.rpartition("}")[2]
    return root


def _required(source: Source, element: ElementTree.Element, kind: str, name: str) -> str:
    value = element.get(name)
    if value is None:
        raise source.error(None, f"the {kind} {quote(element.attrib)} has no {name}")
    return value


class _Attributes:
    """Decodes the `data` of an element, with the declared defaults filled in."""

    def __init__(self, source: Source, root: ElementTree.Element) -> None:
        self._source = source
        self._reader = nx.GraphMLReader()
        for key in root.findall(f"{_NAMESPACE}key"):
            key.attrib.setdefault("attr.name", key.get("id", ""))
            key.attrib.setdefault("attr.type", "string")
            if key.attrib["attr.name"] == "weight" and not source.options.weighted:
                key.attrib["attr.type"] = "string"
            for default in key.findall(f"{_NAMESPACE}default"):
                if not (default.text or "").strip():
                    key.remove(default)
        try:
            self._keys, self._defaults = self._reader.find_graphml_keys(root)
        except (nx.NetworkXError, *PARSER_FAILURES) as error:
            raise source.error(None, f"broken GraphML key: {quote(str(error))}") from None

    def of(self, element: ElementTree.Element, kind: str) -> dict[str, Any]:
        values = {
            self._keys[key]["name"]: default
            for key, default in self._defaults.items()
            if self._keys[key]["for"] in (kind, "all", None)
        }
        try:
            return values | self._reader.decode_data_elements(self._keys, element)
        except (nx.NetworkXError, *PARSER_FAILURES) as error:
            raise self._source.error(
                None, f"the {kind} {quote(element.attrib)} has broken data: {quote(str(error))}"
            ) from None
