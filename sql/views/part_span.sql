-- The time in which each part counts in its total. Outside it, the part counts as zero.
create or replace view loadahead_private.part_span as
select
    p.total_id, p.part_id,
    coalesce(
        (s.config ->> 'starts')::timestamp at time zone s.timezone,
        case when p.joined_later then coalesce(
            (select min(time) from loadahead_private.all_load where series_id = p.part_id), 'infinity'
        ) end,
        '-infinity'
    ) as starts_at,
    coalesce(((s.config ->> 'ends')::date + 1)::timestamp at time zone s.timezone, 'infinity') as ends_at
from loadahead_private.series_part p
join loadahead_private.series s on s.id = p.part_id;
