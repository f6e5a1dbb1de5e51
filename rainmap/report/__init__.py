"""A study's report: one HTML file that needs nothing else."""

from rainmap.report.page import write_report

__all__ = ["write_report"]
