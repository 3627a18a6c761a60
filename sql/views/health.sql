create or replace view loadahead.health as
with checks as (
    select series_id, check_name, status, latest_at, detail from loadahead_private.series_health(now())
    union all
    select 0, check_name, status, latest_at, detail from loadahead_private.system_health(now())
),
acknowledged as materialized (
    select f.series_id, check_name, min(f.acknowledged_until) as until
    from loadahead_private.findings(now()) f, unnest(f.checks) as check_name
    -- Computing the findings doubles the query's time, so it is skipped unless an acknowledgement is in force.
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

comment on view loadahead.health is 'The current result of each check of each active series, and of each recent job.';
comment on column loadahead.health.series is 'The name of the series. Null for other checks, such as a job''s.';
comment on column loadahead.health.check_name is
    'load, level, weather, weather_forecast, forecast, fallback, nowcast, accuracy, limit, time_zone, compression or '
    'open_transaction. Jobs and deliveries appear as `job NAME` and `delivery NAME`.';
comment on column loadahead.health.status is 'ok, warning or failing.';
comment on column loadahead.health.needs_attention is
    'Whether the check is failing and not acknowledged. The command `status` then exits with 1.';
comment on column loadahead.health.detail is 'What the check found. Times are local.';
comment on column loadahead.health.latest_at is 'The time of the newest reading, issue or job that the check found.';
