"""A change to a point's data: what it does to the timeline, and what may stand in its way."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal
from functools import lru_cache
from itertools import compress
from operator import attrgetter, ne
from typing import Any

from adapter.calendar import DAY
from adapter.master_data.rules.notice import CRITICAL_DATA, MODULE_LEAD, ChangeRules
from adapter.master_data.rules.series_types import series_types
from adapter.master_data.rules.tariffs import TARIFF_FIELDS, tariff_problems
from adapter.master_data.rules.wording import describe, field_name
from adapter.profiles.rules import builtin
from adapter.profiles.rules.catalogue import Catalogue
from adapter.profiles.rules.checks import point_problems
from adapter.profiles.rules.rounding import round_decimal
from adapter.register import FOREVER, PointData, Timeline
from messages.text import Text, _

FORECAST_FIELDS = ("annual_kwh", "annual_nt_kwh", "specific_work")
PROFILE_FIELDS = ("profile", "heating_profile")
FIELDS = (*PROFILE_FIELDS, *FORECAST_FIELDS, "bilanzkreis")
# These may change on any day. Only the last two need notice.
DETAIL_FIELDS = (
    *("street", "house_number", "postcode", "city", "melo", "msb", "voltage"),
    *("smart_meter", "meter_number", "meter_type", "registers", "reading_interval"),
    *("plant_class", "sale_form", "payee", "remote_control", "energy_source"),
    *TARIFF_FIELDS,
)
BALANCING = (*FIELDS, "aggregated_by_tso", "metered_eeg_type")  # what a supplier's balancing data depend on
LOAD_PROFILE_METER = "LAZ"

_ALL_VALUES = attrgetter(*PointData.__slots__)
_LARGEST, _THOUSANDTH = 10**9, Decimal("0.001")
_MILD_YEAR_KELVIN = 1000  # well below any year's sum of TMZ, so that only a clear excess is reported


@dataclass(frozen=True, slots=True)
class Change:
    """New values for a period. None keeps a value.

    An empty `heating_profile` ends common metering, and an empty `profile` ends balancing by profile.
    """

    start: date
    end: date = FOREVER
    profile: str | None = None
    heating_profile: str | None = None
    annual_kwh: Decimal | None = None
    annual_nt_kwh: Decimal | None = None
    specific_work: Decimal | None = None
    bilanzkreis: str | None = None
    details: dict[str, str | bool] = field(default_factory=dict)  # of DETAIL_FIELDS

    @property
    def values(self) -> dict[str, Any]:
        return {name: value for name in FIELDS if (value := getattr(self, name)) is not None}

    @property
    def text(self) -> Text:
        values, last = describe(self.values | self.details), self.end - DAY
        if self.end == FOREVER:
            return _("{values} from {start}", values=values, start=self.start)
        return _("{values} from {start} to {last}", values=values, start=self.start, last=last)

    def __str__(self) -> str:
        return self.text


@dataclass(frozen=True, slots=True)
class Difference:
    """What a change does within one period."""

    start: date
    end: date
    old: PointData
    new: PointData
    differing: frozenset[str] = field(init=False, repr=False, compare=False)  # the names of the fields

    def __post_init__(self) -> None:
        unequal = map(ne, _ALL_VALUES(self.old), _ALL_VALUES(self.new))
        object.__setattr__(self, "differing", frozenset(compress(PointData.__slots__, unequal)))

    @property
    def changes_basis(self) -> bool:
        """Whether the point leaves profile balancing, or returns to it."""
        return (self.old.profile is None) != (self.new.profile is None)

    def touches(self, fields: Iterable[str]) -> bool:
        return not self.differing.isdisjoint(fields)

    def values_of(self, data: PointData) -> dict[str, Any]:
        """Those of `old` or `new` that differ."""
        return {name: getattr(data, name) for name in _changeable(self.differing)}


@dataclass(frozen=True, slots=True)
class Plan:
    """A point's timeline as some changes would leave it."""

    timeline: Timeline
    differences: tuple[Difference, ...]
    problems: tuple[str, ...]  # why the point could not be balanced so

    @property
    def suppliers(self) -> list[str]:
        return sorted({d.new.supplier for d in self.differences if d.new.supplier})

    def first_day(self, fields: Iterable[str] = FIELDS) -> date | None:
        for one in self.differences:
            if one.touches(fields):
                return one.start
        return None


def plan(timeline: Timeline, changes: Iterable[Change], catalogue: Catalogue, rules: ChangeRules) -> Plan:
    after = timeline
    problems: list[str] = []
    for change in changes:
        values = change.values
        if not (covered := after.within(change.start, change.end)):
            problems.append(_("the point is not in our grid from {start}", start=change.start))
        for start, end, old in covered:
            new = _with_values(old, change, dict(values), catalogue)
            found = list(tariff_problems(old, new, start, catalogue, rules.years_with_levels))
            if found := found or (_problems(old, new, change, catalogue) if values else []):
                problems += found
            elif rules.assign_by_nt_share and new.profile and _needs_variant(old, new, change):
                new = new.with_values({"profile": catalogue.assign_by_nt_share(new, start)})
            after = after.put(start, end, new)
    differences = [Difference(s, e, old, new) for s, e, old, new in timeline.differences(after) if old and new]
    return Plan(after, tuple(differences), tuple(dict.fromkeys(problems)) if problems else ())


def own_values_begin(timeline: Timeline, change: Change, rules: ChangeRules) -> date | None:
    """The day within the change's period from which a later supplier has values of its own.

    They are its own if they differ from those of the day before, and any forecast is where suppliers set forecasts.
    """
    present = timeline.supplier_on(change.start)
    for start, _end, data in timeline.slices:
        if not change.start < start < change.end or data.supplier in (None, present):
            continue
        before, names = timeline.on(start - DAY) or data, change.values
        forecasts = [name for name in FORECAST_FIELDS if name in names and rules.supplier_sets_forecast]
        differs = any(getattr(data, name) != getattr(before, name) for name in names)
        if differs or any(getattr(data, name) is not None for name in forecasts):
            return start
    return None


def short_notice(planned: Plan, today: date, rules: ChangeRules) -> Text | None:
    """Why the suppliers would hear of it too late, with the earliest lawful date. None if in time.

    Days on which nobody supplies the point need no notice, but the past cannot be changed either.
    """
    supplied = tuple([(one.start, one.differing) for one in planned.differences if one.new.supplier])
    return _short_notice(supplied, planned.first_day(), today, rules)


@lru_cache(maxsize=256)  # the rows of a file mostly change the same fields from the same day
def _short_notice(
    supplied: tuple[tuple[date, frozenset[str]], ...], first_day: date | None, today: date, rules: ChangeRules
) -> Text | None:
    """`supplied` has the first day and the differing fields of each period with a supplier."""
    critical = ("bilanzkreis", "aggregated_by_tso")
    notices = (
        (_("a new profile needs notice of {notice}"), PROFILE_FIELDS, rules.profile_notice),
        (_("a new forecast needs notice of {notice}"), FORECAST_FIELDS, rules.forecast_notice),
        (_("a new Bilanzkreis or aggregation needs notice of {notice}"), critical, CRITICAL_DATA),
        (_("other switching times need notice of {notice}"), ("switching_times",), rules.profile_notice),
        (_("another module needs notice of {notice}"), ("fee_module",), MODULE_LEAD),
    )
    late = []
    for too_short, fields, notice in notices:
        first = next((start for start, differing in supplied if not differing.isdisjoint(fields)), None)
        if first and (earliest := notice.earliest(today, rules.calendar, first)) != first:
            late.append((earliest, too_short.format(notice=notice)))
    if not late and first_day and first_day <= today:
        late.append((today + DAY, _("a change cannot take effect today or in the past")))
    if not late:
        return None
    earliest, reason = max(late)
    return _("{reason}; the earliest lawful date is {earliest}", reason=reason, earliest=earliest)


def unauthorised(planned: Plan, catalogue: Catalogue, permitted: Callable[[str, str, date, str], bool]) -> list[str]:
    """The supplies that would newly need a Zuordnungsermächtigung that they lack."""
    found: list[str] = []
    for one in planned.differences:
        supplier, bilanzkreis = one.new.supplier, one.new.bilanzkreis
        if supplier and bilanzkreis and (one.touches(["bilanzkreis"]) or one.changes_basis):
            text = _("{supplier} has no Zuordnungsermächtigung for {bilanzkreis} with {series_type} on {day}")
            found += [
                text.format(supplier=supplier, bilanzkreis=bilanzkreis, series_type=series_type, day=one.start)
                for series_type in series_types(one.new, catalogue)
                if not permitted(supplier, bilanzkreis, one.start, series_type)
            ]
    return found


def is_mid_year(planned: Plan, before: Timeline) -> bool:
    """Whether it replaces a forecast that a supplier relies on, other than from a 1 January."""
    for one in planned.differences:
        if one.new.supplier and _replaces_forecast(one):
            is_new_year = (one.start.month, one.start.day) == (1, 1)
            return not is_new_year and before.supplier_on(one.start - DAY) == one.new.supplier
    return False


def implausible(differences: Iterable[Difference], rules: ChangeRules) -> Iterator[Text]:
    """Why a person should look at a supplier's figures before they are taken over."""
    factor = rules.plausible_factor
    for difference in differences:
        for name in ("annual_kwh", "specific_work"):
            old, new = getattr(difference.old, name), getattr(difference.new, name)
            if old and new is not None and not old / factor <= new <= old * factor:
                yield _(
                    "{name} {new} is not within a factor of {factor} of our {old}",
                    name=field_name(name),
                    new=new,
                    factor=factor,
                    old=old,
                )
        yield from newly_unusual(difference, rules)


def newly_unusual(difference: Difference, rules: ChangeRules) -> list[Text]:
    return [doubt for doubt in unusual(difference.new, rules) if doubt not in unusual(difference.old, rules)]


def unusual(data: PointData, rules: ChangeRules) -> Iterator[Text]:
    """What can be balanced, but is more likely a mistake: whoever gave these values, a person should see them."""
    if data.profile is None or data.generating:
        return
    if data.annual_kwh is not None and data.annual_kwh > rules.max_annual_kwh:
        yield _(
            "the forecast of {kwh:,} kWh is above the {limit:,} allowed on a profile",
            kwh=data.annual_kwh,
            limit=rules.max_annual_kwh,
        )
    if data.specific_work is not None and data.specific_work * _MILD_YEAR_KELVIN > rules.max_annual_kwh:
        yield _(
            "the specific work of {work:,} kWh/K means more than the {limit:,} kWh allowed on a profile",
            work=data.specific_work,
            limit=rules.max_annual_kwh,
        )
    if rules.offered_profiles and (base := _base(data.profile)) in builtin.NAMES and base not in rules.offered_profiles:
        yield _("we do not offer the profile {profile} (changes.offered_profiles)", profile=base)


def unstorable(data: PointData) -> Iterator[str]:
    """A message may carry more digits than the register keeps."""
    for name in FORECAST_FIELDS:
        value = getattr(data, name)
        if value is not None and not (abs(value) < _LARGEST and not value % _THOUSANDTH):
            yield _(
                "{name} {value} must be below {largest:,} and have at most three decimals",
                name=field_name(name),
                value=value,
                largest=_LARGEST,
            )


@lru_cache(maxsize=256)
def _changeable(names: frozenset[str]) -> tuple[str, ...]:
    return tuple(name for name in (*FIELDS, *DETAIL_FIELDS) if name in names)


def _replaces_forecast(difference: Difference) -> bool:
    known = [name for name in FORECAST_FIELDS if getattr(difference.old, name) is not None]
    return difference.touches(known)


def _with_values(old: PointData, change: Change, values: dict[str, Any], catalogue: Catalogue) -> PointData:
    """`values` are the change's, and are used up."""
    for name in PROFILE_FIELDS:
        if name in values:
            found = catalogue.find(values[name])
            values[name] = found.name if found else values[name] or None
    total = change.annual_kwh
    is_new_total_alone = change.annual_nt_kwh is None and total != old.annual_kwh
    if total is not None and total < _LARGEST and is_new_total_alone and old.annual_nt_kwh and old.annual_kwh:
        # It keeps the NT share: EDIFACT has no place for the NT part.
        values["annual_nt_kwh"] = round_decimal(total * old.annual_nt_kwh / old.annual_kwh, 0)
    if old.supplier is None:
        values.pop("bilanzkreis", None)
    if change.details:
        values |= change.details
        values |= {name: None for name in TARIFF_FIELDS if values.get(name) == ""}
    new = old.with_values(values)
    if old.profile and new.profile is None:  # the forecasts stay, for the day when it returns
        has_smart_meter = change.details.get("smart_meter", new.smart_meter or new.meter_type != LOAD_PROFILE_METER)
        new = replace(new, heating_profile=None, smart_meter=bool(has_smart_meter))
    return new


def _problems(old: PointData, new: PointData, change: Change, catalogue: Catalogue) -> list[str]:
    if new.profile is None and change.values.keys() & set(FORECAST_FIELDS):
        return [_("the point is metered by the quarter-hour and has no forecast; name a profile as well")]
    found = [*point_problems(new, catalogue), *unstorable(new)]
    profile = catalogue.profiles.get(new.profile or "")
    if profile and profile.kind.feeds_in and not old.generating and change.profile:
        found.append(_("{profile} is a feed-in profile, but the point is consuming", profile=profile.name))
    return found


def _needs_variant(old: PointData, new: PointData, change: Change) -> bool:
    """HT/NT variants follow forecasts and times. A variant of the present profile that is asked for by name stands."""
    if change.profile is None:
        return any(
            getattr(old, name) != getattr(new, name) for name in ("annual_kwh", "annual_nt_kwh", "switching_times")
        )
    return _base(old.profile) != _base(new.profile)


def _base(profile: str | None) -> str:
    return (profile or "").partition("+")[0]
