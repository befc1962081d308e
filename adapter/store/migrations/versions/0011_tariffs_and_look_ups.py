"""A point has switching times and a § 14a module, and is found by address or meter. A partner has a web address."""

import sqlalchemy as sa
from alembic import op

revision = "0011"
down_revision = "0010"


def upgrade() -> None:
    op.add_column("partner", sa.Column("api_url", sa.String()))
    op.add_column("supply", sa.Column("switching_times", sa.String()))
    op.add_column("supply", sa.Column("fee_module", sa.String()))
    for name, columns in (("address", ["postcode", "street"]), ("meter", ["meter_number"])):
        known = sa.text(f"{columns[-1]} IS NOT NULL")
        op.create_index(f"ix_supply_{name}", "supply", columns, sqlite_where=known, postgresql_where=known)
