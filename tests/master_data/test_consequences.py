"""A change reaches the supplier, its list and the TSO's schedules from its first day."""

from dataclasses import replace
from datetime import date

from adapter.master_data.lists import send_lists_now
from tests.reporting.schedules.scene import AUEN, add_band, feb, levels, malo, sent_schedules
from tests.support.operator import AUENSTROM, AUENSTROM_BK, BERGLICHT


def test_a_new_forecast_gives_a_notice_an_updated_list_and_new_versions_of_its_days(new_operator):
    operator = new_operator("monthly", "2027-01-14 08:00")
    add_band(operator, 1, 10, **AUEN)
    operator.tick("2027-01-24 08:00")
    first = sent_schedules(operator)
    assert set(levels(first[feb(27)]).values()) == {(1, 10)}

    change = ("--from", "2027-02-27", "--annual-kwh", 11 * 8760, "--agreed")
    assert operator.cli("change", "point", malo(1), *change, at="2027-01-25 10:00").status == 0
    operator.tick("2027-01-25 12:00")
    sent = operator.sent()
    second = sent_schedules(operator, sent=sent)
    assert {day: set(levels(one).values()) for day, one in second.items()} == {feb(27): {(2, 11)}, feb(28): {(2, 11)}}
    to_supplier = {row.subject: content for row, content in sent if row.recipient == AUENSTROM}
    assert to_supplier.keys() == {"UTILMD 55126", "Zuordnungsliste 2027-02, Version 2"}
    assert b"QTY+31:96360:KWH" in to_supplier["UTILMD 55126"]
    _, before, after = to_supplier["Zuordnungsliste 2027-02, Version 2"].decode().splitlines()
    assert ("87600" in before, "96360" in after, "changed" in after) == (True, True, True)


def test_the_old_suppliers_list_does_not_name_who_moves_in(new_operator):
    operator = new_operator("monthly", "2026-12-01 08:00", {"switching.own_sales": BERGLICHT})
    operator.home.features = replace(operator.home.features, jobs=(), after_sweep={})
    operator.add_point(malo(1))
    header = "Vorgang;Marktlokation;Beginn;Bilanzkreis;Umzug;Name"
    row = f"Anmeldung;{malo(1)};01.02.2027;{AUENSTROM_BK};ja;Neumieter"
    operator.receive(f"{header}\n{row}\n".encode(), name="Meldung.csv", sender=AUENSTROM)
    operator.tick("2027-01-05 08:00")
    operator.tick("2027-01-11 00:00")
    operator.sent()
    with operator.write() as work:
        send_lists_now(work, date(2027, 1, 1), BERGLICHT)
        send_lists_now(work, date(2027, 2, 1), AUENSTROM)
    lists = {row.recipient: content.decode() for row, content in operator.sent()}
    assert all(malo(1) in text for text in lists.values())
    assert ("Neumieter" in lists[BERGLICHT], "Neumieter" in lists[AUENSTROM]) == (False, True)
