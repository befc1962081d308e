"""Imported meter values as mass work. All that one table or message says of a location is in one step."""

from base64 import b64decode, b64encode
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import datetime
from itertools import chain, groupby
from operator import attrgetter
from typing import Any, NamedTuple, TypeVar

from adapter.engine import mass_work
from adapter.engine.feature import Step
from adapter.engine.mass_work import MassWork, Order
from adapter.engine.work import UnitOfWork
from adapter.settlement import meter_values
from adapter.settlement.meter_values import DeliveryEffect
from adapter.settlement.rules.measured import Form, MeterValue, Quality
from adapter.settlement.store import readings as store
from adapter.settlement.store.readings import PART, Delivery, MessageName
from adapter.store import undone
from messages.text import _

_CURVE_WEIGHT = 20  # in points, and one more for each day: all of a location's stored days are read again
_PLAIN_FIELDS = MeterValue._fields.index("curve")

Item = TypeVar("Item")


class Stored(NamedTuple):
    effect: DeliveryEffect
    notes: list[str]


def add_table(order: Order, name: str, values: Sequence[MeterValue]) -> None:
    for locations in _in_steps(_by_location(values), _weight):
        order.add({"file": name, "values": _rows(chain(*locations))}, len(locations))


def add_messages(order: Order, deliveries: Iterable[Delivery], cancelled: Sequence[MessageName]) -> None:
    parts = (part for delivery in deliveries for part in _parts(delivery))
    for some in _in_steps(parts, lambda part: sum(map(_weight, _by_location(part.values))) or 1):
        rows = [(*head, _rows(values)) for *head, values in some]
        order.add({"messages": rows}, sum(len({value.location for value in part.values}) for part in some))
    for names in mass_work.portions(cancelled):
        order.add({"cancelled": names}, len(names))


def _parts(message: Delivery) -> list[Delivery]:
    """One message may hold a whole grid."""
    parts = [list(chain(*locations)) for locations in _in_steps(_by_location(message.values), _weight)]
    if len(parts) <= 1:
        return [message]
    return [message._replace(digest=f"{message.digest}{PART}{n}", values=values) for n, values in enumerate(parts)]


def _by_location(values: Iterable[MeterValue]) -> Iterator[list[MeterValue]]:
    location = attrgetter("location")
    return (list(own) for __, own in groupby(sorted(values, key=location), key=location))


def _weight(values: Sequence[MeterValue]) -> int:
    days = sum(value.form is Form.CURVE for value in values)
    return _CURVE_WEIGHT + days if days else 1


def _in_steps(items: Iterable[Item], weight: Callable[[Item], int]) -> Iterator[list[Item]]:
    step: list[Item] = []
    filled = 0
    for item in items:
        own = weight(item)
        if step and filled + own > mass_work.POINTS_PER_STEP:
            yield step
            step, filled = [], 0
        step.append(item)
        filled += own
    if step:
        yield step


def _rows(values: Iterable[MeterValue]) -> list[tuple[Any, ...]]:
    return [
        (*value[:_PLAIN_FIELDS], b64encode(value.curve).decode()) if value.curve else value[:_PLAIN_FIELDS]
        for value in values
    ]


def _values(rows: Iterable[list[Any]]) -> list[MeterValue]:
    return [
        MeterValue(
            location, Form(form), start, end, wh, register, Quality(quality), *rest[:3], *map(b64decode, rest[3:])
        )
        for location, form, start, end, wh, register, quality, *rest in rows
    ]


def _do_step(work: UnitOfWork, step: Step) -> Stored:
    content, revision = step.content, step.details["revision"]
    if undone.is_undone(work.connection, revision):
        return Stored(DeliveryEffect(), [])
    if "cancelled" in content:
        return _cancel(work, [MessageName(*name) for name in content["cancelled"]], revision)
    if "file" in content:
        table = Delivery(
            "", content["file"], datetime.fromisoformat(step.details["at"]), "", _values(content["values"])
        )
        return Stored(meter_values.deliver(work, [table], imported_in=revision), [])
    messages = [Delivery._make((*head, _values(rows))) for *head, rows in content["messages"]]
    notes: list[str] = [
        _("Message {number} was cancelled, and does not count.", number=name.number)
        for name in sorted(store.cancelled(work.connection, [message.name for message in messages]))
    ]
    return Stored(meter_values.deliver(work, messages, imported_in=revision), notes)


def _cancel(work: UnitOfWork, names: Sequence[MessageName], revision: int) -> Stored:
    known, effect = meter_values.cancel(work, names, imported_in=revision)
    notes: list[str] = [
        _("Message {number} is cancelled", number=name.number)
        + ("." if name in known else _("; it has not come, and will not count."))
        for name in names
    ]
    return Stored(effect, notes)


STORING = MassWork("readings", _do_step)
