"""A point has its customers over time, and can be found by address or meter while it has no supplier.

Nothing says since when a stored customer has been there, so they hold from the register's beginning.
"""

import sqlalchemy as sa
from alembic import op

revision = "0006"
down_revision = "0005"

_KEPT = "malo, name, first_name, company, household"


def upgrade() -> None:
    op.execute(f"CREATE TEMPORARY TABLE undated_customer AS SELECT {_KEPT} FROM customer")
    op.drop_table("customer")
    op.create_table(
        "customer",
        sa.Column("id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("malo", sa.String(), nullable=False),
        sa.Column("valid_from", sa.Date(), nullable=False),
        sa.Column("supplier", sa.String()),
        sa.Column("name", sa.String(), nullable=False),
        sa.Column("first_name", sa.String(), nullable=False),
        sa.Column("company", sa.Boolean(), nullable=False),
        sa.Column("household", sa.Boolean()),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_customer")),
        sa.UniqueConstraint("malo", "valid_from", name=op.f("uq_customer_malo_valid_from")),
    )
    op.execute(f"INSERT INTO customer (valid_from, {_KEPT}) SELECT '1900-01-01', {_KEPT} FROM undated_customer")
    op.drop_table("undated_customer")

    vacant = sa.text("supplier IS NULL")
    for name in ("postcode", "meter_number", "technical_resource"):
        op.create_index(f"ix_supply_vacant_{name}", "supply", [name], sqlite_where=vacant, postgresql_where=vacant)
