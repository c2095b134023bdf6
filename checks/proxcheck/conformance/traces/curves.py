"""A few hundred points of a run, for a plot, however long the run is."""

from proxcheck.claims import Iteration
from proxcheck.claims.definition import Outcome

POINTS = 400
_NAMES = ("k", "fval", "gnorm", "threshold", "gap", "omega", "rounding", "null")


class Curves:
    """Keeps every `stride`-th iteration, and doubles the stride whenever it has too many.

    `gap` and `omega` are the sides of Step 1, which are distances in Algorithms 1 and 2.
    """

    def __init__(self) -> None:
        self._rows: list[tuple[float, ...]] = []
        self._stride = 1

    def add(self, s: Iteration, step_1: Outcome, *, last: bool) -> None:
        if (s.k - 1) % self._stride and not last:
            return
        gap = step_1.left, step_1.right, step_1.allowance
        self._rows.append((s.k, s.phi.mid, s.g.size, s.r + s.eps, *gap, s.null))
        if len(self._rows) > POINTS and not last:
            self._rows, self._stride = self._rows[::2], 2 * self._stride

    def document(self) -> dict[str, list[float]]:
        return {name: [row[i] for row in self._rows] for i, name in enumerate(_NAMES)}
