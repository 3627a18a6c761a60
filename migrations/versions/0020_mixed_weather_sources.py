"""Flags, system forecasts and biases for each source of weather forecasts, and the sources' weights."""

from alembic import op

from loadahead.database.columnstore import without_columnstore

revision = "0020"
down_revision = "0019"


def upgrade() -> None:
    with without_columnstore("area_forecast", "area_id, source_id", "time, issued_at"):
        _add_source("area_forecast", "area_id, source_id, issued_at, time")
        op.execute("alter table area_forecast add temperature_spread real")
    with without_columnstore("area_bias", "area_id", "date, source_id, lead_days, hour"):
        _add_source("area_bias", "area_id, date, source_id, lead_days, hour")
    _add_source("vintage_flag", "station_id, source_id, issued_at, daily")
    _add_source("weather_verdict", "station_id, time, variable, source_id")
    op.execute("""
        comment on column weather_verdict.source_id is 'For the variable forecast. It is 1 for observations.';

        create table area_source (
            area_id integer not null references area on delete cascade,
            source_id integer not null,
            issued_at timestamptz not null,
            lead_days smallint not null,
            hours integer not null,
            raw_mae double precision,
            mae double precision,
            bias double precision,
            weight double precision not null,
            mix_mae double precision,
            mae_without double precision,
            primary key (area_id, issued_at, source_id, lead_days)
        );
        comment on table area_source is 'What weather_sources shows for an area with several. No forecast reads it.';

        alter table area add weights_outdated boolean not null default false;
        comment on column area.weights_outdated is 'area_source is to be worked out again.';

        -- Other sources than the first were derived as one until now.
        insert into change (topic, source_id, first_time, last_time)
        select 'weather_forecast', id, '1900-01-01Z', '2200-01-01Z'
        from station
        where (select count(*) from weather_source) > 1;
    """)
    _drop_vintage_opening()
    _add_argument_to_overrule_weather()


def _add_source(table: str, key: str) -> None:
    op.execute(f"""
        alter table {table} add source_id integer not null default 1;
        alter table {table} drop constraint {table}_pkey;
        alter table {table} add primary key ({key});
    """)


def _drop_vintage_opening() -> None:
    """It gains an argument. Users' views may rest on data_quality, so that is emptied until it is defined again."""
    op.execute("""
        do $$
        begin
            if to_regproc('vintage_opening') is not null then
                create or replace view loadahead.data_quality as
                select
                    null::text as series, null::text as station, null::text as variable, null::text as flag,
                    null::timestamptz as time, null::timestamp as local_time, null::timestamptz as ends_at,
                    null::double precision as value, null::text as note;
                drop view if exists current_vintage_verdict;
                drop function vintage_opening;
            end if;
        end
        $$;
    """)


def _add_argument_to_overrule_weather() -> None:
    """A second function of that name would make calls and grants ambiguous, so the first one goes.

    The new one gets its grants here, and its body with the other functions.
    """
    op.execute("""
        do $migration$
        declare
            old regprocedure :=
                to_regprocedure('loadahead.overrule_weather(text, text, text, timestamptz, timestamptz, text)');
            grants text;
        begin
            if old is null then
                return;
            end if;
            select string_agg(
                'grant execute on function loadahead.overrule_weather to ' || a.grantee::regrole
                    || case when a.is_grantable then ' with grant option' else '' end,
                ';'
            )
            into grants
            from pg_proc p, aclexplode(p.proacl) as a
            where p.oid = old and a.grantee <> 0;

            execute format('alter function %s rename to overrule_weather_of_one_source', old);
            create function loadahead.overrule_weather(
                station_name text, variable_name text, verdict text, first_time timestamptz,
                last_time timestamptz default null, note text default null, source_name text default null
            ) returns bigint language plpgsql as 'begin end';
            execute coalesce(grants, '');

            begin
                drop function loadahead.overrule_weather_of_one_source;
            exception when dependent_objects_still_exist then
                -- A user's view or function is bound to it, and goes on working.
                create or replace function loadahead.overrule_weather_of_one_source(
                    station_name text, variable_name text, verdict text, first_time timestamptz,
                    last_time timestamptz default null, note text default null
                ) returns bigint language sql as 'select loadahead.overrule_weather($1, $2, $3, $4, $5, $6)';
            end;
        end
        $migration$;
    """)
