"""What holds in arXiv:2307.15596, how tightly, and what is misprinted."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from proxcheck.audit.run import run_audit

__all__ = ["run_audit"]


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that `proxcheck constants` need not wait for SymPy and cvxpy.
    if name == "run_audit":
        from proxcheck.audit.run import run_audit

        return run_audit
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
