"""The console's users, their sessions and tokens, and failed logins. Only hashes of secrets are kept."""

from dataclasses import dataclass
from datetime import datetime

from sqlalchemy import Column, Connection, ForeignKey, String, Table, delete, func, insert, or_, select, update

from adapter.store.base import Id, Instant, metadata

account = Table(
    "account",
    metadata,
    Column("name", String, primary_key=True),
    Column("role", String, nullable=False),
    Column("password_hash", String, nullable=False),
)

credential = Table(
    "credential",
    metadata,
    Column("secret_hash", String, primary_key=True),
    Column("name", String, ForeignKey(account.c.name), nullable=False),
    Column("kind", String, nullable=False),  # "session" or "token"
    Column("expires_at", Instant),
)

login_attempt = Table(
    "login_attempt",
    metadata,
    Column("id", Id, primary_key=True),
    Column("at", Instant, nullable=False),
    Column("name", String, nullable=False),
    Column("address", String, nullable=False),
)


@dataclass(frozen=True, slots=True)
class User:
    name: str
    role: str  # "viewer" or "clerk"

    @property
    def is_clerk(self) -> bool:
        return self.role == "clerk"


class Users:
    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    def all(self) -> list[User]:
        rows = self._connection.execute(select(account.c.name, account.c.role).order_by(account.c.name))
        return [User(*row) for row in rows]

    def password_hash(self, name: str) -> str | None:
        return self._connection.execute(select(account.c.password_hash).where(account.c.name == name)).scalar()

    def save(self, user: User, password_hash: str) -> None:
        values = {"role": user.role, "password_hash": password_hash}
        if not self._connection.execute(update(account).where(account.c.name == user.name), values).rowcount:
            self._connection.execute(insert(account), {"name": user.name, **values})

    def remove(self, name: str) -> None:
        self._connection.execute(delete(credential).where(credential.c.name == name))
        self._connection.execute(delete(account).where(account.c.name == name))

    def grant(self, name: str, kind: str, secret_hash: str, expires_at: datetime | None) -> None:
        row = {"secret_hash": secret_hash, "name": name, "kind": kind, "expires_at": expires_at}
        self._connection.execute(insert(credential), row)

    def holder(self, kind: str, secret_hash: str, now: datetime) -> User | None:
        query = select(account.c.name, account.c.role).join_from(credential, account)
        unexpired = or_(credential.c.expires_at.is_(None), credential.c.expires_at > now)
        query = query.where(credential.c.secret_hash == secret_hash, credential.c.kind == kind, unexpired)
        row = self._connection.execute(query).first()
        return User(*row) if row else None

    def revoke(self, **equal: str) -> None:
        self._connection.execute(delete(credential).where(*(credential.c[n] == value for n, value in equal.items())))

    def attempts_since(self, since: datetime, **equal: str) -> int:
        matching = (login_attempt.c[name] == value for name, value in equal.items())
        query = select(func.count()).select_from(login_attempt).where(login_attempt.c.at > since, *matching)
        return self._connection.execute(query).scalar_one()

    def note_attempt(self, now: datetime, name: str, address: str) -> None:
        self._connection.execute(insert(login_attempt), {"at": now, "name": name, "address": address})

    def forgive(self, name: str) -> None:
        self._connection.execute(delete(login_attempt).where(login_attempt.c.name == name))

    def tidy(self, now: datetime, attempts_before: datetime) -> None:
        self._connection.execute(delete(credential).where(credential.c.expires_at <= now))
        self._connection.execute(delete(login_attempt).where(login_attempt.c.at <= attempts_before))
