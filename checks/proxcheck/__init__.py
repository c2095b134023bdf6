"""Checks for proximal code. Each name loads on first use, so importing this is cheap."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from proxcheck.verdict import Verdict as Verdict

_HOMES = {
    "Verdict": "verdict",
    "Truth": "truth",
    "true_prox": "truth",
    "claim": "claims",
    "check_claims": "campaign",
    "check_prox": "conformance.operators",
    "check_solver": "conformance.solvers",
    "check_trace": "conformance.traces",
}

__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("inexactprox").__version__
    if name in _HOMES:
        return getattr(import_module(f"proxcheck.{_HOMES[name]}"), name)
    raise AttributeError(f"module 'proxcheck' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
