"""What the database joins into strings comes back as it was stored."""

from datetime import date

import numpy as np
import pytest
from sqlalchemy import BigInteger, Column, Date, MetaData, String, Table, insert

from adapter.settlement.store import fetching
from adapter.settlement.store.fetching import Fetcher

sample = Table(
    "sample",
    MetaData(),
    Column("id", BigInteger, primary_key=True),
    Column("malo", String),
    Column("day", Date),
    Column("wh", BigInteger),
    Column("one", String),
    Column("other", String),
)
ROWS = [
    (3, "0099", date(1, 1, 1), 0, "", None),
    (4, "98765432109", date(9999, 12, 31), None, 'ÿ, "a"\t\\t\n\x1f', ""),
    (5, "7", None, -1, None, "Süd"),
    (11, "8", date(2028, 2, 29), 123_456_789_012_345, "", None),
]


@pytest.mark.parametrize("malos", [None, ["98765432109", "0099", "8", "7", "8", "404"]])
def test_columns_come_back_aligned_whatever_they_hold(office, monkeypatch, malos):
    monkeypatch.setattr(fetching, "IDS_PER_CHUNK", 2)
    monkeypatch.setattr(fetching, "MALOS_PER_QUERY", 2)
    with office.operator.write() as work:
        sample.create(work.connection)
        work.connection.execute(insert(sample).values(ROWS))
        c, fetch, pairs, singles = sample.c, Fetcher(work.connection, sample), [], []
        fields = [fetch.numbers(c.id), fetch.numbers(c.malo), fetch.days(c.day), fetch.units(c.wh)]
        fields += [fetch.texts([c.one, c.other], pairs), fetch.texts([c.one], singles)]
        ids, *columns = map(np.concatenate, zip(*fetch.chunks(fields, malos=malos), strict=True))
        sample.drop(work.connection)
    malo, day, kwh, pair, single = (column[np.argsort(ids)].tolist() for column in columns)
    assert malo == [99, 98765432109, 7, 8]
    assert day == [1, date.max.toordinal(), 0, date(2028, 2, 29).toordinal()]
    np.testing.assert_equal(kwh, [0, np.nan, -0.001, 123_456_789_012.345])
    assert [pairs[number] for number in pair] == [row[4:] for row in ROWS] and len(pairs) == 3
    assert [singles[number] for number in single] == [row[4:5] for row in ROWS]
