"""The keys of a study as a tree, for messages, the commented study file and the reference page."""

from collections.abc import Mapping
from functools import cache
from pathlib import PurePath
from typing import Any

import tomlkit
from pydantic.fields import FieldInfo

from pipelines.study.keys import Study
from pipelines.study.layers import Key
from pipelines.study.section import Section
from pipelines.study.values import alternatives


def section_of(field: FieldInfo) -> type[Section] | None:
    """The section that a key holds, alone or in a list."""
    kinds = alternatives(field.annotation)
    return next((kind for kind in kinds if isinstance(kind, type) and issubclass(kind, Section)), None)


@cache
def all_keys(section: type[Section] = Study, prefix: Key = ()) -> dict[Key, FieldInfo]:
    keys = {}
    for name, field in section.model_fields.items():
        keys[(*prefix, name)] = field
        if inner := section_of(field):
            keys |= all_keys(inner, (*prefix, name))
    return keys


def sections(section: type[Section] = Study, prefix: Key = ()) -> dict[Key, type[Section]]:
    """The tables of a study file, in order. A section that its key describes is written inline instead."""
    found = {prefix: section}
    for name, field in section.model_fields.items():
        if (inner := section_of(field)) and not is_value(field):
            found |= sections(inner, (*prefix, name))
    return found


def is_value(field: FieldInfo) -> bool:
    return section_of(field) is None or bool(field.description)


def values_of(section: type[Section]) -> dict[str, FieldInfo]:
    return {name: field for name, field in section.model_fields.items() if is_value(field)}


def default_text(field: FieldInfo) -> str:
    """The default as TOML, or nothing where the key is required or unset."""
    return "" if field.is_required() or field.default is None else as_toml(field.default)


def as_toml(value: Any) -> str:
    if isinstance(value, Section):
        value = value.model_dump(exclude_none=True)
    if isinstance(value, PurePath):
        value = value.as_posix()
    if hasattr(value, "tolist"):  # NumPy's numbers and arrays
        value = value.tolist()
    if isinstance(value, Mapping):
        pairs = ", ".join(f"{tomlkit.key(str(name)).as_string()} = {as_toml(v)}" for name, v in value.items())
        return f"{{ {pairs} }}" if pairs else "{}"
    if isinstance(value, tuple | list):
        return f"[{', '.join(map(as_toml, value))}]"
    return tomlkit.item(value).as_string()
