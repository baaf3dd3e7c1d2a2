"""A plan as one HTML file to read and print. It has no script, and needs no internet."""

from stoploc.plots.report.document import report_html

__all__ = ["report_html"]
