"""Finds a gap before a deadline does. It changes no data, and neither sends nor takes a message."""

import tempfile
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import closing
from datetime import date, timedelta
from typing import NamedTuple

from adapter.calendar import DAY, month_start
from adapter.engine import clock, holds
from adapter.engine.failures import STUCK
from adapter.engine.feature import Findings, Verdict
from adapter.engine.home import Home
from adapter.engine.transports import open_sender, open_source, way_to
from adapter.errors import Refused
from adapter.operations.vitals import LATE, vitals
from adapter.profiles.sums import partial_sums
from adapter.settings import as_written, unset_new_defaults
from adapter.settings.render import toml_value
from adapter.store.outbox import TSO
from adapter.transport import Sender, Source, TransportError
from adapter.wording import os_error, some
from messages.text import Text, _, joined, ngettext, pgettext

_LOW_DISK_BYTES = 10**9
_SOON = 3 * DAY
_LOOPBACK = ("127.0.0.1", "::1", "localhost")


class Finding(NamedTuple):
    check: str
    verdict: Verdict
    detail: str


def examine(home: Home) -> Iterator[Finding]:
    """That the home opened at all proves its settings valid, its database reachable and its schema current."""
    yield Finding("database", Verdict.OK, str(home.database))
    checks: dict[str, Callable[[Home], Findings]] = {
        "settings": _settings,
        "clock": _clock,
        "holds": _holds,
        "folders": _folders,
        "connections": _connections,
        "partners": _partners,
        "backlog": _backlog,
        "profiles and temperatures": _cover,
        **home.features.checks,
    }
    for name, check in checks.items():
        try:
            findings = list(check(home)) or [(Verdict.OK, "")]
        except Refused as refusal:
            findings = [(Verdict.FAILED, str(refusal))]
        for verdict, detail in findings:
            yield Finding(name, verdict, detail)


def _settings(home: Home) -> Findings:
    settings = home.settings
    if not settings.switching.default_supplier:
        yield Verdict.WARNING, _("default supply will wait for switching.default_supplier")
    for keys, waiting in (
        (("bilanzierungsgebiet", "tso_mp_id"), _("balancing data and MaBiS series")),
        (("default_msb",), _("answers about points that name no meter operator")),
        (("name", "street", "house_number", "postcode", "city", "vat_id"), pgettext("waiting", "invoices")),
    ):
        if unset := [f"operator.{key}" for key in keys if not getattr(settings.operator, key)]:
            yield Verdict.WARNING, _("{waiting} will wait for {unset}", waiting=waiting, unset=joined(unset))
    for key, value in unset_new_defaults(as_written(home.folder)).items():
        yield (
            Verdict.WARNING,
            _(
                "new homes get {key} = {value}; this one keeps its behaviour until you set the key",
                key=key,
                value=toml_value(value),
            ),
        )
    if settings.web.host not in _LOOPBACK and not settings.web.https:
        yield (
            Verdict.WARNING,
            _("the console listens on {host}; put TLS in front and set web.https", host=settings.web.host),
        )
    mail = settings.mail
    for host, security in ((mail.smtp_host, mail.smtp_security), (mail.imap_host, mail.imap_security)):
        if host and host not in _LOOPBACK and security == "none":
            yield Verdict.WARNING, _("mail to and from {host} travels without TLS", host=host)
    if home.is_rehearsal and (mail.smtp_host or settings.broker.url):
        yield Verdict.WARNING, _("this is a rehearsal home, but what it sends by mail or broker really leaves")


def _clock(home: Home) -> Findings:
    with home.read() as snapshot:
        if last := clock.jumped_from(home, snapshot):
            yield Verdict.FAILED, _("it has jumped from {last} to {now}", last=last, now=snapshot.now)
        if task := snapshot.tasks.find(clock.WAS_AHEAD.name, holds.KEY):
            yield Verdict.WARNING, _("it was ahead; see task {task}", task=task.id)


def _holds(home: Home) -> Findings:
    with home.read() as snapshot:
        for task in holds.open_holds(snapshot):
            yield Verdict.FAILED, _("schedules, sum series and invoices wait for task {task}", task=task.id)


def _folders(home: Home) -> Findings:
    for name in (".", "inbox", "outbox"):
        try:
            tempfile.TemporaryFile(dir=home.folder / name, prefix=".doctor").close()
        except OSError as error:
            yield (
                Verdict.FAILED,
                _("cannot write to {folder}: {cause}", folder=home.folder / name, cause=os_error(error)),
            )
            return
    staging = home.folder / "staging"
    if (staging if staging.exists() else home.folder).stat().st_dev != (home.folder / "outbox").stat().st_dev:
        yield Verdict.FAILED, _("outbox/ and staging/ lie on different file systems, so no file can be moved across")
    free_bytes = vitals(home).free_bytes
    yield (
        Verdict.WARNING if free_bytes < _LOW_DISK_BYTES else Verdict.OK,
        _("{gigabytes:.1f} GB free", gigabytes=free_bytes / 10**9),
    )


def _connections(home: Home) -> Findings:
    settings = home.settings
    ends: list[tuple[str, object, Callable[[], Sender | Source]]] = [
        ("broker", settings.broker.url, lambda: open_sender(home, "broker")),
        ("SMTP", settings.mail.smtp_host, lambda: open_sender(home, "mail")),
        ("IMAP", settings.mail.imap_host, lambda: open_source(home, "mail")),
    ]
    for name, configured, open_end in ends:
        if not configured:
            continue
        try:
            with closing(open_end()) as end:
                end.check()
        except TransportError as error:
            yield Verdict.FAILED, _("{name}: {error}", name=name, error=error)
        else:
            yield Verdict.OK, _("{name} answers", name=name)


def _partners(home: Home) -> Findings:
    unreachable: dict[str, list[str]] = defaultdict(list)
    with home.read() as snapshot:
        partners = [partner.mp_id for partner in snapshot.partners.all()]
        for recipient in (*partners, TSO):
            way = way_to(snapshot, recipient)
            if way.transport == "broker" and not snapshot.settings.broker.url:
                unreachable[_("broker.url is not set")].append(recipient)
            elif way.transport == "mail" and not snapshot.settings.mail.smtp_host:
                unreachable[_("mail.smtp_host is not set")].append(recipient)
            elif way.transport == "mail" and not way.address:
                lack = _("mail.tso_address is not set") if recipient == TSO else _("no e-mail address is registered")
                unreachable[lack].append(recipient)
    if not partners:
        yield Verdict.WARNING, _("there are none, so every message goes into quarantine; see `import partners`")
    for cause, recipients in unreachable.items():
        yield Verdict.FAILED, _("nothing can reach {names}: {cause}", names=some(recipients), cause=cause)


def _backlog(home: Home) -> Findings:
    now = vitals(home)
    if not home.is_rehearsal:
        if now.last_sweep_age is None:
            yield Verdict.WARNING, _("no sweep has finished yet; start `run`")
        elif now.last_sweep_age > LATE:
            yield Verdict.WARNING, _("no sweep has finished for {age}; start `run`", age=_span(now.last_sweep_age))
    if now.oldest_unhandled_age > LATE:
        yield (
            Verdict.FAILED,
            _(
                "unhandled files: {unhandled}, the oldest for {age}",
                unhandled=now.unhandled,
                age=_span(now.oldest_unhandled_age),
            ),
        )
    if now.oldest_unsent_age > LATE:
        yield (
            Verdict.FAILED,
            _("unsent files: {unsent}, the oldest for {age}", unsent=now.unsent, age=_span(now.oldest_unsent_age)),
        )
    if now.quarantined:
        yield (
            Verdict.WARNING,
            _("files in quarantine: {quarantined}; see `quarantine list`", quarantined=now.quarantined),
        )
    with home.read() as snapshot:
        if now.next_deadline and snapshot.now - now.next_deadline > LATE:
            yield (
                Verdict.FAILED,
                _("a deadline is overdue by {age}; see `tasks`", age=_span(snapshot.now - now.next_deadline)),
            )
        if stuck := snapshot.tasks.all(kind=STUCK.name):
            yield Verdict.FAILED, _("steps are stuck: {names}; see `tasks`", names=some([task.key for task in stuck]))


def _cover(home: Home) -> Findings:
    """Computes the sums that the next deadlines will need. A later gap may yet be closed by a forecast."""
    with home.read() as snapshot:
        today, end = snapshot.today, month_start(snapshot.today, 2)
        failures = partial_sums(snapshot, today, end).failures
    gaps: dict[tuple[str, str], set[date]] = defaultdict(set)
    for failure in failures:
        gaps[failure.profile, failure.reason].update(failure.days)
    for (profile, reason), days in gaps.items():
        verdict = Verdict.FAILED if min(days) < today + _SOON else Verdict.WARNING
        yield (
            verdict,
            _(
                "{profile} cannot be computed on {days} from {first}: {reason}",
                profile=profile,
                days=ngettext("{count} day", "{count} days", len(days)),
                first=min(days),
                reason=reason,
            ),
        )
    if not gaps:
        yield Verdict.OK, _("all sums can be computed through {last}", last=end - DAY)


def _span(age: timedelta) -> Text:
    hours, minutes = divmod(age // timedelta(minutes=1), 60)
    if age >= 2 * DAY:
        return pgettext("age", "{days:,} days", days=age.days)
    return _("{hours} h {minutes} min", hours=hours, minutes=minutes) if hours else _("{minutes} min", minutes=minutes)
