"""Tell a file's format, first from marks in its content and then from its name."""

import re

from .dimacs import PACE_PROBLEMS
from .graph6 import is_graph6
from .matrix_market import BANNER
from .source import Source

_HEAD_CHARACTERS = 1 << 18
# Each of these formats is also the suffix of its files.
_NAMED_BY_SUFFIX = ("csv", "rudy", "adjlist", "sif", "gr", "dimacs", "metis", "mtx", "graph6")
_BY_SUFFIX = {
    **{f".{format}": format for format in (*_NAMED_BY_SUFFIX, "gml", "graphml", "gexf")},
    **{".col": "dimacs", ".clq": "dimacs", ".graph": "metis", ".paj": "pajek"},
    **{".g6": "graph6", ".s6": "graph6", ".lp": "lp", ".qplib": "qplib"},
}
_AS_EDGES = "list each pair of {} as an edge"
# Known formats that are not read, each with a way on. Some would pass for another graph's edges.
_FOREIGN_SUFFIXES = {
    ".hgr": ("an hMETIS hypergraph", _AS_EDGES.format("nodes that share a hyperedge")),
    ".lgl": ("an LGL file", "igraph reads it, and can save it as GraphML"),
}
_FOREIGN_CONTENT = {
    r'(\s*(//.*\n|/\*[^*]*\*/))*\s*(strict\s+)?(di)?graph(\s+(\w+|".*"))?\s*\{(?![\'}])': (
        "a Graphviz file",
        "Graphviz's gv2gml turns it into GML, and networkx.nx_pydot.read_dot reads it",
    ),
    r"(?i)\s*dl[\s,]+(n|nr|nc|nm|format)\s*=": (
        "a UCINET DL file",
        "UCINET and Gephi can save it as a Pajek .net",
    ),
    r"(c.*\n|\n)*p\s+w?cnf\s+\d": (
        "a DIMACS CNF formula",
        _AS_EDGES.format("variables that share a clause"),
    ),
    r"\s*(MARKOV|BAYES)\s+\d+\s*\n": (
        "a UAI model",
        _AS_EDGES.format("variables that share a factor"),
    ),
    r"(c\b.*\n)*s td \d": ("a tree decomposition", "read_td and 'treedec validate' read it"),
    r"(?i)\s*<(!doctype html|html)": ("a web page", "download the raw file"),
    r"version https://git-lfs": ("a Git LFS pointer", "'git lfs pull' fetches the file itself"),
}
_GAP = r'[ \t,;"]+'
_P_LINE = rf'(?im)^[ \t"]*p{_GAP}'
_MARKS = {  # The first that is found decides.
    rf"(?i)\A{BANNER.pattern}": "mtx",
    r"(?s)\A\s*(?=<)((?!<(\w+:)?graphml\b).)*?<(\w+:)?gexf\b": "gexf",
    r"\A\s*<(\?xml|!--|!DOCTYPE graphml|(\w+:)?graphml\b)": "graphml",
    r"\A\s*>>(graph|sparse)6<<": "graph6",
    r"(?m)^[ \t]*graph\s*\[(\s|$)": "gml",
    r"(?im)^[ \t]*\*vertices\b": "pajek",
    rf"{_P_LINE}qubo{_GAP}\w+{_GAP}\d": "qubo",
    rf"{_P_LINE}({'|'.join(PACE_PROBLEMS)}){_GAP}\d+{_GAP}\d|\A\s*c treedec labels ": "gr",
    rf"{_P_LINE}[a-z]+{_GAP}\d+{_GAP}\d": "dimacs",
    r'(?s)\A\s*\{(?=.*"(linear_terms|variable_ids)")(?!.*"(links|edges)":)': "bqpjson",
    r'(?s)\A\s*\{.*"(bqm_schema|linear_biases)"': "dimod",
    r'\A\s*(\{\s*"|\[\s*[\[{])': "json",
    r"\A\s*(\w+\s*=\s*)?\(?(defaultdict\(<.*?>, )?\{\s*\(": "dict",
    r"(?i)\A.+\n\s*[LDCQ][CBMIG][NBLDCQ]\b.*\n\s*(min|max)imize\b": "qplib",
    r"(?i)\A(\s*\\.*\n)*\s*(min|max)(imi[sz]e\s+\w+:|\w*\s(?s:.*)\n\s*end\s*\Z)": "lp",
    r"\A\s*\d+[ \t]*\n\s*\d+[ \t]+\d+[ \t]*\n\s*\d+[ \t]+\d+[ \t]+[-+\d]": "orlib",
}


def detect_format(source: Source) -> str:
    suffix, head = source.suffix, source.text[:_HEAD_CHARACTERS]
    foreign = _foreign_content(source, head)
    marks = (format for mark, format in _MARKS.items() if re.search(mark, head))
    if not foreign and (marked := next(marks, None)):
        return marked
    if foreign := foreign or _FOREIGN_SUFFIXES.get(suffix):
        raise source.error(None, f"seems to be {foreign[0]}, which is not read; {foreign[1]}")
    if suffix in _BY_SUFFIX:
        return _BY_SUFFIX[suffix]
    is_one_word = len(head.split(None, 1)) == 1
    return "graph6" if is_one_word and is_graph6(source.text.strip()) else "edgelist"


def _foreign_content(source: Source, head: str) -> tuple[str, str] | None:
    """What a file is that cannot be read as it stands, and the way on."""
    if re.match(r"\s*<NUMBER OF \w+>", head) and "<" not in (source.options.comments or ""):
        advice = "`comments='<~'` `delimiter=' '` `columns=(0, 1)`"
        return "a TNTP file", f"{advice} read a network's links, without weights"
    return next((kind for mark, kind in _FOREIGN_CONTENT.items() if re.match(mark, head)), None)
