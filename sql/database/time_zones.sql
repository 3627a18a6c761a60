-- name: in_use
select timezone, z.release, z.bounds, z.offsets
from (select distinct timezone from series) as s
left join zone_offsets z using (timezone)
order by 1

-- name: record
insert into zone_offsets (timezone, release, bounds, offsets)
values (%(timezone)s, %(release)s, %(bounds)s, %(offsets)s::integer[])
on conflict (timezone) do update set release = excluded.release, bounds = excluded.bounds, offsets = excluded.offsets

-- name: reschedule
-- New rules have moved the issue times, and last week's issues must not be taken for missed ones.
update series set rescheduled_at = now() where timezone = %(timezone)s

-- name: disagreements
select detail from time_zone_health(now()) order by 1
