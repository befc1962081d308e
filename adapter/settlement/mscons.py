"""Meter values from MSCONS, whether it comes through the inbox or is imported."""

import hashlib
from collections.abc import Iterator, Sequence
from datetime import date, datetime

from adapter.calendar import DAY, local_day, midnight
from adapter.engine.feature import Incoming, TaskKind
from adapter.engine.work import UnitOfWork
from adapter.profiles.rules.rounding import round_decimal
from adapter.register import Role
from adapter.settlement import meter_values
from adapter.settlement.rules.load_curves import curve_days
from adapter.settlement.rules.measured import MAX_KWH, MAX_PERIOD_DAYS, YEARS, Form, MeterValue, Quality
from adapter.settlement.store.readings import Delivery, MessageName
from messages.edifact import ContentFault
from messages.mscons import Cancellation, Measure, MeterValues, Series, Status, Value
from messages.text import _

_QUALITIES = {Status.TRUE: Quality.TRUE, Status.SUBSTITUTE: Quality.SUBSTITUTE, Status.PROVISIONAL: Quality.PROVISIONAL}
_MELO_LENGTH = 33

READING_UNPLACED = TaskKind(
    "settlement.reading-unplaced",
    _(
        "{partner} sent meter values for {location}, which is not in the register. They are kept, and count with "
        "the next delivery after the point is loaded."
    ),
)


def receive_values(work: UnitOfWork, incoming: Incoming) -> None:
    message = MeterValues.read(incoming.unit)
    delivery = delivery_of(incoming.sender, message)
    _check_sender(work, incoming.sender, delivery.values)
    effect = meter_values.deliver(work, [delivery])
    is_shared = bool(effect.unplaced or not all(map(is_settled, message.series))) and incoming.share()
    # Readings by configuration can never be placed, and need not be: their energy comes as 13019.
    for location in sorted({series.location for series in message.series if series.location and is_settled(series)}):
        if location in effect.unplaced and not is_shared:
            work.open_task(
                READING_UNPLACED, location, partner=incoming.sender, location=location, inbox_id=incoming.inbox_id
            )
        else:
            work.close_task(READING_UNPLACED, location)


def receive_cancellation(work: UnitOfWork, incoming: Incoming) -> None:
    meter_values.cancel(work, [MessageName(incoming.sender, Cancellation.read(incoming.unit).cancelled_number)])


def delivery_of(sender: str, message: MeterValues) -> Delivery:
    """Raises `ContentFault`."""
    values = values_in(message)
    digest = hashlib.sha256(repr((message.created, values)).encode()).hexdigest()
    return Delivery(sender, message.number, message.created, digest, values)


def values_in(message: MeterValues) -> list[MeterValue]:
    """The active energy in a message. Raises `ContentFault`."""
    return [value for series in message.series if is_settled(series) for value in _values(series)]


def is_settled(series: Series) -> bool:
    """Reactive energy and peaks are not, nor the tariff shares of a curve, which would overwrite its total."""
    obis = series.obis
    return obis.is_active_energy and not (obis.measure is Measure.CURVE and obis.tariff)


def _values(series: Series) -> Iterator[MeterValue]:
    obis = series.obis
    location = series.location or _("configuration {configuration}", configuration=series.configuration)
    if not series.location and not series.configuration:
        raise ContentFault("Z29", _("the values name neither a location nor a configuration"))
    # The energy of a period at a Messlokation is a correction to its register readings (13019, hint 522).
    is_correction = obis.measure is Measure.ENERGY and len(location) == _MELO_LENGTH
    values = series.quarter_hours() if obis.measure is Measure.CURVE else series.values
    usable = [value for value in values if value.status is not Status.UNUSABLE]
    for value in usable:
        _check(value, may_be_negative=is_correction)
    if obis.measure is Measure.CURVE:
        slots = ((value.start, float(value.quantity), _QUALITIES[value.status]) for value in usable)
        yield from curve_days(location, obis.is_feed_in, slots)
        return
    for value in usable:
        if is_correction:
            form, start, end = Form.CORRECTION, local_day(value.start), local_day(value.end) + DAY
        else:
            form = Form.REGISTER if obis.measure is Measure.REGISTER else Form.ENERGY
            start, end = _day(value.start), _day(value.end)
        wh = int(round_decimal(value.quantity * 1000))
        quality = _QUALITIES[value.status]
        yield MeterValue(
            location, form, start, end, wh, obis.tariff, quality, series.meter, value.rolled_over, obis.is_feed_in
        )


def _check(value: Value, *, may_be_negative: bool) -> None:
    if not (-MAX_KWH if may_be_negative else 0) <= value.quantity <= MAX_KWH:
        raise ContentFault(
            "Z35",
            _(
                "{quantity} kWh from {start:%Y-%m-%d %H:%M} UTC cannot be a meter value",
                quantity=value.quantity,
                start=value.start,
            ),
        )
    if value.start.year not in YEARS or (value.end - value.start).days > MAX_PERIOD_DAYS:
        raise ContentFault(
            "Z41",
            _("the period from {start:%Y-%m-%d} to {end:%Y-%m-%d} is implausible", start=value.start, end=value.end),
        )


def _day(instant: datetime) -> date:
    day = local_day(instant)
    if midnight(day) != instant:
        raise ContentFault("Z41", _("{instant:%Y-%m-%d %H:%M} UTC is not 00:00 German time", instant=instant))
    return day


def _check_sender(work: UnitOfWork, sender: str, values: Sequence[MeterValue]) -> None:
    """Meter values decide what a supplier pays, so they count only from the point's own meter operator."""
    partner = work.partners.get(sender)
    if partner is None or partner.role not in (Role.MSB, Role.NB):
        raise ContentFault("Z37", _("meter values are taken from meter operators and neighbouring grids only"))
    for location, malos in meter_values.points_at(work, sorted({value.location for value in values})).items():
        timelines = work.register.timelines(list(malos)).values()
        for start, end in {(value.start, value.end) for value in values if value.location == location}:
            # The reading at the midnight of a change may come from either side.
            period = (start - DAY, end + DAY) if start == end else (start, end)
            pieces = [piece for timeline in timelines for piece in timeline.between(*period)]
            operators = {piece.data.msb or work.settings.operator.default_msb for piece in pieces}
            if operators and not operators & {sender, None}:
                text = _("the sender is not the meter operator of {location}", location=location)
                raise ContentFault("Z17", text, value=location)
