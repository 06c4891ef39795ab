"""One sheet of an xlsx workbook."""

import contextlib
import datetime
import io
import itertools
import warnings
import zipfile
from collections.abc import Iterator
from typing import IO, Any

import openpyxl

from plant.errors import InputError
from plant.files.limits import MAX_COLUMNS, MAX_PACKING_RATIO, MAX_UNPACKED_BYTES, MIB
from plant.files.tables.cells import BLOCK_ROWS, Cells
from plant.files.tables.merges import merges_in, with_merges_filled
from plant.files.tables.table import (
    HEADER_SEARCH_ROWS,
    HeaderScore,
    Number,
    Row,
    Table,
    too_many_columns,
    too_many_rows,
)
from plant.files.wording import listed, quoted, suggestion

_HARMLESS_BYTES = 16 * MIB
_ROWS_OF_A_SHEET = 1 << 20  # as many as Excel has


def workbook_table(name: str, file: IO[bytes], score: HeaderScore, sheet: str | None) -> Table:
    with _as_input_error(name):
        _check_unpacked_size(name, file)
        book = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
        sheets = {worksheet.title: worksheet for worksheet in book.worksheets}
        title = _sheet_with_header(name, sheets, score) if sheet is None else _sheet_named(name, sheets, sheet)
        merges = merges_in(sheets[title])
        _pack_strings(sheets[title])
    place = f"{name}, sheet {quoted(title)}"
    rows = with_merges_filled(_rows(place, sheets[title]), merges)
    return Table(place, "xlsx", "row", rows, sheet=title)


@contextlib.contextmanager
def _as_input_error(name: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are of no use here
            yield
    except (InputError, MemoryError):
        raise
    except Exception as error:  # damage surfaces as whatever the zip, zlib, XML or openpyxl code happens to raise
        problem = f"not a readable xlsx workbook ({quoted(str(error) or type(error).__name__, 100)})"
        raise InputError(name, problem, "Save it again as xlsx or CSV.") from None


def _pack_strings(worksheet: Any) -> None:
    """openpyxl holds every text of the workbook as an object of its own, for as long as the sheet is read."""
    strings, packed = worksheet._shared_strings, Cells()
    for start in range(0, len(strings), BLOCK_ROWS):
        packed.add_block(strings[start : start + BLOCK_ROWS])
    strings.clear()
    worksheet._shared_strings = packed


def _check_unpacked_size(name: str, file: IO[bytes]) -> None:
    with zipfile.ZipFile(file) as archive:
        declared_bytes = sum(member.file_size for member in archive.infolist())  # zipfile never unpacks more
    limit_bytes = min(max(MAX_PACKING_RATIO * file.seek(0, io.SEEK_END), _HARMLESS_BYTES), MAX_UNPACKED_BYTES)
    if declared_bytes > limit_bytes:
        problem = f"unpacks to {declared_bytes // MIB:,} MiB, over the limit of {limit_bytes // MIB} MiB for its size"
        raise InputError(name, problem, "Save the sheet as CSV.")


def _sheet_named(name: str, sheets: dict[str, Any], wanted: str) -> str:
    for title in sheets:
        if title.strip().casefold() == wanted.strip().casefold():
            return title
    raise InputError(name, f"there is no sheet {quoted(wanted)}", suggestion(wanted, sheets))


def _sheet_with_header(name: str, sheets: dict[str, Any], score: HeaderScore) -> str:
    scores = {
        title: max(score(cells) for _, cells in head)
        for title, worksheet in sheets.items()
        if worksheet.sheet_state == "visible"
        and (head := list(itertools.islice(_rows(name, worksheet), HEADER_SEARCH_ROWS)))
    }
    if not scores:
        raise InputError(name, "no visible sheet holds anything", "Check the file, or name a hidden one with --sheet.")
    # One known name may be chance, as on a cover sheet; two make a table.
    tables = [title for title in scores if scores[title] >= 2]
    if len(tables) > 1:
        raise InputError(name, f"the sheets {listed(tables)} all hold such a table", "Choose one with --sheet NAME.")
    return max(scores, key=scores.__getitem__)


def _rows(place: str, worksheet: Any) -> Iterator[Row]:
    worksheet.reset_dimensions()  # some programs declare too small a range, which would drop rows
    rows = enumerate(worksheet.iter_rows(), 1)
    while True:
        with _as_input_error(place):
            block = [(number, _cells(place, number, row)) for number, row in itertools.islice(rows, 500)]
        if not block:
            return
        yield from (row for row in block if any(row[1]))


def _cells(place: str, number: int, row: tuple[Any, ...]) -> list[str]:
    if number > _ROWS_OF_A_SHEET:
        raise too_many_rows(place, _ROWS_OF_A_SHEET)
    if len(row) > MAX_COLUMNS:
        raise too_many_columns(f"{place}, row {number}")
    return [_text(cell) for cell in row]


def _text(cell: Any) -> str:
    match cell.value:
        case None:
            return ""
        case bool():
            return str(cell.value)
        case int() | float() as number if abs(number) < 1e15 and number == int(number):
            shown_as = cell.number_format  # the format 00000 is all that keeps an id's leading zeros
            return Number(str(int(number)).zfill(len(shown_as) if set(shown_as) == {"0"} else 0))
        case int() | float() as number:
            return Number(number)
        case datetime.timedelta() as elapsed:
            minutes, seconds = divmod(round(elapsed.total_seconds(), 3), 60)
            return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
        case other:
            return str(other).strip()
