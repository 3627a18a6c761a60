-- name: backtests
-- Each finished backtest with its model and the series that it replayed.
select b.id, b.name, min(r.model) as model, min(r.kind) as kind, array_agg(distinct r.series_id) as series_ids
from backtest b
join run r on r.backtest_id = b.id and r.purpose = 'backtest'
where b.name is not null
group by b.id

-- name: days
-- For each lead and day, the absolute errors of two backtests, summed over the intervals that both scored.
-- Day-ahead forecasts with different steps are compared at the longer step. Nowcasts must have the same step.
select
    coalesce(a.lead_days, a.lead_minutes) as lead, a.date, e.samples, e.first_error, e.second_error,
    array[a.weather = 'observed', b.weather = 'observed'] as observed,
    array[a.fallback_minutes is not null, b.fallback_minutes is not null] as fell_back,
    a.issued_at is distinct from b.issued_at as issued_apart
from score_day a
join score_day b on
    (b.series_id, b.date, b.kind) = (a.series_id, a.date, a.kind)
    and coalesce(b.lead_days, b.lead_minutes) = coalesce(a.lead_days, a.lead_minutes)
    and (a.kind = 'day-ahead' or b.interval_minutes = a.interval_minutes)
cross join greatest(a.interval_minutes, b.interval_minutes) as step
cross join lateral (
    select count(*) as samples, sum(abs(first.error)) as first_error, sum(abs(second.error)) as second_error
    from (select minute / step as slot, avg(error) as error from unnest(a.minutes, a.errors) as p (minute, error) group by 1) as first
    join (select minute / step as slot, avg(error) as error from unnest(b.minutes, b.errors) as p (minute, error) group by 1) as second
        using (slot)
) as e
where
    a.series_id = %(series_id)s and a.backtest_id = %(first)s and b.backtest_id = %(second)s and a.counted and b.counted
    and e.samples > 0
order by 1, 2
