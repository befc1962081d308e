"""A change to a point reaches the supplier, the meter operator and the TSO."""

from datetime import date
from decimal import Decimal

import pytest

from adapter.engine import mass_work
from adapter.store.partners import Permit
from adapter.web import accounts
from tests.master_data.support import AT_AUENSTROM, BAKERY, FEBRUARY, MUELLER, PLANT, SMALL_PLANT, history
from tests.master_data.wire import ADDRESS, MELO, NEW_MELO, NEW_MSB, reading, slices, told
from tests.settlement.office import Office
from tests.support.operator import AUENSTROM, AUENSTROM_BK, BERGLICHT, BERGLICHT_BK, MSB, TSO
from tests.web.client import add_clerk, client_of

TOMORROW, FEB, MARCH = "2027-01-12", "2027-02-01", "2027-03-01"
OPERATOR, STREET = "CAV+Z91:*", "NAD+DP++++*"


def change(grid, *options, malo=MUELLER, start=FEB, status=0):
    result = grid.cli("change", "point", malo, "--from", start, *options)
    assert result.status == status, result.err
    return result


def test_a_point_leaves_profile_balancing_and_returns(grid):
    change(grid, "--profile", "RLM")
    sent = told(grid)
    assert set(sent) == {(BERGLICHT, "55126"), (BERGLICHT, "55616"), (MSB, "55628"), (TSO, "55613"), (TSO, "55670")}
    assert slices(sent[BERGLICHT, "55126"], "CCI+6++*", "QTY+31:*") == [(TOMORROW, "ZA8", "3500"), (FEB, "ZA9", "")]
    assert slices(sent[TSO, "55613"], "CAV+Z89:*", "CCI+Z19++*") == [(TOMORROW,), (FEB, BERGLICHT, BERGLICHT_BK)]
    assert sent[TSO, "55670"].segments.group("CCI+15").text("CAV+*") == "LGS"

    change(grid, "--profile", "H0", start=MARCH)
    assert slices(told(grid)[TSO, "55613"], "CAV+Z89:*") == [(TOMORROW,), (FEB, BERGLICHT), (MARCH,)]
    assert history(grid, MUELLER, "profile", "annual_kwh", "smart_meter")[1:] == [
        (FEB, None, 3500, True),
        (MARCH, "H0", 3500, True),
    ]


def test_a_metered_point_is_in_no_sum(grid):
    change(grid, "--profile", "rlm")
    days = ("2027-01-31", FEB)
    assert [bool(grid.cli("sums", "--from", day, "--to", day, "--format", "csv").rows) for day in days] == [True, False]


def test_settlement_covers_only_the_days_on_a_profile(grid):
    office = Office(grid)
    office.point(BAKERY, profile="B0", annual_kwh=Decimal(8760))
    change(grid, "--profile", "RLM", "--correction", malo=BAKERY, start="2026-07-01")
    office.price()
    office.read(f"{BAKERY},2026-01-01,2026-06-30,4400,")
    [row] = office.settle("--from", "2026-01-01", "--to", "2026-12-31").rows
    assert (Decimal(row["balanced_kwh"]), Decimal(row["measured_kwh"])) == (181 * 24 - 1, 4400)  # one day has 23 hours


def test_with_a_load_profile_meter_we_go_on_aggregating(grid):
    change(grid, "--profile", "RLM", "--set", "meter_type=Lastgangzähler")
    sent = told(grid)
    assert [name for recipient, name in sent if recipient == TSO] == ["55670"]
    assert slices(sent[BERGLICHT, "55126"], "CCI+6++*")[-1] == (FEB, "ZA8")


def test_a_plant_leaves_too(grid):
    grid.add_point(SMALL_PLANT, **PLANT, **ADDRESS, payee="supplier", remote_control="none")
    change(grid, "--profile", "RLM", malo=SMALL_PLANT)
    assert {name for _recipient, name in told(grid)} == {"55672", "55616", "55620", "55628", "55674", "55670"}


def test_leaving_needs_notice_and_an_authorisation_for_metered_values(grid):
    assert "the earliest lawful date is 2027-01-16" in change(grid, "--profile", "RLM", start=TOMORROW, status=1).err
    with grid.write() as work:
        work.partners.set_permits(BERGLICHT, [Permit(BERGLICHT, BERGLICHT_BK, series_type="SLS")])
    assert "no Zuordnungsermächtigung" in change(grid, "--profile", "RLM", status=1).err
    assert told(grid) == {}


def test_a_new_meter_operator(grid):
    change(grid, "--msb", NEW_MSB)
    sent = told(grid)
    assert (BERGLICHT, "55126") not in sent
    for name in ("55616", "55620"):
        assert slices(sent[BERGLICHT, name], OPERATOR) == [(TOMORROW, MSB), (FEB, NEW_MSB)]
    for name in ("55628", "55632"):
        assert slices(sent[MSB, name], OPERATOR) == [(TOMORROW, MSB), (FEB,)]
        assert slices(sent[NEW_MSB, name], OPERATOR) == [(TOMORROW,), (FEB, NEW_MSB)]
    assert slices(sent[NEW_MSB, "55173"], "LOC+Z17+*") == [(TOMORROW,), (FEB, MELO)]
    assert sent[MSB, "55611"].segments.day("DTM+93") == FEBRUARY
    assert "already holds" in change(grid, "--msb", NEW_MSB).out
    assert told(grid) == {}


def test_a_supplier_is_no_meter_operator(grid):
    assert "known in the role LF" in change(grid, "--msb", AUENSTROM, status=1).err


def test_a_new_messlokation(grid):
    change(grid, "--melo", NEW_MELO)
    sent = told(grid)
    for key in ((BERGLICHT, "55175"), (MSB, "55173")):
        assert slices(sent[key], "LOC+Z17+*") == [(TOMORROW, MELO), (FEB, NEW_MELO)]
    assert sent[BERGLICHT, "55620"].segments.text("LOC+Z17+*") == NEW_MELO
    assert [slices(unit) for unit in sent[MSB, "55632"]] == [[(TOMORROW,), (FEB,)]] * 2


def test_an_address_may_change_in_the_past_and_reaches_each_supplier_for_its_own_days(grid):
    grid.add_point(MUELLER, FEBRUARY, **AT_AUENSTROM, **ADDRESS)
    change(grid, "--street", "Am Hof, Hinterhaus", start="2027-01-01")
    sent = told(grid)
    assert slices(sent.pop((BERGLICHT, "55616")), STREET) == [("2027-01-01", "Am Hof, Hinterhaus"), (FEB,)]
    assert slices(sent.pop((AUENSTROM, "55616")), STREET) == [(TOMORROW,), (FEB, "Am Hof, Hinterhaus")]
    assert sent == {}
    assert grid.cli("change", "reasons", MUELLER, "--format", "csv").rows[0]["new"] == "street Am Hof, Hinterhaus"


def test_a_new_supplier_hears_of_a_change_that_lies_within_its_time(grid):
    change(grid, "--msb", NEW_MSB, start=MARCH)
    told(grid)
    with grid.write() as work:
        work.register.save(MUELLER, work.register.timeline(MUELLER).change(FEBRUARY, **AT_AUENSTROM))
    assert slices(told(grid)[AUENSTROM, "55616"], OPERATOR) == [(TOMORROW,), (FEB, MSB), (MARCH, NEW_MSB)]


def test_a_notice_waits_for_what_the_register_lacks_and_is_sent_once(grid):
    grid.add_point(BAKERY)
    assert "missing: street; city; postcode" in change(grid, "--msb", NEW_MSB, malo=BAKERY).err
    assert (BERGLICHT, "55616") not in told(grid)
    assert grid.task_texts() == [
        f"The master data of {BAKERY} cannot be sent without street, city, postcode. "
        "`change point` or `change file` supplies that."
    ]
    change(grid, "--street", "Markt", "--postcode", "86899", "--city", "Talgrund", malo=BAKERY, start="2026-01-01")
    grid.tick()
    assert slices(told(grid)[BERGLICHT, "55616"], OPERATOR) == [("2026-01-01", MSB), (FEB, NEW_MSB)]
    assert grid.tasks() == []


def test_a_closure_ends_the_meter_operators_time(grid):
    change(grid, "--profile", "RLM")
    change(grid, "--msb", NEW_MSB, start="2027-04-01")
    assert slices(told(grid)[TSO, "55688"], OPERATOR)[1:] == [(FEB, MSB), ("2027-04-01", NEW_MSB)]
    with grid.write() as work:
        work.register.save(MUELLER, work.register.timeline(MUELLER).without(date(2027, 3, 1)))
    sent = told(grid)
    assert sent[MSB, "55611"].segments.day("DTM+93") == date(2027, 3, 1)
    assert sent[NEW_MSB, "55611"].segments.text("STS+7++*") == "ZH1"
    assert sent[TSO, "55613"].segments.text("STS+7+++*") == "ZZB"


@pytest.mark.parametrize(("tell_all", "others"), [(True, {(MSB, "55628")}), (False, set())])
def test_an_older_home_tells_only_the_supplier_of_a_forecast(new_operator, tell_all, others):
    operator = new_operator("gpke", "2027-01-11 09:00", {"changes.tell_all_parties": tell_all})
    operator.add_point(MUELLER)
    change(operator, "--annual-kwh", "4000", "--agreed")
    assert set(told(operator)) == {(BERGLICHT, "55126"), *others}


def test_a_file_changes_bilanzkreis_meter_operator_and_address_all_or_nothing(grid, tmp_path):
    grid.add_point(BAKERY, **ADDRESS)
    file = tmp_path / "changes.csv"
    file.write_text(
        "Marktlokation;gültig ab;Bilanzkreis;Messstellenbetreiber;Straße\n"
        f"{MUELLER};01.02.2027;;{NEW_MSB};Lindenweg\n{BAKERY};01.02.2027;{AUENSTROM_BK};;\n"
    )
    refused = grid.cli("change", "file", file)
    assert (refused.status, "row 3" in refused.err, "no Zuordnungsermächtigung" in refused.err) == (1, True, True)
    assert told(grid) == {}
    with grid.write() as work:
        work.partners.grant(Permit(BERGLICHT, AUENSTROM_BK))
    assert grid.cli("change", "file", file).status == 0
    assert history(grid, MUELLER, "msb", "street")[-1] == (FEB, NEW_MSB, "Lindenweg")
    assert slices(told(grid)[BERGLICHT, "55126"], "CCI+Z19++*") == [(TOMORROW, BERGLICHT_BK), (FEB, AUENSTROM_BK)]


def test_a_later_supplier_keeps_its_bilanzkreis_but_gets_the_new_meter_operator(grid):
    grid.add_point(MUELLER, date(2027, 3, 1), **AT_AUENSTROM, **ADDRESS, annual_kwh=Decimal(3500))
    with grid.write() as work:
        work.partners.grant(Permit(BERGLICHT, "11XZWEITERBK---K"))
    change(grid, "--bilanzkreis", "11XZWEITERBK---K", "--msb", NEW_MSB)
    assert history(grid, MUELLER, "bilanzkreis", "msb")[1:] == [
        (FEB, "11XZWEITERBK---K", NEW_MSB),
        (MARCH, AUENSTROM_BK, NEW_MSB),
    ]


def test_balancing_data_are_sent_again(grid, monkeypatch):
    grid.add_point(BAKERY)
    grid.add_point(SMALL_PLANT, **PLANT)
    assert grid.cli("change", "resend", MUELLER, "--from", "2027-01-01").status == 0
    assert told(grid)[BERGLICHT, "55126"].segments.text("STS+7++*") == "ZAN"

    monkeypatch.setattr(mass_work, "POINTS_PER_STEP", 2)
    assert "1 of them follow" in grid.cli("change", "resend", "--supplier", BERGLICHT).err
    grid.tick()
    sent = told(grid)
    assert (len(sent.pop((BERGLICHT, "55126"))), list(sent)) == (2, [(BERGLICHT, "55672")])

    assert grid.cli("change", "resend", MUELLER, "--all-parties").status == 0
    assert {name for _recipient, name in told(grid)} == {"55126", "55175", "55616", "55620", "55173", "55628", "55632"}
    assert "no such supply" in grid.cli("change", "resend", "--supplier", AUENSTROM).err
    assert told(grid) == {}


def test_readings_count_from_the_new_meter_operators_first_day(grid):
    change(grid, "--msb", NEW_MSB)
    told(grid)

    def refused(sender, day):
        grid.receive(reading(grid.at("2027-02-10 09:00"), sender, day))
        return [unit.segments.text("ERC+*") for unit in grid.sent_units(receipts=True) if unit.segments.find("ERC")]

    assert [refused(NEW_MSB, day) for day in ("2027-01-31", FEB, "2027-02-02")] == [["Z17"], [], []]
    assert [refused(MSB, day) for day in ("2027-01-31", FEB, "2027-02-02")] == [[], [], ["Z17"]]


def test_the_api_changes_a_point_and_sends_its_data_again(grid):
    add_clerk(grid.home)
    with grid.write() as work:
        token = accounts.new_token(work, "clerk")
    client = client_of(grid.home, token)
    body = {"from": FEB, "profile": "RLM", "msb": NEW_MSB, "street": "Lindenweg"}
    assert client.post(f"/api/v1/points/{MUELLER}/changes", json=body).status_code == 204
    assert history(grid, MUELLER, "profile", "msb", "street")[-1] == (FEB, None, NEW_MSB, "Lindenweg")
    assert (TSO, "55613") in told(grid)
    assert client.post("/api/v1/resendings", json={"supplier": BERGLICHT}).status_code == 204
    assert list(told(grid)) == [(BERGLICHT, "55126")]


def test_the_export_of_a_point_that_has_left_can_be_imported_elsewhere(grid, new_operator, tmp_path):
    change(grid, "--profile", "RLM")
    (file := tmp_path / "points.csv").write_text(grid.cli("points", "--on", FEB, "--format", "csv").out)
    other = new_operator()
    assert other.cli("import", "points", file).status == 0
    assert history(other, MUELLER, "profile", "annual_kwh", "smart_meter") == [(FEB, None, 3500, True)]


@pytest.mark.parametrize("tell_all", [True, False])
def test_a_new_method_reaches_the_meter_operator(new_operator, tell_all):
    operator = new_operator("gpke", "2027-01-11 09:00", {"changes.tell_all_parties": tell_all})
    operator.add_point(MUELLER, **ADDRESS)
    assert operator.cli("change", "method", "analytic", "--from", "2027-05-01").status == 0
    operator.tick()
    sent = told(operator)
    assert ((MSB, "55628") in sent) == tell_all
    if tell_all:  # E01 is the synthetic method, Z10 the analytic
        assert slices(sent[MSB, "55628"], "CCI+Z02++*") == [(TOMORROW, "E01"), ("2027-05-01", "Z10")]
