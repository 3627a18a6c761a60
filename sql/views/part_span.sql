-- The times in which each part counts in its total. Outside them, the part counts as zero.
create or replace view loadahead_private.part_span as
select p.total_id, p.part_id, coalesce(lower(span), '-infinity') as starts_at, coalesce(upper(span), 'infinity') as ends_at
from loadahead_private.series_part p
join loadahead_private.series s on s.id = p.part_id
cross join lateral (
    select
        coalesce(
            (s.config ->> 'starts')::timestamp at time zone s.timezone,
            case when p.joined_later and lower_inf(p.during) then coalesce(
                (select min(time) from loadahead_private.all_load where series_id = p.part_id), 'infinity'
            ) end
        ),
        ((s.config ->> 'ends')::date + 1)::timestamp at time zone s.timezone
) as own (starts_at, ends_at)
cross join unnest(
    (p.during - tstzmultirange(case when own.starts_at is null then 'empty' else tstzrange(null, own.starts_at) end))
    * tstzmultirange(tstzrange(null, own.ends_at))
    * case when s.config -> 'sum_of' = '[]' then '{(,)}' else coalesce(loadahead_private.occupied(s.id), '{}') end
) as span;
