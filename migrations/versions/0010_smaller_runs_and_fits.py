"""Forecasts, fits and the current runs in less room; notes; adjustments that spare the past; and plainer names."""

from alembic import op

revision = "0010"
down_revision = "0009"


def upgrade() -> None:
    op.execute("""
        set local search_path = loadahead_private;

        alter table run rename memo to track_record;
        alter table series rename states_found to episodes_found;
        alter table turn rename to job_lock;
        alter index turn_pkey rename to job_lock_pkey;
        comment on table job_lock is 'Rows that exist only to be locked: see take_lock.';
        drop function if exists take_turn;
        alter view if exists standing_weather_verdict rename to current_weather_verdict;
        alter view if exists standing_interval rename to current_interval;

        alter table forecast
            add p05_real real, add p10_real real, add p25_real real, add p75_real real, add p90_real real,
            add p95_real real, add calendar_real real, add weather_real real, add recent_load_real real,
            add drivers_real real, add solar_real real;
        comment on table forecast is
            'Quantiles and causes are written to the real columns. Older rows keep theirs: see forecast_value.';
        -- New runs come last in these indexes, or last of their series, so full pages need no room to spare.
        alter index forecast_pkey set (fillfactor = 100);
        alter index run_pkey set (fillfactor = 100);
        alter index one_published_run set (fillfactor = 100);
        alter index run_series_id_ends_at_idx set (fillfactor = 100);
        -- So the facts of a run with a track record are compressed, and stay in its row.
        alter table run set (toast_tuple_target = 256), alter facts set storage main, alter fallback set storage main;

        alter table run
            add asked_weather text, add fit_setup text, add fit_trained_at timestamptz, add input_checksum bigint,
            add stand_in text, drop constraint one_run_an_issue;
        comment on column run.asked_weather is 'The weather that the job asked for, which its fit is tied to.';
        comment on column run.input_checksum is 'Of all that the model was given but the weather.';
        comment on column run.stand_in is 'The fallback model that answered, whose fit this is.';
        -- Published nowcasts are by far the most runs, and one_published_run holds them unique.
        create unique index one_run_an_issue on run (
            series_id, model, purpose, issued_at, backtest_id, temperature_shift, replaced_at, replaced_purpose
        ) nulls not distinct where not (published and kind = 'nowcast');

        create table kept_arrays (
            series_id integer not null references series,
            digest bytea not null,
            arrays bytea not null,
            primary key (series_id, digest)
        );
        comment on table kept_arrays is 'The arrays that refits hand on unchanged, in the safetensors format.';
        alter table kept_arrays alter arrays set storage external;
        alter table fit add kept_digest bytea, add foreign key (series_id, kept_digest) references kept_arrays;

        alter table area add bias_until date not null default '1900-01-01';
        comment on column area.bias_until is 'area_bias is worked out up to this date.';
        update area a set bias_until = b.date
        from (select area_id, max(date) as date from area_bias group by 1) as b
        where b.area_id = a.id;
    """)
    _split_current_runs()
    _add_self_checks()


def _add_self_checks() -> None:
    op.execute("""
        alter table run add notes jsonb;
        comment on column run.notes is 'Each is a cause, a severity and a text. fallback has the texts joined.';

        alter table adjustment add applies_from timestamptz, add applies_until timestamptz, add made_at timestamptz;
        update adjustment
        set applies_from = starts_at, applies_until = case when withdrawn_at is null then ends_at else starts_at end;
        alter table adjustment alter applies_from set not null, alter applies_until set not null;
        comment on column adjustment.applies_from is 'Its start, or else that of the interval in which it was made.';
        comment on column adjustment.applies_until is 'Its end, or else the start of the interval of its withdrawal.';
        comment on column adjustment.made_at is 'The time that stood for now: see adjusting_time.';

        alter table episode_entry
            add unsteady_until timestamptz, drop constraint episode_entry_state_check,
            add check (state in ('normal', 'faulty', 'off', 'shifted', 'unsure', 'withdrawn'));
        comment on column episode_entry.unsteady_until is 'The models leave out its readings up to this time.';
        -- Readings that a driver announced may have been taken for faults or shifts.
        insert into change (topic, source_id, first_time, last_time)
        select 'load', id, '1900-01-01Z', '2200-01-01Z' from series where config -> 'drivers' <> '[]';
    """)


def _split_current_runs() -> None:
    op.execute("""
        create table current_run (
            starts_at timestamptz not null,
            ends_at timestamptz not null,
            issued_at timestamptz not null,
            run_id bigint not null,
            series_id integer not null,
            role text not null check (role in ('latest', 'day_ahead'))
        );
        comment on table current_run is 'The published day-ahead run that readers get in each span of time.';
        insert into current_run (series_id, role, run_id, issued_at, starts_at, ends_at)
        select series_id, role, run_id, issued_at, lower(span), upper(span)
        from (
            select
                n.series_id, n.role, n.run_id, n.issued_at,
                unnest(range_agg(tstzrange(n.time, n.time + make_interval(mins => r.interval_minutes)))) as span
            from standing n
            join run r on r.id = n.run_id
            where n.role <> 'nowcast'
            group by 1, 2, 3, 4
        ) as spans;
        create index on current_run (series_id, role, ends_at);

        -- Each issue rewrites the newest rows. With room for that on their page, it leaves the index alone.
        create table current_nowcast (
            time timestamptz not null,
            issued_at timestamptz not null,
            run_id bigint not null,
            series_id integer not null,
            primary key (series_id, time)
        ) with (fillfactor = 80);
        comment on table current_nowcast is 'The published nowcast that readers get for each interval.';
        insert into current_nowcast (series_id, time, issued_at, run_id)
        select series_id, time, issued_at, run_id from standing where role = 'nowcast' order by series_id, time;

        -- Users' views may rest on ours, which so cannot be dropped. They are emptied until the upgrade replaces them.
        do $$
        declare
            reader regclass;
        begin
            for reader in
                select oid from pg_class
                where oid in (to_regclass('loadahead_private.current_interval'), to_regclass('loadahead.adjustments'))
            loop
                execute format('create or replace view %s as select %s where false', reader, (
                    select string_agg(
                        format('cast(null as %s) as %I', format_type(atttypid, atttypmod), attname), ', '
                        order by attnum
                    )
                    from pg_attribute
                    where attrelid = reader and attnum > 0
                ));
            end loop;
        end
        $$;
        drop table standing;
    """)
