"""The algorithms of arXiv:2307.15596, written to be read. Needs NumPy and SciPy alone."""

from inexactprox.algorithms.framework import framework
from inexactprox.algorithms.ifb import ifb
from inexactprox.algorithms.ipgm import ipgm
from inexactprox.algorithms.ippm import ippm
from inexactprox.algorithms.step import Radii, Step
from inexactprox.constants import Constants, Proportional, Summable
from inexactprox.driver import Result, Status, run
from inexactprox.envelopes import (
    forward_backward,
    forward_backward_envelope,
    gradient_mapping,
    moreau_envelope,
)
from inexactprox.problem import Problem, Zero
from inexactprox.protocols import Approximation, Smooth, Stalled, WeaklyConvex
from inexactprox.solve import solve
from inexactprox.subproblems.oracle import InnerSolver
from inexactprox.validation import InputError
from inexactprox.version import __version__

__all__ = [
    "Approximation",
    "Constants",
    "InnerSolver",
    "InputError",
    "Problem",
    "Proportional",
    "Radii",
    "Result",
    "Smooth",
    "Stalled",
    "Status",
    "Step",
    "Summable",
    "WeaklyConvex",
    "Zero",
    "__version__",
    "forward_backward",
    "forward_backward_envelope",
    "framework",
    "gradient_mapping",
    "ifb",
    "ipgm",
    "ippm",
    "moreau_envelope",
    "run",
    "solve",
]
