"""Sum series: activation, deadlines, corrections, and what the partners say about them."""

from datetime import UTC, date, datetime
from decimal import Decimal

import pytest

from adapter.register import FOREVER
from adapter.reporting.standing import sent_revisions
from messages.mabis import Activation, Deactivation
from messages.service import Aperak, AperakError
from tests.reporting.mabis.scene import (
    BILANZKREIS,
    BK_POINT,
    LF_POINT,
    OCTOBER,
    OURS,
    SENDING,
    adopt_sample_zaehlpunkte,
    listed,
    of,
    queued,
    refusals,
    sample,
    sum_series,
)
from tests.reporting.schedules.scene import (
    add_band,
    add_heating,
    add_temperatures,
    change,
    edit_settings,
    sent_schedules,
)
from tests.support.makotest import assert_passes_makotest
from tests.support.operator import AUENSTROM, BERGLICHT, BIKO

NOVEMBER = date(2026, 11, 1)


@pytest.fixture
def operator(new_operator):
    operator = new_operator("gpke", "2026-10-28 12:00")
    add_band(operator, 1, "0.4", **OURS)
    return operator


@pytest.fixture
def october(operator):
    """The series are out, under the samples' Zählpunkte and version."""
    adopt_sample_zaehlpunkte(operator)
    operator.cli("mabis", "send", "--month", "2026-10", at=SENDING)
    operator.sent()
    return operator


def answer_to(activation, code):
    return sample(
        "55064-activated", (BK_POINT, activation.zaehlpunkt), ("VNB261005080001", activation.number), ("A12", code)
    )


def test_activation_on_the_first_working_day_and_series_on_the_tenth(operator):
    operator.tick("2026-11-02 08:00")
    activations = {unit.header.recipient: Activation.read(unit) for unit in operator.sent_units()}
    assert {(name, one.for_supplier, one.start) for name, one in activations.items()} == {
        (BIKO, False, OCTOBER),
        (AUENSTROM, True, OCTOBER),
    }
    operator.receive(answer_to(activations[BIKO], "A12"), "2026-11-02 10:00")
    assert [row["state"] for row in operator.cli("mabis", "zaehlpunkte", "--format", "csv").rows] == ["active"] * 2

    operator.tick("2026-11-13 07:59")
    assert not operator.sent_units()
    operator.tick("2026-11-13 08:00")
    series = dict(sum_series(queued(operator)))
    with operator.read() as snapshot:  # one of the two will do: makotest takes seconds for a month of values
        assert_passes_makotest(
            snapshot.outbox.content(next(r.id for r in snapshot.outbox.latest() if "13003" in r.subject))
        )
    assert {name: one.zaehlpunkt for name, one in series.items()} == {n: a.zaehlpunkt for n, a in activations.items()}
    assert series[BIKO].energy_wh == series[AUENSTROM].energy_wh == (100,) * 2980  # a schedule would say 0 MW
    assert series[BIKO].version == datetime(2026, 11, 13, 7, tzinfo=UTC)
    assert not operator.tasks()


def test_after_downtime_the_series_still_keep_their_distance_from_the_activation(operator):
    operator.tick("2026-11-13 12:00")
    assert {unit.pruefidentifikator for unit in operator.sent_units()} == {"55062"}
    operator.tick("2026-11-17 07:59")  # the 13th is a Friday
    assert not operator.sent_units()
    operator.tick("2026-11-17 08:00")
    assert len(sum_series(queued(operator))) == 2
    operator.tick("2026-11-17 09:00")
    assert not operator.sent_units()


def test_a_correction_is_the_whole_month_under_a_higher_version_for_the_series_that_changed(october):
    add_band(october, 2, 2, supplier=BERGLICHT, bilanzkreis=BILANZKREIS, start=date(2026, 10, 31))
    october.tick()
    units = queued(october)
    assert units[0].pruefidentifikator == "55062"
    series = dict(sum_series(units))
    assert series.keys() == {BIKO, BERGLICHT}
    assert series[BIKO].energy_wh == (100,) * 2884 + (600,) * 96
    assert series[BIKO].version == datetime(2026, 11, 10, 8, 0, 1, tzinfo=UTC)

    change(october, 2, OCTOBER, FOREVER, supplier=None, bilanzkreis=None)
    october.tick("2026-11-11 09:00")
    assert not any(dict(sum_series(queued(october)))[BERGLICHT].energy_wh)


@pytest.mark.parametrize(("add_supplier_series", "wh"), [(False, 201), (True, 200)])
def test_the_rounding_of_the_bilanzkreis_series(new_operator, add_supplier_series, wh):
    operator = new_operator("gpke", "2026-10-28 12:00", keys={"mabis.add_supplier_series": add_supplier_series})
    adopt_sample_zaehlpunkte(operator)
    for number, supplier in enumerate((AUENSTROM, BERGLICHT)):
        add_band(operator, number, "0.4016", supplier=supplier, bilanzkreis=BILANZKREIS)  # 100.4 Wh
    operator.cli("mabis", "send", "--month", "2026-10", at=SENDING)
    assert [row["kwh"] for row in listed(operator) if not row["supplier"]] == [f"{wh * 2.980:.3f}"]


def test_each_kind_has_its_series_type_and_one_without_data_waits_alone(operator):
    add_heating(operator, 2, 24, **OURS)
    plant = {"profile": "SEP", "generating": True, "plant_type": "other", "net_power_kw": Decimal(20)}
    operator.add_point("51238696012", annual_kwh=Decimal(18000), **plant, **OURS)
    operator.tick("2026-11-02 08:00")
    operator.tick("2026-11-13 08:00")
    series = {one.obis: one for name, one in sum_series(queued(operator)) if name == BIKO}
    assert series["1-1:2.29.0"].energy_wh[48] == 1008  # 4.03308 kW on a winter day
    assert {row["type"] for row in listed(operator)} == {"SLS", "SES"}
    assert operator.tasks("mabis.incomplete")[0].details["groups"] == [f"{BILANZKREIS} tlp"]

    add_temperatures(operator, date(2026, 9, 28), NOVEMBER, 8)
    operator.tick("2026-11-13 09:00")
    assert {one.energy_wh[0] for _, one in sum_series(queued(operator))} == {2500}
    assert not operator.tasks()


def test_a_missing_bilanzierungsgebiet_waits_with_a_task(new_operator):
    operator = new_operator("gpke", "2026-10-28 12:00", keys={"operator.bilanzierungsgebiet": None})
    add_band(operator, 1, 1)
    operator.tick("2026-11-02 08:00")
    assert not operator.sent()
    assert operator.task_texts() == ["MaBiS messages are waiting for operator.bilanzierungsgebiet in operator.toml."]
    refused = operator.cli("mabis", "send", "--month", "2026-10")
    assert refused.status == 1
    assert "operator.bilanzierungsgebiet" in refused.err

    edit_settings(operator, operator={"bilanzierungsgebiet": "11YTALGRUND----6"})
    operator.tick("2026-11-02 08:05")
    assert len(of(operator.sent_units(), "55062")) == 2
    assert not operator.tasks()


def test_a_refused_activation_holds_the_series_until_the_known_zaehlpunkt_is_adopted(operator):
    operator.tick("2026-11-02 08:00")
    operator.receive(answer_to(Activation.read(operator.sent_units()[0]), "A07"))
    operator.tick("2026-11-13 08:00")
    assert not operator.sent_units()
    assert {task.kind for task in operator.tasks()} == {"mabis.activation-refused", "mabis.incomplete"}

    operator.cli("mabis", "adopt", BK_POINT, "--bilanzkreis", BILANZKREIS, "--type", "SLS", "--from", "10.2026")
    operator.tick()
    assert dict(sum_series(queued(operator)))[BIKO].zaehlpunkt == BK_POINT
    assert not operator.tasks()


def test_deactivation(october):
    assert october.cli("mabis", "deactivate", BK_POINT, "--to", "2026-09").status == 1
    assert october.cli("mabis", "deactivate", BK_POINT, "--to", "2026-12").status == 0
    (unit,) = october.sent_units()
    assert (unit.header.recipient, Deactivation.read(unit).end) == (BIKO, date(2027, 1, 1))


def test_the_tso_never_gets_the_same_day_both_ways(new_operator):
    operator = new_operator(
        "monthly",
        "2026-09-28 12:00",
        keys={"schedule.last_gate_days": 1, "schedule.answer_minutes": 0, "schedule.send_day": 1},
    )
    add_band(operator, 1, 4, **OURS)
    adopt_sample_zaehlpunkte(operator)
    operator.cli("schedule", "--from", OCTOBER, "--to", "2026-10-31")
    operator.sent()
    edit_settings(operator, balancing={"report": "mabis"})
    operator.tick("2026-10-03 17:00")
    assert min(sent_schedules(operator)) == date(2026, 10, 3)  # the first two days stand

    operator.cli("mabis", "send", "--month", "2026-10", at="2026-11-01 09:00")
    assert dict(sum_series(queued(operator)))[BIKO].energy_wh == (0,) * 192 + (1000,) * 2788
    edit_settings(operator, balancing={"report": "schedule"})
    operator.tick()  # the gate of 31 October is still open
    assert not any(day < NOVEMBER for day in sent_schedules(operator))


def test_after_the_last_correction_a_task_shows_the_difference(october):
    change(october, 1, OCTOBER, NOVEMBER, annual_kwh=Decimal(8760))
    edit_settings(october, balancing={"report": "schedule"}, schedule={"send_day": 1})
    october.tick("2027-06-01 00:00")
    assert not [unit for unit in queued(october) if unit.pruefidentifikator == "13003"]
    (task,) = october.tasks("mabis.after-deadline")
    assert task.details["differences"] == [f"{BILANZKREIS} slp: 298.000 → 745.000 kWh (+447.000)"]


def test_a_month_that_is_not_over_is_refused(operator):
    assert "2026-10 is not over" in operator.cli("mabis", "send", "--month", "2026-10").err
    assert operator.cli("mabis", "send", "--month", "2026-13").status == 2


def test_datenstatus_and_pruefmitteilungen_are_kept_with_the_version(october):
    october.receive("mabis/21003-datenstatus.edi", "2026-11-10 13:00")
    october.receive("mabis/21000-lf-accepts.edi", "2026-11-12 10:00")
    assert [(row["status"], row["data_status"]) for row in listed(october)] == [("sent", "A01"), ("accepted", "")]
    assert not october.tasks()

    october.receive("mabis/21000-lf-disputes.edi", "2026-11-12 10:01")
    october.receive("mabis/21003-bkv-disputes.edi", "2026-11-19 13:00")
    assert [(row["status"], row["code"]) for row in listed(october)] == [
        ("disputed", "A02:E_0063"),
        ("disputed", "A05:E_0007"),
    ]
    assert [task.partner for task in october.tasks("mabis.disputed")] == [AUENSTROM, BIKO]
    assert not refusals(october)


def test_a_refused_series_does_not_stand_until_it_is_sent_again(october):
    october.receive(sample("21002-duplicate-version", ("A04", "A03")), "2026-11-11 08:00")
    with october.read() as snapshot:
        assert not sent_revisions(snapshot, OCTOBER, NOVEMBER)
    october.decide(october.tasks("mabis.refused")[0], "resend")
    assert [name for name, _ in sum_series(queued(october))] == [BIKO]
    with october.read() as snapshot:
        assert sent_revisions(snapshot, OCTOBER, NOVEMBER) == [(OCTOBER, NOVEMBER, None, None, snapshot.revision)]


def test_a_duplicate_raises_a_task_and_leaves_the_version_standing(october):
    october.receive("mabis/21002-duplicate-version.edi", "2026-11-11 08:00")
    assert "this version is already there" in october.task_texts()[0]
    assert listed(october)[0]["status"] == "sent"


@pytest.mark.parametrize(
    ("old", "new", "code"),
    [(LF_POINT, LF_POINT[:-1] + "9", "Z10"), (LF_POINT, BK_POINT, "Z17"), ("AUU:20261110", "AUU:20261109", "Z33")],
)
def test_a_report_on_a_series_that_the_sender_never_got_is_refused(october, old, new, code):
    october.receive(sample("21000-lf-disputes", (old, new)), "2026-11-12 10:01")
    assert refusals(october) == [code]
    assert {row["status"] for row in listed(october)} == {"sent"}


def test_a_series_sent_before_its_activation_was_refused_goes_again_under_the_adopted_zaehlpunkt(operator):
    operator.tick("2026-11-02 08:00")
    activation = Activation.read(operator.sent_units()[0])
    operator.tick("2026-11-13 08:00")
    operator.receive(answer_to(activation, "A07"))
    operator.sent()
    operator.cli("mabis", "adopt", BK_POINT, "--bilanzkreis", BILANZKREIS, "--type", "SLS", "--from", "2026-10")
    operator.tick()
    assert [series.zaehlpunkt for _, series in sum_series(queued(operator))] == [BK_POINT]
    statuses = {row["zaehlpunkt"]: row["status"] for row in listed(operator)}
    assert (statuses[activation.zaehlpunkt], statuses[BK_POINT]) == ("refused", "sent")


def test_a_series_whose_message_is_refused_by_aperak_does_not_stand(operator):
    adopt_sample_zaehlpunkte(operator)
    operator.cli("mabis", "send", "--month", "2026-10", at=SENDING)
    (unit,) = [unit for unit in queued(operator) if unit.header.recipient == BIKO]
    operator.receive_items(BIKO, Aperak.rejecting(unit, "A1", [AperakError("Z10", "ID unbekannt", BK_POINT)]))
    assert [row["status"] for row in listed(operator)] == ["refused", "sent"]
    operator.cli("mabis", "send", "--month", "2026-10")
    assert [name for name, _ in sum_series(queued(operator))] == [BIKO]


def test_a_supplier_without_edifact_gets_no_series(operator):
    edit_settings(operator, switching={"list_suppliers": [AUENSTROM]})
    operator.tick("2026-11-02 08:00")
    operator.tick("2026-11-13 08:00")
    assert {unit.header.recipient for unit in queued(operator)} == {BIKO}


@pytest.mark.parametrize(("exceptions", "expected"), [([], False), ([{"report": "mabis"}], True)])
def test_no_mabis_job_is_due_where_nothing_goes_that_way(new_operator, exceptions, expected):
    operator = new_operator("monthly", "2026-10-28 12:00", {"balancing.exceptions": exceptions})
    operator.tick()
    with operator.read() as snapshot:
        assert any("mabis" in due.key for due in snapshot.deadlines.pending()) is expected


@pytest.mark.parametrize(
    ("preset", "keys", "wh"),
    [
        ("landsberg", {}, 750),
        ("landsberg", {"mabis.whole_kw": False}, 642),
        ("landsberg", {"mabis.whole_kw": OCTOBER}, 750),
        ("landsberg", {"mabis.whole_kw": NOVEMBER}, 642),
        ("gpke", {}, 642),
    ],
)
def test_under_landsberg_the_series_carry_the_sums_in_whole_kw(new_operator, preset, keys, wh):
    operator = new_operator(preset, "2026-10-28 12:00", keys=keys)
    add_band(operator, 1, "2.568", **OURS)  # 3 kW when rounded
    adopt_sample_zaehlpunkte(operator)
    operator.cli("mabis", "send", "--month", "2026-10", at=SENDING)
    assert [set(series.energy_wh) for _to, series in sum_series(queued(operator))] == [{wh}, {wh}]
    assert operator.cli("reconcile", "--from", OCTOBER, "--to", "2026-10-31").status == 0
    explained = operator.cli("explain", "series", "--at", "2026-10-05T12:00+02:00", "--bilanzkreis", BILANZKREIS).out
    assert "DIFFERS" not in explained and ("whole kW ÷ 4" in explained) == (wh == 750)


def test_a_changed_rounding_corrects_the_open_months(october):
    edit_settings(october, mabis={"whole_kw": True})
    october.tick()
    assert [set(series.energy_wh) for _to, series in sum_series(queued(october))] == [{0}, {0}]  # of 0.4 kW


def test_months_before_an_adoption_are_left_to_the_previous_system(new_operator):
    operator = new_operator("gpke", "2026-09-28 12:00")
    add_band(operator, 1, "0.4", **OURS)
    add_band(operator, 2, "0.4", supplier=BERGLICHT, bilanzkreis=BILANZKREIS)
    adopt_sample_zaehlpunkte(operator)
    operator.tick("2026-10-28 12:00")
    result = operator.cli("mabis", "send", "--month", "2026-09")
    assert "adopted from a later month" in result.err and not result.out
    found = queued(operator)
    assert not of(found, "55062") and not sum_series(found) and not operator.tasks()
    assert operator.cli("reconcile", "--from", "2026-09-01", "--to", "2026-09-30").status == 0

    operator.tick("2026-11-13 08:00")
    sent = {(to, series.month) for to, series in sum_series(queued(operator))}
    assert sent == {(BIKO, OCTOBER), (AUENSTROM, OCTOBER), (BERGLICHT, OCTOBER)}
