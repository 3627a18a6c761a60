create or replace view loadahead.special_days as
select s.name as series, m.date, m.kind, m.name
from loadahead_private.marked_day m
join loadahead_private.series s on s.id = m.series_id;

comment on view loadahead.special_days is 'Public holidays and the days marked in the configuration, as of the last `features`.';
comment on column loadahead.special_days.kind is 'holiday, workday (a weekend day that is worked), event or outage.';
comment on column loadahead.special_days.name is 'The name under which its effect is learned.';
