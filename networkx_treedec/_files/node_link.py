"""Node-link JSON, as NetworkX and D3 write it.

`networkx.node_link_graph` is not used: it merges repeated edges in silence, and invents nodes where
the edges count positions, as those of D3 and of NetworkX 1 do.
"""

from collections.abc import Hashable
from typing import Any

from .assembly import Listing
from .attributed import attributed_listing
from .labels import from_json, parse_json
from .source import Source, quote


def parse_node_link(source: Source) -> Listing:
    content = parse_json(source)
    keys = [key for key in ("links", "edges") if isinstance(content, dict) and key in content]
    if len(keys) != 1:
        advice = "NetworkX's adjacency_graph, cytoscape_graph or Graph, and save its node_link_data"
        if source.options.wants_model:
            advice = "Python's json, and write a row 'i j value' for each term"
        cause = "is JSON, but has not 'nodes' and either 'links' or 'edges'"
        raise source.error(None, f"{cause}; load it with {advice}")
    nodes, links = _objects(source, content, "nodes"), _objects(source, content, keys[0])
    ends = [_label(source, link, key) for link in links for key in ("source", "target")]
    labels: list[Hashable] = list(range(len(nodes)))
    are_positions = all(type(end) is int and 0 <= end < len(nodes) for end in ends)
    if any("id" in node for node in nodes):
        labels = [_label(source, node, "id") for node in nodes]
        if are_positions and not set(labels).issuperset(ends):
            source.warn(None, "the edges' ends are no ids, and are read as positions in 'nodes'")
            ends = [labels[end] for end in ends]  # type: ignore[call-overload]
    elif not are_positions:
        labels = [_label(source, node, "name") for node in nodes]
    edges = list(zip(ends[0::2], ends[1::2], links, strict=True))
    graph = content["graph"] if isinstance(content.get("graph"), dict) else {}
    return attributed_listing(source, list(zip(labels, nodes, strict=True)), edges, graph)


def _objects(source: Source, content: dict[str, Any], key: str) -> list[dict[str, Any]]:
    items = content.get(key, [])
    if not (isinstance(items, list) and all(isinstance(item, dict) for item in items)):
        raise source.error(None, f"{key!r} must be a list of objects, not {quote(items)}")
    return items


def _label(source: Source, item: dict[str, Any], key: str) -> Hashable:
    """Take a node's label out of an object. D3 puts the whole node at the end of a link."""
    if key not in item:
        raise source.error(None, f"{quote(item)} has no {key!r}")
    value = item.pop(key)
    with source.blamed_for(f"a broken {key!r}"):
        return from_json(value.get("id", value) if isinstance(value, dict) else value)
