"""Write a mixed-integer programme for HiGHS a family of variables or constraints at a time, as numpy broadcasts."""

import highspy
import numpy as np
from numpy.typing import ArrayLike

from planner.batch.arrays import Floats, Ints

# Variables and their coefficients. Both broadcast to [*the family's shape, k], and the last axis is summed.
Term = tuple[ArrayLike, ArrayLike]

INFINITY = highspy.kHighsInf


class Programme:
    """A mixed-integer programme while it is being written."""

    def __init__(self) -> None:
        self._names: list[str] = []
        self._upper: list[Floats] = []
        self._binary: list[bool] = []
        self._row_names: list[str] = []
        self._row_lower: list[Floats] = []
        self._row_upper: list[Floats] = []
        self._entries: list[tuple[Ints, Ints, Floats]] = []

    def variables(
        self, name: str, shape: tuple[int, ...], upper: ArrayLike = INFINITY, *, binary: bool = False
    ) -> Ints:
        """The columns of new variables from 0 to `upper`."""
        before = len(self._names)
        self._names += _indexed(name, shape)
        self._upper.append(np.broadcast_to(np.minimum(upper, 1.0 if binary else INFINITY), shape).ravel())
        self._binary += [binary] * (len(self._names) - before)
        return np.arange(before, len(self._names)).reshape(shape)

    def require(
        self, name: str, shape: tuple[int, ...], *terms: Term, lower: ArrayLike = -INFINITY, upper: ArrayLike = INFINITY
    ) -> None:
        """For each index in `shape`, the sum of the terms lies from `lower` to `upper`."""
        before = len(self._row_names)
        self._row_names += _indexed(name, shape)
        self._row_lower.append(np.broadcast_to(np.asarray(lower, np.float64), shape).ravel())
        self._row_upper.append(np.broadcast_to(np.asarray(upper, np.float64), shape).ravel())
        rows = np.arange(before, len(self._row_names)).reshape(*shape, 1)
        for columns, coefficients in terms:
            row, column, value = np.broadcast_arrays(rows, columns, np.asarray(coefficients, np.float64))
            self._entries.append((row.ravel(), column.ravel(), value.ravel()))

    def minimising(self, column: int, offset: float) -> highspy.Highs:
        """A silent solver that holds the programme, with this variable plus `offset` as the objective."""
        width, height = len(self._names), len(self._row_names)
        rows, columns, values = map(np.concatenate, zip(*self._entries, strict=True))
        cells, cell_of = np.unique(columns * height + rows, return_inverse=True)  # HiGHS takes each cell only once

        lp = highspy.HighsLp()
        lp.num_col_, lp.num_row_, lp.offset_ = width, height, offset
        lp.col_names_, lp.row_names_ = self._names, self._row_names
        lp.col_cost_ = (np.arange(width) == column).astype(np.float64)
        lp.col_lower_, lp.col_upper_ = np.zeros(width), np.concatenate(self._upper)
        lp.row_lower_, lp.row_upper_ = np.concatenate(self._row_lower), np.concatenate(self._row_upper)
        kinds = highspy.HighsVarType
        lp.integrality_ = [kinds.kInteger if binary else kinds.kContinuous for binary in self._binary]
        lp.a_matrix_.format_ = highspy.MatrixFormat.kColwise
        lp.a_matrix_.start_ = cells.searchsorted(np.arange(width + 1) * height)
        lp.a_matrix_.index_ = cells % height
        lp.a_matrix_.value_ = np.bincount(cell_of, values).astype(np.float64)
        solver = highspy.Highs()  # type: ignore[no-untyped-call]
        solver.silent()
        solver.passModel(lp)
        return solver


def _indexed(name: str, shape: tuple[int, ...]) -> list[str]:
    return ["_".join((name, *map(str, index))) for index in np.ndindex(shape)]
