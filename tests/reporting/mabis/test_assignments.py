"""The BKV's list of suppliers, and the command that shows any clearing list."""

from datetime import date
from decimal import Decimal

import pytest

from adapter.web import accounts
from tests.reporting.mabis.scene import (
    BILANZKREIS,
    BK_POINT,
    LF_POINT,
    OURS,
    SENDING,
    adopt_sample_zaehlpunkte,
    of,
    queued,
    refusals,
    sample,
)
from tests.support.operator import AUENSTROM, BERGLICHT, BKV
from tests.web.client import add_clerk, client_of

ONCE = "DTM+273:202610:610'IMD++Z03'"
AREA = "LOC+107+11YTALGRUND----6'"
FIRST, SECOND = "51000000102", "51000000219"


def order(*replacements, number="1"):
    return sample("17203-request-assignments", ("BK261111090001", f"BK26111109000{number}"), *replacements)


def subscription(day, code, number):
    return order((ONCE, f"DTM+203:{day}?+00:303'IMD++{code}'"), (AREA, ""), number=number)


@pytest.fixture
def operator(new_operator):
    operator = new_operator("gpke", "2026-11-09 09:00")
    operator.add_point(FIRST, **OURS)
    adopt_sample_zaehlpunkte(operator)
    assert operator.cli("mabis", "send", "--month", "2026-10", at=SENDING).status == 0
    operator.at("2026-11-11 10:00").sent()
    return operator


def name_bkv(operator, tmp_path, mp_id=BKV):
    file = tmp_path / "partners.csv"
    file.write_text(f"mp_id,name,role,bilanzkreis\n{mp_id},Handel,BKV,{BILANZKREIS}\n")
    assert operator.cli("import", "partners", file).status == 0


def lists(operator):
    return [
        [
            (row.text("NAD+VY+*"), row.text("CAV+*"), *(place.get(2) for place in row.find_all("LOC+Z15")))
            for row in unit.segments.groups("IDE+24")
        ]
        or unit.segments.text("STS+E01++*")
        for unit in of(queued(operator), "55067")
    ]


def test_the_bkv_gets_its_suppliers_series(operator, tmp_path):
    name_bkv(operator, tmp_path)
    operator.receive(order())
    assert lists(operator) == [[(AUENSTROM, "SLS", LF_POINT, BK_POINT)]]
    operator.receive(order(("202610:610", "202609:610"), number="2"))
    assert lists(operator) == ["A01"]


def test_another_bkv_gets_nothing(operator, tmp_path):
    name_bkv(operator, tmp_path, "9900000000087")
    operator.receive(order())
    assert refusals(operator) == ["Z17"]


def test_a_clerk_says_whether_an_unknown_sender_is_the_bkv(operator):
    operator.receive(order())
    assert lists(operator) == []
    operator.decide(operator.tasks("mabis.unknown-bkv")[0], "confirm")
    operator.receive(order(number="2"))
    assert len(lists(operator)) == 2


def test_a_subscriber_gets_the_list_when_it_changes_and_until_it_ends(operator, tmp_path):
    name_bkv(operator, tmp_path)
    operator.receive(subscription("202609302200", "Z01", "1"))
    assert [len(one) for one in lists(operator)] == [1]
    operator.cli("mabis", "send", "--month", "2026-10", "--again")
    operator.tick()
    assert lists(operator) == []
    operator.add_point(SECOND, supplier=BERGLICHT, bilanzkreis=BILANZKREIS)
    operator.cli("mabis", "send", "--month", "2026-10")
    operator.tick()
    assert [[row[0] for row in one] for one in lists(operator)] == [[AUENSTROM, BERGLICHT]]
    operator.receive(subscription("202610312300", "Z02", "2"))
    operator.cli("mabis", "send", "--month", "2026-11", at="2026-12-01 09:00")
    operator.tick()
    assert lists(operator) == []


def test_the_task_on_a_disputed_series_names_the_command_that_shows_its_points_as_they_were(operator):
    operator.receive("mabis/21003-bkv-disputes.edi", at="2026-11-20 10:00")
    [text] = [text for text in operator.task_texts() if "Prüfmitteilung" in text]
    operator.add_point(SECOND, date(2026, 10, 20), supplier=BERGLICHT, bilanzkreis=BILANZKREIS, annual_kwh=Decimal(900))
    operator.cli("mabis", "send", "--month", "2026-10")

    def shown(*arguments):
        return [list(row.values())[:6] for row in operator.cli(*arguments, "--format", "csv").rows]

    first = [FIRST, AUENSTROM, "2026-10-01", "2026-10-31", "H0", "3500"]
    assert shown(*text.split("`")[1].split()) == [first]
    assert shown("mabis", "clearing", LF_POINT, "--month", "2026-10") == [first]
    second = [SECOND, BERGLICHT, "2026-10-20", "2026-10-31", "H0", "900"]
    assert shown("mabis", "clearing", BK_POINT, "--month", "2026-10") == [first, second]
    assert "has no series for 2026-09" in operator.cli("mabis", "clearing", BK_POINT, "--month", "2026-09").err


def test_the_api_gives_the_same_list(operator):
    add_clerk(operator.home)
    with operator.write() as work:
        token = accounts.new_token(work, "clerk")
    client = client_of(operator.home, token)
    [row] = client.get(f"/api/v1/clearing-lists/{BK_POINT}/2026-10?version=2026-11-10T08:00:00Z").json()
    assert (row["malo"], row["valid_to"], row["annual_kwh"]) == (FIRST, "2026-10-31", "3500")
    assert client.get(f"/api/v1/clearing-lists/{BK_POINT}/2026-09").status_code == 422
