"""The formats that only QUBOs and Ising models have. Linear terms become self loops."""

import re
from collections.abc import Hashable, Iterable
from typing import Any

from .assembly import Listing, check_edge_count, numbered_listing
from .attributed import attributed_listing
from .labels import parse_json, parse_literal
from .rows import require_width, spaced_rows
from .source import Source, quote
from .weights import parse_numbers


def parse_bqpjson(source: Source) -> Listing:
    content = parse_json(source)
    with source.blamed_for("this bqpjson lacks a key, or has an unknown value"):
        terms = [(t["id"], t["id"], t["coeff"]) for t in content["linear_terms"]]
        terms += [(t["id_tail"], t["id_head"], t["coeff"]) for t in content["quadratic_terms"]]
        if any(t["id_tail"] == t["id_head"] for t in content["quadratic_terms"]):
            raise ValueError("a quadratic term needs two variables")
        vartype = {"spin": "spin", "boolean": "binary"}[content["variable_domain"]]
        stated = {name: content[name] for name in ("scale", "offset") if name in content}
        return _listing(source, content["variable_ids"], terms, vartype=vartype, **stated)


def parse_dimod(source: Source) -> Listing:
    """The JSON of `BinaryQuadraticModel.to_serializable`."""
    with source.blamed_for("dimod finds no binary quadratic model"):
        model = _dimod(source).BinaryQuadraticModel.from_serializable(parse_json(source))
    return _from_dimod(source, model, model.vartype.name.lower(), None)


def parse_lp(source: Source) -> Listing:
    with source.blamed_for("this LP file is cut short, or is not one that dimod reads"):
        model = _dimod(source).lp.loads(source.text)
    if names := list(model.constraints):
        raise source.error(None, f"has the constraints {quote(names)}, and a QUBO has none")
    for name in model.variables:
        bounds = model.lower_bound(name), model.upper_bound(name)
        if model.vartype(name).name == "REAL" or bounds != (0, 1):
            raise source.error(None, f"the variable {quote(name)} is not free to be just 0 or 1")
    is_max = re.match(r"(?i)(\s*\\.*\n)*\s*max", source.text)
    return _from_dimod(source, model.objective, "binary", "max" if is_max else "min")


def parse_qplib(source: Source) -> Listing:
    """The objective is x'Qx / 2 + b'x + c, where Q is just the triangle that is listed."""
    rows = spaced_rows(re.sub(r"[#!].*", "", source.text), ("%",)).cells
    with source.blamed_for("broken or cut-off QPLIB"):
        [kind], [sense], [n] = rows[1:4]
        if kind.upper()[1:] not in ("BN", "BB"):
            cause = f"is a QPLIB problem of type {quote(kind)}, with constraints or other variables"
            raise source.error(None, f"{cause} than binary ones; a QUBO has the type QBN")
        nodes = source.claimed_nodes(4, n)
        end = 4 if kind[0] in "Ll" else 5 + int(rows[4][0])
        terms = [(int(i), int(j), float(q) / 2) for i, j, q in rows[5:end]]
        [usual], [n_others], *rest = rows[end:]
        others = {int(i): float(b) for i, b in rest[: int(n_others)]}
        terms += [(i, i, b) for i, b in (dict.fromkeys(nodes, float(usual)) | others).items() if b]
        [offset] = rest[int(n_others)]
    return _listing(source, nodes, terms, vartype="binary", sense=sense[:3].lower(), offset=offset)


def parse_or_library(source: Source) -> Listing:
    """The number of problems, and for each a line `n m` and one triangle of its matrix."""
    rows = spaced_rows(source.text, ("#",))
    starts = [index for index, row in enumerate(rows.cells) if len(row) == 2]
    chosen = source.choose_network([""] * len(starts), "OR-Library problem")
    if rows.cells[0] != [str(len(starts))]:
        source.report_cut_short(f"{len(starts):,} problems follow {quote(rows.cells[0][0])}")
    start, end = [*starts, len(rows)][chosen : chosen + 2]
    (n, m), line = rows.cells[start], rows.lines[start]
    rows = rows[start + 1 : end]
    require_width(source, rows, 3, "'i j value'")
    listing = numbered_listing(source, rows, source.claimed_nodes(line, n))
    check_edge_count(source, line, source.count(line, m, "the number of entries"), listing)
    source.stated.update(vartype="binary", off_diagonal="twice", sense="max")
    return listing


def parse_dict(source: Source) -> Listing:
    """`{(i, j): value}` as Python prints it, also with the offset that `to_qubo` adds."""
    text = re.sub(r"defaultdict\(<[^>]*>, (\{.*\})\)", r"\1", source.text.strip())
    with source.blamed_for("expected a dict like {(0, 1): 2.5} of plain values"):
        content = parse_literal(re.sub(r"^\w+\s*=\s*", "", text))
        Q, offset = content if isinstance(content, tuple) else (content, 0)
        terms = [(u, v, value) for (u, v), value in Q.items()]
    return _listing(source, [], terms, offset=offset)


def _dimod(source: Source) -> Any:
    try:
        import dimod
    except ImportError:
        raise source.error(None, "this format is read by dimod; run 'pip install dimod'") from None
    return dimod


def _from_dimod(source: Source, model: Any, vartype: str, sense: str | None) -> Listing:
    sign = -1 if sense == "max" else 1  # dimod has negated such an objective.
    terms = [(v, v, sign * float(bias)) for v, bias in model.linear.items() if bias]
    terms += [(u, v, sign * float(bias)) for (u, v), bias in model.quadratic.items()]
    offset = sign * float(model.offset)
    return _listing(source, model.variables, terms, vartype=vartype, sense=sense, offset=offset)


def _listing(source: Source, variables: Iterable[Hashable], terms: list, **stated: Any) -> Listing:
    for name in {"scale", "offset"} & set(stated):
        [stated[name]] = parse_numbers(source, [str(stated[name])], None)
    source.stated.update(stated, off_diagonal="once")
    edges = [(u, v, {"weight": value}) for u, v, value in terms]
    return attributed_listing(source, [(variable, {}) for variable in variables], edges, {})
