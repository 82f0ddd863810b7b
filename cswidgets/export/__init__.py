"""Results to hand in: tables as CSV, figures as PNG, SVG or PDF, and a report as one HTML file.

Each function takes a fitted model and, optionally, the Dataset for its title, credit, events and
place names.
"""

from cswidgets.export.figures import figure_bytes
from cswidgets.export.report import html_report
from cswidgets.export.tables import changes_csv, predictions_csv

__all__ = ["changes_csv", "figure_bytes", "html_report", "predictions_csv"]
