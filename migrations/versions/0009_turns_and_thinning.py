"""Locks that only jobs can take, and what `prune` leaves of old nowcast scores and weather forecasts."""

from alembic import op

revision = "0009"
down_revision = "0008"


def upgrade() -> None:
    op.execute("""
        set local search_path = loadahead_private;

        create table turn (name text not null, subject integer not null, primary key (name, subject));
        comment on table turn is 'Rows that exist only to be locked: see take_turn.';

        -- Each issue rewrites most rows of a page. With room for them there, that leaves the index alone.
        alter table standing set (fillfactor = 45);

        alter table backtest add lock_key integer not null default floor(random() * 2147483647);
        comment on column backtest.lock_key is 'Of the advisory lock that its job holds. Nobody can take it first.';

        create table score_summary (
            series_id integer not null,
            date date not null,
            model text not null,
            weather text not null,
            lead_minutes integer not null,
            measures measures not null
        );
        comment on table score_summary is 'The daily accuracy of live nowcasts whose single errors were pruned.';
        create index on score_summary (series_id, date);

        alter table station add thinned_before timestamptz, add thinned_at timestamptz;
        comment on column station.thinned_before is 'Forecasts issued until then were pruned, as of thinned_at.';

        alter table import add displaced_others boolean not null default false;
        comment on column import.displaced_others is 'Other imports'' forecasts were pruned because this one''s stay.';
    """)
