"""The values that forms, query strings and JSON bodies share."""

import re
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from typing import Annotated, Any, TypeVar

from fastapi import HTTPException, Path, Query, Request
from fastapi.dependencies.utils import get_flat_params
from pydantic import AfterValidator, AwareDatetime, BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from adapter.calendar import BERLIN, DAY
from adapter.errors import Refused
from messages.text import _

T = TypeVar("T")

PAGE_SIZE = 50
_TYPED = "%d.%m.%Y %H:%M"


def _printable(text: str) -> str:
    if not text.isprintable():
        raise ValueError(_("it holds control characters"))
    return text


def _in_range(moment: Any) -> Any:
    if not 1990 <= moment.year < 2100:
        raise ValueError(_("the year must lie between 1990 and 2099"))
    return moment


def typed_instant(instant: datetime) -> str:
    """As a clerk types it: in German time, and with an offset only in the hour that October has twice."""
    local = instant.astimezone(BERLIN)
    return f"{local:{_TYPED}}" + (f" {local.isoformat()[-6:]}" if _clocks_change(local) else "")


def _from_typed(value: Any) -> Any:
    """The reverse of `typed_instant`. ISO 8601 is left to pydantic."""
    if not isinstance(value, str) or "." not in value[:3]:
        return value
    try:
        if "+" in value:
            return datetime.strptime(value, f"{_TYPED} %z")
        typed = datetime.strptime(value, _TYPED).replace(tzinfo=BERLIN)
    except ValueError:
        raise ValueError(_("{value!r} is not a date and time such as 01.02.2027 12:00", value=value)) from None
    if _clocks_change(typed):
        raise ValueError(_("the clocks change at {value}; add the offset, +01:00 or +02:00", value=value))
    return typed


def _clocks_change(local: datetime) -> bool:
    return local.replace(fold=0).utcoffset() != local.replace(fold=1).utcoffset()


def _from_typed_number(value: Any) -> Any:
    if isinstance(value, str) and re.fullmatch(r"-?[1-9]\d{0,2}[.,]\d{3}", value):
        raise ValueError(_("{value} can be read in two ways; write no mark for thousands, or add a 0", value=value))
    return value.replace(",", ".") if isinstance(value, str) else value


def _first_day(value: Any) -> Any:
    return f"{value}-01" if isinstance(value, str) and len(value) == len("2027-02") else value


@dataclass(frozen=True)
class Widget:
    """In `Annotated`: the type of HTML input that a form uses."""

    kind: str


Text = Annotated[str, Field(max_length=500), AfterValidator(_printable)]
Day = Annotated[date, AfterValidator(_in_range)]
Month = Annotated[Day, BeforeValidator(_first_day), AfterValidator(lambda day: day.replace(day=1)), Widget("month")]
Number = Annotated[Decimal, BeforeValidator(_from_typed_number)]
Instant = Annotated[AwareDatetime, BeforeValidator(_from_typed), AfterValidator(_in_range)]
Version = Annotated[int, Field(ge=0, le=2**31 - 1)]
RowId = Annotated[int, Path(ge=0, le=2**31 - 1)]
Page = Annotated[int, Query(ge=1, le=1_000_000)]


class Filled(BaseModel):
    """A browser sends a field that was left empty as "". That counts as not given.

    An unknown field is refused: it may be a misspelling of one that limits the effect.
    """

    model_config = ConfigDict(
        extra="forbid", populate_by_name=True, str_strip_whitespace=True, coerce_numbers_to_str=True
    )

    @model_validator(mode="before")
    @classmethod
    def _without_blanks(cls, values: Any) -> Any:
        return {name: value for name, value in values.items() if value != ""} if isinstance(values, dict) else values


class Days(Filled):
    first: Day = Field(alias="from")
    last: Day = Field(alias="to")

    def period(self) -> tuple[date, date]:
        return period_of(self.first, self.last)


def period_of(first: date, last: date) -> tuple[date, date]:
    """Half-open."""
    if last < first:
        raise Refused(_("the last day lies before the first"))
    return first, last + DAY


class QueryString(Filled):
    """A page's link may carry more than these, such as the notice after a form. The API's are checked below."""

    model_config = ConfigDict(extra="ignore")


async def refuse_unknown_parameters(request: Request) -> None:
    """For the API, where a misspelt `dry_run` would import for good, and a misspelt filter widen an answer."""
    route = request.scope["route"]
    known = {field.alias for field in get_flat_params(route.dependant)} - request.path_params.keys()
    known |= {parameter["name"] for parameter in (route.openapi_extra or {}).get("parameters", ())}
    problems = [_("{name}: unknown parameter", name=name) for name in request.query_params if name not in known]
    if problems:
        raise Refused(_("some values cannot be used"), problems)


def found(value: T | None, missing: str) -> T:
    if value is None:
        raise HTTPException(404, missing)
    return value
