"""Points: the list, the search, a point's timeline, and what a clerk does to one."""

from datetime import date
from typing import Annotated, Literal

from fastapi import APIRouter, Query, Request, Response
from fastapi.responses import RedirectResponse
from pydantic import Field

from adapter.calendar import month_start
from adapter.language import Language
from adapter.master_data import use_cases as master_data
from adapter.master_data.rules.change import Change
from adapter.profiles.use_cases import catalogue
from adapter.switching import use_cases as switching
from adapter.web.access import ApiClerk, ClerksForm, HomeOf, PageClerk, cause_of, texts
from adapter.web.inputs import PAGE_SIZE, Filled, Text, found
from adapter.web.queries import points as queries
from adapter.web.rendering import done, language_of, link, render
from messages.text import _

pages, api = APIRouter(), APIRouter()


class Values(Filled):
    """What is left out stays as it is."""

    first: Text = Field(alias="from", examples=["2027-03-01"])
    last: Text | None = Field(None, alias="to")
    profile: Text | None = None
    annual_kwh: Text | None = None
    annual_nt_kwh: Text | None = None
    specific_work: Text | None = None
    reason: Text = ""

    def change(self) -> Change:
        return master_data.read_change(
            self.model_dump(by_alias=True, exclude={"reason", "agreed", "correction", "supplier", "against"})
        )


class PointChange(Values):
    """The profile RLM ends balancing by profile. The details are spelt as in a file of changes."""

    heating_profile: Text | None = None
    bilanzkreis: Text | None = None
    street: Text | None = None
    house_number: Text | None = None
    postcode: Text | None = None
    city: Text | None = None
    melo: Text | None = None
    msb: Text | None = None
    voltage: Text | None = None
    smart_meter: Text | None = None
    meter_number: Text | None = None
    meter_type: Text | None = None
    registers: Text | None = None
    reading_interval: Text | None = None
    plant_class: Text | None = None
    sale_form: Text | None = None
    payee: Text | None = None
    remote_control: Text | None = None
    agreed: bool = Field(False, description="The supplier agrees to a new forecast within the year.")
    correction: bool = Field(False, description="The supplier also waives its notice.")


class Resending(Filled):
    """Names a point, a supplier, or both."""

    malo: Text | None = None
    supplier: Text | None = None
    since: date | None = Field(None, alias="from", description="For a correction; else from tomorrow.")
    all_parties: bool = Field(False, description="Also the other master data, to all who must know them.")


class Objection(Values):
    supplier: Text
    against: Literal["values", "list"] = "values"


class SwitchAnswer(Filled):
    objects: bool


@api.get("/points")
def list_points(home: HomeOf, after: Text = "") -> list[queries.PointRow]:
    """The next points by ID."""
    with home.read() as snapshot:
        return queries.points_after(snapshot, after, PAGE_SIZE)


@api.get("/search")
def search(home: HomeOf, q: Text) -> queries.Found:
    """By the ID of a MaLo, a MeLo, a Vorgang or an interchange."""
    with home.read() as snapshot:
        return queries.search(snapshot, q)


@api.get("/points/{malo}")
def get_point(home: HomeOf, malo: Text, language: Language = "en") -> queries.Dossier:
    with home.read() as snapshot:
        return found(queries.dossier(snapshot, home.features, malo, language), _("there is no point {malo}", malo=malo))


@api.post("/points/{malo}/changes", status_code=204)
def change_point(home: HomeOf, user: ApiClerk, malo: Text, body: PointChange) -> None:
    """Change the point's data, and tell all who must know. Too little notice is refused."""
    with home.write(cause_of(user, "change point")) as work:
        master_data.change_point(work, malo, body.change(), body.reason, agreed=body.agreed, correction=body.correction)


@api.post("/resendings", status_code=204)
def send_again(home: HomeOf, user: ApiClerk, body: Resending) -> None:
    """Send the balancing data of a point, or of all points of a supplier, again."""
    with home.write(cause_of(user, "send again")) as work:
        master_data.send_again(work, master_data.Resend(**body.model_dump()))


@api.post("/points/{malo}/objections", status_code=204)
def record_objection(home: HomeOf, user: ApiClerk, malo: Text, body: Objection) -> None:
    """A supplier's objection to the point's values or to the list of points, which came by letter."""
    with home.write(cause_of(user, "record objection")) as work:
        if body.against == "list":
            master_data.object_to_list(work, body.supplier, malo, body.change(), body.reason)
        else:
            master_data.record_objection(work, malo, body.supplier, body.change(), body.reason)


@api.post("/points/{malo}/switch-answer", status_code=204)
def record_switch_answer(home: HomeOf, user: ApiClerk, malo: Text, body: SwitchAnswer) -> None:
    """The old supplier's objection or consent to a switch, which came by letter."""
    with home.write(cause_of(user, "record answer")) as work:
        switching.record_answer(work, malo, objects=body.objects)


@pages.get("/points")
def points_page(request: Request, home: HomeOf, after: Text = "") -> Response:
    return render(request, "points.html", points=list_points(home, after))


@pages.get("/search")
def search_page(request: Request, home: HomeOf, q: Annotated[Text, Query()] = "") -> Response:
    hits = search(home, q)
    if len(hits.points) == 1:
        return RedirectResponse(link(f"/points/{hits.points[0].malo}"), 303)
    return render(request, "search.html", hits=hits, q=q)


@pages.get("/points/{malo}")
def point_page(request: Request, home: HomeOf, malo: Text) -> Response:
    point = get_point(home, malo, language_of(request))
    with home.read() as snapshot:
        choices = {
            "profiles": catalogue(snapshot).names(),
            "today": snapshot.today,
            "next_month": month_start(snapshot.today, 1),
        }
    return render(request, "point.html", point=point, **choices)


@pages.post("/points/{malo}/changes")
def change_form(home: HomeOf, user: PageClerk, form: ClerksForm, malo: Text) -> Response:
    change_point(home, user, malo, PointChange.model_validate(texts(form)))
    return done(link(f"/points/{malo}"))


@pages.post("/points/{malo}/objections")
def objection_form(home: HomeOf, user: PageClerk, form: ClerksForm, malo: Text) -> Response:
    record_objection(home, user, malo, Objection.model_validate(texts(form)))
    return done(link(f"/points/{malo}"))


@pages.post("/points/{malo}/switch-answer")
def switch_answer_form(home: HomeOf, user: PageClerk, form: ClerksForm, malo: Text) -> Response:
    record_switch_answer(home, user, malo, SwitchAnswer.model_validate(texts(form)))
    return done(link(f"/points/{malo}"))
