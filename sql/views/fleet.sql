create or replace view loadahead.fleet as
with top_findings as materialized (
    select distinct on (series) * from loadahead.attention_by_series order by series, acknowledged_until is not null, rank
)
select
    s.series, s.tags, d.date, d.issued_at, d.peak, d.peak_time, d.peak_time at time zone s.timezone as peak_local_time, d.energy,
    d.load_limit, d.limit_chance, d.low_limit, d.low_limit_chance, d.recent_wape, d.usual_wape,
    f.id as finding_id, f.rank as finding_rank, f.cause, f.severity, f.detail, f.acknowledged_until
from loadahead_private.fleet_days(now()) d
join loadahead_private.series p on p.id = d.series_id
join loadahead.series s on s.series = p.name
left join top_findings f on f.series = s.series;

comment on view loadahead.fleet is
    'One row for each active series: tomorrow''s forecast with adjustments, the recent error and the most urgent '
    'finding.';
comment on column loadahead.fleet.date is
    'Tomorrow''s local date. If the newest forecast ends earlier, the day after its issue.';
comment on column loadahead.fleet.energy is 'The day''s forecast energy, in MWh.';
comment on column loadahead.fleet.recent_wape is
    'The published model''s day-ahead WAPE in the last week, without adjustments. Special days, days with suspect '
    'readings and days near a level change are left out. Null with fewer than four scored days.';
comment on column loadahead.fleet.usual_wape is
    'The same WAPE for the eight weeks before. Null with fewer than 14 scored days.';
comment on column loadahead.fleet.finding_id is
    'The ID of the most urgent finding in `attention`. Acknowledged findings come last.';
comment on column loadahead.fleet.finding_rank is 'That finding''s rank.';
comment on column loadahead.fleet.detail is 'That finding''s text for this series.';
