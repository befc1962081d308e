"""The MaBiS-Zählpunkte that name our series: making, activating and ending them."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from datetime import date
from typing import Any, NamedTuple

from sqlalchemy import Connection

from adapter.calendar import at
from adapter.engine.feature import Action, Incoming, TaskKind
from adapter.engine.holds import refuse_if_held
from adapter.engine.tasks import TICK_OFF
from adapter.engine.work import Snapshot, UnitOfWork
from adapter.errors import Refused
from adapter.profiles.rules.base import ProfileKind
from adapter.register import BEGINNING, FOREVER, Role
from adapter.reporting.mabis.dispatch import biko, bilanzierungsgebiet
from adapter.reporting.store.mabis import KINDS, SERIES_TYPES, ActivationState, Mabis, Zaehlpunkt
from adapter.store.key_values import KeyValues
from adapter.store.tasks import Task
from messages.edifact import ContentFault
from messages.identifiers import InvalidIdentifier, check_eic
from messages.mabis import Activation, ActivationAnswer, BalanceType, Deactivation, SeriesType, is_zaehlpunkt
from messages.text import _, joined

_LEAD_WORKING_DAYS = 2  # between activation and first series (tree E_0038, step 3)
_SERIAL = "mabis-zaehlpunkt-serial"
_ADOPTED_FROM = "mabis-adopted-from "  # with the Zählpunkt
_TAKEN_OVER = "mabis-taken-over "  # with the month


class SeriesKey(NamedTuple):
    """What a Zählpunkt stands for within our Bilanzierungsgebiet."""

    bilanzkreis: str
    supplier: str | None  # None: the whole Bilanzkreis
    kind: ProfileKind


def _request_again(work: UnitOfWork, task: Task, _values: Mapping[str, str]) -> None:
    refused = _existing(work, task.key)
    if refused.state == ActivationState.REFUSED:
        _activate(work, refused, refused.active_from)
        make_months_due(work, refused.active_from)


ACTIVATION_REFUSED = TaskKind(
    "mabis.activation-refused",
    _(
        "The BIKO refused to activate {zaehlpunkt} for {bilanzkreis} {series_type}, with {code}. Its series "
        "waits. If the BIKO knows the series under another ID, enter that with `mabis adopt`."
    ),
    (Action("activate", _("Ask again"), _request_again), TICK_OFF),
)
DEACTIVATION_REFUSED = TaskKind(
    "mabis.deactivation-refused",
    _("The BIKO refused to deactivate {zaehlpunkt} for {bilanzkreis} {series_type}, with {code}. It stays active."),
)


def zaehlpunkte_in_use(snapshot: Snapshot) -> dict[SeriesKey, Zaehlpunkt]:
    """Those of profile sums, without those that an adopted one has replaced."""
    found = Mabis(snapshot.connection).zaehlpunkte(list(KINDS))
    return {SeriesKey(z.bilanzkreis, z.supplier, z.kind): z for z in found if z.active_from < z.active_to}


def ensure_active(work: UnitOfWork, keys: Iterable[SeriesKey], month: date) -> dict[SeriesKey, Zaehlpunkt]:
    """Activate what the month's series need, and return all Zählpunkte."""
    known = zaehlpunkte_in_use(work)
    for key in sorted(keys, key=lambda key: (key.bilanzkreis, key.supplier or "", key.kind)):
        zaehlpunkt = known.get(key) or _new(work, key.bilanzkreis, key.supplier, SERIES_TYPES[key.kind].value)
        known[key] = _made_active(work, zaehlpunkt, month)
    return known


def ensure_balance_active(
    work: UnitOfWork, series_type: BalanceType, bilanzkreis: str, month: date
) -> Zaehlpunkt | None:
    """Likewise for the losses or the difference. None if the Zählpunkt was adopted from a later month."""
    zaehlpunkt = _holder(work, bilanzkreis, None, series_type) or _new(work, bilanzkreis, None, series_type.value)
    adopted_from = work.key_values.get(_ADOPTED_FROM + zaehlpunkt.id)
    return None if adopted_from and month < date.fromisoformat(adopted_from) else _made_active(work, zaehlpunkt, month)


def _made_active(work: UnitOfWork, zaehlpunkt: Zaehlpunkt, month: date) -> Zaehlpunkt:
    if not zaehlpunkt.covers(month) and zaehlpunkt.state != ActivationState.REFUSED:
        return _activate(work, zaehlpunkt, month)
    if _requested_of_wrong_biko(work, zaehlpunkt):
        work.close_task(ACTIVATION_REFUSED, zaehlpunkt.id)
        return _activate(work, zaehlpunkt, min(month, zaehlpunkt.active_from))
    return zaehlpunkt


def _holder(snapshot: Snapshot, bilanzkreis: str, supplier: str | None, series_type: str) -> Zaehlpunkt | None:
    """The Zählpunkt that a series has, unless an adopted one has replaced it."""
    in_use = (z for z in Mabis(snapshot.connection).zaehlpunkte([series_type]) if z.active_from < z.active_to)
    return next((z for z in in_use if (z.bilanzkreis, z.supplier) == (bilanzkreis, supplier)), None)


def adopted_later(snapshot: Snapshot, month: date) -> set[SeriesKey]:
    """The series whose Zählpunkt was adopted from a later month. This month is the previous system's to report."""
    starts = snapshot.key_values.starting_with(_ADOPTED_FROM)

    def is_later(zaehlpunkt: Zaehlpunkt) -> bool:
        if zaehlpunkt.id in starts:
            return month < date.fromisoformat(starts[zaehlpunkt.id])
        return zaehlpunkt.request is None and month < zaehlpunkt.active_from  # adopted by release 0.1

    later = {key for key, zaehlpunkt in zaehlpunkte_in_use(snapshot).items() if is_later(zaehlpunkt)}
    ours = taken_over(snapshot, month)
    return {key for key in later if key.bilanzkreis not in ours}


def adopted_for(snapshot: Snapshot, month: date) -> set[str]:
    """The Bilanzkreise whose Zählpunkte are all the previous system's own, and were active in the month."""
    adopted = snapshot.key_values.starting_with(_ADOPTED_FROM)
    wholes = [one for key, one in zaehlpunkte_in_use(snapshot).items() if key.supplier is None and one.covers(month)]
    return {one.bilanzkreis for one in wholes} - {one.bilanzkreis for one in wholes if one.id not in adopted}


def take_over(work: UnitOfWork, month: date, bilanzkreise: Iterable[str]) -> None:
    """We report these Bilanzkreise for a month whose other series stay the previous system's."""
    work.key_values.set(f"{_TAKEN_OVER}{month}", " ".join(sorted({*taken_over(work, month), *bilanzkreise})))


def taken_over(snapshot: Snapshot, month: date) -> list[str]:
    return (snapshot.key_values.get(f"{_TAKEN_OVER}{month}") or "").split()


def leave_to_previous_system(work: UnitOfWork, until: date) -> None:
    """It has gone on reporting the adopted Zählpunkte, for the months before this one."""
    for name, start in work.key_values.starting_with(_ADOPTED_FROM).items():
        work.key_values.set(_ADOPTED_FROM + name, max(start, until.isoformat()))


def is_among(key: SeriesKey, keys: Collection[SeriesKey]) -> bool:
    """Whether the series, or that of its whole Bilanzkreis, is one of these."""
    return key in keys or key._replace(supplier=None) in keys


def _requested_of_wrong_biko(snapshot: Snapshot, zaehlpunkt: Zaehlpunkt) -> bool:
    if zaehlpunkt.state == ActivationState.ACTIVE or zaehlpunkt.request is None:
        return False
    request = snapshot.journal.sent(zaehlpunkt.request)
    return request is not None and request.partner != biko(snapshot)


def adopt(
    work: UnitOfWork,
    name: str,
    bilanzkreis: str,
    supplier: str | None,
    series_type: str,
    start: date,
    *,
    active_from: date | None = None,
    active_to: date = FOREVER,
) -> None:
    """Go on from `start` with a Zählpunkt that a previous system has activated, then or earlier. Nothing is sent."""
    if problems := list(_adoption_problems(work, name, bilanzkreis, supplier, series_type)):
        raise Refused(_("{name} cannot be adopted:", name=name), problems)
    store = Mabis(work.connection)
    if ours := _holder(work, bilanzkreis, supplier, series_type):
        if ours.state != ActivationState.REFUSED:
            raise Refused(_("this series already has the Zählpunkt {ours}", ours=ours.id))
        store.save_zaehlpunkt(replace(ours, active_to=ours.active_from))
        work.close_task(ACTIVATION_REFUSED, ours.id)
    store.save_zaehlpunkt(
        Zaehlpunkt(
            name,
            bilanzkreis,
            supplier,
            series_type,
            active_from or start,
            active_to,
            ActivationState.ACTIVE.value,
            None,
            work.now,
        )
    )
    work.key_values.set(_ADOPTED_FROM + name, start.isoformat())
    make_months_due(work, min(start, ours.active_from) if ours else start)
    work.audit("mabis.adopt", zaehlpunkt=name, bilanzkreis=bilanzkreis, supplier=supplier, series_type=series_type)


def deactivate(work: UnitOfWork, name: str, end: date) -> None:
    """End a Zählpunkt before the month `end`. Until then, a series without points is sent as zeros."""
    store, zaehlpunkt = Mabis(work.connection), _existing(work, name)
    if end <= zaehlpunkt.active_from:
        raise Refused(
            _("{name} is active only from {active_from:%Y-%m}", name=name, active_from=zaehlpunkt.active_from)
        )
    if later := store.versions(end, FOREVER, name):
        raise Refused(_("{name} already has a series for {month:%Y-%m}", name=name, month=later[-1].month))
    request = Deactivation(work.number(), name, end)
    work.send(zaehlpunkt.supplier or biko(work), request)
    store.save_zaehlpunkt(replace(zaehlpunkt, active_to=end, request=request.number))
    work.audit("mabis.deactivate", zaehlpunkt=name, end=end)


def take_answer(work: UnitOfWork, incoming: Incoming) -> None:
    answer = ActivationAnswer.read(incoming.unit)
    zaehlpunkt = addressed(work, answer.zaehlpunkt, incoming.sender)
    if answer.request != zaehlpunkt.request:
        if work.journal.sent(answer.request) is None:
            raise ContentFault("Z33", _("we sent no Vorgang {request}", request=answer.request), value=answer.request)
        return  # a later request has overtaken the one that it answers
    store = Mabis(work.connection)
    if answer.in_effect:
        store.save_zaehlpunkt(replace(zaehlpunkt, state=ActivationState.ACTIVE.value))
        return
    if zaehlpunkt.active_to == FOREVER:
        kind, zaehlpunkt = ACTIVATION_REFUSED, replace(zaehlpunkt, state=ActivationState.REFUSED.value)
    else:
        kind, zaehlpunkt = DEACTIVATION_REFUSED, replace(zaehlpunkt, active_to=FOREVER)
    store.save_zaehlpunkt(zaehlpunkt)
    work.open_task(kind, zaehlpunkt.id, code=f"{answer.code}:{answer.tree}", **task_details(zaehlpunkt, incoming))


def addressed(snapshot: Snapshot, name: str, sender: str) -> Zaehlpunkt:
    """The Zählpunkt of which a partner writes. Only the recipient of its series may."""
    zaehlpunkt = Mabis(snapshot.connection).zaehlpunkt(name)
    if zaehlpunkt is None:
        raise ContentFault("Z10", _("the MaBiS-Zählpunkt {name} is unknown", name=name), value=name)
    if sender != (zaehlpunkt.supplier or biko(snapshot)):
        raise ContentFault(
            "Z17", _("the series of {name} does not go to {sender}", name=name, sender=sender), value=name
        )
    return zaehlpunkt


def task_details(zaehlpunkt: Zaehlpunkt, incoming: Incoming) -> dict[str, Any]:
    """What a task says about the series and the message that raised it."""
    return {
        "partner": incoming.sender,
        "inbox_id": incoming.inbox_id,
        "zaehlpunkt": zaehlpunkt.id,
        "bilanzkreis": zaehlpunkt.bilanzkreis,
        "series_type": zaehlpunkt.series_type,
    }


def skip_serials(connection: Connection, count: int) -> None:
    key_values = KeyValues(connection)
    key_values.set(_SERIAL, int(key_values.get(_SERIAL) or 0) + count)


def _new(work: UnitOfWork, bilanzkreis: str, supplier: str | None, series_type: str) -> Zaehlpunkt:
    serial = int(work.key_values.get(_SERIAL) or 0) + 1
    work.key_values.set(_SERIAL, serial)
    name = f"{work.settings.mabis.zaehlpunkt_prefix}{work.settings.operator.mp_id}{serial:07d}"
    return Zaehlpunkt(name, bilanzkreis, supplier, series_type, BEGINNING, BEGINNING, "", None, work.now)


def _activate(work: UnitOfWork, zaehlpunkt: Zaehlpunkt, month: date) -> Zaehlpunkt:
    """The BIKO answers, and takes series only two working days later. A supplier takes them at once."""
    settings, for_supplier = work.settings, zaehlpunkt.supplier is not None
    refuse_if_held(work)
    request = Activation(
        number=work.number(),
        zaehlpunkt=zaehlpunkt.id,
        start=month,
        control_area=settings.operator.control_area_eic,
        bilanzierungsgebiet=bilanzierungsgebiet(work),
        bilanzkreis=zaehlpunkt.bilanzkreis,
        series_type=(SeriesType if zaehlpunkt.series_type in KINDS else BalanceType)(zaehlpunkt.series_type),
        for_supplier=for_supplier,
    )
    work.send(zaehlpunkt.supplier or biko(work), request)
    after_lead = at(settings.market_calendar.working_day(work.today, _LEAD_WORKING_DAYS), settings.mabis.send_time)
    activated = replace(
        zaehlpunkt,
        active_from=month,
        active_to=FOREVER,
        state=(ActivationState.ACTIVE if for_supplier else ActivationState.REQUESTED).value,
        request=request.number,
        usable_at=work.now if for_supplier else after_lead,
    )
    Mabis(work.connection).save_zaehlpunkt(activated)
    return activated


def make_months_due(work: UnitOfWork, start: date) -> None:
    store = Mabis(work.connection)
    for month in store.due_times():
        if month >= start:
            store.update_month(month, due_at=work.now)


def _existing(snapshot: Snapshot, name: str) -> Zaehlpunkt:
    if zaehlpunkt := Mabis(snapshot.connection).zaehlpunkt(name):
        return zaehlpunkt
    raise Refused(_("there is no MaBiS-Zählpunkt {name}; `mabis zaehlpunkte` lists them", name=name))


def _adoption_problems(
    snapshot: Snapshot, name: str, bilanzkreis: str, supplier: str | None, series_type: str
) -> Iterable[str]:
    if not is_zaehlpunkt(name):
        yield "a Zählpunkt is a country code, 11 digits, and 20 digits or capitals"
    elif Mabis(snapshot.connection).zaehlpunkt(name):
        yield _("it is already in use")
    try:
        check_eic(bilanzkreis)
    except InvalidIdentifier as error:
        yield str(error)
    if supplier and ((partner := snapshot.partners.get(supplier)) is None or partner.role is not Role.LF):
        yield _("{supplier} is not a known supplier", supplier=supplier)
    if series_type not in (types := [*KINDS] if supplier else [*KINDS, *BalanceType]):
        yield _("the series type must be one of {kinds}", kinds=joined(types))
