"""Finds points that are about to lose their supplier with no case open for it, as after an import."""

from datetime import datetime, time, timedelta

from sqlalchemy import String, bindparam, cast, exists, select

from adapter.calendar import DAY, local_day
from adapter.engine.feature import Job
from adapter.engine.jobs import next_daily
from adapter.engine.work import UnitOfWork
from adapter.settings import Settings
from adapter.store.processes import process_case
from adapter.store.register import known_at, supply
from adapter.switching.rules import default_supply
from adapter.switching.rules.assignments import vacancies
from adapter.switching.rules.gap_facts import GapFacts
from adapter.switching.runners import DEFAULT_SUPPLY
from adapter.switching.situation import StoredSituation
from messages.utilmd.registration import MOVE

_AHEAD = timedelta(days=10)
_c = supply.c
_BECOMING_VACANT = (
    select(_c.malo)
    .distinct()
    .order_by(_c.malo)
    .where(
        _c.bilanzkreis.is_(None),  # lets the query use the index on bilanzkreis
        _c.supplier.is_(None),
        ~_c.generating,
        _c.valid_from.between(bindparam("first"), bindparam("last")),
        known_at(bindparam("revision")),
        # Spares the check the points of a failed supplier, which all have their case.
        ~exists().where(
            process_case.c.malo == _c.malo,
            process_case.c.process.concat("") == DEFAULT_SUPPLY.process.name,  # so that the index on malo is used
            process_case.c.facts.contains('"start":"' + cast(_c.valid_from, String)),
        ),
    )
)


def _next_check(settings: Settings, after: datetime) -> datetime | None:
    return next_daily(after, time(6)) if settings.switching.default_supplier else None


def _check(work: UnitOfWork, due_at: datetime) -> None:
    first, last = local_day(due_at) + DAY, local_day(due_at) + _AHEAD
    found = work.connection.scalars(_BECOMING_VACANT, {"first": first, "last": last, "revision": work.revision})
    for malo in found.all():
        situation = StoredSituation(work, malo)
        known = [DEFAULT_SUPPLY.facts(case) for case in situation.cases if case.process == DEFAULT_SUPPLY.process.name]
        for start, end in vacancies(situation.timeline):
            if first <= start <= last and not any(gap.start <= start < gap.end for gap in known):
                facts = GapFacts(malo, start, end, MOVE)
                supplier = work.settings.switching.default_supplier or ""
                DEFAULT_SUPPLY.open(work, default_supply.DISCOVER, facts, malo=malo, partner=supplier)


DAILY_CHECK = Job("switching.gaps", _next_check, _check)
