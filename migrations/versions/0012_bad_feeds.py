"""Weather forecasts that are set aside, and the means of load that is logged on change."""

from alembic import op

revision = "0012"
down_revision = "0011"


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
        comment on table vintage_flag is 'Weather forecasts kept from the models, by what was known at their issue.';
        comment on column vintage_flag.blanks is 'The times that are left out, with noon UTC for a date. Null for all.';

        create table load_held (
            time timestamptz not null,
            load double precision,
            seconds double precision,
            series_id integer not null,
            ahead boolean not null,
            primary key (series_id, time)
        );
        comment on table load_held is 'Where a logger wrote only on change: a row for each interval and each reading.';
        comment on column load_held.load is 'The mean over time of the interval that starts here, if one does.';
        comment on column load_held.seconds is 'How long the reading of this time holds within its interval.';
        comment on column load_held.ahead is 'It lies after the newest reading, and counts once its time has come.';

        -- The series whose newest readings are uneven get their means from the next job.
        insert into change (topic, source_id, first_time, last_time)
        select 'load', s.id, '1900-01-01Z', '2200-01-01Z'
        from series s
        where (
            select count(*) filter (where spacing > 1.25 * earlier or earlier > 1.25 * spacing) > 25
            from (
                select
                    time - lag(time) over by_time as spacing,
                    lag(time) over by_time - lag(time, 2) over by_time as earlier
                from (select time from load where series_id = s.id order by time desc limit 500) as newest
                window by_time as (order by time)
            ) as spacings
        );
    """)
