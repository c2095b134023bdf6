"""One search's calls of the operator, and the faults that it has seen so far."""

import numpy as np

from inexactprox.validation import Vector
from proxcheck.conformance.operators.allowance import Allowance
from proxcheck.conformance.operators.domain import Domain
from proxcheck.conformance.operators.inputs import Inputs
from proxcheck.conformance.operators.subject import Call, Subject, Witness


class Session:
    def __init__(self, subject: Subject, seed: int) -> None:
        self.subject, self.settings = subject, subject.settings
        self.rng = np.random.default_rng(seed)
        self.inputs = Inputs(subject, self.rng)
        self.domain = Domain(subject, self.rng)
        self.allowance = Allowance(self.domain, self.rng)
        self.witnesses: dict[str, Witness] = {}
        """The first witness of each rule."""
        self.examined: list[Call] = []
        """Calls that got a search for a lower point of their own."""
        self.refused: list[Call] = []
        """Calls whose answer has no finite value yet."""

    def record(self, witness: Witness | None) -> None:
        if witness is not None:
            self.witnesses.setdefault(witness.rule, witness)

    def ask(self, x: Vector, step: float) -> Call | None:
        """Call the operator at the nearest valid input, and evaluate its answer."""
        call, faults = self.subject.call(*self.subject.admit(x, step))
        for fault in faults:
            self.record(fault)
        if call is not None and not self.domain.settle(call):
            self.refused.append(call)
        return call
