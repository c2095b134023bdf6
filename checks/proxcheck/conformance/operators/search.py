"""The plan of a search: landmarks first, then rounds that each try a little of everything."""

import math

import numpy as np

from inexactprox.validation import Vector
from proxcheck.conformance.operators import modulus, pairs, repeats
from proxcheck.conformance.operators.rivals import Contest, examine
from proxcheck.conformance.operators.session import Session
from proxcheck.conformance.operators.subject import Call, Witness
from proxcheck.conformance.operators.sweeps import Sweep

ROUNDS = 36
_FINE = 112
_ENOUGH = 60
WRONG_ANSWER = ("suboptimal", "domain", "truth", "pair")
"""Rules that all say that an answer is wrong, with the clearest evidence first."""


class Search:
    def __init__(self, session: Session) -> None:
        self.session, self.inputs, self.rng = session, session.inputs, session.rng
        self.rounds = 0

    @property
    def convicted(self) -> bool:
        """Whether a wrong answer is in hand. Other kinds of fault are still worth looking for."""
        return any(rule in self.session.witnesses for rule in ("suboptimal", "domain", "state"))

    def run(self, rounds: int) -> None:
        self._landmarks()
        for _ in range(2):  # A slow operator may not reach the sweeps, which need more calls.
            self._points()
        while self.rounds < rounds:
            self._points()
            self._forms()
            if self.convicted:  # An understated modulus may be the cause.
                self._modulus(self.session.examined[-12:])
            else:
                self._line()
                self._steps()
            self._history()
            self._refusals()
            self.rounds += 1
        self._never_inside()

    def _judge(self, call: Call | None) -> None:
        session = self.session
        if call is not None and call.g < math.inf:
            if not self.convicted:
                session.record(session.domain.on_pole(call) or examine(session, call))
            session.examined.append(call)

    def _landmarks(self) -> None:
        session = self.session
        points = list(self.inputs.landmarks())
        for x in points:
            if session.subject.value(x) < math.inf:
                session.domain.remember(x)
        top = session.settings.steps[1]
        for step in (min(0.5, top / 2), min(1.0, top)):
            calls = [call for x in points if (call := session.ask(x, step)) is not None]
            for call in calls[:2]:
                self._judge(call)
            self._compare(calls)
        for step in session.settings.steps:
            for size in (0.0, *session.settings.magnitudes):
                for x in (points[0], -points[0]):
                    self._judge(session.ask(size * x / abs(x).max(), step))

    def _points(self) -> None:
        """Fresh inputs, and inputs made from their answers, which know the operator's scales."""
        session, inputs = self.session, self.inputs
        for _ in range(3):
            step = inputs.step()
            call = session.ask(inputs.direction() * inputs.scale(step), step)
            self._judge(call)
            if call is None:
                continue
            # x − p sits exactly on the threshold of a norm, and p on the edge of a set.
            moved = call.x - call.p
            related = [session.ask(x, step) for x in (moved, call.p, call.p + moved / 2)]
            size = abs(moved if self.rng.random() < 0.6 else call.p).max()
            related.append(session.ask(inputs.direction() * size * inputs.between(0.5, 5), step))
            self._judge(related[self.rng.integers(3)])
            self._judge(related[3])
            self._compare([call, *filter(None, related)])
        for _ in range(8):  # Round numbers meet round thresholds exactly.
            session.ask(inputs.whole_numbers() / self.rng.choice((1, 2, 4, 10)), inputs.step())
        self._judge(session.ask(inputs.whole_numbers() / self.rng.choice((1, 2)), inputs.step()))

    def _forms(self) -> None:
        session, inputs = self.session, self.inputs
        if session.subject.is_complex:
            return
        forms = [form for form in ("int64", "float32") if form in session.settings.dtypes]
        for form in forms * 3 + ["fortran"] * (len(session.settings.shape) > 1):
            if repeats.RULES[form] not in session.witnesses:
                step = inputs.step()
                x = inputs.whole_numbers()
                if form != "int64":
                    x = inputs.direction() * inputs.scale(step)
                session.record(repeats.in_form(session, x, step, form))

    def _line(self) -> None:
        """Sweep one line over all scales, and then evenly over the scale where it bends."""
        inputs, step = self.inputs, self.inputs.step()
        on_axis = self.rounds % 3 == 0
        direction = inputs.axis() if on_axis else inputs.direction()
        base: Vector = np.zeros_like(direction)
        if self.rng.random() < 0.3:
            base = inputs.direction() * inputs.scale(step) * (1 - direction if on_axis else 1)
        sweep = Sweep(self.session, lambda s: (base + s * direction, step))
        sizes = self._ladder(*self.session.settings.magnitudes, 18)
        kinks = self._scan(sweep, [*-sizes, *sizes], 2)
        usable = [abs(kink) for kink in kinks if sizes[0] < abs(kink)]
        reach = self.rng.choice(usable) if usable and self.rng.random() < 0.6 else 2.0
        reach = min(reach * inputs.between(1.2, 5.0), sizes[-1])
        grid = reach * (np.linspace(-1, 1, _FINE) + self.rng.uniform(-1, 1) / _FINE)
        kinks += self._scan(sweep, list(grid), 3)
        for kink in kinks:
            for call in sweep.exactly_on(kink):
                self._glance(call)
        for kink in self.rng.permutation(kinks)[:2]:
            for call in sweep.around(kink):
                self._judge(call)
        self._compare(sweep.calls())
        self._modulus(sweep.calls())

    def _modulus(self, calls: list[Call]) -> None:
        if "modulus" not in self.session.witnesses:
            self.session.record(modulus.understated(self.session, calls))

    def _steps(self) -> None:
        """Sweep the step at one input."""
        low, high = self.session.settings.steps
        if self.rounds % 3 != 1 or high < 2 * low:
            return
        x = self.inputs.direction() * self.inputs.scale(1.0)
        sweep = Sweep(self.session, lambda step: (x, step))
        for kink in self._scan(sweep, list(self._ladder(low, high, 40)), 2):
            self._judge(next(iter(sweep.around(kink)), None))
        if not self.convicted:
            self.session.record(pairs.beaten(self.session, sweep.calls()))

    def _ladder(self, low: float, high: float, count: int) -> Vector:
        return low * (high / low) ** ((np.arange(count) + self.rng.random()) / count)

    def _scan(self, sweep: Sweep, grid: list[float], count: int) -> list[float]:
        if self.convicted:
            return []
        kinks, witness = sweep.scan(set(grid), count)
        self.session.record(witness)
        return kinks

    def _glance(self, call: Call) -> None:
        if call.g < math.inf and not self.convicted:
            contest = Contest(self.session, call)
            contest.offer(call.x)
            contest.offer(np.zeros_like(call.x))
            self.session.record(contest.witness())

    def _compare(self, calls: list[Call]) -> None:
        """Hold calls with one step against each other."""
        session = self.session
        if not self.convicted:
            session.record(pairs.beaten(session, calls))
        if not self.convicted and (pair := pairs.discordant(session, calls)):
            session.record(self._blame(pair))

    def _blame(self, pair: Witness) -> Witness:
        """Of two calls that disagree one is wrong, or else the modulus is. Try to tell which."""
        session = self.session
        a, b = pair.details["calls"]
        for call, other in ((a, b), (b, a)):
            between = [call.point + s * (other.point - call.point) for s in (1, 0.5, 0.1, 0.01)]
            if witness := examine(session, call, between):
                return witness
        return modulus.chord(session, a.point, b.point) or pair

    def _history(self) -> None:
        session = self.session
        if "state" in session.witnesses or not session.examined:
            return
        picked = [session.examined[i] for i in self.rng.integers(len(session.examined), size=3)]
        session.record(repeats.forgetful(session, picked[0], picked[1]))
        # A cache with a loose key shows only on questions that are almost the same.
        call = picked[2]
        change = 1 + self.inputs.between(1e-7, 1.0)
        for x, step in ((call.x * change, call.step), (call.x, call.step / change)):
            session.ask(picked[0].x, picked[0].step)
            if similar := session.ask(x, step):
                session.ask(picked[1].x, picked[1].step)
                session.record(repeats.forgetful(session, similar, call))
        if wrong := session.witnesses.get("suboptimal"):
            session.record(repeats.forgetful(session, wrong.details["call"], picked[1]))

    def _refusals(self) -> None:
        """Look hard at a few answers that the value refused, small ones by preference."""
        session = self.session
        if not session.refused or self.convicted or self.rounds < 2:
            return
        waiting, session.refused = session.refused, []
        self.rng.shuffle(waiting)
        smallest = min(waiting[:30], key=lambda call: abs(call.p).max())
        # A value that tests exact equalities refuses nearly all, and leaves too few to examine.
        more = waiting[:12] if 0 < len(session.examined) < _ENOUGH else []
        for call in dict.fromkeys((smallest, waiting[-1], *more)):
            if self.convicted:
                return
            session.record(session.domain.outside(call, call.error))
            session.record(session.domain.on_pole(call))
            self._judge(call)
        if not session.domain.accepted + session.domain.repaired:
            session.refused = [smallest]

    def _never_inside(self) -> None:
        session = self.session
        if session.refused and not session.domain.accepted + session.domain.repaired:
            call = session.refused[0]
            session.record(session.domain.refusal(call, call.error))
