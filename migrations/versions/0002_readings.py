"""Load and weather as they were given, with their revisions and flags."""

from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    # Each large table has `time` in its key, as a hypertable needs, and no foreign key, which would slow COPY.
    op.execute("""
        set local search_path = loadahead_private;

        create table load (
            time timestamptz not null,
            load double precision not null,
            series_id integer not null,
            primary key (series_id, time)
        );

        create table load_revision (
            series_id integer not null,
            time timestamptz not null,
            load double precision not null,
            replaced_at timestamptz not null default now()
        );
        create index on load_revision (series_id, time);

        -- The load of totals that have no readings of their own.
        create table load_sum (
            time timestamptz not null,
            load double precision not null,
            series_id integer not null,
            primary key (series_id, time)
        );

        create table load_flag (
            series_id integer not null,
            time timestamptz not null,
            flag text not null,
            known_at timestamptz not null,
            primary key (series_id, time)
        );
        comment on table load_flag is 'Readings kept from the models. A user''s own rejection is the flag rejected.';
        comment on column load_flag.known_at is 'The end of the last reading that the verdict rests on.';

        create table load_day (
            series_id integer not null,
            day timestamptz not null,
            low double precision not null,
            high double precision not null,
            largest_jump double precision not null,
            mean_jump double precision not null,
            resolution double precision,
            repeat_share double precision not null,
            primary key (series_id, day)
        );
        comment on table load_day is 'How the load moved on each UTC day, which is what later days are judged by.';

        create table load_verdict (
            series_id integer not null,
            time timestamptz not null,
            accepted boolean not null,
            load double precision not null,
            note text,
            primary key (series_id, time)
        );
        comment on table load_verdict is 'A user''s word on a reading. It holds while the reading has this value.';

        create table weather (
            station_id integer not null,
            time timestamptz not null,
            temperature double precision,
            humidity double precision,
            wind_speed double precision,
            cloud_cover double precision,
            radiation double precision,
            primary key (station_id, time)
        );

        create table weather_revision (like weather, replaced_at timestamptz not null default now());
        create index on weather_revision (station_id, time);

        create table weather_flag (
            station_id integer not null,
            time timestamptz not null,
            variables text[] not null,
            primary key (station_id, time)
        );
        comment on table weather_flag is 'Values kept from the models, judged without any later reading.';

        create table weather_verdict (
            station_id integer not null,
            time timestamptz not null,
            variable text not null,
            accepted boolean not null,
            value double precision not null,
            note text,
            primary key (station_id, time, variable)
        );
        comment on table weather_verdict is 'A user''s word on a value. It holds while the variable has this value.';

        create table weather_forecast (
            like weather,
            issued_at timestamptz not null,
            primary key (station_id, issued_at, time)
        );

        create table weather_forecast_daily (
            station_id integer not null,
            issued_at timestamptz not null,
            date date not null,
            temperature_min double precision not null,
            temperature_max double precision not null,
            primary key (station_id, issued_at, date)
        );

        create table weather_forecast_revision (like weather_forecast, replaced_at timestamptz not null default now());
        create table weather_forecast_daily_revision (
            like weather_forecast_daily,
            replaced_at timestamptz not null default now()
        );
    """)
