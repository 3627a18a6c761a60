create or replace view loadahead.forecast_notes as
select s.name as series, r.model, b.name as backtest, r.issued_at, n.cause, n.severity, n.detail, r.kind, r.published
from loadahead_private.run r
join loadahead_private.run_note n on n.run_id = r.id
join loadahead_private.series s on s.id = r.series_id
left join loadahead_private.backtest b on b.id = r.backtest_id
where r.fallback is not null and (r.purpose = 'live' or r.purpose = 'backtest' and b.name is not null);

comment on view loadahead.forecast_notes is
    'What each live or replayed run found wrong, assumed or had to do without. A run for which all went well has no row.';
comment on column loadahead.forecast_notes.cause is
    'miss, load, level, weather, driver, outside_forecast, adjustment, model or young.';
comment on column loadahead.forecast_notes.severity is
    'act if a person should look today, or watch if the forecast has coped.';
comment on column loadahead.forecast_notes.detail is 'The note in plain words. Its times are on the series'' own clock.';
