"""The previous system's deactivations, the answers that it got, and the names in its schedules."""

import sqlalchemy as sa
from alembic import op

revision = "0014"
down_revision = "0013"


def upgrade() -> None:
    op.add_column("previous_schedule", sa.Column("identity", sa.String()))
    op.add_column("previous_schedule", sa.Column("series", sa.JSON()))
    op.create_table(
        "previous_deactivation",
        sa.Column("id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("revision", sa.BigInteger(), nullable=False),
        sa.Column("zaehlpunkt", sa.String(), nullable=False),
        sa.Column("end_day", sa.Integer(), nullable=False),
        sa.Column("stated_at", sa.BigInteger(), nullable=False),
        sa.PrimaryKeyConstraint("id", name="pk_previous_deactivation"),
    )
    op.create_table(
        "previous_answer",
        sa.Column("id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("revision", sa.BigInteger(), nullable=False),
        sa.Column("subject", sa.String(), nullable=False),
        sa.Column("is_refusal", sa.Boolean(), nullable=False),
        sa.PrimaryKeyConstraint("id", name="pk_previous_answer"),
    )
    op.create_index("ix_previous_answer_subject", "previous_answer", ["subject"])
