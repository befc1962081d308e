"""Curves as pictures."""

import io
from collections.abc import Mapping, Sequence
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

from adapter.calendar import BERLIN, QUARTER_HOUR
from adapter.errors import Refused, WrongCall
from adapter.profiles.base import Floats

FORMATS = ("png", "svg", "pdf")
MAX_LINES = 10  # as many as there are colours that can be told apart
DAILY_FROM = timedelta(days=45)  # beyond this a day is narrower than its shape
_NO_DATE: dict[str, dict[str, None]] = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}


def plot(path: Path, title: str, starts: Sequence[datetime], series: Mapping[str, Floats], unit: str = "kW") -> None:
    """Draw quarter-hour values, in the format that the file's extension names. NaN leaves a gap."""
    kind = path.suffix.lower().removeprefix(".")
    if kind not in FORMATS:
        raise WrongCall(f"--plot {path}: the name must end in {', '.join(f'.{known}' for known in FORMATS)}")
    if not series or not starts:
        raise Refused("there is nothing to plot in this period")
    if len(series) > MAX_LINES:
        title += f" (the {MAX_LINES} largest of {len(series)})"
        ranked = sorted(series.items(), key=lambda item: -np.nansum(np.abs(item[1])))
        series = dict(ranked[:MAX_LINES])
    path.write_bytes(_drawn(kind, title, starts, series, unit))


def _drawn(kind: str, title: str, starts: Sequence[datetime], series: Mapping[str, Floats], unit: str) -> bytes:
    from matplotlib import dates, rc_context
    from matplotlib.figure import Figure

    end = starts[-1] + QUARTER_HOUR
    edges = dates.date2num([*starts, end])  # type: ignore[no-untyped-call]
    by_day = end - starts[0] > DAILY_FROM
    days = np.flatnonzero(np.diff([start.astimezone(BERLIN).toordinal() for start in starts], prepend=0))
    # A dollar sign in a name is no formula, and equal input gives an equal file.
    with rc_context({"text.parse_math": False, "svg.hashsalt": "slp-adapter", "font.size": 10}):
        figure = Figure(figsize=(11, 5), dpi=120, layout="constrained")
        axes = figure.add_subplot()
        lines = []
        for index, values in enumerate(series.values()):
            steps = edges
            if by_day:
                steps = edges[[*days, -1]]
                low, high = np.minimum.reduceat(values, days), np.maximum.reduceat(values, days)
                axes.stairs(high, steps, baseline=low, fill=True, alpha=0.15, color=f"C{index}")
                values = np.add.reduceat(values, days) / np.diff([*days, len(values)])
            lines += axes.step(steps, [*values, values[-1]], where="post", linewidth=1.2, color=f"C{index}")
        locator = dates.AutoDateLocator(tz=BERLIN)  # type: ignore[no-untyped-call]
        axes.xaxis.set_major_locator(locator)
        axes.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator, tz=BERLIN, show_offset=False))  # type: ignore[no-untyped-call]
        first, last = (f"{start.astimezone(BERLIN):%Y-%m-%d}" for start in (starts[0], starts[-1]))
        shown = "daily mean and range" if by_day else "quarter-hours"
        axes.set_xlabel(f"{first if first == last else f'{first} to {last}'}, German time; {shown}")
        axes.set(ylabel=unit, xlim=(edges[0], edges[-1]))
        axes.set_ylim(bottom=min(0.0, *(np.nanmin(values, initial=0) for values in series.values())) * 1.05)
        axes.set_title(title, loc="left", fontweight="bold")
        axes.ticklabel_format(axis="y", style="plain", useOffset=False)
        axes.grid(alpha=0.3)
        axes.spines[["top", "right"]].set_visible(False)
        if len(series) > 1:
            figure.legend(lines, list(series), loc="outside right upper", frameon=False)
        figure.savefig(picture := io.BytesIO(), format=kind, metadata=_NO_DATE[kind])
    return picture.getvalue()
