"""Trained models, forecasts and their errors."""

from alembic import op

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    op.execute("""
        set local search_path = loadahead_private;

        create table fit (
            id bigint generated always as identity primary key,
            series_id integer not null references series,
            model text not null,
            trained_at timestamptz not null,
            rebuilt_at timestamptz not null,
            created_at timestamptz not null default clock_timestamp(),
            setup text not null,
            format_version integer not null,
            facts jsonb not null,
            arrays bytea not null,
            unique (series_id, model, trained_at, setup)
        );
        comment on column fit.trained_at is 'The data cut-off. No earlier issue may use this fit.';
        comment on column fit.setup is 'A digest of the settings it was trained under.';
        comment on column fit.arrays is 'In the safetensors format.';
        -- Weights hardly compress, and trying costs time.
        alter table fit alter arrays set storage external;

        create table backtest (
            id integer generated always as identity primary key,
            name text unique,
            created_at timestamptz not null default clock_timestamp()
        );
        comment on column backtest.name is 'Null until the replay is complete, which hides it from every view.';

        create table run (
            id bigint generated always as identity primary key,
            series_id integer not null references series,
            model text not null,
            kind text not null check (kind in ('day-ahead', 'nowcast')),
            purpose text not null
                check (purpose in ('live', 'backtest', 'imported', 'warm_up', 'hindsight', 'what_if', 'unreconciled')),
            backtest_id integer references backtest,
            issued_at timestamptz not null,
            created_at timestamptz not null default clock_timestamp(),
            starts_at timestamptz not null,
            ends_at timestamptz not null,
            interval_minutes integer not null,
            weather text not null check (weather in ('calibrated', 'forecast', 'observed', 'normal', 'none')),
            temperature_shift double precision not null default 0,
            published boolean not null default false,
            late boolean not null default false,
            fallback text,
            facts jsonb,
            memo bytea,
            unique nulls not distinct (series_id, model, purpose, issued_at, backtest_id, temperature_shift)
        );
        comment on column run.ends_at is 'The end of the last interval.';
        create unique index one_published_run on run (series_id, kind, issued_at) where published;
        comment on index one_published_run is 'An issue is published once, whichever model comes first in the list.';
        create index on run (series_id, ends_at);
        create index on run (backtest_id) where backtest_id is not null;

        create table forecast (
            run_id bigint not null,
            time timestamptz not null,
            load double precision not null,
            p05 double precision,
            p10 double precision,
            p25 double precision,
            p75 double precision,
            p90 double precision,
            p95 double precision,
            calendar double precision,
            weather double precision,
            recent_load double precision,
            primary key (run_id, time)
        );

        -- Which run answers for each interval, so that reading the latest forecast costs the same however
        -- many vintages have piled up.
        create table standing (
            time timestamptz not null,
            issued_at timestamptz not null,
            run_id bigint not null,
            series_id integer not null,
            role text not null check (role in ('latest', 'day_ahead', 'nowcast')),
            primary key (series_id, role, time)
        );

        create type scored_point as (
            error double precision,
            actual double precision,
            naive_error double precision,
            pinball double precision,
            inside_80 double precision,
            peak_ape double precision,
            nadir_ape double precision
        );

        create type measures as (
            samples bigint,
            mae double precision,
            rmse double precision,
            mape double precision,
            wape double precision,
            bias double precision,
            max_ape double precision,
            peak_ape double precision,
            nadir_ape double precision,
            coverage_80 double precision,
            pinball double precision,
            p95_ape double precision,
            skill double precision
        );

        -- A local day's errors as parallel arrays: per day-ahead run, or per lead for nowcasts.
        -- They are a fifth the size of the forecast rows, and outlive them.
        create table score_day (
            series_id integer not null,
            date date not null,
            model text not null,
            kind text not null,
            backtest_id integer,
            imported boolean not null,
            weather text not null,
            interval_minutes integer not null,
            lead_days integer,
            lead_minutes integer,
            issued_at timestamptz,
            peak_minute smallint,
            peak_ape double precision,
            nadir_minute smallint,
            nadir_ape double precision,
            minutes smallint[] not null,
            errors real[] not null,
            actuals real[] not null,
            naive_errors real[] not null,
            pinballs real[] not null,
            inside_80 boolean[] not null
        );
        comment on column score_day.minutes is 'Minutes elapsed since local midnight.';
        create index on score_day (series_id, date);
        create index on score_day (backtest_id) where backtest_id is not null;

        create table score_month (
            series_id integer not null,
            month date not null,
            model text not null,
            kind text not null,
            backtest_id integer,
            weather text not null,
            lead_days integer,
            lead_minutes integer,
            measures measures not null
        );
        create index on score_month (series_id, month);
    """)
