"""What an import of points must not do unasked: undo a decision, or use an authorisation that has ended."""

from collections.abc import Iterator
from dataclasses import fields

from adapter.engine.work import Snapshot
from adapter.master_data.rules.customer import CUSTOMER_CHANGE
from adapter.master_data.rules.series_types import series_types
from adapter.profiles.use_cases import catalogue
from adapter.register import PointData, Timeline
from adapter.store.processes import Cases
from adapter.store.register import Version
from adapter.wording import word
from messages.text import _

_FIELDS = [field.name for field in fields(PointData)]


def conflict(snapshot: Snapshot, malo: str, before: Timeline, after: Timeline) -> str | None:
    """Why an import needs the operator's consent to turn `before` into `after`. None if it does not."""
    if before == after:
        return None
    undone = next(_undone_decisions(snapshot, malo, before, after), None) if before else None
    return undone or next(_ended_authorisations(snapshot, malo, before, after), None)


def has_customer_from_supplier(snapshot: Snapshot, malo: str) -> bool:
    """Whether a supplier has sent the customer's data by 55109."""
    return any(case.process == CUSTOMER_CHANGE.name for case in Cases(snapshot.connection).for_malo(malo))


def _undone_decisions(snapshot: Snapshot, malo: str, before: Timeline, after: Timeline) -> Iterator[str]:
    """A decision is a value that a message, a deadline or a clerk changed, and that still holds."""
    history = snapshot.register.history(malo)
    numbers = {number for version in history for number in (version.known_from, version.known_to) if number}
    for number in sorted(numbers, reverse=True):
        revision = snapshot.revisions.get(number)
        if revision is None or revision.cause.kind == "import":
            continue
        for start, end, replaced, decided in _as_known(history, number - 1).differences(_as_known(history, number)):
            if replaced is None:
                continue
            for day, _end, stored, stated in before.between(start, end).differences(after.between(start, end)):
                if stored is None and decided is None:
                    yield _("the file would bring back {malo}, which was closed down from {day}", malo=malo, day=start)
                elif decided and stored and stated and (names := _undone(replaced, decided, stored, stated)):
                    yield _(
                        "the file would undo what was decided on {decided} for {malo}: its {fields} from {day}",
                        decided=revision.known_at,
                        malo=malo,
                        fields=map(word, names),
                        day=day,
                    )


def _undone(replaced: PointData, decided: PointData, stored: PointData, stated: PointData) -> list[str]:
    changed = (name for name in _FIELDS if getattr(replaced, name) != getattr(decided, name))
    return [name for name in changed if getattr(decided, name) == getattr(stored, name) != getattr(stated, name)]


def _as_known(history: list[Version], revision: int) -> Timeline:
    known = (one for one in history if one.known_from <= revision and (one.known_to or revision + 1) > revision)
    return Timeline(tuple(sorted((one.slice for one in known), key=lambda piece: piece.start)))


def _ended_authorisations(snapshot: Snapshot, malo: str, before: Timeline, after: Timeline) -> Iterator[str]:
    """Only days that newly enter a Bilanzkreis count: for the others, a termination is already under way."""
    for start, end, old, new in before.differences(after):
        if new is None or new.supplier is None or new.bilanzkreis is None:
            continue
        if old and (old.supplier, old.bilanzkreis) == (new.supplier, new.bilanzkreis):
            continue
        permits = snapshot.partners.permits(new.supplier)
        for day in sorted(max(p.end, start) for p in permits if p.bilanzkreis == new.bilanzkreis and p.end < end):
            needed = series_types(new, catalogue(snapshot))
            if not all(snapshot.partners.permitted(new.supplier, new.bilanzkreis, day, one) for one in needed):
                yield _(
                    "{supplier} may not use {bilanzkreis} for {malo} from {day}, "
                    "as the Zuordnungsermächtigung has ended",
                    supplier=new.supplier,
                    bilanzkreis=new.bilanzkreis,
                    malo=malo,
                    day=day,
                )
