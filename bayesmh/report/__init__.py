"""Showing results: text, tables, figures and the HTML report."""

from bayesmh.report.result_files import write_report, write_results, write_tables
from bayesmh.report.text import describe

__all__ = ["describe", "write_report", "write_results", "write_tables"]
