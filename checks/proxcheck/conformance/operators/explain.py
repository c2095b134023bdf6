"""Turn a witness into a finding: both sides in numbers, and code that shows the fault."""

from collections.abc import Callable
from typing import Any

import numpy as np

from inexactprox.validation import Vector
from proxcheck.conformance.operators.subject import OVERFLOW, Subject, Witness
from proxcheck.source import source
from proxcheck.verdict import Finding

_SHOWN = 9
_PHI = "def phi(y):\n    return value(y) + np.sum(np.abs(y - x) ** 2) / (2 * step)\n"
_FORMS = {"int64": "integers", "float32": "float32", "fortran": "an array in Fortran order"}

Parts = tuple[str, str, dict[str, Any]]
"""A message, the code after x and step are set, and the finding's data."""


def explain(subject: Subject, witness: Witness) -> Finding:
    """The code expects `prox` and `value` to be defined, and fails while the fault is there."""
    writer = _Writer(subject, witness)
    rule = witness.rule
    method: Callable[[], Parts] = getattr(writer, "form" if "plain" in witness.details else rule)
    message, code, data = method()
    if rule == "suboptimal" and witness.details["call"].gap > 0:
        rule = "gap"
    if rule != "modulus":
        code = f"x, step = {writer.literal(witness.x, witness.form)}, {witness.step!r}\n{code}"
        data = {"x": witness.x, "step": witness.step, **data}
    data = {key: writer.stored(item) for key, item in data.items()}
    return Finding(
        "state" if rule == "alias" else rule, message, f"import numpy as np\n{code}", data
    )


def apart(a: float, b: float) -> tuple[str, str]:
    """Two numbers with enough digits to tell them apart."""
    digits = next((d for d in range(4, 16) if f"{a:.{d}g}" != f"{b:.{d}g}"), 15) + 2
    return f"{a:.{digits}g}", f"{b:.{digits}g}"


class _Writer:
    """One method a rule."""

    def __init__(self, subject: Subject, witness: Witness) -> None:
        self.subject, self.witness, self.details = subject, witness, witness.details
        self.where = f"At x = {self.shown(witness.x)} and step {witness.step:.10g}"
        self.first = "[0]" if subject.claims_gap else ""
        self.call = f"np.asarray(prox(x.copy(), step){self.first})"

    def shown(self, y: Vector, digits: int = 10) -> str:
        entries = self.subject.shaped(y).ravel() + 0.0
        listed = ", ".join(f"{number:.{digits}g}" for number in entries[:_SHOWN])
        more = f", … {entries.size - _SHOWN} more" if entries.size > _SHOWN else ""
        return listed if entries.size == 1 else f"({listed}{more})"

    def both(self, a: Vector, b: Vector) -> tuple[str, str]:
        """Two points, with the digits and the entry at which they differ most."""
        i = int(np.argmax(abs(a - b)))
        share = abs(a[i] - b[i]) / max(abs(a[i]), abs(b[i]), 1e-300)
        digits = min(17, max(6, 3 - int(np.log10(max(share, 1e-17)))))
        entry = i // 2 if self.subject.is_complex else i
        texts = [self.shown(y, digits) for y in (a, b)]
        if entry >= _SHOWN:
            numbers = (self.subject.shaped(y).ravel()[entry] for y in (a, b))
            texts = [
                f"{t} with {n:.{digits}g} at {entry}" for t, n in zip(texts, numbers, strict=True)
            ]
        return texts[0], texts[1]

    def literal(self, y: Vector, form: str = "") -> str:
        text = source(self.subject.shaped(y, form))
        return f"np.asfortranarray({text})" if form == "fortran" else text

    def stored(self, item: Any) -> Any:
        """Points as nested lists; a complex entry as its two parts."""
        if not isinstance(item, np.ndarray):
            return item
        pair = (2,) if self.subject.is_complex else ()
        return item.reshape(self.subject.settings.shape + pair).tolist()

    def suboptimal(self) -> Parts:
        call, rival = self.details["call"], self.details["rival"]
        ours, theirs = (
            g + float((y - call.x) @ (y - call.x)) / (2 * call.step)
            for y, g in ((call.point, call.g), (rival.y, rival.g))
        )
        given, better = self.both(call.p, rival.y)
        high, low = apart(ours, theirs)
        message = (
            f"{self.where} the prox gives {given}, where the objective is {high}. "
            f"At {better} it is {low}, lower by {rival.gain:.3g}."
        )
        if call.gap > 0:
            message += f" The gap was claimed to be at most {call.gap:.3g}."
        code = f"{_PHI}p = {self.call}\n"
        if call.point is not call.p:
            shift = self.literal(call.point - call.p)
            code += f"if not np.isfinite(value(p)):  # by rounding\n    p = p + {shift}\n"
        claimed = "prox(x.copy(), step)[1] + " if self.subject.claims_gap else ""
        allowed = self.details["allowed"] - (call.gap if claimed else 0.0)
        code += f"better = {self.literal(rival.y)}\n"
        code += f"assert phi(p) - phi(better) <= {claimed}{allowed:.3g}, (p, phi(p), phi(better))"
        data = {"given": call.p, "better": rival.y, "excess": rival.gain}
        data |= {"objective_given": ours, "objective_better": theirs}
        return message, code, data | {"allowed": self.details["allowed"], "claimed_gap": call.gap}

    def truth(self) -> Parts:
        given, right = self.details["given"], self.details["right"]
        distance = float(np.linalg.norm(given - right))
        allowed = self.details["allowed"] + self.details["radius"]
        message = (
            "{} the prox gives {}. The certified prox is {}".format(
                self.where, *self.both(given, right)
            )
            + f", at a distance of {distance:.3g}, where {allowed:.3g} is allowed."
        )
        code = f"p, right = {self.call}, {self.literal(right)}\n"
        code += f"assert np.linalg.norm(p - right) <= {allowed:.3g}, p"
        return message, code, {"given": given, "better": right, "allowed": allowed}

    def domain(self) -> Parts:
        given = self.details["given"]
        message = f"{self.where} the prox gives {self.shown(given)}, where the value "
        raised = self.details.get("raised")
        message += f"raises {raised}. " if raised else "is not finite. "
        if self.details.get("pole"):
            message += "The value has a pole at 0, so an entry was probably lost to cancellation."
        else:
            message += f"No point found within {self.details['allowed']:.2g} has a finite value."
        return message, f"p = {self.call}\nassert np.isfinite(value(p)), p", {"given": given}

    def pair(self) -> Parts:
        a, b = self.details["calls"]
        inner, bound = apart(self.details["inner"], self.details["bound"])
        flatness = self.subject.settings.flatness(a.step)
        (x1, x2), (p1, p2) = self.both(a.x, b.x), self.both(a.p, b.p)
        message = (
            f"With step {a.step:.10g} the prox maps {x1} to {p1}, and {x2} to {p2}. "
            f"Then ⟨Δx, Δp⟩ = {inner}, which must be at least {bound}. One answer is wrong"
        ) + (", or rho is understated." if flatness else ".")
        code = (
            f"dx = x - (other := {self.literal(b.x)})\n"
            f"dp = {self.call} - prox(other, step){self.first}\n"
            f"assert np.vdot(dx, dp).real >= {flatness!r} * np.vdot(dp, dp).real, dp"
        )
        data = {"given": a.p, "other_x": b.x, "other_given": b.p}
        return message, code, data | {key: self.details[key] for key in ("inner", "bound")}

    def modulus(self) -> Parts:
        a, b, rho = self.details["a"], self.details["b"], self.subject.settings.rho
        middle, bound = apart(self.details["middle"], self.details["bound"])
        message = (
            "Halfway between {} and {} the value is ".format(*self.both(a, b))
            + f"{middle}, and rho = {rho:.6g} permits at most {bound}. The modulus is at least "
            f"{self.details['needed']:.6g}; if there is none, pass rho=None."
        )
        code = (
            f"a, b = {self.literal(a)}, {self.literal(b)}\nrho = {rho!r}\n"
            "bound = (value(a) + value(b)) / 2 + rho * np.sum(np.abs(a - b) ** 2) / 8\n"
            "assert value((a + b) / 2) <= bound, (value((a + b) / 2), bound)"
        )
        return message, code, dict(self.details)

    def exception(self) -> Parts:
        error = self.details["error"]
        return f"{self.where} the prox raises {error}", "prox(x, step)", {"error": error}

    def output(self) -> Parts:
        code = f"p = {self.call}\nassert p.shape == x.shape and p.dtype.kind in "
        code += "'fiuc', p" if self.subject.is_complex else "'fiu', p"
        if self.subject.claims_gap:
            code += "\nassert prox(x, step)[1] >= 0"
        return f"{self.where} the prox returns {self.details['problem']}.", code, {}

    def nan(self) -> Parts:
        given = self.details["given"]
        code = f"p = {self.call}\nassert np.abs(p).max() < {OVERFLOW}, p"
        return f"{self.where} the prox gives {self.shown(given)}.", code, {"given": given}

    def overwrite(self) -> Parts:
        after = self.subject.flat(self.details["after"])
        message = f"{self.where} the prox writes to its input, which becomes {self.shown(after)}."
        code = "before = x.tobytes()\nprox(x, step)\nassert x.tobytes() == before, x"
        return message, code, {"after": after}

    def alias(self) -> Parts:
        earlier, step = self.details["earlier"], self.details["earlier_step"]
        message = (
            f"{self.where} the prox changes the array that it had returned for "
            f"x = {self.shown(earlier)}. The two answers share memory."
        )
        code = (
            f"first = prox({self.literal(earlier)}, {step!r}){self.first}\n"
            "before = first.tobytes()\nprox(x, step)\nassert first.tobytes() == before, first"
        )
        return message, code, {"other_x": earlier}

    def state(self) -> Parts:
        first, again, between = (self.details[key] for key in ("first", "again", "between"))
        message = "{} the prox gave {}, and after other calls {}.".format(
            self.where, *self.both(first, again)
        )
        code = (
            "prox(x + 1, step)\n"
            f"first = {self.call}.copy()\n"
            f"prox(x + 1, step)\nprox({self.literal(between.x)}, {between.step!r})\n"
            f"again = {self.call}\n"
            f"earlier = {self.literal(first)}  # its answer during the check\n"
            f"assert max(abs(again - first).max(), abs(again - earlier).max()) "
            f"<= {abs(first - again).max() / 1000:.3g}, (first, again)"
        )
        return message, code, {"given": first, "again": again, "other_x": between.x}

    def form(self) -> Parts:
        plain, form = self.details["plain"], self.witness.form
        if fault := self.details.get("fault"):
            outcome = getattr(_Writer(self.subject, fault), fault.rule)()[0].rstrip(".")
            given, right, allowed = fault.details.get("given"), self.shown(plain, 6), 1e-3
        else:
            given = self.details["given"]
            shown, right = self.both(given, plain)
            outcome, allowed = f"{self.where} the prox gives {shown}", abs(given - plain).max() / 2
        message = f"{outcome} if x is {_FORMS[form]}. For the same x in float64 it gives {right}."
        code = (
            f"p = np.asarray(prox(x.copy('K'), step){self.first})\n"
            f"plain = prox(x.astype('float64', order='C'), step){self.first}\n"
            f"assert np.abs(p - plain).max() <= {allowed:.3g}, (p, plain)"
        )
        return message, code, {"given": given, "better": plain}
