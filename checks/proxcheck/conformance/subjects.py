"""Checks that are described now and run later. Nothing heavy loads until then."""

from typing import Any


class Operator:
    """The arguments of one call of `check_prox`. With no value, `prox` is an object with both."""

    def __init__(
        self, prox: Any, value: Any = None, *, name: str | None = None, **options: Any
    ) -> None:
        self.name = name or _name(prox)
        if value is None:
            op, value = prox, getattr(prox, "value", prox)
            prox = getattr(op, "prox", None)
            if not (callable(prox) and callable(value)):
                raise TypeError(
                    f"{self.name} has no prox method and value; write Operator(prox, value), "
                    "or Solver(solver) for a solver"
                )
            if hasattr(op, "rho"):
                options.setdefault("rho", op.rho)
            if isinstance(getattr(op, "shape", None), tuple):
                options.setdefault("shape", op.shape)
        self.prox, self.value, self.options = prox, value, options

    def check(self) -> Any:
        from proxcheck.conformance.operators import check_prox

        return check_prox(self.prox, self.value, name=self.name, **self.options)


class Solver:
    """The arguments of one call of `check_solver`."""

    def __init__(self, solver: Any, *args: Any, name: str | None = None, **options: Any) -> None:
        self.name = name or _name(solver)
        self.solver, self.args, self.options = solver, args, options

    def check(self) -> Any:
        from proxcheck.conformance.solvers import check_solver

        return check_solver(self.solver, *self.args, name=self.name, **self.options)


def _name(subject: Any) -> str:
    owner = getattr(subject, "__self__", subject)
    name = getattr(owner, "__name__", type(owner).__name__)
    return "prox" if name == "<lambda>" else str(name)
