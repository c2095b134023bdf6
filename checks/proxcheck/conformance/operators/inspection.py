"""All searches of one operator, and the findings that come of them."""

import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from inexactprox.validation import InputError
from proxcheck.conformance.adapter import Given
from proxcheck.conformance.arrays import binding
from proxcheck.conformance.operators import unclaimed
from proxcheck.conformance.operators.calling.settings import Settings, validated
from proxcheck.conformance.operators.calling.subject import Call, OutOfTime, Subject
from proxcheck.conformance.operators.rules.unusable import NoPoint, Raises
from proxcheck.conformance.operators.search.plan import Schedule
from proxcheck.conformance.operators.search.session import Session, Witness
from proxcheck.conformance.operators.search.severity import Graded, graded
from proxcheck.conformance.operators.search.writer import Writer
from proxcheck.parallel import interrupted
from proxcheck.results import plain
from proxcheck.verdict import Finding

_LEAST_PATIENCE = 10.0  # Seconds, as a new shape or dtype may be compiled first.
_MODULI = "The value is not written for complex input, so it was applied to |y|."
_SLOW = 1e-3  # From so many seconds a call, the operator is why time ran out.


@dataclass(frozen=True)
class Kind:
    """What sets the checks of a prox, of a smooth term and of a linear map apart."""

    name: str
    given: type[Given]
    names: tuple[str, str]
    """Those of the map that is called, and of the value."""
    defaults: Mapping[str, Any]
    rules: Sequence[type[Witness]]
    schedule: Schedule
    learn: Callable[[Subject], list[str]]
    """Completes the settings from a few calls, and returns notes on that."""
    notes: Callable[[Session], list[str]]
    """What a search left open."""
    understand: Callable[[Any], None]
    """Checks and completes what was given."""
    remedy: str
    """What to do if too few answers could be examined."""
    assumed: Callable[[list[Given]], str] = lambda members: ""
    unclaimed: tuple[str, ...] = ()

    @property
    def advisories(self) -> tuple[str, ...]:
        return (*self.unclaimed, *(str(rule.rule) for rule in self.rules if rule.advisory))


class Inspection:
    """`seconds` limits the searches together."""

    def __init__(self, kind: Kind, operator: Given, seed: int, seconds: float) -> None:
        kind.understand(operator)
        self.kind, self.operator, self.options = (
            kind,
            operator,
            {**kind.defaults, **operator.options},
        )
        claimed = validated(operator, self.options)
        self._seed, self._seconds = seed, seconds / len(claimed)
        self._wanted = {
            *kind.advisories * bool(self.options["advisories"]),
            *self.options["strict"],
        }
        self._rules = [
            rule for rule in kind.rules if not rule.advisory or rule.rule in self._wanted
        ]
        self._claimed = [rule for rule in kind.rules if not rule.advisory]
        self._again: dict[str, tuple[Session, bool]] = {}
        self._subjects: list[Subject] = []
        self._rounds, self._timed_out = range(0), False
        self.notes: list[str] = []
        self.sessions = [self._session(settings, self._rules) for settings in claimed]

    @property
    def calls(self) -> int:
        return sum(subject.calls for subject in self._subjects)

    @property
    def examined(self) -> list[int]:
        return [sum(map(_is_binding, session.examined)) for session in self.sessions]

    def search(self, first: int, rounds: int) -> None:
        self._rounds = range(first, first + max(1, round(rounds / len(self.sessions))))
        for session in self.sessions:
            # The first calls may compile, which must not use up a family member's small share.
            session.subject.deadline = time.perf_counter() + max(self._seconds, _LEAST_PATIENCE)
            with suppress(OutOfTime):
                self.notes += self.kind.learn(session.subject)
            if not self.kind.schedule.run(session, self._rounds, self._seconds):
                self._timed_out = True
                self.notes.append(_out_of_time(session.subject))
            self.notes += self.kind.notes(session)

    def causes(self) -> dict[str, Session]:
        """Each cause, with the first search that saw it."""
        found: dict[str, Session] = {}
        for session in self.sessions:
            for cause in session.causes():
                found.setdefault(cause, session)
        return found

    def finding(self, cause: str) -> Finding:
        """A major fault in any of the searches goes before a minor one."""
        results = []
        for session in (s for s in self.sessions if cause in s.causes()):
            session.subject.deadline = time.perf_counter() + self._seconds / 3
            results.append(graded(session, cause, self._search_again))
            if not results[-1].minor:
                break
        return self._written(min(results, key=lambda result: bool(result.minor)))

    def unclaimed(self) -> list[Finding]:
        """One advisory for complex input and one for other shapes, where the answers are wrong."""
        found: dict[str, Finding] = {}
        subject = self.sessions[0].subject
        patience = _LEAST_PATIENCE + 2000 * subject.seconds / max(subject.calls, 1)
        deadline = time.perf_counter() + self._seconds / 3
        for rule, settings, option in unclaimed.variants([s.settings for s in self.sessions]):
            if rule in self._wanted and rule not in found and not self._timed_out:
                with suppress(OutOfTime, InputError), interrupted(patience, OutOfTime):
                    if finding := self._probe(settings, deadline):
                        how = f" To make this fail the check, pass {option}."
                        how *= rule not in self.options["strict"]
                        data = finding.data | {"seen_by": finding.rule}
                        found[rule] = Finding(rule, finding.message + how, finding.code, data)
        return list(found.values())

    def _probe(self, settings: Settings, deadline: float) -> Finding | None:
        session = self._session(settings, [r for r in self._claimed if r is not Raises])
        subject = session.subject
        subject.deadline = deadline
        if not unclaimed.is_meant(subject):
            return None
        self.kind.learn(subject)
        reply = subject.call(*subject.admit(session.inputs.direction(), 1.0))
        # An answer in the claimed shape, whatever x is, comes from an operator of that shape only.
        if reply.raised or (
            reply.malformed and reply.shape in [s.settings.shape for s in self.sessions]
        ):
            return None
        self.kind.schedule.run(session, range(0), deadline - time.perf_counter())
        for cause, (witness, *_) in session.causes().items():
            is_new = cause not in self.causes()
            if is_new and (isinstance(witness, NoPoint) or cause in ("answer", "nan")):
                return self._written(graded(session, cause, self._search_again))
        return None

    def _session(self, settings: Settings, rules: Sequence[type[Witness]]) -> Session:
        self._subjects.append(subject := Subject(self.operator, settings, self.kind.names))
        return Session(subject, self._seed, rules)

    def _search_again(self, settings: Settings) -> tuple[Session, bool]:
        if (key := repr(settings)) not in self._again:
            session = self._session(settings, self._claimed)
            finished = self.kind.schedule.run(session, self._rounds, self._seconds / 3)
            self._again[key] = session, finished
        self._again[key][0].subject.deadline = time.perf_counter() + self._seconds / 3
        return self._again[key]

    def _written(self, result: Graded) -> Finding:
        session, witness, minor = result
        session.subject.deadline = time.perf_counter() + self._seconds / 3
        write = Writer(session.subject, witness.x, witness.step)
        message, code, data = witness.explain(session, write)
        data |= {"complex": True} if session.subject.is_complex else {}
        cause = witness.likely_cause(session) if session.settings.claimed and not minor else ""
        how = f"To make this fail the check, pass strict=[{witness.rule!r}]."
        how *= witness.advisory and witness.rule not in self.options["strict"]
        setup = "\n".join(filter(None, (self.operator.setup, binding(session.settings.array))))
        return Finding(
            witness.rule,
            " ".join(
                filter(None, (message, cause, minor, _MODULI * session.settings.of_moduli, how))
            ),
            with_setup(setup, code),
            plain({key: write.stored(item) for key, item in data.items()}),
            "minor" if minor else "major",
        )


def with_setup(setup: str, code: str) -> str:
    return "import numpy as np\n" + (f"{setup}\n\n{code}" if setup else code)


def _is_binding(call: Call) -> bool:
    """Whether the claimed gap rules anything out. One as large as the objective does not."""
    return call.gap <= abs(call.g) + float(call.x @ call.x + call.p @ call.p) / call.step


def _out_of_time(subject: Subject) -> str:
    note = f"max_time ended the search after {subject.calls:,} calls."
    if (each := subject.seconds / max(subject.calls, 1)) < _SLOW:
        return f"{note} The time went into the value function, or max_time is short."
    note += f" A call of the {subject.names[0]} took {each:.2g} s."
    return note + " Wrap it in jax.jit, so that it compiles once." * (subject.library == "jax")
