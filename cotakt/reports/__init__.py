"""A result for people: one HTML file that needs nothing else to open, or its tables for a spreadsheet."""

from cotakt.reports.page import add_report, write_report

__all__ = ["add_report", "write_report"]
