-- The stored errors of the runs behind forecast_day_ahead, corrected for the adjustments in force. An adjustment that was
-- made or withdrawn during a day counts in the intervals to which it applied. A day without a forecast or without
-- readings has no row.
create or replace view loadahead.accuracy_published as
select
    s.name as series, d.date, m.mae, m.mape, m.bias, e.model_mae, e.naive_mae, m.wape, e.mean_load, e.peak_error,
    e.hours, e.complete, e.adjusted, e.model, e.weather, e.issued_at,
    d.date - (e.issued_at at time zone s.timezone)::date as lead_days, e.created_at > day.starts_at as after_the_fact,
    e.flagged_share
from loadahead_private.series s
-- Series by series, so that a filter on the date alone uses the index too.
cross join lateral (select distinct date from loadahead_private.score_day where series_id = s.id) as d
cross join lateral (
    select d.date::timestamp at time zone s.timezone, (d.date + 1)::timestamp at time zone s.timezone
) as day (starts_at, ends_at)
-- The day's flagged spans, and whether the models replace any of a total's sums with estimates.
cross join lateral (
    select
        (
            select range_agg(span)
            from (
                select tstzrange(time, time, '[]')
                from loadahead_private.load_flag
                where series_id = s.id and time >= day.starts_at and time < day.ends_at and flag <> 'rejected'
                union all
                select tstzrange(starts_at, ends_at)
                from loadahead_private.episode
                where series_id = s.id and state = 'faulty' and tstzrange(starts_at, ends_at) && tstzrange(day.starts_at, day.ends_at)
            ) as flagged (span)
        ),
        exists (select from loadahead_private.load_estimate where series_id = s.id and time >= day.starts_at and time < day.ends_at)
    offset 0
) as doubts (flagged, any_estimates)
cross join lateral (
    select
        array_agg(row(error, actual, null, null, null, null, null)::loadahead_private.scored_point) as points,
        avg(abs(model_error)) as model_mae,
        case when count(naive_error) >= 0.9 * count(*) then avg(abs(naive_error)) end as naive_mae,
        avg(abs(actual)) as mean_load,
        case when sum(step) >= day.ends_at - day.starts_at then max(actual + error) - max(actual) end as peak_error,
        date_part('epoch', sum(step)) / 3600 as hours,
        sum(step) >= day.ends_at - day.starts_at as complete,
        bool_or(error <> model_error) as adjusted,
        coalesce(100 * sum(case
            when doubts.flagged && tstzrange(time, time + step) then abs(error)
            -- A part's fault accounts for at most as much of the total's error as it changed the sum.
            when doubts.any_estimates then (
                select least(abs(error), avg(coalesce(abs(k.load - l.load), abs(error))))
                from (
                    select distinct on (k.time) k.time, k.load, k.doubted_parts
                    from loadahead_private.load_estimate k
                    where k.series_id = s.id and k.time >= intervals.time and k.time < intervals.time + step
                    order by k.time, k.known_at desc
                ) as k
                join loadahead_private.load_sum l on (l.series_id, l.time) = (s.id, k.time)
                where k.doubted_parts <> '{}'
                having count(*) > 0
            )
        end) / nullif(sum(abs(error)), 0), 0) as flagged_share,
        min(model) as model, min(weather) as weather, min(issued_at) as issued_at, max(created_at) as created_at
    from (
        select
            r.model, r.weather, r.issued_at, r.created_at, make_interval(mins => r.interval_minutes) as step,
            p.time, p.actual, p.error as model_error, p.naive_error,
            -- Scores are in single precision. An interval that no adjustment moved keeps exactly the model's error.
            case
                when abs(p.adjusted - p.actual - p.error) > 1e-9 + 2e-7 * (abs(p.actual) + abs(p.error))
                    then p.adjusted - p.actual
                else p.error
            end as error
        from loadahead_private.current_run n
        cross join lateral (select * from loadahead_private.run where id = n.run_id and published offset 0) as r
        cross join lateral (
            select
                time, error, actual, naive_error,
                case when any_adjusted then (
                    select load from loadahead_private.adjusted_value a
                    where a.run_id = r.id and a.time = scored.time and a.valid_until = 'infinity'
                ) end as adjusted
            from (
                select
                    day.starts_at + make_interval(mins => unnest(minutes)) as time,
                    unnest(errors)::double precision as error, unnest(actuals)::double precision as actual,
                    unnest(naive_errors)::double precision as naive_error,
                    exists (select from loadahead_private.adjusted_value where run_id = r.id) as any_adjusted
                from loadahead_private.score_day
                where
                    series_id = s.id and date = d.date and model = r.model and issued_at = r.issued_at
                    and backtest_id is null and not imported
            ) as scored
            where time >= n.starts_at and time < n.ends_at
            offset 0
        ) as p
        -- Spans do not overlap, so no span after the first one that outlasts the day can touch the day.
        where
            n.series_id = s.id and n.role = 'day_ahead' and n.ends_at > day.starts_at and n.ends_at <= coalesce((
                select min(ends_at) from loadahead_private.current_run
                where series_id = s.id and role = 'day_ahead' and ends_at >= day.ends_at
            ), 'infinity')
    ) as intervals
    having count(*) > 0
) as e
cross join loadahead_private.measures_of(e.points) as m;

comment on view loadahead.accuracy_published is
    'Errors of `forecast_day_ahead`, with adjustments, for each series and local day, as of the last `score`.';
comment on column loadahead.accuracy_published.model_mae is 'Mean absolute error without adjustments, in MW.';
comment on column loadahead.accuracy_published.naive_mae is
    'Mean absolute error of repeating last week''s load, in MW. Null if over a tenth of that load is missing.';
comment on column loadahead.accuracy_published.mean_load is 'The mean absolute load, in MW.';
comment on column loadahead.accuracy_published.peak_error is
    'The forecast peak minus the actual peak, in MW. Null unless the day is complete.';
comment on column loadahead.accuracy_published.hours is 'How many hours were scored.';
comment on column loadahead.accuracy_published.complete is 'Whether every interval of the day was scored.';
comment on column loadahead.accuracy_published.adjusted is
    'Whether an adjustment changed a scored interval, including an adjustment of a part or total.';
comment on column loadahead.accuracy_published.lead_days is
    'Days from the issue to the date: 1, or more if the issue of the day before is missing.';
comment on column loadahead.accuracy_published.after_the_fact is
    'Whether the forecast was made after the day had begun, by a catch-up or a replacement.';
comment on column loadahead.accuracy_published.flagged_share is
    'The percentage of `mae` that comes from flagged readings, including those of a total''s parts.';
