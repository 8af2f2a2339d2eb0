"""Rows of delimited text, in any encoding and with any delimiter."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import chain, islice

from dec_regress.io.errors import FileError
from dec_regress.io.limits import LIMITS, check_limit
from dec_regress.io.parsing.source import Source

Row = tuple[int, list[str]]  # the number that an editor shows, and the cells

DELIMITERS = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars"}
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_WINDOWS = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
_UNDECODED = re.compile("[\udc80-\udcff]")
_CONTROL = re.compile("[\x00-\x08\x0e-\x19]")
_SNIFFED_LINES = 40
_END = "\udfff"  # no decoded text holds this, so it shows whether the last quote was closed


def text_rows(source: Source, encoding: str | None, notes: list[str]) -> tuple[str, Iterator[Row]]:
    """Give the delimiter, and the rows one at a time."""
    lines = _lines(source, _encoding(source, encoding), notes)
    head = list(islice(lines, _SNIFFED_LINES))
    start = "".join(line[:1000] for line in head)
    if len(_CONTROL.findall(start)) > 2 + len(start) / 25:
        raise FileError(
            f"{source.name} is not text, nor a known format. Give CSV, TSV, xlsx, BIOM or .qza."
        )
    if head and (declared := re.fullmatch(r'"?sep=([,;|\t ])"?\s*', head[0])):
        delimiter, head[0] = declared[1], "\n"
    else:
        delimiter = _delimiter([line for line in head if line.strip()])
    return delimiter, _split(source.name, chain(head, lines), delimiter)


def _encoding(source: Source, given: str | None) -> str:
    for mark, encoding in _MARKS.items():
        if source.start.startswith(mark):
            return encoding
    for offset, encoding in enumerate(("utf-16-be", "utf-16-le")):
        if source.start[offset::2].count(0) > len(source.start) / 3:
            return encoding
    return given or "utf-8"


def _lines(source: Source, encoding: str, notes: list[str]) -> Iterator[str]:
    """Decode line by line, taking bytes that are not UTF-8 as Windows-1252."""
    guess = (
        f"{source.name} is not all UTF-8, and was read as Windows-1252. "
        "If names look wrong, give its --encoding."
    )
    errors = "surrogateescape" if encoding.startswith("utf-8") else "strict"
    try:
        text = io.TextIOWrapper(source.stream, encoding, errors)
    except (LookupError, ValueError) as error:
        raise FileError(f"--encoding {encoding} is unknown. Try utf-8 or cp1252.") from error
    try:
        while line := text.readline(LIMITS["characters in a line"] + 1):
            check_limit(source.name, len(line), "characters in a line")
            if not line.isascii() and _UNDECODED.search(line):
                line = line.translate(_WINDOWS)
                if guess not in notes:
                    notes.append(guess)
            yield line
    except UnicodeError as error:
        raise FileError(
            f"{source.name} is not valid {encoding}. Save it as UTF-8, or give its --encoding."
        ) from error


def _delimiter(lines: list[str]) -> str:
    """Choose the character that splits most lines, and most evenly."""
    bare = [re.sub(r'"[^"]*"', "", line) for line in lines]

    def score(delimiter: str) -> int:
        counts = Counter(line.count(delimiter) for line in bare if delimiter in line)
        return counts.total() + max(counts.values(), default=0)

    body = [line for line in bare if not line.startswith("#")]
    if [own for own in DELIMITERS if all(own in line for line in body)] == ["\t"]:
        return "\t"  # however evenly the cells hold commas
    best = max(DELIMITERS, key=score)
    return " " if 2 * score(best) < score(" ") else best


def _split(name: str, lines: Iterable[str], delimiter: str) -> Iterator[Row]:
    parse = partial(csv.reader, delimiter=delimiter, skipinitialspace=True)

    def closed(line: str) -> str:
        """Keep a lone quote in a comment from swallowing the lines below it."""
        is_comment = line[0] == "#" and not line.startswith("#q2:")
        is_open = is_comment and len(list(parse([line, _END]))) == 1
        return line.replace('"', "") if is_open else line

    reader = parse(chain(map(closed, lines), [_END]))
    number = 1
    try:
        for cells in reader:
            if cells == [_END]:
                return
            if cells and cells[-1].endswith(_END):
                break
            check_limit(name, number, "rows")
            check_limit(name, len(cells), "columns")
            yield number, cells
            number = reader.line_num + 1
    except csv.Error:
        pass
    raise FileError(
        f"In {name}, row {number} has a quote that is never closed, or a cell of more than "
        f"{csv.field_size_limit():,} characters. Mend that row."
    )
