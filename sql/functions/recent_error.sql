-- The published model's day-ahead WAPE in the last week, and in the eight weeks before. Special days are left out,
-- since they are always harder, and so are days with readings in doubt or around a step in level, which say nothing of
-- the model. Either is null while too few of its days are scored. `median_day` is the last week's median WAPE.
create or replace function loadahead_private.recent_error(of_series integer, zone text, today date, moment timestamptz)
returns table (now double precision, usual double precision, median_day double precision)
language sql stable
begin atomic
    with issues as materialized (
        select model, issued_at, notes @> '[["level"]]' as tells_of_step
        from loadahead_private.run
        where
            series_id = of_series and kind = 'day-ahead' and published
            and issued_at between moment - interval '70 days' and moment
    ),
    days as (
        select d.date >= today - 7 as is_recent, d.absolute_error, d.absolute_load
        from loadahead_private.score_day d
        where
            d.series_id = of_series and d.date between today - 63 and today and d.absolute_error is not null and d.counted
            and (d.model, d.issued_at) in (select model, issued_at from issues) is true
            and d.date <> all(array(
                select k.date from loadahead_private.marked_day k where k.series_id = of_series and k.date between today - 63 and today
                union
                select (issued_at at time zone zone)::date + days from issues, generate_series(-1, 1) as days where tells_of_step
                union
                select (time at time zone zone)::date
                from (
                    select time from loadahead_private.load_flag where series_id = of_series and flag <> 'rejected'
                    union all
                    select time from loadahead_private.load_estimate where series_id = of_series
                ) as doubted
                where time >= (today - 63)::timestamp at time zone zone
                union
                select generate_series(
                    (starts_at at time zone zone)::date - today, (coalesce(ends_at, moment) at time zone zone)::date - today
                ) + today
                from loadahead_private.episode
                where series_id = of_series and state = 'faulty' and coalesce(ends_at, moment) > moment - interval '70 days'
            ))
    ),
    errors as (
        select
            is_recent, count(*) as days, 100 * sum(absolute_error) / nullif(sum(absolute_load), 0) as wape,
            percentile_disc(0.5) within group (order by 100 * absolute_error / nullif(absolute_load, 0)) filter (where is_recent)
                as median_day
        from days
        group by is_recent
    )
    select
        max(wape) filter (where is_recent and days >= 4), max(wape) filter (where not is_recent and days >= 14), max(median_day)
    from errors;
end;

-- A spell of odd weather can double a week's error, and one bad day can triple it. So an alarm needs both a tripled
-- error over the week and a doubled error on its median day.
create or replace function loadahead_private.is_drifting(now double precision, usual double precision, median_day double precision)
returns boolean
language sql immutable
return (now > 3 * usual and median_day > 2 * usual) is true;
