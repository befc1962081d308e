import os
import time
from datetime import date

from sqlalchemy import select

from adapter.engine import jobs
from adapter.register import Customer
from adapter.store.schema import all_tables
from tests.support.environment import FIXTURES
from tests.support.operator import AUENSTROM, BERGLICHT, BERGLICHT_BK, run

POINT = "51000000102"


def expired(operator, at, *options):
    return {row["what"]: int(row["rows"]) for row in operator.cli("retention", "--format", "csv", *options, at=at).rows}


def test_a_customer_is_kept_for_three_full_years_after_the_last_supply(new_operator):
    operator = new_operator()
    operator.add_point(POINT, end=date(2028, 1, 1))
    operator.add_point("51000000110")
    with operator.write() as work:
        work.customers.save(POINT, Customer("Ausgezogen"))
        work.customers.save("51000000110", Customer("Geblieben"))
    assert expired(operator, "2030-12-31 23:00", "--erase")["customers"] == 0
    assert expired(operator, "2031-01-01 00:00")["customers"] == 1
    assert expired(operator, "2031-01-01 00:00", "--erase")["customers"] == 1
    with operator.read() as snapshot:
        assert list(snapshot.customers.many([POINT, "51000000110"])) == ["51000000110"]
        assert snapshot.register.timeline(POINT)


def test_erasing_leaves_no_trace_of_a_name_and_spares_what_is_still_at_work(new_operator):
    operator = new_operator(now="2027-01-11 09:15", keys={"retention.messages_years": 3})
    operator.add_point(POINT)
    registration = (FIXTURES / "utilmd/55001.edi").read_bytes().replace(b"M\xfcller", b"Vergesslich")
    operator.receive(registration, name="Vergesslich.txt")
    operator.tick("2027-01-13 12:00")
    operator.receive(b"no message at all")
    with operator.write() as work:
        work.register.save(POINT, work.register.timeline(POINT).without(date(2027, 6, 1)))
        unsent = work.send_file("tso", "a.csv", b"unsent", subject="list")
    found = expired(operator, "2031-01-01 00:00", "--erase")
    assert found["received files"] == 1
    assert found["sent files"] == unsent - 1
    assert "end of its retention" in operator.cli("archive", "get", "in-1").err
    with operator.read() as snapshot:
        assert (snapshot.inbox.content(2), snapshot.outbox.content(unsent)) == (b"no message at all", b"unsent")
    assert not any(expired(operator, None).values())
    for file in operator.folder.glob("slp-adapter.sqlite*"):
        assert b"Vergesslich" not in file.read_bytes()
    with operator.write() as work:  # or `receive` would catch up on the daily jobs of four years
        for occurrence in work.deadlines.pending(jobs.KIND):
            work.deadlines.cancel(jobs.KIND, occurrence.key)
    (again := operator.folder / "again.txt").write_bytes(registration)
    assert "repeats delivery 1" in run("--home", operator.folder, "receive", again).out


def tables_that_hold(operator, text):
    with operator.read() as snapshot:
        tables = all_tables().tables.items()
        return {name for name, table in tables if text in str(snapshot.connection.execute(select(table)).all())}


def test_a_name_that_a_clerk_typed_or_gave_to_a_file_is_erased_too(new_operator, tmp_path):
    operator = new_operator(now="2027-01-11 09:15")
    (file := tmp_path / "Vergesslich.csv").write_text(
        "malo,supplier,bilanzkreis,profile,annual_kwh,valid_from,valid_to,name\n"
        f"{POINT},{BERGLICHT},{BERGLICHT_BK},H0,3500,2026-01-01,2027-12-31,Vergesslich\n"
    )
    reason = ("--reason", "Frau Vergesslich rief an")
    for command in (
        ("import", "points", file),
        ("change", "point", POINT, "--from", "2027-06-01", "--profile", "G0", *reason),
        ("outage", "add", POINT, "--from", "2027-01-05", "--to", "2027-01-06", *reason),
    ):
        result = operator.cli(*command)
        assert result.status == 0, result.err
    with operator.write() as work:
        work.send_file(AUENSTROM, "not/a/name", b"x", subject="list")
    operator.tick()
    operator.decide(operator.tasks("relay.undelivered")[0], "delivered", how="an Frau Vergesslich")
    everywhere = {"audit", "customer", "outage", "outbox", "point_change", "revision"}
    assert tables_that_hold(operator, "Vergesslich") >= everywhere

    expired(operator, "2031-01-01 00:00", "--erase")
    assert tables_that_hold(operator, "Frau Vergesslich") <= {"outbox", "outbox_content"}
    assert "revision" in tables_that_hold(operator, "Vergesslich.csv")
    expired(operator, "2038-01-01 00:00", "--erase")
    assert tables_that_hold(operator, "Vergesslich") == set()
    assert not any(expired(operator, None).values())


def test_an_upload_that_nobody_confirmed_is_gone_after_two_hours(new_operator):
    operator = new_operator()
    (folder := operator.folder / "uploads").mkdir()
    for name, minutes in (("abandoned", 125), ("recent", 115)):
        (folder / name).touch()
        os.utime(folder / name, (time.time() - 60 * minutes,) * 2)
    operator.tick()
    assert [path.name for path in folder.iterdir()] == ["recent"]
