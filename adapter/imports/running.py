"""The table of imports, and the one way to run them."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import fields, replace

from adapter.engine.home import Home
from adapter.engine.importing import Importer, ImportOptions, Receipt, Upload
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
    """All files in one transaction. A dry run does the same work, and then undoes it."""
    if name not in IMPORTERS:
        raise WrongCall(_("there is no import {name!r}; choose from {imports}", name=name, imports=joined(IMPORTERS)))
    if options and options.zone:
        zone_named(options.zone)  # a wrong call, whether or not the file needs a zone
    names = ", ".join(upload.name for upload in uploads)[:200]
    opened, sheets = [_opened(upload) for upload in uploads], SheetCache()
    for upload in opened:
        sheets.load(*upload)  # before the write lock is taken
    with sheets.in_use(), suppress(_DryRun), home.write(Cause("import", names, actor)) as work, recorded(work):
        receipts = _run(work, IMPORTERS[name], opened, options or ImportOptions())
        if dry_run:
            raise _DryRun
        work.audit(f"import.{name}", files=names, count=sum(receipt.count for receipt in receipts), **_chosen(options))
    return receipts


def _chosen(options: ImportOptions | None) -> dict[str, object]:
    """The options that were given, for the audit trail."""
    given = {field.name: getattr(options, field.name) for field in fields(options)} if options else {}
    return {name: value for name, value in given.items() if name in OPTIONS and value != getattr(_DEFAULTS, name)}


def _opened(upload: Upload) -> Upload:
    """gzip is undone here, so that packed EDIFACT is recognised. Which file of a zip counts is the reader's call."""
    name = "".join(letter if letter.isprintable() else "?" for letter in upload.name)
    return Upload(*unpack(name, upload.data)) if upload.data.startswith(b"\x1f\x8b") else Upload(name, upload.data)


def _run(work: UnitOfWork, importer: Importer, uploads: Sequence[Upload], options: ImportOptions) -> list[Receipt]:
    receipts, refusals = [], []
    if importer.run_edifact and (messages := [upload for upload in uploads if upload.is_edifact]):
        receipts.append(
            Receipt(
                ngettext("EDIFACT file", "EDIFACT files", len(messages)),
                len(messages),
                notes=importer.run_edifact(work, messages, options),
            )
        )
        uploads = [upload for upload in uploads if not upload.is_edifact]
    for upload in uploads:
        try:
            receipts += (replace(receipt, file=upload.name) for receipt in importer.run(work, upload, options))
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
    return receipts
