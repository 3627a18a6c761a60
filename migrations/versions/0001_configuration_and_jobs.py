"""Series, stations, calendars, the queue of changes, the job log and the reader's login."""

from alembic import op

revision = "0001"
down_revision = None


def upgrade() -> None:
    op.execute("""
        set local search_path = loadahead_private;

        create table station (
            id integer generated always as identity primary key,
            name text not null unique,
            latitude double precision,
            longitude double precision
        );

        -- A weighting of stations on one local clock. Series that share it share its derived weather.
        create table area (
            id integer generated always as identity primary key,
            definition jsonb not null,
            timezone text not null,
            issue_time time not null,
            grid_origin timestamptz not null,
            weighted_by_user boolean not null
        );

        create table area_station (
            area_id integer not null references area on delete cascade,
            region text not null,
            station_id integer not null references station,
            weight double precision,
            weight_series_id integer,
            primary key (area_id, region, station_id)
        );

        create table series (
            id integer generated always as identity primary key,
            name text not null unique,
            active boolean not null default true,
            timezone text not null,
            grid_origin timestamptz not null,
            interval_minutes integer not null,
            measured_minutes integer not null,
            issue_time time not null,
            load_delay interval not null,
            load_limit double precision,
            area_id integer references area,
            config jsonb not null,
            weekend smallint[] not null default '{5,6}',
            calendar_version text,
            thinned_before timestamptz,
            created_at timestamptz not null default now()
        );
        comment on column series.active is 'False once the configuration no longer lists it. Its data stay.';
        comment on column series.thinned_before is 'Nowcasts before this were pruned, so their scores are final.';

        create table series_part (
            total_id integer not null references series,
            part_id integer not null references series,
            primary key (total_id, part_id)
        );

        create table marked_day (
            series_id integer not null references series,
            date date not null,
            kind text not null check (kind in ('holiday', 'workday', 'event', 'outage')),
            name text not null,
            primary key (series_id, date, kind, name)
        );

        -- Writers say which span they touched; `features` and `score` take these notes and redo only that.
        create table change (
            topic text not null check (topic in ('load', 'weather', 'weather_forecast', 'area', 'score')),
            source_id integer not null,
            first_time timestamptz not null,
            last_time timestamptz not null
        );
        comment on column change.source_id is 'A series (load, score), a station (weather, weather_forecast) or area.';
        comment on column change.first_time is 'A reading''s time; for weather_forecast, an issue time.';
        create index on change (topic, source_id);

        create table job_run (
            id bigint generated always as identity primary key,
            job text not null,
            arguments text not null,
            started_at timestamptz not null default clock_timestamp(),
            finished_at timestamptz,
            status text not null default 'running' check (status in ('running', 'succeeded', 'failed')),
            message text
        );
        create index on job_run (started_at);

        create table reader_login (role text primary key, password text not null);
        comment on table reader_login is 'Kept so that `db url --reader` gives one URL every time. Not backed up.';
    """)
