-- These work on local clocks, since a clock time may be skipped or repeated.

-- When a clock last showed this time, up to and including `until`.
create or replace function loadahead_private.last_on_clock(clock time, until timestamp) returns timestamp
language sql immutable parallel safe
return (until - clock::interval)::date + clock;

-- The oldest issue that meets a deadline: the daily one before it, unless an update of a later date lies between them.
create or replace function loadahead_private.issue_for_deadline(deadline timestamp, issue_time time, first_update time)
returns timestamp
language sql immutable parallel safe
return greatest(
    loadahead_private.last_on_clock(issue_time, deadline - interval '1 second'),
    date_trunc('day', loadahead_private.last_on_clock(first_update, deadline - interval '1 second'))
);

-- Whether a series' newest issue may still be sent. One that was first made days after its time is a replay, as in a
-- database for practice, and lives on its own clock.
create or replace function loadahead_private.is_deliverable(
    of_series integer, issue timestamptz, issue_time time, timezone text, moment timestamptz
) returns boolean
language plpgsql stable
as $$
begin
    if issue at time zone timezone >= loadahead_private.last_on_clock(issue_time, moment at time zone timezone) then
        return true;
    end if;
    return (
        select min(r.created_at) > issue + interval '2 days'
        from loadahead_private.run r
        where r.series_id = of_series and r.kind = 'day-ahead' and r.issued_at = issue and (r.published or r.was_published)
    ) is true;
end
$$;
