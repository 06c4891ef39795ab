"""Rows that cannot be used. All are counted before the file is refused, or they are skipped and listed."""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

from plant.errors import InputError
from plant.files.wording import counted, quoted

_EXPLAINED_ROWS = 10_000  # beyond these, the rows of one column share one fault, to bound the memory
_ROWS_IN_A_REFUSAL = 10
_ROWS_IN_WARNINGS = 20


class Fault(NamedTuple):
    """Why one row cannot be used, and how to mend it."""

    column: str | None
    problem: str
    remedy: str


class BadRows:
    """Collects the faults of a table's rows while it is read."""

    def __init__(self) -> None:
        self.faults: dict[int, Fault] = {}  # by the row's number in the file
        self._shared: dict[str | None, Fault] = {}

    def add(self, number: int, column: str | None, problem: str, remedy: str) -> None:
        """A row keeps the first fault that is found in it."""
        fault = Fault(column, problem, remedy)
        if len(self.faults) >= _EXPLAINED_ROWS:
            fault = self._shared.setdefault(column, Fault(column, "this cannot be used", "Correct it."))
        self.faults.setdefault(number, fault)

    def settle(self, name: str, row_word: str, usable: int, skip: bool) -> list[str]:
        """Raises unless the rows are to be skipped and some others are usable; then gives warnings that list them."""
        if not self.faults:
            return []
        numbers = sorted(self.faults)
        count = f"{len(numbers):,} of {counted(len(numbers) + usable, 'row')}"

        def place(number: int) -> str:
            column = self.faults[number].column
            return f"{row_word} {number}" + ("" if column is None else f", column {quoted(column)}")

        if skip and usable:
            warnings = [f"skipped {count} that cannot be used: {row_word} {', '.join(_ranges(numbers))}"]
            return warnings + [f"skipped {place(n)}: {self.faults[n].problem}" for n in numbers[:_ROWS_IN_WARNINGS]]
        _, problem, remedy = self.faults[numbers[0]]
        ranges = list(itertools.islice(_ranges(numbers), _ROWS_IN_A_REFUSAL + 1))
        ranges[_ROWS_IN_A_REFUSAL:] = ["..."] * (len(ranges) > _ROWS_IN_A_REFUSAL)
        problem += f"; {count} cannot be used ({row_word} {', '.join(ranges)})"
        if usable:
            remedy += " To go on without such rows, give --skip-bad-rows."
        raise InputError(f"{name}, {place(numbers[0])}", problem, remedy)


def _ranges(numbers: list[int]) -> Iterator[str]:
    for _, run in itertools.groupby(enumerate(numbers), key=lambda pair: pair[1] - pair[0]):
        first, *rest = (number for _, number in run)
        yield f"{first}-{rest[-1]}" if rest else str(first)
