"""Open a file of any supported format as a table. The content tells the format, so standard input works too.

A reader of some kind of table gives `header.HeaderNames` its vocabulary, opens the file with `open_table`, finds the
header with `header.find_header`, and gets the cells that it wants from `columns.gather`.
"""

import contextlib
import re
from collections.abc import Iterator
from pathlib import Path
from typing import IO

from plant.errors import InputError
from plant.files.limits import MAX_ROWS, MAX_STREAM_BYTES
from plant.files.tables.delimited import delimited_table
from plant.files.tables.records import looks_like_json, records_table
from plant.files.tables.table import HeaderScore, Table, too_many_rows
from plant.files.text import name_of, open_bytes, text_file
from plant.files.wording import quoted

_WORD_OUTSIDE_ASCII = re.compile(r"\w{0,20}[^\x00-\x7f]\w{0,20}")
_NOT_A_TABLE = {
    "XML or HTML": re.compile(r"\A\s*<(\?xml|!doctype|html|table)\b", re.IGNORECASE),
    "a dump of SQL statements": re.compile(r"^(INSERT INTO|CREATE TABLE) \S+ ?(\(|VALUES)", re.MULTILINE),
}
_ROOM_ABOVE_THE_ROWS = 1000
_START_CHARS = 1 << 17


@contextlib.contextmanager
def open_table(
    source: Path | str, score: HeaderScore, *, encoding: str | None, delimiter: str | None, sheet: str | None
) -> Iterator[Table]:
    """The rows are read from the file as they are asked for, so only inside the `with` block."""
    with open_bytes(source, MAX_STREAM_BYTES) as file:
        if file.read(4) == b"PK\x03\x04":
            from plant.files.tables.workbook import workbook_table

            yield workbook_table(name_of(source), file, score, sheet)
        else:
            yield _text_table(name_of(source), file, score, encoding, delimiter)


def _text_table(name: str, file: IO[bytes], score: HeaderScore, encoding: str | None, delimiter: str | None) -> Table:
    text = text_file(file, name, encoding, remedy="Give --encoding NAME, or save it as UTF-8.")
    start = next((chunk for chunk in text.chunks() if chunk.strip()), "")[:_START_CHARS]
    if not start:
        raise InputError(name, "the file is empty", "It needs a header and rows.")
    if looks_like_json(name, start):
        table = records_table(name, text, start)
    else:
        for kind, sign in _NOT_A_TABLE.items():
            if sign.search(start):
                raise InputError(name, f"this is {kind}", "Export the table as CSV, with its header.")
        if max(sum(chunk.count(end) for chunk in text.chunks()) for end in "\r\n") > MAX_ROWS + _ROOM_ABOVE_THE_ROWS:
            raise too_many_rows(name)
        table = delimited_table(name, text, start, score, delimiter)
    if text.guessed and (word := next(filter(None, map(_word_outside_ascii, text.chunks())), None)):
        table.warnings.append(f"not UTF-8, so read as {text.encoding}; if {quoted(word)} is wrong, give --encoding")
    return table


def _word_outside_ascii(text: str) -> str | None:
    word = None if text.isascii() else _WORD_OUTSIDE_ASCII.search(text)
    return word[0] if word else None
