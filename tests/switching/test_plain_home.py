"""A home with no more than the required settings and columns, driven by the command alone."""

from contextlib import closing

import pytest

from adapter.bootstrap import open_home
from messages.edifact import read_interchange, units
from messages.orders import Complaint, DefinitionComplaint
from messages.utilmd.billing import BillingData
from tests.reporting.schedules.scene import edit_settings
from tests.support.environment import FIXTURES
from tests.support.operator import MSB, NB, TSO, run
from tests.switching.cast import BK_A, BK_B, FLAT, LA, LB, MELO, MUELLER
from tests.switching.market import FEB

HEADER = "malo,supplier,bilanzkreis,profile,annual_kwh,valid_from"
ROWS = (f"{MUELLER},{LB},{BK_B},H0,3500,2026-01-01", f"{FLAT},{LA},{BK_A},H0,2100,2026-01-01")


class PlainHome:
    def __init__(self, folder):
        self.folder, self.home, self.now = folder, folder / "home", "2027-01-04 08:00"
        identity = ("--mp-id", NB, "--eic", "11XTALGRUNDNETZB", "--state", "BY", "--control-area", "amprion")
        self.do("init", "--preset", "gpke", *identity)
        assert self.load(HEADER, *ROWS).status == 0

    def do(self, *arguments, at=None):
        self.now = at or self.now
        return run("--home", self.home, "--now", f"{self.now}+01:00", *arguments)

    def load(self, *lines):
        (self.folder / "points.csv").write_text("\n".join(lines), encoding="utf-8")
        return self.do("import", "points", self.folder / "points.csv")

    def set(self, section, line):
        path = self.home / "operator.toml"
        path.write_text(path.read_text("utf-8").replace(f"[{section}]\n", f"[{section}]\n{line}\n"), "utf-8")

    def receive(self, sample, at):
        assert self.do("receive", FIXTURES / "utilmd" / sample, at=at).status == 0

    def sent(self, partner):
        files = sorted((self.home / "outbox" / partner).glob("UTILMD*"))
        return [unit.pruefidentifikator for file in files for unit in units(read_interchange(file.read_bytes()))]

    def tasks(self, kind):
        return [row["text"] for row in self.do("tasks", "--format", "csv").rows if row["kind"] == kind]

    def suppliers(self, day):
        return {row["malo"]: row["supplier"] for row in self.do("points", "--on", day, "--format", "csv").rows}


@pytest.fixture
def home(tmp_path):
    return PlainHome(tmp_path)


def test_the_first_load_again_with_more_columns_lets_answers_go_on_and_undoes_nothing(home):
    home.receive("55001.edi", "2027-01-11 09:15")
    [ahead] = home.tasks("switching.master-data-ahead")
    assert "melo (the Messlokation); msb (the meter operator's MP-ID), or operator.default_msb" in ahead
    home.do("tick", at="2027-01-12 09:00")
    [waiting] = [row for row in home.do("tasks", "--format", "csv").rows if row["kind"].startswith("switching")]
    assert (waiting["kind"], waiting["due"]) == ("switching.master-data", "2027-01-12T11:00:00+01:00")
    assert "55002" not in home.sent(LA)
    home.set("operator", f'default_msb = "{MSB}"')
    assert home.load(f"{HEADER},melo", f"{ROWS[0]},{MELO}", f"{ROWS[1]},").status == 0
    home.do("tick", at="2027-01-12 09:05")
    assert (home.sent(LA).count("55002"), home.tasks("switching.master-data")) == (1, [])

    home.receive("55004.edi", "2027-02-02 08:40")
    home.do("tick", at="2027-02-03 08:00")
    home.set("switching", f'default_supplier = "{LB}"')
    more = f"{MELO[:-1]}4,86899,Am Bach,Talgrund,yes,"
    rows = (f"{ROWS[0]},{MELO},86899,,,,Vormieter", f"{ROWS[1]},{more}")
    assert home.load(f"{HEADER},melo,postcode,street,city,household,name", *rows).status == 0
    home.do("tick", at="2027-02-03 08:05")
    home.do("tick", at="2027-02-03 15:00")
    assert home.sent(LB).count("55013") == 2
    assert home.suppliers("2027-02-04") == {MUELLER: LA, FLAT: LB}
    with closing(open_home(home.home)) as opened, opened.read() as snapshot:
        assert snapshot.customers.history(MUELLER)[-1].customer.name == "Müller"


def test_the_same_file_again_does_not_undo_a_confirmed_end(home):
    home.receive("55004.edi", "2027-02-02 08:40")
    assert f"ends the supply of {FLAT} on 2027-02-03" in home.load(HEADER, *ROWS).err
    assert not home.suppliers("2027-02-04").get(FLAT)


def test_an_objection_that_quotes_no_question_of_ours_is_shown_to_a_clerk(home):
    home.receive("55012.edi", "2027-01-18 08:30")
    [text] = home.tasks("intake.answer-refused")
    assert f"from {LB} (55012, code A35)" in text


def test_an_order_that_comes_again_in_a_new_interchange_is_answered_once(gpke):
    for _ in range(2):
        gpke.send(LA, DefinitionComplaint("O1", Complaint.OVERVIEW_MISSING))
    assert [row.subject for row, _ in gpke.operator.sent()].count("UTILTS 25004") == 1


def test_balancing_data_that_waited_for_our_settings_cover_the_days_since_the_start(new_operator):
    operator = new_operator("gpke", "2027-01-11 08:00", {"operator.tso_mp_id": None, "changes.profile_pack": False})
    operator.add_point(MUELLER)
    operator.receive("utilmd/55001.edi", "2027-01-11 09:15")
    operator.tick("2027-01-12 09:00")
    edit_settings(operator, operator={"tso_mp_id": TSO})
    operator.tick("2027-02-03 10:00")
    notices = {unit.header.recipient: unit for unit in operator.sent_units() if unit.pruefidentifikator == "55126"}
    for supplier, bilanzkreis in ((LA, BK_A), (LB, None)):
        notice = BillingData.read(notices[supplier])
        [piece] = notice.slices
        assert (notice.correction, piece.start, piece.data and piece.data.bilanzkreis) == (True, FEB, bilanzkreis)
