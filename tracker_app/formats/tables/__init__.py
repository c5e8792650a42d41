"""The one reader of boxes, detections and ground truth: delimited text and JSON Lines."""

from tracker_app.formats.tables.columns import BOX, LABELS, Layout
from tracker_app.formats.tables.reader import read_table
from tracker_app.formats.tables.rows import Row, as_text_cell, csv_line

__all__ = ["BOX", "LABELS", "Layout", "Row", "as_text_cell", "csv_line", "read_table"]
