-- A series with its totals and its parts, at every depth: the series that its adjustments change, and at which times.
create or replace function loadahead_private.related_series(of_series integer)
returns table (id integer, is_part boolean, during tstzmultirange)
language sql stable rows 2
as $$
    with recursive above (id, during) as (
        select of_series, tstzmultirange '{(,)}'
        union
        select p.total_id, a.during * p.during from above a join loadahead_private.series_part p on p.part_id = a.id
    ),
    below (id, during) as (
        select part_id, during from loadahead_private.series_part where total_id = of_series
        union
        select p.part_id, b.during * p.during from below b join loadahead_private.series_part p on p.total_id = b.id
    )
    select id, false, range_agg(span) from above, unnest(during) as span group by id
    union all
    select id, true, range_agg(span) from below, unnest(during) as span group by id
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
