"""GML, through NetworkX's parser."""

import re

import networkx as nx

from .assembly import Listing
from .attributed import attributed_listing
from .source import PARSER_FAILURES, Source, quote

_STRING_OR_COMMENT = r'"[^"]*"|#.*'
_GRAPH_OPENING = re.compile(rf"{_STRING_OR_COMMENT}|(\bgraph\s*\[)")
_EXPONENT_WITHOUT_POINT = re.compile(rf"{_STRING_OR_COMMENT}|(?<![\w.])(\d+)(?=[eE][+-]?\d)")


def parse_gml(source: Source) -> Listing:
    try:
        G = nx.parse_gml(_for_networkx(source.text).split("\n"), label=None)
    except PARSER_FAILURES as error:
        raise _explained(source, error) from None
    names = dict(G.nodes(data="label"))
    labels = [label for label in names.values() if isinstance(label, str | int | float)]
    if len(set(labels)) == len(G):
        for values in G.nodes.values():
            del values["label"]
    else:
        names = {node: node for node in G}
    nodes = [(names[node], values) for node, values in G.nodes.items()]
    edges = [(names[u], names[v], values) for u, v, values in G.edges(data=True)]
    return attributed_listing(source, nodes, edges, G.graph)


def _for_networkx(text: str) -> str:
    # It would read 1e-05 as 1, followed by an attribute "e".
    text = _EXPONENT_WITHOUT_POINT.sub(lambda match: match[0] + "." * bool(match[1]), text)
    opening = next((match for match in _GRAPH_OPENING.finditer(text) if match[1]), None)
    if opening is not None:
        # So it hands over each edge as listed, and repeats are settled as in other formats.
        text = f"{text[: opening.end()]} directed 1 multigraph 1 {text[opening.end() :]}"
    return text.encode("ascii", "xmlcharrefreplace").decode()


def _explained(source: Source, error: Exception) -> Exception:
    cause = str(error).partition("\n")[0]
    if "found EOF" in cause:
        return source.error(source.last_line(), "the GML ends early; the file seems cut short")
    if place := re.fullmatch(r"(.*) at \((\d+), \d+\)", cause):
        return source.error(int(place[2]), f"broken GML: {quote(place[1])}")
    return source.error(None, f"broken GML: {quote(cause)}")
