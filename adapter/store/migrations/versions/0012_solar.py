"""A plant has an energy source, and solar plants follow a reference plant's curve."""

import sqlalchemy as sa
from alembic import op

revision = "0012"
down_revision = "0011"


def upgrade() -> None:
    op.add_column("supply", sa.Column("energy_source", sa.String()))
    op.create_table(
        "reference_curve",
        sa.Column("id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("revision", sa.BigInteger(), nullable=False),
        sa.Column("day", sa.Date(), nullable=False),
        sa.Column("kw_per_kw", sa.LargeBinary(), nullable=False),
        sa.PrimaryKeyConstraint("id", name="pk_reference_curve"),
    )
    op.create_index("ix_reference_curve_day", "reference_curve", ["day"])
