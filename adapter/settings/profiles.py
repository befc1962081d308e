"""How load profiles are computed."""

from collections.abc import Iterable
from datetime import time
from decimal import Decimal
from typing import Annotated, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from adapter.calendar import Holidays
from adapter.calendar.daytypes import check_public_holiday
from adapter.errors import Refused
from adapter.profiles.rules.base import Method
from adapter.profiles.rules.standard import Scaling
from adapter.profiles.rules.switching_times import Window
from adapter.profiles.rules.tlp import MAX_WEIGHTS, CurveTemperature
from adapter.settings.base import PRESETS, Section, setting
from messages.text import _


def _window(text: str) -> str:
    try:
        return str(Window.parse(text))
    except Refused as refusal:
        raise ValueError(refusal.reason) from None


def _holiday(text: str) -> str:
    return Holidays(extra=(text,)).extra[0]


def _weights(weights: tuple[Decimal, ...]) -> tuple[Decimal, ...]:
    if not 1 <= len(weights) <= MAX_WEIGHTS or min(weights) < 0 or not any(weights):
        raise ValueError(_("give one to {limit} weights, none negative and not all zero", limit=MAX_WEIGHTS))
    return weights


def _as_list(value: object) -> object:
    """One value may stand without brackets."""
    return value if isinstance(value, Iterable) and not isinstance(value, str) else [value]


Windows = Annotated[tuple[Annotated[str, AfterValidator(_window)], ...], BeforeValidator(_as_list)]
Holiday = Annotated[str, BeforeValidator(str), AfterValidator(_holiday)]
Weights = Annotated[tuple[Decimal, ...], AfterValidator(_weights)]
Reference = Annotated[Decimal, Field(ge=0, le=30)]
Limit = Annotated[Decimal, Field(ge=0, le=10)]
Percent = Annotated[Decimal, Field(ge=0, le=100)]
TmzSum = Annotated[Decimal, Field(gt=0)]


class Profiles(Section):
    """Load and feed-in profiles."""

    scaling: Scaling = setting(
        "year-sum",
        "year-sum: each calendar year adds up to the forecast. nominal: a table is taken to hold its nominal energy.",
    )
    method: Method = setting(
        "synthetic",
        "synthetic or analytic, for the groups whose method was never changed by command.",
        presets={"analytic": "analytic"},
    )
    max_chp_kw: Decimal = setting(50, "The largest CHP plant on the feed-in band profile, net kW.", gt=0)
    max_other_kw: Decimal = setting(30, "The largest other plant on the feed-in band profile, net kW.", gt=0)
    solar_reference: bool = setting(
        False,
        "Offer and publish the profiles SOT and TES, on which solar plants follow a reference plant.",
        new_homes=dict.fromkeys(PRESETS, True),
    )
    eeg_band: list[Literal["solar", "wind", "water", "biomass", "gas", "geothermal"]] = setting(
        [], "The energy sources that get a band profile with their EEG series type, such as SEP-WAP for water."
    )


class Calendar(Section):
    """The holidays of the load profiles. The market's working days are another calendar."""

    holidays_by: Literal["seat", "point"] = setting(
        "seat",
        "Whose public holidays take the Sunday curve: those of our seat, or of each point's state.",
        presets={"landsberg": "point"},
    )
    extra_holidays: Annotated[tuple[Holiday, ...], BeforeValidator(_as_list)] = setting(
        [], 'Local holidays in the state of our seat: "08-15" for every year, "2027-06-17" for once.'
    )
    ignored_holidays: Annotated[
        tuple[Annotated[str, AfterValidator(check_public_holiday)], ...], BeforeValidator(_as_list)
    ] = setting(
        [], 'Public holidays that count as ordinary days: "10-31", "2027-10-31", or by name, such as "Fronleichnam".'
    )


class Rounding(Section):
    """Rounding of sums."""

    level: Literal["bilanzkreis", "supplier"] = setting(
        "bilanzkreis",
        "Round to whole kW once per bilanzkreis, or each supplier's total within it and add those.",
        presets={"monthly": "supplier"},
    )


class TlpOfProfile(Section):
    """One profile's departures from the keys of `Tlp`."""

    station: str | None = None
    reference: Reference | None = None
    limit: Limit | None = None
    weights: Weights | None = None
    curve_temperature: CurveTemperature | None = None
    tmz_decimals: Literal[0, 1] | None = None
    release_times: Windows | None = None
    norm_year_tmz: TmzSum | None = None
    shift_percent: Percent | None = None


class Tlp(Section):
    """Temperature-dependent profiles."""

    station: str | None = setting(
        None, "The weather station of the points that name none.", presets={"landsberg": "10857"}
    )
    reference: Reference = setting(18, "The reference temperature in °C; 17 in many grids.")
    limit: Limit = setting(0, "The least TMZ of a day in K (Begrenzungskonstante); 1 where there is summer load.")
    weights: Weights = setting(
        [0.5, 0.3, 0.15, 0.05], "Of the day and the days before it, in the equivalent temperature."
    )
    curve_temperature: CurveTemperature = setting(
        "equivalent", "What picks the curve: equivalent, equivalent-unrounded or daily-mean."
    )
    tmz_decimals: Literal[0, 1] = setting(1, "Decimals of a day's TMZ.")
    release_times: Windows = setting(
        [], 'Freigabezeiten such as ["22:00-06:00"]. A curve family with load outside them draws a warning.'
    )
    norm_year_tmz: TmzSum | None = setting(
        None, "The TMZ sum of a normal year. Families per 1,000 kWh need it to turn a reading into a forecast."
    )
    shift_percent: Percent = setting(
        0, "Common metering: this percentage of HT is moved from NT (heating) to the household."
    )
    heating_only: bool = setting(
        False, "Refuse a heating point that has no temperature-dependent profile.", new_homes={"landsberg": True}
    )
    profiles: dict[str, TlpOfProfile] = setting(
        {}, "Departures of single profiles from the keys above, such as { WP0 = { reference = 17, limit = 1 } }."
    )


class Tariff(Section):
    """HT and NT."""

    nt: Windows = setting(["22:00-06:00"], "The NT times wherever no imported ones hold.", min_length=1)
    code: str = setting("ZT1", "What messages call these times.", pattern=r"^[A-Za-z0-9]{1,3}$")
    peak: Windows = setting(
        [], "The peak from which HT/NT variants take half their shift. Empty: each day's highest quarter of HT."
    )


class Analytic(Section):
    """The analytic method."""

    day: int = setting(5, "The day of the month on which the month before is worked out.", ge=1, le=31)
    at: time = setting("06:00", "The time on that day.")
    loss_constant_kw: float | None = setting(
        None,
        "Losses at a grid load of P kW are constant + linear × P + quadratic × P². Any of the three keys "
        "switches the formula on, for months without a series of losses.",
        ge=0,
        allow_inf_nan=False,
    )
    loss_linear: float | None = setting(None, "The linear part, such as 0.04 for 4 %.", ge=0, lt=1)
    loss_quadratic_per_kw: float | None = setting(None, "The quadratic part.", ge=0, lt=1)
    add_profile_feed_in: bool = setting(
        True, "Add the plants on feed-in profiles to the feed-ins. Switch off if an imported series holds them."
    )
    metered_loads: bool = setting(True, "Wait for a series of metered loads. Switch off if the grid has none.")
