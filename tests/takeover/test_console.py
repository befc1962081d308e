import io
from datetime import date

import openpyxl
from lxml import html

from adapter.web import accounts
from tests.takeover.old_system import malo
from tests.web.client import add_clerk, calculated, client_of, log_in

JUNE = {"first": "2026-06-01", "last": "2026-06-30"}


def test_the_page_names_the_causes_and_offers_chart_and_workbook(new_home, old):
    operator = new_home(old.points)
    add_clerk(operator.home)
    log_in(client := client_of(operator.home))
    assert "Hochladen → Altsystem" in client.get("/previous").text
    assert (
        "Hochladen → Altsystem"
        in html.fromstring(calculated(client, "/previous", **JUNE).text).find_class("bad")[0].text_content()
    )
    assert html.fromstring(calculated(client, "/previous", **JUNE | {"last": "2029-01-01"}).text).find_class("bad")
    assert client.get("/previous/workbook", params=JUNE).status_code == 422

    old.nominal = True
    old.change(0, annual_kwh=4500)
    old.activate()
    old.report(date(2026, 6, 1))
    operator.cli("import", "previous", old.folder)
    page = html.fromstring(calculated(client, "/previous", **JUNE).text)

    assert not page.xpath("//section").pop(0).find_class("good")
    assert page.xpath("//code/text()") == ['profiles.scaling = "nominal"'] and malo(0) in page.text_content()
    assert "4.500 im Altsystem" in page.text_content()
    points, sums = page.xpath("//a[.='Filtern, sortieren oder herunterladen']/@href")
    assert [malo(0) in client.get(f"{points}&malo={malo(n)}").text for n in (0, 1)] == [True, False]
    assert html.fromstring(client.get(f"{points}&malo=1").text).xpath("//p[@class='empty']/a/@href") == [points]
    [row] = client.get(f"{points}&format=csv").text.splitlines()[1:]
    assert row.startswith(f"{malo(0)};01.06.2026;30.06.2026;")
    assert "/previous/chart" in client.get(sums).text and "/previous/chart" not in client.get(f"{sums}&supplier=1").text
    assert client.get(page.xpath("//img/@src")[0]).content.startswith(b"\x89PNG")
    workbook = client.get(page.xpath("//a[contains(@href, 'workbook')]/@href")[0]).content
    assert len(openpyxl.load_workbook(io.BytesIO(workbook)).sheetnames) == 4

    with operator.write() as work:
        token = accounts.new_token(work, "clerk")
    api = client_of(operator.home, token)
    found = api.get("/api/v1/previous/comparison", params=JUNE).json()
    assert not found["agrees"] and [(one["malo"], one["cause"]) for one in found["points"]] == [(malo(0), "forecast")]
    series = {name: found["series"][0][name] for name in ("month", "bilanzkreis", "type")}
    assert len(api.get("/api/v1/previous/series", params=series).json()["our_wh"]) == 2880
    assert api.get("/api/v1/previous/series", params=series | {"type": "TLS"}).status_code == 422


def test_an_agreement_is_marked_once_the_data_have_changed(new_home, old):
    operator = new_home(old.points)
    old.activate()
    old.report(date(2026, 6, 1))
    operator.cli("import", "previous", old.folder)
    add_clerk(operator.home)
    log_in(client := client_of(operator.home))
    calculated(client, "/previous", **JUNE)
    assert html.fromstring(client.get("/previous").text).find_class("good")

    with operator.write() as work:
        work.register.save(malo(0), work.register.timeline(malo(0)).change(date(2026, 6, 1), profile="G0"))
    for path in ("/previous", "/previous/points", "/previous/sums"):
        page = html.fromstring(client.get(path, params=JUNE).text)
        assert page.xpath("//*[@id='outdated']") and not page.find_class("good"), path
    assert "veraltet" in client.get("/previous/sums", params=JUNE | {"format": "csv"}).text
    workbook = openpyxl.load_workbook(io.BytesIO(client.get("/previous/workbook", params=JUNE).content))
    assert "veraltet" in str(list(workbook.worksheets[0].values))
