"""New connections and plants (GPKE Teil 2, 2.2 and 2.4)."""

from dataclasses import replace
from datetime import date

import pytest

from adapter.store.partners import Permit
from messages import utilmd as u
from messages.utilmd import products
from tests.switching.cast import BK_A, BK_B, BK_C, FLAT, LA, LB, LC, MELO, MUELLER, PLANT
from tests.switching.market import ADDRESS, BILANZKREIS, FEB, MAR, NAME, brief, only

MONDAY = "2027-01-11 09:00"
LIVE = date(2027, 2, 3)
HOUSE = {"profile": "H0", "annual_kwh": "3500", "melo": MELO, "household": "ja", "name": "Mueller"}
HOUSE |= {"street": "Mühlenstr.", "house_number": "12 A", "postcode": "86899", "city": "Talgrund"}
SOLAR = {"profile": "RLM", "melo": MELO, "plant_class": "eeg", "technical_resource": "D0000006018"}


@pytest.fixture
def market(new_market):
    return new_market("gpke", MONDAY, plant_supplier=LC)


def connect(market, values=HOUSE, malo=MUELLER, at=None, first=LIVE):
    pairs = (f"{name}={value}" for name, value in values.items())
    return market.operator.cli("switching", "connect", malo, "--from", first.isoformat(), *pairs, at=at)


def register(market, supplier=LA, start=FEB, at=None, **fields):
    known = {"address": ADDRESS, "customer": NAME, "postal_address": ADDRESS, "household": True}
    fields = {"packages": (u.Package.of(BILANZKREIS[supplier]),), **known, **fields}
    return market.send(supplier, u.NewConnection(market.number(), start, **fields), at)


def register_plant(market, start=MAR, bilanzkreis=BK_A, **fields):
    premium = u.Product(products.SALE_FORM, products.MARKET_PREMIUM)
    package = u.Package("1", (u.Product(products.BILANZKREIS, value=bilanzkreis), premium))
    fields = {"business_case": "ZW0", "technical_resource": "D0000006018", **fields}
    return market.send(LA, u.NewConnection(market.number(), start, (package,), **fields))


def test_the_earliest_registration_gets_the_point_from_the_day_it_goes_live(market):
    register(market)
    register(market, LC, at="2027-01-12 09:00")
    assert market.tick("2027-01-20 09:00") == []
    assert "Jürgen Müller; Mühlenstraße 12a, 86899 Talgrund" in " ".join(market.operator.task_texts())
    assert connect(market).status == 0
    sent = market.sent()
    assert brief(sent) == [(LA, "55602 A09"), (LC, "55604 A04")]
    assert (sent[0][1].start, sent[0][1].malo, sent[1][1].malo) == (LIVE, MUELLER, MUELLER)
    assert (market.balancing_data, market.tasks()) == ([(LA, MUELLER)], [])
    assert market.operator.timeline(MUELLER).on(LIVE).bilanzkreis == BK_A
    assert market.tick("2027-02-05 00:00") == []
    assert not any("Müller" in case.facts for case in market.cases())


def test_a_point_that_an_import_brings_is_found_by_the_next_check(market):
    register(market, meter_number="1ESY0012345678")
    market.add_point(start=LIVE, supplier=None, bilanzkreis=None, meter_number="1ESY0012345678")
    assert brief(market.tick("2027-01-12 06:00")) == [(LA, "55602 A09")]


def test_an_unknown_point_is_rejected_on_the_sixtieth_working_day_and_not_before(market):
    # From 12 January: 14 working days in January, 20 in February, 20 in March, and 6 until 8 April.
    register(market)
    assert market.tick("2027-04-08 21:59") == []
    assert brief(market.tick("2027-04-08 22:00")) == [(LA, "55604 A07")]
    assert market.tasks() == []


@pytest.mark.parametrize("other", [{"name": "Nachbar"}, {"house_number": "12"}, {"meter_number": "2"}, {"name": ""}])
def test_a_neighbours_point_is_not_taken_for_it_until_a_clerk_says_so(market, other):
    register(market, meter_number="1")
    connect(market, HOUSE | other)
    assert market.sent() == []
    market.operator.decide(market.tasks()[0], "identify", malo=MUELLER)
    assert brief(market.tick("2027-02-05 00:00")) == [(LA, "55602 A09")]


def test_two_points_that_fit_are_not_guessed_between(market):
    connect(market)
    connect(market, HOUSE | {"melo": MELO[:-1] + "2"}, FLAT)
    register(market)
    assert brief(market.sent()) == [(LA, "55604 A08")]


@pytest.mark.parametrize(
    ("fields", "code"),
    [
        ({"start": date(2027, 1, 12)}, "A01"),
        ({"malo": FLAT}, "A03"),
        ({"packages": (u.Package.of(BK_B),)}, "A06"),
        ({"end": date(2027, 2, 2), "end_reason": "E01"}, "A99"),
    ],
)
def test_what_the_tree_rejects(market, fields, code):
    connect(market.add_point(FLAT))
    register(market, **fields)
    assert brief(market.sent()) == [(LA, f"55604 {code}")]


def test_a_registration_is_cancelled_while_we_search(market):
    market.cancel(LA, register(market))
    connect(market)
    assert (brief(market.sent()), market.tasks()) == ([(LA, "55023 E15")], [])


def test_the_answer_waits_for_the_messlokation(market):
    register(market)
    connect(market, HOUSE | {"melo": ""})
    assert market.sent() == []
    market.operator.cli("switching", "complete", MUELLER, f"melo={MELO}")
    assert brief(market.tick("2027-02-05 00:00")) == [(LA, "55602 A09")]


def test_a_connection_that_nobody_registers_goes_to_the_default_supplier(market):
    connect(market, HOUSE | {"smart_meter": "ja"})
    announcement = only(market.tick("2027-02-02 00:00"), u.DefaultSupply)
    assert (announcement.reason, announcement.start, announcement.smart_meter) == ("Z37", LIVE, True)
    market.tick("2027-02-02 15:00")
    register(market, start=MAR)
    assert brief(market.sent()) == [(LA, "55604 A04")]
    assert market.operator.timeline(MUELLER).supplier_on(LIVE) == LB


@pytest.mark.parametrize(
    ("values", "complaint"),
    [
        ({"profile": "X9"}, "X9"),
        ({"profile": ""}, "profile: is missing"),
        ({"supplier": LA}, "supplier: unknown"),
        ({"melo": "DE1"}, "melo:"),
        ({"msb": LA}, "not a known meter operator"),
    ],
)
def test_a_bad_connection_is_refused_whole(market, values, complaint):
    result = connect(market, HOUSE | values)
    assert (result.status, bool(market.operator.timeline(MUELLER))) == (1, False)
    assert complaint in result.err


def test_a_file_of_connections_is_taken_once(market, tmp_path):
    (file := tmp_path / "neu.csv").write_text(
        f"Marktlokation;gültig ab;Profil;Prognose;Messlokation\n{MUELLER};03.02.2027;h0;3500;{MELO}\n"
    )
    register(market, melo=MELO)
    assert "had registered: 1" in market.operator.cli("import", "connections", file).out
    assert brief(market.tick(MONDAY)) == [(LA, "55602 A09")]
    assert "row 2" in market.operator.cli("import", "connections", file).err


def test_a_plant_is_registered_with_its_form_of_sale(market):
    register_plant(market)
    connect(market, SOLAR, PLANT)
    assert brief(market.sent()) == [(LA, "55603 A18")]
    assert market.operator.timeline(PLANT).on(LIVE).sale_form == "premium"


@pytest.mark.parametrize(
    ("fields", "plant", "code"),
    [
        ({"start": FEB}, {}, "A10"),
        ({"bilanzkreis": BK_B}, {}, "A15"),
        ({"business_case": "ZW2"}, {}, "A99"),
        ({}, {"profile": "SEP", "annual_kwh": "9000", "net_power_kw": "10"}, "A19"),
    ],
)
def test_what_the_tree_rejects_of_a_plant(market, fields, plant, code):
    assert connect(market, SOLAR | plant, PLANT).status == 0
    register_plant(market, **fields)
    assert brief(market.sent()) == [(LA, f"55605 {code}")]


@pytest.mark.parametrize(
    ("plant_class", "codes"),
    [("eeg", ("ZW8", "Z33", "Z90")), ("kwkg", ("ZW8", "Z34", "Z94")), ("eeg-direct", ("ZW9", "Z37", "Z90"))],
)
def test_a_plant_that_nobody_registers_goes_to_the_operator_after_silence(market, plant_class, codes):
    connect(market, SOLAR | {"plant_class": plant_class}, PLANT)
    assert market.tick("2027-02-01 23:59") == []
    first = only(market.tick("2027-02-02 00:00"), u.PlantSupply)
    assert (first.business_case, first.plant_class, first.sale_form) == codes
    assert only(market.tick("2027-02-02 15:00"), u.PlantSupply).announcement == first.number
    assert market.operator.timeline(PLANT).on(LIVE).bilanzkreis == BK_C


@pytest.mark.parametrize("consents", [True, False])
def test_another_plant_goes_to_the_supplier_that_was_agreed_on(market, consents):
    connect(market, SOLAR | {"plant_class": "other", "sale_form": "unsubsidised"}, PLANT)
    assert market.tick("2027-02-02 08:00") == []
    with market.operator.write() as work:
        work.partners.grant(Permit(LA, BK_C))
    market.operator.decide(market.tasks()[0], "announce", supplier=LA, bilanzkreis=BK_A)
    asked = only(market.tick("2027-02-02 08:05"), u.PlantSupply)
    answer = u.PlantSupplyAnswer("B1", asked.number, "ZX0", u.Answer("A99", "E_0605"), remark="Kein Vertrag")
    if consents:
        packages = (replace(u.Package.of(BK_C), binding=False),)
        answer = u.PlantSupplyAnswer("B1", asked.number, "ZX0", u.Answer("A01", "E_0605"), LIVE, None, packages)
    market.send(LA, answer)
    assert (market.tick("2027-02-04 00:00"), market.refusals) == ([], [])
    assert market.operator.timeline(PLANT).on(LIVE).bilanzkreis == (BK_C if consents else None)
    assert len(market.tasks()) == (not consents)


@pytest.mark.parametrize(("setting", "taker"), [({"plant_supplier": LC}, LC), ({}, None)])
def test_a_deregistered_plant_is_handed_on_only_once_the_operator_has_named_its_taker(new_market, setting, taker):
    market = new_market(**setting).add_point(PLANT, generating=True, profile=None, plant_class="eeg")
    market.deregister(LB, MAR, MONDAY, "ZT4", PLANT, u.Location.GENERATING)
    market.tick("2027-02-26 00:00")
    market.tick("2027-02-26 15:00")
    assert (market.operator.timeline(PLANT).supplier_on(MAR), market.tasks()) == (taker, [])


@pytest.mark.parametrize(("day", "answer"), [("2027-01-25", "55036"), ("2027-01-26", "55080 A29")])
def test_leaving_the_ausfallverguetung_takes_five_working_days(market, day, answer):
    plant = {"generating": True, "profile": None, "subsidised": True, "plant_class": "eeg-direct"}
    market.add_point(PLANT, sale_form="tariff", **plant)
    form = u.Product(products.SALE_FORM, products.UNSUBSIDISED)
    packages = (u.Package("1", (u.Product(products.BILANZKREIS, value=BK_A), form)),)
    market.register(LA, FEB, f"{day} 09:00", PLANT, business_case="ZW0", packages=packages)
    assert brief(market.sent())[0] == (LA, answer)


def test_default_supply_names_the_points_voltage(market):
    connect(market, HOUSE | {"profile": "RLM", "annual_kwh": "", "voltage": "medium"})
    announcement = only(market.tick("2027-02-02 00:00"), u.DefaultSupply)
    assert (announcement.voltage, announcement.annual_kwh) == ("E05", None)


def test_supplier_and_meter_operator_learn_of_a_connection_and_its_closure(new_operator):
    operator = new_operator("gpke", MONDAY, keys={"changes.tell_all_parties": True, "changes.profile_pack": False})
    request = u.NewConnection("N1", FEB, (u.Package.of(BK_A),), melo=MELO, customer=NAME, postal_address=ADDRESS)
    operator.receive_items(LA, request)

    def told():
        return {unit.pruefidentifikator for unit in operator.sent_units()}

    pairs = (f"{name}={value}" for name, value in HOUSE.items())
    operator.cli("switching", "connect", MUELLER, "--from", "2027-02-03", *pairs)
    assert told() >= {"55602", "55126", "55616", "55620", "55628"}
    operator.cli("switching", "close", MUELLER, "--to", "2027-02-28")
    operator.tick("2027-01-12 05:00")
    assert told() >= {"55007", "55126", "55611"}
