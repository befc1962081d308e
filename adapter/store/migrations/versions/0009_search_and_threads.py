"""The search's text indexes; what a message answers; receipts; and files that were sent again.

Stored points enter the search's backlog. Stored messages keep their content, but get no links to their answers.
"""

import sqlalchemy as sa
from alembic import op

revision = "0009"
down_revision = "0008"

_ID = sa.BigInteger().with_variant(sa.Integer(), "sqlite")


def upgrade() -> None:
    op.create_index("ix_audit_at", "audit", ["at"])
    op.add_column("outbox", sa.Column("copy_of", sa.BigInteger()))
    op.add_column("journal", sa.Column("refers_to", sa.String()))
    for table, name in (("outbox", "copy_of"), ("journal", "refers_to")):
        is_set = sa.text(f"{name} IS NOT NULL")
        op.create_index(f"ix_{table}_{name}", table, [name], sqlite_where=is_set, postgresql_where=is_set)
    _create(
        "receipt",
        sa.Column("at", sa.DateTime(), nullable=False),
        *_texts("partner", "message_type"),
        sa.Column("accepted", sa.Boolean(), nullable=False),
        *_texts("about_file"),
        sa.Column("about_number", sa.String()),
        sa.Column("inbox_id", sa.BigInteger()),
        sa.Column("outbox_id", sa.BigInteger()),
    )
    for name in ("about_file", "inbox_id", "outbox_id"):
        op.create_index(f"ix_receipt_{name}", "receipt", [name])

    unique = sa.UniqueConstraint("malo", name=op.f("uq_point_words_malo"))
    _create("point_words", *_texts("malo", "address", "words"), unique)
    op.create_index("ix_point_words_address", "point_words", ["address", "malo"])
    _create("row_words", *_texts("source"), sa.Column("row_id", sa.BigInteger(), nullable=False), *_texts("words"))
    _create("search_backlog", *_texts("malos"))
    is_sqlite = op.get_bind().dialect.name == "sqlite"
    for table in ("point_words", "row_words"):
        (_index_by_fts5 if is_sqlite else _index_by_pg_trgm)(table)
    joined = "group_concat(malo, ' ')" if is_sqlite else "string_agg(malo, ' ')"
    numbered = "SELECT malo, row_number() OVER (ORDER BY malo) / 5000 AS batch FROM supply GROUP BY malo"
    op.execute(f"INSERT INTO search_backlog (malos) SELECT {joined} FROM ({numbered}) AS points GROUP BY batch")


def _create(name: str, *parts: sa.schema.SchemaItem) -> None:
    key = sa.PrimaryKeyConstraint("id", name=op.f(f"pk_{name}"))
    op.create_table(name, sa.Column("id", _ID, nullable=False), *parts, key)


def _texts(*names: str) -> list[sa.Column[str]]:
    return [sa.Column(name, sa.String(), nullable=False) for name in names]


def _index_by_fts5(table: str) -> None:
    index = f"{table}_trigrams"
    options = f"content={table}, content_rowid=id, tokenize='trigram case_sensitive 1', detail=none, columnsize=0"
    op.execute(f"CREATE VIRTUAL TABLE {index} USING fts5(words, {options})")
    added = f"INSERT INTO {index} (rowid, words) VALUES (new.id, new.words)"
    removed = f"INSERT INTO {index} ({index}, rowid, words) VALUES ('delete', old.id, old.words)"
    op.execute(f"CREATE TRIGGER {index}_add AFTER INSERT ON {table} BEGIN {added}; END")
    op.execute(f"CREATE TRIGGER {index}_remove AFTER DELETE ON {table} BEGIN {removed}; END")


def _index_by_pg_trgm(table: str) -> None:
    """Where the extension cannot be had, the search reads the table: slower, and as right."""
    op.execute(
        f"""DO $$ BEGIN
            CREATE EXTENSION IF NOT EXISTS pg_trgm;
            CREATE INDEX {table}_trigrams ON {table} USING gin (words gin_trgm_ops);
        EXCEPTION WHEN insufficient_privilege OR undefined_file OR feature_not_supported OR undefined_object THEN NULL;
        END $$"""
    )
