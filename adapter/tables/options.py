"""What the user can say about a file where the file itself does not."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date
from typing import Literal

PROGRESS_ROWS = 10_000


@dataclass(frozen=True, slots=True)
class ReadOptions:
    """Each field is the command-line option of the same name. None leaves it to the file's own evidence."""

    decimal: Literal["comma", "point"] | None = None
    date_order: Literal["dmy", "mdy"] | None = None  # for dates with slashes
    sheet: str | None = None
    # The rest concerns time series.
    column: str | None = None
    unit: str | None = None
    zone: str | None = None  # "Europe/Berlin", "UTC" or "+01:00", for times without an offset
    labels: Literal["start", "end"] | None = None
    clock_change: Literal["adjust"] | None = None  # the file has 24 hours on every day
    start: date | None = None  # the first day of a file that counts seconds
    # No option: told how many rows have been read, every PROGRESS_ROWS rows.
    progress: Callable[[int], None] = lambda rows: None
    where: str | None = field(default=None, kw_only=True)  # "Area=AT; Status=W,E": the rows to take


AUTOMATIC = ReadOptions()
