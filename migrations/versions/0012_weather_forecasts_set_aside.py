"""Weather forecasts that are set aside."""

from alembic import op

revision = "0012"
down_revision = "0010"


def upgrade() -> None:
    op.execute("""
        set local search_path = loadahead_private;

        create table vintage_flag (
            station_id integer not null,
            issued_at timestamptz not null,
            daily boolean not null,
            flag text not null,
            blanks timestamptz[],
            degrees double precision,
            primary key (station_id, issued_at, daily)
        );
        comment on table vintage_flag is 'Weather forecasts kept from the models, judged by what was known at their issue.';
        comment on column vintage_flag.blanks is 'The times that are left out, with noon UTC for a date. Null for all.';
    """)
