"""The command's flags and help."""

import argparse
import math
from collections.abc import Sequence
from typing import Any, NoReturn

from .. import __version__
from .._files.choices import DUPLICATE_RULES, FORMATS, MAX_BYTES, MAX_NODES
from .built_ins import GENERATOR_OF
from .terminal import MISUSED, complain

_EXAMPLES = """\
examples:
  treedec width karate                        a built-in graph; needs no file
  treedec width roads.csv --save-td roads.td  search, and keep the result
  treedec width graph.gr --exact              prove the treewidth
  treedec maxcut roads.csv --order roads.td   the exact cut, with that result as advice
  treedec maxcut web.txt --within 10          a good cut and a bound in 10 s
  treedec qubo model.qubo                     the minimum of a QUBO
  treedec compare roads.csv --json            NetworkX's heuristics beside ours
  timeout 60 treedec pace -s 1 < g.gr > g.td  as a PACE heuristic solver
  treedec validate g.gr g.td

'treedec COMMAND --help' lists a command's options."""


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        complain(f"error: {message}; see '{self.prog} --help'")
        raise SystemExit(MISUSED)


def parse_arguments(argv: Sequence[str] | None) -> argparse.Namespace:
    parser = _build_parser()
    arguments = parser.parse_args(argv)
    if getattr(arguments, "within", None) is not None:
        for limit in ("memory_limit", "work_limit"):
            if getattr(arguments, limit) is not None:
                parser.error(f"--{limit.replace('_', '-')} applies to proofs, not to --within")
        if arguments.method != "auto":
            parser.error("--method contract has no result before its end, so it takes no --within")
    if arguments.command == "width":
        if arguments.exact and (arguments.effort is not None or arguments.objective != "width"):
            parser.error(
                "--exact proves the width, so it takes neither --effort nor --objective w2"
            )
        if not arguments.exact and arguments.memory_limit is not None:
            parser.error("--memory-limit needs --exact")
    return arguments


def _build_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="treedec",
        description="Narrow tree decompositions of graph files, and exact cuts, QUBOs and spins.",
        epilog=_EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"treedec {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, title="commands")

    def command(name: str, summary: str, details: str) -> argparse.ArgumentParser:
        description = f"{summary[0].upper()}{summary[1:]}. {details}"
        return commands.add_parser(name, help=summary, description=description, allow_abbrev=False)

    _add_width(
        command(
            "width",
            "find a narrow tree decomposition",
            "On Ctrl-C the best one so far is still reported and saved.",
        )
    )
    _add_maxcut(
        command(
            "maxcut",
            "find a maximum cut, exactly, or a good cut in a given time",
            "The graph's weights are used if it has any, unless --unweighted is given.",
        )
    )
    _add_qubo(
        command(
            "qubo",
            "minimise a QUBO, exactly",
            "Finds the least sum of Q[i,j] x[i] x[j] for x of 0 and 1. FILE is a matrix, a list of "
            "rows 'i j value', or a file of qbsolv, QOBLIB, QPLIB, OR-Library, bqpjson or dimod, "
            "or an LP file.",
        )
    )
    _add_ising(
        command(
            "ising",
            "find an Ising ground state, exactly",
            "Finds the least E = -sum J[i,j] s[i] s[j] - sum h[i] s[i] for s of +1 and -1. FILE "
            "lists couplings as rows 'i j J' and fields as rows 'i i h', or is a matrix.",
        )
    )
    _add_compare(
        command(
            "compare",
            "compare with NetworkX's min-degree and min-fill",
            "Shows each method's width, w2 (log2 of the mean table size) and seconds.",
        )
    )
    _add_validate(
        command(
            "validate",
            "check a PACE .td file against its graph",
            "PACE files are held to their format: blank lines and wrong counts are errors.",
        )
    )
    _add_pace(
        command(
            "pace",
            "run as a PACE heuristic solver",
            "Reads a .gr file on standard input and searches until SIGTERM, SIGINT, the time limit "
            "or a proof of optimality. Then writes the best .td on standard output.",
        )
    )
    return parser


def _add_width(parser: argparse.ArgumentParser) -> None:
    search = _add_search(parser)
    search.add_argument(
        "--initial", metavar="FILE", help="go on from a saved order or .td, and never end wider"
    )
    proof = parser.add_argument_group("proof")
    proof.add_argument(
        "--exact",
        action="store_true",
        help="go on until the width is proven to be the treewidth, or fail at a limit",
    )
    _add_memory_limit(proof)
    output = _add_output(parser)
    output.add_argument("--save-order", metavar="FILE", help="save the elimination order as JSON")
    output.add_argument("--save-td", metavar="FILE", help="save the decomposition as a PACE .td")
    _add_plot(output, "the graph beside its tree of bags")
    _add_graph(parser)


def _add_maxcut(parser: argparse.ArgumentParser) -> None:
    method = parser.add_argument_group(
        "method",
        "The solver chooses its own way to a proof. An order that it is given, or told to search "
        "for, is advice.",
    )
    add = method.add_mutually_exclusive_group().add_argument
    add("--within", type=_amount, metavar="SECONDS", help="the best cut in this time, with a bound")
    add("--order", metavar="FILE", help="take a saved order or .td as advice")
    add("--effort", type=_amount, metavar="X", help="search for an order with this budget")
    add("--time-limit", type=_amount, metavar="SECONDS", help="search for an order this long")
    _add_method(method)
    _add_limits(parser)
    _add_plot(_add_output(parser), "the cut")
    _add_graph(parser)


def _add_qubo(parser: argparse.ArgumentParser) -> Any:
    convention = parser.add_argument_group(
        "convention",
        "What FILE states about itself is the default, and its offset and scale are applied.",
    )
    add = convention.add_mutually_exclusive_group().add_argument
    for sense, text in ("max", "the greatest value"), ("min", "the least value (default)"):
        flags = f"--{sense}imize", f"--{sense}imise"
        add(*flags, action="store_const", const=sense, dest="sense", help=f"find {text}")
    convention.add_argument(
        "--vartype", choices=("binary", "spin"), help="variables of 0 and 1, or of +1 and -1"
    )
    convention.add_argument(
        "--off-diagonal",
        choices=("once", "twice", "half"),
        help="how a listed entry 'i j' counts: once (default); twice, if one triangle of a "
        "symmetric matrix stands for both; half, if both are listed but each pair counts once",
    )
    method = parser.add_argument_group("method", "The solver chooses its own way to a proof.")
    add = method.add_mutually_exclusive_group().add_argument
    add("--within", type=_amount, metavar="SECONDS", help="the best in this time, with a bound")
    add("--order", metavar="FILE", help="take a saved order or .td as advice")
    _add_method(method)
    _add_limits(parser)
    _add_output(parser)
    parser.set_defaults(coupling_sign=None, field_sign=None)
    _add_file(parser, "FILE", "a file, perhaps compressed, or - for standard input")
    return convention


def _add_ising(parser: argparse.ArgumentParser) -> None:
    convention = _add_qubo(parser)
    for flag, term in ("--coupling-sign", "J"), ("--field-sign", "h"):
        text = f"the sign before the sum over {term} (default: minus; D-Wave's is plus)"
        convention.add_argument(flag, choices=("minus", "plus"), help=text)


def _add_method(group: Any) -> None:
    text = "'contract' only contracts along the order (default: auto)"
    group.add_argument("--method", choices=("auto", "contract"), default="auto", help=text)
    _add_seed(group)


def _add_limits(parser: argparse.ArgumentParser) -> None:
    limits = parser.add_argument_group("limits")
    _add_memory_limit(limits)
    limits.add_argument(
        "--work-limit", type=_amount, metavar="X", help="refuse more work than this; inf never does"
    )
    _add_jobs(limits, None)


def _add_memory_limit(group: Any) -> None:
    text = "such as 2GiB (default: a share of what is free)"
    group.add_argument("--memory-limit", metavar="SIZE", help=text)


def _add_compare(parser: argparse.ArgumentParser) -> None:
    _add_search(parser).add_argument(
        "--networkx-time-limit",
        type=_amount,
        default=30.0,
        metavar="SECONDS",
        help="skip a heuristic that needs longer (default: 30)",
    )
    _add_output(parser)
    _add_graph(parser)


def _add_validate(parser: argparse.ArgumentParser) -> None:
    _add_json(parser)
    _add_graph(parser)
    parser.add_argument("td", metavar="TD", nargs="?", help="without it, only GRAPH is checked")


def _add_pace(parser: argparse.ArgumentParser) -> None:
    _add_seed(parser)
    parser.add_argument(
        "--time-limit", type=_amount, default=math.inf, metavar="SECONDS", help="(default: none)"
    )
    _add_jobs(parser, 1)


def _add_search(parser: argparse.ArgumentParser) -> Any:
    group = parser.add_argument_group("search")
    _add_seed(group)
    budget = group.add_mutually_exclusive_group()
    budget.add_argument(
        "--effort", type=_amount, metavar="X", help="scale the number of steps (default: 1)"
    )
    budget.add_argument(
        "--time-limit", type=_amount, metavar="SECONDS", help="search this long instead"
    )
    group.add_argument(
        "--objective",
        choices=("width", "w2"),
        default="width",
        help="minimise the width (default), or w2, the cost of a contraction",
    )
    _add_jobs(group, None)
    return group


def _add_seed(group: Any) -> None:
    group.add_argument("-s", "--seed", type=int, metavar="N", help="seed the random search")


def _add_jobs(group: Any, default: int | None) -> None:
    text = f"use N threads (default: {default or 'all cores'})"
    group.add_argument("-j", "--jobs", type=int, default=default, metavar="N", help=text)


def _add_output(parser: argparse.ArgumentParser) -> Any:
    group = parser.add_argument_group("output")
    _add_json(group)
    group.add_argument(
        "--progress",
        action=argparse.BooleanOptionalAction,
        help="show a bar on standard error (default: only on a terminal)",
    )
    return group


def _add_json(group: Any) -> None:
    group.add_argument("--json", action="store_true", help="print one JSON object, for scripts")


def _add_plot(group: Any, subject: str) -> None:
    text = f"draw {subject} into a .png, .svg or .pdf (needs the extra 'plot')"
    group.add_argument("--plot", metavar="FILE", help=text)


def _add_graph(parser: argparse.ArgumentParser) -> None:
    text = "a graph file, perhaps compressed; - for standard input; or one of "
    _add_file(parser, "GRAPH", text + ", ".join(GENERATOR_OF))


def _add_file(parser: argparse.ArgumentParser, name: str, text: str) -> None:
    parser.add_argument("graph", metavar=name, help=text)
    add = parser.add_argument_group(
        f"reading {name}", "All of this is detected. An error names the option that it needs."
    ).add_argument
    add("--format", choices=FORMATS, metavar="NAME", help=", ".join(FORMATS))
    add("--encoding", metavar="NAME", help="such as cp1251")
    add("--delimiter", type=_delimiter, metavar="CHAR", help="a character, 'tab' or 'space'")
    add("--comments", metavar="CHARS", help="the characters that begin a comment line")
    add("--skip-lines", type=int, default=0, metavar="N", help="ignore the first N lines")
    add(
        "--header",
        action=argparse.BooleanOptionalAction,
        help="whether column names or an 'n m' line come first",
    )
    add(
        "--columns",
        type=_columns,
        metavar="U,V[,W]",
        help="the columns of the nodes and the weight: names, or positions from 1",
    )
    add("--decimal", choices=(".", ","), metavar="MARK", help="the decimal mark: . or ,")
    add("--unweighted", action="store_false", dest="weighted", help="ignore the weights")
    add(
        "--duplicates",
        choices=DUPLICATE_RULES,
        metavar="RULE",
        help="for an edge listed again: " + ", ".join(DUPLICATE_RULES),
    )
    add("--network", metavar="NAME", help="which of a file's graphs: a name, or a number from 1")
    add("--partial", action="store_true", help="accept fewer edges than the header promises")
    add(
        "--max-nodes",
        type=int,
        default=MAX_NODES,
        metavar="N",
        help="the most nodes that a header may claim (default: %(default)s)",
    )
    add(
        "--max-bytes",
        type=int,
        default=MAX_BYTES,
        metavar="N",
        help="the most bytes after decompression (default: %(default)s)",
    )


def _amount(text: str) -> float:
    try:
        if (value := float(text)) >= 0:
            return value
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"expected a number, at least 0, not {text!r}")


def _delimiter(text: str) -> str:
    return {"tab": "\t", r"\t": "\t", "space": " "}.get(text, text)


def _columns(text: str) -> tuple[int | str, ...]:
    names = [name.strip() for name in text.split(",")]
    if "0" in names:
        raise argparse.ArgumentTypeError("positions count from 1")
    return tuple(int(name) - 1 if name.isdecimal() else name for name in names)
