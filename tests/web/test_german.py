"""The German console shows no English."""

import re

import pytest
from lxml import html

from adapter.engine.importing import Receipt
from adapter.web.german import entries, in_german
from adapter.web.german.translator import Translator
from adapter.web.vocabulary import term
from tests.support.environment import FIXTURES
from tests.web.cast import AUENSTROM, DISPUTED, UNTOUCHED
from tests.web.catalogue import stale_entries
from tests.web.client import client_of, csrf_on, demo_pages, log_in

# Frequent in the product's English, and no German words.
ENGLISH = re.compile(
    r"(?<![\w.+/-])(the|is|are|not|no|of|to|for|from|with|and|or|but|has|have|must|it|by|use|say|row|rows|column|file"
    r"|missing|unknown|accepted|points?|values?|days?|message|should|required|built|silence|annual_kwh)(?![\w/-]|\.\w)",
    re.IGNORECASE,
)


def english_in(response):
    main = html.fromstring(response.text).find(".//main")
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


def test_no_entry_of_the_catalogue_is_stale():
    """After rewording a message, put the new English into the named file, and check its German."""
    assert not (stale := stale_entries()), "\n".join(stale)


def test_no_entry_is_shadowed_by_another():
    def filled(template):
        return re.sub(r"(?<=[a-z])\{\d+!?\}$", "", template).replace("!}", "}").replace("{", "X").replace("}", "")

    wrong = [e for e in entries() if in_german(filled(e.english)).rstrip(".:") != filled(e.german).rstrip(".:")]
    assert wrong == []


@pytest.mark.parametrize(
    ("english", "german"),
    [
        (
            "a.csv, row 3, column 'profile': 'the file is empty; or so' is not a number",
            "a.csv, Zeile 3, Spalte 'profile': 'the file is empty; or so' ist keine Zahl",
        ),
        (
            "the column malo is missing; the column profile is missing",
            "die Spalte malo fehlt; die Spalte profile fehlt",
        ),
        ("more than 1,000,000.5 kWh; is the unit right?", "mehr als 1.000.000,5 kWh; stimmt die Einheit?"),
        (
            "message 1, segment 7 (STS), element 2.1: 'X' must be below 100 [APERAK Z39]",
            "Nachricht 1, Segment 7 (STS), Element 2.1: 'X' muss unter 100 liegen [APERAK Z39]",
        ),
        (
            "the TSO takes no more schedules for 2027-02-01 to 2027-02-03, 2027-02-07",
            "der ÜNB nimmt für 01.02.2027 bis 03.02.2027, 07.02.2027 keine Fahrpläne mehr an",
        ),
        (
            "asks by reply for profile G0, annual_kwh 9000 from 2027-02-01, but it came too late",
            "wünscht per Rückmeldung Profil G0, Jahresprognose 9000 ab 01.02.2027, aber die Anfrage kam zu spät",
        ),
        ("A42 wrong quantity in series T1 (Menge: 1.500)", "A42 falsche Menge in Zeitreihe T1 (Menge: 1.500)"),
        ("the mail was refused: failed to connect and gave up", "the mail was refused: failed to connect and gave up"),
        ("Prognose: 1.545 kWh. Station 1,5", "Prognose: 1.545 kWh. Station 1,5"),
    ],
)
def test_values_are_translated_in_turn_and_all_else_is_left_alone(english, german):
    assert in_german(english) == german


@pytest.mark.parametrize(
    ("count", "what", "english", "german"),
    [
        (1, "points", "1 point", "1 Marktlokation"),
        (0, "points", "0 points", "0 Marktlokationen"),
        (1200, "points", "1,200 points", "1.200 Marktlokationen"),
        (1, "sets of switching times", "1 set of switching times", "1 Zählzeitdefinition"),
        (1, "prices in the sheet 'gas'", "1 price in the sheet 'gas'", "1 Preis im Preisblatt 'gas'"),
        (2, "prices in the sheet 'gas'", "2 prices in the sheet 'gas'", "2 Preise im Preisblatt 'gas'"),
        (1, "quarter-hours of losses 'a'", "1 quarter-hour of losses 'a'", "1 Viertelstunde, Verluste 'a'"),
        (
            1,
            "measured daily means of station T1",
            "1 measured daily mean of station T1",
            "1 Tagesmittel (gemessen) der Station T1",
        ),
        (1, "corrections to register readings", "1 correction to register readings", "1 Korrektur von Zählerständen"),
    ],
)
def test_a_receipt_counts_in_singular_and_plural(count, what, english, german):
    receipt = Receipt(what, count)
    assert (receipt.lines(), in_german(receipt.heading)) == ([english], german)


def test_a_text_with_countless_readings_is_given_up():
    """Without the limit on tries, this would not end."""
    text = "x and y or z to " * 100 + "w"
    assert in_german(text) == text


def test_a_translation_that_drops_a_value_is_refused():
    with pytest.raises(ValueError, match="same clauses and values"):
        Translator([("row {1} is empty", "die Zeile ist leer")])


def test_every_job_and_deadline_has_a_name(home):
    names = {*home.features.deadlines, *(job.name for job in home.features.jobs)}
    assert [name for name in names if term(name, "de") == name] == []


def test_every_page_of_the_demo(home, clerk):
    for name, path in demo_pages(home).items():
        response = clerk.get(path)
        assert (response.status_code, english_in(response)) == (200, []), name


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
