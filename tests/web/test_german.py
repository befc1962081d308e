"""The German console shows no English."""

import re
from datetime import UTC, datetime

import pytest
from lxml import html

from adapter.explain.tree import written
from adapter.master_data.proposals import PROPOSED
from adapter.settlement.scheduler import APPROVAL
from adapter.web.advice import for_clerk
from adapter.wording import term
from messages.text import _
from tests.support.environment import FIXTURES
from tests.web.cast import AUENSTROM, DISPUTED, UNTOUCHED
from tests.web.client import client_of, csrf_on, demo_pages, log_in

# Frequent in the product's English, and no German words.
ENGLISH = re.compile(
    r"(?<![\w.+/-])(the|is|are|not|no|of|to|for|from|with|and|or|but|has|have|must|it|by|use|say|row|rows|column|file"
    r"|missing|unknown|accepted|points?|values?|days?|message|should|required|built|silence|annual_kwh)(?![\w/-]|\.\w)",
    re.IGNORECASE,
)


def english_in(response):
    return _english(response.text)


def english_on(page):
    return _english(page.content())


def _english(source):
    main = html.fromstring(source).find(".//main")
    texts = main.xpath(".//text()[not(ancestor::code or ancestor::pre)]")
    return [text.strip() for text in texts if ENGLISH.search(re.sub(r"'[^']*'|`[^`]*`", "", text))]


@pytest.fixture
def clerk(home):
    client = client_of(home)
    log_in(client)
    csrf = csrf_on(client, "/")

    def submit(path, content=None, **fields):
        files = {"file": ("datei.txt", content)} if content is not None else None
        return client.post(path, data={"csrf": csrf, **fields}, files=files, follow_redirects=True)

    client.submit = submit
    return client


def test_every_job_and_deadline_has_a_name(home):
    names = {*home.features.deadlines, *(job.name for job in home.features.jobs)}
    assert [name for name in names if type(term(name)) is str] == []


def test_every_page_of_the_demo(home, clerk):
    for name, path in demo_pages(home).items():
        response = clerk.get(path)
        assert (response.status_code, english_in(response)) == (200, []), name
        assert not re.findall("`[a-z]|annual_kwh|CES?T", html.fromstring(response.text).text_content()), name


def test_an_explanation_names_partners(home, clerk):
    text = html.fromstring(clerk.get(demo_pages(home)["explain-point"]).text).text_content()
    assert "Lieferant: Auenstrom" in text and AUENSTROM.mp_id not in text


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        (written(datetime(2027, 10, 31, 0, 30, tzinfo=UTC)), "31.10.2027 02:30 MESZ"),
        (written(datetime(2027, 10, 31, 1, 30, tzinfo=UTC)), "31.10.2027 02:30 MEZ"),
        (PROPOSED.fill({"count": 12500}), "vorschlagen: 12.500."),
        (APPROVAL.fill({"invoices": 1200, "cancellations": "0", "net_eur": "-7250.50"}), "Saldo -7.250,50 EUR"),
        (_("annual_kwh: the point has a forecast, and `change point` changes it"), "„Prognose in kWh“: Die"),
    ],
)
def test_zones_numbers_and_fields_are_german(text, shown):
    assert shown in for_clerk(text, "de")


def test_faulty_messages(clerk):
    sample = (FIXTURES / "utilmd/55001.edi").read_bytes()
    faults = [
        (b"STS+7++E03", b"STS+7++XXX"),
        (b"DTM+92:", b"DTM+93:"),
        (b"2300?+00", b"2200?+00"),
        (b"LOC+Z16+5", b"LOC+Z16+6"),
        (b"UNT+", b"UNT+9"),
        (b"UNZ+1", b"UNZ+2"),
        (b"S2.2", b"S1.0"),
        (b"BGM+", b"QTY+"),
        (AUENSTROM.mp_id.encode(), b"9900000000087"),
        (sample, b"Guten Tag"),
    ]
    reference = re.search(rb"UNZ\+1\+(\w+)", sample)[1]
    for count, (right, wrong) in enumerate(faults):
        assert right in sample
        content = (
            sample.replace(right, wrong).replace(reference, b"R%d" % count).replace(b"IDE+24+", b"IDE+24+%d" % count)
        )
        response = clerk.submit("/uploads/messages", content)
        assert html.fromstring(response.text).xpath("//*[contains(@class, 'bad') or contains(@class, 'faulty')]"), wrong
        assert english_in(response) == [], wrong
    for path in ("/", "/tasks", "/messages"):
        assert english_in(clerk.get(path)) == [], path


def test_refused_uploads(clerk):
    header = "malo;supplier;bilanzkreis;profile;annual_kwh;valid_from;valid_to\n"
    row = f"{UNTOUCHED.malo};{AUENSTROM.mp_id};{AUENSTROM.bilanzkreis};H0;2100;01.02.2027;\n"
    cells = [(UNTOUCHED.malo, "52000000011"), ("2100", "viel"), ("2100", "-1"), ("01.02.", "31.02."), ("---9", "")]
    for kind, content in [
        ("points", header + "".join(row.replace(right, wrong) for right, wrong in cells)),
        ("points", header + row + row),
        ("points", header + row.replace("H0", "H9")),
        ("points", header + row.replace("2100", "3.500")),
        ("points", header + row.replace("2027;", "2027;01.01.2027")),
        ("points", "malo;farbe\n1;rot\n"),
        ("partners", "mp_id;name;role\n12;Neustrom;XY\n"),
        ("partners", "%PDF-1.4"),
        *(
            (kind, "a;b\n1;2\n")
            for kind in ("profile", "temperatures", "series", "switching-times", "readings", "prices")
        ),
        ("prices", ""),
    ]:
        response = clerk.submit(f"/uploads/{kind}", content.encode())
        assert (response.status_code, english_in(response)) == (422, []), (kind, content)


def test_receipts(clerk):
    for kind, name, options in [
        ("partners", "tables/partners.csv", {}),
        ("points", "tables/points.csv", {"replace": "yes"}),
        ("profile", "tables/curve-family.csv", {"name": "WP9", "unit": "K/h"}),
        ("profile", "tables/street-lighting.csv", {"name": "SB9"}),
        ("temperatures", "tables/temperatures-hourly.csv", {"station": "T2"}),
        ("temperatures", "tables/mosmix.kml", {"station": "10865"}),
        ("series", "tables/grid-series.csv", {"role": "feed-in"}),
        ("switching-times", "tables/switching-times.csv", {}),
        ("readings", "mscons/13019-energy.edi", {}),
        ("readings", "mscons/13018-day.edi", {}),
    ]:
        response = clerk.submit(f"/uploads/{kind}", (FIXTURES / name).read_bytes(), **options)
        assert (response.status_code, english_in(response)) == (200, []), name


def test_advice_names_the_field_of_the_form_and_no_option(clerk):
    response = clerk.submit(f"/points/{UNTOUCHED.malo}/changes", **{"from": "2027-06-01"}, annual_kwh="3600")
    assert "„Mit Lieferant abgestimmt“" in response.text
    assert "--agreed" not in response.text


def test_refused_forms(clerk):
    point = f"/points/{UNTOUCHED.malo}"
    march = {"from": "2027-03-01"}
    responses = [
        clerk.submit(f"{point}/changes"),
        clerk.submit(f"{point}/changes", **march),
        clerk.submit(f"{point}/changes", **march, annual_kwh="3.500"),
        clerk.submit(f"{point}/changes", **march, annual_kwh="3500"),
        clerk.submit(f"{point}/changes", **march, profile="WP0"),
        clerk.submit(f"{point}/changes", **{"from": "2027-01-30"}, profile="G0", reason="Laden"),
        clerk.submit(f"{point}/objections", **march, supplier=AUENSTROM.mp_id, annual_kwh="1"),
        clerk.submit(f"{point}/switch-answer", objects="yes"),
        clerk.submit("/tasks/1/counter"),
        clerk.submit("/tasks/1/refuse", csrf="alt"),
        clerk.submit("/messages/in/1/replay"),
        *map(clerk.get, ("/nichts", "/tasks/999", "/tasks/x", "/points/1", "/schedules/2031-01-01", "/explain/sum")),
        clerk.get(f"/explain/point?malo={DISPUTED.malo}&start=morgen"),
        clerk.get(f"/explain/point?malo={DISPUTED.malo}&start=01.01.2001 12:00"),
        clerk.get("/charts/profile?first=2027-01-01&last=2029-01-01"),
        clerk.get("/charts/schedule-versions?first=2027-05-01"),
        clerk.get("/charts/temperatures?first=2001-01-01"),
    ]
    assert all('role="alert"' in response.text for response in responses)
    assert [text for response in responses for text in english_in(response)] == []
