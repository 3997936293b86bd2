"""What every table of study keys is built from."""

from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field, ValidationInfo, field_validator

from pipelines.study.values import tidy

Share = Annotated[float, Field(ge=0, le=1)]
Rate = Annotated[float, Field(ge=-0.1, le=0.25)]
Amount = Annotated[float, Field(ge=0)]
Factor = Annotated[float, Field(ge=0, le=10)]
Correlation = Annotated[float, Field(ge=-1, le=1)]
Years = Annotated[int, Field(ge=1, le=50)]
PathCount = Annotated[int, Field(ge=32, le=10_000_000)]


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, use_attribute_docstrings=True)

    @field_validator("*", mode="before")
    @classmethod
    def _as_typed(cls, value: Any, info: ValidationInfo) -> Any:
        return tidy(value, cls.model_fields[str(info.field_name)].annotation)
