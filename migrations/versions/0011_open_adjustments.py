"""Adjustments that are not committed yet, which a forecast need not wait for."""

from alembic import op

revision = "0011"
down_revision = "0010"


def upgrade() -> None:
    op.execute("""
        set local search_path = loadahead_private;

        create table open_adjustment (
            tied integer[] not null,
            first_time timestamptz not null,
            end_time timestamptz not null,
            newest_run bigint not null
        );
        comment on table open_adjustment is 'A row lasts until its transaction commits: see adjust_span.';
        drop function if exists lock_adjustments;
    """)
