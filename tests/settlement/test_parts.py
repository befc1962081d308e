"""A large grid is read in chunks and settled in parts. Here each holds one row and one point."""

from datetime import date
from decimal import Decimal

from adapter.settlement import calculation
from adapter.settlement.store import fetching
from tests.settlement.office import FOUR, ONE, THREE, TWO, YEAR
from tests.support.operator import AUENSTROM, BERGLICHT


def test_each_part_finds_its_own_rows_readings_and_invoices(office, monkeypatch):
    """Bands of 1 to 4 kW, at 10 ct/kWh. The first half of 2027 has 4,343 hours and the second 4,417."""
    monkeypatch.setattr(calculation, "POINTS_PER_PART", 1)
    monkeypatch.setattr(fetching, "IDS_PER_CHUNK", 1)
    for malo, kw in ((FOUR, 4), (TWO, 2), (ONE, 1), (THREE, 3)):
        office.point(malo, profile="B0", annual_kwh=Decimal(8760 * kw), supplier=AUENSTROM)
    office.change(FOUR, date(2027, 7, 1), supplier=BERGLICHT)
    office.read(*(f"{malo},2027-01-01,2027-12-31,{kwh}," for malo, kwh in ((THREE, 26000), (FOUR, 8760), (ONE, 8800))))
    office.price("10")

    office.settle("--from", "2027-01-01", "--to", "2027-06-30", "--send")
    office.settle(*YEAR, "--send")

    assert [(row["malo"], row["supplier"], row["net_eur"]) for row in office.invoices()] == [
        (ONE, AUENSTROM, "-2.00"),  # -40 kWh in the year
        (THREE, AUENSTROM, "13.90"),  # 280 kWh
        (FOUR, AUENSTROM, "1302.90"),  # 3 kW
        (ONE, AUENSTROM, "-2.00"),
        (THREE, AUENSTROM, "14.10"),
        (FOUR, BERGLICHT, "1325.10"),
    ]
    with office.operator.read() as snapshot:
        assert calculation.calculate(snapshot, date(2027, 1, 1), date(2028, 1, 1)).points_without_reading() == [TWO]
