"""A file that is loaded over a register in use."""

from datetime import date
from decimal import Decimal

import pytest
from sqlalchemy import select

from adapter.store.audit import audit
from messages import utilmd
from messages.utilmd.customer import CustomerChange, CustomerData
from messages.utilmd.slices import TimeSlice
from tests.support.environment import FIXTURES
from tests.support.operator import BKV
from tests.switching.cast import BK_A, BK_B, GEBIET, LA, LB, LC, MELO, MUELLER, OEZTUERK
from tests.switching.market import ADDRESS, FEB, MAR, Market, brief

HEADER = "malo,supplier,bilanzkreis,profile,annual_kwh,valid_from,valid_to"
ROW = f"{MUELLER},{LB},{BK_B},H0,3500,2026-01-01,"


@pytest.fixture
def market(new_operator):
    return Market(new_operator)


@pytest.fixture
def load(market, tmp_path):
    def run(row, *options, more=""):
        (tmp_path / "in.csv").write_text(f"{HEADER}{more}\n{row}\n")
        return market.operator.cli("import", "points", tmp_path / "in.csv", *options)

    assert run(f"{ROW},{MELO},86899,700,BY", more=",melo,postcode,annual_nt_kwh,state").status == 0
    return run


def test_columns_that_the_file_lacks_keep_their_values(market, load):
    assert "already stored: 1" in load(ROW).out
    assert load(ROW.replace("3500", "7000"), "--replace").status == 0
    [(_start, _end, data)] = market.operator.timeline(MUELLER)
    assert (data.melo, data.postcode, data.state) == (MELO, "86899", "BY")
    assert (data.annual_kwh, data.annual_nt_kwh) == (7000, 1400)
    assert load(f"{ROW},", "--replace", more=",melo").status == 0
    assert market.operator.timeline(MUELLER).on(FEB).melo is None


def test_another_kind_of_profile_drops_the_former_forecasts(market, load):
    assert load(ROW.replace("H0,3500", "RLM,"), "--replace").status == 0
    data = market.operator.timeline(MUELLER).on(FEB)
    assert (data.profile, data.annual_nt_kwh, data.melo) == (None, None, MELO)


def test_a_stale_file_reverses_a_switch_only_with_explicit_consent(market, load):
    market.switch(LA, FEB, "2027-01-11 09:00")
    refused = load(ROW, "--replace")
    assert refused.status == 1
    assert f"2027-01-11 09:00 for {MUELLER}: its supplier, bilanzkreis from 2027-02-01; --overrule" in refused.err
    assert market.suppliers() == [(FEB, LA)]

    assert "1 row overruled the register. No supplier has been told." in load(ROW, "--overrule").out
    assert market.suppliers() == []
    with market.operator.read() as snapshot:
        details = snapshot.connection.scalars(select(audit.c.details).where(audit.c.action == "import.points")).all()
    assert [one.get("overrule") for one in details] == [None, True]


def test_the_days_before_a_switch_can_be_replaced(market, load):
    market.switch(LA, FEB, "2027-01-11 09:00")
    assert load(ROW.replace("3500", "3600") + "2027-01-31", "--replace").status == 0
    assert [piece.data.annual_kwh for piece in market.operator.timeline(MUELLER)] == [3600, 3500]
    assert market.suppliers() == [(FEB, LA)]


def test_a_stale_file_does_not_undo_a_clerks_change(market, load):
    assert market.operator.cli("change", "point", MUELLER, "--from", "2027-01-01", "--annual-kwh", 4000).status == 0
    assert "its annual_kwh" in load(ROW, "--replace").err
    assert market.operator.timeline(MUELLER).on(FEB).annual_kwh == Decimal(4000)


def test_a_stale_file_does_not_bring_back_a_closed_point(market, load):
    market.operator.cli("switching", "close", MUELLER, "--to", "2027-01-31")
    market.operator.cli("switching", "consent", MUELLER)
    assert "closed down from 2027-02-01" in load(ROW).err
    assert load(ROW + "2027-01-31").status == 0
    assert market.suppliers() == [(FEB, "closed")]


def test_no_point_enters_a_bilanzkreis_whose_authorisation_has_ended(market, load):
    market.send(BKV, utilmd.Authorisation("W1", False, MAR, LA, BK_A, GEBIET, "SLS"))
    new, moved = f"{OEZTUERK},{LA},{BK_A},H0,3500,2026-01-01,", ROW.replace(f"{LB},{BK_B}", f"{LA},{BK_A}")
    for row in (new, moved):
        assert "from 2027-03-01, as the Zuordnungsermächtigung has ended" in load(row, "--replace").err
    assert load(new + "2027-02-28").status == 0
    assert market.operator.timeline(OEZTUERK).supplier_on(date(2027, 2, 28)) == LA


@pytest.mark.parametrize(("kwh", "warns"), [(100_000, False), (35_000_000, True)])
def test_the_receipt_warns_of_a_forecast_too_large_for_a_profile(load, kwh, warns):
    result = load(f"{OEZTUERK},{LA},{BK_A},H0,{kwh},2026-01-01,")
    assert result.status == 0
    assert ("warning: row 2: the forecast of 35,000,000 kWh is above the 100,000" in result.out) == warns
    assert ("warning" in result.out) == warns


def test_a_stale_file_keeps_the_name_that_the_supplier_has_sent(market, load):
    def name():
        with market.operator.read() as snapshot:
            return snapshot.customers.get(MUELLER).name

    assert load(f"{ROW},Alt", more=",name").status == load(f"{ROW},Berichtigt", more=",name").status == 0
    assert name() == "Berichtigt"
    person = utilmd.PersonName("Neu", "Nora")
    slices = (TimeSlice(date(2026, 12, 2), None, CustomerData(person, True, "ZG1", (), person, ADDRESS)),)
    market.send(LB, CustomerChange("N1", MUELLER, slices))
    market.tick("2026-12-02 08:00")
    assert (market.refusals, name()) == ([], "Neu")
    assert "stays as the supplier has sent it" in load(f"{ROW},Alt", "--replace", more=",name").out
    assert name() == "Neu"
    load(f"{ROW},Alt", "--overrule", more=",name")
    assert name() == "Alt"


def test_old_messages_do_not_undo_a_later_switch(new_operator):
    market, file = Market(new_operator, now="2027-01-25 08:00"), FIXTURES / "utilmd/55126-slp.edi"
    market.add_point()
    assert market.operator.cli("import", "points", file).status == 0
    market.switch(LC, MAR, "2027-02-10 09:00")
    assert "--overrule" in market.operator.cli("import", "points", file).err
    assert market.suppliers() == [(FEB, LA), (MAR, LC)]
    assert "no supplier has been told" in market.operator.cli("import", "points", file, "--overrule").out
    assert market.suppliers() == [(FEB, LA)]


def test_the_first_file_with_more_columns_releases_all_waiting_cases(market, load):
    market.add_point(OEZTUERK, supplier=LA, bilanzkreis=BK_A, melo=None, postcode=None)
    market.send(BKV, utilmd.Authorisation("W1", False, FEB, LA, BK_A, GEBIET, "SLS"), "2027-01-11 09:00")
    market.tick("2027-01-12 06:00")
    market.tick("2027-01-29 00:00")
    assert len(market.tasks()) == 1
    assert load(f"{OEZTUERK},{LA},{BK_A},H0,3500,2026-01-01,,{MELO},86899", more=",melo,postcode").status == 0
    assert brief(market.tick("2027-01-29 00:05")) == [(LB, "55013")]
    assert (market.tasks(), market.suppliers(OEZTUERK)) == ([], [(FEB, None)])
