-- A series with its totals and its parts, at every depth: all that its adjustments move.
create or replace function loadahead_private.related_series(of_series integer) returns table (id integer, is_part boolean)
language sql stable rows 2
as $$
    with recursive above (id) as (
        select of_series union select p.total_id from above a join loadahead_private.series_part p on p.part_id = a.id
    ),
    below (id) as (
        select part_id from loadahead_private.series_part where total_id = of_series
        union
        select p.part_id from below b join loadahead_private.series_part p on p.total_id = b.id
    )
    select id, false from above union all select id, true from below
$$;

-- About the mean size of a series' load, in the last week that has readings before a moment.
create or replace function loadahead_private.recent_load(of_series integer, moment timestamptz) returns double precision
language sql stable
return (
    select avg((abs(low) + abs(high)) / 2)
    from (
        select low, high from loadahead_private.load_day
        where series_id = of_series and day <= moment - interval '1 day'
        order by day desc
        limit 7
    ) as days
);
