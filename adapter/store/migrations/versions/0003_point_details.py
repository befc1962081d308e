"""A point has its own dated address, which leaves the customer's row, and knows its meter and its plant."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"

_ADDRESS = ("street", "house_number", "city")


def upgrade() -> None:
    for name in (*_ADDRESS, "voltage"):
        op.add_column("supply", sa.Column(name, sa.String()))
    op.add_column("supply", sa.Column("smart_meter", sa.Boolean(), nullable=False, server_default=sa.false()))
    for name in ("meter_number", "meter_type", "registers", "reading_interval"):
        op.add_column("supply", sa.Column(name, sa.String()))
    for name in ("plant_class", "sale_form", "payee", "remote_control"):
        op.add_column("supply", sa.Column(name, sa.String()))
    moved = ", ".join(f"{name} = NULLIF(customer.{name}, '')" for name in _ADDRESS)
    op.execute(f"UPDATE supply SET {moved} FROM customer WHERE customer.malo = supply.malo")
    for name in _ADDRESS:
        op.drop_column("customer", name)
