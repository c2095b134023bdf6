"""The true proximal points along one run."""

from inexactprox import WeaklyConvex
from inexactprox.validation import Vector
from proxcheck.truth import Truth, true_prox

_REMEMBERED = 8  # Null iterations repeat a point, and a record is judged one step late.


class Truths:
    """`true_prox` for one g and one step. Each answer is the hint for the next."""

    def __init__(self, g: WeaklyConvex, lam: float) -> None:
        self._g, self._lam = g, lam
        self._known: dict[bytes, Truth] = {}

    def __call__(self, z: Vector) -> Truth:
        key = z.tobytes()
        if key not in self._known:
            hint = next(reversed(self._known.values()), None)
            self._known[key] = true_prox(self._g, z, self._lam, hint=hint)
            if len(self._known) > _REMEMBERED:
                del self._known[next(iter(self._known))]
        return self._known[key]
