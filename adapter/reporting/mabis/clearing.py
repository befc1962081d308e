"""Clearing lists: the points behind one version of a series, as they were known when it was made."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime
from decimal import Decimal
from typing import NamedTuple

from adapter.calendar import DAY, month_start
from adapter.engine.feature import Incoming, TaskKind
from adapter.engine.work import Snapshot, UnitOfWork
from adapter.errors import Refused
from adapter.profiles.rules.base import Method, ProfileKind, periods
from adapter.profiles.rules.rounding import round_decimal
from adapter.profiles.rules.weighting import Quantity
from adapter.profiles.sums import Curves
from adapter.profiles.use_cases import outages
from adapter.register import FOREVER, PointData
from adapter.reporting.changes import abridged
from adapter.reporting.mabis.assignments import plan_lists
from adapter.reporting.mabis.dispatch import bilanzierungsgebiet, send_alone
from adapter.reporting.mabis.profiles import profile_version
from adapter.reporting.mabis.zaehlpunkte import addressed, task_details
from adapter.reporting.standing import covered_days
from adapter.reporting.store.mabis import Mabis, SeriesVersion, Zaehlpunkt
from messages.edifact import ContentFault
from messages.mabis import ClearingEntry, ClearingList, ClearingListOrder, CorrectionList, SeriesType, Subscription
from messages.text import _

ENTRIES_PER_MESSAGE = 50_000  # of 18 segments each; a message holds 999,999

CORRECTIONS = TaskKind(
    "mabis.clearing-corrections",
    _(
        "{partner} disagrees with the clearing list of {bilanzkreis} {series_type} for {month}: {findings}. Where "
        "it is right, correct the register; that sends a new version."
    ),
)


class Listed(NamedTuple):
    """A point during one period, as far as it belongs to one series."""

    malo: str
    start: date
    end: date
    data: PointData
    profile: str
    quantity: Quantity
    value: Decimal  # as the list gives it


@dataclass(frozen=True, slots=True)
class ClearingQuery:
    zaehlpunkt: str
    month: date
    version: datetime | None = None  # None: the latest
    malo: str | None = None


@dataclass(frozen=True, slots=True)
class ClearingRow:
    malo: str
    supplier: str | None
    valid_from: date
    valid_to: date  # the last day within the month
    profile: str
    annual_kwh: Decimal | None
    specific_work: Decimal | None
    net_power_kw: Decimal | None

    @classmethod
    def of(cls, one: Listed, month: date) -> "ClearingRow":
        last = min(one.end, month_start(month, 1)) - DAY
        return cls(
            *(one.malo, one.data.supplier, max(one.start, month), last, one.profile),
            annual_kwh=one.value if one.quantity == "annual_kwh" else None,
            specific_work=one.value if one.quantity == "specific_work" else None,
            net_power_kw=one.value if one.quantity == "net_power_kw" else None,
        )


class Clearing:
    """What the slices of the register come to in one version. `then` is the snapshot at its revision."""

    def __init__(self, then: Snapshot, curves: Curves, version: SeriesVersion) -> None:
        self._curves, self._version, self._covered = curves, version, covered_days(version)
        self._out_of_service = outages(then, version.month, month_start(version.month, 1))

    def spans(self, malo: str, since: date, until: date) -> Sequence[tuple[date, date]]:
        """A slice's period, with outages and scheduled days cut out."""
        gaps = self._out_of_service.get(malo, ())
        if not gaps and not self._version.scheduled_days:
            return [(since, until)]
        return periods(d for d in self._covered if since <= d < until and not any(a <= d < b for a, b in gaps))

    def listed(self, malo: str, start: date, end: date, data: PointData) -> Listed | None:
        """None if the point has no part in a series of this kind."""
        curves, kind = self._curves, self._version.kind
        found = next(((k, q) for k, q in curves.weighting(data) if curves.kind(k) is kind), None)
        if found is None or data.supplier is None:
            return None
        key, quantity = found
        value = getattr(data, quantity)
        if kind.has_whole_forecast:
            value = round_decimal(value)  # the handbook allows no decimals
        return Listed(malo, start, end, data, key.profile, quantity, value)


def clearing_rows(snapshot: Snapshot, query: ClearingQuery) -> Iterator[ClearingRow]:
    """The list behind a version of a supplier's or a Bilanzkreis's series, whether or not anybody ordered it."""
    version = asked_version(snapshot, query)
    then = snapshot.as_of(version.revision)
    curves = Curves(then, query.month, month_start(query.month, 1))
    return (ClearingRow.of(one, query.month) for one in listed_points(then, curves, version, query.malo))


def asked_version(snapshot: Snapshot, query: ClearingQuery) -> SeriesVersion:
    name, month = query.zaehlpunkt.upper(), query.month
    sent = Mabis(snapshot.connection).versions(month, month + DAY, name)
    if not sent:
        raise Refused(_("{name} has no series for {month:%Y-%m}; `mabis list` shows them", name=name, month=month))
    if not (chosen := [one for one in sent if query.version in (None, one.version)]):
        versions = [f"{one.version:%Y%m%d%H%M%S}" for one in sent]
        raise Refused(_("{name} has only the versions {versions}", name=name, versions=versions))
    return chosen[-1]


def listed_points(then: Snapshot, curves: Curves, version: SeriesVersion, only: str | None = None) -> Iterator[Listed]:
    """`then` is the snapshot at the version's revision. Outages and scheduled days are cut out of the periods."""
    month, end = version.month, month_start(version.month, 1)
    clearing = Clearing(then, curves, version)
    equal = {name: value for name, value in (("supplier", version.supplier), ("malo", only)) if value}
    of_kind = [name for name, profile in curves.catalogue.profiles.items() if profile.kind is version.kind]
    profiles = None if version.kind is ProfileKind.SLP else of_kind  # an unknown profile counts as a standard one
    supplied = then.register.between(month, end, profiles, bilanzkreis=version.bilanzkreis, **equal)
    for malo, (since, until, data) in supplied:
        for first, last in clearing.spans(malo, since, until):
            if one := clearing.listed(malo, first, last, data):
                yield one


def sent_version(snapshot: Snapshot, zaehlpunkt: Zaehlpunkt, month: date, version: datetime) -> SeriesVersion:
    """The version of which a partner writes."""
    for sent in Mabis(snapshot.connection).versions(month, month + DAY, zaehlpunkt.id):
        if sent.version == version:
            return sent
    text = _(
        "{zaehlpunkt} has no version {version:%Y%m%d%H%M%S} for {month:%Y-%m}",
        zaehlpunkt=zaehlpunkt.id,
        version=version,
        month=month,
    )
    raise ContentFault("Z33", text, value=zaehlpunkt.id)


def follow_series(work: UnitOfWork, zaehlpunkt: Zaehlpunkt, month: date, version: datetime) -> None:
    """Send the list behind a new version, if its supplier has subscribed, and likewise the BKV's."""
    plan_lists(work, month, zaehlpunkt.bilanzkreis)
    if zaehlpunkt.list_order and (zaehlpunkt.lists_from or month) <= month < (zaehlpunkt.lists_to or FOREVER):
        _send_list(work, sent_version(work, zaehlpunkt, month, version), zaehlpunkt.list_order)


def take_order(work: UnitOfWork, incoming: Incoming) -> None:
    order = ClearingListOrder.read(incoming.unit)
    zaehlpunkt = _of_supplier(work, order.zaehlpunkt, incoming.sender)
    store = Mabis(work.connection)
    if order.version:
        _send_list(work, sent_version(work, zaehlpunkt, order.day, order.version), order.number)
    elif order.subscription is Subscription.START:
        start = month_start(order.day)
        store.save_zaehlpunkt(replace(zaehlpunkt, list_order=order.number, lists_from=start, lists_to=None))
        for version in {v.month: v for v in store.versions(start, FOREVER, zaehlpunkt.id)}.values():
            _send_list(work, version, order.number)
    else:
        store.save_zaehlpunkt(replace(zaehlpunkt, lists_to=order.day))


def take_corrections(work: UnitOfWork, incoming: Incoming) -> None:
    answer = CorrectionList.read(incoming.unit)
    zaehlpunkt = _of_supplier(work, answer.zaehlpunkt, incoming.sender)
    sent_version(work, zaehlpunkt, answer.month, answer.version)
    findings = [f"{one.malo} {'/'.join(one.codes)}:{one.tree}" for one in answer.corrections]
    if findings := [answer.refusal, *findings] if answer.refusal else findings:
        details = {
            "month": f"{answer.month:%Y-%m}",
            "findings": abridged(findings),
            **task_details(zaehlpunkt, incoming),
        }
        work.open_task(CORRECTIONS, f"{incoming.sender} {answer.number}", **details)


def _of_supplier(snapshot: Snapshot, name: str, sender: str) -> Zaehlpunkt:
    zaehlpunkt = addressed(snapshot, name, sender)
    if zaehlpunkt.supplier is None:
        raise ContentFault("Z17", _("{name} is not a supplier's series", name=name), value=name)
    return zaehlpunkt


def _send_list(work: UnitOfWork, version: SeriesVersion, order: str) -> None:
    list_number = work.number()
    entries = list(_entries(work, version, list_number))
    parts = [entries[n : n + ENTRIES_PER_MESSAGE] for n in range(0, len(entries), ENTRIES_PER_MESSAGE)] or [[]]
    for position, part in enumerate(parts, 1):
        place = version.zaehlpunkt, version.month, version.version
        message = ClearingList(work.number(), list_number, order, *place, part, position, len(parts))
        send_alone(work, version.supplier or "", message)


def _entries(work: UnitOfWork, version: SeriesVersion, list_number: str) -> Iterator[ClearingEntry]:
    then = work.as_of(version.revision)
    curves = Curves(then, version.month, month_start(version.month, 1))
    catalogue, area = curves.catalogue, bilanzierungsgebiet(work)
    profile_versions: dict[str, datetime] = {}
    for position, point in enumerate(listed_points(then, curves, version), 1):
        if point.profile not in profile_versions:
            profile_versions[point.profile] = profile_version(work, curves, point.profile, then.revision)
        yield ClearingEntry(
            number=f"{list_number}P{position}",
            malo=point.malo,
            start=point.start,
            end=None if point.end == FOREVER else point.end,
            quantity=point.value,
            control_area=work.settings.operator.control_area_eic,
            bilanzkreis=version.bilanzkreis,
            bilanzierungsgebiet=area,
            series_type=SeriesType(version.series_type),
            profile_code=catalogue.profile(point.profile).code,
            profile_version=profile_versions[point.profile],
            analytic=catalogue.method(point.profile, version.month) is Method.ANALYTIC,
            adjusted_work=version.kind is ProfileKind.TLP and point.quantity == "annual_kwh",
        )
