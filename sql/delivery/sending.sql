-- name: deliveries
-- Files first, since they are quick.
select id, name, config from delivery where active order by config ->> 'url' is not null, name

-- name: lock
-- No idle timeout, since the lock is held while waiting for a receiver.
select take_lock('delivery', %(id)s), set_config('idle_in_transaction_session_timeout', '0', true)

-- name: delivery
select id, name, config from delivery where id = %(id)s and active

-- name: members
-- A delivery's series, each with its newest issue. The least recently tried come first, so that a series which always
-- fails cannot block the rest.
select
    s.id, s.name, s.timezone, s.issue_time, newest.issued_at, dates.first as date, v.version,
    v.version is distinct from m.seen_version as is_changed,
    coalesce(is_deliverable(s.id, newest.issued_at, s.issue_time, s.timezone, %(moment)s), false) as is_current,
    m.target as sent_target, m.checksum as sent_checksum, m.sent_at, m.error
from delivery_series m
join delivery d on d.id = m.delivery_id
join series s on s.id = m.series_id and s.active
left join lateral (
    select max(issued_at) as issued_at from run where series_id = s.id and kind = 'day-ahead' and published
) as newest on true
cross join lateral (select (newest.issued_at at time zone s.timezone)::date + (d.config -> 'days' ->> 0)::integer as first) as dates
cross join lateral delivery_version(s, newest.issued_at, d.config -> 'days') as v
where
    m.delivery_id = %(id)s and (%(series_ids)s::integer[] is null or s.id = any(%(series_ids)s))
    and coalesce(dates.first <= (s.config ->> 'ends')::date, true)
order by m.tried_at nulls first, s.name

-- name: in_file
-- The series that a dated file has been sent with.
select id from series s
where id = any(%(series_ids)s) and exists (
    select from delivery_send
    where series_id = s.id and date = %(date)s and delivery_id = %(id)s and target = %(target)s and error is null
)

-- name: others_files
select m.target, d.name
from delivery_series m
join delivery d on d.id = m.delivery_id
where m.delivery_id <> %(id)s and m.target = any(%(targets)s)

-- name: confirm
-- Records that the receiver has these series' values.
update delivery_series m
set
    seen_version = new.version, issued_at = new.issued_at, target = %(target)s, checksum = %(checksum)s,
    sent_at = case when %(sent)s then clock_timestamp() else m.sent_at end,
    error = null, failed_issue = null, failing_since = null, tried_at = clock_timestamp()
from unnest(%(series_ids)s::integer[], %(versions)s::text[], %(issues)s::timestamptz[]) as new (id, version, issued_at)
where m.delivery_id = %(id)s and m.series_id = new.id

-- name: record_send
insert into delivery_send (delivery_id, series_id, issued_at, date, tried_at, target, checksum)
select %(id)s, new.*, statement_timestamp(), %(target)s, %(checksum)s
from unnest(%(series_ids)s::integer[], %(issues)s::timestamptz[], %(dates)s::date[]) as new

-- name: record_failure
-- An incomplete forecast is not read again until it changes.
-- After any other failure the checksum is cleared, since it is unknown what the receiver has.
with failed as (
    select *
    from unnest(%(series_ids)s::integer[], %(versions)s::text[], %(issues)s::timestamptz[], %(dates)s::date[], %(targets)s::text[])
        as new (id, version, issued_at, date, target)
),
marked as (
    update delivery_series m
    set
        seen_version = case when %(incomplete)s then f.version end, checksum = case when %(incomplete)s then m.checksum end,
        error = %(error)s, failed_issue = f.issued_at, failing_since = coalesce(m.failing_since, %(moment)s),
        tried_at = case when %(tried)s then statement_timestamp() else m.tried_at end
    from failed f
    where m.delivery_id = %(id)s and m.series_id = f.id
)
insert into delivery_send (delivery_id, series_id, issued_at, date, tried_at, target, error)
select %(id)s, id, issued_at, date, statement_timestamp(), target, %(error)s from failed
on conflict (delivery_id, series_id, date) where error is not null do update
set issued_at = excluded.issued_at, tried_at = excluded.tried_at, target = excluded.target, error = excluded.error, tries = delivery_send.tries + 1

-- name: forget
-- Makes the next job send every series again.
update delivery_series set seen_version = null, checksum = null where delivery_id = %(id)s
