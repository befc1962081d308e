from datetime import date
from decimal import Decimal

import numpy as np

from adapter.calendar import Grid
from tests.reporting.balance.scene import measure_all

JANUARY = Grid(date(2026, 1, 1), date(2026, 2, 1))


def test_the_series_of_section_23c_are_published_with_their_gaps(new_operator, tmp_path):
    operator = new_operator("analytic", "2026-01-30 08:00", keys={"balancing.report": "schedule"})
    operator.add_point("51000000011", profile="B0", annual_kwh=Decimal(87_600))
    assert operator.cli("schedule", "--from", "2026-02-01", "--to", "2026-02-01").status == 0
    measure_all(operator, JANUARY, np.where(np.arange(len(JANUARY)) == 100, 1234.5, 50.0))

    assert operator.cli("publish", tmp_path / "site", at="2026-02-02 08:00").status == 0

    def first_and_last(stem):
        header, *rows = (tmp_path / "site" / f"{stem}_2026.csv").read_text("utf-8-sig").splitlines()
        assert (header, len(rows), rows[0][:25]) == ("Beginn;Leistung [kW]", 32 * 96, "2026-01-01T00:00:00+01:00")
        return rows[0].split(";")[1], rows[-1].split(";")[1]

    assert first_and_last("Netzlast") == ("50,000", "")
    assert first_and_last("Netzverluste") == ("4,000", "")
    assert first_and_last("Restlastkurve") == ("16,000", "")
    assert first_and_last("Summenlast_Profilkunden") == ("16,000", "10,000")
    assert first_and_last("Fahrplanprognosen") == ("", "10,000")
    index = (tmp_path / "site" / "index.html").read_text()
    assert "Höchstlast der vorliegenden Werte: 1.234,500 kW am 02.01.2026 ab 01:00 Uhr" in index
    assert "Jahreshöchstlast" not in index and "Ohne Werte oder mit Lücken: 01.02.2026" in index
