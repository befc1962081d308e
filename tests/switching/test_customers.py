"""A point's customers over time."""

from datetime import date

import pytest

from messages import utilmd as u
from tests.switching.cast import BK_B, LA, LB, LC, MUELLER
from tests.switching.market import APR, FEB, MAR

MONDAY = "2027-01-11 09:00"


def names(market):
    with market.operator.read() as snapshot:
        return [tenancy.customer.name for tenancy in snapshot.customers.history(MUELLER)]


def exported(market, day):
    return market.operator.cli("points", "--on", day, "--names", "--format", "csv")


def load(market, folder, name, *options):
    (file := folder / "points.csv").write_text(
        f"malo,supplier,bilanzkreis,profile,annual_kwh,valid_from,name\n{MUELLER},{LB},{BK_B},H0,3500,2026-01-01,{name}\n"
    )
    result = market.operator.cli("import", "points", file, *options)
    assert result.status == 0, result.err
    return result


def test_a_move_in_leaves_the_present_customer_until_its_day(gpke):
    gpke.switch(LA, FEB, MONDAY, reason="E01")
    assert [exported(gpke, day).rows[0]["name"] for day in ("2027-01-31", "2027-02-01")] == ["Alt", "Müller"]
    assert "name" not in gpke.operator.cli("points", "--on", "2027-02-01", "--format", "csv").rows[0]


def test_nobody_moves_in_with_a_start_that_is_withdrawn_or_overtaken(gpke):
    gpke.switch(LA, APR, MONDAY, reason="E01")
    gpke.switch(LC, MAR, MONDAY, reason="E01", customer=u.PersonName("Eilig"))
    assert names(gpke) == ["Alt", "Eilig"]
    gpke.deregister(LC, MAR, reason="ZH2")
    assert names(gpke) == ["Alt"]


def test_an_earlier_customer_is_erased_while_the_present_one_stays(gpke):
    gpke.switch(LA, FEB, MONDAY, reason="E01")
    gpke.operator.cli("retention", "--erase", at="2027-03-01 00:00")
    assert names(gpke) == ["Alt", "Müller"]
    assert gpke.operator.cli("retention", "--erase", at="2040-01-01 00:00").status == 0
    assert names(gpke) == ["Müller"]


def test_the_export_hands_names_and_addresses_on_to_another_home(gpke, new_market, tmp_path):
    (file := tmp_path / "register.csv").write_text(first := exported(gpke, "2027-01-11").out)
    assert (first.count("Am Weißdorn"), first.count("Anna")) == (1, 1)
    other = new_market()
    assert other.operator.cli("import", "points", file).status == 0
    assert exported(other, "2027-01-11").out == first


@pytest.mark.parametrize("start", ["01.01.2026", "01.11.2026"])
def test_a_stale_file_keeps_the_name_that_came_by_list(monthly, tmp_path, start):
    monthly.send_list(LB, f"Vorgang;Marktlokation;Lieferant;Beginn;Name\nÄnderung;{MUELLER};{LB};{start};Neu\n")
    assert "stays as the supplier has sent it" in load(monthly, tmp_path, "Alt", "--replace").out
    assert exported(monthly, "2026-12-01").rows[0]["name"] == "Neu"
    load(monthly, tmp_path, "Alt", "--overrule")
    assert exported(monthly, "2026-12-01").rows[0]["name"] == "Alt"


def test_a_files_rows_give_each_period_its_customer(new_market, tmp_path):
    market = new_market()
    (file := tmp_path / "points.csv").write_text(
        "malo,supplier,bilanzkreis,profile,annual_kwh,valid_from,valid_to,name\n"
        f"{MUELLER},{LB},{BK_B},H0,2000,2026-07-01,,Neu\n{MUELLER},{LB},{BK_B},H0,3500,2026-01-01,2026-06-30,Alt\n"
    )
    for _again in range(2):
        assert market.operator.cli("import", "points", file).status == 0
        assert names(market) == ["Alt", "Neu"]
    with market.operator.read() as snapshot:
        assert snapshot.customers.get(MUELLER, date(2026, 6, 30)).name == "Alt"


def test_who_moves_out_is_not_handed_to_the_default_supplier_nor_brought_back_by_a_stale_file(gpke, tmp_path):
    gpke.deregister(LB, FEB, MONDAY, reason="E01")
    for moment in ("2027-01-29 00:00", "2027-01-29 15:00"):
        gpke.tick(moment)
    load(gpke, tmp_path, "Alt", "--replace")
    assert gpke.operator.timeline(MUELLER).supplier_on(FEB) == LB
    assert [exported(gpke, day).rows[0]["name"] for day in ("2027-01-31", "2027-02-01")] == ["Alt", ""]
    gpke.switch(LA, MAR, "2027-02-08 09:00", reason="E01")
    assert names(gpke) == ["Alt", "", "Müller"]


def test_a_customer_whose_contract_merely_ends_stays(gpke):
    gpke.deregister(LB, FEB, MONDAY, reason="ZT4")
    assert (gpke.suppliers(), names(gpke)) == ([(FEB, None)], ["Alt"])
