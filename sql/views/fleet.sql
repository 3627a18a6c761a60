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
    'One row for each active series: tomorrow in its newest forecast, with adjustments, its recent error and its top finding.';
comment on column loadahead.fleet.tags is 'Its tags, joined by a comma and a space.';
comment on column loadahead.fleet.date is
    'Tomorrow on the series'' own clock. If the newest forecast does not reach so far, the day after its issue.';
comment on column loadahead.fleet.peak is 'The highest forecast interval mean of that day, in MW.';
comment on column loadahead.fleet.peak_time is 'The start of the peak interval.';
comment on column loadahead.fleet.peak_local_time is 'The start of the peak interval on the series'' own clock.';
comment on column loadahead.fleet.energy is 'The forecast energy of that day, in MWh.';
comment on column loadahead.fleet.load_limit is 'The high limit set for that day, in MW.';
comment on column loadahead.fleet.limit_chance is 'The chance, 0 to 100, of passing it, as in peak_risk.';
comment on column loadahead.fleet.low_limit is 'The low limit set for that day, in MW.';
comment on column loadahead.fleet.low_limit_chance is 'The chance, 0 to 100, of falling below it.';
comment on column loadahead.fleet.recent_wape is
    'The day-ahead WAPE of the published model in the last week, in %, without adjustments. Special days, days with readings in doubt and those around a step in level are left out. Null with under four scored days.';
comment on column loadahead.fleet.usual_wape is 'The same for the eight weeks before. Null with under 14 scored days.';
comment on column loadahead.fleet.finding_id is
    'The id of its most urgent finding in `attention`. Those that are acknowledged come last. Null if it has none.';
comment on column loadahead.fleet.finding_rank is 'That finding''s rank in `attention`.';
comment on column loadahead.fleet.detail is 'What that finding says of this series.';
