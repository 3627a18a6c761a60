-- name: waiting
-- The issues at which some of these series have a forecast that awaits reconciling.
select distinct u.issued_at
from run u
where
    u.series_id = any(%(series_ids)s) and u.purpose = 'unreconciled' and u.issued_at = any(%(issues)s)
    and u.ends_at > %(first_issue)s
    and not exists (
        select from run p where p.series_id = u.series_id and p.kind = 'day-ahead' and p.issued_at = u.issued_at and p.published
    )
order by 1

-- name: run
-- A series' run of one issue: the published one, or else the one that is held back.
select
    id, model, published, starts_at, weather, facts, load_until,
    array(select jsonb_build_array(cause, severity, detail, subject, share) from run_note where run_id = run.id order by position) as notes
from run
where
    series_id = %(series_id)s and kind = 'day-ahead' and issued_at = %(issued_at)s and ends_at > %(issued_at)s
    and (published or purpose = 'unreconciled')
order by published desc
limit 1

-- name: values
-- A run's load, quantiles, `CAUSES` and temperature, as one array each.
select
    array_agg(load),
    array_agg(coalesce(p05, 'NaN')), array_agg(coalesce(p10, 'NaN')), array_agg(coalesce(p25, 'NaN')),
    array_agg(coalesce(p75, 'NaN')), array_agg(coalesce(p90, 'NaN')), array_agg(coalesce(p95, 'NaN')),
    array_agg(coalesce(calendar - holiday, 'NaN')), array_agg(case when calendar is null then 'NaN' else holiday end),
    array_agg(coalesce(weather - humidity - wind - coalesce(solar, 0) - cloud, 'NaN')),
    array_agg(case when calendar is null then 'NaN' else humidity end), array_agg(case when calendar is null then 'NaN' else wind end),
    array_agg(coalesce(solar, 'NaN')), array_agg(case when calendar is null then 'NaN' else cloud end),
    array_agg(coalesce(drivers, 'NaN')), array_agg(coalesce(recent_load, 'NaN')), array_agg(coalesce(temperature, 'NaN'))
from (
    select *
    from forecast_value
    where run_id = %(run_id)s and time >= %(starts_at)s
    order by time
) as f

-- name: past_forecasts
-- The day-ahead values of recent issues, before reconciling. Those that rested on wrong readings are left out.
select array_agg(date_part('epoch', f.time)), array_agg(f.load)
from (
    select distinct on (2) id, (issued_at at time zone %(timezone)s)::date + 1 as date
    from run
    where
        series_id = %(series_id)s and model = %(model)s and purpose in ('unreconciled', 'warm_up') and outdated_at is null
        and issued_at >= %(first_time)s and issued_at < %(end_time)s
    order by 2, purpose, issued_at
) as r
cross join lateral (
    select time, load
    from forecast
    where
        run_id = r.id and time >= r.date::timestamp at time zone %(timezone)s
        and time < least((r.date + 1)::timestamp at time zone %(timezone)s, %(end_time)s)
    offset 0
) as f

-- name: past_members
-- The members that each of those issues of a book was made for.
select distinct on (1) (issued_at at time zone %(timezone)s)::date + 1 as date, starts_at, facts -> 'members' as members
from run
where
    series_id = %(series_id)s and model = %(model)s and purpose in ('unreconciled', 'warm_up') and outdated_at is null
    and issued_at >= %(first_time)s and issued_at < %(end_time)s
order by 1, purpose, issued_at
