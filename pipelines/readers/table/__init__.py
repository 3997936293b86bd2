"""The one reader of users' tables.

A file becomes a grid of text (`text`, `workbook`, `parquet`), the header is found and matched with the
declared `columns`, and each column is parsed (`numbers`, `dates`) into `Rows` that remember their place.
"""

from pipelines.readers.table.columns import Choice, Column, Day, Layout, Number, Table, Text
from pipelines.readers.table.read import read_table
from pipelines.readers.table.rows import Rows

__all__ = ["Choice", "Column", "Day", "Layout", "Number", "Rows", "Table", "Text", "read_table"]
