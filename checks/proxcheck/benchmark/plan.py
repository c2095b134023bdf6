"""What the user asked for, checked and turned into rows and jobs."""

from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass
from itertools import product

from inexactprox import InputError
from inexactprox.functions.base import store
from inexactprox.validation import as_count, in_range
from proxcheck.benchmark import paper
from proxcheck.benchmark.cases import RowSpec, digest
from proxcheck.verdict import described

_METHODS = ("ipgm", "ifb")
_CHOICES = {
    "experiment": (1, 2),
    "engine": ("reference", "fast"),
    "gap": ("stable", "naive", "both"),
    "lipschitz": ("paper", "spectral"),
    "tolerance": ("paper", "largest"),
    "penalty": ("l1", "mcp"),
}


def need_numba() -> None:
    """Say why the fast engine cannot run in this process, if it cannot."""
    try:
        import numba
    except Exception as error:  # It also refuses a NumPy that is newer than itself.
        raise InputError(
            f"the fast engine needs Numba: install proxcheck[fast] ({described(error)})"
        ) from None
    if numba.config.DISABLE_JIT:
        raise InputError("the fast engine needs Numba's compiler: unset NUMBA_DISABLE_JIT")


def has_numba() -> bool:
    try:
        need_numba()
    except InputError:
        return False
    return True


@dataclass(frozen=True, kw_only=True)
class Plan:
    """One experiment of section 4. The defaults are the paper's settings.

    gap: "both" runs iFB with each gap, and IPGM with the stable one.
    engine: by default "fast", if Numba works and the penalty is "l1".
    methods: by default all that the penalty allows.
    gamma: replaces each test's own γ.
    long_steps: gives IPGM the step and the tolerance of `solve(..., long_steps=True)`.
    race: also times each method alone, on its way to the same objective.
    """

    experiment: int
    tests: Sequence[int] = tuple(paper.TESTS)
    methods: Sequence[str] | None = None
    seeds: Sequence[int] = (0,)
    engine: str | None = None
    gap: str = "stable"
    lipschitz: str = "paper"
    tolerance: str = "paper"
    penalty: str = "l1"
    gamma: float | None = None
    max_iter: int = paper.MAX_ITER
    max_time: float = paper.MAX_TIME
    long_steps: bool = False
    race: bool = False

    def __post_init__(self) -> None:
        convex = self.penalty == "l1"
        usual = _METHODS if convex else ("ipgm",)
        methods = usual if self.methods is None else self.methods
        store(
            self,
            tests=_subset("tests", self.tests, tuple(paper.TESTS), "1 to 16"),
            methods=_subset("methods", methods, _METHODS, "ipgm and ifb"),
            seeds=tuple(sorted({as_count("seed", seed, 0) for seed in self.seeds})),
            engine=self.engine or ("fast" if convex and has_numba() else "reference"),
            gamma=None if self.gamma is None else in_range("gamma", self.gamma, 1e-100, 1e100),
            max_iter=as_count("max_iter", self.max_iter),
            max_time=in_range("max_time", self.max_time),
        )
        self._refuse_what_cannot_run()

    def _refuse_what_cannot_run(self) -> None:
        for name, choices in _CHOICES.items():
            if getattr(self, name) not in choices:
                allowed = " or ".join(map(str, choices))
                raise InputError(f"{name} must be {allowed}; got {getattr(self, name)!r}")
        if not self.seeds:
            raise InputError("seeds must hold at least one seed")
        if self.engine == "fast":
            need_numba()
        if self.long_steps and self.tolerance != "paper":
            raise InputError("long steps have a tolerance of their own: leave out tolerance")
        if self.race and self.methods != _METHODS:
            raise InputError("a race needs both methods, and so the penalty l1")
        if self.race and self.long_steps:
            raise InputError("a race needs the same step for both methods: leave out long steps")
        setting = self.experiment, self.methods, self.engine, self.gap
        if self.penalty == "mcp" and setting != (2, ("ipgm",), "reference", "stable"):
            raise InputError(
                "the penalty mcp is not convex, so it runs only in experiment 2, with ipgm, "
                "the reference engine and the stable gap"
            )

    @property
    def departures(self) -> list[str]:
        """The settings that make this a study of its own, and no reproduction."""
        names = ("lipschitz", "tolerance", "penalty", "gamma")
        own = [f"{n} {getattr(self, n)}" for n in names if getattr(self, n) != getattr(Plan, n)]
        return own + ["long steps"] * self.long_steps

    @property
    def stem(self) -> str:
        """Of its files. A switch that is off is left out, so that a new one renames nothing."""
        settings = {name: value for name, value in asdict(self).items() if value is not False}
        return f"experiment{self.experiment}-{digest(settings)}"

    @property
    def label(self) -> str:
        """A title that says what was left out or changed."""
        name = f"Experiment {self.experiment}"
        cuts = []
        if len(self.tests) < len(paper.TESTS):
            cuts.append(f"test{'s' * (len(self.tests) > 1)} {', '.join(map(str, self.tests))}")
        if self.max_iter != paper.MAX_ITER:
            cuts.append(f"at most {self.max_iter:,} iterations")
        if self.max_time != paper.MAX_TIME:
            cuts.append(f"at most {self.max_time:g} s a row")
        if len(self.seeds) > 1:
            name += f" over {len(self.seeds)} seeds"
        if self.departures:
            return f"A study, not a reproduction: {name} with {'; '.join(self.departures + cuts)}"
        return f"{name}, in part: {'; '.join(cuts)}" if cuts else name

    @property
    def command(self) -> str:
        """The command that repeats the plan. Seeds that do not follow each other need one each."""
        words = [f"proxcheck bench --experiment {self.experiment}"]
        for name, value in asdict(self).items():
            usual = _METHODS if name == "methods" else getattr(Plan, name, None)
            if name not in ("experiment", "seeds") and value != usual:
                text = ",".join(map(str, value)) if isinstance(value, tuple) else value
                words.append(f"--{name.replace('_', '-')}" + f" {text}" * (value is not True))
        command, first, count = " ".join(words), self.seeds[0], len(self.seeds)
        if self.seeds[-1] - first >= count:
            return "; ".join(f"{command} --seed {seed}" for seed in self.seeds)
        return f"{command} --seed {first}" + (f" --seeds {count}" if count > 1 else "")

    def groups(self) -> list[list[RowSpec]]:
        """The rows, in groups that each make one job."""
        groups: dict[object, list[RowSpec]] = {}
        for seed, test in product(self.seeds, self.tests):
            for case in self._cases(test, seed):
                key: object = (seed, test)
                if self.experiment == 2:
                    key = (seed, case.n) if self.engine == "fast" else case
                groups.setdefault(key, []).append(case)
        # Large jobs go first, and those on the same matrices follow each other.
        return sorted(groups.values(), key=lambda group: (-group[0].n, group[0].seed, group[0].m))

    def _cases(self, test: int, seed: int) -> list[RowSpec]:
        gaps = ("stable", "naive") if self.gap == "both" else (self.gap,)
        methods = self.methods or ()
        kinds = [("ifb", gap) for gap in gaps if "ifb" in methods]
        if self.experiment == 1 and not kinds:  # IPGM needs iFB's objective as its target.
            kinds = [("ifb", gaps[0])]
        if "ipgm" in methods:
            kinds.append(("ipgm", gaps[0]))
        ifb_limit = paper.IFB_ITERATIONS if self.experiment == 1 else self.max_iter
        tolerance = "safe" if self.long_steps else self.tolerance
        return [
            RowSpec(
                experiment=self.experiment,
                test=test,
                seed=seed,
                method=method,
                gap=gap,
                engine=str(self.engine),
                lipschitz=self.lipschitz,
                tolerance=tolerance if method == "ipgm" else "paper",
                penalty=self.penalty,
                gamma=self.gamma or paper.TESTS[test][2],
                max_iter=min(self.max_iter, ifb_limit) if method == "ifb" else self.max_iter,
                max_time=self.max_time,
            )
            for method, gap in kinds
        ]


def _subset(name: str, given: Iterable[object], known: tuple[object, ...], words: str) -> tuple:
    chosen = list(given)
    if not chosen or any(item not in known for item in chosen):
        raise InputError(f"{name} must be a list drawn from {words}; got {given!r}")
    return tuple(item for item in known if item in chosen)
