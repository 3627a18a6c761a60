-- These work on local clocks, since a clock time may be skipped or repeated.

-- When a clock last showed this time, up to and including `until`.
create or replace function loadahead_private.last_on_clock(clock time, until timestamp) returns timestamp
language sql immutable parallel safe
return (until - clock::interval)::date + clock;

-- The oldest issue that meets a deadline: the daily issue before it, unless an update on a later date lies between them.
create or replace function loadahead_private.issue_for_deadline(deadline timestamp, issue_time time, first_update time)
returns timestamp
language sql immutable parallel safe
return greatest(
    loadahead_private.last_on_clock(issue_time, deadline - interval '1 second'),
    date_trunc('day', loadahead_private.last_on_clock(first_update, deadline - interval '1 second'))
);

-- Whether a series' newest issue may still be sent. An outdated issue may be sent only if every issue of the series was
-- made over two days late, as in a practice database. That does not apply to a live series that is being caught up.
create or replace function loadahead_private.is_deliverable(
    of_series integer, issue timestamptz, issue_time time, timezone text, moment timestamptz
) returns boolean
language plpgsql stable
as $$
begin
    if issue at time zone timezone >= loadahead_private.last_on_clock(issue_time, moment at time zone timezone) then
        return true;
    end if;
    return issue is not null and not exists (
        select from loadahead_private.run r
        where
            r.series_id = of_series and r.kind = 'day-ahead' and (r.published or r.was_published)
            and r.created_at <= r.issued_at + interval '2 days'
    );
end
$$;

-- A digest of the published forecast for a delivery's days after an issue, and when it last changed. It reads no forecast
-- values.
create or replace function loadahead_private.delivery_version(s loadahead_private.series, issue timestamptz, days jsonb)
returns table (version text, changed_at timestamptz)
language sql stable rows 1
as $$
    select
        md5(concat_ws(' ', s.name, s.timezone, extract(epoch from issue), string_agg(c.run_id || ' ' || a.changes, ' ' order by c.starts_at))),
        max(greatest((select created_at from loadahead_private.run where id = c.run_id), a.changed_at))
    from (
        select
            -- A step may begin inside the interval before it.
            ((issue at time zone s.timezone)::date + (days ->> 0)::integer)::timestamp at time zone s.timezone - interval '59 minutes',
            ((issue at time zone s.timezone)::date + (days ->> 1)::integer + 1)::timestamp at time zone s.timezone
    ) as span (starts_at, ends_at)
    join loadahead_private.current_run c
        on c.series_id = s.id and c.role = 'latest' and c.ends_at > span.starts_at and c.starts_at < span.ends_at
    -- Each adjustment and withdrawal ends these rows, or adds some.
    cross join lateral (
        select
            concat(count(*), ' ', count(nullif(valid_until, 'infinity'))) as changes,
            max(greatest(valid_from, nullif(valid_until, 'infinity'))) as changed_at
        from loadahead_private.adjusted_value
        where run_id = c.run_id and time >= greatest(c.starts_at, span.starts_at) and time < least(c.ends_at, span.ends_at)
    ) as a
$$;
