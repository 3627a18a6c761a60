-- name: all
select
    s.id, s.name, s.active, s.timezone, s.interval_minutes, s.measured_minutes, s.issue_time, s.load_delay, s.area_id,
    s.config,
    (
        select avg(st.latitude)
        from area_station a
        join station st on st.id = a.station_id
        where a.area_id = s.area_id
    ) as latitude
from series s
order by s.name

-- name: note_change
insert into change (topic, source_id, first_time, last_time)
values (%(topic)s, %(source_id)s, %(first_time)s, %(last_time)s)
