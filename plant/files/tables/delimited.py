"""CSV, TSV and their kin, and the tables that the shells of databases print."""

import contextlib
import csv
import io
import itertools
import re
from collections.abc import Iterator

from plant.errors import InputError
from plant.files.exports import unguard
from plant.files.limits import MAX_COLUMNS
from plant.files.tables.bad_rows import BadRows
from plant.files.tables.table import HEADER_SEARCH_ROWS, MAX_LINE_CHARS, HeaderScore, Row, Table, too_many_columns
from plant.files.text import TextFile
from plant.files.wording import counted, quoted

_DELIMITERS = ",;\t|"
_SEP_LINE = re.compile(r'"?sep=(.)"?[,;\t ]*(?=[\r\n])', re.IGNORECASE)
_TEXT_FORMULA = re.compile(r'="([^"]*)"')  # how other programs keep Excel from dropping the zeros of 007
# What the shells of databases draw around a result, and write below it.
_FRAME = re.compile(
    r"(?=.*--)[-+=:|,;\s]*|\(\d+ [^\d,;]{2,30}\)|\d+ rows? (selected|in set)\b.*|Completion time: .*"
    r"|```\w*"
)
_COLUMN_RULE = re.compile(r"(?<=[\r\n])-{2,}( +-+)+ *(?=[\r\n])")


def delimited_table(name: str, text: TextFile, start: str, score: HeaderScore, delimiter: str | None) -> Table:
    """`start` is the beginning of the text."""
    lines = text.lines(name, MAX_LINE_CHARS)
    if delimiter is not None:
        delimiter = {"tab": "\t", "\\t": "\t", "comma": ",", "semicolon": ";", "space": " "}.get(delimiter, delimiter)
    if declared := _SEP_LINE.match(start):
        lines, delimiter = itertools.chain("\n", itertools.islice(lines, 1, None)), delimiter or declared[1]
    if delimiter is None:
        fits = {candidate: _fit(start, candidate, score) for candidate in _DELIMITERS}
        delimiter = max(fits, key=fits.__getitem__)
        if fits[delimiter][0] < 2 and (rule := _COLUMN_RULE.search(start)):
            return Table(name, "aligned text", "line", _aligned_rows(lines, rule[0]), text.encoding)
    elif len(delimiter) != 1 or delimiter in '"\r\n\0':
        raise InputError(name, f"{quoted(delimiter)} cannot separate cells", "Give --delimiter one character, or tab.")
    warnings: list[str] = []
    bad_rows = BadRows()
    rows = _rows(name, lines, delimiter, warnings, bad_rows)
    form = "TSV" if delimiter == "\t" else "CSV"
    return Table(name, form, "line", rows, text.encoding, delimiter, None, warnings, bad_rows)


def _fit(sample: str, delimiter: str, score: HeaderScore) -> tuple[int, int, int]:
    """Best is the delimiter that reveals a header; among equals, the one that splits the most rows alike."""
    rows: list[list[str]] = []
    with contextlib.suppress(csv.Error):
        reader = csv.reader(io.StringIO(sample, newline=""), delimiter=delimiter, skipinitialspace=True)
        rows.extend(row[:MAX_COLUMNS] for row in itertools.islice(filter(any, reader), HEADER_SEARCH_ROWS))
    widths = [len(row) for row in rows if len(row) > 1]
    return max(map(score, rows), default=0), max(map(widths.count, widths), default=0), max(widths, default=0)


def _rows(name: str, lines: Iterator[str], delimiter: str, warnings: list[str], bad_rows: BadRows) -> Iterator[Row]:
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    over_several_lines, first = 0, 0
    while True:
        line = reader.line_num + 1
        try:
            row = next(reader)
        except StopIteration:
            break
        except csv.Error as error:
            problem = f"the row cannot be split into cells ({error})"
            remedy = "Close the quote that opens there, double any quote inside it, or give --delimiter."
            if reader.line_num > line:  # there is no telling how many rows the quote has swallowed
                raise InputError(f"{name}, line {line}", problem, remedy) from None
            bad_rows.add(line, None, problem, remedy)
            continue
        if len(row) > MAX_COLUMNS:
            raise too_many_columns(f"{name}, line {line}")
        if reader.line_num > line:
            over_several_lines, first = over_several_lines + 1, first or line
        whole = "".join(row)
        cells = list(map(_cell if "'" in whole or "=" in whole or "\0" in whole else str.strip, row))
        if any(cells) and not ((len(row) == 1 or "--" in whole) and _FRAME.fullmatch(whole.strip()[:2000])):
            yield line, cells
    if over_several_lines:
        warnings.append(
            f"a quoted cell runs over several lines in {counted(over_several_lines, 'row')}, first at line "
            f"{first}; check that no stray quote swallows rows"
        )


def _aligned_rows(lines: Iterator[str], rule: str) -> Iterator[Row]:
    """Columns of fixed width, each beginning where a run of dashes under the header does."""
    starts = [dashes.start() for dashes in re.finditer("-+", rule)][:MAX_COLUMNS]
    spans = list(map(slice, starts, [*starts[1:], None]))
    for number, line in enumerate(lines, 1):
        if line.strip() and not _FRAME.fullmatch(line.strip()[:2000]):
            yield number, [line[span].strip() for span in spans]


def _cell(text: str) -> str:
    if kept_as_text := _TEXT_FORMULA.fullmatch(text):
        return kept_as_text[1]
    return unguard(text.rstrip("\0"))
