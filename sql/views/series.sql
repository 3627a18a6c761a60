create or replace view loadahead.series as
select
    s.name as series, s.active, s.timezone, s.interval_minutes, s.measured_minutes,
    to_char(s.issue_time, 'HH24:MI') as issue_time, s.config -> 'models' ->> 0 as published_model,
    s.config -> 'nowcast_models' ->> 0 as published_nowcast_model, s.config ->> 'holidays' as holidays,
    s.load_limit,
    (select string_agg(tag, ', ' order by tag collate "C") from jsonb_array_elements_text(s.config -> 'tags') as tag) as tags,
    (s.config ->> 'ends')::date as ends,
    -- Computed once for all rows. With a join, the view would not be updatable.
    (
        select jsonb_object_agg(series_id, (select string_agg(to_char(clock, 'HH24:MI'), ', ' order by clock) from unnest(clocks) as clock))
        from loadahead_private.series_update
    ) ->> s.id::text as updates,
    exists (select from loadahead_private.series_part where total_id = s.id) as is_total
from loadahead_private.series s;

comment on view loadahead.series is 'Every series that was ever configured.';
comment on column loadahead.series.active is 'False once it is removed from the configuration. Jobs then skip it.';
comment on column loadahead.series.timezone is 'Its time zone.';
comment on column loadahead.series.measured_minutes is 'The step of the meter and of nowcasts, in minutes.';
comment on column loadahead.series.issue_time is 'The local time of the daily issue.';
comment on column loadahead.series.published_model is 'The day-ahead model that is published.';
comment on column loadahead.series.published_nowcast_model is 'The nowcast model that is published.';
comment on column loadahead.series.holidays is 'The country and any subdivision of its public holidays.';
comment on column loadahead.series.load_limit is
    'Its `limit`, in MW. `peak_risk` has each day''s limits, which may differ.';
comment on column loadahead.series.ends is 'Its last local date in service, if one is set.';
comment on column loadahead.series.updates is
    'The local times of its further issues, including those of its hierarchy, separated by a comma and a space.';
comment on column loadahead.series.is_total is 'Whether it is the sum of other series.';
