"""Showing results: text, tables, figures and the HTML report."""
