-- name: lock
-- prepared
-- One job of a kind works on a series at a time. The lock ends with the transaction, or with a killed job's connection.
select take_lock(%(kind)s, id) from unnest(%(series_ids)s::integer[]) as id

-- name: stored
-- prepared
-- The runs of one kind that are stored for an issue, other than backtests'. The longest is a nowcast of 1,440 hours.
select
    id, model, purpose, published, weather, temperature_shift, ends_at, corrected_at, asked_weather, fit_setup,
    fit_trained_at, input_checksum, stand_in, facts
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
    temperature_shift, published, late, fallback, notes, facts, track_record, load_until, asked_weather,
    fit_setup, fit_trained_at, input_checksum, stand_in
) from stdin

-- name: make_current
-- prepared
-- A published day-ahead run becomes current in two roles: where it is the newest run, and where it is the newest by the
-- issue time of the day before.
-- Only a replacement has the same issue time as the run before it.
with claims (role, starts_at) as (
    select * from (values ('latest', %(starts_at)s), ('day_ahead', %(day_ahead_from)s)) as roles (role, starts_at)
    where starts_at < %(ends_at)s
),
older as (
    delete from current_run c
    using claims
    where
        c.series_id = %(series_id)s and c.role = claims.role and c.ends_at > claims.starts_at
        and c.starts_at < %(ends_at)s and c.issued_at <= %(issued_at)s
    returning c.role, c.run_id, c.issued_at,
        multirange(tstzrange(c.starts_at, c.ends_at)) - multirange(tstzrange(claims.starts_at, %(ends_at)s)) as spans
),
own as (
    select role, %(run_id)s::bigint, %(issued_at)s, multirange(tstzrange(starts_at, %(ends_at)s)) - (
        select coalesce(range_agg(tstzrange(c.starts_at, c.ends_at)), '{}')
        from current_run c
        where
            c.series_id = %(series_id)s and c.role = claims.role and c.ends_at > claims.starts_at
            and c.issued_at > %(issued_at)s
    )
    from claims
)
insert into current_run (series_id, role, run_id, issued_at, starts_at, ends_at)
select %(series_id)s, role, run_id, issued_at, lower(span), upper(span)
from (table older union all table own) as runs, unnest(spans) as span

-- name: announce
-- prepared
select announce(
    case
        when exists (
            select from run where series_id = r.series_id and was_published and kind = r.kind and issued_at = r.issued_at
        ) then 'replacement'
        else 'forecast'
    end,
    r.series_id, r.starts_at, r.ends_at, r.issued_at, null
)
from unnest(%(run_ids)s::bigint[]) as new (id)
cross join lateral (select * from run where id = new.id offset 0) as r

-- name: make_nowcast_current
-- prepared
-- A published nowcast takes over the intervals for which it is now the newest.
-- After a change of the series' step, the finer rows of older runs would be counted twice.
with off_grid as (
    delete from current_nowcast
    where
        series_id = %(series_id)s and time >= %(starts_at)s and time < %(ends_at)s and issued_at <= %(issued_at)s
        and time <> date_bin(%(step)s, time, %(starts_at)s)
),
-- Most intervals have a row already, and one update of them all takes half the work of an upsert of each.
taken_over as (
    update current_nowcast set issued_at = %(issued_at)s, run_id = %(run_id)s
    where
        series_id = %(series_id)s and time >= %(starts_at)s and time < %(ends_at)s and issued_at <= %(issued_at)s
        and time = date_bin(%(step)s, time, %(starts_at)s)
    returning time
)
insert into current_nowcast (series_id, time, issued_at, run_id)
select %(series_id)s, time, %(issued_at)s, %(run_id)s
from (select generate_series(%(starts_at)s, %(ends_at)s - %(step)s, %(step)s) except table taken_over) as further (time)
order by time
on conflict do nothing

-- name: drop_warm_ups
-- A replay under other weather or settings takes the place of an earlier one.
delete from run
where series_id = %(series_id)s and model = %(model)s and purpose = 'warm_up' and issued_at = any(%(issues)s)
returning id, starts_at, ends_at
