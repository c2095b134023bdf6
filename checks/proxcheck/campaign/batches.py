"""Cut a campaign into seeded batches, so that any number of workers gives the same result."""

import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import islice
from typing import get_args

import numpy as np
from hypothesis.strategies import SearchStrategy

from inexactprox import InputError
from inexactprox.validation import as_count, in_range
from proxcheck.campaign.families import FAMILIES
from proxcheck.campaign.report import ClaimsReport
from proxcheck.campaign.search import Evidence, search
from proxcheck.claims import CLAIMS, Claim
from proxcheck.claims.bounds import routes_agree
from proxcheck.claims.judge import TOLERATED, Tally
from proxcheck.claims.records import Route
from proxcheck.claims.scope import scope
from proxcheck.claims.sharp import sharp_constant
from proxcheck.claims.statements import mapping_is_close, stepsize_at_most
from proxcheck.parallel import in_order, run_tasks
from proxcheck.strategies.instance import Instance
from proxcheck.strategies.runs import lasting
from proxcheck.verdict import worst

_BATCH = 100
_STEERED = (stepsize_at_most, mapping_is_close, sharp_constant)
_FEW = 4  # Hypothesis climbs one bound at a time, so it is given only so many.
_CLUSTER_BATCHES = 64


@dataclass(frozen=True)
class _Batch:
    family: str
    claims: tuple[Claim | str, ...]
    """Built-in claims go by id, so that they can travel to other processes."""
    examples: int
    seed: int
    instances: SearchStrategy[Instance] | None
    truth: Route
    iterations: int | None
    deadline: float | None = None


def check_claims(
    claims: Claim | str | Iterable[Claim | str] | None = None,
    *,
    examples: int = 1600,
    minutes: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    instances: SearchStrategy[Instance] | None = None,
    truth: Route = "auto",
    workers: int = 1,
    scheduler: str | None = None,
    progress: Callable[[float, float], None] | None = None,
) -> ClaimsReport:
    """Look for a counterexample to each claim, or else for the instance that is tightest.

    claims: your own, made with `claim`, or ids such as "Proposition 3.14". By default all.
    examples: how many runs to generate. `minutes` replaces it with a time budget.
    iterations: makes runs last from half this many iterations to this many, in place of 1 to 12.
    instances: a strategy to use in place of `proxcheck.strategies.instances`.
    truth: "cvxpy" starts every true prox that has a convex form from a solve by cvxpy.
    workers, scheduler: local processes, or the address of a Dask scheduler.
    """
    chosen = _select(claims)
    if truth not in get_args(Route):
        raise InputError(f"truth must be 'auto' or 'cvxpy'; got {truth!r}")
    examples, seed = as_count("examples", examples), as_count("seed", seed, 0)
    iterations = None if iterations is None else as_count("iterations", iterations)
    budget = None if minutes is None else 60 * in_range("minutes", minutes)
    named = tuple(c.id if CLAIMS.get(c.id) is c else c for c in chosen)
    own = instances is not None or any(isinstance(c, Claim) for c in named)
    if own and (workers != 1 or scheduler is not None):
        raise InputError("your own claims and instances run in this process: leave out workers")
    families = [name for name, family in FAMILIES.items() if family.serves(chosen)]
    families = families if instances is None else families[:1]
    plan = _plan(families, examples)

    def batches() -> Iterator[_Batch]:
        seeds = np.random.default_rng(seed)
        while True:
            for family, size in plan:
                drawn = int(seeds.integers(2**62))
                yield _Batch(family, named, size, drawn, instances, truth, iterations)

    start, supply = time.monotonic(), batches()

    def another(_: Evidence) -> _Batch | None:
        left = 0.0 if budget is None else budget - (time.monotonic() - start)
        return replace(next(supply), deadline=time.time() + left) if left > 0 else None

    width = _CLUSTER_BATCHES if scheduler is not None else as_count("workers", workers)
    first = list(islice(supply, len(plan) if budget is None else max(width, len(families))))
    if budget is not None:
        # The first batch of each family runs whatever the time, so that every claim is tried.
        late = time.time() + budget
        first[len(families) :] = [replace(b, deadline=late) for b in first[len(families) :]]

    total = Evidence({c.id: Tally(c.id, c.formula) for c in chosen})
    finished = run_tasks(_run, first, workers=workers, scheduler=scheduler, then=another)
    # Ties between witnesses go to the earlier batch, whichever finished first.
    found = in_order(finished) if budget is None else (evidence for _, evidence in finished)
    for merged, evidence in enumerate(found, 1):
        total.merge(evidence)
        if progress is not None and budget is not None:
            progress(time.monotonic() - start, budget)
        elif progress is not None:
            progress(merged, len(plan))
    return ClaimsReport(
        "claims",
        "claims",
        worst(tally.verdict(TOLERATED) for tally in total.tallies.values()),
        tuple(total.failures[id] for id in total.tallies if id in total.failures),
        f"{total.steps:,} iterations of {total.runs:,} runs, seed {seed}",
        (str(total.sources),) if total.sources.counts else (),
        scope=scope(total.tried, "as each generated g states it", "double precision"),
        claims=total.tallies,
        tightest=total.tightest,
        undecided=tuple(total.undecided[key] for key in sorted(total.undecided)),
        functions=tuple(sorted(total.functions)),
        truth=truth,
        truths={"cvxpy": 0} | dict(total.sources.counts.most_common()),
        cvxpy_error=total.sources.spread(),
        runs=total.runs,
        steps=total.steps,
        seed=seed,
        seconds=time.monotonic() - start,
    )


def _select(wanted: Claim | str | Iterable[Claim | str] | None) -> list[Claim]:
    """An id also selects its parts: "Proposition 3.14" gives (i) to (iv)."""
    if wanted is None:
        return list(CLAIMS.values())
    chosen: dict[str, Claim] = {}
    alone = isinstance(wanted, str) or not isinstance(wanted, Iterable)
    for item in [wanted] if alone else wanted:  # type: ignore[union-attr]
        if isinstance(item, str):
            parts = (f"{item}(".lower(), f"{item},".lower())
            found = [c for id, c in CLAIMS.items() if f"{id},".lower().startswith(parts)]
        else:
            found = [item] if isinstance(item, Claim) else []
        if not found:
            raise InputError(
                f"{item!r} is neither made with @claim nor the id of one. The ids are: "
                + "; ".join(dict.fromkeys(id.split(",")[0] for id in CLAIMS))
            )
        for claim in found:
            if chosen.setdefault(claim.id, claim) is not claim:
                raise InputError(f"two claims are named {claim.id!r}")
    if not chosen:
        raise InputError("claims is empty")
    return list(chosen.values())


def _plan(families: list[str], examples: int) -> list[tuple[str, int]]:
    """The size of each batch, with the families taking turns."""
    whole = sum(FAMILIES[family].share for family in families)
    left = {family: max(1, round(examples * FAMILIES[family].share / whole)) for family in families}
    plan = []
    while any(left.values()):
        for family in families:
            if size := min(left[family], _BATCH):
                plan.append((family, size))
                left[family] -= size
    return plan


def _run(batch: _Batch) -> Evidence:
    if batch.deadline is not None and time.time() > batch.deadline:
        return Evidence()
    claims = [CLAIMS[c] if isinstance(c, str) else c for c in batch.claims]
    family, instances, plane = FAMILIES[batch.family], batch.instances, None
    if instances is None:
        instances, claims = family.draw(), list(filter(family.holds, claims))
        plane = family.draw(sizes=(1, 2)) if family.general else None
    if batch.iterations is not None and family.general:
        instances = lasting(instances, batch.iterations)
    steer = [c.id for c in (claims if len(claims) <= _FEW else _STEERED) if c in claims]
    if batch.truth == "cvxpy":
        claims, instances = [*claims, routes_agree], instances.map(_by_cvxpy)
        plane = None if plane is None else plane.map(_by_cvxpy)
    return search(
        instances, claims, examples=batch.examples, seed=batch.seed, steer=steer, plane=plane
    )


def _by_cvxpy(instance: Instance) -> Instance:
    return replace(instance, setup=replace(instance.setup, truth="cvxpy"))
