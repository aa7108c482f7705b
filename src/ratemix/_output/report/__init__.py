"""One self-contained HTML page on a fit."""

from ratemix._output.report.document import write_report

__all__ = ["write_report"]
