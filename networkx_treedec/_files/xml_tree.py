"""The XML under GraphML and GEXF, and the nodes and edges that both write alike."""

from collections.abc import Callable, Iterator
from typing import Any
from xml.etree import ElementTree
from xml.etree.ElementTree import Element
from xml.parsers import expat

from .assembly import Listing
from .attributed import attributed_listing
from .source import Source, quote

_ENDS_EARLY = ("no element found", "unclosed token", "unclosed CDATA section")
_Decoder = Callable[[Element, str], dict[str, Any]]


def xml_root(source: Source, kind: str, namespace: str = "") -> Element:
    """The root element, which must be a `kind`. Its own namespace becomes the given one."""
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
    own_namespace, _, name = root.tag.rpartition("}")
    if name != kind.lower():
        cause = f"is XML of the kind {quote(name)}, not {kind}"
        raise source.error(None, f"{cause}; of XML, only GraphML and GEXF are read")
    if root.tag != namespace + name:
        for element in root.iter():
            if element.tag.rpartition("}")[0] == own_namespace:
                element.tag = namespace + element.tag.rpartition("}")[2]
    return root


def xml_listing(source: Source, root: Element, namespace: str, attributes_of: _Decoder) -> Listing:
    """The graph under `root`, with nested graphs flattened."""

    def listed(graph: Element, kind: str, *names: str) -> Iterator[Any]:
        for element in graph.iter(namespace + kind):
            if missing := [name for name in names if name not in element.attrib]:
                raise source.error(None, f"the {kind} {quote(element.attrib)} has no {missing[0]}")
            yield *map(element.get, names), attributes_of(element, kind)

    graphs = root.findall(f"{namespace}graph")
    graph = graphs[source.choose_network([graph.get("id", "") for graph in graphs])]
    if graph.find(f".//{namespace}hyperedge") is not None:
        raise source.error(None, "has hyperedges, which a graph cannot hold")
    nodes, edges = [*listed(graph, "node", "id")], [*listed(graph, "edge", "source", "target")]
    return attributed_listing(source, nodes, edges, attributes_of(graph, "graph"))
