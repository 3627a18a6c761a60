-- Each series with the place of its stations, and with the delay of its slowest part.
create or replace view loadahead_private.placed_series as
select
    s.id, s.name, s.active, s.timezone, s.interval_minutes, s.measured_minutes, s.issue_time, s.load_delay, s.area_id,
    s.config, place.latitude, place.longitude,
    case when s.config -> 'sum_of' = '[]' then s.load_delay else (
        with recursive below as (
            select s.id
            union
            select p.part_id from below b join loadahead_private.series_part p on p.total_id = b.id
        )
        select max(load_delay) from loadahead_private.series where id in (select id from below)
    ) end as sum_delay,
    s.config -> 'sum_of' <> '[]' and not exists (select from loadahead_private.load where series_id = s.id) as only_summed,
    s.config -> 'sum_of' <> '[]' and loadahead_private.is_book(s.id) as is_book
from loadahead_private.series s
cross join lateral (
    -- A mean of angles, since stations may lie on both sides of the date line.
    select avg(st.latitude) as latitude, atan2d(avg(sind(st.longitude)), avg(cosd(st.longitude))) as longitude
    from loadahead_private.area_station a
    join loadahead_private.station st on st.id = a.station_id
    where a.area_id = s.area_id
) as place;
