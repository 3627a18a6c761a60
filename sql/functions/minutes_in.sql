-- The size of a set of minutes.
create or replace function loadahead_private.minutes_in(spans int4multirange) returns bigint
language sql immutable parallel safe
return (select coalesce(sum(upper(span) - lower(span)), 0) from unnest(spans) as span);
