"""What a file states about the QUBO or Ising model that its entries stand for."""

import re
from dataclasses import dataclass
from typing import Any

from .source import Source, quote
from .weights import is_number, parse_numbers

_KEY = r"(?:objective|energy)?[ _]?(offset|constant|scale|vartype|variable[ _]domain|sense)"
_GAP = r'(?:[ _](?:term|value|factor))?(?:[\s,;"]*[:=][\s,;"]*|[\s,;"]+(?=[-+.\d]|spin|binary))'
_VALUE = r'([^\s,;"]+(?:,\d+)?)(?=\s*(?:$|[,;"(]|\w+=))'
# "key: value", alone in its comment or in a list of such pairs.
_STATEMENT = re.compile(rf"(?:^|[,;]|\s(?=\w+=))\W*{_KEY}{_GAP}{_VALUE}", re.I)
# What may be a statement in other words, and so must not be passed over in silence.
_MENTION = re.compile(r"(?i)(offset|constant|scale)(?![a-z]).*[\d:=]|vartype|(domain|sense) ?[:=]")
_NAME_OF = {"constant": "offset", "variable_domain": "vartype", "variable domain": "vartype"}
_WORDS = {
    "vartype": {"spin": "spin", "ising": "spin", "binary": "binary", "boolean": "binary"},
    "sense": {f"{s}{end}": s for s in ("min", "max") for end in ("", "imize", "imise")},
}
_BY_SUFFIX: dict[str, dict[str, Any]] = {  # Of QOBLIB, Biq Mac and D-Wave's Qubist.
    **{suffix: {"vartype": "binary", "off_diagonal": "twice"} for suffix in (".qs", ".sparse")},
    ".qh": {"vartype": "spin"},
}


@dataclass(frozen=True)
class Convention:
    """The objective is scale * (sum of the terms + offset). None is what a file leaves open."""

    vartype: str | None = None  # "binary" or "spin"; either way, each term has a plus sign.
    off_diagonal: str | None = None  # "once" or "twice"
    sense: str | None = None  # "min" or "max"
    scale: int | float = 1
    offset: int | float = 0
    has_count_line: bool = False  # As in the collections that list one triangle and do not say so.


def convention_of(source: Source) -> Convention:
    """What its format and suffix tell, and what dimod, bqpjson and QOBLIB write in comments."""
    of_suffix = _BY_SUFFIX.get(source.suffix, {}) if source.format in ("edgelist", "rudy") else {}
    stated: dict[str, Any] = {}
    # A title such as "offset: 2" is no comment, but the table's reader passes over it too.
    marks = r"[#%]|//|(?=\w+ ?[:=])" + "|c" * (source.format == "qubo")
    for comment in re.finditer(rf'(?im)^[ \t"]*(?:{marks})(.*)', source.text):
        if "offset" in source.stated or not _MENTION.search(comment[1]):
            continue
        statements = [] if "{" in comment[1] else _STATEMENT.findall(comment[1])
        line = source.line_at(comment.start())
        if not statements:
            cause = f"the comment {quote(comment[1].strip())} is ignored; 'offset: 1.5', 'scale: 2'"
            source.warn(line, f"{cause} or 'vartype: spin', in a comment of its own, would count")
        for key, text in statements:
            name = _NAME_OF.get(key.lower(), key.lower())
            value = _value(source, line, name, text)
            if stated.setdefault(name, value) != value:
                raise source.error(line, f"another {name} is stated above; remove one of them")
        if "ObjectiveOffset" in comment[1]:  # Zimpl's mark, with which QOBLIB's files begin.
            stated = _BY_SUFFIX[".qs"] | stated
    return Convention(**of_suffix | source.stated | stated)


def _value(source: Source, line: int, name: str, text: str) -> Any:
    if name not in _WORDS and is_number(text):
        return parse_numbers(source, [text], [line])[0]
    if word := _WORDS.get(name, {}).get(text.lower().strip("'.").removeprefix("vartype.")):
        return word
    raise source.error(line, f"{quote(text)} is no {name}; mend or remove this comment")
