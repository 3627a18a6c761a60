-- name: lock
-- Jobs of one kind on one series take turns. The lock ends with the transaction, or with a killed job's connection.
select pg_advisory_xact_lock(hashtext('loadahead ' || %(kind)s), %(series_id)s)

-- name: stored
select model, purpose, published, weather, temperature_shift, ends_at
from run
where series_id = %(series_id)s and issued_at = %(issued_at)s and kind = %(kind)s and backtest_id is null
    and ends_at > %(issued_at)s and ends_at < %(issued_at)s + interval '32 days'

-- name: last_published
select max(issued_at) as issued_at
from run
where series_id = %(series_id)s and kind = 'day-ahead' and published and issued_at <= %(issued_at)s

-- name: new_ids
select nextval(pg_get_serial_sequence('loadahead_private.run', 'id')) as id from generate_series(1, %(count)s)

-- name: copy
copy run (
    id, series_id, model, kind, purpose, backtest_id, issued_at, starts_at, ends_at, interval_minutes, weather,
    temperature_shift, published, late, fallback, facts, memo
) from stdin

-- name: stand
-- A published run takes over the intervals for which it is now the newest, or the newest by the eve's issue time.
with roles as (
    select 'nowcast' as role, %(starts_at)s as starts_at where %(kind)s = 'nowcast'
    union all
    select 'latest', %(starts_at)s where %(kind)s = 'day-ahead'
    union all
    select 'day_ahead', %(day_ahead_from)s where %(kind)s = 'day-ahead'
),
-- After a change of the series' step, the finer rows of older runs would be counted twice.
off_grid as (
    delete from standing
    using roles r
    where
        series_id = %(series_id)s and standing.role = r.role and time >= r.starts_at and time < %(ends_at)s
        and issued_at < %(issued_at)s and time <> date_bin(%(step)s, time, %(starts_at)s)
)
insert into standing as old (series_id, role, time, issued_at, run_id)
select %(series_id)s, r.role, time, %(issued_at)s, %(run_id)s
from roles r
join generate_series(%(starts_at)s, %(ends_at)s - %(step)s, %(step)s) as time on time >= r.starts_at
on conflict (series_id, role, time) do update set issued_at = excluded.issued_at, run_id = excluded.run_id
where excluded.issued_at > old.issued_at

-- name: memos
-- Errors made with observed weather say little about errors with forecast weather, so the two are kept apart.
select distinct on (issued_at) issued_at, memo
from run
where
    series_id = %(series_id)s and model = %(model)s and memo is not null
    and purpose in ('live', 'unreconciled', 'warm_up')
    and issued_at >= %(since)s and issued_at < %(issued_at)s
    and (weather = 'none' or (weather = 'observed') = %(observed)s)
order by issued_at, purpose

-- name: drop_warm_ups
-- A replay under other weather or settings takes the place of an earlier one.
with dropped as (
    delete from run
    where series_id = %(series_id)s and model = %(model)s and purpose = 'warm_up' and issued_at = any(%(issues)s)
    returning id
)
delete from forecast where run_id = any(array(select id from dropped))

-- name: latest_fit
select trained_at, rebuilt_at, format_version, facts, arrays
from fit
where series_id = %(series_id)s and model = %(model)s and setup = %(setup)s and trained_at <= %(issued_at)s
order by trained_at desc
limit 1

-- name: save_fit
insert into fit (series_id, model, trained_at, rebuilt_at, setup, format_version, facts, arrays)
values (%(series_id)s, %(model)s, %(trained_at)s, %(rebuilt_at)s, %(setup)s, %(format_version)s, %(facts)s, %(arrays)b)
on conflict (series_id, model, trained_at, setup) do update set
    rebuilt_at = excluded.rebuilt_at, format_version = excluded.format_version, facts = excluded.facts,
    arrays = excluded.arrays, created_at = excluded.created_at

-- name: awaiting_hindsight
-- Recent published forecasts whose day-ahead weather has by now been observed.
select r.model, r.issued_at, ((r.ends_at at time zone s.timezone)::date - (r.issued_at at time zone s.timezone)::date - 1) as days_ahead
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
