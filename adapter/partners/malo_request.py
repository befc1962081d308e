"""The JSON of a request for a MaLo-ID (EDI@Energy's API, version 1.0). What we cannot use is passed over."""

from datetime import date, datetime
from typing import Annotated, Literal

from pydantic import AfterValidator, AwareDatetime, BaseModel, ConfigDict, Field
from pydantic.alias_generators import to_camel

from adapter.calendar import local_day, midnight
from adapter.partners.rules.identification import Criteria
from messages.text import _


def _printable(text: str) -> str:
    if not text.isprintable():
        raise ValueError(_("it holds control characters"))
    return text


def _start_of_day(instant: datetime) -> datetime:
    if not 2000 <= instant.year < 2100 or midnight(local_day(instant)) != instant:
        raise ValueError(_("it must be a German midnight between 2000 and 2099"))
    return instant


_Text = Annotated[str, Field(max_length=200), AfterValidator(_printable)]
_Ids = Annotated[list[_Text], Field(max_length=20)]


class _Part(BaseModel):
    model_config = ConfigDict(alias_generator=to_camel, coerce_numbers_to_str=True, str_strip_whitespace=True)


class _Numbers(_Part):
    malo_id: _Text | None = None
    tranchen_ids: _Ids | None = None
    melo_ids: _Ids | None = None
    meter_numbers: _Ids | None = None


class _Name(_Part):
    surnames: _Text | None = None
    firstnames: _Text | None = None
    company: _Text | None = None


class _Address(_Part):
    zip_code: _Text | None = None
    city: _Text | None = None
    street: _Text | None = None
    house_number: _Text | None = None
    house_number_addition: _Text | None = None


class _Place(_Part):
    name: _Name | None = None
    address: _Address | None = None


class MaloRequest(_Part):
    identification_date_time: Annotated[AwareDatetime, AfterValidator(_start_of_day)]
    energy_direction: Literal["consumption", "production"]
    identification_parameter_id: _Numbers | None = None
    identification_parameter_address: _Place

    @property
    def day(self) -> date:
        return local_day(self.identification_date_time)

    @property
    def named_id(self) -> str | None:
        """The ID of a point or a Tranche, which leaves nothing to search for."""
        numbers = self.identification_parameter_id or _Numbers()
        return numbers.malo_id or next(iter(numbers.tranchen_ids or ()), None)

    @property
    def criteria(self) -> Criteria:
        numbers, place = self.identification_parameter_id or _Numbers(), self.identification_parameter_address
        name, address = place.name or _Name(), place.address or _Address()
        return Criteria(
            street=address.street or "",
            house_number=(address.house_number or "") + (address.house_number_addition or ""),
            postcode=address.zip_code or "",
            city=address.city or "",
            name=name.surnames or name.company or "",
            first_name=name.firstnames or "",
            meter_numbers=frozenset(number.upper() for number in numbers.meter_numbers or ()),
            melos=frozenset(melo.upper() for melo in numbers.melo_ids or ()),
        )
