"""The API's routes for new connections, and for all points of a supplier."""

from datetime import date

import pytest

from adapter.store.partners import Permit
from adapter.web import accounts
from messages import utilmd as u
from tests.switching.cast import BK_A, BK_C, FLAT, LA, MELO, MUELLER
from tests.switching.market import ADDRESS, FEB, MAR, NAME, Market, brief
from tests.web.client import add_clerk, client_of


@pytest.fixture
def market(new_operator):
    return Market(new_operator, now="2027-01-11 09:00").add_point(FLAT, supplier=LA, bilanzkreis=BK_A)


@pytest.fixture
def post(market):
    add_clerk(market.operator.home)
    with market.operator.write() as work:
        client = client_of(market.operator.home, accounts.new_token(work, "clerk"))
    return lambda path, body: client.post(f"/api/v1{path}", json=body)


def test_a_connection_is_entered_once_and_identified(market, post):
    market.send(LA, u.NewConnection("N1", FEB, (u.Package.of(BK_A),), customer=NAME, postal_address=ADDRESS))
    body = {"malo": MUELLER, "valid_from": "2027-02-03", "profile": "H0", "annual_kwh": "3500", "melo": MELO}
    assert post("/connections", body | {"colour": "red"}).is_client_error
    assert [case["state"] for case in post("/connections", body).json()] == ["scheduled"]
    assert "already in the register" in post("/connections", body).text
    assert post("/cases/1/identification", {"malo": MUELLER}).json()["state"] == "accepted"
    assert post("/cases/1/identification", {"malo": MUELLER}).is_client_error
    assert market.operator.timeline(MUELLER).supplier_on(date(2027, 2, 3)) == LA


def test_a_supplier_moves_and_then_fails(market, post):
    with market.operator.write() as work:
        work.partners.grant(Permit(LA, BK_C))
    assert post(f"/suppliers/{LA}/move", {"from": "2027-02-01", "bilanzkreis": BK_C}).json() == {"points": 1}
    assert market.tick("2027-01-11 09:01") == []
    assert market.operator.timeline(FLAT).on(MAR).bilanzkreis == BK_C
    assert post(f"/suppliers/{LA}/failure", {"from": "2027-01-15"}).status_code == 202
    assert brief(market.tick("2027-01-11 09:02")) == [(LA, "55007")]
