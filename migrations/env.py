"""Alembic's entry point. `loadahead db upgrade` hands it a connection with an open transaction."""

from alembic import context

context.configure(connection=context.config.attributes["connection"], version_table_schema="loadahead_private")
with context.begin_transaction():
    context.run_migrations()
