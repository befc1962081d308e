"""`import previous`: stores what the previous system sent, and on request builds on it. Nothing is sent."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from pathlib import Path

from adapter.calendar import DAY, month_start
from adapter.engine.home import Home
from adapter.engine.importing import Receipt, Upload
from adapter.engine.work import UnitOfWork
from adapter.errors import Refused, WrongCall
from adapter.imports.history import recorded
from adapter.register import BEGINNING, FOREVER
from adapter.store.previous import Previous
from adapter.store.revisions import Cause
from adapter.tables import AUTOMATIC, ReadOptions
from adapter.takeover.adopting import adopt_all
from adapter.takeover.files.archive import read_archive
from adapter.takeover.files.contents import Contents
from adapter.takeover.loading import load_register
from adapter.wording import some
from messages.text import _, ngettext


@dataclass(frozen=True)
class PreviousImport:
    sources: Sequence[Path | Upload] = ()  # files, folders and zips
    register: bool = False  # load the points that the balancing data and the clearing lists name
    adopt: bool = False  # go on with all Zählpunkte that are still active
    dry_run: bool = False
    options: ReadOptions = AUTOMATIC


class _DryRun(Exception):
    """Rolls the transaction back."""


def import_previous(home: Home, request: PreviousImport, actor: str = "") -> list[Receipt]:
    """All or nothing. The files are read before the write lock is taken."""
    if not (request.sources or request.register or request.adopt):
        raise WrongCall(_("name the previous system's files or folders"))
    with home.read() as snapshot:
        contents = read_archive(request.sources, snapshot, request.options, keep_balancing_files=request.register)
    if request.sources and contents.is_empty:
        reason = _("nothing in these files was sent by {mp_id} and can be used", mp_id=home.settings.operator.mp_id)
        raise Refused(reason, [*_passed_over(contents), *_unread(contents)])
    names = ", ".join(source.name for source in request.sources)[:200]
    with suppress(_DryRun), home.write(Cause("import", names, actor)) as work, recorded(work):
        receipts = store_contents(work, contents) if request.sources else []
        if request.register:
            receipts += load_register(work, contents.balancing_files or [])
        if request.adopt:
            receipts.append(adopt_all(work))
        if request.dry_run:
            raise _DryRun
        work.audit("import.previous", files=names, count=contents.files, register=request.register, adopt=request.adopt)
    return receipts


def store_contents(work: UnitOfWork, contents: Contents) -> list[Receipt]:
    previous = Previous(work.connection, work.new_revision())
    notes = _passed_over(contents)
    if contents.balancing_data and contents.balancing_files is None:
        notes.append(
            _("Vorgänge with balancing data, which only --register loads: {count:,}", count=contents.balancing_data)
        )
    files = Receipt(
        ngettext("file", "files", contents.files),
        contents.files,
        assumed=contents.assumed,
        notes=notes,
        warnings=_unread(contents),
    )
    steps = (_answers, _zaehlpunkte, _series, _lists, _schedules, _quantities, _invoices)
    return [files, *(receipt for step in steps if (receipt := step(work, previous, contents)))]


def _answers(work: UnitOfWork, previous: Previous, contents: Contents) -> Receipt | None:
    before, count = previous.refused, len(contents.answers)
    new = previous.add_answers(contents.answers)
    receipt = _receipt(ngettext("answer to a series or schedule", "answers to series and schedules", count), count, new)
    if receipt is None:
        return None
    if previous.refused != before and (days := [*previous.months(), *previous.schedule_versions(BEGINNING, FOREVER)]):
        work.touch(min(days), month_start(max(days), 1))
    if refused := sorted(previous.refused.intersection(answer.subject for answer in contents.answers)):
        return replace(receipt, warnings=[_("Refused, so these versions do not count: {names}", names=some(refused))])
    return receipt


def _zaehlpunkte(_work: UnitOfWork, previous: Previous, contents: Contents) -> Receipt | None:
    """A clearing list is undated evidence, which any activation outranks."""
    in_order = sorted(contents.zaehlpunkte, key=lambda one: (one.stated_at, one.active_from))
    changed = {one.zaehlpunkt for one in in_order if previous.add_zaehlpunkt(one)}
    changed |= {one.zaehlpunkt for one in contents.ends if previous.add_deactivations([one])}
    count = len({one.zaehlpunkt for one in contents.zaehlpunkte} | {one.zaehlpunkt for one in contents.ends})
    return _receipt(ngettext("Zählpunkt", "Zählpunkte", count), count, len(changed))


def _series(work: UnitOfWork, previous: Previous, contents: Contents) -> Receipt | None:
    new = sum(previous.add_series(*series, work.now) for series in contents.series)
    months = sorted({series.month for series in contents.series})
    receipt = _receipt(ngettext("sum series", "sum series", len(contents.series)), len(contents.series), new)
    if receipt is None:
        return None
    standing = [one for month in months for name, one in previous.series(month).items() if name.supplier is None]
    warnings = []
    if unknown := sorted({name for month in months for name in previous.unknown_zaehlpunkte(month)}):
        warnings.append(
            _("Nothing says what these Zählpunkte stand for; add their 55062 or a table: {names}", names=some(unknown))
        )
    return replace(
        _touching(work, receipt, new, months[0], month_start(months[-1], 1)),
        total=Decimal(sum(one.total_wh for one in standing)).scaleb(-3),
        unit=_("kWh in the latest versions for the Bilanzkreise"),
        warnings=warnings,
    )


def _lists(work: UnitOfWork, previous: Previous, contents: Contents) -> Receipt | None:
    new = sum(previous.add_list(*one, work.now) for one in contents.lists)
    count, months = len(contents.lists), sorted({one.month for one in contents.lists})
    receipt = _receipt(ngettext("clearing list", "clearing lists", count), count, new)
    lacking = sorted(f"{month:%Y-%m} {name}" for month in months for name in previous.incomplete_lists(month))
    if receipt and lacking:
        warning = _("These lists lack a part, and are not used until it is imported: {names}", names=some(lacking))
        receipt = replace(receipt, warnings=[warning])
    return receipt and _touching(work, receipt, new, months[0], month_start(months[-1], 1))


def _schedules(work: UnitOfWork, previous: Previous, contents: Contents) -> Receipt | None:
    new = sum(previous.add_schedule(*one) for one in contents.schedules)
    days = [one.day for one in contents.schedules]
    receipt = _receipt(ngettext("schedule", "schedules", len(days)), len(days), new)
    return receipt and _touching(work, receipt, new, min(days), max(days) + DAY)


def _quantities(work: UnitOfWork, previous: Previous, contents: Contents) -> Receipt | None:
    rows, new = contents.quantities, previous.add_quantities(contents.quantities)
    receipt = _receipt(ngettext("balanced quantity", "balanced quantities", len(rows)), len(rows), new)
    return receipt and _touching(work, receipt, new, *_extent([(row.start_day, row.end_day) for row in rows]))


def _invoices(work: UnitOfWork, previous: Previous, contents: Contents) -> Receipt | None:
    rows, new = contents.invoices, previous.add_invoices(contents.invoices)
    receipt = _receipt(ngettext("invoice or cancellation", "invoices and cancellations", len(rows)), len(rows), new)
    return receipt and _touching(work, receipt, new, *_extent([(row.start_day, row.end_day) for row in rows]))


def _extent(periods: list[tuple[int, int]]) -> tuple[date, date]:
    return date.fromordinal(min(start for start, _end in periods)), date.fromordinal(
        max(end for _start, end in periods)
    )


def _receipt(what: str, count: int, new: int) -> Receipt | None:
    notes = [_("Already stored, or outranked: {count:,}", count=count - new)] if new < count else []
    return Receipt(what, count, notes=notes) if count else None


def _touching(work: UnitOfWork, receipt: Receipt, new: int, start: date, end: date) -> Receipt:
    """What we have settled for these days is looked at again."""
    if new:
        work.touch(start, end)
    return replace(receipt, start=start, end=end)


def _passed_over(contents: Contents) -> list[str]:
    return [_("{what}, passed over: {count:,}", what=what, count=count) for what, count in contents.passed_over.items()]


def _unread(contents: Contents) -> list[str]:
    if not contents.unread_files:
        return []
    return [_("Neither messages nor a table that we know, and not read: {names}", names=some(contents.unread_files))]
