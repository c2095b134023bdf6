"""A few hundred points of a run, for a plot, however long the run is."""

from proxcheck.claims import Iteration
from proxcheck.claims.definition import Outcome

POINTS = 400
_NAMES = ("k", "fval", "gnorm", "threshold", "gap", "omega", "rounding", "null")

Point = tuple[float, ...]


def point(s: Iteration, step_1: Outcome) -> Point:
    return (
        s.k,
        s.phi.mid,
        s.g.size,
        s.r + s.eps,
        step_1.left,
        step_1.right,
        step_1.allowance,
        s.null,
    )


class Curves:
    """Keeps every `stride`-th iteration, and doubles the stride whenever it has too many.

    `gap` and `omega` are the sides of Step 1, which are distances in Algorithms 1 and 2.
    """

    def __init__(self) -> None:
        self._rows: list[Point] = []
        self._stride = 1

    def add(self, row: Point, *, last: bool) -> None:
        if (row[0] - 1) % self._stride and not last:
            return
        self._rows.append(row)
        if len(self._rows) > POINTS and not last:
            self._rows, self._stride = self._rows[::2], 2 * self._stride

    def document(self) -> dict[str, list[float]]:
        return {name: [row[i] for row in self._rows] for i, name in enumerate(_NAMES)}
