"""The values that forms, query strings and JSON bodies share."""

from datetime import date
from typing import Annotated, Any, TypeVar

from fastapi import HTTPException, Path, Query
from pydantic import AfterValidator, AwareDatetime, BaseModel, ConfigDict, Field, model_validator

from adapter.web.rendering import PAGE_SIZE

T = TypeVar("T")


def _printable(text: str) -> str:
    if not text.isprintable():
        raise ValueError("it holds control characters")
    return text


def _in_range(moment: Any) -> Any:
    if not 1990 <= moment.year < 2100:
        raise ValueError("the year must lie between 1990 and 2099")
    return moment


Text = Annotated[str, Field(max_length=500), AfterValidator(_printable)]
Day = Annotated[date, AfterValidator(_in_range)]
Instant = Annotated[AwareDatetime, AfterValidator(_in_range)]
Version = Annotated[int, Field(ge=0, le=2**31 - 1)]
RowId = Annotated[int, Path(ge=0, le=2**31 - 1)]
Page = Annotated[int, Query(ge=1, le=1_000_000)]


class Filled(BaseModel):
    """A browser sends a field that was left empty as "". That counts as not given."""

    model_config = ConfigDict(populate_by_name=True, str_strip_whitespace=True, coerce_numbers_to_str=True)

    @model_validator(mode="before")
    @classmethod
    def _without_blanks(cls, values: Any) -> Any:
        return {name: value for name, value in values.items() if value != ""} if isinstance(values, dict) else values


def window(page: int) -> dict[str, Any]:
    return {"limit": PAGE_SIZE, "offset": (page - 1) * PAGE_SIZE}


def found(value: T | None, what: str) -> T:
    if value is None:
        raise HTTPException(404, f"there is no {what}")
    return value
