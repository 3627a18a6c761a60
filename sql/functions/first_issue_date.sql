-- The local date of the first scheduled issue at or after a moment.
create or replace function loadahead_private.first_issue_date(moment timestamptz, timezone text, issue_time time)
returns date
language sql immutable parallel safe
return (moment at time zone timezone)::date + ((moment at time zone timezone)::time > issue_time)::integer;
