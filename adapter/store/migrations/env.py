"""Alembic's entry point. `adapter.store.schema` hands it a connection within a transaction."""

from alembic import context

from adapter.store.schema import all_tables
from adapter.store.search_index import is_ours

context.configure(
    connection=context.config.attributes["connection"],
    target_metadata=all_tables(),
    render_as_batch=True,
    include_name=is_ours,
)
context.run_migrations()
