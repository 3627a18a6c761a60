create or replace view loadahead.accuracy_by_hour as
with hours as (
    select
        s.name as series, p.model, p.kind, p.backtest, p.weather, p.lead_days, p.lead_minutes,
        date_part(
            'hour',
            ((p.date::timestamp at time zone s.timezone) + make_interval(mins => p.minute)) at time zone s.timezone
        )::integer as hour,
        array_agg(p.point) as points
    from loadahead_private.score_point p
    join loadahead_private.series s on s.id = p.series_id
    where p.counted and (p.backtest_id is null or p.backtest is not null)
    group by 1, 2, 3, 4, 5, 6, 7, 8
)
select
    series, model, kind, backtest, weather, lead_days, lead_minutes, hour,
    m.samples, m.mae, m.rmse, m.mape, m.wape, m.bias, m.max_ape, m.peak_ape, m.nadir_ape, m.coverage_80, m.pinball,
    m.p95_ape, m.skill
from hours
cross join loadahead_private.measures_of(points) as m;

comment on view loadahead.accuracy_by_hour is
    'Errors by local hour and lead, for one issue a day. Peak and nadir errors count in the hour of the actual peak '
    'or nadir. `prune` keeps the errors of live nowcasts for three to four months.';
