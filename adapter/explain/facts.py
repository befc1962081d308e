"""What several explanations say in the same words: terms, a point's master data, and where a value came from."""

from collections.abc import Mapping
from datetime import date
from itertools import takewhile

from adapter.calendar import DayType, Season
from adapter.engine.work import Snapshot
from adapter.explain import queries
from adapter.explain.tree import Node, NodeLink, fact, figure, period_words, written
from adapter.profiles.rules.base import EEG_BAND_KINDS, Method, ProfileKind
from adapter.profiles.rules.temperatures import TemperatureSource
from adapter.profiles.rules.weighting import CurveKey
from adapter.profiles.store.outages import Outage
from adapter.profiles.sums import Curves
from adapter.register import PointData
from adapter.reporting.store.schedules import ForecastKind
from adapter.store.register import Version
from adapter.wording import term
from messages.text import Text, _, joined

TERMS: Mapping[str, Text] = {
    ProfileKind.SLP: _("standard profiles"),
    ProfileKind.TLP: _("temperature-dependent profiles"),
    ProfileKind.FEED_IN: _("feed-in profiles"),
    ProfileKind.SOLAR: _("solar reference profile"),
    ProfileKind.SOLAR_DIRECT: _("solar reference profile, marketed directly"),
    **{kind: _("band profile under the EEG, {type}", type=kind.series_type) for kind in EEG_BAND_KINDS.values()},
    ForecastKind.PURCHASE: _("forecast purchase for losses and difference"),
    ForecastKind.SALE: _("forecast sale for losses and difference"),
    Method.SYNTHETIC: _("synthetic"),
    Method.ANALYTIC: _("analytic"),
    DayType.WORKDAY: _("working day"),
    DayType.SATURDAY: _("Saturday"),
    DayType.SUNDAY: _("Sunday"),
    Season.WINTER: _("winter"),
    Season.TRANSITION: _("transition"),
    Season.SUMMER: _("summer"),
    TemperatureSource.MEASURED: _("measured"),
    TemperatureSource.SUBSTITUTE: _("substitute"),
    TemperatureSource.FORECAST: _("forecast"),
    TemperatureSource.CALENDAR_MEAN: _("mean of earlier years"),
}

# The fields of a point that bear on its balanced power, with their units.
FIELDS: Mapping[str, tuple[Text, str]] = {
    "supplier": (_("Supplier"), ""),
    "bilanzkreis": (_("Bilanzkreis"), ""),
    "profile": (_("Profile"), ""),
    "heating_profile": (_("Heating profile"), ""),
    "annual_kwh": (_("Forecast"), "kWh/a"),
    "specific_work": (_("Specific work"), "kWh/K"),
    "net_power_kw": (_("Net power"), "kW"),
    "station": (_("Weather station"), ""),
    "state": (_("State"), ""),
    "postcode": (_("Postcode"), ""),
}

_CAUSES = {
    "message": _("message {reference} from {actor}"),
    "deadline": _("deadline {reference}"),
    "import": _("import of {reference} by {actor}"),
    "command": _("command “{reference}” by {actor}"),
    "system": _("{reference}"),
}


def _deadline(reference: str) -> str:
    """That of a case is stored as "monthly-start 1 silence"."""
    match reference.split():
        case [process, case_id, event] if case_id.isdecimal():
            return _("({process}: {event})", process=term(process), event=term(event))
    return reference


def origin(snapshot: Snapshot, revision: int) -> Node | None:
    """None for what is built in or comes from the settings."""
    return snapshot.remember(("origin", revision), lambda: _origin(snapshot, revision))


def _origin(snapshot: Snapshot, revision: int) -> Node | None:
    if (found := snapshot.revisions.get(revision)) is None:
        return None
    cause = found.cause
    reference = _deadline(cause.reference) if cause.kind == "deadline" else cause.reference
    what = _CAUSES[cause.kind].format(reference=reference, actor=cause.actor or None)
    text = _("{what}, {at} (revision {revision})", what=what, at=written(found.known_at), revision=revision)
    link = NodeLink("inbox", str(cause.inbox_id)) if cause.inbox_id else None
    return fact("origin", _("Set by"), text, link=link)


def master_data(snapshot: Snapshot, malo: str, day: date, names: tuple[str, ...] = tuple(FIELDS)) -> list[Node]:
    """The point's fields that have a value on the day, each with the revision since which it has that value."""
    return fields_of(snapshot, queries.versions_on(snapshot.connection, snapshot.revision, day, [malo])[malo], names)


def fields_of(snapshot: Snapshot, versions: list[Version], names: tuple[str, ...]) -> list[Node]:
    """`versions` is all that was ever known about one day of a point, in the order we learnt it."""
    if not versions or versions[-1].known_to is not None:
        return []
    newest_first = [(version.slice.data, version.known_from) for version in reversed(versions)]
    data = versions[-1].slice.data
    return [
        field(name, data, origin(snapshot, _since(name, newest_first)))
        for name in names
        if getattr(data, name) is not None
    ]


def field(name: str, data: PointData, source: Node | None) -> Node:
    label, unit = FIELDS[name]
    return fact(name, label, getattr(data, name), unit, [source])


def _since(name: str, newest_first: list[tuple[PointData, int]]) -> int:
    value = getattr(newest_first[0][0], name)
    return [revision for __, revision in takewhile(lambda v: getattr(v[0], name) == value, newest_first)][-1]


def known_as_of(snapshot: Snapshot) -> Node:
    revision = snapshot.revisions.get(snapshot.revision)
    text = _("revision {revision}, {at}", revision=snapshot.revision, at=written(revision and revision.known_at))
    return fact("known-as-of", _("As known at"), text)


def point_node(malo: str, value: float, unit: str, children: list[Node | None]) -> Node:
    number = figure(value, 6 if unit == "kW" else 3)
    return fact("point", _("Point {malo}", malo=malo), number, unit, children, NodeLink("point", malo))


def outage_node(snapshot: Snapshot, outage: Outage) -> Node:
    text = _("{period}: {reason}", period=period_words(outage.start, outage.end), reason=outage.reason)
    return fact("outage", _("Outage"), text, children=[origin(snapshot, outage.revision)])


def curve_name(key: CurveKey, curves: Curves) -> Text:
    """The profile, and what sets this curve apart from its others."""
    name = joined([key.profile])
    if key.term:
        name = joined((name, key.term.label))
    if key.station:
        name = _("{name}, station {station}", name=name, station=key.station)
    if key.state != curves.catalogue.rules.seat:
        name = _("{name}, holidays of {state}", name=name, state=key.state)
    if key.postcode:
        name = _("{name}, times as at {postcode}", name=name, postcode=key.postcode)
    return name
