"""`import partners`."""

from dataclasses import fields, replace
from typing import Any

from adapter.engine.importing import Importer, ImportOptions, Receipt, Upload
from adapter.engine.work import UnitOfWork
from adapter.imports.columns import PARTNER_COLUMNS
from adapter.register import Partner, Role
from adapter.store.partners import Permit
from adapter.tables import read_table
from messages.text import _, ngettext

_FIELDS = [field.name for field in fields(Partner) if field.name != "emails"]


def permit(work: UnitOfWork, supplier: str, bilanzkreis: str) -> bool:
    """Grant the Zuordnungsermächtigung unless one was ever recorded: a file must not undo its withdrawal."""
    if any(known.bilanzkreis == bilanzkreis for known in work.partners.permits(supplier)):
        return False
    work.partners.grant(Permit(supplier, bilanzkreis))
    return True


def _import(work: UnitOfWork, upload: Upload, options: ImportOptions) -> list[Receipt]:
    """A supplier or a BKV has one row for each Bilanzkreis. An empty cell keeps what is stored."""
    table = read_table(upload.name, upload.data, PARTNER_COLUMNS, options)
    stated: dict[str, dict[str, Any]] = {}
    emails: dict[str, dict[str, None]] = {}
    permits = []
    responsible: dict[str, str] = {}
    for row in table:
        mp_id = row["mp_id"]
        values = stated.setdefault(mp_id, {})
        for name in _FIELDS:
            if row[name] is not None and values.setdefault(name, row[name]) != row[name]:
                table.reject(
                    row,
                    _("an earlier row gives {mp_id} another value: {values}", mp_id=mp_id, values=values[name]),
                    name,
                )
        emails.setdefault(mp_id, {}).update(dict.fromkeys(row["email"] or ()))
        known = work.partners.get(mp_id)
        if known and known.role is not row["role"] and work.partners.permits(mp_id):
            table.reject(
                row,
                _("{mp_id} is a supplier with a Bilanzkreis; each role has an MP-ID of its own", mp_id=mp_id),
                "role",
            )
        if row["transport"] == "mail" and not emails[mp_id] and not (known and known.emails):
            table.reject(row, _("the transport mail needs an address"), "email")
        if row["bilanzkreis"] and row["role"] is Role.LF:
            permits.append((mp_id, row["bilanzkreis"]))
        elif row["bilanzkreis"] and row["role"] is Role.BKV:
            if (other := responsible.setdefault(row["bilanzkreis"], mp_id)) != mp_id:
                table.reject(row, _("an earlier row names {mp_id} as its BKV", mp_id=other), "bilanzkreis")
        elif row["bilanzkreis"]:
            table.assume(_("A Bilanzkreis counts only for a supplier or a BKV; those of other roles were not used."))

    new = changed = 0
    for mp_id, values in stated.items():
        known = work.partners.get(mp_id)
        values |= {"emails": tuple(emails[mp_id])} if emails[mp_id] else {}
        if (partner := replace(known, **values) if known else Partner(**values)) != known:
            work.partners.save(partner)
            new, changed = new + (not known), changed + bool(known)
    for bilanzkreis, mp_id in responsible.items():
        work.partners.set_bkv(bilanzkreis, mp_id)
    granted = sum(permit(work, supplier, bilanzkreis) for supplier, bilanzkreis in permits)
    note = _(
        "{new:,} new, {changed:,} changed; new Zuordnungsermächtigungen: {granted:,}",
        new=new,
        changed=changed,
        granted=granted,
    )
    return [Receipt(ngettext("partner", "partners", len(stated)), len(stated), assumed=table.assumed, notes=[note])]


PARTNERS = Importer("partners", "Market partners, and their Bilanzkreise.", _import, columns=PARTNER_COLUMNS)
