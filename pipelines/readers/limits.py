"""How large an input may be. Each limit is far above real use, and is tested before the work it guards."""

FILE_BYTES = 1_000_000_000
UNPACKED_BYTES = 1_000_000_000
STUDY_BYTES = 1_000_000
ROWS = 5_000_000
COLUMNS = 500
CELLS = 100_000_000
VARIANTS = 200
MODEL_POINTS = 50_000  # valued without compression

# The header is looked for in this many rows from the top.
TITLE_ROWS = 100
# One cause is listed for this many rows of a column; the rest are counted.
LISTED_ROWS = 100


def oversize(rows: int, columns: int) -> str | None:
    for size, limit, unit in (
        (rows, ROWS, "rows"),
        (columns, COLUMNS, "columns"),
        (rows * columns, CELLS, "cells"),
    ):
        if size > limit:
            return f"it has {size:,} {unit}; the limit is {limit:,}"
    return None
