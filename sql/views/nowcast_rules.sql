create or replace view loadahead.nowcast_rules as
select
    series.name as series,
    newest.trained_at,
    rule.season,
    rule.time_of_day,
    rule.from_hour,
    rule.weekend,
    rule.change,
    rule.samples
from loadahead_private.series
cross join lateral (
    select fit.trained_at, fit.facts
    from loadahead_private.fit
    where fit.series_id = series.id and fit.model = 'lstm_tuned'
    order by fit.trained_at desc, fit.id desc
    limit 1
) as newest
cross join lateral jsonb_to_recordset(newest.facts -> 'rules') as rule (
    season text, time_of_day text, from_hour integer, weekend boolean, change double precision, samples integer
);

comment on view loadahead.nowcast_rules is
    'The rule table of each series'' newest lstm_tuned model: one row per season, time of day and kind of day.';
comment on column loadahead.nowcast_rules.trained_at is 'The data cut-off of the training that made the table.';
comment on column loadahead.nowcast_rules.season is
    'winter, spring, summer or autumn. Winter is December to February, or June to August south of the equator.';
comment on column loadahead.nowcast_rules.time_of_day is 'night, morning, day or evening: six hours each.';
comment on column loadahead.nowcast_rules.from_hour is 'The local hour at which that time of day starts: 0, 6, 12 or 18.';
comment on column loadahead.nowcast_rules.weekend is 'Whether the rule is for the days of the country''s weekend.';
comment on column loadahead.nowcast_rules.change is
    'The mean change from a reading in this period to the next one, in MW. It is added to the network''s forecast.';
comment on column loadahead.nowcast_rules.samples is
    'The number of changes averaged. With 0, the rule is borrowed from the same time of day in the rest of the data.';
