create or replace view loadahead.series as
select
    s.name as series, s.active, s.timezone, s.interval_minutes, s.measured_minutes,
    to_char(s.issue_time, 'HH24:MI') as issue_time, s.config -> 'models' ->> 0 as published_model,
    s.config -> 'nowcast_models' ->> 0 as published_nowcast_model, s.config ->> 'holidays' as holidays,
    s.load_limit
from loadahead_private.series s;

comment on view loadahead.series is 'The series that were ever configured.';
comment on column loadahead.series.active is 'False once the configuration no longer lists it. Jobs then skip it.';
comment on column loadahead.series.timezone is 'The zone of its local clock.';
comment on column loadahead.series.measured_minutes is 'The step of the meter and of nowcasts, in minutes.';
comment on column loadahead.series.issue_time is 'The local time of the daily issue.';
comment on column loadahead.series.published_model is 'The day-ahead model whose forecast is published.';
comment on column loadahead.series.published_nowcast_model is 'The nowcast model whose forecast is published.';
comment on column loadahead.series.holidays is 'The country, or country and subdivision, of its public holidays.';
comment on column loadahead.series.load_limit is 'The limit set for it, in MW.';
