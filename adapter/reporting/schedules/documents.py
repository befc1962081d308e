"""From sums to the next version of one day's document.

The rules of versions: the document's rises with every send; a new or changed series takes that number and
an unchanged one keeps its own; a series that was sent once is never left out, but sent as zeros.
"""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from datetime import date, datetime

import numpy as np

from adapter.calendar import DAY
from adapter.engine.holds import refuse_if_held
from adapter.engine.work import Snapshot, UnitOfWork
from adapter.profiles.rules.base import ProfileKind
from adapter.reporting.schedules.inherited import with_previous_names
from adapter.reporting.store.schedules import (
    NOT_TAKEN,
    TAKEN,
    ForecastKind,
    Group,
    Ints,
    Schedules,
    ScheduleVersion,
    SentSeries,
)
from adapter.store.outbox import TSO, Dispatch
from adapter.store.previous import Previous
from messages.schedule import (
    CONSUMPTION_PARTY,
    PRODUCTION_PARTY,
    BusinessType,
    Schedule,
    Series,
    write_schedule,
)
from messages.text import _

_SKIPPED = "schedule-versions-skipped"


@dataclass(frozen=True)
class _Direction:
    """The TSO takes one series for each pair of Bilanzkreise and direction, so slp and tlp share one."""

    prefix: str
    kinds: tuple[ProfileKind | ForecastKind, ...]
    total: str
    total_type: BusinessType
    total_party: str
    inward: bool  # from the supplier's Bilanzkreis to ours

    def identity(self, bilanzkreis: str) -> str:
        return f"{self.prefix}_{bilanzkreis}"


_DIRECTIONS = (
    _Direction(
        "IN",
        (ProfileKind.SLP, ProfileKind.TLP, ForecastKind.PURCHASE),
        "CONSUMPTION",
        BusinessType.CONSUMPTION,
        CONSUMPTION_PARTY,
        True,
    ),
    _Direction(
        "OUT",
        (*(kind for kind in ProfileKind if kind.feeds_in), ForecastKind.SALE),
        "PRODUCTION",
        BusinessType.PRODUCTION,
        PRODUCTION_PARTY,
        False,
    ),
)


def identity(day: date, sender: str) -> str:
    return f"{day:%Y%m%d}_TPS_{sender}"


def by_trade(sums: Iterable[SentSeries]) -> dict[str, list[SentSeries]]:
    """The sums that each series of a document adds up, by that series' identity."""
    found: dict[str, list[SentSeries]] = {}
    for series in sums:
        [direction] = (one for one in _DIRECTIONS if series.kind in one.kinds)
        found.setdefault(direction.identity(series.bilanzkreis), []).append(series)
    return found


def changes(
    sent: Mapping[Group, SentSeries], wanted: Mapping[Group, Ints], gaps: Mapping[Group, str]
) -> dict[Group, Ints]:
    """The groups whose values differ. One that is gone becomes zeros; one that lacks data stays as it is."""
    gone = {group: np.zeros_like(series.power_kw) for group, series in sent.items() if group not in wanted}
    return {
        group: power_kw
        for group, power_kw in {**gone, **wanted}.items()
        if group not in gaps and (group not in sent or not np.array_equal(power_kw, sent[group].power_kw))
    }


def send_version(
    work: UnitOfWork,
    recipient: str,
    day: date,
    previous: ScheduleVersion | None,
    changed: Mapping[Group, Ints],
    held: dict[str, int | None],
    *,
    rebuilt: bool = False,
) -> ScheduleVersion:
    """Queue and store the version after `previous`, with new values for the changed groups."""
    store = Schedules(work.connection)
    refuse_if_held(work)
    last, skipped = previous.version if previous else 0, skipped_versions(work, day)
    number = max(last, skipped) + 1
    taken = 0 if skipped > last else _last_taken(work, previous)
    before = store.all_series(previous) if previous else {}

    # The TSO compares with the last version it took, so what it has not taken counts as changed again.
    new = {group: old._replace(version=number) for group, old in before.items() if old.version > taken}
    new |= {group: SentSeries(*group, number, work.revision, values) for group, values in changed.items()}
    after = before | new

    series: list[Series] = []
    total_versions = {}
    for direction in _DIRECTIONS:
        series += _trades(direction, after, work.settings.operator.eic)
        if recipient == TSO and (total_kw := _total(direction, after)) is not None:
            version = previous.total_versions.get(direction.total, number) if previous else number
            old_total = _total(direction, before)
            if version > taken or old_total is None or not np.array_equal(total_kw, old_total):
                version = number
            total_versions[direction.total] = version
            series.append(_forecast(direction, version, total_kw, work.settings.operator.eic))

    return store.add_version(
        new.values(),
        replaces=new.keys() & before.keys(),
        recipient=recipient,
        day=day,
        version=number,
        revision=work.revision,
        checked_revision=work.revision,
        held=held,
        total_versions=total_versions,
        rebuilt=rebuilt,
        created_at=work.now,
        outbox_id=_queue(work, recipient, day, number, series),
    )


def skip_versions(work: UnitOfWork, highest: int, until: datetime) -> None:
    """A lost home may have used the versions up to this one, for any day whose first gate opens by then."""
    work.key_values.set(_SKIPPED, f"{highest} {until.isoformat()}")


def skipped_versions(snapshot: Snapshot, day: date) -> int:
    highest, _space, at = (snapshot.key_values.get(_SKIPPED) or "").partition(" ")
    lost = int(highest) if at and snapshot.settings.schedule.first_gate(day) <= datetime.fromisoformat(at) else 0
    return lost if snapshot.shadow.is_running else max(lost, previous_version(snapshot, day))


def previous_version(snapshot: Snapshot, day: date) -> int:
    """The highest version that a previous system may have used for the day."""
    archived = Previous(snapshot.connection, snapshot.revision).schedule_versions(day, day + DAY).get(day, 0)
    return max(archived, snapshot.shadow.schedule_version(day) if snapshot.shadow.has_begun else 0)


def is_misaddressed(snapshot: Snapshot, version: ScheduleVersion) -> bool:
    """Whether it names another Bilanzkreis or TSO than the settings do now.

    A day that the TSO accepted and has closed was right at its time.
    """
    operator = snapshot.settings.operator
    return version.address != (operator.eic, operator.tso_eic) and not (
        version.status in TAKEN and snapshot.now >= snapshot.settings.last_gate(version.day)
    )


def misaddressed_days(snapshot: Snapshot, start: date, end: date) -> list[date]:
    standing = Schedules(snapshot.connection).standing(start, end, snapshot.revision)
    return [version.day for version in standing if is_misaddressed(snapshot, version)]


def _last_taken(snapshot: Snapshot, previous: ScheduleVersion | None) -> int:
    """The highest version that the recipient has, or 0."""
    if previous is None or is_misaddressed(snapshot, previous):
        return 0
    if previous.status not in NOT_TAKEN:
        return previous.version
    versions = Schedules(snapshot.connection).versions(previous.day, previous.day + DAY)
    return max((one.version for one in versions if one.status in TAKEN and one.address == previous.address), default=0)


def _trades(direction: _Direction, sums: Mapping[Group, SentSeries], own: str) -> Iterator[Series]:
    """Between each supplier's Bilanzkreis and ours. Each kind was rounded on its own."""
    shared: dict[str, tuple[int, Ints]] = {}
    for series in sums.values():
        if series.kind in direction.kinds:
            version, power_kw = series.version, series.power_kw
            if other := shared.get(series.bilanzkreis):
                version, power_kw = max(version, other[0]), power_kw + other[1]
            shared[series.bilanzkreis] = version, power_kw
    for name, (version, power_kw) in sorted(shared.items()):
        parties = (name, own) if direction.inward else (own, name)
        yield Series(direction.identity(name), version, BusinessType.INTERNAL_TRADE, *parties, power_kw.tolist())


def _total(direction: _Direction, sums: Mapping[Group, SentSeries]) -> Ints | None:
    parts = [series.power_kw for series in sums.values() if series.kind in direction.kinds]
    return np.array(parts).sum(axis=0) if parts else None


def _forecast(direction: _Direction, version: int, power_kw: Ints, own: str) -> Series:
    """Consumption or production, which brings our own Bilanzkreis to zero in every quarter-hour."""
    parties = (own, direction.total_party) if direction.inward else (direction.total_party, own)
    return Series(direction.total, version, direction.total_type, *parties, power_kw.tolist())


def _queue(work: UnitOfWork, recipient: str, day: date, number: int, series: list[Series]) -> int:
    operator = work.settings.operator
    schedule = Schedule(
        identity=identity(day, operator.eic),
        version=number,
        sender=operator.eic,
        receiver=operator.tso_eic,
        area=operator.control_area_eic,
        created=work.now,
        day=day,
        series=tuple(series),
    )
    if recipient == TSO:
        schedule = with_previous_names(work, schedule)
    content = write_schedule(schedule, work.settings.schedule.format)
    subject = "schedule" if recipient == TSO else _("schedule copy")
    return work.send_file(recipient, schedule.file_name, content, subject=subject, kind="schedule")


def publish_sent(work: UnitOfWork, file: Dispatch) -> None:
    day = date.fromisoformat(file.name[:8])
    for version in Schedules(work.connection).versions(day, day + DAY, file.recipient):
        if version.outbox_id == file.id:
            work.publish("schedule.sent", day=day, version=version.version, recipient=file.recipient, file=file.name)
