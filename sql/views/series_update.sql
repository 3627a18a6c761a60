-- The local times at which each series is issued again. A hierarchy is issued as one, so each member's are everyone's.
create or replace view loadahead_private.series_update as
with recursive tie as materialized (
    select unnest(array[p.total_id, p.part_id]) as one, unnest(array[p.part_id, p.total_id]) as other
    from loadahead_private.series_part p
    join loadahead_private.series total on total.id = p.total_id and total.active
),
updated (series_id, clock) as (
    select id, jsonb_array_elements_text(config -> 'updates')::time from loadahead_private.series
    union
    select t.other, u.clock from updated u join tie t on t.one = u.series_id
)
select series_id, array_agg(clock order by clock) as clocks from updated group by series_id;
