create or replace view loadahead.level_changes as
select
    s.name as series, e.starts_at as time,
    case when e.state = 'off' then 0 else e.factor end as factor, e.added, e.declaration > 0 as declared,
    e.starts_at at time zone s.timezone as local_time, e.ends_at, e.name,
    case when e.declaration = 0 then e.believed_at end as detected_at
from loadahead_private.episode e
join loadahead_private.series s on s.id = e.series_id
-- Left out: the zeros before a meter was connected, which are not a change in the load, and shifts that an adjustment
-- announced, which the view adjustments lists.
where e.state = 'shifted' and (e.declaration > 0 or e.name is null) or e.state = 'off' and e.fault is not null;

comment on view loadahead.level_changes is
    'Declared and detected steps in a series'' level, as of the last `features`.';
comment on column loadahead.level_changes.time is 'When the level changed.';
comment on column loadahead.level_changes.factor is
    'What the load was multiplied by. 0 if the series was switched off.';
comment on column loadahead.level_changes.added is 'What was added to the load, in MW.';
comment on column loadahead.level_changes.declared is
    'Whether `changes` in the configuration lists it, for this series or a part.';
comment on column loadahead.level_changes.ends_at is 'When the old level returned. Null while the change lasts.';
comment on column loadahead.level_changes.name is 'Its name in the configuration.';
comment on column loadahead.level_changes.detected_at is 'When the forecasts began to include it. Null if declared.';
