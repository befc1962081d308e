"""The table of imports, and the one way to run them."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import fields, replace
from itertools import chain, islice
from typing import TypeVar

from adapter.engine.home import Home
from adapter.engine.importing import Importer, ImportOptions, InSteps, Receipt, Upload
from adapter.engine.mass_work import Order
from adapter.engine.parsing_ahead import Parsed
from adapter.engine.work import UnitOfWork
from adapter.errors import Refused, WrongCall
from adapter.imports.connections import CONNECTIONS
from adapter.imports.form import OPTIONS
from adapter.imports.grid_series import REFERENCE, SERIES
from adapter.imports.history import recorded
from adapter.imports.partners import PARTNERS
from adapter.imports.points import POINTS
from adapter.imports.profiles import PROFILE
from adapter.imports.switching_times import SWITCHING_TIMES
from adapter.profiles.import_temperatures import TEMPERATURES
from adapter.settlement.use_cases import PRICES, READINGS
from adapter.store.revisions import Cause
from adapter.tables import SheetCache, unpack
from adapter.tables.qualifiers import no_rows_to_choose
from adapter.tables.wall_clock import zone_named
from messages.text import _, joined, ngettext

IMPORTERS = {
    importer.name: importer
    for importer in (
        PARTNERS,
        POINTS,
        CONNECTIONS,
        PROFILE,
        TEMPERATURES,
        SERIES,
        REFERENCE,
        SWITCHING_TIMES,
        READINGS,
        PRICES,
    )
}
_DEFAULTS = ImportOptions()
T = TypeVar("T")


class _DryRun(Exception):
    """Rolls the transaction back."""


def run_import(
    home: Home,
    name: str,
    uploads: Sequence[Upload],
    options: ImportOptions | None = None,
    *,
    dry_run: bool = False,
    actor: str = "",
) -> list[Receipt]:
    """All files or none, in one transaction or as mass work. A dry run does the same work, and then undoes it."""
    if name not in IMPORTERS:
        raise WrongCall(_("there is no import {name!r}; choose from {imports}", name=name, imports=joined(IMPORTERS)))
    if options and options.zone:
        zone_named(options.zone)  # a wrong call, whether or not the file needs a zone
    names = ", ".join(upload.name for upload in uploads)[:200]
    opened, sheets = [_opened(upload) for upload in uploads], SheetCache()
    if options and options.where and any(upload.is_edifact for upload in opened):
        raise no_rows_to_choose()
    for upload in opened:
        sheets.load(*upload)  # before the write lock is taken
    importer, cause, options = IMPORTERS[name], Cause("import", names, actor), options or ImportOptions()
    if isinstance(importer.run, InSteps):
        with sheets.in_use():
            return _run_in_steps(home, cause, importer, opened, options, dry_run=dry_run)
    parsed = Parsed()
    for upload in (upload for upload in opened if upload.is_edifact):
        with parsed.in_use(), suppress(Refused):  # the importer refuses it in turn
            importer.parse_edifact(upload)
    with sheets.in_use(), parsed.in_use(), suppress(_DryRun), home.write(cause) as work, recorded(work):
        receipts = _run(work, importer, opened, options)
        if dry_run:
            raise _DryRun
        work.audit(f"import.{name}", files=names, count=sum(receipt.count for receipt in receipts), **_chosen(options))
    return receipts


def _run_in_steps(
    home: Home, cause: Cause, importer: Importer, uploads: Sequence[Upload], options: ImportOptions, *, dry_run: bool
) -> list[Receipt]:
    in_steps = importer.run
    assert isinstance(in_steps, InSteps)
    order = Order(_("Import of {files}", files=cause.reference))
    with in_steps.work.turn(home):
        with home.read() as snapshot:
            files = _each(uploads, lambda upload: in_steps.check(snapshot, upload, options, order))
            order.details = {"revision": snapshot.revision, "at": snapshot.now}
        if dry_run:
            results = in_steps.work.rehearse(home, cause, order)
        else:
            with home.write(cause) as work, recorded(work):
                order.details = {"revision": work.new_revision(), "at": work.now}
                first_step = in_steps.work.begin_at_once(work, order)
                count = sum(file.count for file in files)
                work.audit(f"import.{importer.name}", files=cause.reference, count=count, **_chosen(options))
            results = chain(first_step, in_steps.work.rest(home))
        return [
            replace(receipt, file=upload.name)
            for upload, file in zip(uploads, files, strict=True)
            for receipt in file.receipts(list(islice(results, file.steps)))
        ]


def _chosen(options: ImportOptions | None) -> dict[str, object]:
    """The options that were given, for the audit trail."""
    given = {field.name: getattr(options, field.name) for field in fields(options)} if options else {}
    return {name: value for name, value in given.items() if name in OPTIONS and value != getattr(_DEFAULTS, name)}


def _opened(upload: Upload) -> Upload:
    """gzip is undone here, so that packed EDIFACT is recognised. Which file of a zip counts is the reader's call."""
    name = "".join(letter if letter.isprintable() else "?" for letter in upload.name)
    return Upload(*unpack(name, upload.data)) if upload.data.startswith(b"\x1f\x8b") else Upload(name, upload.data)


def _run(work: UnitOfWork, importer: Importer, uploads: Sequence[Upload], options: ImportOptions) -> list[Receipt]:
    run, receipts = importer.run, []
    assert not isinstance(run, InSteps)
    if importer.run_edifact and (messages := [upload for upload in uploads if upload.is_edifact]):
        receipts.append(
            Receipt(
                ngettext("EDIFACT file", "EDIFACT files", len(messages)),
                len(messages),
                notes=importer.run_edifact(work, messages, options),
            )
        )
        uploads = [upload for upload in uploads if not upload.is_edifact]
    taken = _each(uploads, lambda upload: run(work, upload, options))
    for upload, own in zip(uploads, taken, strict=True):
        receipts += (replace(receipt, file=upload.name) for receipt in own)
    return receipts


def _each(uploads: Sequence[Upload], take: Callable[[Upload], T]) -> list[T]:
    """Goes on after a refusal, to name the faults of all files."""
    results, refusals = [], []
    for upload in uploads:
        try:
            results.append(take(upload))
        except Refused as refusal:
            named = refusal.reason.startswith(upload.name)
            refusals.append(
                refusal
                if named
                else Refused(_("{file}: {reason}", file=upload.name, reason=refusal.reason), refusal.problems)
            )
    if len(refusals) > 1:
        problems = [line for refusal in refusals for line in (refusal.reason, *refusal.problems)]
        raise Refused(_("{count} files were refused; nothing was taken from any file", count=len(refusals)), problems)
    if refusals:
        raise refusals[0]
    return results
