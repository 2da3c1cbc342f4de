"""Find a table's delimiter, and split its lines into cells."""

import csv
import re
from collections.abc import Iterable, Sequence
from typing import Any

from ..rows import SAMPLE_ROWS, Rows, content_lines
from ..source import Source
from ..weights import is_number

SPACES = " "
_PUNCTUATION = "\t;,|"
_USUAL_COMMENT_MARKS = ("#", "%", "// ")
_SAMPLE_CHARACTERS = 1 << 16
_EXCEL_HINT = re.compile(r'\s*"?sep=(.)"?[ \t]*(?=\n)', re.IGNORECASE)
_SPACED_CELL = re.compile(
    r""" "((?:[^"]|"")*)"(?!\S) | '([^']*)'(?!\S) | (\([^()]*\)(?!\S) | \{.*\}$ | \S+) """,
    re.VERBOSE,
)
_TRAILING_COMMENT = re.compile(r"\s#(\s.*)?$")
# The signs of a line that was split in the wrong places.
_FRAGMENT = re.compile(
    r"""  [\d.]+ \s+ [\d.-]+ (\s.*)?  # two numbers
        | .* [,;] | \d+ :             # ends in another separator
        | .* \| .* \| .*              # a whole row
        | [(\[] [^)\]]*               # the first half of a bracket
        | [^(\[]* \d [)\]]            # the second half
        | .* \s \{ .*                 # a label and a dict
    """,
    re.DOTALL | re.VERBOSE,
)
_COMMA_IN_A_LABEL = re.compile(r"([^;]*;)?[^;]*,\S")
_SPACED_WITH_DECIMAL_COMMA = re.compile(r'(("[^"]*"|[^\s,;"]+) +){2}[+-]?\d+(,\d+)?')


def comment_marks(source: Source) -> tuple[str, ...]:
    given = source.options.comments
    return _USUAL_COMMENT_MARKS if given is None else tuple(given)


def split_table(source: Source, usual_delimiter: str | None = None) -> Rows:
    text, delimiter = source.text, source.options.delimiter
    if hint := _EXCEL_HINT.match(text):
        text = "\n" * hint[0].count("\n") + text[hint.end() :]
        delimiter = delimiter or hint[1].replace('"', ",")
    marks = comment_marks(source)
    delimiter = delimiter or usual_delimiter or _detect_delimiter(source, text, marks)
    padding = "" if delimiter == SPACES else delimiter + " \t"
    lines, numbers = content_lines(text, marks, padding)
    if "#" in marks and (" #" in text or "\t#" in text):
        lines = [_without_comment(line, delimiter) if "#" in line else line for line in lines]
    source.delimiter = delimiter
    return _split(source, lines, numbers, delimiter)


def split_line(line: str, delimiter: str) -> list[str]:
    """The trimmed cells of one line, without the empty ones at its end."""
    if delimiter == SPACES:
        cells = ["".join(cell).replace('""', '"') for cell in _SPACED_CELL.findall(line.strip())]
    else:
        try:
            cells = next(_csv_reader([line], delimiter))
        except csv.Error:
            cells = [line]
    return _trimmed([cell.strip() for cell in _with_whole_dict(cells, delimiter)])


def _detect_delimiter(source: Source, text: str, marks: tuple[str, ...]) -> str:
    # From the end, where neither titles nor comments outnumber the edges.
    lines, _ = content_lines(text[-_SAMPLE_CHARACTERS:], marks, ",;\t ")
    if len(lines) < SAMPLE_ROWS and len(text) > _SAMPLE_CHARACTERS:
        lines, _ = content_lines(text, marks, ",;\t ")
    lines = [line[:_SAMPLE_CHARACTERS] for line in lines[-SAMPLE_ROWS:]]
    lines = [_without_comment(line, SPACES).strip(" ") for line in lines]
    lower_half = lines[len(lines) // 2 :]

    def score(delimiter: str) -> tuple[int, int]:
        fits = [_could_be_edge(split_line(line, delimiter)) for line in lines]
        return sum(fits[len(lines) // 2 :]), sum(fits)

    best = max(_PUNCTUATION, key=score)
    if not lines or (best == "\t" and _is_aligned_with_tabs(lower_half)):
        return SPACES
    is_spaced = all(map(_SPACED_WITH_DECIMAL_COMMA.fullmatch, lower_half))
    if best == "," and is_spaced and source.format not in ("csv", "matrix", "two-mode"):
        return SPACES
    if best == ";" and score(",") == score(";") and all(map(_COMMA_IN_A_LABEL.match, lower_half)):
        cause = "commas or semicolons may separate the nodes"
        advice = "`delimiter=','` or `delimiter=';'` settles it"
        raise source.error(content_lines(text, marks)[1][-1], f"{cause}; {advice}")
    for delimiter in (best, SPACES):
        if 2 * score(delimiter)[0] >= len(lower_half):
            return delimiter
    if score(best)[1] or score(SPACES)[1]:
        return max(best, SPACES, key=lambda delimiter: score(delimiter)[1])
    line = content_lines(text, marks)[1][-1]
    cause = f"found no two nodes in {source.quote_line(line)}; `delimiter=...` names the separator"
    raise source.error(line, f"{cause}, and `format=...` another format")


def _could_be_edge(cells: list[str]) -> bool:
    return len(cells) >= 2 and not any(_FRAGMENT.fullmatch(cell) for cell in cells[:2])


def _is_aligned_with_tabs(lines: list[str]) -> bool:
    """Whether tabs and spaces are mixed, or tabs doubled, merely to make room."""
    by_tabs = [split_line(line, "\t") for line in lines]
    if len(set(map(len, by_tabs))) == 1 and all(map(all, by_tabs)):
        return False
    return len({len(split_line(line, SPACES)) for line in lines}) == 1


def _without_comment(line: str, delimiter: str) -> str:
    comment = _TRAILING_COMMENT.search(line)
    if comment is None:
        return line
    before = line[: comment.start()]
    if delimiter == SPACES:
        is_comment = not re.search("[\"'{,;]", before) and len(before.split()) > 1
    else:  # "Flat # 5" may be a label.
        is_comment = delimiter in before and is_number(before.rpartition(delimiter)[2])
    return before if is_comment else line


def _split(source: Source, lines: list[str], numbers: Sequence[int], delimiter: str) -> Rows:
    """As `split_line` on each line, by the fastest means that the text allows, and untrimmed."""
    text = "".join(lines)
    if delimiter == SPACES:
        if ";" in text or "," in text:
            lines = [line.rstrip().rstrip(",;") for line in lines]
        if any(mark in text for mark in "\"'("):
            cells = [_split_at_spaces(line) for line in lines]
        elif "{" in text:
            cells = [line.split(None, 2) for line in lines]
        else:
            cells = list(map(str.split, lines))
        rows = Rows(cells, numbers)
        return rows if all(cells) else rows.where(list(map(bool, cells)))
    if '"' in text:
        rows = _split_quoted(source, lines, numbers, delimiter)
    else:
        rows = Rows([line.split(delimiter) for line in lines], numbers)
    if "{" in text:
        rows.cells = [_with_whole_dict(row, delimiter) for row in rows.cells]
    return rows


def _split_at_spaces(line: str) -> list[str]:
    """As `split_line`, with a short cut for two plain labels and a dict."""
    cells = line.split(None, 2)
    if len(cells) == 3 and cells[2][0] == "{" and cells[0][0].isalnum() and cells[1][0].isalnum():
        return cells
    return split_line(line, SPACES)


def _split_quoted(source: Source, lines: list[str], numbers: Sequence[int], delimiter: str) -> Rows:
    reader = _csv_reader((line + "\n" for line in lines), delimiter)
    cells, starts, consumed = [], [], 0
    try:
        for row in reader:
            if row[-1].strip() or _trimmed(row):
                cells.append(row)
                starts.append(numbers[consumed])
            consumed = reader.line_num
    except csv.Error:
        cause = f"the quotes in {source.quote_line(numbers[consumed])} do not pair up"
        raise source.error(numbers[consumed], cause) from None
    return Rows(cells, starts)


def _csv_reader(lines: Iterable[str], delimiter: str) -> Any:
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)


def _trimmed(cells: list[str]) -> list[str]:
    while cells and not cells[-1].strip():
        cells.pop()
    return cells


def _with_whole_dict(cells: list[str], delimiter: str) -> list[str]:
    """Undo the splitting of the attributes that `networkx.write_edgelist` leaves unquoted."""
    if len(cells) > 3 and cells[2].lstrip().startswith("{") and cells[-1].rstrip().endswith("}"):
        return [cells[0], cells[1], delimiter.join(cells[2:])]
    return cells
