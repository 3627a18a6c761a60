create or replace view loadahead.health as
with checks as (
    select series_id, check_name, status, latest_at, detail from loadahead_private.series_health(now())
    union all
    select 0, check_name, status, latest_at, detail from loadahead_private.system_health(now())
),
acknowledged as materialized (
    select f.series_id, check_name, min(f.acknowledged_until) as until
    from loadahead_private.findings(now()) f, unnest(f.checks) as check_name
    -- Findings cost as much again, so they are worked out only while one can be acknowledged.
    where (select max(until) from loadahead_private.acknowledgement) > now() and f.own_severity = 'act'
    group by f.series_id, check_name
    having bool_and(f.acknowledged_until is not null)
)
select
    s.name as series, c.check_name, c.status, c.status = 'failing' and a.until is null as needs_attention, c.detail, c.latest_at,
    a.until as acknowledged_until
from checks c
left join loadahead_private.series s on s.id = c.series_id
left join acknowledged a on (a.series_id, a.check_name) = (c.series_id, c.check_name) and c.status = 'failing';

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
