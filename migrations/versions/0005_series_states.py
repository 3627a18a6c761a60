"""The new configuration keys, and the state of each series over time."""

from alembic import op

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    op.execute("""
        set local search_path = loadahead_private;

        -- With their defaults filled in, applying an unchanged file still changes nothing.
        update series set config = config || jsonb_build_object(
            'updates', '[]'::jsonb, 'starts', null, 'ends', null, 'changes', '[]'::jsonb, 'drivers', '[]'::jsonb,
            'alert_chance', null
        );
        -- Calendars are made again, now with Ramadan.
        update series set calendar_version = null;
        alter table station add weather_models text[] not null default '{}', add active boolean not null default true;

        alter table series add states_found boolean not null default false;
        comment on column series.states_found is 'False until its whole history has been searched for episodes.';
        alter table series_part add joined_later boolean not null default false;
        comment on column series_part.joined_later is 'Added to a total with a past, so zero until its first reading.';
        alter table weather_flag add stuck boolean not null default false;

        create table episode_entry (
            series_id integer not null references series,
            state text not null check (state in ('normal', 'faulty', 'off', 'shifted', 'unsure')),
            starts_at timestamptz not null,
            known_at timestamptz not null,
            ends_at timestamptz,
            factor double precision not null,
            added double precision not null,
            fault text,
            zero_below double precision not null,
            declaration integer not null,
            name text
        );
        create index on episode_entry (series_id, known_at);
        comment on table episode_entry is 'What was believed of a fault, a time off or a shift, from known_at on.';

        create table load_estimate (
            series_id integer not null,
            time timestamptz not null,
            known_at timestamptz not null,
            load double precision,
            doubted_parts integer[] not null,
            primary key (series_id, time, known_at)
        );
        comment on table load_estimate is 'What the models take for a sum while some of its parts are in doubt.';

        create table model_load_day (
            series_id integer not null,
            day timestamptz not null,
            hours real[] not null,
            primary key (series_id, day)
        );
        comment on table model_load_day is
            'The hourly load of each UTC day as the models last saw it, by which a correction is noticed.';

        insert into model_load_day (series_id, day, hours)
        with hours as (
            select series_id, date_bin('1 hour', time, '2000-01-01Z') as time, avg(load) as load
            from (select series_id, time, load from load union all select series_id, time, load from load_sum) as l
            where not exists (select from load_flag f where (f.series_id, f.time) = (l.series_id, l.time))
            group by 1, 2
        )
        select d.series_id, d.day, array_agg(coalesce(round(h.load * 1e9) / 1e9, 'NaN') order by n)
        from (select distinct series_id, date_bin('24 hours', time, '2000-01-01Z') as day from hours) as d
        cross join generate_series(0, 23) as n
        left join hours h on h.series_id = d.series_id and h.time = d.day + n * interval '1 hour'
        group by 1, 2;
    """)
