"""From a supplier's message about master data to a case: 55156, 55673, 55220, 17133 and 55109."""

import re
from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal

from adapter.calendar import local_day
from adapter.engine.cases import CaseRunner
from adapter.engine.feature import Incoming
from adapter.engine.rules.machine import Decision
from adapter.engine.work import UnitOfWork
from adapter.master_data.common import area_of, notice_answered
from adapter.master_data.requests import open_request
from adapter.master_data.rules.change import Change
from adapter.master_data.rules.customer import CUSTOMER_CHANGE, CustomerContext, CustomerFacts
from adapter.master_data.rules.notice import MODULE_LEAD, ORDER_LEAD
from adapter.master_data.rules.request import Channel, Request
from adapter.master_data.rules.views import compare
from adapter.profiles.use_cases import catalogue
from adapter.register import Customer, Timeline
from adapter.store.customers import Tenancy
from adapter.store.journal import Entry
from adapter.store.processes import Case, Cases
from adapter.wording import word
from messages.edifact import ContentFault
from messages.orders import BILANZKREIS_PRODUCT, FORECAST_PRODUCT, MODULE_PRODUCT, MODULES, BillingOrder
from messages.text import _
from messages.utilmd.billing import BillingFeedback
from messages.utilmd.customer import CustomerChange
from messages.utilmd.grid_fees import GridFeeFeedback
from messages.utilmd.slices import TAKEN_OVER, SliceAnswer

_REPLACED = _("it answers data that we have replaced since")


def take_billing_feedback(work: UnitOfWork, incoming: Incoming) -> None:
    message, supplier = BillingFeedback.read(incoming.unit), incoming.sender
    notice = notice_answered(work, incoming, message.malo, message.refers_to)
    timeline = _supplied_point(work, incoming, message.malo, told=notice is not None)
    if any(piece.data.generating for piece in timeline) != message.generating:
        kind = "generating" if message.generating else "consuming"
        raise ContentFault(
            "Z44",
            _("{malo} is not a {kind} point", malo=message.malo, kind=word(kind)),
            incoming.unit.segments.find("LOC"),
        )
    known, area = catalogue(work), area_of(work.settings)
    wishes, remarks = compare(message.expected, timeline, supplier, known, area)
    slices = (*message.expected, *message.held)
    request = Request(
        Channel.CLEARING if message.clearing else Channel.REPLY,
        message.malo,
        supplier,
        incoming.received_at,
        message.number,
        wishes,
        remarks,
        doubts=(_REPLACED,) if notice and _is_replaced(work, notice) else (),
        states_expectation=bool(message.expected),
        holds_our_data=not any(compare(message.held, timeline, supplier, known, area)),
        since=min((piece.start for piece in slices), default=None) if message.correction else None,
    )
    open_request(work, _event(work, request, message.answers, notice), request)


def take_fee_feedback(work: UnitOfWork, incoming: Incoming) -> None:
    """The register holds no grid fees, so a clerk compares whatever the supplier doubts."""
    message = GridFeeFeedback.read(incoming.unit)
    notice = notice_answered(work, incoming, message.malo, message.refers_to)
    _supplied_point(work, incoming, message.malo, told=notice is not None)
    articles = " ".join(sorted({a.article_id for piece in message.expected if piece.data for a in piece.data.articles}))
    request = Request(
        Channel.CLEARING if message.clearing else Channel.REPLY,
        message.malo,
        incoming.sender,
        incoming.received_at,
        message.number,
        remarks=(_("other grid fee data") + f" {articles}".rstrip(),),
        about_fees=True,
        states_expectation=bool(message.expected),
        holds_our_data=bool(message.expected),  # if it states no expected data, it asks for ours again
    )
    open_request(work, _event(work, request, message.answers, notice), request)


def take_order(work: UnitOfWork, incoming: Incoming) -> None:
    order, supplier = BillingOrder.read(incoming.unit), incoming.sender
    timeline = _supplied_point(work, incoming, order.malo)
    start = order.start
    if order.as_soon_as_possible:
        lead = MODULE_LEAD if order.product == MODULE_PRODUCT else ORDER_LEAD
        start = lead.earliest(local_day(incoming.received_at), work.settings.market_calendar, start)
    if timeline.supplier_on(start) != supplier:
        raise ContentFault("Z17", _("the sender does not supply {malo} on {start}", malo=order.malo, start=start))
    request = Request(Channel.ORDER, order.malo, supplier, incoming.received_at, order.number)
    if order.product == FORECAST_PRODUCT:
        if not re.fullmatch(r"[0-9]{1,9}", order.value):
            raise ContentFault("Z35", _("a forecast is whole kWh"), incoming.unit.segments.find("CAV"), order.value)
        request = replace(request, wishes=(Change(start, annual_kwh=Decimal(order.value)),))
    elif order.product == BILANZKREIS_PRODUCT:
        request = replace(request, wishes=(Change(start, bilanzkreis=order.value),))
    elif order.product == MODULE_PRODUCT and order.property_code in MODULES:
        request = replace(request, wishes=(Change(start, details={"fee_module": MODULES[order.property_code]}),))
        if (point := timeline.on(start)) and point.fee_module is None:
            request = replace(request, doubts=(_("we know of no controllable device under § 14a EnWG there"),))
    else:
        product = f"{order.product} {order.property_code or order.value}"
        request = replace(request, remarks=(_("product {product} from {start}", product=product, start=start),))
    open_request(work, "requested", request)


def _supplied_point(work: UnitOfWork, incoming: Incoming, malo: str, *, told: bool = False) -> Timeline:
    """The timeline of a point that the sender supplies at some time, or was `told` about."""
    timeline, place = work.register.timeline(malo), incoming.unit.segments.find("LOC")
    if not timeline:
        raise ContentFault("Z10", _("{malo} is not a Marktlokation in our grid", malo=malo), place, malo)
    if not told and all(piece.data.supplier != incoming.sender for piece in timeline):
        raise ContentFault("Z17", _("the sender does not supply {malo}", malo=malo), place, malo)
    return timeline


def _is_replaced(work: UnitOfWork, notice: Entry) -> bool:
    alike = work.journal.where(malo=notice.malo or "", partner=notice.partner)
    return any(entry.id > notice.id and entry.pruefidentifikator == notice.pruefidentifikator for entry in alike)


def _event(work: UnitOfWork, request: Request, answers: Sequence[SliceAnswer], notice: Entry | None) -> str:
    if request.channel is Channel.REPLY and all(answer.code == TAKEN_OVER for answer in answers):
        return "confirmed"
    working_days = work.settings.changes.reply_working_days
    dispatch = work.outbox.get(notice.outbox_id) if notice and notice.outbox_id else None
    if not working_days or dispatch is None or dispatch.counts_from is None:
        return "requested"
    # The period runs from delivery, so that a delay of ours does not shorten it.
    limit = work.settings.market_calendar.end_of_working_day(local_day(dispatch.counts_from), working_days)
    return "requested" if request.received_at < limit else "requested-late"


def take_customer_change(work: UnitOfWork, incoming: Incoming) -> None:
    change, supplier = CustomerChange.read(incoming.unit), incoming.sender
    _supplied_point(work, incoming, change.malo)
    for case in Cases(work.connection).open_for(change.malo, CUSTOMER_CHANGE.name):
        if case.partner == supplier:
            CUSTOMERS.fire(work, case, "superseded")
    facts = CustomerFacts(supplier)
    CUSTOMERS.open(work, "received", facts, malo=change.malo, partner=supplier, reference=change.number, payload=change)


def _customer_context(work: UnitOfWork, malo: str) -> CustomerContext:
    return CustomerContext(
        work.today, work.register.timeline(malo), work.customers.get(malo) or Customer(), work.number
    )


def _store_customer(work: UnitOfWork, case: Case, decision: Decision[CustomerFacts]) -> None:
    for customer in decision.effects:
        assert isinstance(customer, Customer) and case.malo
        work.customers.begin(case.malo, Tenancy(work.today, customer, case.partner))


CUSTOMERS: CaseRunner[CustomerFacts, CustomerContext] = CaseRunner(CUSTOMER_CHANGE, _customer_context, _store_customer)
