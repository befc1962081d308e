"""January 2027 to February 2028, played month by month, against the plain calculation."""

from datetime import date, timedelta
from decimal import Decimal
from functools import partial
from itertools import pairwise

import pytest

from messages import utilmd
from tests.settlement import plain, wire
from tests.settlement.office import FOUR, ONE, THREE, TWO
from tests.support.operator import AUENSTROM, AUENSTROM_BK, BERGLICHT, BERGLICHT_BK
from tests.switching.market import ADDRESS, NAME

BILANZKREIS = {AUENSTROM: AUENSTROM_BK, BERGLICHT: BERGLICHT_BK}
START, END = date(2027, 1, 1), date(2028, 3, 1)
MONTHS = [date(2027 + n // 12, n % 12 + 1, 1) for n in range(18)]
CT_PER_KWH = {month: f"{7 + n * 0.3217:.4f}" for n, month in enumerate(MONTHS)}

# First day, supplier, profile and forecast. The switches of ONE fall on the days when the clocks change.
# They come as registrations, which the old supplier lets pass in silence. The clerk enters the other changes.
SUPPLIED = {
    ONE: [
        (START, BERGLICHT, "H0", 60_000),
        (date(2027, 3, 28), AUENSTROM, "H0", 60_000),
        (date(2027, 10, 31), BERGLICHT, "H0", 72_000),
    ],
    TWO: [
        (START, AUENSTROM, "G0", 90_000),
        (date(2027, 7, 1), AUENSTROM, "G0", 45_500),
        (date(2028, 1, 1), AUENSTROM, "L0", 80_000),
    ],
    THREE: [(START, BERGLICHT, "L0", 70_000), (date(2027, 5, 10), AUENSTROM, "L0", 70_000)],
    FOUR: [(START, BERGLICHT, "H0", 35_000)],
}
# THREE's switch becomes known at noon on 12 June. Schedules can then be changed from the day before; MaBiS series
# are corrected for months.
LATE, LEARNT = THREE, date(2027, 6, 12)
BALANCED_FROM = {"monthly": date(2027, 6, 11), "gpke": date(2027, 5, 10)}
READINGS = [
    (ONE, START, date(2027, 8, 17), 39_876),
    (ONE, date(2027, 8, 17), END, 35_123),
    (TWO, START, END, 81_234),
    (THREE, START, date(2027, 12, 1), 61_000),
    (FOUR, START, date(2027, 11, 1), 29_500),
]
MISREAD = (FOUR, START, date(2027, 11, 1), 92_500)
CORRECTED = date(2028, 2, 10)


def play(office):
    def change(malo, first, supplier, profile, forecast):
        fields = {"supplier": supplier, "bilanzkreis": BILANZKREIS[supplier], "profile": profile}
        return lambda: office.change(malo, first, annual_kwh=Decimal(forecast), **fields)

    def register(first, supplier):
        packages = (utilmd.Package.of(BILANZKREIS[supplier]),)
        customer = {"customer": NAME, "postal_address": ADDRESS, "household": True}
        registration = utilmd.Registration(f"A{first:%m%d}", ONE, first, packages=packages, **customer)
        return lambda: office.operator.receive_items(supplier, registration)

    def deliver(message):
        return lambda: office.operator.receive(wire.interchange(message))

    events = [
        (LEARNT if malo == LATE else entry[0] - timedelta(days=10), change(malo, *entry))
        for malo in (TWO, THREE)
        for entry in SUPPLIED[malo][1:]
    ]
    for first, supplier, _, forecast in SUPPLIED[ONE][1:]:
        events.append((first - timedelta(days=12), register(first, supplier)))
        events.append((first - timedelta(days=5), partial(office.change, ONE, first, annual_kwh=Decimal(forecast))))
    events += [(reading[2], deliver(wire.energy_message(*reading))) for reading in READINGS[:-1]]
    events += [
        (MISREAD[2], deliver(wire.energy_message(*MISREAD, number="D-misread"))),
        (CORRECTED, deliver(wire.cancellation_message("D-misread", CORRECTED))),
        (CORRECTED, deliver(wire.energy_message(*READINGS[-1], dated=CORRECTED))),
    ]
    events += [(month.replace(day=24), lambda: None) for month in (date(2026, 12, 1), *MONTHS[:16])]
    for day, event in sorted(events, key=lambda pair: pair[0]):
        office.operator.tick(f"{day} 12:00")
        event()
        office.operator.tick()


def expected_invoices(preset):
    expected = {}
    for malo, first, end, kwh in READINGS:
        as_sent = SUPPLIED[malo]
        if malo == LATE:
            as_sent = [as_sent[0], (BALANCED_FROM[preset], *as_sent[1][1:])]
        for supplier, (balanced, measured) in plain.by_supplier(as_sent, SUPPLIED[malo], first, end, kwh).items():
            own = [
                d
                for d in plain.days(first, end)
                if supplier in (plain.on(as_sent, d)[0], plain.on(SUPPLIED[malo], d)[0])
            ]
            net = plain.net_eur(balanced, measured, CT_PER_KWH[own[-1].replace(day=1)])
            expected[malo, supplier, str(own[0]), str(own[-1])] = plain.rounded(balanced, "0.001"), net
    return expected


@pytest.mark.parametrize("preset", ["monthly", "gpke"])
def test_fourteen_months(new_office, preset):
    keys = {"settlement__scope": "point", "settlement__sheet_price": "period-end", "switching__regime": "gpke"}
    office = new_office(preset, "2026-12-20 09:00", changes__profile_pack=False, **keys)
    for malo, ((_, supplier, profile, forecast), *_) in SUPPLIED.items():
        fields = {"supplier": supplier, "bilanzkreis": BILANZKREIS[supplier], "profile": profile}
        office.point(malo, START, annual_kwh=Decimal(forecast), **fields)
    rows = (f"{first},{date.fromordinal(end.toordinal() - 1)},{CT_PER_KWH[first]}" for first, end in pairwise(MONTHS))
    office.load("prices", "from,to,ct_per_kwh", *rows)
    play(office)

    messages, _ = office.post()
    by_number = {unit.number: unit for unit in messages}
    found = {}
    for row in office.standing():
        invoice = by_number[row["number"]].segments
        balanced = by_number[invoice.text("RFF+ACE:*")].segments.text("QTY+79:*")
        found[row["malo"], row["supplier"], row["from"], row["to"]] = (
            Decimal(balanced),
            -Decimal(invoice.text("MOA+125:*")),
        )
    assert found == expected_invoices(preset)

    invoices = office.invoices()
    assert [row["malo"] for row in invoices if row["cancels"]] == [FOUR]
    for year in ("2027", "2028"):
        numbers = [int(row["number"][-7:]) for row in invoices if row["issued"].startswith(year)]
        assert numbers == list(range(1, len(numbers) + 1))
    office.settle("--from", "2027-01-01", "--to", "2028-02-29", "--send")
    assert office.invoices() == invoices
