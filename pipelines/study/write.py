"""A study folder for a user to edit."""

from collections.abc import Iterator
from itertools import count
from pathlib import Path
from typing import Any

import tomlkit
from pydantic.fields import FieldInfo
from tomlkit.items import InlineTable, Item, Table

from pipelines.errors import Fault, InputError
from pipelines.readers.source import Source
from pipelines.study.layers import Key, absolute
from pipelines.study.load import BASE, BUNDLED, STUDY_FILE, load_study
from pipelines.study.outline import all_keys, default_text, sections, values_of
from pipelines.study.values import alternatives

OPENING = """\
# A starting point. The tables beside this file are a synthetic sample: replace each with your own, then
# `zillmer check` this file. Keys that are commented out show their defaults. docs/study-keys.md has them all.
"""
# The sections that most books need a look at.
FIRST_SECTIONS = (
    *("", "inputs", "files", "curve", "mortality", "lapse", "annuities", "expenses", "management"),
    *("balance_sheet", "interest_reserve", "scenarios", "scenarios.rates", "scenarios.equity"),
)


def write_study(folder: Path, source: str | None) -> list[Path]:
    """Write a study file and its tables: a copy of `source`, or else a plain start. Never overwrites."""
    files = _starter() if source is None else _copy(source)
    paths = {folder / name: content for name, content in files.items()}
    try:
        if taken := [path for path in paths if path.exists() or path.is_symlink()]:
            raise InputError(Fault(str(path), "it already exists; choose another folder") for path in taken)
        folder.mkdir(parents=True, exist_ok=True)
        for path, content in paths.items():
            with path.open("xb") as file:
                file.write(content)
    except OSError as error:
        raise InputError(
            [Fault(str(folder), f"the study cannot be written here: {error.strerror}")]
        ) from None
    return list(paths)


def _starter() -> dict[str, bytes]:
    """The sample's tables and their date. Its amounts would not fit a user's own book."""
    sample = load_study(str(BUNDLED / "demo" / STUDY_FILE)).variants[BASE]
    tables = {role: path for role, path in sample.inputs if path}
    chosen: dict[Key, str] = {("name",): '"my-book"', ("valuation_date",): str(sample.valuation_date)}
    chosen |= {("inputs", role): f'"{path.name}"' for role, path in tables.items()}
    lines = [OPENING]
    for key, section in sections().items():
        if ".".join(key) not in FIRST_SECTIONS:
            continue
        lines += ["", f"[{'.'.join(key)}]  # {section.__doc__}"] if key else []
        for name, field in values_of(section).items():
            value = chosen.get((*key, name))
            setting = f"{name} = {value}" if value else f"# {name} = {default_text(field)}"
            lines.append(f"{setting:<36}  # {_meaning(field)}")
    lines += ["", "# A variant overrides any keys.", "# [variants.regime_2027]", '# regime = "2027"', ""]
    return {STUDY_FILE: "\n".join(lines).encode()} | {
        path.name: path.read_bytes() for path in tables.values()
    }


def _copy(source: str) -> dict[str, bytes]:
    """The same keys and comments, with every variant's tables brought into the one folder."""
    path = load_study(source).path
    document = tomlkit.parse(Source.read(path).text())
    names: dict[Path, str] = {}
    for keys in (document, *document.get("variants", {}).values()):
        inputs = keys.get("inputs", {})
        for role, typed in list(inputs.items()):
            table = Path(absolute(str(typed), path.parent))
            taken = {name.casefold() for name in (STUDY_FILE, *names.values())}
            names.setdefault(table, next(name for name in _names(table) if name.casefold() not in taken))
            if names[table] != typed:
                inputs[role] = names[table]
    _explain(document, ())
    tables = {name: Source.read(table).data for table, name in names.items()}
    return {STUDY_FILE: tomlkit.dumps(document).encode()} | tables


def _names(table: Path) -> Iterator[str]:
    yield table.name
    yield from (f"{table.stem}-{number}{table.suffix}" for number in count(2))


def _explain(keys: Any, prefix: Key) -> None:
    """Give each key without a comment its meaning."""
    for name, item in keys.items():
        field = all_keys().get((*prefix, name))
        if field is None or isinstance(item, InlineTable):
            continue
        if isinstance(item, Table):
            _explain(item, (*prefix, name))
        elif isinstance(item, Item) and field.description and not item.trivia.comment:
            item.comment(_meaning(field))


def _meaning(field: FieldInfo) -> str:
    """A key that takes one of several words lists them first, as its description goes by their order."""
    words = [f'"{word}"' for word in alternatives(field.annotation) if isinstance(word, str)]
    meaning = " ".join((field.description or "").split())
    return f"{' | '.join(words)}: {meaning}" if len(words) > 1 else meaning
