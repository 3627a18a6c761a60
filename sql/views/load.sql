create or replace view loadahead.load as
select
    s.name as series, l.time, l.time at time zone s.timezone as local_time, l.load,
    case
        when f.flag = 'rejected' or e.state is null then f.flag
        -- A fault that is over within an hour is a spike.
        when f.flag = 'spike' and e.state = 'faulty' and e.ends_at <= e.starts_at + interval '1 hour' then f.flag
        when e.state = 'faulty' then e.fault
    end as flag,
    l.provisional is true as provisional, l.summed
from (
    select series_id, time, load, provisional, false as summed from loadahead_private.load
    union all
    select series_id, time, load, provisional, true from loadahead_private.load_sum
) as l
join loadahead_private.series s on s.id = l.series_id
left join loadahead_private.load_flag f on f.series_id = l.series_id and f.time = l.time
-- The faults of a series never overlap.
left join loadahead_private.episode e
    on e.series_id = l.series_id and e.fault is not null and e.starts_at <= l.time and (e.ends_at > l.time) is not false
-- A total's own reading hides the sum at once, although the sum is only deleted by the next job.
where not l.summed or not exists (select from loadahead_private.load o where o.series_id = l.series_id and o.time = l.time offset 0);

comment on view loadahead.load is
    'Every load reading, as last revised. Where a total has no reading, the view has the sum of its parts as of the '
    'last job.';
comment on column loadahead.load.flag is
    'Why the models leave the reading out: spike, dropout, stuck, doubled, flipped, scaled, copied or rejected. '
    'Otherwise null.';
comment on column loadahead.load.provisional is
    'Whether the value is an estimate that a final reading will replace, or a sum that includes an estimate.';
comment on column loadahead.load.summed is
    'Whether the value is the sum of a total''s parts, and not an imported reading.';
