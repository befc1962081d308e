"""What is known about one Marktlokation."""

from dataclasses import dataclass
from decimal import Decimal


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


@dataclass(frozen=True, slots=True)
class Customer:
    """The personal data of a point. It is kept apart so that it can be erased."""

    name: str = ""  # surname or company
    first_name: str = ""
    company: bool = False
    household: bool | None = None  # Haushaltskunde in the sense of the EnWG; None if unknown
    street: str = ""  # this and the next two: where the point is
    house_number: str = ""
    city: str = ""
