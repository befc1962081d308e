from dataclasses import replace
from datetime import UTC, date, datetime
from decimal import Decimal

import numpy as np
import pytest

from adapter.calendar import Grid, midnight
from adapter.register import Partner, Role
from adapter.reporting.recovery import send_everything_again
from messages.edifact import write_interchange
from messages.mabis import Activation, BalanceSeries
from tests.reporting.balance.scene import OCTOBER, measure, measure_all
from tests.reporting.mabis.scene import BK_POINT, of, queued, refusals, sample
from tests.support.makotest import assert_passes_makotest
from tests.support.operator import AUENSTROM, AUENSTROM_BK, BERGLICHT_BK, BIKO, NB

MONTH = ("--month", "2026-10")
OUT, IN = "1-1:1.29.0", "1-1:2.29.0"
DBA, NZR, DZR = (f"DE00011100000000000000000000{name}01" for name in ("DBA", "NZR", "DZR"))
NEIGHBOUR = "9900000000087"
VERSION = datetime(2026, 11, 10, 8, tzinfo=UTC)


def grid(new_operator, now="2026-11-10 09:00", **keys):
    """4 kW of losses. The difference is 6 kW until noon, and −2 kW after it."""
    operator = new_operator("monthly", now, keys={f"balance.{key}": value for key, value in keys.items()})
    operator.add_point("51000000011", profile="B0", annual_kwh=Decimal(87_600))
    measure_all(operator, OCTOBER, np.where(OCTOBER.slots < 48, 50.0, 42.0))
    return operator


@pytest.fixture
def adopted(new_operator):
    operator = grid(new_operator, difference_bilanzkreis=AUENSTROM_BK)
    assert (
        operator.cli("mabis", "adopt", DBA, "--bilanzkreis", AUENSTROM_BK, "--type", "DBA", "--from", "2026-10").status
        == 0
    )
    return operator


def series_in(operator):
    return [BalanceSeries.read(unit) for unit in of(queued(operator), "13003")]


def exchanged(operator, *options):
    return operator.cli("balance", "exchanged", *MONTH, "--format", "csv", *options).rows


def test_both_series_are_activated_and_sent_by_themselves_and_pass_makotest(new_operator):
    operator = grid(
        new_operator, "2026-11-01 09:00", losses_bilanzkreis=BERGLICHT_BK, difference_bilanzkreis=AUENSTROM_BK
    )
    operator.tick("2026-11-02 09:00")
    activations = [Activation.read(unit) for unit in of(operator.sent_units(), "55062")]
    assert [(one.series_type, one.bilanzkreis) for one in activations] == [("VZR", BERGLICHT_BK), ("DBA", AUENSTROM_BK)]

    operator.tick("2026-11-16 09:00")
    units = of(queued(operator), "13003")
    losses, difference = map(BalanceSeries.read, units)
    assert {unit.header.recipient for unit in units} == {BIKO}
    assert [losses.zaehlpunkt, difference.zaehlpunkt] == [one.zaehlpunkt for one in activations]
    assert losses.energy_wh == {OUT: (1000,) * 2980}
    assert difference.energy_wh[IN][:96] == (1500,) * 48 + (0,) * 48
    assert difference.energy_wh[OUT][:96] == (0,) * 48 + (500,) * 48
    day = replace(difference, energy_wh={obis: wh[:96] for obis, wh in difference.energy_wh.items()})
    assert_passes_makotest(write_interchange(NB, BIKO, operator.home.now(), "X1", [day]))  # a month takes it too long


def test_a_new_zaehlpunkt_waits_two_working_days(new_operator):
    operator = grid(new_operator, losses_bilanzkreis=BERGLICHT_BK)
    assert "follow at" in operator.cli("balance", "send", *MONTH).err
    operator.tick("2026-11-11 09:00")
    assert not series_in(operator)
    operator.tick("2026-11-12 09:00")
    assert len(series_in(operator)) == 1


def test_only_a_change_sends_a_new_version_and_none_after_the_last_correction(adopted):
    adopted.cli("balance", "send", *MONTH)
    (first,) = series_in(adopted)
    assert "Nothing has changed" in adopted.cli("balance", "send", *MONTH).out
    adopted.add_point("51000000029", date(2026, 10, 1), profile="B0", annual_kwh=Decimal(8760))
    adopted.tick()
    (second,) = series_in(adopted)
    assert second.version > first.version and second.energy_wh[IN][0] == 1250

    measure(adopted.at("2027-06-01 09:00"), OCTOBER, "losses", 5.0)
    late = adopted.cli("balance", "send", *MONTH)
    assert late.status == 1 and "no more series" in late.err and not series_in(adopted)
    assert {row["quarter_hours"] for row in exchanged(adopted)} == {"1492", "1488"}


def test_a_gap_sends_nothing_until_it_is_filled(adopted):
    measure(adopted, OCTOBER, "feed-in", np.where(np.arange(len(OCTOBER)) == 4, np.nan, 1.0), "wind")
    result = adopted.cli("balance", "send", *MONTH)
    assert result.status == 1 and "'wind'" in result.err
    assert not series_in(adopted) and not exchanged(adopted) and adopted.tasks("balance.incomplete")
    measure(adopted, OCTOBER, "feed-in", 1.0, "wind")
    adopted.tick()
    assert len(series_in(adopted)) == 1 and not adopted.tasks("balance.incomplete")


def test_a_sent_month_stays_in_its_bilanzkreis_when_the_setting_changes(adopted):
    adopted.cli("balance", "send", *MONTH)
    assert series_in(adopted)
    file = adopted.folder / "operator.toml"
    file.write_text(file.read_text().replace(f'bilanzkreis = "{AUENSTROM_BK}"', f'bilanzkreis = "{BERGLICHT_BK}"'))
    assert BERGLICHT_BK in file.read_text() and adopted.cli("balance", "send", *MONTH, "--again").status == 0
    assert [BalanceSeries.read(unit).zaehlpunkt for unit in queued(adopted)] == [DBA]


def test_after_a_restore_the_series_goes_again(adopted):
    adopted.cli("balance", "send", *MONTH)
    (first,) = series_in(adopted)
    with adopted.write() as work:
        send_everything_again(work, 0, {})
    (second,) = series_in(adopted)
    assert second.version > first.version


def test_a_month_before_the_adoption_is_left_to_the_previous_system(adopted):
    result = adopted.cli("balance", "send", "--month", "2026-09")
    assert "adopted from a later month" in result.err and not adopted.sent()


def test_nothing_is_sent_without_a_bilanzkreis(new_operator):
    result = grid(new_operator).cli("balance", "send", *MONTH)
    assert result.status == 1 and "balance.losses_bilanzkreis" in result.err


def test_a_refusal_raises_a_task_that_sends_again(adopted):
    adopted.cli("balance", "send", *MONTH)
    assert [row["status"] for row in exchanged(adopted)] == ["sent", "sent"] and series_in(adopted)
    adopted.receive(sample("21002-duplicate-version", (BK_POINT, DBA), ("A04", "A03")), "2026-11-11 08:00")
    assert {(row["status"], row["code"]) for row in exchanged(adopted)} == {("refused", "A03:E_0038")}
    adopted.decide(*adopted.tasks("balance.not-accepted"), "resend")
    assert len(series_in(adopted)) == 1 and {row["status"] for row in exchanged(adopted)} == {"queued"}


def theirs(zaehlpunkt, energy_wh, start=OCTOBER.start):
    return BalanceSeries("S1", zaehlpunkt, OCTOBER.start, VERSION, midnight(start), energy_wh)


def status_of(zaehlpunkt):
    return sample("21003-datenstatus", ("21003", "21004"), (BK_POINT, zaehlpunkt), ("E_0057", "E_0066"))


def test_series_and_statuses_of_others_stand_beside_ours(new_operator):
    operator = grid(new_operator, "2026-11-10 13:00", compare={NZR: "upstream", DZR: "difference"})
    measure(operator, OCTOBER, "feed-in", 2.0, "upstream")
    with operator.write() as work:
        work.partners.save(Partner(NEIGHBOUR, "Nachbarnetz", Role.NB))
    assert_passes_makotest(status_of(NZR))
    operator.receive(status_of(NZR))
    assert [(row["kwh"], row["status"], row["data_status"]) for row in exchanged(operator)] == [("", "", "A01")]

    operator.receive_items(NEIGHBOUR, theirs(NZR, {OUT: [500, 500, 501], IN: [0, 0, 0]}))
    operator.receive_items(BIKO, theirs(DZR, {IN: [2000, 2000]}))
    operator.receive_items(BIKO, theirs(DBA, {IN: [7]}))
    columns = ("zaehlpunkt", "obis", "kwh", "our_kwh", "quarter_hours", "data_status")
    assert [tuple(row[name] for name in columns) for row in exchanged(operator)] == [
        (DBA, IN, "0.007", "", "", ""),
        (DZR, IN, "4.000", "4.000", "0", ""),
        (NZR, OUT, "1.501", "1.500", "1", "A01"),
        (NZR, IN, "0.000", "0.000", "0", "A01"),
    ]
    assert len(exchanged(operator, "--values")) == 9 and not refusals(operator)


@pytest.mark.parametrize(
    ("sender", "series", "code"),
    [
        (AUENSTROM, theirs(NZR, {IN: [1]}), "Z17"),
        (BIKO, theirs(NZR, {IN: [1]}, date(2026, 9, 30)), "Z35"),
        (BIKO, theirs(DZR, {IN: [2]}), "Z35"),
    ],
)
def test_a_series_that_cannot_be_right_is_refused(new_operator, sender, series, code):
    operator = grid(new_operator, "2026-11-10 13:00")
    operator.receive_items(BIKO, theirs(DZR, {IN: [1]}))
    operator.receive(write_interchange(sender, NB, operator.home.now(), "X1", [series]))
    assert refusals(operator) == [code] and [row["kwh"] for row in exchanged(operator)] == ["0.001"]


def test_a_series_that_the_month_lacks_altogether_is_named_when_it_is_sent(adopted):
    september = Grid(date(2026, 9, 1), OCTOBER.start)
    measure_all(adopted, september, 50.0)
    measure(adopted, september, "metered-load", 5.0, name="sawmill")
    assert "sawmill" in adopted.cli("balance", "send", *MONTH).err
    assert adopted.tasks("balance.fewer-series")
    measure(adopted, OCTOBER, "metered-load", 5.0, name="sawmill")
    adopted.tick("2026-11-11 09:00")
    assert series_in(adopted)[-1].energy_wh[IN][0] == 250  # (6 kW − 5 kW) × 0.25 h
    assert not adopted.tasks("balance.fewer-series")
