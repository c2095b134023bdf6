"""Turn the keys of a saved run into a `Run`. docs/formats.md lists them."""

import os
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from inexactprox import InputError, Problem, Proportional
from inexactprox.algorithms.step import norm
from inexactprox.constants import ErrorRule
from inexactprox.validation import in_range
from proxcheck import files
from proxcheck.claims import Setup
from proxcheck.conformance.methods import METHODS, Method, method_named
from proxcheck.conformance.methods.method import RADII
from proxcheck.conformance.traces import problems
from proxcheck.conformance.traces.layout import arrays_of
from proxcheck.conformance.traces.resolution import Arithmetic, checked, resolution_of
from proxcheck.conformance.traces.run import Run
from proxcheck.conformance.traces.start import with_step_0
from proxcheck.files import Fields
from proxcheck.results import FORMAT

Source = str | os.PathLike[str] | Mapping[str, Any]

NAMES: dict[str, tuple[str, ...]] = {
    **dict.fromkeys(("x", "L", "tau", "format", "method"), ()),
    **dict.fromkeys(("errors", "error_factor", "omega", *problems.KEYS), ()),
    "eps": ("epsilon", "ε"),
    "lam": ("lambda", "λ"),
    "mu": ("μ",),
    "theta": ("θ",),
    "gamma": ("γ",),
    "sigma": ("σ",),
}
_NO_MATRIX = ". If the penalty has no matrix B, name it, as in penalty = 'L1'"
_NO_METHOD = ". It has no key 'method', so it was taken for a run of IPGM"


def read_run(
    run: Source, *, problem: Problem | None = None, precision: Arithmetic | None = None
) -> Run:
    """A saved run, to inspect: `.iteration(k)` has x, p, gap, omega and the other quantities."""
    checked(precision)
    if problem is not None and not isinstance(problem, Problem):
        raise InputError(f"problem must be a Problem(f, g); got {problem!r}")
    names = {name: () for m in METHODS.values() for name in (*m.recorded, *m.optional)} | NAMES
    if isinstance(run, Mapping):
        return _run(Fields(run, names), problem, precision)
    if not isinstance(run, str | os.PathLike):
        raise InputError(f"run must be a path or a dict of arrays; got a {type(run).__name__}")
    with files.read_fields(run, names) as fields:
        return _run(fields, problem, precision)


@np.errstate(all="ignore")  # Numbers that overflow become a finding later.
def _run(fields: Fields, problem: Problem | None, arithmetic: Arithmetic | None) -> Run:
    fields.keep_numbers("format")
    if "format" in fields and fields.scalar("format") != FORMAT:
        raise InputError(f"it has format {fields.scalar('format'):g}; this version reads {FORMAT}")
    method = method_named(fields.text("method") if "method" in fields else "ipgm", stepwise=True)
    radii = "eps" in method.recorded
    required = ["x", *method.recorded, "lam", *(["mu", "theta"] if radii else [])]
    required += ["sigma"] * ("sigma" in method.options)
    hint = "" if "method" in fields or "p" in fields else _NO_METHOD
    n, data, read = None, [], []
    if problem is None:
        described = problems.Described.by(fields, method)
        plain = _NO_MATRIX * ("B" in described.required and "B" not in fields)
        fields.require(*required, *method.required, *described.required, hint=hint + plain)
        problem, n, data = described.problem(), described.n, described.data
        read = described.defaults()
    fields.require(*required, hint=hint)
    if unsupported := method.unsupported(problem):
        raise InputError(unsupported)

    arrays = arrays_of(fields, method, n)
    _fit(problem, arrays["x"].shape[1])
    lam = fields.scalar("lam")
    L = in_range("L", fields.scalar("L"), closed=True) if "L" in fields else problem.L
    mu, theta = (fields.scalar("mu"), fields.scalar("theta")) if radii else (0.5, 0.5)
    steps = [fields.array("lam")]
    if "sigma" in method.options:
        steps.append(fields.array("sigma"))
    sigma = fields.scalar("sigma") if "sigma" in method.options else None
    setup = Setup(method.algorithm, problem, lam, mu, theta, _tau(fields, method), dual_step=sigma)
    resolution = resolution_of(
        [array for name, array in arrays.items() if name not in RADII],
        [*data, *steps],
        [(arrays["eps"], theta), (arrays["r"], mu)] if radii else [],
        abs(lam) * norm(problem.f.gradient(np.nan_to_num(arrays["x"][0]).astype(np.float64))),
        arithmetic,
    )
    errors = _errors(fields, method, setup, L, len(arrays["x"]) - 1)
    notes: tuple[str, ...] = ()
    if "omega" in fields and "errors" not in fields and "error_factor" not in fields:
        notes += ("omega is ignored. To state a tolerance of your own, save errors.",)
    if unsearched := fields.unsearched():
        more = f", and {len(unsearched) - 1:,} more" * (len(unsearched) > 1)
        notes += (f"Not searched for keys: {unsearched[0]}{more}.",)
    run = Run(method, setup, L, errors, arrays, resolution, notes)
    return with_step_0(replace(run, read="; ".join([fields.description(), *read])))


def _fit(problem: Problem, n: int) -> None:
    try:
        problem(np.zeros(n))
    except ValueError as error:
        raise InputError(f"points of {n} entries do not fit the problem: {error}") from None


def _tau(fields: Fields, method: Method) -> tuple[float, float] | None:
    if "tau" not in method.options or "tau" not in fields:
        return None
    tau = fields.vector("tau")
    if tau.size not in (1, 2):
        raise InputError(f"tau must be τ₁ and τ₂, or one constant stepsize; got {tau.size} numbers")
    return float(tau[0]), float(tau[-1])


def _errors(fields: Fields, method: Method, setup: Setup, L: float, K: int) -> ErrorRule:
    """ρ_k of IPGM, or ω_k of the methods without radii."""
    if "errors" in fields and "error_factor" in fields:
        raise InputError("it is ambiguous: errors and error_factor both state the tolerance")
    if "errors" in fields and method.infer:
        raise InputError(f"errors is not for {method.title}, which is held to exact proxes")
    if "errors" in fields:
        stated = fields.vector("errors")
        if stated.size not in (1, K, K + 1) or not (stated >= 0).all():
            raise InputError(f"errors must be one number or {K}, and none of them negative or NaN")
        return lambda k, eps: float(stated[min(k, stated.size) - 1])
    if "error_factor" in fields and "error_factor" not in method.options:
        raise InputError(f"error_factor belongs to IPGM, and this is a run of {method.title}")
    if "error_factor" in fields:
        return Proportional(in_range("error_factor", fields.scalar("error_factor"), closed=True))
    return method.errors(setup, L)
