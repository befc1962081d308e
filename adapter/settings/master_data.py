"""What suppliers are told, and how long before."""

from datetime import time
from decimal import Decimal
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, StringConstraints, model_validator

from adapter.errors import Refused
from adapter.master_data.rules.notice import Notice
from adapter.master_data.rules.tariffs import Levels
from adapter.profiles.rules import builtin
from adapter.profiles.rules.switching_times import parse_windows, slots_in
from adapter.settings.base import Section, setting
from messages.text import _


def _built_in(name: str) -> str:
    if name not in builtin.NAMES:
        raise ValueError(_("{name!r} is not one of the built-in profiles {known}", name=name, known=builtin.NAMES))
    return name


BuiltInProfile = Annotated[str, AfterValidator(_built_in)]
NoticeText = Annotated[str, AfterValidator(lambda text: str(Notice.parse(text)))]
Purpose = Annotated[str, StringConstraints(pattern="^[A-Z0-9]{3}$")]
KindOfPoint = Literal["single_rate", "ht_nt", "heating", "module_1", "module_2", "module_3"]
Decider = Literal["operator", "supplier"]
FeeArticle = Annotated[str, StringConstraints(pattern=r"^1-[0-9]{2}-[0-9](-[0-9]{2,8}){0,2}(:(HT|ST|NT))?$")]
DayOfYear = Annotated[
    str,
    StringConstraints(
        pattern=r"^((0[1-9]|1[0-2])-(0[1-9]|1[0-9]|2[0-8])|(0[13-9]|1[0-2])-(29|30)|(0[13578]|1[02])-31)$"
    ),
]


class TariffLevels(Section):
    high: tuple[str, ...]
    low: tuple[str, ...]
    quarters: tuple[Literal[1, 2, 3, 4], ...] = (1, 2, 3, 4)

    @property
    def levels(self) -> Levels:
        return Levels(parse_windows(self.high), parse_windows(self.low), frozenset(self.quarters))

    @model_validator(mode="after")
    def _lawful(self) -> Self:
        try:
            high, low = slots_in(self.levels.high), slots_in(self.levels.low)
        except Refused as refusal:
            raise ValueError(refusal.reason) from None
        if (high & low).any() or not low.any() or (high | low).all():
            raise ValueError(_("high and low must not overlap, and each of the three levels needs some time"))
        if high.sum() < 8 or len(set(self.quarters)) < 2:
            raise ValueError(_("the high level must hold for two hours a day, in at least two quarters"))
        return self


class Changes(Section):
    """Changes of forecast, profile and method."""

    forecast_by: Decider = setting(
        "operator",
        "Who sets forecasts. A supplier's figure is taken over unattended if it is in time and plausible.",
        presets={"monthly": "supplier"},
    )
    profile_by: Decider = setting("operator", "Who assigns profiles, likewise.", presets={"monthly": "supplier"})
    forecast_notice: NoticeText = setting(
        "5 working days",
        'Notice for a new forecast: a number of "days", "working days", "months to the 1st" or '
        '"months to a month\'s end".',
        presets={"monthly": "1 day"},
    )
    profile_notice: NoticeText = setting(
        "5 working days",
        "Notice for a new profile.",
        presets={"monthly": "7 days", "analytic": "1 month to the 1st"},
    )
    method_notice: NoticeText = setting("3 months to a month's end", "Notice for a new method.")
    switching_times_notice: NoticeText = setting(
        "3 months to the 1st", "New switching times that start with less notice than this raise a task."
    )
    from_readings: Literal["review", "apply", "ignore"] = setting(
        "review",
        "What becomes of the forecasts that readings propose. Feed-in forecasts are never applied unattended.",
        presets={"monthly": "ignore"},
    )
    assign_by_nt_share: bool = setting(
        True,
        "Give an HT/NT point the nearest variant when it is imported or its forecasts change.",
        new_homes={"gpke": False},
    )
    plausible_factor: Decimal = setting(
        "3", "A supplier's figure is plausible up to this multiple of ours, and down to this fraction.", ge=1
    )
    max_annual_kwh: Decimal = setting(
        "100000",
        "A consumption forecast above this goes to a clerk if it is a supplier's, and otherwise draws a warning.",
        gt=0,
    )
    offered_profiles: tuple[BuiltInProfile, ...] = setting(
        [],
        "The built-in load profiles that our terms offer; empty means all. Another goes to a clerk if a supplier "
        "names it, and otherwise draws a warning. Profiles of our own are always offered.",
        new_homes={"monthly": list(builtin.PROFILES_1999), "landsberg": ["H0", "G0", "L0", "B0"]},
    )
    reply_working_days: int = setting(
        2, "A reply to our data counts until this working day; 0 sets no limit.", presets={"monthly": 0}, ge=0, le=99
    )
    answer_working_days: int = setting(2, "We answer a reply, clearing or order by this working day.", ge=1, le=99)
    letter_working_days: int = setting(10, "We answer an objection by letter by this working day.", ge=1, le=99)
    answer_time: time = setting("16:00", "If no clerk has decided by this time of that day, our data stand.")
    station_provider: str = setting(
        "ZT1", 'Whose numbers the weather stations have: ZT1 is the DWD, "" our own.', pattern="^(ZT[1-9])?$"
    )
    imported_profile_codes: dict[str, str] = setting(
        {}, 'For `import points` from EDIFACT: the previous system\'s codes for our profiles, such as { EK1 = "SEP" }.'
    )
    tell_all_parties: bool = setting(
        False,
        "Tell meter operators and the TSO of switches, forecasts and closures too. A change of a point's details, "
        "and all about a point with a smart meter, is told in any case.",
        new_homes={"gpke": True},
    )
    voltage: Literal["low", "medium", "high"] = setting("low", "The voltage level of points that name none.")
    reading_interval: Literal["yearly", "half-yearly", "quarterly", "monthly"] = setting(
        "yearly", "How often a meter is read, unless it is a smart meter or its point says otherwise."
    )
    value_purposes: tuple[Purpose, Purpose, Purpose] = setting(
        ["V01", "V01", "V15"],
        "The Verwendungszwecke of a point's values for us, the supplier and the TSO, as our answers to 17132 name "
        "them. The default is the UTILMD guide's example, and unconfirmed.",
    )
    profile_pack: bool = setting(True, "Send a new supplier the profiles and switching times before its first supply.")
    fee_articles: dict[KindOfPoint, tuple[FeeArticle, ...]] = setting(
        {},
        "The grid fee articles of each kind of point, for UTILMD 55218, such as "
        '{ single_rate = ["1-02-0-001", "1-02-0-002"] }. A kind without articles gets no 55218.',
    )
    fee_billing_date: DayOfYear | None = setting(None, 'The day of the yearly grid fee bill, such as "12-31".')
    module_3: dict[int, TariffLevels] = setting(
        {},
        "The tariff levels of § 14a module 3: for each year a table such as [changes.module_3.2027] with "
        'high = ["17:00-20:00"], low = ["00:00-05:00"] and quarters = [1, 4].',
    )
    module_3_code: str = setting("M3", "Names those levels in UTILTS and 55218.", pattern=r"^[A-Za-z0-9]{1,3}$")

    @model_validator(mode="after")
    def _articles_need_a_date(self) -> Self:
        if self.fee_articles and not self.fee_billing_date:
            raise ValueError("fee_articles need fee_billing_date")
        return self


class Lists(Section):
    """The monthly list of points (Zuordnungsliste)."""

    send: bool = setting(
        False, "Send each supplier the list of its points for next month.", presets={"monthly": True, "analytic": True}
    )
    format: Literal["csv", "xlsx"] = setting("csv", "csv or xlsx.")
    day: int = setting(15, "The day of the month on which the lists go out.", ge=1, le=28)
    send_time: time = setting("08:00", "The time of that day.")
    objection_day: int = setting(20, "A supplier may object through this day.", ge=1, le=28)
    decision_day: int = setting(
        23, "An objection that is not decided by this day leaves the list as it is.", ge=1, le=28
    )
    update_minutes: int = setting(60, "Changes are collected for this long between two updated lists.", ge=0)

    @model_validator(mode="after")
    def _days_in_order(self) -> Self:
        if not self.day <= self.objection_day < self.decision_day:
            raise ValueError("day, objection_day and decision_day must follow one another")
        return self
