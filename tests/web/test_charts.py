"""Charts in a real browser, and their downloads."""

import csv
import io
from datetime import date
from urllib.parse import unquote

import openpyxl
from playwright.sync_api import expect

from tests.profiles.sums.support import load_temperatures
from tests.web.browser import log_in
from tests.web.cast import AUENSTROM, PAGES
from tests.web.client import APP, add_clerk, client_of
from tests.web.client import log_in as log_in_client

# 8,760 kWh in the year's 8,760 hours are 1 kW, also on the day that has 25 of them.
BAND = "/charts/profile?profile=B0&annual_kwh=8760&first=2027-10-31"


def file_name(response):
    return unquote(response.headers["content-disposition"].partition("''")[2])


def test_a_chart_shows_values_on_hover_and_its_table_follows_the_zoom(page):
    log_in(page, "viewer", target=BAND)
    times = page.locator(".values tbody th")
    expect(times).to_have_count(100)
    assert times.all_inner_texts()[8:13:4] == ["31.10.2027 02:00 +02:00", "31.10.2027 02:00 +01:00"]
    expect(page.locator("img.chart")).to_have_count(0)

    box = page.locator(".nsewdrag").bounding_box()

    def move_to(quarter_hours):
        page.mouse.move(box["x"] + box["width"] * quarter_hours / 100, box["y"] + 100, steps=3)

    move_to(12.5)
    expect(page.locator(".hoverlayer")).to_contain_text("31.10.2027 02:00 +01:00")
    expect(page.locator(".hoverlayer")).to_contain_text("1,000")
    expect(page.locator(".hovered")).to_contain_text("02:00 +01:00")

    move_to(28), page.mouse.down(), move_to(52), page.mouse.up()
    expect(times).to_have_count(24)
    expect(times.first).to_have_text("31.10.2027 06:00")
    page.get_by_role("button", name="Später").click()
    expect(times.first).to_have_text("31.10.2027 12:00")
    page.get_by_role("button", name="Vergrößern").click()
    expect(times).to_have_count(12)
    page.get_by_role("button", name="Ganzer Zeitraum").click()
    expect(times).to_have_count(100)


def test_a_browser_without_scripts_gets_the_picture(browser, address, home):
    APP.state.home = home
    with browser.new_context(base_url=address, java_script_enabled=False) as context:
        page = context.new_page()
        log_in(page, "viewer", target=BAND)
        assert page.locator("img.chart").evaluate("image => image.naturalWidth") > 500
        expect(page.get_by_role("button", name="Vergrößern")).to_be_hidden()


def test_a_chart_that_cannot_be_loaded_says_so(page):
    page.route("**/json?*", lambda route: route.abort())
    log_in(page, "viewer", target=BAND)
    expect(page.get_by_role("alert")).to_contain_text("nicht geladen")


def test_downloads_are_in_german_time_and_named_after_their_content(home):
    client = client_of(home)
    log_in_client(client)
    path = PAGES["sums"].replace("?", "/{}?")
    table, book = client.get(path.format("csv")), client.get(path.format("xlsx"))
    assert file_name(table) == f"Summen_{AUENSTROM.bilanzkreis}_2027-02-01_2027-02-07_ungerundet.csv"
    assert table.text.splitlines()[1].startswith("2027-02-01T00:00:00+01:00;")
    assert "ungerundet" in openpyxl.load_workbook(io.BytesIO(book.content)).active["A2"].value


def test_a_temperature_stands_under_its_own_day(new_operator):
    operator = new_operator("monthly", "2027-02-10 12:00", {"tlp.station": "10857"})
    load_temperatures(operator, date(2027, 2, 1), date(2027, 2, 4), "3")
    load_temperatures(operator, date(2027, 2, 4), date(2027, 2, 5), "-7")
    add_clerk(operator.home)
    client = client_of(operator.home)
    log_in_client(client)
    response = client.get("/charts/temperatures/csv?station=10857&first=2027-02-03&last=2027-02-04")
    rows = list(csv.reader(io.StringIO(response.text), delimiter=";"))[1:]
    assert [row[:2] for row in rows] == [["03.02.2027", "3,000000"], ["04.02.2027", "-7,000000"]]
