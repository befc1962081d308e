"""What accounting needs: debtor numbers, days of payment, and which booking file holds an invoice."""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    op.add_column("partner", sa.Column("debtor_number", sa.String(), nullable=True))
    op.add_column("invoice", sa.Column("paid_on", sa.Date(), nullable=True))
    op.add_column("invoice", sa.Column("booking", sa.Integer(), nullable=True))
    op.create_table(
        "booking",
        sa.Column("number", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("created_at", sa.DateTime(), nullable=False),
        sa.Column("invoices", sa.Integer(), nullable=False),
        sa.Column("gross_cents", sa.BigInteger(), nullable=False),
        sa.Column("path", sa.String(), nullable=True),
        sa.PrimaryKeyConstraint("number", name=op.f("pk_booking")),
    )
