create or replace view loadahead.series_parts as
select
    total.name as series, part.name as part, (lower(stay) at time zone total.timezone)::date as first_date,
    (upper(stay) at time zone total.timezone)::date - 1 as last_date
from loadahead_private.series_part p
join loadahead_private.series total on total.id = p.total_id
join loadahead_private.series part on part.id = p.part_id
cross join unnest(p.during) as stay;

comment on view loadahead.series_parts is
    'The parts of each total, from `sum_of`: one row for each part and span of dates.';
comment on column loadahead.series_parts.series is 'The name of the total.';
comment on column loadahead.series_parts.part is 'The name of the part, which may be a total itself.';
comment on column loadahead.series_parts.first_date is 'Its first local date as a part, or null.';
comment on column loadahead.series_parts.last_date is 'Its last local date as a part, or null.';
