"""Judge a run that was saved, in any language."""

from proxcheck.conformance.traces.check import check_trace
from proxcheck.conformance.traces.saved import read_run

__all__ = ["check_trace", "read_run"]
