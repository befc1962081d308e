"""Market partners, and which supplier may use which Bilanzkreis (Zuordnungsermächtigung)."""

from dataclasses import asdict
from datetime import date
from typing import Any, NamedTuple

from sqlalchemy import (
    JSON,
    Boolean,
    Column,
    Connection,
    Date,
    String,
    Table,
    bindparam,
    delete,
    insert,
    select,
    update,
)

from adapter.register import BEGINNING, FOREVER, Partner, Role
from adapter.store.base import Id, metadata
from adapter.store.key_values import KeyValues

partner = Table(
    "partner",
    metadata,
    Column("mp_id", String, primary_key=True),
    Column("name", String, nullable=False),
    Column("role", String, nullable=False),
    Column("emails", JSON, nullable=False),
    Column("transport", String),
    Column("schedule_copy", Boolean, nullable=False),
    Column("street", String),
    Column("house_number", String),
    Column("postcode", String),
    Column("city", String),
    Column("vat_id", String),
    Column("reseller", Boolean, nullable=False),
    Column("self_billing", Boolean, nullable=False),
    Column("debtor_number", String),
    Column("api_url", String),
)

permit = Table(
    "permit",
    metadata,
    Column("id", Id, primary_key=True),
    Column("supplier", String, nullable=False, index=True),
    Column("bilanzkreis", String, nullable=False),
    Column("series_type", String),
    Column("valid_from", Date, nullable=False),
    Column("valid_to", Date, nullable=False),
)

_BKV_OF = "bkv-of "  # with the Bilanzkreis
_GET = select(partner).where(partner.c.mp_id == bindparam("mp_id"))
_PERMITS = select(*list(permit.c)[1:]).order_by(permit.c.id)
_PERMITS_OF = _PERMITS.where(permit.c.supplier == bindparam("supplier"))


class Permit(NamedTuple):
    supplier: str
    bilanzkreis: str
    series_type: str | None = None  # SLS, TLS, SES, …; None: all
    start: date = BEGINNING
    end: date = FOREVER


class Partners:
    """Answers are remembered for the transaction, since a batch asks about the same sender again and again."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._partners: dict[str, Partner | None] = {}
        self._permits: dict[str, list[Permit]] = {}

    def forget(self) -> None:
        """Call after a rollback to a savepoint."""
        self._partners.clear()
        self._permits.clear()

    def get(self, mp_id: str) -> Partner | None:
        if mp_id not in self._partners:
            row = self._connection.execute(_GET, {"mp_id": mp_id}).mappings().first()
            self._partners[mp_id] = _partner(dict(row)) if row else None
        return self._partners[mp_id]

    def all(self, *roles: Role) -> list[Partner]:
        """By MP-ID; of these roles only, if any are given."""
        rows = self._connection.execute(select(partner).order_by(partner.c.mp_id)).mappings()
        return [_partner(dict(row)) for row in rows if not roles or row["role"] in roles]

    def save(self, value: Partner) -> None:
        row = {**asdict(value), "role": value.role.value}
        statement = update(partner).where(partner.c.mp_id == value.mp_id) if self.get(value.mp_id) else insert(partner)
        self._connection.execute(statement, row)
        self._partners[value.mp_id] = value

    def bkv_of(self, bilanzkreis: str) -> str | None:
        return KeyValues(self._connection).get(_BKV_OF + bilanzkreis)

    def set_bkv(self, bilanzkreis: str, mp_id: str) -> None:
        KeyValues(self._connection).set(_BKV_OF + bilanzkreis, mp_id)

    def permits(self, supplier: str | None = None) -> list[Permit]:
        if supplier is None:
            return [Permit(*row) for row in self._connection.execute(_PERMITS)]
        if supplier not in self._permits:
            rows = self._connection.execute(_PERMITS_OF, {"supplier": supplier})
            self._permits[supplier] = [Permit(*row) for row in rows]
        return self._permits[supplier]

    def permitted(self, supplier: str, bilanzkreis: str, day: date, series_type: str | None = None) -> bool:
        return any(
            p.bilanzkreis == bilanzkreis
            and p.start <= day < p.end
            and (series_type is None or p.series_type in (None, series_type))
            for p in self.permits(supplier)
        )

    def grant(self, granted: Permit) -> None:
        if granted not in (permits := self.permits(granted.supplier)):
            self.set_permits(granted.supplier, [*permits, granted])

    def set_permits(self, supplier: str, permits: list[Permit]) -> None:
        """Replace all permits of a supplier."""
        self._connection.execute(delete(permit).where(permit.c.supplier == supplier))
        names = [column.name for column in permit.c][1:]
        if permits:
            self._connection.execute(insert(permit), [dict(zip(names, p, strict=True)) for p in permits])
        self._permits.pop(supplier, None)


def _partner(row: dict[str, Any]) -> Partner:
    return Partner(**{**row, "role": Role(row["role"]), "emails": tuple(row["emails"])})
