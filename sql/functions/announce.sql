-- Notifies the channel `loadahead` at the commit. Any role that can connect may listen, so the message has no load
-- values.
create or replace function loadahead_private.announce(
    event text, of_series integer, starts_at timestamptz, ends_at timestamptz, issued_at timestamptz, adjustment bigint
) returns void
language sql volatile set timezone = 'UTC'
as $$
    select pg_notify('loadahead', json_strip_nulls(json_build_object(
        'event', event, 'series', name, 'from', starts_at, 'until', ends_at, 'issued_at', issued_at, 'adjustment', adjustment
    ))::text)
    from loadahead_private.series
    where id = of_series
$$;

-- An adjustment moves every series that has a part in common with its own.
create or replace procedure loadahead_private.announce_adjustment(event text, a loadahead_private.adjustment, since timestamptz)
language sql
as $$
    select loadahead_private.announce(event, moved.total_id, since, a.ends_at, null, a.id)
    from (
        select distinct theirs.total_id
        from loadahead_private.series_within ours
        join loadahead_private.series_within theirs using (part_id)
        where ours.total_id = a.series_id and ours.during * theirs.during && tstzrange(since, greatest(since, a.ends_at))
        order by 1
    ) as moved
$$;
