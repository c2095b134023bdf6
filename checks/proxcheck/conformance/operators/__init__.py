"""Judge a proximal operator as a black box, from its answers and its value function."""

from proxcheck.conformance.operators.check import check_prox

__all__ = ["check_prox"]
