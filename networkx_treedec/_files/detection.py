"""Tell a file's format, first from marks in its content and then from its name."""

import re
from pathlib import PurePath

from .dimacs import PACE_PROBLEMS
from .graph6 import is_graph6
from .matrix_market import BANNER
from .source import Source

_HEAD_CHARACTERS = 1 << 18
_BY_SUFFIX = {
    ".gr": "gr",
    ".col": "dimacs",
    ".clq": "dimacs",
    ".dimacs": "dimacs",
    ".rudy": "rudy",
    ".mtx": "mtx",
    ".gml": "gml",
    ".graphml": "graphml",
    ".paj": "pajek",
    ".g6": "graph6",
    ".s6": "graph6",
    ".graph6": "graph6",
    ".csv": "csv",
}
# Some files of these kinds would pass for an edge list of another graph.
_FOREIGN_SUFFIXES = {
    ".adjlist": "an adjacency list",
    ".graph": "a METIS adjacency list",
    ".metis": "a METIS adjacency list",
    ".hgr": "a hypergraph",
    ".sif": "a Cytoscape interaction file",
    ".lgl": "an LGL adjacency list",
}
_FOREIGN_CONTENT = {
    r'\s*(\{\s*"|\[\s*[\[{])': "JSON",
    r"\s*(strict\s+)?(di)?graph\b[^\n,;]*\s*\{\s*\n": "a Graphviz file",
    r"(c\b.*\n)*s td \d": "a tree decomposition",
    r"(?i)\s*<(!doctype html|html)": "a web page",
    r"version https://git-lfs": "a Git LFS pointer",
}
_GAP = r'[ \t,;"]+'
_P_LINE = re.compile(rf'\n[ \t"]*p{_GAP}([a-z]+){_GAP}\d+{_GAP}\d', re.IGNORECASE)


def detect_format(source: Source) -> str:
    suffix = suffix_of(source.name)
    head = source.text[:_HEAD_CHARACTERS]
    if marked := _marked_format(head):
        return marked
    foreign = [kind for pattern, kind in _FOREIGN_CONTENT.items() if re.match(pattern, head)]
    if foreign or suffix in _FOREIGN_SUFFIXES:
        raise source.error(
            None,
            f"seems to be {foreign[0] if foreign else _FOREIGN_SUFFIXES[suffix]}, which is not "
            f"read as a graph; {source.spell('format', ...)} names another format",
        )
    if re.match(r"\s*c treedec labels ", head):
        return "gr"
    if suffix in _BY_SUFFIX:
        return _BY_SUFFIX[suffix]
    is_one_word = len(head.split(None, 1)) == 1
    return "graph6" if is_one_word and is_graph6(source.text.strip()) else "edgelist"


def suffix_of(name: str) -> str:
    """The suffix in lower case, looking past that of a compression."""
    return PurePath(re.sub(r"\.(gz|bz2|xz)$", "", name.lower())).suffix


def _marked_format(head: str) -> str | None:
    if BANNER.match(head):
        return "mtx"
    if re.match(r"\s*<(\?xml|!--|!DOCTYPE graphml|(\w+:)?graphml\b)", head):
        return "graphml"
    if re.match(r"\s*>>(graph|sparse)6<<", head):
        return "graph6"
    lines = "\n" + head
    if re.search(r"\n[ \t]*graph\s*\[(\s|$)", lines):
        return "gml"
    if re.search(r"\n[ \t]*\*vertices\b", lines, re.IGNORECASE):
        return "pajek"
    if problem := _P_LINE.search(lines):
        return "gr" if problem[1].lower() in PACE_PROBLEMS else "dimacs"
    return None
