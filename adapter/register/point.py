"""What is known about one Marktlokation."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, make_dataclass
from decimal import Decimal
from operator import attrgetter
from typing import Any

METERED = "RLM"  # in place of a profile's name: metered by the quarter-hour
# By energy source: the Zeitreihentyp of a metered plant whose feed-in the operator buys under the EEG.
METERED_EEG_TYPES = {"solar": "SOL", "wind": "WNL", "water": "WAL", "biomass": "BIL", "gas": "GAL", "geothermal": "GEL"}


@dataclass(frozen=True, slots=True)
class PointData:
    """A point's master data during one period. Quantities have at most three decimals."""

    supplier: str | None = None  # MP-ID; None while nobody supplies the point
    bilanzkreis: str | None = None  # 11XAUENSTROM---9
    profile: str | None = None  # "H0", "H0+3", "NS0", "SEP"; None if metered by the quarter-hour
    annual_kwh: Decimal | None = None  # the forecast
    annual_nt_kwh: Decimal | None = None  # the part of the forecast that falls into NT
    specific_work: Decimal | None = None  # kWh/K, for a temperature-dependent profile
    station: str | None = None  # weather station; None is the operator's default
    heating_profile: str | None = None  # common metering: the TLP beside the standard `profile`
    heating: bool = False  # storage heating, hot-water tank or heat pump
    generating: bool = False
    net_power_kw: Decimal | None = None
    plant_type: str | None = None  # "chp" or "other"
    subsidised: bool = False  # an EEG or KWKG plant, which switches only on the first of a month
    technical_resource: str | None = None  # D0000006018
    state: str | None = None  # "BY"; None is the state of the operator's seat
    postcode: str | None = None
    melo: str | None = None
    msb: str | None = None  # MP-ID; None is the operator's default
    street: str | None = None
    house_number: str | None = None
    city: str | None = None
    voltage: str | None = None  # "low", "medium" or "high"; None is the operator's default
    smart_meter: bool = False  # an intelligentes Messsystem
    meter_number: str | None = None
    meter_type: str | None = None  # the market's code: "MME", or "LAZ" for a load profile meter
    registers: str | None = None  # the meter's OBIS codes: "1-1:1.8.1 1-1:1.8.2"
    reading_interval: str | None = None  # "yearly", "half-yearly", "quarterly" or "monthly"
    plant_class: str | None = None  # "eeg", "kwkg", either with "-direct" if it must be marketed directly, or "other"
    sale_form: str | None = None  # "tariff", "premium", "kwkg" or "unsubsidised"
    payee: str | None = None  # who is paid for the feed-in: "customer" or "supplier"
    remote_control: str | None = None  # "none", "fitted", or "supplier" if the supplier can use it
    switching_times: str | None = None  # the code of its Zählzeitdefinition; None is that of its postcode
    fee_module: str | None = None  # "1", "2" or "3": its reduced grid fee under § 14a EnWG
    energy_source: str | None = None  # a key of METERED_EEG_TYPES, or "other"

    @staticmethod
    def of(values: Iterable[Any]) -> "PointData":
        """From all fields in their order. A frozen class is slow to fill, so this fills a twin and then freezes it."""
        data: PointData = _Unfrozen(*values)
        data.__class__ = PointData
        return data

    def with_values(self, values: Mapping[str, Any]) -> "PointData":
        """Like `dataclasses.replace`, which is slow with so many fields."""
        fields = list(_VALUES_OF(self))
        for name, value in values.items():
            fields[_PLACES[name]] = value
        return PointData.of(fields)

    @property
    def metered_eeg_type(self) -> str | None:
        is_bought = self.generating and self.profile is None and self.sale_form == "tariff"
        return METERED_EEG_TYPES.get(self.energy_source or "") if is_bought else None

    @property
    def times_place(self) -> str | None:
        """What finds the point's switching times: their code, or else its postcode."""
        return self.switching_times or self.postcode

    @property
    def aggregated_by_tso(self) -> bool:
        """The TSO adds up the quarter-hour values of smart meters itself."""
        return self.smart_meter and self.profile is None


_Unfrozen = make_dataclass("_Unfrozen", PointData.__slots__, slots=True)
_VALUES_OF = attrgetter(*PointData.__slots__)
_PLACES = {name: place for place, name in enumerate(PointData.__slots__)}


@dataclass(frozen=True, slots=True)
class Customer:
    """The personal data of a point. It is kept apart so that it can be erased."""

    name: str = ""  # surname or company
    first_name: str = ""
    company: bool = False
    household: bool | None = None  # Haushaltskunde in the sense of the EnWG; None if unknown
