"""A supplier's move or failure, and a point's own switching times, reach schedules, MaBiS and settlement.

A band of 10 kW draws 240 kWh a day. February 2027 has 28 days.
"""

from dataclasses import replace
from decimal import Decimal

import pytest

from adapter.register import Customer
from adapter.settlement.energy import point_energy
from adapter.store.partners import Permit
from messages.edifact import read_interchange, units
from messages.mabis import SumSeries
from tests.master_data.counterparts import Bkv
from tests.reporting.schedules.scene import feb, levels, sent_schedules
from tests.settlement.office import ONE, Office
from tests.support.operator import BIKO
from tests.switching.cast import BK_A, BK_B, BK_C, LA, LB

BAND = {"supplier": LA, "bilanzkreis": BK_A, "profile": "B0", "annual_kwh": Decimal(87_600)}
KEYS = {
    "mabis.biko_mp_id": BIKO,
    "switching.default_supplier": LB,
    "changes.profile_pack": False,
    "changes.assign_by_nt_share": False,
}
NOW, DAY = "2027-01-20 09:00", feb(20)
FEBRUARY = ("--from", feb(1), "--to", feb(28))


@pytest.fixture(params=["schedule", "mabis"])
def report(request):
    return request.param


@pytest.fixture
def open_office(new_operator, report):
    def make(**point):
        office = Office(new_operator("gpke", NOW, KEYS | {"balancing.report": report}))
        home = office.operator.home  # the other jobs only take time
        home.features = replace(home.features, jobs=[job for job in home.features.jobs if "activation" in job.name])
        office.point(ONE, **point)
        with office.operator.write() as work:
            work.customers.save(ONE, Customer("Muster", household=False))
        return office

    return make


def command(office, *arguments, at=None):
    result = office.operator.cli(*arguments, at=at)
    assert result.status == 0, result.err
    office.operator.tick()


def close_february(office, report, *readings):
    """All that was sent, and the settlement. Only one day's schedule goes out."""
    if report == "schedule":
        command(office, "schedule", "--from", DAY, "--to", DAY, at="2027-02-18 09:00")
    else:
        office.operator.tick("2027-03-01 23:00")  # the Zählpunkte are activated
        command(office, "mabis", "send", "--month", "2027-02", at="2027-03-04 09:00")
    sent = office.operator.at("2027-03-05 09:00").sent()
    office.price()
    office.read(*readings)
    return sent, office.settle(*FEBRUARY).rows


def kw(sent):
    schedule = sent_schedules(None, sent=sent)[DAY]
    return {name[3:]: power for name, (_version, power) in levels(schedule).items() if name.startswith("IN_")}


def books(sent, bilanzkreis):
    bkv = Bkv(BIKO, bilanzkreis)
    for _row, content in sent:
        bkv.read(content)
    return bkv.books()


def days(first, last):
    return {feb(day): 240 for day in range(first, last + 1)}


def balanced(rows):
    return {row["supplier"]: Decimal(row["balanced_kwh"]) for row in rows}


def test_a_move(open_office, report):
    office = open_office(**BAND)
    with office.operator.write() as work:
        work.partners.grant(Permit(LA, BK_C))
    command(office, "switching", "move", LA, "--from", feb(15), "--bilanzkreis", BK_C)
    sent, settled = close_february(office, report, f"{ONE},2027-02-01,2027-02-28,7000,")
    if report == "schedule":
        assert kw(sent) == {BK_C: 10}
    else:
        assert (books(sent, BK_A), books(sent, BK_C)) == (days(1, 14), days(15, 28))
    assert balanced(settled) == {LA: 28 * 240}


def test_a_failure_that_reaches_back(open_office, report):
    office = open_office(**BAND)
    command(office, "switching", "fail", LA, "--from", feb(8), at="2027-02-10 09:00")
    for moment in ("2027-02-11 05:00", "2027-02-12 15:00"):
        office.operator.tick(moment)
    readings = f"{ONE},2027-02-01,2027-02-07,1700,", f"{ONE},2027-02-08,2027-02-28,5000,"
    sent, settled = close_february(office, report, *readings)
    if report == "schedule":
        assert kw(sent) == {BK_B: 10}
    else:
        assert (books(sent, BK_A), books(sent, BK_B)) == (days(1, 7), days(8, 28))
    assert balanced(settled) == {LA: 7 * 240, LB: 21 * 240}


def test_a_points_own_times_count_like_those_of_an_area(open_office, report):
    def figures(postcode, *change):
        two_tariffs = {"profile": "H0+3", "annual_kwh": Decimal(900_000), "annual_nt_kwh": Decimal(300_000)}
        office = open_office(postcode=postcode, **two_tariffs)
        times = ("WP,einzeln,2026-01-01,10:00-16:00", "ZT2,86900,2026-01-01,10:00-16:00")
        office.load("switching-times", "code,postcode,valid_from,nt", *times)
        if change:
            command(office, "change", "point", ONE, "--from", feb(1), *change)
        sent, _settled = close_february(office, report, f"{ONE},2027-02-01,2027-02-28,70000,20000")
        with office.operator.read() as snapshot:
            nt_kwh = point_energy(snapshot, feb(1), feb(29), with_nt=True).nt_kwh.tolist()  # as it was sent
        if report == "schedule":
            return [list(one.power_kw) for one in sent_schedules(None, sent=sent)[DAY].series], nt_kwh
        files = [content for row, content in sent if (row.recipient, row.subject) == (BIKO, "MSCONS 13003")]
        return [list(SumSeries.read(unit).energy_wh) for one in files for unit in units(read_interchange(one))], nt_kwh

    own, by_area, usual = figures("86899", "--switching-times", "WP"), figures("86900"), figures("86899")
    assert own == by_area
    assert [one != other for one, other in zip(own, usual, strict=True)] == [True, True]
