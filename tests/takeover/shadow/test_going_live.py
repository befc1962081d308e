import re
from collections import Counter
from datetime import date, timedelta

import pytest

from messages import utilmd as u
from messages.edifact import write_interchange
from messages.mabis import SumSeries
from messages.schedule import read_schedule
from tests.reporting.schedules.tso import acknowledgement
from tests.support.environment import FIXTURES
from tests.support.live import LiveOperator
from tests.support.makotest import assert_passes_makotest
from tests.support.operator import AUENSTROM, BERGLICHT, BERGLICHT_BK, NB, when
from tests.takeover.old_system import OldSystem, Point
from tests.takeover.shadow.side_by_side import POINTS, files_of, units_of

ANSWERS = ("55002", "55003", "55010", "55036", "55037")


def edit(operator, old, new):
    path = operator.folder / "operator.toml"
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


def load(operator, kind, text):
    (path := operator.folder / f"{kind}.csv").write_text(text)
    result = operator.cli("import", kind, path)
    assert result.status == 0, result


def prepare_billing(operator):
    assert operator.cli("import", "partners", FIXTURES / "rehearsal/partners.csv").status == 0
    load(operator, "prices", "from;to;ct_per_kwh\n01.01.2026;31.12.2028;8,0\n")


def load_reading(operator, point, first, last, kwh):
    load(operator, "readings", f"Marktlokation;von;bis;Verbrauch\n{point};{first};{last};{kwh}\n")


def test_nothing_leaves_a_shadow_on_the_real_clock_and_nothing_is_called_sent_or_late(tmp_path):
    keys = {"market.shadow": True, "market.watch_receipts": True, "forwarding.systems": {"crm": {"copies": ["UTILMD"]}}}
    with LiveOperator(tmp_path / "home", "2027-01-11 08:00", keys | {"broker.events": True}) as shadow:
        shadow.add_point("51000000102")
        shadow.receive("utilmd/55001.edi", "2027-01-11 09:15")
        for day in range(12, 16):
            assert shadow.cli("tick", at=f"2027-01-{day} 10:00").out == ""
        assert shadow.timeline("51000000102").supplier_on(date(2027, 3, 1)) == AUENSTROM
        assert {row.kind for row, _content in shadow.sent()} >= {"edifact", "event", "forwarded"}
        assert files_of(shadow) == [] and shadow.tasks() == []
        listed = shadow.cli("archive", "search", "--point", "51000000102", "--format", "csv")
        assert "withheld" in listed.out and "sent" not in listed.out


def test_a_shadows_figures_are_withheld_and_its_invoices_never_booked_paid_or_overdue(both):
    shadow = both.new
    prepare_billing(shadow)
    shadow.tick("2027-02-01 08:00")
    shadow.tick("2027-02-12 08:00")
    assert {row["status"] for row in shadow.cli("mabis", "list", "--month", "2027-01", "--format", "csv").rows} == {
        "withheld"
    }
    checked = shadow.cli("reconcile", "--from", "2027-01-01", "--to", "2027-01-31")
    assert checked.status == 0 and "withheld" in checked.out
    load_reading(shadow, POINTS[0], "01.01.2027", "31.01.2027", 400)
    assert shadow.cli("settle", "--from", "2027-01-01", "--to", "2027-01-31", "--send").status == 0
    (invoice,) = shadow.cli("invoices", "--format", "csv").rows
    assert invoice["number"] == "SHADOW-2027-0000001"
    shadow.tick("2027-03-20 09:00")
    assert shadow.cli("invoices", "--overdue", "--format", "csv").rows == [] and both.task_kinds() == []
    for command in (("book", shadow.folder / "books"), ("paid", invoice["number"])):
        assert "shadow home" in shadow.cli("invoices", *command).err

    both.go_live("2027-03-21")
    assert shadow.cli("invoices", "--format", "csv").rows == [] and files_of(shadow) == []
    assert both.task_kinds() == ["shadow.unbilled", "shadow.unreported"]
    assert shadow.cli("mabis", "zaehlpunkte", "--format", "csv").rows == []


def test_editing_the_setting_releases_nothing(both):
    both.register("2027-01-11 09:00")
    edit(both.new, "shadow = true", "shadow = false")
    both.tick("2027-01-12 09:00")
    assert files_of(both.new) == [] and both.task_kinds() == ["shadow.setting-off"]
    both.go_live("2027-01-13")
    assert files_of(both.new) == [] and both.task_kinds() == []


def test_editing_the_setting_does_not_silence_a_live_home(both):
    both.register("2027-01-11 09:00")
    edit(both.old, "# shadow = false", "shadow = true")
    both.old.tick("2027-01-12 09:00")
    assert units_of(both.old, "55002") and [task.kind for task in both.old.tasks()] == ["shadow.setting-on"]


def test_go_live_refuses_a_past_day_and_a_live_home(both):
    assert "is past" in both.new.cli("go-live", "--from", "2027-01-03").err
    assert "no shadow home" in both.old.cli("go-live", "--from", "2027-01-04").err
    both.go_live("2027-01-05")
    assert "live since 2027-01-05" in both.new.cli("go-live", "--from", "2027-01-06").err


def test_a_later_day_waits_and_can_be_moved(both):
    for day in ("2027-01-08", "2027-01-12"):
        assert "stays a shadow" in both.new.cli("go-live", "--from", day).out
    both.register("2027-01-11 09:00")
    assert files_of(both.new) == []
    both.new.tick("2027-01-12 09:00")
    assert sorted(unit.pruefidentifikator for unit in units_of(both.new, *ANSWERS)) == ["55002", "55037"]


def test_a_cancellation_after_go_live_quotes_the_question_that_the_supplier_has(both):
    request = both.register("2027-01-11 16:00")
    both.go_live("2027-01-12")
    both.send(AUENSTROM, u.Cancellation("C1", request.number, "E01"), "2027-01-12 08:00")
    (question,), (cancellation,) = units_of(both.old, "55010"), units_of(both.new, "55022")
    assert u.Cancellation.read(cancellation).original == question.number


def test_a_question_that_the_previous_system_never_sent_is_not_taken_for_silence(both):
    both.old_runs = False
    both.register("2027-01-11 23:50")
    both.go_live("2027-01-12")
    both.tick("2027-01-12 10:00")
    assert both.states() == ["asked"] and files_of(both.new) == []
    both.new.decide(*both.new.tasks("shadow.unanswered"), "send")
    both.tick("2027-01-12 10:01")
    for path in files_of(both.new):
        assert_passes_makotest(path.read_bytes())
    both.release("2027-01-12 11:00", "A36", asked_by=both.new)
    sent = sorted(unit.pruefidentifikator for unit in units_of(both.new, *ANSWERS))
    assert sent == ["55002", "55010", "55036", "55037"] and both.task_kinds() == []


def test_a_late_copy_closes_that_task_and_a_later_message_is_an_alarm(both):
    both.register("2027-01-11 23:50", copy=False)
    both.go_live("2027-01-12")
    assert both.task_kinds() == ["shadow.unanswered"]
    both.copy("2027-01-12 00:30")
    assert both.task_kinds() == []
    both.old.tick("2027-01-12 09:00")
    answer = next(path for path in files_of(both.old) if b"Z13:55002" in path.read_bytes())
    assert "still running" in both.new.receive(answer, "2027-01-12 09:00").reason


def test_no_schedule_version_is_lower_than_the_previous_systems(side_by_side):
    both = side_by_side("monthly")
    days = ("--from", "2027-01-05", "--to", "2027-01-07")
    assert both.new.cli("schedule", *days).status == 0
    for _version in range(3):
        both.old.cli("schedule", *days, "--again")
    both.copy()
    assert {row["status"] for row in both.new.cli("schedules", *days, "--format", "csv").rows} == {"withheld"}
    both.go_live("2027-01-06")
    sent = [read_schedule(path.read_bytes()) for path in files_of(both.new)]
    assert [(one.day.day, one.version) for one in sent] == [(6, 4), (7, 4)]
    assert {series.version for one in sent for series in one.series} == {4}


def test_days_that_were_scheduled_before_the_shadow_began_are_taken_over_or_named(side_by_side):
    both = side_by_side("monthly", now="2027-01-25 08:00")
    assert both.old.cli("schedule", "--from", "2027-01-27", "--to", "2027-01-30").status == 0
    assert both.new.cli("import", "previous", both.old.folder / "outbox").status == 0
    both.go_live("2027-01-29")
    sent = [read_schedule(path.read_bytes()) for path in files_of(both.new)]
    assert [(one.day.day, one.version) for one in sent] == [(29, 2), (30, 2)]
    (task,) = both.new.cli("tasks", "--format", "csv").rows
    assert "schedule --from 2027-01-31 --to 2027-02-28" in task["text"]


def test_the_tsos_answer_to_the_previous_system_tells_a_used_version_and_raises_nothing(side_by_side):
    both, day = side_by_side("monthly"), date(2027, 1, 7)
    both.new.cli("schedule", "--from", day, "--to", day)
    assert both.new.receive(acknowledgement(day, 7, "A02")).status == "handled"
    both.go_live("2027-01-06")
    assert [read_schedule(path.read_bytes()).version for path in files_of(both.new)] == [8]
    for version, status in ((6, "sent"), (8, "accepted")):
        assert both.new.receive(acknowledgement(day, version, "A01")).status == "handled"
        (row,) = both.new.cli("schedules", "--from", day, "--to", day, "--format", "csv").rows
        assert row["status"] == status
    assert both.task_kinds() == ["shadow.unscheduled"]  # the month's other days


def test_a_request_that_reaches_us_only_after_go_live_is_not_answered_again(both):
    request = write_interchange(AUENSTROM, NB, when("2027-01-11 09:00"), "R1", [both.registration(date(2027, 1, 11))])
    both.old.receive(request, "2027-01-11 09:00")
    both.copy("2027-01-11 09:00")
    both.go_live("2027-01-12")
    both.new.receive(request, "2027-01-12 08:00")
    assert len(units_of(both.old, "55003")) == 1 and files_of(both.new) == []


def test_a_payment_of_the_previous_systems_invoice_is_not_refused(both, tmp_path):
    archive = OldSystem(tmp_path / "archive", [])
    number = archive.invoice(Point(POINTS[0], AUENSTROM), date(2026, 1, 1), date(2026, 7, 1))
    assert both.new.receive(next(archive.folder.rglob("*.txt"))).status == "handled"
    both.go_live("2027-01-12")
    advice = (FIXTURES / "invoic/33001-accepted.edi").read_bytes()
    both.new.receive(re.sub(rb"(DOC\+\w+\+)[^']+", rb"\g<1>" + number.encode(), advice))
    (receipt,) = units_of(both.new, "APERAK")
    assert not receipt.segments.find("ERC") and both.task_kinds() == ["intake.unclaimed"]


def test_two_months_in_the_shadow_then_live_with_switches_open_and_a_year_settled(side_by_side):
    both = side_by_side(now="2027-01-01 00:00", keys={"settlement.wait_working_days": 12}, points=5)
    old, new = both.old, both.new
    for operator in (old, new):
        prepare_billing(operator)

    def run_until(last):
        day = new.home.now().date()
        while (day := day + timedelta(days=1)) <= last:
            if day.day in (1, 12, 19):
                both.tick(f"{day} 10:00")

    both.register("2027-01-11 09:00", point=POINTS[0])
    both.release("2027-01-11 11:00", "A35", POINTS[0])
    run_until(date(2027, 2, 1))
    for operator in (old, new):
        load_reading(operator, POINTS[4], "01.01.2027", "31.01.2027", 400)
    both.register("2027-02-08 09:00", date(2027, 3, 1), POINTS[1])
    run_until(date(2027, 3, 12))
    assert len(units_of(old, "31005", "31006")) == 1
    for point in POINTS[2:4]:
        both.register("2027-03-15 16:00", date(2027, 4, 1), point)
    assert files_of(new) == [] and both.task_kinds() == [] and both.registers_agree()

    assert "Open cases: 2" in both.go_live("2027-03-16").out
    assert files_of(new) == [] and new.cli("invoices", "--format", "csv").rows == []
    both.release("2027-03-16 08:00", "A35", POINTS[2])
    run_until(date(2027, 4, 19))
    suppliers = [new.timeline(point).supplier_on(date(2027, 4, 1)) for point in POINTS]
    assert suppliers == [BERGLICHT, AUENSTROM, BERGLICHT, AUENSTROM, BERGLICHT]
    run_until(date(2028, 1, 12))
    load_reading(new, POINTS[4], "01.02.2027", "31.12.2027", 3000)
    load_reading(new, POINTS[0], "01.01.2027", "31.12.2027", 3600)
    settled = new.cli("settle", "--from", "2027-01-01", "--to", "2027-12-31", "--send", at="2028-01-25 10:00")
    assert settled.status == 0, settled
    both.tick("2028-02-01 10:00")

    def heard(*codes):
        return units_of(old, *codes) + units_of(new, *codes)

    answers = Counter(unit.segments.text("RFF+TN:*") for unit in heard("55002", "55003"))
    assert list(answers.values()) == [1, 1, 1, 1]
    for code, points in (("55010", POINTS[:4]), ("55037", [POINTS[1], POINTS[3]])):
        assert sorted(unit.segments.text("LOC+Z16+*") for unit in heard(code)) == points
    assert not any(unit.segments.find("ERC") for unit in heard("APERAK"))

    series = [SumSeries.read(unit) for unit in heard("13003")]
    assert set(Counter((one.zaehlpunkt, one.month) for one in series).values()) == {1}
    assert (
        len({one.zaehlpunkt for one in series}) == 4 and len({one.month for one in series}) == 13
    )  # December to December

    billed = [
        (unit.segments.text("LOC+172+*"), unit.segments.day("DTM+155"), unit.segments.day("DTM+156"))
        for unit in heard("31004", "31005", "31006")
    ]
    jan, feb, year_end = date(2027, 1, 1), date(2027, 2, 1), date(2028, 1, 1)
    assert sorted(billed) == [(POINTS[0], jan, year_end), (POINTS[4], jan, feb), (POINTS[4], feb, year_end)]
    # Each point is balanced with its forecast of 3,500 kWh in the year, whichever system reported the month.
    for point in (POINTS[0], POINTS[4]):
        quantities = [unit for unit in heard("13014") if unit.segments.text("LOC+172+*") == point]
        assert sum(float(unit.segments.text("QTY+79:*")) for unit in quantities) == pytest.approx(3500, abs=0.01)
    assert sorted(row["number"] for row in new.cli("invoices", "--format", "csv").rows) == [
        "MMM2028-0000001",
        "MMM2028-0000002",
    ]


def test_the_figures_of_a_shadow_are_explained_as_withheld(new_operator):
    shadow = new_operator("monthly", now="2027-01-25 09:00", keys={"market.shadow": True})
    shadow.add_point("51000000102")
    shadow.cli("schedule", "--from", "2027-02-01", "--to", "2027-02-01")
    explained = shadow.cli("explain", "schedule", "--at", "2027-02-01T12:00+01:00", "--bilanzkreis", BERGLICHT_BK).out
    assert "equal to the withheld value" in explained and "queued" not in explained.lower()
