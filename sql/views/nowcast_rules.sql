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

comment on view loadahead.nowcast_rules is 'The rule table of each series'' newest `lstm_tuned` model.';
comment on column loadahead.nowcast_rules.season is
    'winter, spring, summer or autumn. Winter is December to February, or June to August south of the equator.';
comment on column loadahead.nowcast_rules.time_of_day is 'night, morning, day or evening.';
comment on column loadahead.nowcast_rules.from_hour is 'The local hour at which these six hours start.';
comment on column loadahead.nowcast_rules.weekend is 'Whether the rule is for the country''s weekend.';
comment on column loadahead.nowcast_rules.change is
    'The mean change between consecutive readings, in MW. It is added to the network''s forecast.';
comment on column loadahead.nowcast_rules.samples is
    'The number of changes averaged. If 0, the rule uses this time of day in all other data.';
