"""A supplier's view of a point: the register's timeline as the time slices of a UTILMD, and back."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from itertools import pairwise
from typing import Any, NamedTuple, TypeVar
from weakref import WeakKeyDictionary

from adapter.master_data.rules.change import Change
from adapter.master_data.rules.series_types import series_types
from adapter.profiles.rules.base import Method, ProfileKind
from adapter.profiles.rules.catalogue import Catalogue
from adapter.profiles.rules.checks import point_problems
from adapter.profiles.rules.rounding import round_decimal
from adapter.register import FOREVER, PointData, Timeline
from messages.text import Text, _, joined
from messages.utilmd.balancing_data import BalancingData, StandardProfile, Station, TemperatureProfile
from messages.utilmd.slices import TimeSlice

T = TypeVar("T")


@dataclass(frozen=True, slots=True)
class Area:
    """What is the same for all points of the operator. A value that is not set is empty."""

    bilanzierungsgebiet: str
    regelzone: str
    tso: str
    station_provider: str


class _Profiles(NamedTuple):
    """The part of the balancing data that all points with the same profiles and station share."""

    series_types: tuple[str, ...]
    standard: StandardProfile | None = None
    by_temperature: TemperatureProfile | None = None
    by_specific_work: bool = False
    reference: str = ""


_DESCRIBED: WeakKeyDictionary[Catalogue, dict[object, _Profiles]] = WeakKeyDictionary()


def supplier_view(
    timeline: Timeline,
    supplier: str,
    first_day: date,
    describe: Callable[[PointData, date], T],
    more_edges: Iterable[date] = (),
) -> tuple[TimeSlice[T], ...]:
    """Gapless slices from `first_day` on, the last one open, with data only while `supplier` holds the point.

    `more_edges` are days on which the description may change although the point's data do not.
    """
    edges = {day for piece in timeline.slices for day in piece[:2]}.union(more_edges)
    slices: list[TimeSlice[T]] = []
    for start, end in pairwise([first_day, *sorted([day for day in edges if first_day < day < FOREVER]), FOREVER]):
        point = timeline.on(start)
        data = describe(point, start) if point and point.supplier == supplier else None
        if slices and slices[-1].data == data:
            start = slices.pop().start
        slices.append(TimeSlice(start, None if end == FOREVER else end, data))
    return tuple(slices)


def lacking(point: PointData, catalogue: Catalogue) -> list[str]:
    """What our register must be given before the point can be described without inventing a value."""
    found = point_problems(point, catalogue)
    if not point.bilanzkreis:
        found.append(_("the point has no Bilanzkreis"))
    name = point.heating_profile or point.profile
    if name and not found and catalogue.profile(name).kind is ProfileKind.TLP and not _station(point, name, catalogue):
        found.append(_("profile {name} needs a weather station, at the point or in tlp.station", name=name))
    return found


def balancing_data(point: PointData, day: date, catalogue: Catalogue, area: Area) -> BalancingData:
    known = _DESCRIBED.get(catalogue) or _DESCRIBED.setdefault(catalogue, {})
    key = point.profile, point.heating_profile, point.station, day, area.station_provider
    if (profiles := known.get(key)) is None:
        profiles = known[key] = _profiles_of(point, day, catalogue, area)
    types, standard, by_temperature, by_specific_work, reference = profiles
    return BalancingData(
        bilanzkreis=point.bilanzkreis or "",
        bilanzierungsgebiet=area.bilanzierungsgebiet,
        regelzone=area.regelzone,
        tso=area.tso,
        series_types=types if point.profile else series_types(point, catalogue),
        aggregated_by_tso=point.aggregated_by_tso,
        metered=point.profile is None,
        annual_kwh=_whole(point.annual_kwh) if standard else None,
        specific_work=point.specific_work if by_specific_work else None,
        adjusted_work_kwh=point.annual_kwh if by_temperature and not by_specific_work else None,
        profile=standard,
        temperature_profile=by_temperature,
        reference_profile=reference,
        net_power_kw=point.net_power_kw if reference else None,
    )


def _profiles_of(point: PointData, day: date, catalogue: Catalogue, area: Area) -> _Profiles:
    found = _Profiles(series_types(point, catalogue))
    for name in filter(None, (point.profile, point.heating_profile)):
        profile = catalogue.profile(name)
        analytic = catalogue.method(name, day) is Method.ANALYTIC
        if profile.kind.follows_reference:
            found = found._replace(reference=profile.code)
        elif profile.kind is not ProfileKind.TLP:
            found = found._replace(standard=StandardProfile(profile.code, analytic))
        else:
            code = _station(point, name, catalogue)
            station = Station(code, area.station_provider) if code else None
            # A curve family and its normalised profile share one code here.
            family = TemperatureProfile(profile.code, profile.code, station, analytic)
            found = found._replace(by_temperature=family, by_specific_work=catalogue.by_specific_work(name))
    return found


def stated_values(data: BalancingData, catalogue: Catalogue) -> dict[str, Any]:
    """A message's data as fields of the register, as far as it states them. An unknown code stays as it is."""

    def name(code: str) -> str:
        profile = catalogue.by_code(code)
        return profile.name if profile else code

    values: dict[str, Any] = {
        "bilanzkreis": data.bilanzkreis or None,
        "annual_kwh": data.adjusted_work_kwh if data.annual_kwh is None else data.annual_kwh,
        "specific_work": data.specific_work,
    }
    names = [name(profile.code) for profile in (data.profile, data.temperature_profile) if profile]
    names += [name(data.reference_profile)] if data.reference_profile else []
    if names:
        values["profile"] = names[0]
        values["heating_profile"] = names[1] if len(names) > 1 else ""
    return {field: value for field, value in values.items() if value is not None}


def compare(
    theirs: Sequence[TimeSlice[BalancingData]], timeline: Timeline, supplier: str, catalogue: Catalogue, area: Area
) -> tuple[tuple[Change, ...], tuple[Text, ...]]:
    """Where a supplier's slices depart from the register.

    Gives the changes that would make us agree, and remarks on what no change of balancing data can settle.
    """
    wishes: list[Change] = []
    remarks: list[Text] = []
    for piece in theirs:
        end = piece.end or FOREVER
        held = [s for s in timeline.between(piece.start, end) if s.data.supplier == supplier]
        if piece.data is None:
            remarks += [_("no supply from {start}", start=s.start) for s in held[:1]]
            continue
        if sum((s.end - s.start).days for s in held) < (end - piece.start).days:
            remarks.append(_("a supply from {start}, also on days that are not theirs", start=piece.start))
        for start, until, point in held:
            ours = balancing_data(point, start, catalogue, area)
            remarks += _other_differences(piece.data, ours)
            if values := _differing(piece.data, ours, catalogue):
                wish = Change(start, until, **values)
                if wishes and wishes[-1].end == start and wishes[-1].values == values:
                    wish = replace(wishes.pop(), end=until)
                wishes.append(wish)
    return tuple(wishes), tuple(dict.fromkeys(remarks))


def _differing(theirs: BalancingData, ours: BalancingData, catalogue: Catalogue) -> dict[str, Any]:
    stated, own = stated_values(theirs, catalogue), stated_values(ours, catalogue)
    if ours.profile and ours.temperature_profile and not (theirs.profile and theirs.temperature_profile):
        # Feedback need only state what is to be cleared: one profile of the two does not end common metering.
        stated.pop("heating_profile", None)
        if theirs.temperature_profile:
            stated["heating_profile"] = stated.pop("profile")
    return {field: value for field, value in stated.items() if own.get(field) != value}


def _other_differences(theirs: BalancingData, ours: BalancingData) -> Iterator[Text]:
    for name, label in (("bilanzierungsgebiet", "Bilanzierungsgebiet"), ("regelzone", "Regelzone"), ("tso", "ÜNB")):
        if (value := getattr(theirs, name)) and getattr(ours, name) not in ("", value):
            yield joined((label, value), " ")
    if theirs.metered and not ours.metered:
        yield _("balancing by metered values")
    if theirs.aggregated_by_tso and not ours.aggregated_by_tso:
        yield _("aggregation by the TSO")
    for their, our in ((theirs.profile, ours.profile), (theirs.temperature_profile, ours.temperature_profile)):
        if their and our and their.analytic != our.analytic:
            yield _("the other method")
    if theirs.temperature_profile and ours.temperature_profile:
        station, own = theirs.temperature_profile.station, ours.temperature_profile.station
        if station and own and station.code != own.code:
            yield _("station {code}", code=station.code)


def _station(point: PointData, profile: str, catalogue: Catalogue) -> str | None:
    return point.station or catalogue.rules.tlp_for(profile).station


def _whole(kwh: Decimal | None) -> Decimal | None:
    return None if kwh is None else round_decimal(kwh, 0)
