"""The reference page of the study keys: `python -m pipelines.study.reference > docs/study-keys.md`."""

from collections.abc import Iterator
from datetime import date
from pathlib import Path
from typing import Any, get_args

from pydantic.fields import FieldInfo

from pipelines.study.outline import default_text, sections, values_of
from pipelines.study.values import alternatives

INTRODUCTION = """\
# Study keys

<!-- Written by `python -m pipelines.study.reference > docs/study-keys.md`. Edit the keys, not this page. -->

A study is a TOML file. Only `name`, `valuation_date` and `[inputs]` are required. An unknown key is an error.
Rates and shares are decimals (`0.0275`) or text with the sign (`"2.75%"`). Amounts are in currency units.
[Input tables](inputs.md) describes the files that `[inputs]` names.

A variant overrides any keys but `name`, `kind` and `valuation_date`. The study itself is the variant `base`.

```toml
[variants.calm_markets]
scenarios.rates.volatility = 0.005

[variants.calm_markets_2027]
extends = "calm_markets"  # start from a variant above, in place of the study itself
regime = "2027"
```

`--set KEY=VALUE` takes a dotted key and applies to every variant. A path given there is relative to the
working folder. Naming `inputs.curve` in a variant or `--set` drops `inputs.swaps`, and the other way round.
"""
TYPES = {bool: "true, false", str: "text", date: "date", Path: "path"}
BOUNDS = {"ge": "from", "gt": "above", "le": "to", "lt": "below"}


def page() -> str:
    lines = [INTRODUCTION]
    for key, section in sections().items():
        lines += [
            f"## [{'.'.join(key)}]" if key else "## Top level",
            "",
            section.__doc__ or "" if key else "",
        ]
        if values := values_of(section):
            lines += ["", "| Key | Default | Takes | Meaning |", "|---|---|---|---|"]
        for name, field in values.items():
            default = f"`{text}`" if (text := default_text(field)) else "required" * field.is_required()
            meaning = " ".join((field.description or "").split())
            lines.append(f"| `{name}` | {default} | {_takes(field)} | {meaning} |")
        lines.append("")
    return "\n".join(lines).replace("\n\n\n\n", "\n\n")


def _takes(field: FieldInfo) -> str:
    if isinstance(field.default, dict):
        return "table"
    limits = [*field.metadata, *_constraints(field.annotation)]
    bounds = " ".join(
        f"{word} {getattr(limit, name):,}"
        for name, word in BOUNDS.items()
        for limit in limits
        if hasattr(limit, name)
    )
    numbers = {float: bounds or "number", int: f"whole {bounds}".strip()}
    words = [
        f'`"{kind}"`' if isinstance(kind, str) else (TYPES | numbers).get(kind, "table")
        for kind in alternatives(field.annotation)
        if kind not in (type(None), ...)
    ]
    return ("list: " if "tuple[" in str(field.annotation) else "") + ", ".join(dict.fromkeys(words))


def _constraints(annotation: Any) -> Iterator[Any]:
    for argument in get_args(annotation):
        yield from argument.metadata if isinstance(argument, FieldInfo) else _constraints(argument)


if __name__ == "__main__":
    print(page(), end="")
