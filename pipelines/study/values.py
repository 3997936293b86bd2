"""Values as people type them into a study file, brought to the form that their key expects."""

import re
from collections.abc import Iterator
from datetime import date, datetime
from decimal import Decimal
from pathlib import Path
from typing import Annotated, Any, get_args, get_origin


def alternatives(annotation: Any) -> Iterator[Any]:
    """The plain types and literal values that an annotation is made of."""
    arguments = get_args(annotation)
    if not arguments:
        yield annotation
    for argument in arguments[:1] if get_origin(annotation) is Annotated else arguments:
        yield from alternatives(argument)


def tidy(value: Any, annotation: Any) -> Any:
    if isinstance(value, dict) or get_origin(annotation) is dict:
        return value
    allowed = list(alternatives(annotation))
    if isinstance(value, list):
        return [tidy(item, annotation) for item in value]
    if isinstance(value, bool) and bool not in allowed:
        raise ValueError("this key is not a switch")
    if date in allowed:
        return _date(value)
    if not isinstance(value, str | int):
        return value
    text = str(value).strip()
    for word in allowed:
        if isinstance(word, str) and word.casefold() == text.casefold():
            return word
    if float in allowed and (percent := re.fullmatch(r"([+-]?\d+(?:\.\d+)?)\s*%", text)):
        return float(Decimal(percent[1]) / 100)
    if Path in allowed and not (text and text.isprintable()):
        raise ValueError("should be a file's path, written with / between folders")
    return text if str in allowed or Path in allowed else value


def _date(value: Any) -> date:
    if isinstance(value, date):
        return value
    for pattern in ("%Y-%m-%d", "%d.%m.%Y"):
        try:
            return datetime.strptime(str(value).strip(), pattern).date()
        except ValueError:
            continue
    raise ValueError("should be a date such as 2025-12-31")
