"""A shadow home keeps its outgoing files, and never sends them."""

import sqlalchemy as sa
from alembic import op

revision = "0008"
down_revision = "0007"


def upgrade() -> None:
    op.add_column("outbox", sa.Column("withheld", sa.Boolean(), nullable=False, server_default=sa.false()))
    op.drop_index("ix_outbox_unsent", "outbox")
    op.create_index("ix_outbox_unsent", "outbox", ["sent_at", "withheld", "id"])
