"""One point from its connection to its closure. Each party rebuilds it from our messages alone."""

from dataclasses import replace
from datetime import date

from messages import utilmd as u
from tests.master_data.counterparts import DAYS, Bkv, MeterOperator, Supplier, Tso
from tests.master_data.support import MUELLER
from tests.master_data.wire import MELO, NEW_MELO, NEW_MSB, new_meter
from tests.support.makotest import assert_passes_makotest
from tests.support.operator import AUENSTROM, AUENSTROM_BK, BERGLICHT, BERGLICHT_BK, BIKO, MSB, TSO

NAME, ADDRESS = u.PersonName("Müller", "Jürgen"), u.Address("Am Bach", "7", "86899", "Talgrund")
CUSTOMER = {"customer": NAME, "postal_address": ADDRESS, "household": True}
# A band of 8,760 kWh a year is 24 kWh a day, so that the BKV's figures can be checked by hand.
HOUSE = ("profile=B0", "annual_kwh=8760", f"melo={MELO}", "name=Müller", "household=yes")
PLACE = ("street=Am Bach", "house_number=7", "postcode=86899", "city=Talgrund")


def live(operator):
    def command(at, *arguments):
        result = operator.cli(*arguments, at=at)
        assert result.status == 0, result.err
        operator.tick()

    def change(at, start, *options):
        command(at, "change", "point", MUELLER, "--from", start, *options)

    first = u.NewConnection("A1", date(2027, 1, 20), (u.Package.of(AUENSTROM_BK),), address=ADDRESS, **CUSTOMER)
    operator.receive_items(AUENSTROM, first)
    command("2027-01-12 09:00", "switching", "connect", MUELLER, "--from", "2027-01-20", *HOUSE, *PLACE)

    # The new meter operator is known before the switch, and begins after it.
    change("2027-01-21 09:00", "2027-02-10", "--msb", NEW_MSB, "--melo", NEW_MELO)
    switch = u.Registration("B1", MUELLER, date(2027, 2, 1), (u.Package.of(BERGLICHT_BK),), **CUSTOMER)
    operator.receive_items(BERGLICHT, switch, at="2027-01-25 09:00")
    operator.tick("2027-01-27 09:00")  # Auenstrom's silence is consent
    change("2027-02-03 09:00", "2027-01-28", "--street", "Lindenweg")

    operator.receive(new_meter(operator.at("2027-02-11 09:00"), NEW_MSB, "2027-02-10", smart=True, melo=NEW_MELO))
    operator.decide(operator.tasks("changes.smart-meter")[0], "leave", **{"from": "2027-02-22"})
    change("2027-02-24 09:00", "2027-03-08", "--profile", "B0", "--annual-kwh", "17520")
    command("2027-03-10 09:00", "switching", "close", MUELLER, "--to", "2027-03-21")
    operator.tick("2027-03-12 09:00")
    for month in ("01", "02", "03"):
        command("2027-04-06 09:00", "mabis", "send", "--month", f"2027-{month}")


def as_told(point, *names):
    """The register's values, spelt as a message has them."""
    values = {
        "annual_kwh": point.profile and str(point.annual_kwh),
        "tso_aggregates": "ZA9" if point.profile is None else None,
        "smart_meter": "Z52" if point.smart_meter else None,
        "msb": point.msb or MSB,
    }
    return {name: values[name] if name in values else getattr(point, name) for name in names}


def test_every_party_rebuilds_the_point_from_our_messages(new_operator):
    keys = {"changes.tell_all_parties": True, "changes.profile_pack": False, "mabis.biko_mp_id": BIKO}
    operator = new_operator("gpke", "2027-01-11 09:00", keys)
    jobs = [job for job in operator.home.features.jobs if "activation" in job.name]  # the others only take time
    operator.home.features = replace(operator.home.features, jobs=jobs)
    live(operator)

    suppliers = [Supplier(AUENSTROM, "Am Bach"), Supplier(BERGLICHT, "Am Bach")]
    meter_operators, tso = [MeterOperator(MSB), MeterOperator(NEW_MSB)], Tso(TSO)
    bkvs = [Bkv(BIKO, AUENSTROM_BK), Bkv(BIKO, BERGLICHT_BK)]
    for row, content in operator.sent():
        if row.subject.startswith("UTILMD"):
            assert_passes_makotest(content)
        if row.kind == "edifact":
            for party in (*suppliers, *meter_operators, tso, *bkvs):
                party.read(content)

    timeline = operator.timeline(MUELLER)
    register = {day: point for day in DAYS if (point := timeline.on(day))}
    names = ("bilanzkreis", "profile", "annual_kwh", "tso_aggregates", "msb", "melo", "smart_meter", "street")
    for supplier in suppliers:
        own = {day: as_told(point, *names) for day, point in register.items() if point.supplier == supplier.mp_id}
        assert supplier.books() == own
    for party in meter_operators:
        names = ("profile", "annual_kwh", "smart_meter", "melo")
        own = {day: as_told(point, *names) for day, point in register.items() if (point.msb or MSB) == party.mp_id}
        assert (party.books(), party.last_day) == (own, max(own))
    metered = {day: point for day, point in register.items() if point.profile is None}
    assert tso.books() == {day: as_told(point, "supplier", "bilanzkreis", "msb") for day, point in metered.items()}
    for bkv in bkvs:
        own = {day: point for day, point in register.items() if point.bilanzkreis == bkv.bilanzkreis and point.profile}
        assert bkv.books() == {day: point.annual_kwh / 365 for day, point in own.items()}

    # The days of each, counted on a calendar.
    assert [len(party.books()) for party in (*suppliers, *meter_operators, tso, *bkvs)] == [12, 49, 21, 40, 14, 12, 35]
