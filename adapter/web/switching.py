"""New connections, and what concerns all points of a supplier."""

from dataclasses import dataclass
from typing import Annotated

from fastapi import APIRouter, Body
from pydantic import Field

from adapter.imports.connections import read_connection
from adapter.switching import connections, whole_supplier
from adapter.web.access import ApiClerk, HomeOf, cause_of
from adapter.web.inputs import Day, Filled, RowId, Text

pages, api = APIRouter(), APIRouter()

_EXAMPLE = {"malo": "51000000102", "valid_from": "2027-02-01", "profile": "H0", "annual_kwh": "3500"}


class NamedPoint(Filled):
    malo: Text


class SupplierFailure(Filled):
    first: Day = Field(alias="from")
    dry_run: bool = False


class SupplierMove(SupplierFailure):
    bilanzkreis: Text
    only: Text | None = Field(None, description="Only the points in this Bilanzkreis.")


@dataclass(frozen=True)
class CaseState:
    id: int
    process: str
    state: str


@dataclass(frozen=True)
class PointCount:
    points: int


@api.post("/connections", status_code=201)
def connect(
    home: HomeOf, user: ApiClerk, body: Annotated[dict[Text, Text], Body(examples=[_EXAMPLE])]
) -> list[CaseState]:
    """Enter a new connection or plant. The fields are the columns of `import connections`, each as text."""
    with home.write(cause_of(user, "switching connect")) as work:
        cases = connections.connect(work, [read_connection(work, body)])
    return [CaseState(case.id, case.process, case.state) for case in cases]


@api.post("/cases/{case_id}/identification")
def identify(home: HomeOf, user: ApiClerk, case_id: RowId, body: NamedPoint) -> CaseState:
    """Say which point a supplier's registration of a new connection means."""
    with home.write(cause_of(user, "switching identify")) as work:
        case = connections.identify(work, connections.Identification(case_id, body.malo))
    return CaseState(case.id, case.process, case.state)


@api.post("/suppliers/{mp_id}/move", status_code=202)
def move(home: HomeOf, user: ApiClerk, mp_id: Text, body: SupplierMove) -> PointCount:
    """Move all of a supplier's points to another Bilanzkreis. The service works through them."""
    order = whole_supplier.Move(
        mp_id, body.first, body.bilanzkreis.upper(), body.only and body.only.upper(), body.dry_run
    )
    with home.write(cause_of(user, "switching move")) as work:
        return PointCount(whole_supplier.move(work, order))


@api.post("/suppliers/{mp_id}/failure", status_code=202)
def fail(home: HomeOf, user: ApiClerk, mp_id: Text, body: SupplierFailure) -> PointCount:
    """Withdraw a failed supplier's authorisations. The service hands all its points to default supply."""
    with home.write(cause_of(user, "switching fail")) as work:
        return PointCount(whole_supplier.fail(work, whole_supplier.Failure(mp_id, body.first, body.dry_run)))
