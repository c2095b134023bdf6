"""The paper says that IPGM is the faster. This times both methods alike, to the same objective.

The experiments' own seconds cannot say: their rows share work, or only one method tests a target.
"""

import math
from dataclasses import dataclass, replace
from typing import Any

from proxcheck.benchmark import machine
from proxcheck.benchmark.cases import RowSpec
from proxcheck.benchmark.jobs import Row, prepare
from proxcheck.benchmark.plan import Plan
from proxcheck.benchmark.runs import Engine

ITERATIONS = 60_000  # As far as iFB gets in every test with the stable gap.
_TURN = 100  # Iterations. Short turns give both methods the same machine, however busy it is.


def pairs(plan: Plan) -> list[tuple[RowSpec, RowSpec]]:
    """The rows of iFB and IPGM that share an instance and a gap, if the plan has a race."""
    rows = [row for group in plan.groups() for row in group if plan.race]
    ifb = {(row.seed, row.test, row.gap): row for row in rows if row.method == "ifb"}
    return [(ifb[row.seed, row.test, row.gap], row) for row in rows if row.method == "ipgm"]


@dataclass
class _Runner:
    engine: Engine
    k: int = 0
    fval: float = math.inf
    inner: int = 0
    seconds: float = 0.0

    def advance(self, iterations: int) -> bool:
        """Whether it took them all. A turn that a stall or convergence ends does not count."""
        _, seconds = machine.timed(lambda: self.engine.advance([0], iterations))
        if (now := self.engine.iteration(0)).status is not None:
            return False
        self.k, self.fval, self.inner = now.k, self.engine.objective(0), now.inner
        self.seconds += seconds
        return True

    def figures(self) -> dict[str, Any]:
        return {
            "iter": self.k,
            "fval": self.fval,
            "inner_steps": self.inner,
            "seconds": self.seconds,
        }


def race(pair: tuple[RowSpec, RowSpec]) -> Row | None:
    """They take turns on one thread until iFB ends, and IPGM goes on until it is as low.

    None if iFB ends within its first turn.
    """
    case = pair[0]
    data, make_engine = prepare(case.engine, case.n, (case.m,), case.seed)
    ifb_run, ipgm_run = map(data.run, pair)
    runs = ifb_run, replace(ipgm_run, gtol=-math.inf)
    ifb, ipgm = (_Runner(make_engine([run])) for run in runs)
    last, alive = min(case.max_iter, ITERATIONS), True
    while alive and ifb.k < last and ifb.seconds < case.max_time:
        if not ifb.advance(min(_TURN, last - ifb.k)):
            break
        alive = ipgm.advance(ifb.k - ipgm.k)
    if not ifb.k:
        return None
    while alive and ipgm.fval > ifb.fval and ipgm.k < 2 * ifb.k + _TURN:
        alive = ipgm.advance(1)
    return {
        **{key: getattr(case, key) for key in ("test", "seed", "gap")},
        "clock": machine.clock(),
        "ifb": ifb.figures(),
        "ipgm": ipgm.figures(),
        "ratio": ipgm.seconds / ifb.seconds if ipgm.fval <= ifb.fval and ifb.seconds else None,
    }
