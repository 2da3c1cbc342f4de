"""What the names in a header row mean."""

import re
from itertools import chain, permutations, zip_longest

_PAIRS = """
    source-target source-destination source-dest src-dst src-dest src-tgt src-trg from-to
    origin-destination origin-dest start-end tail-head parent-child sender-receiver
    sender-recipient quelle-ziel von-nach source-cible origen-destino u-v i-j
"""
_ENDS = [tuple(pair.split("-")) for pair in _PAIRS.split()]
_NUMBERED_ENDS = [("1", "2"), ("0", "1"), ("a", "b")]
_WEIGHTS = [
    {"weight", "weights", "gewicht", "poids", "peso"},
    {"w", "wt", "j", "coupling", "value", "strength", "cost", "capacity", "length", "distance"},
]
_TIMES = {"year", "date", "time", "timestamp"}
_COORDINATES = {"lat", "latitude", "lon", "lng", "long", "longitude", "easting", "northing"}
_NO_WEIGHTS = {"id", "idx", "index", "key", "no", "nr", "row", "type", *_TIMES, *_COORDINATES}
_MOST_COLUMNS = 60


def words(name: str) -> tuple[str, ...]:
    """("from", "node", "id") for "FromNodeId", "from_node_id" or "From node ID"."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)
    return tuple(re.findall(r"[^\W\d_]+|\d+", spaced.casefold()))


def named_ends(names: list[str]) -> tuple[int, int] | None:
    """The columns of a pair of names like "source" and "target", or "from_id" and "to_id"."""
    return _best_pair(names, _ENDS, fewest_words=1)


def numbered_ends(names: list[str]) -> tuple[int, int] | None:
    """The columns of a pair of names like "node1" and "node2", which nodes might bear too."""
    return _best_pair(names, _NUMBERED_ENDS, fewest_words=2)


def _best_pair(names: list[str], markers: list, fewest_words: int) -> tuple[int, int] | None:
    """Two names that differ in one word only, as one of the pairs of `markers` does."""
    spelled = list(map(words, names[:_MOST_COLUMNS]))
    has_axes = {"x", "y"} <= set(chain(*spelled))  # Alone, "x1" and "x2" may be variables.
    no_nodes = _TIMES | _COORDINATES | ({"x", "y", "z"} if has_axes else set())
    candidates = [
        (position, name)
        for position, name in enumerate(spelled)
        if len(name) >= fewest_words and not "".join(name).isdigit() and no_nodes.isdisjoint(name)
    ]
    found = []
    for (first, one), (second, other) in permutations(candidates, 2):
        differences = [pair for pair in zip_longest(one, other) if pair[0] != pair[1]]
        if len(differences) == 1 and differences[0] in markers:
            found.append((markers.index(differences[0]), len(one), (first, second)))
    return min(found)[2] if found else None


def named_weight(names: list[str], candidates: list[int]) -> int | None:
    """The one candidate column whose name says that it holds weights."""
    for known in _WEIGHTS:
        exact = [position for position in candidates if " ".join(words(names[position])) in known]
        partly = [position for position in candidates if known & set(words(names[position]))]
        if len(exact or partly) == 1:
            return (exact or partly)[0]
    return None


def names_an_edge_list(names: list[str]) -> bool:
    """Whether the names tell of two ends or a weight. "e1, e2, e3" is a series, and no pair."""
    if named_ends(names) or any(" ".join(words(name)) in _WEIGHTS[0] for name in names[:3]):
        return True
    ends = numbered_ends(names)
    if ends is None:
        return False
    stems = [re.sub(r"\d+|(?<![a-z])[a-z]$", "", name.lower()) for name in names[:_MOST_COLUMNS]]
    return stems.count(stems[ends[0]]) <= 2


def is_numbering(cells: list[str]) -> bool:
    """Whether the cells count up from 0 or 1."""
    return any(all(c.strip() == str(k) for k, c in enumerate(cells, first)) for first in (0, 1))


def is_bookkeeping(name: str) -> bool:
    """Whether a column of numbers under this name counts rows or tells a time or place."""
    return not name or name.startswith("Unnamed") or not _NO_WEIGHTS.isdisjoint(words(name))
