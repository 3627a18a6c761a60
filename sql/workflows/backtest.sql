-- name: named
select id from backtest where name = %(name)s

-- name: begin
-- The lock is held while the replay runs, so an unfinished backtest without the lock was killed or has failed.
with begun as (insert into backtest default values returning id, lock_key)
select id, pg_advisory_lock(hashtext('loadahead backtest'), lock_key) from begun

-- name: abandoned
-- Unfinished backtests whose job no longer runs.
select id from backtest where name is null and pg_try_advisory_xact_lock(hashtext('loadahead backtest'), lock_key)

-- name: lock_names
select take_lock('backtest names')

-- name: finish
-- Readers see a backtest only once it has a name.
update backtest set name = %(name)s, created_at = clock_timestamp() where id = %(backtest_id)s

-- name: clear
-- One series of a backtest, or with a null series all of them. The caller deletes the values of the runs returned.
with days as (delete from score_day where backtest_id = %(backtest_id)s and series_id = coalesce(%(series_id)s, series_id)),
months as (delete from score_month where backtest_id = %(backtest_id)s and series_id = coalesce(%(series_id)s, series_id))
delete from run where backtest_id = %(backtest_id)s and series_id = coalesce(%(series_id)s, series_id)
returning id, starts_at, ends_at

-- name: drop
delete from backtest where id = %(backtest_id)s

-- name: summary
-- The error by series and lead, as the command prints it.
select
    s.name as series, l.lead_days, l.lead_minutes, m.samples, m.mae, m.mape, l.naive_mape, m.skill, m.peak_ape,
    m.coverage_80
from (
    select
        series_id, lead_days, lead_minutes, array_agg(point) as points,
        avg(100 * abs((point).naive_error / nullif((point).actual, 0))) as naive_mape
    from score_point
    where backtest_id = %(backtest_id)s and counted
    group by 1, 2, 3
) as l
join series s on s.id = l.series_id
cross join measures_of(l.points) as m
order by 1, 2, 3
