"""The MaLo-ID web service (GPKE Teil 2, 1.1). A request is decided at once, and its answer waits in the outbox."""

import json
from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, date, datetime
from typing import Any
from uuid import UUID, uuid4

from adapter.calendar import midnight
from adapter.engine.feature import Findings, Verdict
from adapter.engine.home import Home
from adapter.engine.work import Snapshot, UnitOfWork
from adapter.partners.malo_request import MaloRequest
from adapter.partners.rules.identification import TREE, Candidate, Outcome, by_criteria, by_id
from adapter.partners.store.lookup import points_like
from adapter.register import FOREVER, PointData, Role, Timeline
from adapter.settings import reveal
from adapter.store.outbox import WEB
from adapter.store.revisions import Cause
from adapter.transport.web import Call
from messages.text import ngettext

_POSITIVE, _NEGATIVE = "/maloId/dataForMarketLocationPositive/v1", "/maloId/dataForMarketLocationNegative/v1"
_COUNT = "malo-ident-requests "  # with the MP-ID: a minute, and the requests taken in it


class UnknownSupplier(Exception):
    pass


class TooManyRequests(Exception):
    pass


@dataclass(frozen=True, slots=True)
class Enquiry:
    supplier: str  # as the TLS proxy has established it
    transaction: UUID
    first_transaction: UUID | None  # if this is a retry
    request: MaloRequest

    @property
    def reference(self) -> str:
        return str(self.first_transaction or self.transaction)


def answer(home: Home, enquiry: Enquiry) -> None:
    """The search runs before the write transaction, so that it holds up no message."""
    with home.read() as snapshot:
        if not _admit(snapshot, enquiry):
            return
        outcome = identify(snapshot, enquiry.request)
        body = _found(snapshot, outcome.malo, enquiry.request.day) if outcome.malo else _not_found(outcome)
    with home.write(Cause("message", "MaLo-ID", enquiry.supplier)) as work:
        if _admit(work, enquiry):
            _queue(work, enquiry, outcome, body)


def identify(snapshot: Snapshot, request: MaloRequest) -> Outcome:
    if named := request.named_id:
        return by_id(next(iter(_candidates(snapshot, [named], request.day)), None))
    asked, generating = request.criteria, request.energy_direction == "production"
    candidates = _candidates(snapshot, points_like(snapshot.connection, asked), request.day)
    return by_criteria(asked, [one for one in candidates if one.data.generating == generating])


def check(home: Home) -> Findings:
    keys = home.settings.malo_ident
    if not keys.enabled:
        return
    reveal(keys.proxy_secret)
    with home.read() as snapshot:
        lacking = [one.mp_id for one in snapshot.partners.all(Role.LF) if not one.api_url]
    if lacking:
        text = ngettext(
            "{count} supplier has no api_url and is refused",
            "{count:,} suppliers have no api_url and are refused",
            len(lacking),
        )
        yield Verdict.WARNING, text


def _admit(snapshot: Snapshot, enquiry: Enquiry) -> bool:
    """False for a request that already has its answer."""
    partner = snapshot.partners.get(enquiry.supplier)
    if partner is None or partner.role is not Role.LF or not partner.api_url:
        raise UnknownSupplier
    if any(row.recipient == WEB + enquiry.supplier for row in snapshot.outbox.latest(reference=enquiry.reference)):
        return False
    if _taken(snapshot, enquiry.supplier) >= snapshot.settings.malo_ident.requests_per_minute:
        raise TooManyRequests
    return True


def _taken(snapshot: Snapshot, supplier: str) -> int:
    minute, _blank, count = (snapshot.key_values.get(_COUNT + supplier) or "").partition(" ")
    return int(count) if minute == _minute(snapshot.now) else 0


def _minute(instant: datetime) -> str:
    return f"{instant:%Y%m%d%H%M}"


def _queue(work: UnitOfWork, enquiry: Enquiry, outcome: Outcome, body: dict[str, Any]) -> None:
    supplier, reference = enquiry.supplier, enquiry.reference
    call = Call(_POSITIVE if outcome.malo else _NEGATIVE, reference, str(uuid4()), _instant(work.now), body)
    work.outbox.add(
        json.dumps(call._asdict(), ensure_ascii=False).encode(),
        created_at=work.now,
        recipient=WEB + supplier,
        kind="call",
        subject=f"MaLo-ID {outcome.malo or outcome.code}",
        name=f"MaLo-ID_{reference}.json",
        reference=reference,
    )
    work.key_values.set(_COUNT + supplier, f"{_minute(work.now)} {_taken(work, supplier) + 1}")
    work.audit("malo-ident.request", transaction=reference, malo=outcome.malo or None, code=outcome.code or None)


def _candidates(snapshot: Snapshot, malos: list[str], day: date) -> list[Candidate]:
    """Without the points that come into the grid only later."""
    customers, found = snapshot.customers.many(malos, day), []
    for malo, timeline in snapshot.register.timelines(malos).items():
        if begun := [piece for piece in timeline if piece.start <= day]:
            found.append(Candidate(malo, begun[-1].data, customers.get(malo), begun[-1].end <= day))
    return found


def _not_found(outcome: Outcome) -> dict[str, Any]:
    return {"decisionTree": TREE, "responseCode": outcome.code}


def _found(snapshot: Snapshot, malo: str, day: date) -> dict[str, Any]:
    """What GPKE Teil 2, 1.1.2 lists, as it holds on the day. The customer's name is not among it."""
    timeline, us = snapshot.register.timeline(malo), snapshot.settings.operator
    point = timeline.on(day)
    assert point is not None

    def party(of: Callable[[PointData], str | None]) -> list[dict[str, Any]]:
        mp_id = of(point)
        return [{"marketPartnerId": int(mp_id), **_period(timeline, day, of)}] if mp_id else []

    meter_operators = party(lambda data: data.msb or us.default_msb)
    location = {
        "maloId": malo,
        "energyDirection": "production" if point.generating else "consumption",
        "measurementTechnologyClassification": (
            "intelligentMeasuringSystem" if point.smart_meter else "conventionalMeasuringSystem"
        ),
        "optionalChangeForecastBasis": "possible" if _may_choose_basis(point) else "notPossible",
        "dataMarketLocationProperties": [{"marketLocationProperty": "standard", **_period(timeline, day, bool)}],
        "dataMarketLocationNetworkOperators": party(lambda data: us.mp_id),
        "dataMarketLocationTransmissionSystemOperators": party(lambda data: us.tso_mp_id),
        "dataMarketLocationMeasuringPointOperators": meter_operators,
        "dataMarketLocationSuppliers": party(lambda data: data.supplier),
    }
    body: dict[str, Any] = {"dataMarketLocation": location}
    if point.melo:
        meter = {"meloId": point.melo, "meterNumber": point.meter_number or ""}
        body["dataMeterLocations"] = [{**meter, "dataMeterLocationMeasuringPointOperators": meter_operators}]
    if point.technical_resource:
        body["dataTechnicalResources"] = [{"trId": point.technical_resource}]
    return body


def _may_choose_basis(point: PointData) -> bool:
    """Where tree E_0523 would let an order for the other basis of balancing pass."""
    return not (point.generating or point.smart_meter) and (point.profile is None or point.meter_type == "LAZ")


def _period(timeline: Timeline, day: date, of: Callable[[PointData], object]) -> dict[str, str]:
    """The unbroken time around the day in which the value is the same."""
    runs: list[tuple[date, date, object]] = []
    for start, end, data in timeline:
        if runs and runs[-1][1:] == (start, of(data)):
            start = runs.pop()[0]
        runs.append((start, end, of(data)))
    start, end = next((start, end) for start, end, _value in runs if start <= day < end)
    period = {"executionTimeFrom": _instant(midnight(max(start, date(2000, 1, 2))))}  # the API's earliest
    return period if end == FOREVER else period | {"executionTimeUntil": _instant(midnight(end))}


def _instant(instant: datetime) -> str:
    return f"{instant.astimezone(UTC):%Y-%m-%dT%H:%M:%SZ}"
