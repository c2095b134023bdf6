"""The pictures of each kind of document, one pair of axes each, for pages and for notebooks."""

from proxcheck.report.panels import audit, bench, checks, runs

__all__ = ["audit", "bench", "checks", "runs"]
