"""`import switching-times`."""

from adapter.engine.importing import TABLE_OPTIONS, Importer, ImportOptions, Receipt, Upload
from adapter.engine.work import UnitOfWork
from adapter.master_data.use_cases import import_switching_times
from adapter.profiles.files.pages import describe
from adapter.profiles.files.switching_times import COLUMNS, read_switching_times
from adapter.profiles.use_cases import catalogue, save_switching_times
from adapter.register import BEGINNING, FOREVER
from messages.text import _, ngettext


def _import(work: UnitOfWork, upload: Upload, options: ImportOptions) -> list[Receipt]:
    codes = {
        frozenset([times.code]) if times.by_point else times.postcodes: times.code
        for times in catalogue(work).all_switching_times
    }
    areas, assumed = read_switching_times(upload.name, upload.data, options.valid_from or BEGINNING, codes, options)
    notes: list[str] = []
    for times in areas:
        notes += save_switching_times(work, times, origin=upload.name).notes
        notes += (
            _("{code}: {days}: NT {windows}", code=times.code, days=days, windows=windows)
            for days, windows in describe(times)[:12]
        )
    start = min(times.valid_from for times in areas)
    return [
        Receipt(
            ngettext("set of switching times", "sets of switching times", len(areas)),
            len(areas),
            start=start,
            end=FOREVER,
            assumed=assumed,
            notes=notes,
        )
    ]


SWITCHING_TIMES = Importer(
    "switching-times",
    "HT/NT times by postcode: a table or UTILTS.",
    _import,
    ("valid_from", *TABLE_OPTIONS),
    COLUMNS,
    import_switching_times,
)
