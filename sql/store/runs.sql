-- name: lock
-- prepared
-- One job of a kind works on a series at a time. The lock ends with the transaction, or with a killed job's connection.
select take_turn(%(kind)s, id) from unnest(%(series_ids)s::integer[]) as id

-- name: limit_lock_waits
-- prepared
-- Well within the second after which the server looks for a deadlock, and might end someone else's transaction for it.
select current_setting('lock_timeout') as timeout, set_config('lock_timeout', '100ms', true)

-- name: restore_lock_waits
-- prepared
select set_config('lock_timeout', %(timeout)s, true)

-- name: stored
-- prepared
-- The runs of one kind that are stored for an issue, other than backtests'. The longest is a nowcast of 1,440 hours.
select id, model, purpose, published, weather, temperature_shift, ends_at, outdated_at
from run
where series_id = %(series_id)s and issued_at = %(issued_at)s and kind = %(kind)s and backtest_id is null
    and ends_at > %(issued_at)s and ends_at < %(issued_at)s + interval '61 days'

-- name: published
-- For each series, the day-ahead issues of its last days that are published, and since when it has been running on
-- today's schedule.
select
    array(
        select issued_at
        from run
        where series_id = s.id and kind = 'day-ahead' and published
            and issued_at between asked.until - make_interval(days => %(days)s) and asked.until
    ) as published,
    case when s.rescheduled_at > r.first then least(s.rescheduled_at, r.last) else r.first end as owed_since
from unnest(%(ids)s::integer[], %(ends)s::timestamptz[]) with ordinality as asked (id, until, position)
left join series s using (id)
cross join lateral (
    select min(issued_at) as first, max(issued_at) as last
    from run
    where series_id = s.id and kind = 'day-ahead' and published and issued_at <= asked.until
) as r
order by asked.position

-- name: new_ids
-- prepared
-- Ids are drawn first, since COPY returns none.
select nextval(pg_get_serial_sequence('loadahead_private.run', 'id')) as id from generate_series(1, %(count)s)

-- name: copy
copy run (
    id, series_id, model, kind, purpose, backtest_id, issued_at, starts_at, ends_at, interval_minutes, weather,
    temperature_shift, published, late, fallback, facts, memo, load_until
) from stdin

-- name: stand
-- prepared
-- A published run takes over the intervals for which it is now the newest, or the newest by the eve's issue time.
-- Only a replacement has the same issue time as the run before it.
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
        and issued_at <= %(issued_at)s and time <> date_bin(%(step)s, time, %(starts_at)s)
),
-- Most intervals have a row already, and one update of them all takes half the work of an upsert of each.
taken_over as (
    update standing set issued_at = %(issued_at)s, run_id = %(run_id)s
    from roles r
    where
        series_id = %(series_id)s and standing.role = r.role and time >= r.starts_at and time < %(ends_at)s
        and issued_at <= %(issued_at)s and time = date_bin(%(step)s, time, %(starts_at)s)
    returning standing.role, time
)
insert into standing (series_id, role, time, issued_at, run_id)
select %(series_id)s, role, time, %(issued_at)s, %(run_id)s
from (
    select r.role, time
    from roles r
    join generate_series(%(starts_at)s, %(ends_at)s - %(step)s, %(step)s) as time on time >= r.starts_at
    except
    select role, time from taken_over
) as further
order by role, time
on conflict do nothing

-- name: drop_warm_ups
-- A replay under other weather or settings takes the place of an earlier one.
delete from run
where series_id = %(series_id)s and model = %(model)s and purpose = 'warm_up' and issued_at = any(%(issues)s)
returning id, starts_at, ends_at
