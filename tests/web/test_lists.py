"""Filters, sorting, totals, paging and downloads."""

import csv
import io
from datetime import date

import pytest

from adapter.store import changed_points
from adapter.web import lists
from adapter.web.queries import rows
from adapter.web.queries.register import choices
from tests.reporting.schedules.scene import AUEN, add_band, malo
from tests.support.operator import AUENSTROM, BERGLICHT, BERGLICHT_BK
from tests.web.client import api_of


@pytest.fixture
def operator(new_operator, monkeypatch):
    """Points 0 to 4 are Berglicht's, 5 is Auenstrom's, 6 was Auenstrom's until it closed, and 7 has no supplier."""
    monkeypatch.setattr(lists, "PAGE_SIZE", 3)
    operator = new_operator("monthly", "2027-01-11 09:00")
    for number in range(5):
        operator.add_point(malo(number), street="Ringweg", house_number=str(12 - number))
    add_band(operator, 5, 1, street="=Zeile", **AUEN)
    operator.add_point(malo(6), end=date(2027, 1, 1), **AUEN)
    operator.add_point(malo(7), supplier=None, bilanzkreis=None)
    return operator


def numbers(response):
    return [int(point["malo"][-2]) for point in response.json()]


@pytest.mark.parametrize("few", [100, 2])
def test_filters_give_the_same_rows_whether_hits_are_few_or_many(operator, monkeypatch, few):
    monkeypatch.setattr(rows, "FEW", few)
    api = api_of(operator.home)
    for query, expected in {
        f"supplier={AUENSTROM}": [5],
        f"supplier={BERGLICHT}&page=2": [3, 4],
        "profile=B0": [5],
        "unsupplied=true": [7],
        "q=ringweg&sort=address": [4, 3, 2],
        f"q=ringweg&supplier={AUENSTROM}": [],
        f"after={malo(5)}": [6, 7],
        "sort=-malo": [7, 6, 5],
    }.items():
        assert numbers(api.get(f"/api/v1/points?{query}")) == expected, query
    for query, count in {f"supplier={AUENSTROM}": "0", "profile=B0": "0", f"after={malo(3)}": "1"}.items():
        assert api.get(f"/api/v1/points?q=ringweg&{query}").headers["X-Total-Count"] == count
    headers = api.get("/api/v1/points?q=ringweg").headers
    assert (headers.get("X-Total-Count"), headers.get("X-More-Than")) == (("5", None) if few > 5 else (None, "2"))


@pytest.mark.parametrize("few", [1, 2])
def test_many_hits_are_found_wherever_they_lie_in_the_order(operator, monkeypatch, few):
    monkeypatch.setattr(rows, "FEW", few)
    monkeypatch.setattr(rows, "_WALKED", 2)
    for number in range(10, 30):
        operator.add_point(malo(number), street="Zaunweg" if number > 22 else "Talweg", house_number=str(number))
    api = api_of(operator.home)
    for query, expected in {
        "q=zaunweg": [23, 24, 25],
        "q=zaunweg&sort=address&page=3": [29],
        "q=zaunweg&sort=-address": [29, 28, 27],
        "q=ringweg&sort=-malo": [4, 3, 2],
        f"q=zaunweg&supplier={BERGLICHT}&page=2": [26, 27, 28],
    }.items():
        assert [point["malo"] for point in api.get(f"/api/v1/points?{query}").json()] == list(map(malo, expected))


def test_the_filters_offer_each_bilanzkreis_and_the_profiles_in_use(operator):
    operator.add_point(malo(8), end=date(2027, 1, 1), profile="G0")
    with operator.read() as snapshot:
        offered = choices(snapshot)
    assert offered["bilanzkreise"] == sorted([AUEN["bilanzkreis"], BERGLICHT_BK])
    assert offered["profiles"] == ["B0", "H0"]


def test_a_page_names_the_total_and_its_neighbours(operator):
    api = api_of(operator.home)
    pages = [api.get("/api/v1/points", params={"page": page}) for page in (1, 2, 3)]
    assert [(page.headers["X-Total-Count"], list(page.links)) for page in pages] == [
        ("8", ["next"]),
        ("8", ["prev", "next"]),
        ("8", ["prev"]),
    ]
    assert numbers(api.get(pages[1].links["next"]["url"])) == [6, 7]
    assert api.get("/api/v1/points?sort=colour").status_code == 422


def test_the_list_is_whole_while_the_index_is_being_built(operator, monkeypatch):
    monkeypatch.setattr(changed_points, "_AT_ONCE", 0)
    operator.add_point(malo(8), **AUEN)
    api = api_of(operator.home)
    assert numbers(api.get("/api/v1/points?page=3")) == [6, 7, 8]
    assert numbers(api.get(f"/api/v1/points?supplier={AUENSTROM}")) == [5, 8]


def test_a_closed_point_is_not_supplied(operator):
    points = api_of(operator.home).get(f"/api/v1/points?after={malo(4)}").json()
    assert [point["status"] for point in points] == ["supplied", "closed", "unsupplied"]


def test_a_download_has_all_pages_and_is_audited(operator, monkeypatch):
    api = api_of(operator.home)
    text = api.get("/api/v1/points?format=csv&language=de&sort=-malo").content.decode("utf-8-sig")
    table = list(csv.DictReader(io.StringIO(text), delimiter=";"))
    assert [row["Marktlokation"] for row in table] == [malo(number) for number in range(7, -1, -1)]
    assert (table[1]["Status"], table[2]["Anschrift"]) == ("stillgelegt", "'=Zeile")

    monkeypatch.setattr(lists, "MOST_DOWNLOADED", 7)
    assert "set a filter" in api.get("/api/v1/points?format=csv").json()["error"]
    [row] = api.get("/api/v1/audit?action=download").json()
    assert (row["actor"], row["details"]["name"], row["details"]["count"]) == ("clerk", "points-2027-01-11.csv", 8)


def test_every_list_of_the_demo_sorts_by_each_column_and_downloads(home):
    api = api_of(home)
    for path in (
        "tasks",
        "points",
        "partners",
        "messages/in",
        "messages/out",
        "deadlines",
        "settlements",
        "audit",
        "series",
        "cases",
        "proposals",
        "import-history",
        "schedule-versions",
        "settlements/bookings",
    ):
        refusal = api.get(f"/api/v1/{path}?sort=?").json()["error"]
        for column in refusal.partition("one of ")[2].partition(", and not")[0].split(", "):
            assert api.get(f"/api/v1/{path}?sort=-{column}").status_code == 200, (path, column)
        total = int(api.get(f"/api/v1/{path}").headers["X-Total-Count"])
        assert len(list(csv.reader(io.StringIO(api.get(f"/api/v1/{path}?format=csv").text)))) == total + 1, path


def test_a_month_names_the_days_that_were_never_sent(operator):
    operator.at("2027-01-12 09:00").cli("schedule", "--from", "2027-01-14", "--to", "2027-01-30")
    month = api_of(operator.home).get("/api/v1/schedules").json()
    assert {int(day["day"][-2:]): day["status"] for day in month["missing"]} == {
        **dict.fromkeys(range(1, 12), "before-go-live"),
        12: "never-sent",
        13: "not-yet-sent",
        31: "not-yet-sent",
    }
