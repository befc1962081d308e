"""The operator's steps in switching: letters, single points, new connections, and all points of a supplier."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any

from fastapi import APIRouter, Body, Request, Response
from pydantic import Field

from adapter.calendar import DAY
from adapter.engine.work import Snapshot
from adapter.errors import Refused
from adapter.imports.connections import read_connection
from adapter.store.processes import Case
from adapter.switching import connections, use_cases, whole_supplier
from adapter.switching.files import supplier_list
from adapter.switching.rules.gap_facts import Agreement
from adapter.web import forms
from adapter.web.access import ApiClerk, ClerksForm, HomeOf, PageClerk, cause_of, texts
from adapter.web.actions import Actions, Call, Outcome
from adapter.web.fields import Choices, Folded, named, task_input
from adapter.web.inputs import Day, Filled, RowId, Text
from adapter.web.lists import audited_download
from adapter.web.outcomes import standing
from adapter.web.point_actions import POINT, ItsSupplier, Received, about_point
from messages.text import _, ngettext

pages, api = APIRouter(), APIRouter()
actions = Actions(pages, api)

_PARTNER = "/partners/{mp_id}"
_ANSWERS = named({"yes": _("The supplier objects"), "no": _("The supplier consents")})
_OF_A_PLANT = Folded(_("For a plant: the supplier agreed with its operator"))
_CONNECTION = {
    "malo": _("Marktlokation"),
    "valid_from": _("First day"),
    "profile": _("Profile"),
    "annual_kwh": _("Forecast in kWh"),
    "specific_work": _("Specific work in kWh/K"),
    "melo": _("Messlokation"),
    "msb": _("Meter operator's MP-ID"),
    "name": _("Surname or company"),
    "first_name": _("First name"),
    "household": _("Household customer"),
    "street": _("Street"),
    "house_number": _("House number"),
    "postcode": _("Postcode"),
    "city": _("City"),
}
_EXAMPLE = {"malo": "51000000102", "valid_from": "2027-02-01", "profile": "H0", "annual_kwh": "3500"}


def _authorised(snapshot: Snapshot, path: Mapping[str, Any]) -> dict[str, str]:
    return {permit.bilanzkreis: permit.bilanzkreis for permit in snapshot.partners.permits(path["mp_id"])}


def _about_supplier(_snapshot: Snapshot, path: Mapping[str, Any]) -> list[str]:
    return [_("This concerns all points of {supplier}.", supplier=path["mp_id"])]


class SwitchAnswer(Filled):
    objects: Annotated[bool, _ANSWERS] = Field(title=_("Answer"))
    received: Received = None
    supplier: ItsSupplier | None = Field(None, description=_("Needed only if several suppliers were asked."))


class Rejection(Filled):
    reason: Text = Field(description=_("The supplier reads this."))


class Closure(Filled):
    last: Day = Field(alias="to", description=_("The point's last day in the grid."))


class DefaultSupply(Filled):
    first: Day = Field(alias="from")
    new_connection: bool = Field(False, title=_("It has never been supplied."))
    supplier: Annotated[Text | None, _OF_A_PLANT] = None
    bilanzkreis: Annotated[Text | None, _OF_A_PLANT] = None


class Completion(Filled):
    melo: Text | None = Field(None, title=_CONNECTION["melo"])
    msb: Text | None = Field(None, title=_CONNECTION["msb"])
    name: Text | None = Field(None, title=_CONNECTION["name"])
    first_name: Text | None = Field(None, title=_CONNECTION["first_name"])
    household: Text | None = Field(None, title=_CONNECTION["household"])
    street: Text | None = Field(None, title=_CONNECTION["street"])
    house_number: Text | None = Field(None, title=_CONNECTION["house_number"])
    postcode: Text | None = Field(None, title=_CONNECTION["postcode"])
    city: Text | None = Field(None, title=_CONNECTION["city"])
    annual_kwh: Text | None = Field(None, title=_CONNECTION["annual_kwh"])
    plant_class: Text | None = Field(None, title=_("Kind of plant"))
    sale_form: Text | None = Field(None, title=_("Form of sale"))


class NamedPoint(Filled):
    malo: Text


class SupplierFailure(Filled):
    first: Day = Field(alias="from")
    dry_run: bool = False


class SupplierMove(SupplierFailure):
    bilanzkreis: Annotated[Text, Choices(_authorised)] = Field(title=_("New Bilanzkreis"))
    only: Annotated[Text | None, Choices(_authorised)] = Field(None, title=_("Only the points in this Bilanzkreis"))


@dataclass(frozen=True)
class CaseState:
    id: int
    process: str
    state: str


@dataclass(frozen=True)
class PointCount:
    points: int


def _step(call: Call, work: Snapshot, case: Case, question: str) -> Outcome:
    said = standing(work, case)
    call.ask(question, _("This would be the result:"), *said)
    return Outcome(said, answer=CaseState(case.id, case.process, case.state))


@actions.add(f"{POINT}/switch-answer", _("Record the answer"), back=POINT, lead=about_point, status=204)
def record_switch_answer(call: Call, malo: Text, body: SwitchAnswer) -> Outcome:
    """The old supplier's objection or consent to a switch, which came by letter."""
    with call.write() as work:
        done = use_cases.record_answer(work, malo, **dict(body))
        objection = _("Record that {supplier} objected on {day}?")
        consent = _("Record that {supplier} consented on {day}?")
        question = (objection if body.objects else consent).format(supplier=done.supplier, day=done.received)
        return _step(call, work, done.case, question)


@actions.add(f"{POINT}/confirmation", _("The Kündigungsbestätigung is at hand"), back=POINT, lead=about_point)
def confirm_termination(call: Call, malo: Text) -> Outcome:
    with call.write() as work:
        case = use_cases.confirm_termination(work, malo)
        return _step(call, work, case, _("Let the registration of {supplier} go on?", supplier=case.partner))


@actions.add(f"{POINT}/rejection", _("Reject the registration"), back=POINT, lead=about_point)
def reject_registration(call: Call, malo: Text, body: Rejection) -> Outcome:
    with call.write() as work:
        case = use_cases.reject_registration(work, malo, body.reason)
        return _step(call, work, case, _("Reject the registration of {supplier}?", supplier=case.partner))


@actions.add(f"{POINT}/closure", _("Close the point down"), back=POINT, lead=about_point)
def close_point(call: Call, malo: Text, body: Closure) -> Outcome:
    """Close a point down (Stilllegung), after asking its supplier."""
    with call.write() as work:
        case = use_cases.close_point(work, malo, body.last + DAY)
        question = _("Close {malo} down after {last}? This ends the supply by {supplier}.")
        if not case.partner:
            question = _("Close {malo} down after {last}?")
        return _step(call, work, case, question.format(malo=malo, last=body.last, supplier=case.partner))


@actions.add(f"{POINT}/termination", _("End a supply without authorisation"), back=POINT, lead=about_point)
def end_unauthorised(call: Call, malo: Text) -> Outcome:
    with call.write() as work:
        case = use_cases.end_unauthorised(work, malo)
        return _step(call, work, case, _("End the supply by {supplier}?", supplier=case.partner))


@actions.add(f"{POINT}/default-supply", _("Hand to the default supplier"), back=POINT, lead=about_point)
def start_default_supply(call: Call, malo: Text, body: DefaultSupply) -> Outcome:
    if (body.supplier is None) != (body.bilanzkreis is None):
        raise Refused(_("an agreed supplier and its Bilanzkreis go together"))
    agreed = Agreement(body.supplier, body.bilanzkreis.upper()) if body.supplier and body.bilanzkreis else None
    with call.write() as work:
        case = use_cases.start_default_supply(work, malo, body.first, new_connection=body.new_connection, agreed=agreed)
        question = _("Hand {malo} to {supplier} from {day}?")
        return _step(call, work, case, question.format(malo=malo, supplier=case.partner or "–", day=body.first))


@actions.add(f"{POINT}/completion", _("Fill in missing master data"), back=POINT, lead=about_point)
def complete_master_data(call: Call, malo: Text, body: Completion) -> Outcome:
    """Fill in master data, and let the cases go on that waited for them."""
    if not (values := body.model_dump(exclude_none=True)):
        raise Refused(_("no new value is given"))
    with call.write() as work:
        said = [line for case in use_cases.complete_master_data(work, malo, values) for line in standing(work, case)]
        call.ask(_("Store these master data for {malo}?", malo=malo), *said)
    return Outcome([_("The master data are stored."), *said])


@api.post("/connections", status_code=201)
def connect(
    home: HomeOf, user: ApiClerk, body: Annotated[dict[Text, Text], Body(examples=[_EXAMPLE])]
) -> list[CaseState]:
    """Enter a new connection or plant. The fields are the columns of `import connections`, each as text."""
    with home.write(cause_of(user, "switching connect")) as work:
        cases = connections.connect(work, [read_connection(work, body)])
    return [CaseState(case.id, case.process, case.state) for case in cases]


@pages.get("/connections/form")
def connection_page(request: Request, home: HomeOf, _user: PageClerk) -> Response:
    return forms.opened(request, _connection_form(home))


@pages.post("/connections")
def connection_form(request: Request, home: HomeOf, user: PageClerk, data: ClerksForm) -> Response:
    def run(call: Call) -> Outcome:
        values = texts(data)
        with call.write() as work:
            cases = connections.connect(work, [read_connection(work, values)])
            said = [line for case in cases for line in standing(work, case)]
            call.ask(_("Add {malo} to the grid?", malo=values["malo"]), *said)
        return Outcome([_("{malo} is in the register.", malo=values["malo"]), *said], page=POINT.format(**values))

    return forms.submit(request, data, _connection_form(home), cause_of(user, "switching connect"), run)


def _connection_form(home: HomeOf) -> forms.Form:
    required = ("malo", "valid_from", "profile")
    with home.read() as snapshot:
        inputs = [task_input(name, label, name in required, snapshot) for name, label in _CONNECTION.items()]
    lead = [_("Generating plants, and many connections at once, are entered under Uploads.")]
    return forms.Form("/connections", _("Enter a new connection"), "/points", inputs, lead)


@actions.add("/cases/{case_id}/identification", _("This point is meant"), back="/tasks", answer=CaseState)
def identify(call: Call, case_id: RowId, body: NamedPoint) -> Outcome:
    """Say which point a supplier's registration of a new connection means."""
    with call.write() as work:
        case = connections.identify(work, connections.Identification(case_id, body.malo))
        return _step(call, work, case, _("Does {supplier} mean {malo}?", supplier=case.partner, malo=body.malo))


@actions.add(
    "/suppliers/{mp_id}/move",
    _("Move all points to another Bilanzkreis"),
    back=_PARTNER,
    lead=_about_supplier,
    status=202,
    answer=PointCount,
)
def move(call: Call, mp_id: Text, body: SupplierMove) -> Outcome:
    """Move all of a supplier's points to another Bilanzkreis. The service works through them."""
    order = whole_supplier.Move(
        mp_id, body.first, body.bilanzkreis.upper(), body.only and body.only.upper(), body.dry_run
    )
    with call.write() as work:
        count = whole_supplier.move(work, order)
        text = _(
            "{supplier} moves to {bilanzkreis} from {day}.",
            supplier=mp_id,
            bilanzkreis=order.bilanzkreis,
            day=body.first,
        )
        return _planned(call, text, count, body.dry_run)


@actions.add(
    "/suppliers/{mp_id}/failure",
    _("Record the supplier's failure"),
    back=_PARTNER,
    lead=_about_supplier,
    status=202,
    answer=PointCount,
)
def fail(call: Call, mp_id: Text, body: SupplierFailure) -> Outcome:
    """Withdraw a failed supplier's authorisations. The service hands all its points to default supply."""
    with call.write() as work:
        count = whole_supplier.fail(work, whole_supplier.Failure(mp_id, body.first, body.dry_run))
        text = _("From {day}, {supplier} loses its authorisations, and its points go to default supply.")
        return _planned(call, text.format(day=body.first, supplier=mp_id), count, body.dry_run)


def _planned(call: Call, text: str, count: int, dry_run: bool) -> Outcome:
    said = [text, ngettext("This concerns {count} point.", "This concerns {count:,} points.", count)]
    call.ask(*said, _("This cannot be undone."))
    return Outcome([*said, _("Dry run: nothing was stored.")] if dry_run else said, answer=PointCount(count))


@pages.get("/switching/template")
@api.get("/switching/template", response_class=Response)
def list_template(request: Request) -> Response:
    """The empty list with which suppliers register points."""
    return audited_download(
        request, "Meldeliste.xlsx", supplier_list.template(workbook=True), "application/octet-stream"
    )
