"""Read a graph from a file of any supported format."""

import warnings
from collections.abc import Callable, Sequence
from functools import partial

import networkx as nx

from .._runtime.collector import collector_paused
from .assembly import Listing, assemble
from .choices import MAX_BYTES, MAX_NODES
from .decoding import PathOrFile, open_source
from .detection import detect_format
from .dimacs import parse_dimacs, parse_gr
from .edge_list.parser import parse_edge_list
from .gml import parse_gml
from .graph6 import parse_graph6
from .graphml import parse_graphml
from .matrix_market import parse_matrix_market
from .options import Options
from .pajek import parse_pajek
from .source import Source, quote

_PARSERS: dict[str, Callable[[Source], Listing]] = {
    "edgelist": parse_edge_list,
    "csv": partial(parse_edge_list, is_csv=True),
    "rudy": partial(parse_edge_list, counted=True),
    "gr": parse_gr,
    "dimacs": parse_dimacs,
    "mtx": parse_matrix_market,
    "gml": parse_gml,
    "graphml": parse_graphml,
    "pajek": parse_pajek,
    "graph6": parse_graph6,
}
# The peak while reading, as measured on sparse graphs.
_BYTES_PER_LINE = 450
_BYTES_PER_CHARACTER = {"gml": 24, "graphml": 24, "graph6": 50}
_OPTIONS_OF_EDGE_LISTS = ("delimiter", "comments", "header", "columns")


def read_graph(
    path: PathOrFile,
    format: str | None = None,
    *,
    encoding: str | None = None,
    delimiter: str | None = None,
    comments: str | None = None,
    skip_lines: int = 0,
    header: bool | None = None,
    columns: Sequence[int | str] | None = None,
    decimal: str | None = None,
    weighted: bool = True,
    duplicates: str | None = None,
    partial: bool = False,
    max_nodes: int = MAX_NODES,
    max_bytes: int = MAX_BYTES,
) -> nx.Graph:
    """Read an undirected graph from a file, whatever its format.

    The format, compression, encoding, delimiter and header are detected. Where a file can be read
    in two ways, the error gives the line and the option that settles it, so the options are rarely
    needed before an error asks for one.

    Parameters
    ----------
    path : str, path or open file
        Plain, or compressed with gzip, bzip2 or xz.
    format : str, optional
        One of "edgelist", "csv", "rudy" (Gset and Biq Mac), "gr" (PACE), "dimacs", "mtx" (Matrix
        Market), "gml", "graphml", "pajek" and "graph6" (also sparse6).
    encoding : str, optional
        The text encoding, such as "cp1251".
    delimiter : str, optional
        The character between the fields of an edge list; " " is any run of spaces and tabs.
    comments : str, optional
        The characters that begin a comment line in an edge list; "" for none. By default these
        are "#" and "%", and "// " also does.
    skip_lines : int
        The number of lines to ignore at the top of the file.
    header : bool, optional
        Whether an edge list begins with column names or an `n m` line.
    columns : sequence of two or three names or positions, optional
        The columns of an edge list that hold the two nodes and the weight. Positions count from 0.
    decimal : {".", ","}, optional
        The decimal mark of the weights.
    weighted : bool
        False ignores the weights, even broken ones.
    duplicates : {"sum", "first", "last", "min", "max", "keep"}, optional
        What becomes of the weights of all the entries for one pair of nodes. "keep" returns a
        MultiGraph. By default an edge listed once each way is one edge; any other repeat is merged
        with a warning if it has no weight, and is an error if it has one.
    partial : bool
        Accept, with a warning, fewer edges than the header promises.
    max_nodes : int
        The most nodes that a header may claim.
    max_bytes : int
        The most bytes that the file may hold, after decompression.

    Returns
    -------
    networkx.Graph
        Directions are dropped and self loops kept. Weights are in the edge attribute "weight".
        The labels of an edge list are integers if all of them are, and otherwise strings.

    Raises
    ------
    InvalidInput
        If the file is broken, cut short, ambiguous or over a limit.
    TooCostly
        If the graph would not fit in the free memory.
    OSError
        If the file cannot be opened.

    Warns
    -----
    UserWarning
        If the file can be read but something in it is doubtful, such as a wrong edge count.

    Examples
    --------
    >>> import io
    >>> import networkx_treedec as td
    >>> G = td.read_graph(io.StringIO("From;To;Weight\\nAnn;Bob;1,5\\nBob;Cy;2\\n"))
    >>> list(G.edges(data="weight"))
    [('Ann', 'Bob', 1.5), ('Bob', 'Cy', 2)]
    """
    options = Options(
        format=format,
        encoding=encoding,
        delimiter=delimiter,
        comments=comments,
        skip_lines=skip_lines,
        header=header,
        columns=columns,
        decimal=decimal,
        weighted=weighted,
        duplicates=duplicates,
        partial=partial,
        max_nodes=max_nodes,
        max_bytes=max_bytes,
    )
    source = open_source(path, options)
    G = parse_graph(source)
    for message in source.warnings:
        warnings.warn(message, stacklevel=2)
    return G


def parse_graph(source: Source, parser: Callable[[Source], Listing] | None = None) -> nx.Graph:
    """The graph in `source`, by the parser of its format unless one is given."""
    if parser is None:
        format = format_of(source)
        parser = _PARSERS[format]
        source.require_memory(_BYTES_PER_CHARACTER.get(format, 0) * len(source.text))
    source.require_memory(_BYTES_PER_LINE * source.text.count("\n"))
    with collector_paused():
        listing = parser(source)
        _check_guessed_encoding(source, listing)
        return assemble(source, listing)


def format_of(source: Source) -> str:
    if not source.text or source.text.isspace():
        raise source.error(None, "the file is empty")
    format = source.options.format or detect_format(source)
    for name in _OPTIONS_OF_EDGE_LISTS:
        if getattr(source.options, name) is not None and format not in ("edgelist", "csv", "rudy"):
            raise source.error(
                None,
                f"{source.spell(name, ...)} applies to edge lists, but the format is {format}; "
                f"{source.spell('format', 'edgelist')} reads the file as one",
            )
    return format


def _check_guessed_encoding(source: Source, listing: Listing) -> None:
    """A guess matters only if it reaches a label."""
    guess = source.encoding_guess
    if guess is None:
        return
    labels = (node for node in listing.nodes if isinstance(node, str) and not node.isascii())
    if (label := next(labels, None)) is None:
        return
    cause = f"the text is not UTF-8, and as Windows-1252 it has the label {quote(label)}"
    advice = f"{source.spell('encoding', ...)} names the encoding, such as cp1250, cp1251 or cp932"
    if not guess.looks_western:
        raise source.error(guess.line, f"{cause}; {advice}")
    source.warn(guess.line, f"{cause}; if that is wrong, {advice}")
