-- Like a file's, the readings are compared with the stored ones a week at a time: see `nearby` in ingest/imports.sql.
create or replace function loadahead.store_load(
    series_name text, times timestamptz[], loads double precision[], force boolean default false,
    provisional boolean default false, out new bigint, out revised bigint, out unchanged bigint, out empty bigint
)
language plpgsql security definer set search_path = pg_catalog, pg_temp set enable_nestloop = off set jit = off
as $$
declare
    of_series integer := loadahead_private.series_to_write(series_name);
    clash timestamptz;
    sizes record;
    of_import integer;
    tally record;
    is_estimate boolean := provisional is true;
    wanted timestamptz[];
    settled timestamptz[] := '{}';
    retired bigint;
begin
    if cardinality(times) is distinct from cardinality(loads) then
        raise invalid_parameter_value using message = 'Pass as many loads as times';
    end if;
    perform loadahead_private.check_reading(g.time, g.load) from unnest(times, loads) as g (time, load);
    perform loadahead_private.check_not_future(max(g.time), force)
    from unnest(times, loads) as g (time, load)
    where g.load <> 'NaN';
    select g.time into clash
    from unnest(times, loads) as g (time, load)
    where g.load <> 'NaN'
    group by g.time
    having min(g.load) <> max(g.load)
    limit 1;
    if found then
        raise invalid_parameter_value using message = format('%s is given two different loads', clash);
    end if;

    -- The same test as for a file, in ingest/plausibility/sizes.py.
    with given as (
        select count(*) as readings, percentile_cont(array[0.5, 0.9]) within group (order by abs(g.load)) as size
        from unnest(loads) as g (load)
        where g.load not in (0, 'NaN')
    ),
    history as (
        select percentile_cont(array[0.1, 0.5, 0.9]) within group (order by abs(n.load)) as size
        from (
            (
                select l.load from loadahead_private.load l
                where l.series_id = of_series and l.time < times[1] order by l.time desc limit 500
            )
            union all
            (
                select l.load from loadahead_private.load l
                where l.series_id = of_series and l.time >= times[1] order by l.time limit 500
            )
        ) n
        where n.load <> 0
    )
    select g.size[1] as given, h.size[2] as history into sizes
    from given g, history h
    where g.size[1] > greatest(100 * h.size[2], 2 * h.size[3]) and h.size is not null
        or g.readings >= 3 and 100 * g.size[1] < h.size[2] and 2 * g.size[2] < h.size[1]
        or h.size is null and g.size[1] > 3e6;
    if found and force is not true then
        raise invalid_parameter_value using message = format(
            'The load of %s is about %s MW and its history %s, so the unit is probably wrong. '
            'Pass MW, or force => true',
            series_name, sizes.given, coalesce('about ' || sizes.history || ' MW', 'is empty')
        );
    end if;

    of_import := loadahead_private.open_import('store_load');
    perform loadahead_private.allow_decompression();
    wanted := array(select g.time from unnest(times, loads) as g (time, load) where g.load <> 'NaN');
    if is_estimate then
        settled := array(select loadahead_private.settled_times(of_series, wanted));
        wanted := array(select unnest(wanted) except select unnest(settled));
    end if;
    retired := loadahead_private.retire_estimates(of_series, wanted, is_estimate, of_import);
    with given as (
        select distinct g.time, g.load
        from unnest(times, loads) as g (time, load)
        where g.load <> 'NaN' and g.time not in (select unnest(settled))
    ),
    nearby as materialized (
        select l.*
        from (
            select min(g.time), max(g.time) from given g group by date_bin('7 days', g.time, timestamptz 'epoch')
        ) as weeks (first_time, last_time)
        cross join lateral (
            select s.time, s.load, s.provisional, s.import_id from loadahead_private.load s
            where s.series_id = of_series and s.time between weeks.first_time and weeks.last_time
            offset 0
        ) l
    ),
    compared as (
        select
            g.time, g.load, l.load as old_load, l.provisional as old_provisional, l.import_id as old_import,
            g.load is not distinct from l.load and (l.provisional is true) = is_estimate as same
        from given g
        left join nearby l on l.time = g.time
    ),
    changed as (
        select * from compared c where not c.same
    ),
    kept as (
        insert into loadahead_private.load_revision (series_id, time, load, provisional, import_id, replaced_by)
        select of_series, c.time, c.old_load, c.old_provisional, c.old_import, of_import
        from changed c
        where c.old_load is not null
    ),
    written as (
        insert into loadahead_private.load (series_id, time, load, provisional, import_id)
        select of_series, c.time, c.load, nullif(is_estimate, false), of_import from changed c
        on conflict (series_id, time) do update
        set load = excluded.load, provisional = excluded.provisional, import_id = excluded.import_id
    ),
    noted as (
        insert into loadahead_private.change (topic, source_id, first_time, last_time)
        select 'load', of_series, min(c.time), max(c.time) from changed c having count(*) > 0
    )
    select
        count(*) - count(c.old_load) as added, count(c.old_load) as overlapped,
        count(*) filter (where c.same) as same, count(c.old_load) filter (where c.old_provisional is null) as final,
        -- The same margin as for a file, in ingest/storing/tables.py.
        count(*) filter (where abs(c.load - c.old_load) > 0.15 * abs(c.old_load) and c.old_provisional is null) as far,
        min(c.time) as earliest, max(c.time) as latest,
        min(c.old_import) filter (where c.same) as first_repeated,
        max(c.old_import) filter (where c.same) as last_repeated
    into tally
    from compared c;
    select tally.added, tally.overlapped - tally.same, tally.same + cardinality(settled) into new, revised, unchanged;
    if tally.earliest is not null then
        perform loadahead_private.record_import(
            of_import, 'load', 'store_load', of_series, tally.earliest, tally.latest, tally.added,
            revised + retired, nullif(int4range(tally.first_repeated, tally.last_repeated, '[]'), '(,)')
        );
    end if;
    if tally.final >= 6 and tally.far > tally.final / 2.0 then
        raise warning using message = format(
            'Of the %s stored values of %s that this import overlaps, it changes %s by more than 15%%. '
            'If that is a mistake, run: loadahead ingest undo %s',
            tally.final, series_name, tally.far, of_import
        );
    end if;
    select count(*) into empty from unnest(loads) as g (load) where g.load is null or g.load = 'NaN';
end
$$;

revoke all on function loadahead.store_load from public;
comment on function loadahead.store_load is
    'Inserts or revises readings, given as interval starts and MW, with the checks of an import. Provisional readings '
    'are estimates: they never replace a final reading, and any final reading replaces them.';
