"""A point's own switching times and its § 14a module: by command, file, API and order."""

from datetime import UTC, date, datetime
from decimal import Decimal

import pytest

from adapter.errors import Refused
from adapter.profiles.sums import Curves
from adapter.settlement.energy import point_energy
from adapter.web import accounts
from messages.orders import MODULE_PRODUCT, BillingOrder
from messages.utilmd.grid_fees import GridFeeData
from messages.utilts import DefinitionOverview, RolledOutDefinition
from tests.master_data.support import BAKERY, FEBRUARY, MUELLER
from tests.messages.samples import changed
from tests.support.operator import BERGLICHT, MSB
from tests.web.client import add_clerk, client_of

NOW = "2027-01-11 09:00"
TWO_TARIFFS = {"annual_nt_kwh": Decimal(1200), "profile": "H0+3", "postcode": "86899"}
LEVELS = {"2027": {"high": ["17:00-20:00"], "low": ["00:00-05:00"], "quarters": [1, 4]}}
KEYS = {
    "changes.assign_by_nt_share": False,
    "changes.fee_billing_date": "12-31",
    "changes.fee_articles": {
        "single_rate": ["1-02-0-002"],
        "ht_nt": ["1-02-0-002", "1-08-1-001:NT", "1-08-4-001:HT"],
        "module_1": ["1-02-0-002", "1-02-0-015"],
        "module_3": ["1-02-0-002:ST", "1-02-0-015", "1-02-0-017:HT", "1-02-0-018:NT"],
    },
    "changes.module_3": LEVELS,
}
TIMES = "code,postcode,valid_from,nt\nWP,einzeln,2026-01-01,10:00-16:00\nZT2,86900,2026-01-01,10:00-16:00\n"
MODULE_3 = "9991000002595"


def write(operator, text):
    file = operator.folder / "file.csv"
    file.write_text(text)
    return file


@pytest.fixture
def operator(new_operator):
    operator = new_operator("gpke", NOW, keys=KEYS)
    assert operator.cli("import", "switching-times", write(operator, TIMES)).status == 0
    operator.add_point(MUELLER, **TWO_TARIFFS)
    operator.add_point(BAKERY, smart_meter=True, fee_module="1")
    operator.tick()
    operator.sent()
    return operator


def sent(operator, name):
    return [unit for unit in operator.sent_units() if unit.pruefidentifikator == name]


def registers(unit):
    last = GridFeeData.read(unit).slices[-1]
    return last.start, [(article.definition, article.register) for article in last.data.articles if article.register]


def change(operator, malo, *options, first="2027-02-01"):
    return operator.cli("change", "point", malo, "--from", first, *options)


def test_a_point_gets_other_times_from_a_day_and_can_lose_them_again(operator):
    assert change(operator, MUELLER, "--switching-times", "WP").status == 0
    assert [registers(unit) for unit in sent(operator, "55218")] == [(FEBRUARY, [("WP", "NT"), ("WP", "HT")])]
    assert [task.kind for task in operator.tasks()] == ["changes.meter-to-set"]
    file = write(operator, f"MaLo;gültig ab;Zählzeit\n{MUELLER};01.03.2027;keine\n")
    assert operator.cli("change", "file", file).status == 0
    assert [piece.data.switching_times for piece in operator.timeline(MUELLER)] == [None, "WP", None]


def test_the_times_shape_sums_and_settlement_as_they_do_in_an_area_that_has_them(new_operator):
    def figures(**point):
        keys = {"changes.assign_by_nt_share": False}
        operator = new_operator("monthly", "2027-03-10 09:00", keys=keys)
        operator.cli("import", "switching-times", write(operator, TIMES))
        operator.add_point(MUELLER, annual_kwh=Decimal(90_000), **TWO_TARIFFS | point)
        sums = operator.cli("sums", "--from", "2027-02-01", "--to", "2027-02-01", "--format", "csv")
        with operator.read() as snapshot:
            nt_kwh = point_energy(snapshot, FEBRUARY, date(2027, 3, 1), as_sent=False, with_nt=True).nt_kwh
            curve = Curves(snapshot, FEBRUARY, date(2027, 2, 2)).point_kw(operator.timeline(MUELLER).on(FEBRUARY))
        assert sums.rows and nt_kwh > 0
        return sums.rows, nt_kwh.tolist(), curve.tolist()

    own, by_area, usual = figures(switching_times="WP"), figures(postcode="86900"), figures()
    assert own == by_area
    assert [one != other for one, other in zip(own, usual, strict=True)] == [True] * 3


@pytest.mark.parametrize(
    ("options", "first", "said"),
    [
        (("--switching-times", "XY"), "2027-02-01", "no switching times XY on 2027-02-01"),
        (("--switching-times", "WP"), "2027-01-12", "the earliest lawful date is 2027-01-16"),
        (("--fee-module", "3"), "2027-02-01", "needs a smart meter"),
        (("--fee-module", "3", "--set", "smart_meter=yes"), "2028-02-01", "no tariff levels for 2028"),
        (("--fee-module", "4"), "2027-02-01", "'4'"),
    ],
)
def test_what_cannot_be_is_refused(operator, options, first, said):
    result = change(operator, MUELLER, *options, first=first)
    assert (result.status, said in result.err, operator.sent()) == (1, True, []), result.err


def test_an_import_refuses_unknown_times(operator):
    file = write(
        operator,
        "malo,supplier,bilanzkreis,valid_from,profile,annual_kwh,switching_times\n51000000201,,,2027-01-01,H0,1000,XY\n",
    )
    assert "the switching times XY are unknown" in operator.cli("import", "points", file).err


def test_module_3_names_three_registers_and_a_module_without_articles_raises_a_task(operator):
    assert change(operator, BAKERY, "--fee-module", "Modul 3").status == 0
    assert [registers(unit) for unit in sent(operator, "55218")] == [
        (FEBRUARY, [("M3", "ST"), ("M3", "HT"), ("M3", "NT")])
    ]
    assert "no 55218 tells" in change(operator, MUELLER, "--fee-module", "2").err
    assert sent(operator, "55218") == []
    assert [task.partner for task in operator.tasks("changes.tariff-untold")] == [BERGLICHT]


def test_partners_get_the_three_levels_and_learn_what_can_be_ordered(new_operator):
    operator = new_operator("gpke", NOW, keys=KEYS)
    operator.cli("import", "switching-times", write(operator, TIMES))
    operator.tick()
    found = operator.sent_units()
    [overview] = [
        DefinitionOverview.read(u) for u in found if (u.pruefidentifikator, u.header.recipient) == ("25004", BERGLICHT)
    ]
    assert {one.code: (len(one.registers), one.orderable) for one in overview.definitions} == {
        "M3": (3, False),
        "WP": (2, True),
        "ZT1": (2, False),
        "ZT2": (2, False),
    }
    [levels] = [
        RolledOutDefinition.read(u) for u in found if (u.pruefidentifikator, u.header.recipient) == ("25005", MSB)
    ]
    switches = [(f"{instant.astimezone(UTC):%m-%d %H}", register) for instant, register in levels.switches]
    assert switches[:4] == [("12-31 23", "NT"), ("01-01 04", "ST"), ("01-01 16", "HT"), ("01-01 19", "ST")]
    assert switches[359:361] == [("03-31 18", "ST"), ("09-30 22", "NT")]
    assert len(switches) == 4 * (90 + 92)
    assert levels.switches[-1][0] == datetime(2027, 12, 31, 19, tzinfo=UTC)
    operator.tick("2027-11-02 09:00")
    assert any("no tariff levels for 2028" in text for text in operator.task_texts())


@pytest.mark.parametrize("levels", [{"high": ["17:00-18:00"]}, {"low": ["19:00-23:00"]}, {"quarters": [1]}])
def test_unlawful_levels_are_refused(new_operator, levels):
    with pytest.raises(Refused, match="module_3"):
        new_operator("gpke", NOW, keys={"changes.module_3": {"2027": LEVELS["2027"] | levels}})


@pytest.mark.parametrize(
    ("replacements", "code", "after"),
    [
        ((), "A17", ("WP", "H0+3", 1200)),
        (("CCI+Z39++WP", "CCI+Z41"), "A17", (None, "H0", None)),
        (("++WP", "++XY"), "A11", None),
        (("++WP", "++ZT2"), "A12", None),
        (("++WP", "++M3"), "A12", None),
        (("203:20270131", "203:20270112"), "A16", None),
    ],
)
def test_an_order_of_times_is_answered_from_the_tree(operator, replacements, code, after):
    operator.receive(changed("master-data/17123-order-times.edi", *replacements))
    assert [unit.segments.text("AJT+*") for unit in sent(operator, "19124")] == [code]
    point = operator.timeline(MUELLER).on(FEBRUARY)
    assert (point.switching_times, point.profile, point.annual_nt_kwh) == (after or (None, "H0+3", 1200))
    assert operator.timeline(MUELLER).on(date(2027, 1, 31)).switching_times is None


def test_a_second_order_finds_it_done(operator):
    operator.receive("master-data/17123-order-times.edi")
    operator.receive(changed("master-data/17123-order-times.edi", *["LB270111080001", "LB270111080002"] * 3))
    assert [unit.segments.text("AJT+*") for unit in sent(operator, "19124")] == ["A17", "A14"]


@pytest.mark.parametrize(
    ("start", "code", "module"), [(date(2027, 1, 13), "A20", "3"), (date(2027, 1, 12), "A21", "1")]
)
def test_a_supplier_orders_a_module_two_working_days_ahead(operator, start, code, module):
    operator.receive_items(BERGLICHT, BillingOrder("B1", BAKERY, start, MODULE_PRODUCT, property_code=MODULE_3))
    assert [unit.segments.text("AJT+*") for unit in sent(operator, "19133")] == [code]
    assert operator.timeline(BAKERY).on(start).fee_module == module


def test_a_points_first_module_needs_a_clerk(operator):
    operator.receive_items(BERGLICHT, BillingOrder("B1", MUELLER, FEBRUARY, MODULE_PRODUCT, "", "9991000002579"))
    assert operator.timeline(MUELLER).on(FEBRUARY).fee_module is None
    operator.decide(operator.tasks("changes.request")[0], "accept")
    assert operator.timeline(MUELLER).on(FEBRUARY).fee_module == "1"
    assert {"19133", "55218"} <= {unit.pruefidentifikator for unit in operator.sent_units()}


def test_the_api_changes_both_values(operator):
    add_clerk(operator.home)
    with operator.write() as work:
        token = accounts.new_token(work, "clerk")
    body = {"from": "2027-02-01", "switching_times": "WP", "fee_module": "1"}
    assert client_of(operator.home, token).post(f"/api/v1/points/{MUELLER}/changes", json=body).is_success
    point = operator.timeline(MUELLER).on(FEBRUARY)
    assert (point.switching_times, point.fee_module) == ("WP", "1")
