-- name: candidates
-- prepared
-- A series' possible lenders: its `like`, and while it is young its totals and a bounded number of older series.
-- Those that the configuration puts closest to it come first.
with own as materialized (
    select s.*, array(select total_id from series_part where part_id = s.id) as totals, coalesce((
        select time from all_load
        where series_id = s.id and time >= %(starts_at)s and time < %(last_issue)s and load <> 0
        order by time
        limit 1
    ), %(last_issue)s) as born_at
    from series s
    where s.id = %(series_id)s
),
young as materialized (select * from own where born_at > %(born_after)s),
-- Looking at every series would make the cost of a young fleet grow with its square.
pool as (
    (select part_id as id from young, series_part where total_id = any(totals) order by 1 limit %(pool)s)
    union
    select c.id from young y, jsonb_array_elements_text(y.config -> 'tags') as tag
    cross join lateral (select id from series where active and config -> 'tags' ? tag order by id limit %(pool)s) as c
    union
    (select c.id from young y join series c on c.area_id = y.area_id and c.active order by 1 limit %(pool)s)
    union
    (select id from series where active and exists (select from young) order by id limit %(pool)s)
),
older as (
    select c.id
    from young y
    cross join lateral (
        select id
        from pool
        join series c using (id)
        where c.active and c.id <> y.id
        order by
            c.config -> 'holidays' = y.config -> 'holidays' desc, c.timezone = y.timezone desc,
            c.id in (select part_id from series_part where total_id = any(y.totals)) desc,
            (select count(*) from jsonb_array_elements_text(y.config -> 'tags') as tag where c.config -> 'tags' ? tag) desc,
            c.area_id is not distinct from y.area_id desc, c.id
        offset 0
    ) as c
    where
        (select true from load where series_id = c.id and time < y.born_at - %(older_by)s and load <> 0 limit 1)
        and (select true from load where series_id = c.id and time between y.born_at - interval '60 days' and y.born_at limit 1)
    limit %(most)s
)
select c.id, bool_or(c.is_named) as is_named, bool_or(c.is_total) as is_total
from (
    select s.id, true, false from own o join series s on s.name = o.config ->> 'like' and s.id <> o.id
    union all
    -- The sums of a book add nothing to its other members, and are slow to read.
    select total, false, true from young, unnest(totals) as total
    where not is_book(total) or exists (select from load where series_id = total)
    union all
    select id, false, false from older
) as c (id, is_named, is_total)
group by c.id
order by c.id
