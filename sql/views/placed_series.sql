create or replace view loadahead_private.placed_series as
select
    s.id, s.name, s.active, s.timezone, s.interval_minutes, s.measured_minutes, s.issue_time, s.load_delay, s.area_id,
    s.config,
    (
        select avg(st.latitude)
        from loadahead_private.area_station a
        join loadahead_private.station st on st.id = a.station_id
        where a.area_id = s.area_id
    ) as latitude
from loadahead_private.series s;
