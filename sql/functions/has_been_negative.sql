-- Whether a series has had a sound reading below zero, from 400 days before a moment until another.
create or replace function loadahead_private.has_been_negative(
    of_series integer, moment timestamptz, until timestamptz default 'infinity'
) returns boolean
language sql stable parallel safe
return exists (
    select from loadahead_private.all_load l
    where
        l.series_id = of_series and l.load < 0 and l.time > moment - interval '400 days' and l.time < until
        and not exists (select from loadahead_private.load_flag f where (f.series_id, f.time) = (of_series, l.time))
);
