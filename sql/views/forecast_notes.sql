create or replace view loadahead.forecast_notes as
select s.name as series, r.model, b.name as backtest, r.issued_at, n.cause, n.severity, n.detail, r.kind, r.published
from loadahead_private.run r
join loadahead_private.run_note n on n.run_id = r.id
join loadahead_private.series s on s.id = r.series_id
left join loadahead_private.backtest b on b.id = r.backtest_id
where r.fallback is not null and (r.purpose = 'live' or r.purpose = 'backtest' and b.name is not null);

comment on view loadahead.forecast_notes is
    'The problems and assumptions of each live or backtest run, with one row for each note.';
comment on column loadahead.forecast_notes.cause is
    'miss, load, level, weather, driver, outside_forecast, adjustment, model or young.';
comment on column loadahead.forecast_notes.detail is 'The text of the note. Times are local.';
