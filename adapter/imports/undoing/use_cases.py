"""Each is one transaction and a new revision. A dry run does the same work, and then rolls it back."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

from adapter.engine.home import Home
from adapter.engine.work import UnitOfWork
from adapter.errors import Refused
from adapter.imports.history import Footprint, PastImport, footprint, past_import
from adapter.imports.undoing import inputs, partners, points
from adapter.register import FOREVER
from adapter.store import undone
from adapter.store.revisions import Cause, Touch
from adapter.wording import period_text, some
from messages.text import _


@dataclass(frozen=True, slots=True)
class UndoRequest:
    import_id: int
    dry_run: bool = False


@dataclass(frozen=True, slots=True)
class PointRemoval:
    malos: Sequence[str]
    dry_run: bool = False


@dataclass(frozen=True, slots=True)
class Effect:
    title: str
    notes: Sequence[str]
    touches: Sequence[Touch]  # the balanced days that change

    def lines(self) -> list[str]:
        notes = list(self.notes)
        if self.touches:
            names = {touch.bilanzkreis for touch in self.touches}
            start, end = min(one.start for one in self.touches), max(one.end for one in self.touches)
            notes.append(
                _(
                    "What was sent for {period} is computed again for {bilanzkreise}, and corrected where it differs.",
                    period=_("the days from {start}", start=start) if end == FOREVER else period_text(start, end),
                    bilanzkreise=_("every Bilanzkreis") if None in names else some(sorted(filter(None, names))),
                )
            )
        return [self.title, *("  " + note for note in notes)]


class _DryRun(Exception):
    """Rolls the transaction back."""


def undo_import(home: Home, request: UndoRequest, actor: str = "") -> Effect:
    with suppress(_DryRun), home.write(Cause("command", f"undo {request.import_id}", actor)) as work:
        past = past_import(work, request.import_id)
        effect = _undo(work, past, footprint(work, past))
        if request.dry_run:
            raise _DryRun
        work.audit("undo", id=past.id, kind=past.kind, files=past.files)
    return effect


def remove_points(home: Home, request: PointRemoval, actor: str = "") -> Effect:
    malos = sorted(set(request.malos))
    with suppress(_DryRun), home.write(Cause("command", "remove-point", actor)) as work:
        before = work.revision
        points.remove(work, malos)
        effect = Effect(_("Points removed: {count:,}", count=len(malos)), (), work.revisions.touched_since(before))
        if request.dry_run:
            raise _DryRun
        work.audit("point.remove", malos=malos)
    return effect


def _undo(work: UnitOfWork, past: PastImport, written: Footprint) -> Effect:
    if past.undone_at:
        raise Refused(_("import {id} was already taken back at {at}", id=past.id, at=past.undone_at))
    if past.kind == "partners" and written.partners is None:
        raise Refused(
            _(
                "import {id} is from a release that kept no earlier values of partners; correct them with "
                "`import partners`",
                id=past.id,
            )
        )
    if written.last < written.first and not written.partners:
        raise Refused(_("import {id} changed nothing that can be taken back", id=past.id))
    touches = work.as_of(written.last).revisions.touched_since(written.first - 1)
    before = work.revision
    undone.add(work.connection, past.id, written.first, written.last, work.new_revision())
    work.revisions.touch(touches)
    notes = [
        *points.take_back(work, past, written),
        *inputs.take_back(work, past, written),
        *partners.take_back(work, past, written),
    ]
    title = _("Import {id} ({kind}: {files})", id=past.id, kind=past.kind, files=past.files)
    return Effect(title, notes, work.revisions.touched_since(before))
