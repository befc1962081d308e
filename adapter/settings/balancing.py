"""What the TSO gets, and when."""

from datetime import date, datetime, time, timedelta
from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from adapter.calendar import at, midnight, month_start
from adapter.calendar.fristen import MarketCalendar, one_month_before
from adapter.settings.base import PRESETS, Eic, MpId, Section, setting
from messages.text import _

Report = Literal["schedule", "mabis"]

_LATEST_GATE = timedelta(days=3)  # however far off the next working day is


def _first_of_a_month(day: date) -> date:
    if day.day != 1:
        raise ValueError(_("MaBiS series cover whole months, so this must be the first of a month"))
    return day


FirstOfMonth = Annotated[date, AfterValidator(_first_of_a_month)]


class ReportException(Section):
    """Departs from `balancing.report` for one Bilanzkreis, from one month on, or both."""

    report: Report
    bilanzkreis: Eic | None = None
    valid_from: FirstOfMonth | None = None


class Balancing(Section):
    """Which way balanced energy is reported. The TSO adds both ways up, so it never gets the same energy twice."""

    report: Report = setting("mabis", "schedule or mabis.", presets={"monthly": "schedule"})
    exceptions: tuple[ReportException, ...] = setting(
        [],
        'Such as [{bilanzkreis = "11XAUENSTROM---9", report = "mabis", valid_from = 2027-03-01}]. Without '
        "bilanzkreis an entry holds for all, without valid_from at all times. The last that matches counts.",
    )

    def report_for(self, bilanzkreis: str | None, day: date) -> Report:
        """With None for the Bilanzkreis: the way of those that no exception names."""
        for exception in reversed(self.exceptions):
            if exception.bilanzkreis in (None, bilanzkreis) and (exception.valid_from or day) <= day:
                return exception.report
        return self.report

    def uses(self, report: Report, day: date) -> bool:
        """Whether any Bilanzkreis goes this way on the day."""
        named = {None, *(exception.bilanzkreis for exception in self.exceptions)}
        return any(self.report_for(bilanzkreis, day) == report for bilanzkreis in named)

    def ever_uses(self, report: Report) -> bool:
        return report in (self.report, *(exception.report for exception in self.exceptions))


class Schedule(Section):
    """Schedules for the TSO, and their copies for suppliers. Check the gates against your Bilanzkreisvertrag."""

    format: Literal["ess", "cim"] = setting("ess", "ess (2.3) or cim (5.2).")
    send_day: int = setting(24, "The day of the month on which next month's schedules go out.", ge=1, le=31)
    send_time: time = setting("08:00", "The German clock time at which they go out.")
    days_ahead: Annotated[int, Field(ge=1, le=366)] | Literal["one-month", "next-month"] = setting(
        31,
        "The TSO takes a day's schedule this many days ahead. one-month means from the same day of the month "
        "before, as the Bilanzkreisvertrag has it; next-month, through the end of next month.",
        presets={"monthly": "next-month"},
    )
    last_gate_days: Annotated[int, Field(ge=-1, le=31)] | Literal["next-working-day"] = setting(
        1,
        "It takes the last version this many days after the day; -1 is the day before. next-working-day means on "
        "the next working day, but on the third calendar day at the latest, as the TSOs publish it.",
        new_homes=dict.fromkeys(PRESETS, "next-working-day"),
    )
    last_gate_time: time = setting("16:00", "The German clock time of that last gate.")
    answer_minutes: int = setting(
        60, "Raise a task when an acknowledgement takes longer than this; 0 never does.", ge=0, le=43200
    )
    collect_minutes: int = setting(
        0,
        "`run` collects changes for this long before it sends new versions, except for the days up to tomorrow; "
        "0 sends each at once. `tick` and `schedule` never wait.",
        new_homes=dict.fromkeys(PRESETS, 60),
        ge=0,
        le=1440,
    )

    def first_gate(self, day: date) -> datetime:
        if self.days_ahead == "next-month":
            return midnight(month_start(day, -1))
        if self.days_ahead == "one-month":
            return midnight(one_month_before(day))
        return midnight(day - timedelta(days=self.days_ahead))

    def last_gate(self, day: date, calendar: MarketCalendar) -> datetime:
        if self.last_gate_days == "next-working-day":
            return at(min(calendar.working_day(day), day + _LATEST_GATE), self.last_gate_time)
        return at(day + timedelta(days=self.last_gate_days), self.last_gate_time)


class Mabis(Section):
    """MaBiS sum series, clearing lists and profiles."""

    biko_mp_id: MpId | None = setting(
        None,
        "Who gets the Bilanzkreis series. Without it: the one partner in the role BIKO, else operator.tso_mp_id.",
    )
    zaehlpunkt_prefix: str = setting(
        "DE00000000000",
        "How new MaBiS-Zählpunkte begin: DE, our six-digit Netzbetreibernummer and a postcode. Our MP-ID and a "
        "serial number follow, which make them unique.",
        pattern=r"^DE[0-9]{11}$",
    )
    send_working_day: int = setting(
        10,
        "The working day after the month on which series and profiles go out. The 12th is the last on which a "
        "series counts without the BKV's consent; profiles are due by the 10th, or the 12th if analytic.",
        ge=1,
        le=12,
    )
    send_time: time = setting("08:00", "The German clock time at which they go out.")
    correction_months: int = setting(
        7, "The BIKO takes corrections until the end of this month after the balanced one.", ge=1, le=24
    )
    whole_kw: bool | FirstOfMonth = setting(
        False,
        "Let the series carry the sums in whole kW, as `sums` shows them, instead of the unrounded ones: true, or "
        "the first day of the month from which they do. True also corrects the months that were sent.",
        new_homes={"landsberg": True},
    )
    add_supplier_series: bool = setting(
        False,
        "Let a Bilanzkreis series be the sum of its rounded supplier series, instead of rounding its own sum.",
    )
    profile_types: dict[str, Annotated[str, Field(pattern=r"^Z(3[89]|4[0-9]|5[0-6]|C[678])$")]] = setting(
        {}, 'The Profiltyp of our own profiles in the definition list, such as {SB = "Z52", NS0 = "Z51"}.'
    )
    reference_profiles: tuple[str, ...] = setting(
        [], "Feed-in profiles that hold a reference plant's measured values. Subscribers get each past month of them."
    )

    def in_whole_kw(self, month: date) -> bool:
        return month >= self.whole_kw if isinstance(self.whole_kw, date) else self.whole_kw

    def last_correction(self, month: date) -> datetime:
        return midnight(month_start(month, self.correction_months + 1))
