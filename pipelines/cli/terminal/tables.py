"""Rows as aligned text, CSV or JSON. Users' text stays text in each."""

import csv
import json
import math
import re
import sys
from collections.abc import Iterable, Sequence
from decimal import Decimal

Row = Sequence[object]

NUMBER = re.compile(r"[+-]?\d[\d,]*(\.\d+)?(e[+-]?\d+)?%?", re.IGNORECASE)


def printable(text: str) -> str:
    """With control characters spelt out, so that they cannot steer the terminal."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", lambda found: repr(found[0])[1:-1], text)


def render(header: Row, rows: Iterable[Row]) -> str:
    """Columns of numbers are set to the right, and others to the left."""
    body = [[_cell(value) for value in row] for row in rows]
    titles = [_cell(title) for title in header]
    columns = []
    for title, *cells in zip(titles, *body, strict=True):
        width = max(map(len, (title, *cells)))
        numeric = any(cells) and all(NUMBER.fullmatch(cell) for cell in cells if cell)
        align = str.rjust if numeric else str.ljust
        columns.append([align(cell, width) for cell in (title, "-" * width, *cells)])
    return "\n".join("  ".join(line).rstrip() for line in zip(*columns, strict=True))


def show(header: Sequence[str], rows: Iterable[Row], form: str) -> None:
    if form == "csv":
        writer = csv.writer(sys.stdout, lineterminator="\n")
        writer.writerow(map(_inert, header))
        writer.writerows(map(_inert, row) for row in rows)
    elif form == "json":
        keys = _distinct(header)
        objects = (json.dumps(_plain(dict(zip(keys, row, strict=True))), default=str) for row in rows)
        print("[" + ",\n ".join(objects) + "]")
    else:
        print(render(header, rows))


def _cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.10g}" if abs(value) < 1e8 else f"{value:.2f}"
    return "" if value is None else printable(str(value))


def _inert(value: object) -> object:
    """A spreadsheet would run text that starts like a formula."""
    if isinstance(value, str) and value.startswith(tuple("=+-@\t\r")) and not NUMBER.fullmatch(value):
        return f"'{value}"
    return str(value).lower() if isinstance(value, bool) else value


def _plain(value: object) -> object:
    """JSON has no NaN, and no keys but text."""
    if isinstance(value, dict):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float | Decimal):
        return float(value) if math.isfinite(value) else None
    return value


def _distinct(names: Sequence[str]) -> list[str]:
    """A join can give two columns one name, and an object would lose one of them."""
    keys: list[str] = []
    for name in names:
        key, repeat = name, 0
        while key in keys or (repeat and key in names):
            repeat += 1
            key = f"{name}_{repeat}"
        keys.append(key)
    return keys
