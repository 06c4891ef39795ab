"""The cheapest one-to-one pairing of rows and columns, by the Hungarian method.

SciPy's `linear_sum_assignment` does not return the prices that the cuts need, and compiled kernels cannot call it.
"""

import numpy as np

from planner.batch.arrays import FAR, NONE, Flags, Ints
from planner.compiling import compiled


@compiled
def cheapest_pairing(cost: Ints, allowed: Flags) -> tuple[bool, Ints, Ints, Ints]:
    """Whether the square has a pairing on allowed cells; each row's column; and the rows' and the columns' prices.

    No allowed cell costs less than its two prices, and all prices add up to the cost of the pairing.
    """
    size = len(cost)
    row_price, column_price = np.zeros(size, np.int64), np.zeros(size, np.int64)
    column_of, row_of = np.full(size, NONE, np.int64), np.full(size, NONE, np.int64)
    distance, came_from = np.empty(size, np.int64), np.empty(size, np.int64)
    settled = np.zeros(size, np.bool_)
    for root in range(size):
        for column in range(size):
            distance[column], settled[column] = FAR, False
        row, reached, nearest = root, 0, NONE
        while row != NONE:
            nearest, least = NONE, FAR
            for column in range(size):
                if not settled[column]:
                    further = reached + cost[row, column] - row_price[row] - column_price[column]
                    if allowed[row, column] and further < distance[column]:
                        distance[column], came_from[column] = further, row
                    if distance[column] < least:
                        nearest, least = column, distance[column]
            if nearest == NONE:
                return False, column_of, row_price, column_price
            settled[nearest] = True
            row, reached = row_of[nearest], least
        row_price[root] += reached
        for column in range(size):
            if settled[column] and column != nearest:
                row_price[row_of[column]] += reached - distance[column]
                column_price[column] -= reached - distance[column]
        while nearest != NONE:
            row = row_of[nearest] = came_from[nearest]
            column_of[row], nearest = nearest, column_of[row]
    return True, column_of, row_price, column_price
