-- Each series paired with itself and with its parts at every depth, and the times in which they are its parts. A part may
-- count more than once in a total.
create or replace view loadahead_private.series_within as
with recursive paths (total_id, part_id, during) as (
    select id, id, tstzmultirange '{(,)}' from loadahead_private.series
    union all
    select w.total_id, p.part_id, w.during * p.during
    from paths w
    join loadahead_private.series_part p on p.total_id = w.part_id
)
select
    total_id, part_id, count(*) as times,
    part_id not in (select total_id from loadahead_private.series_part) as is_lowest, during
from paths
group by total_id, part_id, during;
