-- name: missing
-- prepared
-- The dates that are wanted and not yet worked out. No row if there are none.
select a.timezone, a.issue_time, a.bias_until + 1 as first_date, last_date
from area a
cross join lateral (
    select (greatest(%(until)s::timestamptz, least(now(), greatest(
        (select max(time) from area_hour where area_id = a.id) + interval '1 hour',
        -- The newest vintage is among those for the last weeks, so the compressed years stay packed.
        (
            select max(issued_at)
            from (
                select issued_at from area_forecast
                where area_id = a.id
                    and time > least(now(), (select max(time) from area_forecast where area_id = a.id)) - interval '17 days'
                offset 0
            ) as recent
        ),
        '1900-01-01Z'
    ))) at time zone a.timezone)::date
) as wanted (last_date)
where a.id = %(area_id)s and a.bias_until < last_date

-- name: mark
update area set bias_until = %(last_date)s where id = %(area_id)s

-- name: clear
delete from area_bias where area_id = %(area_id)s and date between %(first_date)s and %(last_date)s

-- name: fill
-- Equations 5 to 7 of Yuan et al.: mean observed minus one source's mean forecast over the 28 days before each date.
with expected as (
    select time, issued_at, temperature, apparent_temperature
    from area_forecast
    where
        area_id = %(area_id)s and source_id = %(source_id)s
        and time >= (%(first_date)s::date - 30)::timestamp at time zone 'UTC'
        and time <= (%(last_date)s::date + 1)::timestamp at time zone 'UTC'
),
observed as (
    select time, temperature, apparent_temperature
    from area_hour
    where
        area_id = %(area_id)s
        and time >= (%(first_date)s::date - 30)::timestamp at time zone 'UTC'
        and time <= (%(last_date)s::date + 1)::timestamp at time zone 'UTC'
),
vintages as (
    select
        f.time, f.issued_at,
        (f.time at time zone %(timezone)s)::date as date,
        date_part('hour', f.time at time zone %(timezone)s)::integer as hour,
        -- The longest lead at which a scheduled issue could have used this vintage.
        (f.time at time zone %(timezone)s)::date - first_issue_date(f.issued_at, %(timezone)s, %(issue_time)s) as reach,
        o.apparent_temperature - f.apparent_temperature as error,
        o.temperature - f.temperature as dry_bulb_error
    from expected f
    -- A full join can only be planned as a hash or a merge, though the statistics may know nothing of this area yet.
    full join observed o on o.time = f.time
    where num_nonnulls(f.time, o.time) = 2
),
-- A vintage is used for the leads at which the next newer vintage was not yet available.
errors as materialized (
    select v.date, lead_days, v.hour, avg(v.error) as error, avg(v.dry_bulb_error) as dry_bulb_error
    from (
        select
            date, hour, reach, error, dry_bulb_error,
            lead(reach, 1, -1) over (partition by time order by issued_at) as newer_reach
        from vintages
    ) as v
    cross join generate_series(greatest(v.newer_reach + 1, 0), least(v.reach, 14)) as lead_days
    group by 1, 2, 3
),
days as materialized (
    select date, lead_days, avg(error) as error from errors group by 1, 2
),
windows as (
    select date + age as date, lead_days, array_agg(date) as days, array_agg(error) as errors
    from days, generate_series(1, 28) as age
    where date + age between %(first_date)s and %(last_date)s
    group by 1, 2
),
-- A day is an outlier if its mean error lies further from the window's median than both 3 °C and four robust
-- standard deviations.
ordinary as (
    select w.date, w.lead_days, d.day
    from windows w
    cross join lateral (select percentile_cont(0.5) within group (order by e) from unnest(w.errors) e) as c (centre)
    cross join lateral (
        select 1.4826 * percentile_cont(0.5) within group (order by abs(e - c.centre)) from unnest(w.errors) e
    ) as s (spread)
    cross join unnest(w.days, w.errors) as d (day, error)
    where abs(d.error - c.centre) <= greatest(3, 4 * s.spread)
),
served as materialized (
    select day, lead_days, array_agg(date) as dates from ordinary group by 1, 2
)
insert into area_bias (area_id, source_id, date, lead_days, hour, samples, bias, dry_bulb_bias)
select %(area_id)s, %(source_id)s, d.date, e.lead_days, e.hour, count(*), avg(e.error), avg(e.dry_bulb_error)
from errors e
-- As above, a full join rules out a slow nested loop.
full join served s on s.day = e.date and s.lead_days = e.lead_days
cross join unnest(s.dates) as d (date)
group by d.date, e.lead_days, e.hour
