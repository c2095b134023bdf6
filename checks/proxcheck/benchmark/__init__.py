"""Section 4 of arXiv:2307.15596: both experiments, on the reference or on a compiled engine."""

from proxcheck.benchmark.campaign import run_benchmark
from proxcheck.benchmark.plan import Plan
from proxcheck.benchmark.suites import run_suite

__all__ = ["Plan", "run_benchmark", "run_suite"]
