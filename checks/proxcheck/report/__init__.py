"""Results as one self-contained HTML page. `proxcheck.report.plots` has figures for notebooks."""

from proxcheck.report.page import write_report

__all__ = ["write_report"]
