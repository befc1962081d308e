from decimal import Decimal

import pandas as pd
import pytest

from adapter import api
from adapter.api import columns
from tests.settlement.office import ONE, TWO, Office

YEAR = ("2027-01-01", "2027-12-31")


@pytest.fixture
def office(new_operator):
    office = Office(new_operator(now="2028-03-01 09:00"))
    for malo in (ONE, TWO):
        office.point(malo, profile="B0", annual_kwh=Decimal(3500))
    office.read(f"{ONE},2027-01-01,2027-12-31,3400,1000.5")
    return office


def test_readings_of_one_point_or_of_all(office):
    home = office.operator.home
    first, last = (pd.Timestamp(day, tz="Europe/Berlin") for day in YEAR)
    readings = api.readings_frame(home, api.points_frame(home, first).index)
    assert readings.to_numpy().tolist() == [[ONE, first, last, 3400.0, 1000.5, "true", "energy"]]
    assert api.readings_frame(home, int(ONE)).equals(readings)
    assert api.readings_frame(home, TWO).empty


def test_settlement_lines_are_a_preview_and_have_no_amount_without_a_price(office):
    home = office.operator.home
    assert api.settlement_frame(home, *YEAR)["net_eur"].isna().tolist() == [True]
    office.price("8.4321")
    lines = api.settlement_frame(home, *YEAR)
    wanted = ["malo", "balanced_kwh", "measured_kwh", "settled_kwh", "ct_per_kwh", "net_eur"]
    assert lines[wanted].to_numpy().tolist() == [[ONE, 3500.0, 3400.0, 100, 8.4321, 8.43]]
    assert office.invoices() == []


def test_a_settlement_that_would_leave_out_a_point_is_refused(office):
    office.point(ONE, annual_kwh=None)
    with pytest.raises(api.Refused, match=ONE):
        api.settlement_frame(office.operator.home, *YEAR)


def test_a_long_frame_loses_no_row_between_its_pieces(monkeypatch):
    monkeypatch.setattr(columns, "_ROWS_AT_A_TIME", 2)
    frame = columns.frame([(None,), (None,), (Decimal("1.5"),)], {"kwh": columns.FLOAT})
    assert frame["kwh"].fillna(0).to_dict() == {0: 0, 1: 0, 2: 1.5}
