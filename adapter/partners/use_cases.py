"""What commands and the console can do with market partners."""

from dataclasses import dataclass

from adapter.engine.work import Snapshot
from adapter.partners.sheets import SheetOrder, send_sheet, sheet_of

__all__ = ["SheetOrder", "ShownContact", "ShownPartner", "list_partners", "send_sheet"]


@dataclass(frozen=True, slots=True)
class ShownContact:
    topic: str
    department: str
    email: str
    phone: str


@dataclass(frozen=True, slots=True)
class ShownPartner:
    mp_id: str
    name: str
    role: str
    street: str | None
    house_number: str | None
    postcode: str | None
    city: str | None
    vat_id: str | None
    api_url: str | None
    # From the partner's PARTIN, if it has sent one.
    version: int | None
    tax_number: str | None
    iban: str | None
    contacts: list[ShownContact]


def list_partners(snapshot: Snapshot) -> list[ShownPartner]:
    shown = []
    for one in snapshot.partners.all():
        sheet = sheet_of(snapshot, one.mp_id)
        company = sheet.company if sheet else None
        shown.append(
            ShownPartner(
                *(one.mp_id, one.name, one.role.value, one.street, one.house_number, one.postcode, one.city),
                vat_id=one.vat_id,
                api_url=one.api_url,
                version=sheet.version if sheet else None,
                tax_number=(company.tax_number or None) if company else None,
                iban=company.iban if company else None,
                contacts=[ShownContact(*contact) for contact in company.contacts] if company else [],
            )
        )
    return shown
