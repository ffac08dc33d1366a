"""One HTML file for a run or a study, which needs nothing else to open."""

from cotakt.reports.page import REPORT, write_report

__all__ = ["REPORT", "write_report"]
