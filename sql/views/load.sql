create or replace view loadahead.load as
select s.name as series, l.time, l.time at time zone s.timezone as local_time, l.load, f.flag
from loadahead_private.load l
join loadahead_private.series s on s.id = l.series_id
left join loadahead_private.load_flag f on f.series_id = l.series_id and f.time = l.time;

comment on view loadahead.load is 'Every stored load reading, as given and as last revised.';
comment on column loadahead.load.flag is
    'Why the models leave the reading out: spike, dropout, stuck, doubled or rejected. Null for a sound one.';
