-- The notes of each series' newest forecast. `since` is the first of the issues in a row that had such a note, at most
-- 90 days back.
create or replace function loadahead_private.newest_notes(series_ids integer[], moment timestamptz)
returns table (
    series_id integer, cause text, subject text, severity text, detail text, share double precision, since timestamptz,
    issued_at timestamptz, load_until timestamptz, created_at timestamptz
)
language sql stable set search_path = pg_catalog, pg_temp set jit = off
as $$
    select
        s.id, n.cause, n.subject, n.severity, n.detail, n.share,
        (
            select min(issued_at) from loadahead_private.run
            where
                series_id = s.id and kind = 'day-ahead' and published
                and issued_at > coalesce(without.issued_at, r.issued_at - interval '90 days')
        ),
        r.issued_at, r.load_until, r.created_at
    from unnest(series_ids) as s (id)
    cross join lateral (
        select id, issued_at, load_until, created_at from loadahead_private.run
        where series_id = s.id and kind = 'day-ahead' and published and issued_at <= moment
        order by issued_at desc
        limit 1
    ) as r
    cross join lateral (
        select cause, subject, severity, string_agg(detail, '. Also, ' order by position) as detail, max(share) as share
        from loadahead_private.run_note
        where run_id = r.id
        group by cause, subject, severity
    ) as n
    left join lateral (
        select issued_at from loadahead_private.run
        where
            series_id = s.id and kind = 'day-ahead' and published
            and issued_at < r.issued_at and issued_at > r.issued_at - interval '90 days'
            and (notes @> jsonb_build_array(array_remove(array[n.cause, n.subject], null))) is not true
        order by issued_at desc
        limit 1
    ) as without on true
$$;

-- Most notes of a nowcast pass within minutes, or repeat a forecast's. Two become findings once three nowcasts in a row
-- have had them: a newest reading that is left out, and a fallback model. `since` is null beyond 100 nowcasts.
create or replace function loadahead_private.lasting_nowcast_notes(series_ids integer[], moment timestamptz)
returns table (series_id integer, cause text, detail text, since timestamptz)
language sql stable set search_path = pg_catalog, pg_temp set jit = off
as $$
    select s.id, n.cause, n.detail, streak.since
    from unnest(series_ids) as s (id)
    cross join lateral (
        select id from loadahead_private.run
        where series_id = s.id and kind = 'nowcast' and published and issued_at between moment - interval '1 day' and moment
        order by issued_at desc
        limit 1
    ) as r
    cross join lateral (
        select cause, detail, jsonb_build_array(array_remove(array[cause, severity, subject], null)) as pattern
        from loadahead_private.run_note
        where run_id = r.id and (subject = 'newest reading' or (cause, severity) = ('model', 'act'))
        offset 0
    ) as n
    cross join lateral (
        select count(*) filter (where is_unbroken), case when not bool_and(is_unbroken) then min(issued_at) filter (where is_unbroken) end
        from (
            select issued_at, bool_and((notes @> n.pattern) is true) over (order by issued_at desc) as is_unbroken
            from loadahead_private.run
            where series_id = s.id and kind = 'nowcast' and published and issued_at <= moment
            order by issued_at desc
            limit 100
        ) as nowcasts
    ) as streak (length, since)
    where streak.length >= 3
$$;

-- The advice that a finding adds to a note.
create or replace function loadahead_private.advice_on(cause text, severity text) returns text
language sql immutable
return case
    when cause = 'miss' then
        ' If you expect this to continue, adjust the forecast on the desk''s Adjust page (or with `loadahead adjust`).'
        ' For the causes, run `loadahead explain --series NAME --against actual`.'
    when cause = 'outside_forecast' then ' Check the import of that forecast.'
    when cause = 'model' then ' Correct the cause, then train the model again with `loadahead train --force`.'
    when cause in ('load', 'weather', 'driver') and severity = 'act' then
        ' Check the data feed. When the data are correct, issue a new forecast with `loadahead forecast --as-of now`.'
    else ''
end;
