"""What every format comes down to: numbered rows of text."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

from plant.errors import InputError
from plant.files.limits import MAX_COLUMNS, MAX_ROWS
from plant.files.tables.bad_rows import BadRows

Row = tuple[int, list[str]]
# How many of the wanted columns a row names: the means by which a delimiter, a sheet and the header are chosen.
HeaderScore = Callable[[list[str]], int]

HEADER_SEARCH_ROWS = 50
MAX_LINE_CHARS = 1 << 20


class Number(str):
    """A cell that its file typed as a number, so that a point in it is certainly a decimal point."""

    __slots__ = ()


class Spread(str):
    """A cell that has its text from the one to its left, with which it is merged."""

    __slots__ = ()


@dataclass(frozen=True)
class Table:
    """The rows of a file, whatever its format.

    `rows` leaves out empty rows and can be gone through once. Its cells carry no padding.
    """

    name: str
    format: str
    row_word: str  # what the numbers of the rows count: "line", "row" or "record"
    rows: Iterator[Row]
    encoding: str | None = None
    delimiter: str | None = None
    sheet: str | None = None
    warnings: list[str] = field(default_factory=list)  # complete once the rows have been read
    bad_rows: BadRows = field(default_factory=BadRows)

    def place(self, row_number: int) -> str:
        return f"{self.name}, {self.row_word} {row_number}"

    def error(self, row_number: int, problem: str, remedy: str) -> InputError:
        return InputError(self.place(row_number), problem, remedy)


def too_many_rows(name: str, limit: int = MAX_ROWS) -> InputError:
    return InputError(name, f"more than the limit of {limit:,} rows", "Split the file.")


def too_many_columns(place: str) -> InputError:
    return InputError(
        place, f"more than the limit of {MAX_COLUMNS:,} columns", "Delete the columns that are not needed."
    )
