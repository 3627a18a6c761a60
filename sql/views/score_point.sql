-- One row per scored interval. A day's peak and nadir errors sit on the intervals of the actual peak and nadir.
create or replace view loadahead_private.score_point as
select
    d.series_id, d.date, d.model, d.kind, d.backtest_id, b.name as backtest, d.imported, d.weather, d.interval_minutes,
    d.lead_days, d.lead_minutes, d.issued_at, p.minute,
    row(
        p.error, p.actual, p.naive_error, p.pinball, p.inside_80::integer,
        case when p.minute = d.peak_minute then d.peak_ape end,
        case when p.minute = d.nadir_minute then d.nadir_ape end
    )::loadahead_private.scored_point as point,
    d.counted, coalesce(p.minute = any(d.fallback_minutes), false) as by_fallback
from loadahead_private.score_day d
left join loadahead_private.backtest b on b.id = d.backtest_id
-- In a select list, the arrays are read side by side without being stored first.
cross join lateral (
    select
        unnest(d.minutes), unnest(d.errors), unnest(d.actuals), unnest(d.naive_errors), unnest(d.pinballs),
        unnest(d.inside_80)
) as p (minute, error, actual, naive_error, pinball, inside_80);
