"""The paper's variable neighbourhood search (its Algorithms 1 and 2), over any tuples. Less is better."""

import random
from collections.abc import Callable, Iterable, Iterator, Sequence

Order = tuple[int, ...]
Fitness = tuple[float, ...]
Moves = Callable[[Order], Iterable[Order]]

PATIENCE = 10  # the paper's G: so many shakes in a row without gain end the search


def reversals(order: Order, used: int) -> Iterator[Order]:
    """Only the first `used` places count, so no move merely reorders the others."""
    for start in range(used):
        for end in range(start + 2, len(order) + 1):
            yield order[:start] + order[start:end][::-1] + order[end:]


def exchanges(order: Order, used: int) -> Iterator[Order]:
    for one in range(used):
        for other in range(one + 1, len(order)):
            yield (*order[:one], order[other], *order[one + 1 : other], order[one], *order[other + 1 :])


def shake(order: Order, draw: random.Random) -> Order:
    """Section 5.1.4: cut the order in two, and shuffle each part."""
    cut = draw.randint(1, max(1, len(order) - 1))
    return (*draw.sample(order[:cut], cut), *draw.sample(order[cut:], len(order) - cut))


class NeighbourhoodSearch:
    """A variable neighbourhood search.

    `left` says how much time or work remains. `bound`, if given, is a quick lower bound on `fitness`.
    """

    def __init__(
        self,
        fitness: Callable[[Order], Fitness],
        neighbourhoods: Sequence[Moves],
        seed: int,
        left: Callable[[], float],
        bound: Callable[[Order], Fitness] | None = None,
    ) -> None:
        self._fitness, self._neighbourhoods, self._left, self._bound = fitness, neighbourhoods, left, bound
        self._draw = random.Random(seed)

    def run(self, start: Order, patience: int = PATIENCE) -> Order:
        """Algorithm 2."""
        best, in_vain = self._descend(start), 0
        while in_vain < patience and self._left() > 0:
            candidate = self._descend(shake(best, self._draw))
            in_vain += 1
            if self._fitness(candidate) < self._fitness(best):
                best, in_vain = candidate, 0
        return best

    def _descend(self, order: Order) -> Order:
        """Algorithm 1: move to the best neighbour of the first neighbourhood that has a better one, until none has."""
        while better := next(filter(None, (self._best_neighbour(order, moves) for moves in self._neighbourhoods)), ()):
            order = better
        return order

    def _best_neighbour(self, order: Order, moves: Moves) -> Order | None:
        best, to_beat = None, self._fitness(order)
        for neighbour in moves(order):
            if self._left() <= 0:
                break
            if (self._bound is None or self._bound(neighbour) < to_beat) and self._fitness(neighbour) < to_beat:
                best, to_beat = neighbour, self._fitness(neighbour)
        return best
