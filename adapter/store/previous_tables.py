"""The tables of what the operator's previous system sent. `previous.Previous` reads and writes them."""

from typing import Any

from sqlalchemy import JSON, BigInteger, Boolean, Column, Date, Integer, LargeBinary, String, Table

from adapter.store.base import Id, Instant, metadata


def _table(name: str, *columns: Column[Any]) -> Table:
    return Table(
        name, metadata, Column("id", Id, primary_key=True), Column("revision", BigInteger, nullable=False), *columns
    )


def _versioned(name: str, *columns: Column[Any]) -> Table:
    return _table(
        name,
        Column("name", String, nullable=False),
        Column("month", Date, nullable=False, index=True),
        Column("version", Instant),  # null in a table that gives none
        Column("ranked_at", Instant, nullable=False),  # the version, or else the time of the import
        Column("digest", String, nullable=False),
        *columns,
    )


previous_zaehlpunkt = _table(
    "previous_zaehlpunkt",
    Column("zaehlpunkt", String, nullable=False),
    Column("bilanzkreis", String, nullable=False),
    Column("supplier", String),
    Column("series_type", String, nullable=False),
    Column("active_from", Date, nullable=False),
    Column("active_to", Date, nullable=False),
    Column("stated_at", Instant, nullable=False),
)
previous_deactivation = _table(
    "previous_deactivation",
    Column("zaehlpunkt", String, nullable=False),
    Column("end_day", Integer, nullable=False),
    Column("stated_at", BigInteger, nullable=False),
)
previous_answer = _table(
    "previous_answer",
    Column("subject", String, nullable=False, index=True),
    Column("is_refusal", Boolean, nullable=False),
)
previous_statement = _table(
    "previous_statement",
    Column("malo", String, nullable=False, index=True),
    Column("stated_at", BigInteger, nullable=False),
)
previous_series = _versioned(
    "previous_series", Column("total_wh", BigInteger, nullable=False), Column("energy_wh", LargeBinary, nullable=False)
)
previous_list = _versioned(
    "previous_list",
    Column("part", Integer, nullable=False),
    Column("is_last", Boolean, nullable=False),
    Column("totals", JSON, nullable=False),
)
previous_entry = Table(
    "previous_entry",
    metadata,
    Column("id", Id, primary_key=True),
    Column("list_id", BigInteger, nullable=False, index=True),
    Column("malo", BigInteger, nullable=False, index=True),
    Column("start_day", Integer, nullable=False),
    Column("end_day", Integer, nullable=False),
    Column("quantity_milli", BigInteger, nullable=False),
    Column("profile", String, nullable=False),
)
previous_schedule = _table(
    "previous_schedule",
    Column("day", Date, nullable=False, index=True),
    Column("version", Integer, nullable=False),
    Column("digest", String, nullable=False),
    Column("flows", JSON, nullable=False),
    Column("power_kw", LargeBinary, nullable=False),
    Column("identity", String),  # this and the next are null for a table
    Column("series", JSON),
)
previous_quantity = _table(
    "previous_quantity",
    Column("malo", BigInteger, nullable=False, index=True),
    Column("supplier", BigInteger, nullable=False),
    Column("start_day", Integer, nullable=False),
    Column("end_day", Integer, nullable=False),
    Column("wh", BigInteger, nullable=False),
    Column("stated_at", BigInteger, nullable=False),
)
previous_invoice = _table(
    "previous_invoice",
    Column("number", String, nullable=False, index=True),
    Column("malo", BigInteger, nullable=False, index=True),
    Column("supplier", BigInteger, nullable=False),
    Column("start_day", Integer, nullable=False),
    Column("end_day", Integer, nullable=False),
    Column("cancels", String, index=True),
)
