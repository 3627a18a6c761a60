-- name: awaiting
-- prepared
-- Recent published forecasts whose day-ahead weather has by now been observed.
select r.model, r.issued_at, r.weather, ((r.ends_at at time zone s.timezone)::date - (r.issued_at at time zone s.timezone)::date - 1) as days_ahead
from series s
cross join lateral (select max(time) from area_hour where area_id = s.area_id) as observed (until)
cross join lateral (select max(issued_at) from run where series_id = s.id and kind = 'day-ahead' and published) as newest (issued_at)
join run r on r.series_id = s.id and r.kind = 'day-ahead' and r.published and r.issued_at > newest.issued_at - interval '14 days'
where
    s.id = %(series_id)s
    and r.weather in ('calibrated', 'forecast', 'normal')
    and ((r.issued_at at time zone s.timezone)::date + 2)::timestamp at time zone s.timezone <= observed.until + interval '1 hour'
    and not exists (
        select from run h
        where h.series_id = s.id and h.model = r.model and h.purpose = 'hindsight' and h.issued_at = r.issued_at
            and h.backtest_id is null
    )
order by r.issued_at

-- name: original
-- prepared
select array_agg(date_part('epoch', f.time)), array_agg(f.load)
from run r
join forecast f on f.run_id = r.id and f.time >= r.starts_at and f.time < r.ends_at
where r.id = %(run_id)s
