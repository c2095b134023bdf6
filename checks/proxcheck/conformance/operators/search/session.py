"""One search: its calls of the operator, the rules that watch them, and what those have found."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from inexactprox.validation import Vector
from proxcheck.conformance.operators.calling import causes
from proxcheck.conformance.operators.calling.settings import Settings
from proxcheck.conformance.operators.calling.subject import Call, Reply, Subject, peak
from proxcheck.conformance.operators.search.allowance import Allowance
from proxcheck.conformance.operators.search.domain import Domain
from proxcheck.conformance.operators.search.inputs import Inputs
from proxcheck.conformance.operators.search.writer import Parts, Writer

_GROSS = 0.03  # An answer that is off by this share is plainly wrong, and no worse one is sought.


@dataclass(frozen=True, eq=False)
class Witness:
    """Evidence of a fault at (x, step). A rule is a subclass: it finds, retries and explains."""

    x: Vector
    step: float

    rule: ClassVar[str]
    cause: ClassVar[str] = ""
    """Rules with the same cause see one fault, and only the first of them is reported."""
    conclusive: ClassVar[bool] = False
    """Whether to stop looking for wrong answers once this is found."""
    shrinks: ClassVar[bool] = True
    minor: ClassVar[str] = ""
    """Why such a fault is always minor, if it is."""
    advisory: ClassVar[bool] = False
    """Whether it is about something that the user did not claim."""
    needs_one_step: ClassVar[bool] = False

    # To find a witness, a rule overrides one of these four, or several.

    @classmethod
    def in_reply(cls, reply: Reply) -> Witness | None:
        """Look at every call, whatever came of it."""

    @classmethod
    def in_answer(cls, session: Session, call: Call, hints: Sequence[Vector]) -> Witness | None:
        """Look at one answer: only at the hints for a better one, or in depth if there are none."""

    @classmethod
    def in_group(cls, session: Session, calls: list[Call]) -> Witness | None:
        """Hold answers to related questions against each other."""

    @classmethod
    def in_round(cls, session: Session) -> Witness | None:
        """Make calls of the rule's own, once a round."""

    def retry(self, session: Session, x: Vector, step: float) -> Witness | None:
        """Look for the same fault at a simpler input."""
        raise NotImplementedError

    def explain(self, session: Session, write: Writer) -> Parts:
        raise NotImplementedError

    def likely_cause(self, session: Session) -> str:
        return ""

    @property
    def gravity(self) -> float:
        """By what share the answer is wrong."""
        return 1.0

    @property
    def grade(self) -> int:
        """0 for a gross fault, and 1 more for each further factor of ten below that."""
        return max(0, math.ceil(math.log10(_GROSS / max(self.gravity, 1e-30))))

    @property
    def step_limit(self) -> float:
        """From this step on, this fault would explain any answer that is wrong."""
        return math.inf

    def follows_from(self, other: Witness) -> bool:
        return False


class InReply(Witness):
    """A fault that one call shows, with no mathematics."""

    def retry(self, session: Session, x: Vector, step: float) -> Witness | None:
        return self.in_reply(session.subject.call(*session.subject.admit(x, step)))


class WrongAnswer(Witness):
    """A fault in the numbers, which a drifting state or a false modulus may explain."""

    cause = "answer"

    def likely_cause(self, session: Session) -> str:
        return causes.of_wrong_answer(session.subject) if self.cause == WrongAnswer.cause else ""

    def follows_from(self, other: Witness) -> bool:
        return self.step >= other.step_limit


def gravest(found: Iterable[Witness | None]) -> Witness | None:
    """The first of those with the lowest grade, if anything was found."""
    return min(filter(None, found), key=lambda witness: witness.grade, default=None)


def share(x: Vector, given: Vector, right: Vector) -> float:
    """The error of an answer, beside the largest entry of all three points."""
    return float(peak(given - right) / (max(peak(y) for y in (x, given, right)) or 1.0))


def _overrides_in_reply(rule: type[Witness]) -> bool:
    """Few rules do, and asking the others at every call would cost as much as a simple prox."""
    return any("in_reply" in vars(base) for base in rule.__mro__ if base is not Witness)


class Session:
    def __init__(self, subject: Subject, seed: int, rules: Sequence[type[Witness]] = ()) -> None:
        self.subject, one_step = subject, subject.settings.scales is None
        self.rules = [rule for rule in rules if one_step or not rule.needs_one_step]
        self._watching = [rule.in_reply for rule in self.rules if _overrides_in_reply(rule)]
        self.rng = np.random.default_rng(seed)
        self.inputs = Inputs(subject, self.rng)
        self.domain = Domain(subject, self.rng)
        self.allowance = Allowance(self.domain, self.rng)
        self.witnesses: dict[type[Witness], Witness] = {}
        """The gravest witness of each rule."""
        self.round, self.opening, self.closing = 0, False, False
        """The opening is sparing with calls. The closing round comes even when time is up."""
        self.memory: dict[Any, Any] = {}
        """What a rule keeps from one round to the next."""
        self._concluded = False
        self.examined: list[Call] = []
        """Calls that got a search for a lower point of their own."""
        self.refused: list[Call] = []
        """Calls whose answer has no finite value yet."""
        self.swept: list[Call] = []
        """The calls along this round's line, in order."""
        self.certified = 0
        """How many answers were held to a certified point."""

    @property
    def settings(self) -> Settings:
        return self.subject.settings

    @property
    def convicted(self) -> bool:
        """Whether to stop looking for wrong answers. The opening goes on, for a graver one."""
        return self._concluded and not self.opening

    @contextmanager
    def held_to(self, settings: Settings) -> Iterator[None]:
        before, self.subject.settings = self.settings, settings
        try:
            yield
        finally:
            self.subject.settings = before

    def record(self, witness: Witness | None) -> None:
        if witness is not None:
            if witness.grade < self.witnesses.setdefault(type(witness), witness).grade:
                self.witnesses[type(witness)] = witness
            self._concluded |= witness.conclusive

    def wants(self, rule: type[Witness]) -> bool:
        """Whether a witness of this rule could still add anything."""
        held = self.witnesses.get(rule)
        return not self.convicted and (held is None or held.grade > 0)

    def faults(self, reply: Reply) -> list[Witness]:
        return [witness for look in self._watching if (witness := look(reply))]

    def ask(self, x: Vector, step: float) -> Call | None:
        """Call the operator at the nearest valid input, and evaluate its answer."""
        return self.repeat(*self.subject.admit(x, step))

    def repeat(self, x: Vector, step: float) -> Call | None:
        """The same for an input that was admitted before. `restrict` might move it again."""
        reply = self.subject.call(x, step)
        for fault in self.faults(reply):
            self.record(fault)
        if reply.call and not self.settings.stepless and not self.domain.settle(reply.call):
            self.refused.append(reply.call)
        return reply.call

    def examine(self, call: Call | None, hints: Sequence[Vector] = ()) -> None:
        if call is not None and call.g < math.inf:
            for rule in self.rules:
                if self.wants(rule):
                    self.record(rule.in_answer(self, call, hints))
            if not hints:
                self.examined.append(call)

    def compare(self, calls: list[Call]) -> None:
        for rule in self.rules:
            if self.wants(rule) and len(calls) > 1:
                self.record(rule.in_group(self, calls))

    def causes(self) -> dict[str, list[Witness]]:
        """The witnesses of each cause that no other explains, in the order of the rules."""
        found = [self.witnesses[rule] for rule in self.rules if rule in self.witnesses]
        grouped: dict[str, list[Witness]] = {}
        for witness in found:
            if not any(map(witness.follows_from, found)):
                grouped.setdefault(witness.cause or witness.rule, []).append(witness)
        return grouped
