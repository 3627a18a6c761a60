-- The local times at which each series is issued again. A hierarchy is issued together, so all its series share them.
create or replace view loadahead_private.series_update as
with recursive tie as materialized (
    select unnest(array[p.total_id, p.part_id]) as one, unnest(array[p.part_id, p.total_id]) as other
    from loadahead_private.series_part p
    join loadahead_private.series total on total.id = p.total_id and total.active
),
-- The lists are unpacked afterwards. The planner assumes 100 rows a list, and would allocate memory for millions.
updated (series_id, clocks) as (
    select id, config -> 'updates' from loadahead_private.series where config -> 'updates' <> '[]'
    union
    select t.other, u.clocks from updated u join tie t on t.one = u.series_id
)
select series_id, array(
    select distinct jsonb_array_elements_text(list)::time from unnest(lists) as list order by 1
) as clocks
from (select series_id, array_agg(clocks) as lists from updated group by series_id) as each_series;
