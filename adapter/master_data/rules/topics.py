"""Who is told what about a point, and when. Each row of TOPICS is one use case with its reply."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import date
from enum import Enum, auto
from functools import cache
from itertools import pairwise
from operator import attrgetter
from typing import NamedTuple

from adapter.master_data.rules.change import FORECAST_FIELDS
from adapter.master_data.rules.description import Grid, described
from adapter.register import FOREVER, PointData, Timeline
from messages.edifact import dtm_day
from messages.utilmd.forms import FilledForm, Values, shown_in_slices, slice_content
from messages.utilmd.slices import TimeSlice

TSO = "TSO"  # stands for its MP-ID, which may not be set yet


class When(Enum):
    """Which change makes a notice due."""

    VIEW_CHANGES = auto()  # also when the recipient gains or loses days
    DAYS_GAINED = auto()  # or when values change on its days
    VALUES_CHANGE = auto()  # on its days. Another message tells a newcomer the values of its first day.


class Reply(NamedTuple):
    pruefidentifikator: str
    consent: str  # the code with which the data are taken over
    tree: str  # from which we answer a dispute
    clearing_tree: str  # and a request for clearing


@dataclass(frozen=True, slots=True)
class Topic:
    pruefidentifikator: str
    recipient: Callable[[PointData, Grid], str | None]  # who must know a point with these data
    when: When
    reply: Reply
    by_melo: bool = False  # there is a Vorgang for each Messlokation


class Audience(NamedTuple):
    """One recipient of a topic."""

    topic: Topic
    recipient: str
    melo: str = ""

    def holds(self, point: PointData | None, grid: Grid) -> bool:
        return point is not None and self.concerns(point) and self.topic.recipient(point, grid) == self.recipient

    def concerns(self, point: PointData) -> bool:
        return not self.topic.by_melo or point.melo == self.melo


def _supplier(point: PointData, grid: Grid) -> str | None:
    return point.supplier


def _meter_operator(point: PointData, grid: Grid) -> str | None:
    return grid.meter_operator(point)


def _with_melo(recipient: Callable[[PointData, Grid], str | None]) -> Callable[[PointData, Grid], str | None]:
    return lambda point, grid: recipient(point, grid) if point.melo else None


def _tso(must_know: Callable[[PointData], bool]) -> Callable[[PointData, Grid], str | None]:
    return lambda point, grid: TSO if point.supplier and must_know(point) else None


_tso_of_consumer = _tso(lambda point: point.aggregated_by_tso and not point.generating)
_tso_of_plant = _tso(lambda point: point.aggregated_by_tso and point.generating)
_tso_of_metered = _tso(lambda point: point.profile is None)
_FROM_SUPPLIER, _FROM_METER_OPERATOR = ("A01", "E_0626", "E_0573"), ("A01", "E_0627", "E_0576")

TOPICS = (
    Topic("55175", _with_melo(_supplier), When.VALUES_CHANGE, Reply("55180", *_FROM_SUPPLIER)),
    Topic("55616", _supplier, When.VALUES_CHANGE, Reply("55622", *_FROM_SUPPLIER)),
    Topic("55620", _with_melo(_supplier), When.VALUES_CHANGE, Reply("55626", *_FROM_SUPPLIER), by_melo=True),
    Topic("55173", _with_melo(_meter_operator), When.DAYS_GAINED, Reply("55177", *_FROM_METER_OPERATOR)),
    Topic("55628", _meter_operator, When.VIEW_CHANGES, Reply("55634", *_FROM_METER_OPERATOR)),
    Topic("55632", _with_melo(_meter_operator), When.VIEW_CHANGES, Reply("55638", *_FROM_METER_OPERATOR), by_melo=True),
    Topic("55613", _tso_of_consumer, When.VIEW_CHANGES, Reply("55614", "A16", "E_0618", "E_0613")),
    Topic("55674", _tso_of_plant, When.VIEW_CHANGES, Reply("55675", "A16", "E_0618", "E_0613")),
    Topic("55670", _tso_of_metered, When.VIEW_CHANGES, Reply("55671", "A13", "E_0616", "")),
    Topic("55688", _tso_of_metered, When.VALUES_CHANGE, Reply("55689", "A01", "E_0628", "E_0577")),
)
BY_NOTICE = {topic.pruefidentifikator: topic for topic in TOPICS}
BY_REPLY = {topic.reply.pruefidentifikator: topic for topic in TOPICS}

_ALL_BUT_FORECAST = attrgetter(*(name for name in PointData.__slots__ if name not in FORECAST_FIELDS))


def audiences(topic: Topic, points: list[PointData], grid: Grid) -> list[Audience]:
    found = (
        Audience(topic, recipient, point.melo or "" if topic.by_melo else "")
        for point in points
        if (recipient := topic.recipient(point, grid))
    )
    return list(dict.fromkeys(found))


def due_notices(
    malo: str, before: Timeline, after: Timeline, today: date, grid: Grid
) -> Iterator[tuple[Audience, date]]:
    """Who must hear of this change, and the first day that changes for them."""
    changed = list(before.differences(after))
    points = [point for _start, _end, *both in changed for point in both if point]
    values: dict[int, Values] = {}  # by identity, which is quicker to find

    def content(audience: Audience, point: PointData | None) -> object:
        if point is None or not audience.concerns(point):
            return None
        if id(point) not in values:
            values[id(point)] = described(malo, point, today, grid)
        return slice_content(audience.topic.pruefidentifikator, values[id(point)])

    def is_news(audience: Audience, old: PointData | None, new: PointData | None) -> bool:
        held, holds, when = audience.holds(old, grid), audience.holds(new, grid), audience.topic.when
        if not holds:
            return held and when is When.VIEW_CHANGES
        if held:
            return content(audience, old) != content(audience, new)
        if when is not When.VALUES_CHANGE:
            return True
        if old and audience.topic.recipient(old, grid) == audience.recipient:
            return True  # its point has another Messlokation
        own = (content(audience, point) for _start, _end, point in after if audience.holds(point, grid))
        return any(one != other for one, other in pairwise(own))

    is_new_forecast = all(_only_forecast_differs(old, new) for _start, _end, old, new in changed)
    for topic in _showing_forecasts() if is_new_forecast else TOPICS:
        for audience in audiences(topic, points, grid):
            if first := next((start for start, _end, old, new in changed if is_news(audience, old, new)), None):
                yield audience, first


def _only_forecast_differs(old: PointData | None, new: PointData | None) -> bool:
    return old is not None and new is not None and _ALL_BUT_FORECAST(old) == _ALL_BUT_FORECAST(new)


@cache
def _showing_forecasts() -> list[Topic]:
    """The yearly change concerns every point, and need not look at the other topics."""
    forecasts = {"annual_kwh", "specific_work", "adjusted_work"}
    return [topic for topic in TOPICS if forecasts & shown_in_slices(topic.pruefidentifikator)]


def notice(malo: str, timeline: Timeline, audience: Audience, first_day: date, today: date, grid: Grid) -> FilledForm:
    """The recipient's view from `first_day` on, yet without a number. The last slice is open."""
    name = audience.topic.pruefidentifikator
    edges = {day for piece in timeline for day in (piece.start, piece.end)}
    edges.update(choice.valid_from for choice in grid.catalogue.methods)
    slices: list[TimeSlice[Values]] = []
    last_content: object = ()
    for start, end in pairwise([first_day, *sorted(day for day in edges if first_day < day < FOREVER), FOREVER]):
        point = timeline.on(start)
        values = described(malo, point, start, grid) if point and audience.holds(point, grid) else None
        content = slice_content(name, values) if values else None
        if content == last_content:
            start = slices.pop().start
        slices.append(TimeSlice(start, None if end == FOREVER else end, values))
        last_content = content
    latest = timeline.slices[-1]
    first_values = next((piece.data for piece in slices if piece.data), None)
    head = dict(first_values or described(malo, latest.data, today, grid))
    closure = "ZZB" if latest.end < FOREVER and audience.holds(latest.data, grid) else ""
    reasons = ("ZAO", "ZX2") if latest.data.generating else ("ZAN", "ZX3")  # for a correction, and otherwise
    head |= {
        "melo": audience.melo,
        "closure": closure,
        # Both share one place, and a slice may name its supplier only beside a direction.
        "direction_or_closure": closure if closure and not any(piece.data for piece in slices) else head["direction"],
        "billing_reason": reasons[first_day > today],
    }
    return FilledForm("", name, head, tuple(slices))


def ended_assignments(malo: str, before: Timeline, after: Timeline, grid: Grid) -> Iterator[tuple[str, FilledForm]]:
    """55611, yet without a number, for each meter operator whose time at the point now ends sooner."""
    for operator in dict.fromkeys(filter(None, (grid.meter_operator(piece.data) for piece in before))):
        was, stays = ([one for one in line if grid.meter_operator(one.data) == operator] for line in (before, after))
        if stays and stays[-1].end >= was[-1].end:
            continue
        day = stays[-1].end if stays else was[0].start
        is_void = not stays and after.on(day) is None  # the point closes down before the operator's time begins
        qualifier, reason = ("92", "ZH1") if is_void else ("93", "ZC8")
        values = {"end_qualifier": qualifier, "end": dtm_day(qualifier, day).get(1, 2), "end_reason": reason}
        yield operator, FilledForm("", "55611", {"malo": malo, **values})
