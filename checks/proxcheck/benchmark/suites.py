"""The parts of section 4 that `proxcheck verify` runs."""

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Literal

from inexactprox import InputError
from proxcheck.benchmark import paper
from proxcheck.benchmark.campaign import Progress, run_benchmark
from proxcheck.benchmark.plan import Plan, has_numba
from proxcheck.results import Document

Size = Literal["quick", "default", "full"]

_SEEDS = 10
_SECONDS_WITHOUT_NUMBA = 60.0


def run_suite(
    size: Size = "default",
    *,
    seed: int = 0,
    out: Path | str | None = None,
    workers: int = 1,
    scheduler: str | None = None,
    progress: Callable[[str], AbstractContextManager[Progress]] | None = None,
) -> list[Document]:
    """Run each plan of `plans(size, seed)`. `progress(label)` opens the display of one."""
    documents = []
    for plan in plans(size, seed):
        with nullcontext(None) if progress is None else progress(plan.label) as update:
            documents.append(
                run_benchmark(plan, out=out, workers=workers, scheduler=scheduler, progress=update)
            )
    return documents


def plans(size: Size, seed: int = 0) -> list[Plan]:
    """Quick takes a second, default about a minute, and full about an hour.

    Without Numba the plans are cut to fit, and their labels say how.
    """
    first = Plan(experiment=1, seeds=[seed])
    second = Plan(experiment=2, seeds=[seed], gap="both")
    if size == "quick":
        return [
            replace(first, tests=[1], engine="reference"),
            replace(second, tests=[1], engine="reference", max_iter=200),
        ]
    if size == "default" and has_numba():
        # Far enough for each naive run to stall, and for the stable ones to go well beyond.
        return [first, replace(second, tests=[1, 7, 9, 15], max_iter=200_000, race=True)]
    if size == "default":
        smaller = [test for test, (_, n, _) in paper.TESTS.items() if n <= 800]
        return [
            replace(first, tests=smaller),
            replace(second, tests=[1], max_iter=20_000, race=True),
        ]
    if size != "full":
        raise InputError(f"size must be 'quick', 'default' or 'full'; got {size!r}")
    seeds = range(seed, seed + _SEEDS)
    everything = [
        replace(first, gap="both"),
        replace(second, race=True),
        replace(first, seeds=seeds),
        replace(second, seeds=seeds, tests=[1, 9]),
        # A plain implementation pays more for an inner step, and for iFB's second condition.
        *(
            replace(second, tests=[1, 9], engine="reference", gap=gap, max_iter=60_000, race=True)
            for gap in ("stable", "naive")
        ),
        *studies(seed),
    ]
    if has_numba():
        return everything
    return [replace(plan, max_time=_SECONDS_WITHOUT_NUMBA) for plan in everything]


def studies(seed: int) -> list[Plan]:
    """The spectral L, the largest tolerance, a busy inner solver, and long steps."""
    spectral = Plan(experiment=2, seeds=[seed], tests=[1, 2, 7, 8, 9], lipschitz="spectral")
    kinks = replace(spectral, tests=[1, 7], gamma=0.1)
    weak = replace(
        kinks, tests=[1], penalty="mcp", methods=["ipgm"], engine="reference", max_iter=3000
    )
    long = Plan(experiment=2, seeds=[seed], tests=[1, 7], methods=["ipgm"], long_steps=True)
    return [
        replace(spectral, gap="both"),
        replace(spectral, methods=["ipgm"], tolerance="largest"),
        replace(kinks, race=True),
        replace(kinks, methods=["ipgm"], tolerance="largest"),
        weak,
        replace(weak, tolerance="largest"),
        long,
        replace(long, lipschitz="spectral"),
    ]
