"""Kommunikationsdatenblätter (PARTIN): partners' sheets keep their records current, and ours goes to each of them."""

import hashlib
import json
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import date

from pydantic import TypeAdapter

from adapter.calendar import DAY, midnight
from adapter.engine.feature import Incoming, TaskKind
from adapter.engine.home import Home
from adapter.engine.work import Snapshot, UnitOfWork
from adapter.errors import Refused
from adapter.master_data.use_cases import list_suppliers
from adapter.register import Partner
from adapter.register.partner import is_vat_id
from adapter.settings import Settings
from adapter.store.deadlines import Deadline
from adapter.store.revisions import Cause
from messages.edifact import ContentFault
from messages.partin import TOPICS, Company, Contact, PartnerSheet, operators_topics
from messages.text import _
from messages.utilmd.parts import Address

SHEET_DUE = "partners.sheet"
_THEIRS = "partner-sheet "  # with the MP-ID: the sheet in force
_OURS = "own-sheet"  # our latest version, its digest and its first day
_SENT = "own-sheet-sent "  # with the MP-ID: the version that it was sent last
_STORED = TypeAdapter(PartnerSheet)

DOUBTFUL = TaskKind("partners.sheet-doubtful", _("Please check version {version} of {partner}'s PARTIN: {doubts}."))
WITHDRAWN = TaskKind(
    "partners.sheet-withdrawn",
    _("{partner} has withdrawn its PARTIN, and may have left the market. We keep its record as it was."),
)


@dataclass(frozen=True, slots=True)
class SheetOrder:
    partner: str | None = None  # None: all partners


def take_sheet(work: UnitOfWork, incoming: Incoming) -> None:
    sheet, partner = PartnerSheet.read(incoming.unit), work.partners.get(incoming.sender)
    if partner is None or partner.role != sheet.role:
        raise ContentFault("Z37", _("we do not know the sender in the role {role}", role=sheet.role))
    incoming.share()
    if sheet.valid_from and sheet.valid_from > work.today:
        key, stored = f"{partner.mp_id} {sheet.version}", _STORED.dump_json(sheet).decode()
        work.deadlines.set(SHEET_DUE, key, midnight(sheet.valid_from), sheet=stored)
    else:
        _apply(work, partner, sheet)


def apply_due(work: UnitOfWork, deadline: Deadline) -> None:
    if partner := work.partners.get(deadline.key.split()[0]):
        _apply(work, partner, _STORED.validate_json(deadline.details["sheet"]))


def sheet_of(snapshot: Snapshot, mp_id: str) -> PartnerSheet | None:
    stored = snapshot.key_values.get(_THEIRS + mp_id)
    return _STORED.validate_json(stored) if stored else None


def send_sheet(work: UnitOfWork, order: SheetOrder) -> list[str]:
    """Send our sheet, also to those who have this version. Returns their MP-IDs."""
    if not work.settings.partin.send:
        raise Refused(_("partin.send is off in operator.toml"))
    partners = [partner for partner in _recipients(work) if order.partner in (None, partner.mp_id)]
    if order.partner and not partners:
        raise Refused(_("{mp_id} is not a known partner that takes EDIFACT", mp_id=order.partner))
    _send(work, partners)
    work.audit("partners.send", partner=order.partner)
    return [partner.mp_id for partner in partners]


def send_news(home: Home) -> None:
    """Send our sheet to new partners, and to all when the settings have changed it."""
    if not home.settings.partin.send:
        return
    with home.read() as snapshot:
        if not _behind(snapshot):
            return
    with home.write(Cause("system", "PARTIN")) as work:
        _send(work, _behind(work))


def _apply(work: UnitOfWork, partner: Partner, sheet: PartnerSheet) -> None:
    """How we reach the partner is left alone: a message must not be able to redirect our messages."""
    mp_id, company, earlier = partner.mp_id, sheet.company, sheet_of(work, partner.mp_id)
    if earlier and (sheet.version < earlier.version or replace(sheet, number=earlier.number) == earlier):
        return
    work.key_values.set(_THEIRS + mp_id, _STORED.dump_json(sheet).decode())
    if company is None:
        work.open_task(WITHDRAWN, mp_id, partner=mp_id)
        return
    work.close_task(WITHDRAWN, mp_id)
    address = company.address
    stated = {"name": company.name} | ({"vat_id": company.vat_id} if is_vat_id(company.vat_id) else {})
    if address.country == "DE":
        stated |= {name: getattr(address, name) for name in ("street", "house_number", "postcode", "city")}
    changed = {name: value or None for name, value in stated.items() if getattr(partner, name) != (value or None)}
    if changed:
        work.partners.save(replace(partner, **changed))  # type: ignore[arg-type]
        was = {name: getattr(partner, name) for name in changed}
        work.audit("partners.sheet", partner=mp_id, version=sheet.version, old=was, new=changed)
    if doubts := list(_doubts(partner, company, earlier.company if earlier else None)):
        work.open_task(DOUBTFUL, f"{mp_id} {sheet.version}", partner=mp_id, version=sheet.version, doubts=doubts)


def _doubts(partner: Partner, company: Company, earlier: Company | None) -> Iterator[str]:
    if company.vat_id and not is_vat_id(company.vat_id):
        yield _("{text!r} is not a VAT ID, and was not taken over", text=company.vat_id)
    elif partner.vat_id and company.vat_id not in ("", partner.vat_id):
        yield _("invoices now bear the VAT ID {new} in place of {old}", new=company.vat_id, old=partner.vat_id)
    if company.address.country != "DE" and not (earlier and earlier.address == company.address):
        yield _("the address is abroad, and was not taken over")
    if earlier and earlier.iban != company.iban:
        yield _("the IBAN changes from {old} to {new}", old=earlier.iban, new=company.iban)


def _recipients(snapshot: Snapshot) -> list[Partner]:
    left_out = {*list_suppliers(snapshot), snapshot.settings.operator.mp_id}
    return [partner for partner in snapshot.partners.all() if partner.mp_id not in left_out]


def _behind(snapshot: Snapshot) -> list[Partner]:
    version, sent = str(_present_version(snapshot)[0]), snapshot.key_values.starting_with(_SENT)
    return [partner for partner in _recipients(snapshot) if sent.get(partner.mp_id) != version]


def _present_version(snapshot: Snapshot) -> tuple[int, str, str]:
    """The number, digest and first day of what the settings say now."""
    first, company = snapshot.settings.partin.first_version, _our_company(snapshot.settings, TOPICS)
    digest = hashlib.sha256(repr(company).encode()).hexdigest()
    version, known, valid_from = json.loads(snapshot.key_values.get(_OURS) or '[0, "", ""]')
    if known == digest and version >= first:
        return version, digest, valid_from
    return max(version + 1, first), digest, (snapshot.today + DAY).isoformat()


def _send(work: UnitOfWork, partners: Iterable[Partner]) -> None:
    version, _digest, first_day = present = _present_version(work)
    work.key_values.set(_OURS, json.dumps(present))
    valid_from = date.fromisoformat(first_day) if version > 1 else None
    for partner in partners:
        company = _our_company(work.settings, operators_topics(partner.role, work.today))
        work.send(partner.mp_id, PartnerSheet(work.number(), "NB", version, company, valid_from, version - 1 or None))
        work.key_values.set(_SENT + partner.mp_id, version)


def _our_company(settings: Settings, topics: Iterable[str]) -> Company:
    us, keys = settings.operator, settings.partin
    desks = ((topic, keys.contacts.get(topic) or keys.contacts["default"]) for topic in topics)
    return Company(
        name=us.name or "",
        address=Address(us.street or "", us.house_number or "", us.postcode or "", us.city or ""),
        vat_id=us.vat_id or "",
        tax_number=keys.tax_number or "",
        iban=keys.iban or "",
        account_holder=us.name or "",
        bic=keys.bic or "",
        bank=keys.bank or "",
        website=keys.website or "",
        hours=tuple("".join(filter(str.isdigit, hours)) for hours in keys.hours),
        contacts=tuple(Contact(topic, desk.department, desk.email, desk.phone) for topic, desk in desks),
    )
