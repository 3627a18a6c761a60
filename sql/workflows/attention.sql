-- name: findings
-- The open findings of these series, and those of jobs and the database. A finding that is not about one series uses
-- the fleet's common time zone, or else UTC.
with clock as (select case when count(distinct timezone) = 1 then min(timezone) else 'UTC' end as timezone from loadahead.series where active)
select a.*, coalesce(s.timezone, clock.timezone) as timezone
from loadahead.attention a
cross join clock
left join loadahead.series s using (series)
where
    %(names)s::text[] is null or a.cause in ('job', 'database')
    or a.id = any(array(select id from loadahead.attention_by_series where series = any(%(names)s)))
order by a.rank

-- name: acknowledge
select loadahead.acknowledge(%(id)s, %(until)s, %(note)s)
