"""Curves as pictures."""

import io
import threading
from collections.abc import Mapping, Sequence
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np

from adapter.calendar import BERLIN, DAY, QUARTER_HOUR
from adapter.errors import Refused, WrongCall
from adapter.language import Language, worded
from adapter.profiles.rules.base import Floats
from adapter.wording import period_text
from messages.text import _, joined

FORMATS = ("png", "svg", "pdf")
MAX_LINES = 10  # as many as there are colours that can be told apart
DAILY_FROM = timedelta(days=45)  # beyond this a day is narrower than its shape

_NO_DATE: dict[str, dict[str, None]] = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}
# A dollar sign in a name is no formula, and equal input gives an equal file.
_STYLE: Any = {"text.parse_math": False, "svg.hashsalt": "slp-adapter", "font.size": 10}
_STYLE_LOCK = threading.Lock()  # matplotlib's settings are global


_TICKS = {"en": ("%Y", "%b", "%d %b"), "de": ("%Y", "%m/%Y", "%d.%m.")}  # of years, months and days


def plot(path: Path, title: str, starts: Sequence[datetime], series: Mapping[str, Floats], unit: str = "kW") -> None:
    """Write quarter-hour values as a picture, in the format that the file's extension names."""
    kind = path.suffix.lower().removeprefix(".")
    if kind not in FORMATS:
        raise WrongCall(
            _(
                "--plot {path}: the name must end in {formats}",
                path=path,
                formats=joined(f".{known}" for known in FORMATS),
            )
        )
    path.write_bytes(draw(kind, title, starts, series, unit))


def draw(
    kind: str,
    title: str,
    starts: Sequence[datetime],
    series: Mapping[str, Floats],
    unit: str = "kW",
    language: Language = "en",
    step: timedelta = QUARTER_HOUR,
) -> bytes:
    """Each value holds for `step` from its start. NaN leaves a gap. Safe to call from several threads."""
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    if not series or not starts:
        raise Refused(_("there is nothing to plot in this period"))
    series, remark = largest(series)
    title += worded(remark, language)
    by_day = step < DAY and starts[-1] - starts[0] > DAILY_FROM
    first, last = (start.astimezone(BERLIN).date() for start in (starts[0], starts[-1]))
    caption = _("{days}, German time", days=first if first == last else period_text(first, last + DAY))
    if by_day:
        caption += _("; daily mean and range")
    with _STYLE_LOCK, rc_context(_STYLE):
        figure = Figure(figsize=(11, 5), dpi=120, layout="constrained")
        axes = figure.add_subplot()
        lines = _draw_lines(axes, [*starts, starts[-1] + step], list(series.values()), by_day)
        axes.set(xlabel=worded(caption, language), ylabel=unit)
        axes.set_title(title, loc="left", fontweight="bold")
        _dress(axes, language)
        if len(series) > 1:
            figure.legend(lines, list(series), loc="outside right upper", frameon=False)
        figure.savefig(picture := io.BytesIO(), format=kind, metadata=_NO_DATE[kind])
    return picture.getvalue()


def largest(series: Mapping[str, Floats]) -> tuple[Mapping[str, Floats], str]:
    """As many curves as can be drawn, and what to add to the title if that is not all of them."""
    if len(series) <= MAX_LINES:
        return series, ""
    kept = dict(sorted(series.items(), key=lambda item: -np.nansum(np.abs(item[1])))[:MAX_LINES])
    return kept, _(" (the {shown} largest of {count})", shown=MAX_LINES, count=len(series))


def _draw_lines(axes: Any, instants: Sequence[datetime], curves: Sequence[Floats], by_day: bool) -> list[Any]:
    edges = np.array([instant.timestamp() for instant in instants]) / DAY.total_seconds()  # matplotlib's date numbers
    axes.set_xlim(edges[0], edges[-1])
    if by_day:
        days = np.flatnonzero(np.diff([start.astimezone(BERLIN).toordinal() for start in instants[:-1]], prepend=0))
        edges = edges[[*days, -1]]
    lines = []
    for index, values in enumerate(curves):
        if by_day:
            low, high = np.minimum.reduceat(values, days), np.maximum.reduceat(values, days)
            axes.fill_between(
                edges, [*low, low[-1]], [*high, high[-1]], step="post", alpha=0.15, color=f"C{index}", linewidth=0
            )
            values = np.add.reduceat(values, days) / np.diff([*days, len(values)])
        lines += axes.step(edges, [*values, values[-1]], where="post", linewidth=1.2, color=f"C{index}")
    if not any((values < 0).any() for values in curves):
        axes.set_ylim(bottom=0)
    return lines


def _dress(axes: Any, language: Language) -> None:
    import matplotlib.dates

    dates: Any = matplotlib.dates  # it has no type hints
    years, months, days = _TICKS[language]
    locator = dates.AutoDateLocator(tz=BERLIN, minticks=3)
    formats, firsts = [years, months, days, "%H:%M", "%H:%M", "%S"], [years, years, days, days, "%H:%M", "%H:%M"]
    axes.xaxis.set_major_locator(locator)
    axes.xaxis.set_major_formatter(
        dates.ConciseDateFormatter(locator, BERLIN, formats, None, firsts, show_offset=False)
    )
    axes.yaxis.set_major_formatter(lambda value, __: worded(_("{value:,.10g}", value=round(value, 9) + 0.0), language))
    axes.grid(alpha=0.3)
    axes.spines[["top", "right"]].set_visible(False)
