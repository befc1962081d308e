"""Archives as gateways keep them: both directions, in any order, and still growing after go-live."""

from datetime import UTC, date, datetime

import pytest

from adapter.reporting.use_cases import zaehlpunkte
from adapter.store.previous import Previous
from adapter.store.previous_records import Flow
from messages.schedule import read_schedule
from tests.reporting.mabis.scene import queued
from tests.reporting.schedules.tso import acknowledgement
from tests.support.environment import FIXTURES
from tests.takeover.old_system import AUEN_BK, BERG_BK, BERGLICHT, BIKO, NB, OWN_BK, malo, zaehlpunkt
from tests.takeover.test_importing import BERG, JULY, JUNE, MADE, OCTOBER, stored

DAY = date(2026, 10, 5)
LATER = MADE.replace(day=20)


def status_report(old, code, version, status):
    body = f"EQD+Z01+1'RFF+Z13:{code}'RFF+AUU:{version:%Y%m%d%H%M%S}?+00'LOC+172+{zaehlpunkt(BERG_BK)}'"
    body += f"DTM+492:202606:610'DTM+334:20260721070000?+00:304'{status}'"
    return old.write("IFTSTA:D:18A:UN:2.0g", NB, datetime(2026, 7, 21, tzinfo=UTC), "Z03", "", body, sender=BIKO)


def answer(day, version, code):
    return acknowledgement(day, version, code).replace(f"{day:%Y%m%d}_TPS_{OWN_BK}".encode(), f"OLD{day}".encode())


def load(operator, *sources):
    result = operator.cli("import", "previous", *sources)
    assert result.status == 0, result
    return result.out


@pytest.mark.parametrize(
    ("code", "status", "wh"),
    [("21002", "STS+Z02++A01:E_0038", 1), ("21002", "STS+Z02++A04:E_0038", 2), ("21003", "STS+Z03+Z08+A02:E_0063", 2)],
    ids=["too late", "delivered twice", "disputed"],
)
def test_a_series_that_was_refused_does_not_count(new_home, old, code, status, wh):
    operator = new_home()
    report = status_report(old, code, LATER, status)
    old.activate()
    old.series(zaehlpunkt(BERG_BK), None, JUNE, MADE, [1] * 2880)
    old.series(zaehlpunkt(BERG_BK), None, JUNE, LATER, [2] * 2880)
    assert ("Refused" in load(operator, report.parent, old.folder / "2025-12")) == (wh == 1)
    assert stored(operator, lambda p: p.series(JUNE))[BERG].total_wh == wh * 2880
    assert stored(operator, lambda p: p.highest_version(zaehlpunkt(BERG_BK), JUNE)) == LATER


def test_a_schedule_that_was_refused_counts_only_if_it_was_also_taken(new_home, old, tmp_path):
    old.schedule(JUNE)
    old.change(1, annual_kwh=2_000_000)
    old.schedule(JUNE, version=2)
    operator = new_home()
    load(operator, old.folder)

    def is_second_after(code):
        (tmp_path / "ack.xml").write_bytes(answer(JUNE, 2, code))
        load(operator, tmp_path / "ack.xml")
        return stored(operator, lambda p: p.schedule(JUNE))[Flow(BERG_BK, False)].max() > 10

    assert not is_second_after("A02")
    assert stored(operator, lambda p: p.schedule_versions(JUNE, JULY)) == {JUNE: 2}
    assert is_second_after("A01")


def test_a_deactivation_counts_although_it_comes_first(new_home, old):
    old.deactivation(zaehlpunkt(BERG_BK), JULY)
    operator = new_home()
    assert "Already stored" not in load(operator, old.folder)
    old.activate()
    assert "3 Zählpunkte adopted" in load(operator, old.folder / "2025-12", "--adopt")
    known = stored(operator, lambda p: p.zaehlpunkte)[zaehlpunkt(BERG_BK)]
    assert (known.active_from, known.active_to) == (date(2026, 1, 1), JULY)


def test_a_zaehlpunkt_that_ends_later_is_reported_until_then(new_home, old):
    old.activate()
    old.report(JUNE, lists=False)
    old.deactivation(zaehlpunkt(BERG_BK), OCTOBER)
    operator = new_home(old.points)
    load(operator, old.folder, "--adopt")
    operator.cli("mabis", "send", "--month", "2026-07")
    assert [unit.pruefidentifikator for unit in queued(operator)] == ["13003"] * 4
    with operator.read() as snapshot:
        assert {one.id: one.active_to for one in zaehlpunkte(snapshot)}[zaehlpunkt(BERG_BK)] == OCTOBER


def test_older_balancing_data_do_not_overwrite_later_ones(new_home):
    older, later = (FIXTURES / f"utilmd/55126-{name}.edi" for name in ("slp", "revised"))
    operator = new_home()
    load(operator, later, "--register")
    refused = operator.cli("import", "previous", older, "--register")
    assert refused.status == 1 and "51000000102 was loaded from later" in refused.err
    load(operator, later, older, "--register")
    assert operator.timeline("51000000102").on(date(2027, 2, 5)).annual_kwh == 5200


def test_a_list_that_lacks_a_part_is_named(new_home, old):
    old.report(JUNE)
    path = next(path for path in old.folder.rglob("UTILMD*") if BERG_BK in path.read_text())
    path.write_text(path.read_text().replace("UN:S2.1'", "UN:S2.1+L1+1:C'"))
    assert f"until it is imported: 2026-06 {BERG_BK} SLS {BERGLICHT}" in load(new_home(), old.folder)


def test_a_column_that_says_whether_an_invoice_was_cancelled_names_no_other_invoice(new_home, tmp_path):
    rows = (f"R{n};{malo(n)};{BERGLICHT};01.06.2026;30.06.2026;{flag}\n" for n, flag in enumerate(("nein", "ja")))
    (tmp_path / "billed.csv").write_text("Rechnung;MaLo-ID;Lieferant;von;bis;storniert\n" + "".join(rows))
    operator = new_home()
    load(operator, tmp_path / "billed.csv")
    assert [one.number for one in stored(operator, lambda p: p.invoices(JUNE, JULY, None))] == ["R0"]


def test_what_we_have_sent_is_not_taken_for_the_previous_systems(new_home, old):
    operator = new_home(old.points, {"balancing.exceptions": [{"bilanzkreis": AUEN_BK, "report": "schedule"}]})
    assert operator.cli("mabis", "send", "--month", "2026-08").status == 0
    assert operator.cli("schedule", "--from", DAY, "--to", DAY).status == 0
    assert list((operator.folder / "outbox/tso").iterdir())
    result = operator.cli("import", "previous", operator.folder / "outbox")
    assert result.status == 1 and "has sent itself" in result.err
    assert not stored(operator, Previous.has_reports)


def test_a_day_that_the_previous_system_scheduled_keeps_its_names_and_series(new_home, old):
    old.change(2, annual_kwh=2_000_000)
    old.schedule(DAY, version=3)
    operator = new_home(old.points[:2], {"balancing.report": "schedule"})
    load(operator, old.folder)
    for options in ((), ("--again",)):
        assert operator.cli("schedule", "--from", DAY, "--to", DAY, *options).status == 0
    sent = [read_schedule(path.read_bytes()) for path in sorted((operator.folder / "outbox/tso").iterdir())]

    assert [(one.identity, one.version) for one in sent] == [(f"OLD{DAY}", 4), (f"OLD{DAY}", 5)]
    for one in sent:
        found = {series.identity: (series.version, any(series.power_kw)) for series in one.series}
        assert found == {BERG_BK: (4, True), "CONSUMPTION": (4, True), AUEN_BK: (4, False)}
    assert len(operator.tasks("schedule.previous-zeroed")) == 1
    assert operator.receive(answer(DAY, 5, "A01")).status == "handled"
    assert operator.cli("schedules", "--from", DAY, "--to", DAY, "--format", "csv").rows[-1]["status"] == "accepted"
