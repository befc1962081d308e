"""From everything that was ever delivered for a point to the measured energy that counts.

Three kinds of delivery can describe the same energy, and each day is counted once. The energy of a period
outranks the difference of two register readings, which outranks a load curve. Within a kind the later
message date wins, whatever the order of arrival. Energy is in whole Wh, the precision of MSCONS.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from decimal import Decimal
from enum import IntEnum, StrEnum
from itertools import pairwise
from typing import NamedTuple

from adapter.wording import period_text
from messages.text import _

TOTAL_REGISTER = 0  # the last figure of the OBIS code; tariffs are 1 to 62, and 63 is the error register
MAX_KWH = 10**9
MAX_PERIOD_DAYS = 3660
YEARS = range(1995, 2090)  # in which a period may start; profiles exist for these and the longest period
_TOLERANCE_WH = 1000  # totals are often cut to whole kWh, so a smaller disagreement means nothing
_SMALLEST_DIAL_DIGITS = 5

Rank = tuple[float, int]  # the message's date as a timestamp, then the order of arrival


class Quality(IntEnum):
    """A sum is as good as its worst value, which is the one with the highest number."""

    TRUE = 1
    SUBSTITUTE = 2
    PROVISIONAL = 3


class Form(StrEnum):
    ENERGY = "energy"  # of a period
    CORRECTION = "correction"  # added to the register readings around it; may be negative
    REGISTER = "register"  # a register reading; its period has no length
    CURVE = "curve"  # one day of a load curve


class MeterValue(NamedTuple):
    """One delivered value, or one day of a delivered curve."""

    location: str  # MaLo, MeLo or any other ID
    form: Form
    start: date
    end: date
    wh: int
    register: int = TOTAL_REGISTER
    quality: Quality = Quality.TRUE
    meter: str = ""
    rolled_over: bool = False  # the sender has checked that the dial passed its highest figure
    feed_in: bool | None = None  # None where a table does not say: then it is the point's own direction
    curve: bytes | None = None  # see `adapter.settlement.rules.load_curves`
    rank: Rank = (0, 0)  # set when it is read back from the store


class Measured(NamedTuple):
    start: date
    end: date
    wh: int
    nt_wh: int | None  # the part of `wh`; None without an NT register
    quality: Quality
    form: Form


class ReadingFinding(NamedTuple):
    """Something about a period that a clerk should know."""

    start: date
    end: date
    text: str
    needs_action: bool = False  # a clerk gets a task


def resolve(values: Iterable[MeterValue], nt_register: int) -> tuple[list[Measured], list[ReadingFinding]]:
    """The periods that count, in order and never overlapping, and what is odd about the values.

    Of curves it takes the current and complete days, as `load_curves.complete_days` gives them.
    """
    by_form: dict[Form, list[MeterValue]] = defaultdict(list)
    for value in sorted(values, key=lambda value: value.rank):
        by_form[value.form].append(value)
    findings: list[ReadingFinding] = []
    counted = _stated(by_form[Form.ENERGY], nt_register, findings)
    if by_form.keys() == {Form.ENERGY}:
        return sorted(counted), findings
    from_registers = _from_registers(by_form[Form.REGISTER], by_form[Form.CORRECTION], nt_register, findings)
    curve_days = [Measured(day.start, day.end, day.wh, None, day.quality, Form.CURVE) for day in by_form[Form.CURVE]]
    findings.extend(_disagreements(counted, from_registers, _("register readings give")))
    counted += _beside(counted, from_registers)
    findings.extend(_disagreements(counted, curve_days, _("load curve gives")))
    counted += _by_month(_beside(counted, curve_days))
    return sorted(counted), findings


def kwh(wh: int) -> Decimal:
    return Decimal(wh).scaleb(-3)


def _stated(values: Sequence[MeterValue], nt_register: int, findings: list[ReadingFinding]) -> list[Measured]:
    """A later period replaces every earlier one that it touches, as a whole: a remainder would be a guess."""
    current: dict[tuple[date, date], list[MeterValue]] = {}
    for value in values:
        period = (value.start, value.end)
        for start, end in [p for p in current if p != period and p[0] < value.end and value.start < p[1]]:
            del current[start, end]
            text = _(
                "the reading for {period} replaces the one for {replaced}",
                period=period_text(*period),
                replaced=period_text(start, end),
            )
            findings.append(ReadingFinding(*period, text))
        current.setdefault(period, []).append(value)
    return [_all_registers(registers, nt_register, Form.ENERGY) for registers in current.values()]


def _all_registers(values: Sequence[MeterValue], nt_register: int, form: Form) -> Measured:
    """One period's total and NT part, from its values in order of rank."""
    latest = {value.register: value for value in values}
    total = latest.pop(TOTAL_REGISTER, None)
    tariff_sum = sum(value.wh for value in latest.values())
    if total and abs(tariff_sum - total.wh) > _TOLERANCE_WH:
        # They do not describe the same energy, so whichever came later is the correction.
        latest = {register: value for register, value in latest.items() if value.rank >= total.rank}
        if len(latest) > 1 and all(value.rank > total.rank for value in latest.values()):
            total, tariff_sum = None, sum(value.wh for value in latest.values())
    used = [*latest.values(), *([total] if total else [])]
    nt = latest.get(nt_register)
    quality = max(value.quality for value in used)
    wh = total.wh if total else tariff_sum
    return Measured(used[0].start, used[0].end, wh, min(nt.wh, wh) if nt else None, quality, form)


def _from_registers(
    readings: Sequence[MeterValue],
    corrections: Sequence[MeterValue],
    nt_register: int,
    findings: list[ReadingFinding],
) -> list[Measured]:
    """Differences are taken within one meter, so a meter change needs no rule of its own."""
    dials: dict[tuple[str, int], dict[date, MeterValue]] = defaultdict(dict)
    for reading in readings:
        dials[reading.meter, reading.register][reading.start] = reading
    current_corrections = {(c.start, c.end, c.register): c for c in corrections}.values()

    advances: dict[tuple[date, date, str], list[MeterValue]] = defaultdict(list)
    unusable = set()
    for (meter, register), by_day in dials.items():
        for (start, earlier), (end, later) in pairwise(sorted(by_day.items())):
            wh = _advance_wh(earlier, later, findings)
            if wh is None:
                unusable.add((start, end, meter))
                continue
            wh += sum(c.wh for c in current_corrections if c.register == register and start <= c.start < end)
            rank, quality = max(earlier.rank, later.rank), max(earlier.quality, later.quality)
            advances[start, end, meter].append(earlier._replace(end=end, wh=wh, quality=quality, rank=rank))

    periods = []
    for key, values in sorted(advances.items()):
        start, end, __ = key
        if any(other != key and other[0] < end and start < other[1] for other in advances):
            text = _(
                "the register readings for {period} overlap others, so they do not count",
                period=period_text(start, end),
            )
            findings.append(ReadingFinding(start, end, text, needs_action=True))
        elif key not in unusable:
            periods.append(_all_registers(values, nt_register, Form.REGISTER))
    return periods


def _advance_wh(earlier: MeterValue, later: MeterValue, findings: list[ReadingFinding]) -> int | None:
    """A falling dial has rolled over if the sender says so, or if it left its top tenth for its lowest."""
    if later.wh >= earlier.wh:
        return later.wh - earlier.wh
    digits = len(str(earlier.wh // 1000))
    dial_wh: int = 1000 * 10**digits
    evident = digits >= _SMALLEST_DIAL_DIGITS and earlier.wh >= dial_wh * 0.9 and later.wh < dial_wh * 0.1
    fall = _(
        "the register fell from {kwh} on {start} to {later_kwh} on {later_start}",
        kwh=kwh(earlier.wh),
        start=earlier.start,
        later_kwh=kwh(later.wh),
        later_start=later.start,
    )
    if later.rolled_over or evident:
        text = _("{fall}; taken as a roll-over of {digits} digits", fall=fall, digits=digits)
        findings.append(ReadingFinding(earlier.start, later.start, text))
        return dial_wh - earlier.wh + later.wh
    text = _("{fall}; the period stays open until a reading is corrected or its energy is given", fall=fall)
    findings.append(ReadingFinding(earlier.start, later.start, text, needs_action=True))
    return None


def _beside(counted: Sequence[Measured], others: Iterable[Measured]) -> list[Measured]:
    return [o for o in others if not any(c.start < o.end and o.start < c.end for c in counted)]


def _disagreements(totals: Sequence[Measured], parts: Sequence[Measured], says: str) -> Iterator[ReadingFinding]:
    """Compare each total with the parts, where those cover exactly its period."""
    for total in totals:
        inside = [part for part in parts if total.start <= part.start and part.end <= total.end]
        if sum((part.end - part.start).days for part in inside) != (total.end - total.start).days:
            continue
        wh = sum(part.wh for part in inside)
        if abs(total.wh - wh) > _TOLERANCE_WH:
            text = _(
                "the total for {period} is {total} kWh, but the {says} {parts} kWh (difference {difference} "
                "kWh); the total counts",
                period=period_text(total.start, total.end),
                total=kwh(total.wh),
                says=says,
                parts=kwh(wh),
                difference=kwh(total.wh - wh),
            )
            yield ReadingFinding(total.start, total.end, text, needs_action=True)


def _by_month(days: Iterable[Measured]) -> list[Measured]:
    """Join a curve's consecutive days within a month, so that it is not settled day by day."""
    joined: list[Measured] = []
    for day in sorted(days):
        if joined and joined[-1].end == day.start and day.start.day != 1:
            last = joined[-1]
            joined[-1] = last._replace(end=day.end, wh=last.wh + day.wh, quality=max(last.quality, day.quality))
        else:
            joined.append(day)
    return joined
