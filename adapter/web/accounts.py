"""Who may use the console and the API. Its clock is always the wall's, also in a rehearsal home."""

import hashlib
import hmac
import re
import secrets
from datetime import timedelta
from typing import Literal

from adapter.engine.failures import storable
from adapter.engine.home import Home
from adapter.engine.work import UnitOfWork
from adapter.errors import Refused
from adapter.store.revisions import Cause
from adapter.web.store.users import User, Users
from messages.text import _, joined

ROLES = ("viewer", "clerk")
MIN_PASSWORD_LENGTH = 12
THROTTLE_WINDOW = timedelta(minutes=15)
FAILURES_PER_NAME = 5
FAILURES_PER_ADDRESS = 30

_NAME = re.compile(r"[\w.@-]{1,64}")
_SCRYPT = (2**15, 8, 3)  # N, r, p: one of the equivalent settings in OWASP's Password Storage Cheat Sheet


class Throttled(Refused):
    """Too many logins have failed; the password was not even looked at."""


def set_user(work: UnitOfWork, name: str, role: str, password: str | None = None) -> str:
    """Create or change a user, ending their sessions and token. Returns the password, generated if none is given."""
    if not _NAME.fullmatch(name):
        raise Refused(_("{name!r} cannot be a user's name: use up to 64 letters, digits and . @ - _", name=name))
    if role not in ROLES:
        raise Refused(_("the role must be {roles}, not {role!r}", roles=joined(ROLES, _(" or ")), role=role))
    password = secrets.token_urlsafe(12) if password is None else password
    if len(password) < MIN_PASSWORD_LENGTH:
        raise Refused(_("a password needs at least {least} characters", least=MIN_PASSWORD_LENGTH))
    users = Users(work.connection)
    users.save(User(name, role), _password_hash(password, secrets.token_hex(16), _SCRYPT))
    users.revoke(name=name)
    users.forgive(name)
    work.audit("user.set", name=name, role=role)
    return password


def remove_user(work: UnitOfWork, name: str) -> None:
    _known(work, name).remove(name)
    work.audit("user.remove", name=name)


def new_token(work: UnitOfWork, name: str) -> str:
    """An API token with the user's role. It replaces their previous one."""
    users, token = _known(work, name), secrets.token_urlsafe(32)
    users.revoke(name=name, kind="token")
    users.grant(name, "token", _digest(token), None)
    work.audit("user.token", name=name)
    return token


def log_in(home: Home, name: str, password: str, address: str) -> str | None:
    """The secret of a new session, or None if name or password is wrong."""
    name, now = storable(name, 64), home.wall_clock()
    stored = _count_attempt(home, name, address)
    # An unknown name costs the same time as a known one, so that timing does not tell them apart.
    __, n, r, p, salt, __ = (stored or _password_hash("", "", (2, 1, 1))).split("$")
    given = _password_hash(password, salt, (int(n), int(r), int(p)) if stored else _SCRYPT)
    with home.write(Cause("system", "login", name if stored else "")) as work:
        if stored is None or not hmac.compare_digest(given, stored):
            work.audit("login.failed", address=address)
            return None
        users, secret = Users(work.connection), secrets.token_urlsafe(32)
        users.forgive(name)
        users.grant(name, "session", _digest(secret), now + timedelta(hours=work.settings.web.session_hours))
        work.audit("login", address=address)
        return secret


def log_out(home: Home, user: User, secret: str) -> None:
    with home.write(Cause("system", "logout", user.name)) as work:
        Users(work.connection).revoke(secret_hash=_digest(secret))
        work.audit("logout")


def user_of(home: Home, kind: Literal["session", "token"], secret: str) -> User | None:
    with home.read() as snapshot:
        return Users(snapshot.connection).holder(kind, _digest(secret), home.wall_clock())


def _count_attempt(home: Home, name: str, address: str) -> str | None:
    """It counts as failed until it succeeds, so that parallel guesses gain nothing. Returns the stored hash."""
    now = home.wall_clock()
    since = now - THROTTLE_WINDOW
    with home.write(Cause("system", "login")) as work:
        users = Users(work.connection)
        if (
            users.attempts_since(since, name=name) >= FAILURES_PER_NAME
            or users.attempts_since(since, address=address) >= FAILURES_PER_ADDRESS
        ):
            raise Throttled("too many failed logins")
        users.tidy(now, since)
        users.note_attempt(now, name, address)
        return users.password_hash(name)


def _known(work: UnitOfWork, name: str) -> Users:
    users = Users(work.connection)
    if users.password_hash(name) is None:
        raise Refused(_("there is no user {name!r}", name=name))
    return users


def _password_hash(password: str, salt: str, cost: tuple[int, int, int]) -> str:
    n, r, p = cost
    key = hashlib.scrypt(password.encode(errors="replace"), salt=salt.encode(), n=n, r=r, p=p, maxmem=2**26, dklen=32)
    return f"scrypt${n}${r}${p}${salt}${key.hex()}"


def _digest(secret: str) -> str:
    """Sessions and tokens are random and long, so a plain hash is enough."""
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()
