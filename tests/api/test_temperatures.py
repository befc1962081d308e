"""The expected values are worked by hand."""

import pandas as pd
import pytest

from adapter import api


@pytest.mark.parametrize(
    ("means", "equivalent", "tmz"),
    [
        ([5.0, 4.4, 3.1, 2.0], 2.8, 15.2),
        ([-2.0, -2.4, -2.5, -2.5], -2.5, 20.5),
        ([0.4, 0.4, 0.4, 0.5], 0.5, 17.5),  # 0.45, a tie
        ([16.0, 18.0, 19.5, 21.0], 19.9, 0.0),
    ],
)
@pytest.mark.parametrize("kind", ["float64", "float32", "Float64"])
def test_equivalent_temperature_and_tmz(means, equivalent, tmz, kind):
    days = pd.date_range("2027-03-26", periods=4, tz="Europe/Berlin")
    found = api.equivalent_temperature(pd.Series(means, days, dtype=kind))
    assert found.dropna().to_dict() == {days[3]: equivalent}
    assert api.tmz(found).dropna().to_dict() == {days[3]: tmz}
    assert api.tmz(equivalent) == tmz


def test_days_count_by_their_date_and_not_by_their_row():
    means = pd.Series({"2027-02-04": 6.0, "2027-02-02": 3.0, "2027-02-01": 0.0})
    assert api.equivalent_temperature(means, weights=(2, 1)).dropna().to_dict() == {"2027-02-02": 2.0}


def test_the_parameters_of_another_grid():
    assert [api.tmz(celsius, reference=17, limit=1, decimals=0) for celsius in (2.5, 20)] == [15, 1]


def test_a_daily_mean_is_of_the_german_day_and_needs_every_hour():
    hours = pd.date_range("2027-03-27 23:00", periods=23 + 23, freq="h", tz="UTC")
    means = api.daily_mean_temperature(pd.Series(range(len(hours)), hours))
    assert (means["2027-03-28"], pd.isna(means["2027-03-29"]), len(means)) == (11.0, True, 2)


def test_ten_minute_values_are_not_taken_for_hourly_ones():
    with pytest.raises(api.Refused, match="01:10, which is not a full hour"):
        api.daily_mean_temperature(pd.Series(3.3, pd.date_range("2027-01-01", periods=9, freq="10min", tz="UTC")))


def test_specific_and_adjusted_work():
    assert api.specific_work(9400, 3217.4) == 2.922
    assert api.adjusted_work(9400, 3217.4, 3500) == 10226


@pytest.mark.parametrize(
    ("values", "index", "said"),
    [
        ([278.15], ["2027-02-01"], "278.15 °C is not an air temperature"),
        ([1, 2], ["2027-02-01", "1.2.2027"], "more than one value for 2027-02-01"),
        ([1], ["2027-02-01 06:00"], "time of day"),
        ([1], [0], "must be a day"),
    ],
)
def test_what_cannot_be_daily_means_is_refused(values, index, said):
    with pytest.raises((api.Refused, api.WrongCall), match=said):
        api.equivalent_temperature(pd.Series(values, index))
