-- name: issue_until
-- The last published issue up to a moment.
select issued_at
from loadahead.forecast
where series = %(series)s and kind = 'day-ahead' and published and issued_at <= %(moment)s
order by issued_at desc
limit 1

-- name: issue_after
select issued_at
from loadahead.forecast
where series = %(series)s and kind = 'day-ahead' and published and issued_at > %(moment)s
order by issued_at
limit 1

-- name: latest
select time, local_time, load, p10, p90, actual
from loadahead.forecast_latest
where series = %(series)s and time >= %(first)s and time < %(end)s
order by time

-- name: related
-- The series that have a part in common with this one, and on which dates. Adjusting one of them changes the other.
with recursive parts as materialized (
    select series, part, daterange(first_date, last_date, '[]') as during from loadahead.series_parts
),
below (name, during) as (
    select %(series)s::text, '(,)'::daterange
    union
    select p.part, b.during * p.during from below b join parts p on p.series = b.name and p.during && b.during
),
above (name, during) as (
    select * from below
    union
    select p.series, a.during * p.during from above a join parts p on p.part = a.name and p.during && a.during
)
select name, lower(during) as first_date, upper(during) - 1 as last_date from above where name <> %(series)s order by name

-- name: nearest_limits
-- Of several series, those that come nearest their limit in a span.
select s.series
from loadahead.series s
cross join lateral (
    select max(load) as load from loadahead.forecast_latest
    where series = s.series and time >= %(first)s and time < %(end)s
) as f
where s.series = any(%(names)s)
order by f.load / nullif(s.load_limit, 0) desc nulls last, f.load desc nulls last, s.series
limit %(count)s

-- name: adjustments_in_force
select series, id, starts_at, ends_at, note
from loadahead.adjustments
where series = any(%(names)s) and withdrawn_at is null and ends_at > %(since)s
order by id desc

-- name: adjustments
-- Those that are in force come first, and then the latest.
select id, starts_at, ends_at, factor, added, set_to, author, note, created_at, withdrawn_at, withdrawn_by, mae, model_mae
from loadahead.adjustments
where series = %(series)s
order by withdrawn_at is null and ends_at > now() desc, id desc
limit %(count)s offset %(skipped)s

-- name: adjustment_count
select count(*) as adjustments from loadahead.adjustments where series = %(series)s

-- name: adjust
select loadahead.adjust_forecast(%(series)s, %(first)s, %(end)s, %(note)s, %(factor)s, %(added)s, %(set_to)s) as id

-- name: withdraw
select loadahead.withdraw_adjustment(id) from (select id from loadahead.adjustments where series = %(series)s and id = %(id)s) as own

-- name: judged_readings
-- A verdict shows in data_quality at once, and in the view load only after the next job.
with verdicts as materialized (
    select time, flag, note, author
    from loadahead.data_quality
    where series = %(series)s and flag <> 'gap' and time >= %(first)s and time < %(end)s
)
select l.time, l.local_time, l.load, l.provisional, v.flag, v.note, v.author
from loadahead.load l
left join verdicts v using (time)
where l.series = %(series)s and l.time >= %(first)s and l.time < %(end)s
order by l.time

-- name: last_flagged
select max(time) as time from loadahead.data_quality where series = %(series)s and flag <> 'gap' and time < %(before)s

-- name: shifts
select time, ends_at, factor, added, declared, name, detected_at
from loadahead.level_changes
where series = %(series)s
order by time desc

-- name: overrule
select loadahead.overrule_load(%(series)s, %(verdict)s, %(first)s, %(last)s, %(note)s) as readings

-- name: error_by_hour
select
    date_part('hour', local_time)::integer as hour, count(*) as samples,
    100 * sum(abs(load - actual)) / nullif(sum(abs(actual)), 0) as wape
from (
    select local_time, load, actual
    from loadahead.forecast_day_ahead
    where series = %(series)s and time >= %(first)s and time < %(end)s
    offset 0
) as intervals
where actual is not null and local_time::date = any(%(dates)s)
group by 1
order by 1

-- name: error_by_lead
select model, date, lead_days, samples, mae, mape, wape, bias, peak_ape, coverage_80, skill
from loadahead.accuracy_daily
where
    series = %(series)s and model = any(%(models)s) and backtest is null and kind = 'day-ahead'
    and date between %(first_date)s and %(last_date)s
