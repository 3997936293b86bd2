"""What every table of study keys is built from."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Annotated, Any

from pydantic import BaseModel, ConfigDict, Field, ValidationInfo, field_validator

from pipelines.study.values import tidy

Share = Annotated[float, Field(ge=0, le=1)]
Rate = Annotated[float, Field(ge=-0.1, le=0.25)]
Amount = Annotated[float, Field(ge=0)]
Factor = Annotated[float, Field(ge=0, le=10)]
Correlation = Annotated[float, Field(ge=-1, le=1)]
Years = Annotated[int, Field(ge=1, le=50)]
PathCount = Annotated[int, Field(ge=32, le=10_000_000)]

WHOLE = "*"
# pydantic goes through these to dump, copy, compare or list a section.
_AS_A_WHOLE = ("__dict__", "__pydantic_fields_set__")
_listeners: dict[object, set[str]] = {}


@contextmanager
def noting_reads() -> Iterator[set[str]]:
    """Collects the keys that are read meanwhile on any thread, as Section.key or Section.*."""
    _listeners[token := object()] = set()
    try:
        yield _listeners[token]
    finally:
        del _listeners[token]


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, use_attribute_docstrings=True)

    @field_validator("*", mode="before")
    @classmethod
    def _as_typed(cls, value: Any, info: ValidationInfo) -> Any:
        return tidy(value, cls.model_fields[str(info.field_name)].annotation)

    if not TYPE_CHECKING:  # or any misspelt key would pass as an attribute

        def __getattribute__(self, name: str) -> Any:
            if _listeners and (name in _AS_A_WHOLE or name in type(self).__pydantic_fields__):
                for reads in list(_listeners.values()):
                    reads.add(f"{type(self).__name__}.{WHOLE if name in _AS_A_WHOLE else name}")
            return object.__getattribute__(self, name)
