"""The monthly contract cycle, by EDIFACT and by list."""

from datetime import date
from decimal import Decimal

import pytest

from adapter.tables import Page, write_xlsx
from messages import utilmd as u
from tests.switching.cast import BAKERY, BK_A, BK_C, FLAT, LA, LB, LC, MUELLER, SMALL_PLANT
from tests.switching.market import FEB, MAR, brief, only

DECEMBER = "2026-12-28 10:00"
ASKED = [(LA, "55036"), (LB, "55010")]
ACCEPTED = [(LA, "55002 A51"), (LB, "55037")]
HEADER = "Vorgang;Marktlokation;Beginn;Ende;Bilanzkreis;Kündigungsbestätigung;Profil;Jahresprognose;Name\n"
MUELLER_ROW = f"Anmeldung;{MUELLER};01.02.2027;;{BK_A};ja;g 0;4200;Müller\n"
BAND_PLANT = {"generating": True, "profile": "SEP", "annual_kwh": Decimal(9000), "net_power_kw": Decimal(9)}


def test_notice_on_day_5_and_acceptance_after_day_10_with_the_suppliers_forecast(new_market):
    market = new_market("monthly").add_point(annual_nt_kwh=Decimal(700))
    market.register(LA, FEB, DECEMBER, packages=(u.Package.of(BK_A, 4000),))
    assert market.tick("2027-01-05 07:59") == []
    assert brief(market.tick("2027-01-05 08:00")) == ASKED
    assert market.tick("2027-01-10 23:59") == []
    assert brief(market.tick("2027-01-11 00:00")) == ACCEPTED
    data = market.operator.timeline(MUELLER).on(FEB)
    assert (data.supplier, data.annual_kwh, data.annual_nt_kwh) == (LA, 4000, 800)


@pytest.mark.parametrize(("at", "expected"), [("2027-01-01 23:59", []), ("2027-01-02 00:00", [(LA, "55003 A07")])])
def test_one_months_lead(monthly, at, expected):
    monthly.register(LA, FEB, at)
    assert brief(monthly.sent()) == expected


def test_an_objection_on_the_last_evening_rejects(monthly):
    monthly.register(LA, FEB, DECEMBER)
    monthly.release(LB, only(monthly.tick("2027-01-05 08:00"), u.ReleaseRequest), "A35", "2027-01-10 23:59")
    assert only(monthly.sent(), u.RegistrationRejected).objection == u.Objection(LB, "A35")
    assert monthly.suppliers() == []


def test_a_notice_that_downtime_made_late_leaves_the_full_five_days(monthly):
    monthly.register(LA, FEB, DECEMBER)
    assert brief(monthly.tick("2027-01-12 08:00")) == ASKED
    assert monthly.tick("2027-01-17 23:59") == []
    assert brief(monthly.tick("2027-01-18 00:00")) == ACCEPTED


def test_switches_that_end_together_share_their_interchanges_and_an_unwritable_one_sinks_no_other(monthly):
    monthly.add_point(BAKERY).add_point(FLAT, melo="DE" + "Ж" * 31)
    for malo in (MUELLER, FLAT, BAKERY):
        monthly.register(LA, FEB, DECEMBER, malo=malo)
    monthly.operator.sent()
    monthly.operator.tick("2027-01-05 08:00")
    assert [row.subject for row, _ in monthly.operator.sent()] == ["UTILMD 55036", "UTILMD 55010"]
    monthly.operator.tick("2027-01-11 00:00", allow_stuck=True)
    assert [monthly.suppliers(malo) for malo in (MUELLER, FLAT, BAKERY)] == [[(FEB, LA)], [], [(FEB, LA)]]
    assert len(monthly.operator.tasks("sweep.stuck")) == 1


def test_supply_starts_only_on_a_first(monthly):
    monthly.register(LA, date(2027, 2, 15), DECEMBER)
    assert "Ersten" in only(monthly.sent(), u.RegistrationRejected).remark


@pytest.mark.parametrize(
    ("action", "expected"), [("dismiss", ACCEPTED), ("uphold", [(LA, "55003 A50")]), (None, [(LA, "55003 A50")])]
)
def test_a_clerk_decides_an_objection_to_the_timing(monthly, action, expected):
    monthly.register(LA, FEB, DECEMBER)
    monthly.release(LB, only(monthly.tick("2027-01-05 08:00"), u.ReleaseRequest), "A43")
    assert monthly.tick("2027-01-14 23:59") == []
    if action:
        monthly.operator.decide(monthly.tasks()[0], action)
    assert brief(monthly.tick("2027-01-15 00:00")) == expected
    assert monthly.tasks() == []


@pytest.mark.parametrize(("recorded", "expected"), [(True, ASKED), (False, [(LA, "55003 A99")])])
def test_a_55001_waits_for_a_clerk_to_record_the_confirmation(new_market, recorded, expected):
    market = new_market("monthly", require_confirmation=True).add_point()
    market.register(LA, FEB, DECEMBER)
    assert market.tick("2027-01-14 23:59") == []
    if recorded:
        market.operator.decide(market.tasks()[0], "confirm")
    assert brief(market.tick("2027-01-15 00:00")) == expected
    assert market.tasks() == []


def test_a_list_is_answered_by_list_and_needs_no_messlokation(new_market):
    market = new_market("monthly").add_point(melo=None)
    market.send_list(LA, HEADER + MUELLER_ROW, DECEMBER)
    assert brief(market.sent()) == [(LA, "Anmeldung eingegangen")]
    question = only(market.tick("2027-01-05 08:00"), u.ReleaseRequest)
    assert question.customer.name == "Müller"
    sent = market.tick("2027-01-11 00:00")
    assert brief(sent) == [(LB, "55037"), (LA, "Anmeldung angenommen A51")]
    assert (sent[1][1]["Marktlokation"], sent[1][1]["Referenz"]) == (MUELLER, "Zeile 2")
    data = market.operator.timeline(MUELLER).on(FEB)
    assert (data.supplier, data.bilanzkreis, data.profile, data.annual_kwh) == (LA, BK_A, "G0", 4200)


@pytest.mark.parametrize(("own_sales", "state"), [(LB, "scheduled"), (LC, "unconfirmed")])
def test_only_customers_of_our_own_sales_need_no_confirmation_and_a_later_list_may_bring_it(
    new_market, own_sales, state
):
    market = new_market("monthly", own_sales=own_sales, require_confirmation=True).add_point()
    market.send_list(LA, HEADER + MUELLER_ROW.replace(";ja;", ";;"), DECEMBER)
    assert [case.state for case in market.cases()] == [state]
    market.send_list(LA, HEADER + MUELLER_ROW)
    assert ([case.state for case in market.cases()], market.tasks()) == (["scheduled"], [])


@pytest.mark.parametrize(
    ("row", "remark"),
    [
        (f"Anmeldung;51000000103;01.02.2027;;{BK_A};ja;;;X", "Prüfziffer"),
        (f"Anmeldung;{FLAT};01.02.2027;;{BK_A};ja;;;X", "unbekannt"),
        (f"Anmeldung;{BAKERY};;;{BK_A};ja;;;X", "Beginn"),
        (f"Anmeldung;{BAKERY};01.02.2027;31.01.2027;{BK_A};ja;;;X", "Ende liegt vor"),
        (f"Anmeldung;{BAKERY};01.02.2027;;;ja;;;X", "Bilanzkreis fehlt"),
        (f"Anmeldung;{BAKERY};01.02.2027;;{BK_C};ja;;;X", "Zuordnungsermächtigung"),
        (f"Anmeldung;{BAKERY};01.01.2027;;{BK_A};ja;;;X", "Vorlauffrist"),
        (f"Anmeldung;{BAKERY};01.02.2027;;{BK_A};ja;H9;;X", "H9 ist unbekannt"),
        (f"Anmeldung;{BAKERY};01.02.2027;;{BK_A};ja;SEP;;X", "nicht bilanziert"),
        (f"Anmeldung;{BAKERY};01.02.2027;;{BK_A};ja;;;Иванов", "lateinisch"),
        (f"Abmeldung;{BAKERY};;31.01.2027;;;;;", "beliefern"),
        (f"Änderung;{BAKERY};01.02.2027;;;;;5000;", "beliefern"),
        (f"Anmeldung;{BAKERY};01.02.2027;;{BK_A};ja;;4.200;X", "kann 4200 oder 4,2"),
        (f"Storno;{BAKERY};;;;;;;", "keine Anmeldung"),
        (f"Einspruch;{BAKERY};;;;;;;", "keine Einspruchsfrist"),
        (f"Kündigung;{BAKERY};;;;;;;", "keiner der Werte Anmeldung, Abmeldung"),
    ],
)
def test_a_bad_row_is_answered_and_spares_its_neighbour(monthly, row, remark):
    monthly.add_point(BAKERY).send_list(LA, f"{HEADER}{row}\n{MUELLER_ROW}", DECEMBER)
    (_, bad), (_, good) = monthly.sent()
    assert (bad["Ergebnis"], bad["Referenz"], good["Ergebnis"]) == ("abgelehnt", "Zeile 2", "eingegangen")
    assert remark in bad["Hinweis"]


def test_a_list_sent_again_with_more_rows_starts_nothing_twice(monthly):
    monthly.add_point(BAKERY).send_list(LA, HEADER + MUELLER_ROW, DECEMBER)
    monthly.send_list(LA, HEADER + MUELLER_ROW + MUELLER_ROW.replace(MUELLER, BAKERY))
    assert [len(monthly.cases(malo)) for malo in (MUELLER, BAKERY)] == [1, 1]


@pytest.mark.parametrize(
    ("named", "sender", "reason"),
    [([LA], LC, "another party"), ([""], None, "whose"), ([LA, LC], None, "several"), ([LA], None, None)],
)
def test_a_workbook_must_be_one_suppliers_own(monthly, named, sender, reason):
    header = ("action", "malo", "supplier", "valid_from", "bilanzkreis", "confirmation")
    workbook = write_xlsx([Page("Liste", header, [("register", int(MUELLER), s, FEB, BK_A, "yes") for s in named])])
    delivery = monthly.operator.receive(workbook, DECEMBER, name="list.xlsx", sender=sender)
    assert len(monthly.cases()) == (0 if reason else 1)
    assert reason is None or (delivery.status == "quarantined" and reason in delivery.reason)


def test_deregistration_change_and_cancellation_by_list(monthly):
    monthly.add_point(BAKERY).add_point(FLAT)
    rows = f"Abmeldung;{BAKERY};;28.02.2027;;;;;\nÄnderung;{FLAT};01.02.2027;;;;;3600;Neu GmbH\n"
    monthly.send_list(LB, HEADER + rows, DECEMBER)
    assert brief(monthly.sent()) == [(LB, "Abmeldung angenommen A11"), (LB, "Änderung angenommen")]
    assert monthly.suppliers(BAKERY) == [(MAR, None)]
    assert monthly.operator.timeline(FLAT).on(FEB).annual_kwh == 3600
    with monthly.operator.read() as snapshot:
        assert snapshot.customers.history(FLAT)[-1].customer.name == "Neu GmbH"

    monthly.send_list(LA, f"{HEADER}{MUELLER_ROW}Storno;{MUELLER};;;;;;;\n")
    assert brief(monthly.sent()) == [(LA, "Anmeldung eingegangen"), (LA, "Storno storniert E15")]
    assert monthly.tick("2027-01-11 00:00") == []


def test_an_old_supplier_without_edifact_is_told_and_objects_by_list(new_market):
    market = new_market("monthly", list_suppliers=[LB]).add_point()
    market.register(LA, FEB, DECEMBER)
    sent = market.tick("2027-01-05 08:00")
    assert brief(sent) == [(LA, "55036"), (LB, "Bilanzkreiswechsel angekündigt")]
    assert "einschließlich 10.01.2027" in sent[1][1]["Hinweis"]
    market.send_list(LB, f"Vorgang;MaLo\nEinspruch;{MUELLER}\n", "2027-01-08 10:00")
    assert sorted(brief(market.sent())) == [(LA, "55003 A50"), (LB, "Einspruch angenommen")]


@pytest.mark.parametrize("preset", ["gpke", "monthly"])
def test_a_plant_on_the_band_profile_switches_by_list_under_both_regimes(new_market, preset):
    market = new_market(preset).add_point(SMALL_PLANT, plant_type="other", **BAND_PLANT)
    market.send_list(LA, f"{HEADER}Anmeldung;{SMALL_PLANT};01.02.2027;;{BK_A};ja;;9500;\n", DECEMBER)
    assert brief(market.tick("2027-01-05 08:00"))[1:] == [(LB, "Bilanzkreiswechsel angekündigt")]
    assert brief(market.tick("2027-01-11 00:00")) == [(LA, "Anmeldung angenommen A58"), (LB, "Zuordnung beendet")]
    data = market.operator.timeline(SMALL_PLANT).on(FEB)
    assert (data.supplier, data.annual_kwh) == (LA, 9500)


def test_under_the_gpke_a_household_cannot_be_registered_by_list(gpke):
    gpke.send_list(LA, HEADER + MUELLER_ROW, DECEMBER)
    ((_, line),) = gpke.sent()
    assert (line["Ergebnis"], "UTILMD" in line["Hinweis"], gpke.cases()) == ("abgelehnt", True, [])


def test_next_months_objection_counts_although_its_list_has_the_same_bytes(new_market):
    market = new_market("monthly", list_suppliers=[LB]).add_point()
    for start, registered, asked in (
        (FEB, DECEMBER, "2027-01-05 08:00"),
        (MAR, "2027-01-20 10:00", "2027-02-05 08:00"),
    ):
        market.register(LA, start, registered)
        market.tick(asked)
        for _ in range(2):
            market.send_list(LB, f"{HEADER}Einspruch;{MUELLER};;;;;;;\n")
        assert sorted(brief(market.sent())) == [(LA, "55003 A50"), (LB, "Einspruch angenommen")]


def test_a_change_by_list_that_needs_a_clerk_is_only_acknowledged(monthly):
    monthly.send_list(LB, f"{HEADER}Änderung;{MUELLER};01.02.2027;;;;;35000;\n", DECEMBER)
    [(_, line)] = monthly.sent()
    assert (line["Ergebnis"], monthly.operator.timeline(MUELLER).on(FEB).annual_kwh) == ("eingegangen", 3500)
    assert any("prüft die Änderung" in cell for cell in line.values())


@pytest.mark.parametrize("by_list", [False, True])
def test_an_implausible_forecast_does_not_enter_the_sums_with_its_registration(monthly, by_list):
    if by_list:
        monthly.send_list(LA, HEADER + MUELLER_ROW.replace("4200", "4200000"), DECEMBER)
    else:
        monthly.register(LA, FEB, DECEMBER, packages=(u.Package.of(BK_A, 4_200_000),))
    monthly.tick("2027-01-05 08:00")
    monthly.tick("2027-01-11 00:00")
    data = monthly.operator.timeline(MUELLER).on(FEB)
    assert (data.supplier, data.annual_kwh) == (LA, 3500)
    [task] = monthly.operator.tasks("changes.request")
    monthly.operator.decide(task, "counter", annual_kwh="4200")
    assert monthly.operator.timeline(MUELLER).on(FEB).annual_kwh == 4200


def test_receive_names_a_lists_missing_column_and_its_refused_rows(monthly, tmp_path):
    path = tmp_path / "Meldung.csv"
    path.write_text(f"Marktlokation;Beginn\n{MUELLER};01.02.2027\n", encoding="utf-8")
    result = monthly.operator.cli("receive", path, "--sender", LA)
    assert result.status == 1
    assert "action" in result.err and "EDIFACT" not in result.err

    path.write_text(HEADER + MUELLER_ROW + MUELLER_ROW.replace(MUELLER, BAKERY), encoding="utf-8")
    result = monthly.operator.cli("receive", path, "--sender", LA)
    assert "1 × list refused" in result.out
    assert f"Zeile 3 from {LA}, {BAKERY}: The point is unknown." in result.out


@pytest.mark.parametrize(("keys", "taken"), [({}, "H0"), ({"changes.offered_profiles": []}, "H25")])
def test_a_profile_that_the_terms_do_not_offer_goes_to_a_clerk(new_operator, keys, taken):
    operator = new_operator("monthly", DECEMBER, keys)
    operator.add_point(MUELLER, supplier=None, bilanzkreis=None)
    operator.receive((HEADER + MUELLER_ROW.replace("g 0", "H25")).encode(), name="Meldung.csv", sender=LA)
    data = operator.timeline(MUELLER).on(FEB)
    assert (data.supplier, data.profile) == (LA, taken)
    assert any("we do not offer the profile H25" in text for text in operator.task_texts()) == (taken == "H0")


@pytest.mark.parametrize(("by_list", "question"), [(True, "Bilanzkreiswechsel angekündigt"), (False, "55010")])
def test_a_supplier_who_registers_by_list_is_answered_by_list(new_market, by_list, question):
    market = new_market("monthly", answer_by_list=by_list).add_point(supplier=None, bilanzkreis=None)
    market.send_list(LA, HEADER + MUELLER_ROW, DECEMBER)
    assert brief(market.sent()) == [(LA, "Anmeldung angenommen A51")]
    assert market.balancing_data == ([] if by_list else [(LA, MUELLER)])
    market.register(LC, MAR, "2027-01-20 10:00")
    assert (LA, question) in brief(market.tick("2027-02-05 08:00"))

    market.add_point(BAKERY, supplier=None, bilanzkreis=None).register(LA, date(2027, 4, 1), malo=BAKERY)
    assert brief(market.sent()) == [(LA, "55002 A51")]
    assert (LA, BAKERY) in market.balancing_data
