"""Taking back the partners and Zuordnungsermächtigungen that an import has brought or changed."""

from datetime import date

from sqlalchemy import delete, select

from adapter.engine.work import UnitOfWork
from adapter.errors import Refused
from adapter.imports.history import Footprint, PartnerState, PastImport, partner_states
from adapter.register import Partner, Role
from adapter.store.journal import journal
from adapter.store.outbox import outbox
from adapter.store.partners import Permit, partner
from adapter.store.register import STILL_KNOWN, supply
from adapter.wording import some
from messages.text import _


def take_back(work: UnitOfWork, past: PastImport, written: Footprint) -> list[str]:
    """A partner that is needed stops the undoing of `import partners`. Other imports leave it and say so."""
    if written.partners is None:
        return [_("Partners and Zuordnungsermächtigungen stay as they are.")] if past.kind == "points" else []
    if not written.partners:
        return []
    current, c = partner_states(work), supply.c
    query = select(c.supplier, c.bilanzkreis, c.msb).where(c.known_to == STILL_KNOWN).distinct()
    in_register = work.connection.execute(query).all()
    supplied = {(row.supplier, row.bilanzkreis) for row in in_register}
    named = {mp_id for row in in_register for mp_id in (row.supplier, row.msb)}
    kept: dict[str, str] = {}
    for mp_id, (before, after) in written.partners.items():
        lost = {permit[1] for permit in after["permits"]} - {permit[1] for permit in (before or {}).get("permits", ())}
        if current.get(mp_id) != after:
            kept[mp_id] = _("{mp_id}: its data have changed since", mp_id=mp_id)
        elif any((mp_id, bilanzkreis) in supplied for bilanzkreis in lost) or (before is None and mp_id in named):
            kept[mp_id] = _("{mp_id}: points in the register rely on it", mp_id=mp_id)
        elif before is None and _has_exchanged_messages(work, mp_id):
            kept[mp_id] = _("{mp_id}: messages were exchanged with it", mp_id=mp_id)
            work.partners.set_permits(mp_id, [])
        else:
            _restore(work, mp_id, before)
    if kept and past.kind == "partners":
        reason = _("import {id} cannot be taken back; correct these partners with `import partners`", id=past.id)
        raise Refused(reason, kept.values())
    notes: list[str] = [_("Partners removed, or as before: {count:,}", count=len(written.partners) - len(kept))]
    if kept:
        notes.append(_("Partners that stay, being in use or changed since: {partners}", partners=some(sorted(kept))))
    return notes


def _has_exchanged_messages(work: UnitOfWork, mp_id: str) -> bool:
    queries = (select(table.c.id).where(column == mp_id).limit(1) for table, column in _NAMING_A_PARTNER)
    return any(work.connection.execute(query).first() for query in queries)


_NAMING_A_PARTNER = ((journal, journal.c.partner), (outbox, outbox.c.recipient))


def _restore(work: UnitOfWork, mp_id: str, state: PartnerState | None) -> None:
    values = dict(state or {})
    permits = [Permit._make((*one[:3], *map(date.fromisoformat, one[3:]))) for one in values.pop("permits", ())]
    work.partners.set_permits(mp_id, permits)
    if values:
        values.update(role=Role(values["role"]), emails=tuple(values["emails"]))
        work.partners.save(Partner(**values))
    else:
        work.connection.execute(delete(partner).where(partner.c.mp_id == mp_id))
        work.partners.forget()
