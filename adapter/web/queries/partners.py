"""Market partners: their list, and one partner's page."""

from dataclasses import dataclass
from datetime import date

from sqlalchemy import func, select

from adapter.calendar import DAY
from adapter.engine.work import Snapshot
from adapter.partners.use_cases import ShownPartner, list_partners
from adapter.register import BEGINNING, FOREVER, Partner, Role
from adapter.store.search_index import plain
from adapter.store.weight_steps import counting_from, weight_step
from adapter.web.inputs import Text
from adapter.web.queries.rows import Column, Gathered, Wanted
from adapter.wording import term
from messages.text import _


@dataclass(frozen=True)
class ShownPermit:
    bilanzkreis: str
    series_type: str | None  # None: all
    first: date | None
    last: date | None


@dataclass(frozen=True)
class PartnerPage:
    partner: ShownPartner
    settings: Partner  # as imported: how we reach it, and how we bill it
    permits: list[ShownPermit]
    points: dict[str, int]  # balanced by profile today, by Bilanzkreis


class WantedPartners(Wanted):
    q: Text | None = None
    role: Role | None = None


_COLUMNS: list[Column[ShownPartner]] = [
    Column("name", "Name", lambda partner: partner.name),
    Column("mp_id", "MP-ID", lambda partner: partner.mp_id),
    Column("role", _("Market role"), lambda partner: term(partner.role)),
    Column("city", _("Town"), lambda partner: partner.city),
    Column("vat_id", _("VAT ID"), lambda partner: partner.vat_id),
]


def partner_rows(snapshot: Snapshot, wanted: WantedPartners) -> Gathered[ShownPartner]:
    """A grid has a few hundred partners, which need no index."""
    words = plain(wanted.q or "").split()

    def fits(partner: ShownPartner) -> bool:
        text = plain(" ".join((partner.name, partner.mp_id, partner.city or "")))
        return wanted.role in (None, partner.role) and all(word in text for word in words)

    return Gathered(_COLUMNS, "name", [] if wanted.q and not words else list(filter(fits, list_partners(snapshot))))


def partner_page(snapshot: Snapshot, mp_id: str) -> PartnerPage | None:
    if (settings := snapshot.partners.get(mp_id)) is None:
        return None
    [partner] = (one for one in list_partners(snapshot) if one.mp_id == mp_id)
    permits = [
        ShownPermit(
            one.bilanzkreis,
            one.series_type,
            None if one.start == BEGINNING else one.start,
            None if one.end == FOREVER else one.end - DAY,
        )
        for one in snapshot.partners.permits(mp_id)
        if one.start < one.end
    ]
    c = weight_step.c
    counts = select(c.bilanzkreis, func.sum(c.points)).where(c.supplier == mp_id, counting_from(snapshot.today))
    rows = snapshot.connection.execute(counts.group_by(c.bilanzkreis).order_by(c.bilanzkreis))
    return PartnerPage(partner, settings, permits, {bilanzkreis: int(count) for bilanzkreis, count in rows if count})


def name_of(snapshot: Snapshot, mp_id: str | None) -> str | None:
    partner = snapshot.partners.get(mp_id) if mp_id else None
    return partner.name if partner else mp_id and term(mp_id)
