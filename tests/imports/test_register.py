import gzip
from dataclasses import fields
from datetime import date
from decimal import Decimal

import pytest

from adapter.engine.importing import Upload
from adapter.errors import Refused
from adapter.imports import IMPORTERS, OPTIONS, parse_options, points, run_import
from adapter.imports.columns import PARTNER_COLUMNS, POINT_COLUMNS
from adapter.register import FOREVER, Customer, Partner, PointData, Role
from adapter.store.partners import Permit
from tests.support.environment import FIXTURES
from tests.support.operator import AUENSTROM, AUENSTROM_BK, BERGLICHT, BERGLICHT_BK, MSB

TABLES = FIXTURES / "tables"
ONE, TWO, THREE, FOUR = "50000001011", "50000001029", "50000001037", "50000001045"
HEADER = "malo,supplier,bilanzkreis,profile,annual_kwh,valid_from,valid_to\n"
AUEN, BERG = f"{AUENSTROM},{AUENSTROM_BK}", f"{BERGLICHT},{BERGLICHT_BK}"


def suppliers(operator, malo=ONE):
    return [(str(start), str(end), data.supplier, data.annual_kwh) for start, end, data in operator.timeline(malo)]


def test_points_create_their_partners_and_announce_nothing(new_operator):
    operator = new_operator("gpke", "2027-01-10 08:00", partners=False)
    result = operator.cli("import", "points", TABLES / "points.csv")
    assert "points.csv: 4 points" in result.out and "43,550.5 kWh a year" in result.out
    assert suppliers(operator) == [
        ("2026-01-01", "2027-01-01", AUENSTROM, 3500),
        ("2027-01-01", "9999-12-31", BERGLICHT, Decimal("3650.5")),
    ]
    plant = operator.timeline(FOUR).on(date(2027, 1, 1))
    assert (plant.generating, plant.net_power_kw, plant.plant_type) == (True, Decimal("5.5"), "chp")
    with operator.read() as snapshot:
        assert snapshot.partners.permitted(AUENSTROM, AUENSTROM_BK, date(2027, 1, 1))
        assert snapshot.customers.get(TWO) == Customer("Backstube am Markt")
    assert operator.timeline(TWO).slices[-1].data.city == "Talgrund"
    assert operator.sent() == []


def test_the_receipt_of_heat_pumps_alone_names_no_yearly_energy(new_operator):
    operator = new_operator("landsberg", "2027-01-10 08:00")
    operator.cli("import", "profile", TABLES / "curve-family.csv", "--name", "WP", "--unit", "K/h")
    told = operator.cli("import", "points", FIXTURES / "rehearsal/heat-pumps.csv").out
    assert "heat-pumps.csv: 1 point" in told and "kWh a year" not in told


def test_every_field_of_the_register_has_a_column():
    assert {f.name for f in (*fields(PointData), *fields(Customer))} <= {column.name for column in POINT_COLUMNS}
    assert {f.name for f in fields(Partner)} - {column.name for column in PARTNER_COLUMNS} == {"emails"}


def test_a_german_list_from_excel(operator, load):
    text = (
        "Bestandsliste;;;;;;;\r\n"
        "MaLo-ID;Lieferant;Bilanzkreis;Lastprofil;Jahresverbrauch (kWh);Lieferbeginn;Bundesland;PLZ\r\n"
        f"{ONE};{AUENSTROM};{AUENSTROM_BK.lower()};h0;3.500;01.02.2026;Thüringen;7743\r\n"
    )
    assert "--decimal comma" in load("points", text.encode("cp1252")).err
    assert load("points", text.encode("cp1252"), "--decimal", "comma").status == 0
    expected = PointData(AUENSTROM, AUENSTROM_BK, "H0", Decimal(3500), state="TH", postcode="07743")
    assert list(operator.timeline(ONE)) == [(date(2026, 2, 1), FOREVER, expected)]


def test_the_output_of_points_imports_to_the_same_register(operator, new_operator, tmp_path):
    operator.cli("import", "points", TABLES / "points.csv")
    listing = ("points", "--on", "2026-12-01", "--format", "csv")
    (tmp_path / "out.csv").write_text(exported := operator.cli(*listing).out)
    other = new_operator("monthly", "2027-01-10 08:00")
    assert other.cli("import", "points", tmp_path / "out.csv").status == 0
    assert other.cli(*listing).out == exported and len(exported.splitlines()) == 5


def test_all_bad_rows_are_named_and_nothing_is_stored(operator, load, monkeypatch):
    monkeypatch.setattr(points, "BATCH_ROWS", 1)
    rows = {
        f"{ONE},{AUEN},H0,3500,2026-01-01,": None,
        f"50000001012,{AUEN},H0,1,2026-01-01,": "check digit",
        f"{ONE},{AUEN},H0,3500,2026-06-01,": "overlaps with row 2 on 2026-06-01",
        f"{TWO},{AUEN},X9,1,2026-01-01,2026-01-31": "'X9' is unknown",
        f"{TWO},{AUEN},H0,,2026-02-01,2026-02-28": "needs annual_kwh",
        f"{TWO},{AUEN},,100,2026-03-01,2026-03-31": "write RLM",
        f"{TWO},{AUENSTROM},,H0,1,2026-04-01,2026-04-30": "go together",
        f"{TWO},{MSB},{AUENSTROM_BK},H0,1,2026-05-01,": "role MSB",
        f"{THREE},{AUEN},H0,1,2026-02-01,2026-01-15": "before the first",
        f"{THREE},{AUEN},H0,-1,2026-02-01,": "below 0",
        f"{FOUR},{AUEN},L1,1,2026-02-01,": "import profile",
    }
    result = load("points", HEADER + "\n".join(rows))
    lines = result.err.splitlines()[1:]
    assert result.status == 1 and len(lines) == len(rows) - 1
    for number, (line, cause) in enumerate(zip(lines, list(rows.values())[1:], strict=True), start=3):
        assert f"in.csv, row {number}" in line and cause in line
    assert suppliers(operator) == []


def test_a_dry_run_gives_the_same_receipt_and_stores_nothing(operator):
    dry = operator.cli("import", "points", TABLES / "points.csv", "--dry-run")
    assert suppliers(operator) == []
    assert dry.out == operator.cli("import", "points", TABLES / "points.csv").out + "Dry run: nothing was stored.\n"


def test_the_register_is_overwritten_only_on_request(operator, load):
    first, second = (f"{HEADER}{ONE},{who},H0,3500,{day}," for who, day in ((AUEN, "2026-01-01"), (BERG, "2027-02-01")))
    load("points", first)
    with operator.read() as snapshot:
        revision = snapshot.revision
    assert "already stored: 1" in load("points", first).out
    with operator.read() as snapshot:
        assert snapshot.revision == revision
    assert f"row 2: {ONE} overlaps with the register" in load("points", second).err
    assert load("points", second, "--replace").status == 0
    assert [row[2] for row in suppliers(operator)] == [AUENSTROM, BERGLICHT]


@pytest.mark.parametrize("step", [1, -1])
def test_between_and_after_supplies_the_point_stays_in_the_grid(operator, load, step):
    rows = [f"{ONE},{AUEN},H0,1000,2025-01-01,2025-06-30\n", f"{ONE},{BERG},H0,2000,2026-01-01,2026-12-31\n"]
    load("points", HEADER + "".join(rows[::step]))
    assert suppliers(operator) == [
        ("2025-01-01", "2025-07-01", AUENSTROM, 1000),
        ("2025-07-01", "2026-01-01", None, 1000),
        ("2026-01-01", "2027-01-01", BERGLICHT, 2000),
        ("2027-01-01", "9999-12-31", None, 2000),
    ]


def test_variants_are_assigned_by_nt_share(operator, load):
    # From 22:00 to 06:00 H0 has about 20 % of its energy.
    rows = (f"{malo},{AUEN},H0,1000,2027-01-01,{nt}\n" for malo, nt in ((ONE, 100), (TWO, 235), (THREE, 600)))
    load("points", HEADER.replace("valid_to", "annual_nt_kwh") + "".join(rows))
    assert [operator.timeline(malo).slices[0].data.profile for malo in (ONE, TWO, THREE)] == ["H0", "H0+3", "H0+9"]


def test_an_import_does_not_undo_a_withdrawn_permit(operator, load):
    withdrawn = [Permit(AUENSTROM, AUENSTROM_BK, end=date(2026, 12, 1))]
    with operator.write() as work:
        work.partners.set_permits(AUENSTROM, withdrawn)
    assert operator.cli("import", "partners", TABLES / "partners.csv").status == 0
    with operator.read() as snapshot:
        assert snapshot.partners.permits(AUENSTROM) == withdrawn


def test_partners_are_merged_over_rows_and_imports(operator, load):
    operator.cli("import", "partners", TABLES / "partners.csv")
    text = (
        "MP-ID;Firma;Marktrolle;Bilanzkreis;USt-IdNr.\n"
        f"{AUENSTROM};Auenstrom AG;Lieferant;{BERGLICHT_BK};DE 123 456 788\n{AUENSTROM};Auenstrom AG;LF;;\n"
    )
    assert "0 new, 1 changed; new Zuordnungsermächtigungen: 1" in load("partners", text).out
    with operator.read() as snapshot:
        assert snapshot.partners.get(AUENSTROM) == Partner(
            AUENSTROM, "Auenstrom AG", Role.LF, ("mako@auenstrom.example",), schedule_copy=True, vat_id="DE123456788"
        )


def test_bad_partners(load):
    rows = [f"{MSB},A,MSB,", f"{MSB},B,MSB,", f"{AUENSTROM},A,MSB,", f"{BERGLICHT},A,LF,a@b>c", f"{BERGLICHT},Свет,LF,"]
    lines = load("partners", "mp_id,name,role,email\n" + "\n".join(rows)).err.splitlines()[1:]
    assert [line.split(": ")[0].strip() for line in lines] == [
        f"in.csv, row {row}, column '{column}'" for row, column in ((3, "name"), (4, "role"), (5, "email"), (6, "name"))
    ]


def test_edifact_goes_to_the_message_readers(operator, load):
    assert load("points", gzip.compress((FIXTURES / "utilmd/55126-slp.edi").read_bytes())).status == 0
    with operator.read() as snapshot:
        assert {piece.data.profile for _, piece in snapshot.register.between(date(2020, 1, 1), FOREVER)} == {"H0"}
    result = operator.cli("import", "switching-times", FIXTURES / "utilts/25005.edi", FIXTURES / "utilts/25004.edi")
    assert result.status == 0 and "Switching times" in result.out


def test_one_bad_file_undoes_the_others(operator):
    uploads = [Upload("good.csv", (TABLES / "points.csv").read_bytes()), Upload("bad.csv", f"{HEADER}1,,,,,,".encode())]
    with pytest.raises(Refused) as caught:
        run_import(operator.home, "points", uploads)
    assert [(problem.row, problem.column) for problem in caught.value.problems] == [(2, "malo"), (2, "valid_from")]
    assert suppliers(operator) == []


def test_a_form_offers_every_option_of_every_import():
    assert {name for importer in IMPORTERS.values() for name in importer.options} <= OPTIONS.keys()
    options = parse_options({"valid_from": "1.2.2027", "replace": "yes", "decimal": "", "csrf": "x"})
    assert (options.valid_from, options.replace, options.decimal) == (date(2027, 2, 1), True, None)
    with pytest.raises(Refused) as caught:
        parse_options({"decimal": "dot", "year": "27", "start": "soon"})
    assert len(caught.value.problems) == 3


def test_an_import_keeps_the_base_profile_where_variants_are_not_assigned(new_operator):
    operator = new_operator("gpke")
    text = HEADER.replace("valid_to", "annual_nt_kwh") + f"{ONE},{AUEN},H0,4000,2026-01-01,3000\n"
    run_import(operator.home, "points", [Upload("in.csv", text.encode())])
    assert operator.timeline(ONE).slices[0].data.profile == "H0"


def test_landsberg_takes_no_heating_point_on_a_standard_profile(new_operator):
    text = HEADER.replace("valid_to", "heating") + f"{ONE},{AUEN},H0,4000,2026-01-01,yes\n"
    with pytest.raises(Refused) as refusal:
        run_import(new_operator("landsberg").home, "points", [Upload("in.csv", text.encode())])
    assert "needs a temperature-dependent profile, not H0" in str(refusal.value)
