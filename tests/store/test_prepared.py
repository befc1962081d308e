from datetime import UTC, date, datetime
from decimal import Decimal

import pytest
from sqlalchemy import JSON, Boolean, Column, Date, MetaData, Table, bindparam, create_engine, insert, select, update

from adapter.store.base import Exact, Id, Instant
from adapter.store.prepared import Prepared

KINDS = {"at": Instant, "day": Date, "amount": Exact, "flag": Boolean, "data": JSON}
table = Table(
    "sample",
    MetaData(),
    Column("id", Id, primary_key=True),
    *(Column(name, kind) for name, kind in KINDS.items()),
)
FULL = {
    "at": datetime(2027, 1, 11, 8, tzinfo=UTC),
    "day": date(2027, 2, 1),
    "amount": Decimal("1.50"),
    "flag": True,
    "data": {"path": [["E_0622", 10]]},
}


@pytest.fixture
def connection():
    with create_engine("sqlite://").connect() as connection:
        table.create(connection)
        yield connection


@pytest.mark.parametrize("values", [FULL, dict.fromkeys(FULL), {"flag": False}])
def test_it_stores_and_reads_what_sqlalchemy_would(connection, values):
    connection.execute(insert(table), values)
    assert Prepared(insert(table)).insert(connection, values) == 2
    theirs, ours = connection.exec_driver_sql("SELECT * FROM sample").all()
    assert ours[1:] == theirs[1:]
    query = select(table).where(table.c.id > bindparam("after")).limit(5)
    assert Prepared(query).rows(connection, {"after": 0}) == list(map(list, connection.execute(query, {"after": 0})))


def test_an_update_changes_only_its_rows_and_misnamed_values_are_errors(connection):
    connection.execute(insert(table), FULL)
    change = Prepared(update(table).where(table.c.day == bindparam("on")))
    for day, flag in ((2, True), (1, False)):
        change.execute(connection, {"on": date(2027, 2, day), "flag": False})
        assert connection.scalar(select(table.c.flag)) is flag
    with pytest.raises(KeyError, match="on"):
        change.execute(connection, {"flag": False})
    with pytest.raises(TypeError, match="colour"):
        Prepared(select(table)).rows(connection, {"colour": 1})
