create or replace view loadahead.health as
with acknowledged as materialized (
    select f.series_id, check_name, min(f.acknowledged_until) as until
    from loadahead_private.findings(now()) f, unnest(f.checks) as check_name
    -- Findings are worked out for the whole fleet, so only while one can be acknowledged.
    where (select max(until) from loadahead_private.acknowledgement) > now() and f.own_severity = 'act'
    group by f.series_id, check_name
    having bool_and(f.acknowledged_until is not null)
),
checks as (
    select s.id as series_id, s.name as series, c.*
    from loadahead_private.series s, loadahead_private.series_health(s.id, now()) c
    where s.active
    union all
    select s.id, s.name, 'delivery ' || d.delivery, d.status, d.since, d.detail
    from loadahead_private.delivery_health(now()) d
    join loadahead_private.series s on s.id = d.series_id
    union all
    select 0, null, check_name, status, latest_at, detail from loadahead_private.system_health(now())
)
select series, check_name, status, status = 'failing' and acknowledged_until is null as needs_attention, detail, latest_at, acknowledged_until
from checks c
cross join lateral (
    select case when c.status = 'failing' then (
        select until from acknowledged a where (a.series_id, a.check_name) = (c.series_id, c.check_name)
    ) end
) as a (acknowledged_until);

comment on view loadahead.health is
    'What is late, missing, failing or drifting now: one row per check of each active series, and one per recent job.';
comment on column loadahead.health.series is 'The name of the series. Null for a check that is not of one series, such as a job.';
comment on column loadahead.health.check_name is
    'load, level, weather, weather_forecast, forecast, fallback, nowcast, accuracy, limit, time_zone, compression, '
    'open_transaction, or job or delivery and its name.';
comment on column loadahead.health.status is 'ok, warning or failing.';
comment on column loadahead.health.needs_attention is 'Whether it is failing, and nobody has acknowledged that. `status` then exits with 1.';
comment on column loadahead.health.detail is 'The finding in plain words. Its times are on the series'' own clock.';
comment on column loadahead.health.latest_at is 'The time of the newest reading, issue or job that the check found.';
