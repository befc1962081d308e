"""The normalised profiles that suppliers subscribe to, and the versions that they were sent."""

from dataclasses import dataclass
from datetime import date, datetime
from typing import Any

from sqlalchemy import (
    BigInteger,
    Column,
    Connection,
    Date,
    ForeignKey,
    String,
    Table,
    UniqueConstraint,
    delete,
    insert,
    select,
)

from adapter.store.base import Id, Instant, metadata

mabis_subscription = Table(
    "mabis_subscription",
    metadata,
    Column("supplier", String, primary_key=True),
    Column("profile_group", String, primary_key=True),
)

# A version of a profile, a curve family or the definition list; and who has been sent it.
mabis_profile = Table(
    "mabis_profile",
    metadata,
    Column("id", Id, primary_key=True),
    Column("pruefidentifikator", String, nullable=False),
    Column("code", String, nullable=False),
    Column("month", Date, nullable=False),
    Column("version", Instant, nullable=False),
    Column("digest", String, nullable=False),
    Column("revision", BigInteger, nullable=False),
    UniqueConstraint("pruefidentifikator", "code", "month", "version"),
)

mabis_profile_sent = Table(
    "mabis_profile_sent",
    metadata,
    Column("profile_id", Id, ForeignKey(mabis_profile.c.id), primary_key=True, autoincrement=False),
    Column("supplier", String, primary_key=True),
)

_p = mabis_profile.c


@dataclass(frozen=True, slots=True)
class ProfileVersion:
    id: int
    pruefidentifikator: str
    code: str
    month: date
    version: datetime
    digest: str  # of its content
    revision: int


class MabisProfiles:
    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    def subscriptions(self) -> dict[str, set[str]]:
        """The profile groups of each supplier that has any."""
        found: dict[str, set[str]] = {}
        for supplier, group in self._connection.execute(select(mabis_subscription)):
            found.setdefault(supplier, set()).add(group)
        return found

    def set_subscriptions(self, supplier: str, groups: set[str]) -> None:
        self._connection.execute(delete(mabis_subscription).where(mabis_subscription.c.supplier == supplier))
        for group in sorted(groups):
            self._connection.execute(insert(mabis_subscription), {"supplier": supplier, "profile_group": group})

    def versions(self, pruefidentifikator: str, code: str) -> list[ProfileVersion]:
        """Oldest version first."""
        query = select(mabis_profile).where(_p.pruefidentifikator == pruefidentifikator, _p.code == code)
        return [ProfileVersion(*row) for row in self._connection.execute(query.order_by(_p.version, _p.id))]

    def add_version(self, **columns: Any) -> ProfileVersion:
        added = self._connection.execute(insert(mabis_profile).returning(_p.id), columns)
        return ProfileVersion(id=added.scalar_one(), **columns)

    def note_sent(self, version: ProfileVersion, supplier: str) -> bool:
        """False if the supplier already has this version."""
        row = {"profile_id": version.id, "supplier": supplier}
        if self._connection.execute(select(mabis_profile_sent).filter_by(**row)).first():
            return False
        self._connection.execute(insert(mabis_profile_sent), row)
        return True
