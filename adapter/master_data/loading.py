"""Loads the register and the HT/NT times from the EDIFACT files of a previous system. Nothing is announced."""

import json
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from datetime import date
from typing import Generic, NamedTuple, TypeVar

from adapter.calendar import DAY
from adapter.engine.importing import ImportOptions
from adapter.engine.parsing_ahead import parsed_once
from adapter.engine.work import UnitOfWork
from adapter.errors import Refused
from adapter.master_data.common import rules_of
from adapter.master_data.definitions import note_as_known
from adapter.master_data.overwriting import conflict
from adapter.master_data.rules.change import PROFILE_FIELDS, unstorable, unusual
from adapter.master_data.rules.definitions import HT, NT, switching_times
from adapter.master_data.rules.views import stated_values
from adapter.profiles.rules.base import Method
from adapter.profiles.rules.checks import point_problems
from adapter.profiles.use_cases import catalogue, save_switching_times
from adapter.register import FOREVER, Partner, PointData, Role, Timeline
from adapter.store.partners import Permit
from adapter.store.previous import Previous
from messages.edifact import ContentFault, Header, SyntaxFault, Unit, read_interchange, units
from messages.identifiers import InvalidIdentifier, check_eic, check_malo, check_mp_id
from messages.text import _, joined, pgettext
from messages.utilmd.balancing_data import BalancingData
from messages.utilmd.billing import BillingData
from messages.utilts import DefinitionOverview, RolledOutDefinition

T = TypeVar("T")

_BILLING_DATA = ("55126", "55672")
_REGISTERS = "imported-registers"  # with a code: whether each register is off-peak, as its 25004 said


class _Read(NamedTuple, Generic[T]):
    place: str
    header: Header
    message: T


@parsed_once
def parse_billing_data(file: tuple[str, bytes]) -> tuple[list[_Read[BillingData]], list[str]]:
    return _read([file], _BILLING_DATA, BillingData.read)


def import_billing_data(
    work: UnitOfWork, files: Sequence[tuple[str, bytes]], options: ImportOptions, *, among_others: bool = False
) -> list[str]:
    """55126 and 55672, in the order of their dates, each addressed to the point's supplier. All or nothing.

    Returns the lines of a receipt. With `among_others`, other messages in the files are passed over.
    """
    if among_others:
        found, problems = _read(files, _BILLING_DATA, BillingData.read, among_others)
    else:
        parts = [parse_billing_data(file) for file in files]
        found = [one for messages, __ in parts for one in messages]
        problems = [one for __, faults in parts for one in faults]
    stored = work.register.timelines(list({one.message.malo for one in found}))
    timelines = dict(stored)
    notes: dict[str, None] = {}
    loaded_at, made_at = Previous(work.connection, work.revision).statement_times(list(stored)), {}
    for place, header, message in sorted(found, key=lambda one: one.header.created):
        made_at[message.malo] = int(header.created.timestamp())
        try:
            before = timelines.get(message.malo, Timeline())
            timelines[message.malo] = overwritten(work, before, header, message, notes)
        except (Refused, InvalidIdentifier) as error:
            problems.append(_("{place}: {error}", place=place, error=error))
    for malo, timeline in timelines.items():
        cause = conflict(work, malo, stored.get(malo, Timeline()), timeline)
        if not cause and made_at[malo] < loaded_at.get(malo, 0) and timeline != stored[malo]:
            cause = _("{malo} was loaded from later balancing data; import those again in the same call", malo=malo)
        if cause and options.overrule:
            notes[_("Overruled, and no supplier has been told: {cause}", cause=cause)] = None
        elif cause:
            problems.append(_("{cause}; --overrule lets the file win all the same", cause=cause))
        for doubt in (doubt for piece in timeline for doubt in unusual(piece.data, rules_of(work))):
            notes[_("Check {malo}: {doubt}", malo=malo, doubt=doubt)] = None
    if problems:
        raise Refused(_("the balancing data cannot be imported:"), problems)
    work.register.save_many(timelines, quietly=True)
    if later := {malo: at for malo, at in made_at.items() if at > loaded_at.get(malo, 0)}:
        Previous(work.connection, work.new_revision()).add_statement_times(later)
    return [
        _(
            "Vorgänge read: {count:,}; points loaded: {timelines:,}",
            count=len(found),
            timelines=sum(map(bool, timelines.values())),
        ),
        *notes,
    ]


def import_switching_times(work: UnitOfWork, files: Sequence[tuple[str, bytes]], _options: ImportOptions) -> list[str]:
    """25004 tells which registers are off-peak, and 25005 when each counts. All or nothing.

    UTILTS has no postcodes: a known code keeps its own, and a new one holds wherever no other area is named.
    """
    found, problems = _read(files, ("25004", "25005"), _read_utilts)
    lines: list[str]
    lines, latest = [], {}
    for one in sorted(found, key=lambda one: one.message.version):
        if isinstance(one.message, RolledOutDefinition):
            latest[one.message.start, one.message.code] = (one.place, one.message)
            continue
        for definition in one.message.definitions:
            work.key_values.set(f"{_REGISTERS} {definition.code}", json.dumps(dict(definition.registers)))
            off_peak = joined(register.code for register in definition.registers if register.off_peak)
            lines.append(
                _(
                    "Definition {code}: NT is register {off_peak}. Its times are in a 25005.",
                    code=definition.code,
                    off_peak=off_peak or pgettext("field", "none"),
                )
            )
    for __, (place, message) in sorted(latest.items()):
        own = [times for times in catalogue(work).all_switching_times if times.code == message.code]
        try:
            times = switching_times(message, _off_peak(work, message), own[-1].postcodes if own else frozenset())
            times = replace(times, by_point=bool(own) and own[-1].by_point)
            lines += save_switching_times(work, times, origin=place).notes
        except Refused as error:
            problems.append(_("{place}: {error}", place=place, error=error))
    if problems:
        raise Refused(_("the switching times cannot be imported:"), problems)
    note_as_known(work, (code for __, code in latest))
    return lines or [_("The overview names no definitions.")]


def _read(
    files: Sequence[tuple[str, bytes]], wanted: Collection[str], read: Callable[[Unit], T], among_others: bool = False
) -> tuple[list[_Read[T]], list[str]]:
    found = []
    problems: list[str] = []
    for name, content in files:
        try:
            for unit in units(read_interchange(content)):
                place = _("{name}, Vorgang {number}", name=name, number=unit.number)
                if unit.pruefidentifikator not in wanted:
                    if among_others:
                        continue
                    what = unit.pruefidentifikator or unit.message.message_type
                    problems.append(
                        _(
                            "{place}: it is a {what}, but this import takes {wanted}",
                            place=place,
                            what=what,
                            wanted=joined(wanted, _(" and ")),
                        )
                    )
                    continue
                try:
                    found.append(_Read(place, unit.header, read(unit)))
                except ContentFault as fault:
                    problems.append(_("{place}: {fault}", place=place, fault=fault))
        except SyntaxFault as fault:
            problems.append(_("{name}: {fault}", name=name, fault=fault))
    return found, problems


def _read_utilts(unit: Unit) -> DefinitionOverview | RolledOutDefinition:
    return DefinitionOverview.read(unit) if unit.pruefidentifikator == "25004" else RolledOutDefinition.read(unit)


def _off_peak(work: UnitOfWork, message: RolledOutDefinition) -> list[str]:
    stored = work.key_values.get(f"{_REGISTERS} {message.code}")
    registers: dict[str, bool] = json.loads(stored) if stored else {HT: False, NT: True}
    if unknown := sorted({register for __, register in (*message.daily, *message.switches)} - registers.keys()):
        raise Refused(
            _("it is unknown whether register {unknown} is HT or NT; import the 25004 as well", unknown=joined(unknown))
        )
    return [code for code, is_off_peak in registers.items() if is_off_peak]


def overwritten(
    work: UnitOfWork, timeline: Timeline, header: Header, message: BillingData, notes: dict[str, None]
) -> Timeline:
    """The timeline after one supplier's view. Where it has no data, only that supplier's own supply ends."""
    check_malo(message.malo)
    supplier = _supplier(work, header.recipient, notes)
    if header.sender != work.settings.operator.mp_id:
        notes[_("The sender {sender} is not our MP-ID.", sender=header.sender)] = None
    last = None
    for piece in message.slices:
        start, end = piece.start, piece.end or FOREVER
        if piece.data is None:
            timeline = timeline.map(start, end, lambda data: _released(data) if data.supplier == supplier else data)
            if last and not timeline.between(start, end):
                timeline = timeline.put(start, end, _released(last))  # the point stays in the grid
            continue
        for other in {s.data.supplier for s in timeline.between(start, end)} - {supplier, None}:
            notes[
                _(
                    "{malo}: {supplier} replaces {other} from {start}, as its message is the later.",
                    malo=message.malo,
                    supplier=supplier,
                    other=other,
                    start=start,
                )
            ] = None
        # Values that the message lacks come from the register: from that period, or else from the day before.
        known = timeline.between(start, end)
        timeline = timeline.put(start, end, timeline.on(start - DAY) or PointData())
        for period in known:
            timeline = timeline.put(*period)
        for first, until, old in timeline.between(start, end):
            last = _point(work, old, supplier, message.generating, piece.data, first, notes)
            timeline = timeline.put(first, until, last)
    return timeline


def _released(data: PointData) -> PointData:
    return replace(data, supplier=None, bilanzkreis=None)


def _supplier(work: UnitOfWork, mp_id: str, notes: dict[str, None]) -> str:
    if check_mp_id(mp_id) == work.settings.operator.mp_id:
        raise Refused(_("it is addressed to us, so it does not name the point's supplier"))
    partner = work.partners.get(mp_id)
    if partner is None:
        work.partners.save(Partner(mp_id, mp_id, Role.LF))
        notes[_("Supplier {mp_id} was created.", mp_id=mp_id)] = None
    elif partner.role is not Role.LF:
        raise Refused(_("its recipient {mp_id} is no supplier", mp_id=mp_id))
    return mp_id


def _point(
    work: UnitOfWork,
    old: PointData,
    supplier: str,
    generating: bool,
    data: BalancingData,
    day: date,
    notes: dict[str, None],
) -> PointData:
    """What the messages do not carry, such as the postcode or a plant's power, stays as the register has it."""
    known = catalogue(work)
    values = stated_values(data, known)
    if not data.metered and "profile" not in values:
        raise Refused(_("the time slice from {day} names no profile", day=day))
    for field in values.keys() & set(PROFILE_FIELDS):
        values[field] = work.settings.changes.imported_profile_codes.get(values[field], values[field])
    heating = data.temperature_profile
    point = replace(
        old,
        supplier=supplier,
        bilanzkreis=_bilanzkreis(work, supplier, data.bilanzkreis, notes),
        profile=values.get("profile"),
        heating_profile=values.get("heating_profile") or None,
        annual_kwh=values.get("annual_kwh"),
        specific_work=values.get("specific_work"),
        station=heating.station.code if heating and heating.station else old.station,
        generating=generating,
    )
    problems = [*point_problems(point, known), *unstorable(point)]
    if any(name and name not in known.profiles for name in (point.profile, point.heating_profile)):
        problems.append(_("if we have that profile under another code, name it in changes.imported_profile_codes"))
    if problems:
        raise Refused(_("the time slice from {day}: {problems}", day=day, problems=joined(problems, "; ")))
    for name, stated in ((point.profile, data.profile), (point.heating_profile or point.profile, heating)):
        if name and stated and stated.analytic != (known.method(name, day) is Method.ANALYTIC):
            notes[_("The messages give {name} another method than ours; `change method` sets it.", name=name)] = None
    return point


def _bilanzkreis(work: UnitOfWork, supplier: str, stated: str, notes: dict[str, None]) -> str:
    permitted = {permit.bilanzkreis for permit in work.partners.permits(supplier)}
    if stated:
        if check_eic(stated, kind="X") not in permitted:
            work.partners.grant(Permit(supplier, stated))
        return stated
    if len(permitted) != 1:  # UTILMD S1 carried none
        raise Refused(
            _(
                "it names no Bilanzkreis, and {supplier} has {count}; give it one by `import partners`",
                supplier=supplier,
                count=len(permitted),
            )
        )
    notes[_("Where no Bilanzkreis is named, the only one of {supplier} was taken.", supplier=supplier)] = None
    return permitted.pop()
