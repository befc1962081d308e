"""Sentences on what an action did, which several of them share."""

from adapter.engine.work import Snapshot
from adapter.master_data.use_cases import Changed
from adapter.register import FOREVER
from adapter.store.processes import Case, Cases
from adapter.web.store.outcomes import Outcome
from adapter.wording import period_text, term
from messages.text import _, joined

PROCEDURES = "/procedures"
_CHANGES_SHOWN = 10


def standing(snapshot: Snapshot, case: Case) -> list[str]:
    """Where a case stands, and its last remark."""
    state = _("{process} for {malo}: {state}.", process=term(case.process), malo=case.malo, state=term(case.state))
    note = Cases(snapshot.connection).history(case.id)[-1].note
    return [state if case.malo else joined((term(case.process), term(case.state)), ": "), *filter(None, [note])]


def changes_in_words(changed: Changed) -> list[str]:
    lines: list[str] = [
        _(
            "{malo}, {period}, supplied by {supplier}: {new} in place of {old}",
            malo=one.malo,
            period=_("from {day} on", day=one.valid_from)
            if one.valid_to == FOREVER
            else period_text(one.valid_from, one.valid_to),
            supplier=one.supplier or _("nobody"),
            new=one.new,
            old=one.old or "–",
        )
        for one in changed.changes[:_CHANGES_SHOWN]
    ]
    more = len(changed.changes) + changed.unlisted - len(lines)
    return [*lines, _("and {count:,} more", count=more)] if more else lines


def of_changes(changed: Changed) -> Outcome:
    if not changed.changes:
        return Outcome(warnings=[_("The register already holds these values."), *changed.warnings])
    return Outcome([_("Changed:"), *changes_in_words(changed)], [*changed.warnings, *untold(changed.missing)])


def untold(missing: list[str]) -> list[str]:
    text = _("Not all parties have been told yet, as this is missing: {missing}")
    return [text.format(missing=joined(missing, "; "))] if missing else []
