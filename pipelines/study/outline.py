"""The keys of a study as a tree, for messages, the commented study file and the reference page."""

from functools import cache

from pydantic.fields import FieldInfo

from pipelines.study.keys import Section, Study
from pipelines.study.layers import Key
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
