"""What the previous system sent."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    _create(
        "previous_zaehlpunkt",
        _required("revision", sa.BigInteger()),
        _required("zaehlpunkt", sa.String()),
        _required("bilanzkreis", sa.String()),
        sa.Column("supplier", sa.String(), nullable=True),
        _required("series_type", sa.String()),
        _required("active_from", sa.Date()),
        _required("active_to", sa.Date()),
        _required("stated_at", sa.DateTime()),
    )
    _create(
        "previous_series",
        *_versioned(),
        _required("total_wh", sa.BigInteger()),
        _required("energy_wh", sa.LargeBinary()),
        indexed=("month",),
    )
    _create(
        "previous_list",
        *_versioned(),
        _required("part", sa.Integer()),
        _required("is_last", sa.Boolean()),
        _required("totals", sa.JSON()),
        indexed=("month",),
    )
    _create(
        "previous_entry",
        _required("list_id", sa.BigInteger()),
        _required("malo", sa.BigInteger()),
        _required("start_day", sa.Integer()),
        _required("end_day", sa.Integer()),
        _required("quantity_milli", sa.BigInteger()),
        _required("profile", sa.String()),
        indexed=("list_id", "malo"),
    )
    _create(
        "previous_schedule",
        _required("revision", sa.BigInteger()),
        _required("day", sa.Date()),
        _required("version", sa.Integer()),
        _required("digest", sa.String()),
        _required("flows", sa.JSON()),
        _required("power_kw", sa.LargeBinary()),
        indexed=("day",),
    )
    _create(
        "previous_quantity",
        _required("revision", sa.BigInteger()),
        *_supply(),
        _required("wh", sa.BigInteger()),
        _required("stated_at", sa.BigInteger()),
        indexed=("malo",),
    )
    _create(
        "previous_invoice",
        _required("revision", sa.BigInteger()),
        _required("number", sa.String()),
        *_supply(),
        sa.Column("cancels", sa.String(), nullable=True),
        indexed=("number", "malo", "cancels"),
    )


def _create(table: str, *columns: sa.Column[Any], indexed: tuple[str, ...] = ()) -> None:
    key = _required("id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"))
    op.create_table(table, key, *columns, sa.PrimaryKeyConstraint("id", name=op.f(f"pk_{table}")))
    for name in indexed:
        op.create_index(op.f(f"ix_{table}_{name}"), table, [name])


def _required(name: str, kind: sa.types.TypeEngine[Any]) -> sa.Column[Any]:
    return sa.Column(name, kind, nullable=False)


def _versioned() -> list[sa.Column[Any]]:
    return [
        _required("revision", sa.BigInteger()),
        _required("name", sa.String()),
        _required("month", sa.Date()),
        sa.Column("version", sa.DateTime(), nullable=True),
        _required("ranked_at", sa.DateTime()),
        _required("digest", sa.String()),
    ]


def _supply() -> list[sa.Column[Any]]:
    return [
        _required("malo", sa.BigInteger()),
        _required("supplier", sa.BigInteger()),
        _required("start_day", sa.Integer()),
        _required("end_day", sa.Integer()),
    ]
