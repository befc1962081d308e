"""Series of the grid's balance, sent and received."""

import sqlalchemy as sa
from alembic import op

revision = "0007"
down_revision = "0006"


def upgrade() -> None:
    op.create_table(
        "balance_series",
        sa.Column("id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("zaehlpunkt", sa.String(), nullable=False),
        sa.Column("month", sa.Date(), nullable=False),
        sa.Column("version", sa.DateTime(), nullable=False),
        sa.Column("is_ours", sa.Boolean(), nullable=False),
        sa.Column("partner", sa.String(), nullable=False),
        sa.Column("number", sa.String(), nullable=True),
        sa.Column("energy_wh", sa.JSON(), nullable=False),
        sa.Column("verdict", sa.String(), nullable=True),
        sa.Column("code", sa.String(), nullable=True),
        sa.Column("data_status", sa.String(), nullable=True),
        sa.Column("status_at", sa.DateTime(), nullable=True),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_balance_series")),
        sa.UniqueConstraint(
            "zaehlpunkt", "month", "version", "is_ours", name=op.f("uq_balance_series_zaehlpunkt_month_version_is_ours")
        ),
    )
    op.create_index(op.f("ix_balance_series_month"), "balance_series", ["month"])
