"""What a measurement is given, and what it reports."""

import time
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

FULL_SIZE = 100_000


@dataclass(frozen=True)
class Site:
    """Where one generated operator lives."""

    folder: Path
    points: int
    database_url: str | None = None  # None: SQLite
    most_groups: int = 500
    is_searched: bool = False  # otherwise the imported points stay out of the search index, which saves minutes

    @property
    def home(self):
        return self.folder / "home"

    @property
    def groups(self):
        return max(2, min(self.most_groups, self.points // 100))

    def scaled(self, amount):
        """An amount of work that is the same at all full sizes, and shrinks below them."""
        return max(1, amount * min(self.points, FULL_SIZE) // FULL_SIZE)


def peak_mb(process="self"):
    """None outside Linux. `getrusage` would also count what the parent used before it started the process."""
    status = Path(f"/proc/{process}/status")
    return int(status.read_text().partition("VmHWM:")[2].split()[0]) / 1024 if status.exists() else None


@dataclass(frozen=True)
class Figure:
    work: str
    value: float
    unit: str = "s"
    at_most: float | None = None
    at_least: float | None = None
    most_mb: int | None = None
    note: str = ""
    grows: bool = False  # with the register, so that two sizes give a row "ten times the points"
    mb: float | None = field(default_factory=peak_mb)

    @property
    def target(self):
        bounds = (("≤", self.at_most, self.unit), ("≥", self.at_least, self.unit), ("≤", self.most_mb, "MB"))
        return ", ".join(f"{sign} {bound:,} {unit}" for sign, bound, unit in bounds if bound)

    @property
    def is_missed(self):
        too_high = self.at_most and self.value > self.at_most
        too_low = self.at_least and self.value < self.at_least
        too_large = self.most_mb and self.mb and self.mb > self.most_mb
        return bool(too_high or too_low or too_large)

    def cells(self):
        """Target, figure and peak memory."""
        places = 0 if self.value >= 100 else 1 if self.value >= 10 else 2
        figure = f"{self.value:,.{places}f} {self.unit}" + " **missed**" * self.is_missed
        return self.target, figure + f" ({self.note})" * bool(self.note), f"{self.mb:,.0f} MB" if self.mb else ""


@dataclass
class Watch:
    seconds: float = 0.0


@contextmanager
def stopwatch():
    """By the wall clock, so that the disk and the database server count."""
    watch, began = Watch(), time.perf_counter()
    yield watch
    watch.seconds = time.perf_counter() - began
