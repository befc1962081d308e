"""The files that are uploaded like imports, and have use cases of their own."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

from pydantic import Field

from adapter.engine.home import Home
from adapter.engine.importing import Receipt, Upload
from adapter.master_data import use_cases as master_data
from adapter.store.revisions import Cause
from adapter.tables import ReadOptions
from adapter.takeover.importing import PreviousImport, import_previous
from adapter.web.inputs import Filled, Text
from adapter.web.outcomes import changes_in_words, untold
from messages.text import _


class FileOptions(Filled):
    decimal: Literal["comma", "point"] | None = Field(None, title=_("Decimal mark"))
    date_order: Literal["dmy", "mdy"] | None = Field(None, title=_("Order of day and month"))


class ChangeOptions(FileOptions):
    reason: Text = Field("", description=_("For rows that give none."))
    agreed: bool = Field(False, title=_("Agreed with the supplier"))
    correction: bool = Field(False, title=_("Correction"))
    sheet: Text | None = Field(None, title=_("Sheet"))


class PreviousOptions(FileOptions):
    points: bool = Field(False, title=_("Load the points from its balancing data and clearing lists."))
    adopt: bool = Field(False, title=_("Go on with all its active Zählpunkte."))


@dataclass(frozen=True)
class UploadKind:
    options: type[Filled]
    run: Callable[[Home, Cause, Upload, Any, bool], list[Receipt]]  # gets the options, and whether it is a dry run


def _changes(home: Home, cause: Cause, upload: Upload, given: ChangeOptions, dry_run: bool) -> list[Receipt]:
    options = ReadOptions(decimal=given.decimal, date_order=given.date_order, sheet=given.sheet)
    file = master_data.ChangeFile(*upload, given.reason, given.agreed, given.correction, options, dry_run)
    changed = master_data.change_points(home, cause, file)
    notes, warnings = changes_in_words(changed), [*changed.warnings, *untold(changed.missing)]
    return [
        Receipt(
            _("changes"),
            len(changed.changes) + changed.unlisted,
            assumed=changed.assumed,
            notes=notes,
            warnings=warnings,
            file=upload.name,
        )
    ]


def _previous(home: Home, cause: Cause, upload: Upload, given: PreviousOptions, dry_run: bool) -> list[Receipt]:
    options = ReadOptions(decimal=given.decimal, date_order=given.date_order)
    return import_previous(home, PreviousImport([upload], given.points, given.adopt, dry_run, options), cause.actor)


KINDS = {"changes": UploadKind(ChangeOptions, _changes), "previous": UploadKind(PreviousOptions, _previous)}
