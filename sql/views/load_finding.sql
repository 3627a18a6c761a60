-- Why the models leave a reading out: its flag, or else the fault that it lies in. Zeros are not a fault while the series
-- is taken to be off. A fault that ends within an hour counts as a spike.
create or replace view loadahead_private.load_finding as
select f.series_id, f.time, f.flag
from loadahead_private.load_flag f
where f.flag = 'rejected' or not exists (
    select from loadahead_private.episode e
    where e.series_id = f.series_id and e.fault is not null and e.starts_at <= f.time and (e.ends_at > f.time) is not false
)
union all
select e.series_id, l.time, coalesce((
    select f.flag
    from loadahead_private.load_flag f
    where (f.series_id, f.time, f.flag) = (e.series_id, l.time, 'spike') and e.ends_at <= e.starts_at + interval '1 hour'
), e.fault)
from loadahead_private.episode e
join loadahead_private.all_load l
    on l.series_id = e.series_id and l.time >= e.starts_at and l.time < coalesce(e.ends_at, 'infinity')
where e.state = 'faulty' and not exists (
    select from loadahead_private.load_flag f where (f.series_id, f.time, f.flag) = (l.series_id, l.time, 'rejected')
);
