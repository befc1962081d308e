"""The MaBiS messages, against the sample files."""

from contextlib import suppress
from dataclasses import replace
from datetime import UTC, date, datetime
from decimal import Decimal

import pytest

from messages import mabis
from messages.edifact import ContentFault, read_interchange, units, write_interchange
from messages.mabis import ProfileGroup, Subscription, Verdict
from tests.support.environment import FIXTURES

TYPES = {
    "13003": mabis.SumSeries,
    "13010": mabis.NormalisedProfile,
    "13011": mabis.ProfileFamily,
    "13012": mabis.NormalisedProfile,
    "17201": mabis.ProfileOrder,
    "17202": mabis.ClearingListOrder,
    "21000": mabis.StatusReport,
    "21002": mabis.StatusReport,
    "21003": mabis.StatusReport,
    "55062": mabis.Activation,
    "55063": mabis.Deactivation,
    "55064": mabis.ActivationAnswer,
    "55065": mabis.ClearingList,
    "55073": mabis.ProfileDefinitions,
}
SAMPLES = sorted(path.stem for path in (FIXTURES / "mabis").glob("*.edi") if path.name[:5] in TYPES)
OURS = [name for name in SAMPLES if hasattr(TYPES[name[:5]], "segments")]
VERSION = datetime(2026, 11, 10, 8, tzinfo=UTC)


def sample(name):
    return (FIXTURES / "mabis" / f"{name}.edi").read_bytes()


def unit_of(data):
    (unit,) = units(read_interchange(data))
    return unit


def read(name):
    return TYPES[name[:5]].read(unit_of(sample(name)))


@pytest.mark.parametrize("name", OURS)
def test_what_we_send_is_written_again_byte_for_byte(name):
    original = read_interchange(sample(name))
    envelope = original.sender, original.recipient, original.created, original.reference
    assert write_interchange(*envelope, [read(name)]) == sample(name).strip()


def test_a_sum_series_holds_every_quarter_hour_of_october():
    series = read("13003-bk-month")
    assert (len(series.energy_wh), sum(series.energy_wh)) == (2980, 266_486)
    assert (series.month, series.version) == (date(2026, 10, 1), VERSION)


def test_a_gap_in_a_series_is_a_fault():
    data = sample("13003-lf-25h-day").replace(b"DTM+163:202610242215", b"DTM+163:202610242230")
    with pytest.raises(ContentFault, match="expected the quarter-hour from 2026-10-24T22:15Z"):
        mabis.SumSeries.read(unit_of(data))


def test_each_curve_of_the_family_sums_to_300_times_its_tmz():
    curves = read("13011-curve-family").curves
    assert {tmz: round(sum(values)) for tmz, values in curves.items()} == {n: 300 * n for n in range(35)}


@pytest.mark.parametrize(
    ("name", "verdict", "code", "data_status"),
    [
        ("21000-lf-accepts", Verdict.ACCEPTED, "A06:E_0007", None),
        ("21000-lf-disputes", Verdict.DISPUTED, "A05:E_0007", None),
        ("21002-duplicate-version", Verdict.REFUSED, "A04:E_0038", None),
        ("21003-datenstatus", None, "", "A01"),
        ("21003-bkv-disputes", Verdict.DISPUTED, "A02:E_0063", "A01"),
    ],
)
def test_status_reports(name, verdict, code, data_status):
    (status,) = read(name).statuses
    assert (status.verdict, status.code, status.data_status) == (verdict, code, data_status)
    assert (status.month, status.version) == (date(2026, 10, 1), VERSION)


def test_orders_and_answers():
    profiles, clearing = read("17201-subscribe-profiles"), read("17202-request-clearing-list")
    assert (profiles.subscription, profiles.groups) == (Subscription.START, (ProfileGroup.SLP,))
    assert (clearing.subscription, clearing.version) == (Subscription.NONE, VERSION)
    answer = read("55064-activated")
    assert (answer.request, answer.in_effect) == ("VNB261005080001", True)
    assert not replace(answer, code="A06").in_effect  # consent only in the tree for deactivations


def test_lists():
    (entry,) = read("55065-clearing-list").entries
    assert (entry.malo, entry.quantity, entry.profile_code) == ("51238696012", Decimal(3500), "H0")
    (heating,) = read("55073-definition-tlp").profiles
    assert (heating.code, heating.family.weights_percent) == ("NS0", (50, 30, 15, 5))


@pytest.mark.parametrize("name", [name for name in SAMPLES if not name.startswith("130")])
def test_a_missing_segment_is_a_content_fault_or_harmless(name):
    segments = sample(name).split(b"'")
    body = range(3, len(segments) - 3)  # between UNH and UNT
    readable = 0
    for index in body:
        rest = b"'".join(segments[:index] + segments[index + 1 :])
        with suppress(ContentFault):
            TYPES[name[:5]].read(next(units(read_interchange(rest, strict=False))))
            readable += 1
    assert readable < len(body)
