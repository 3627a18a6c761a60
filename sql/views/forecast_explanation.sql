create or replace view loadahead.forecast_explanation as
select
    series, model, backtest, published, issued_at, time, local_time, lead_days, load,
    calendar_part as calendar, weather_part as weather, recent_load_part as recent_load,
    load - calendar_part - weather_part - recent_load_part - coalesce(drivers_part, 0) as rest,
    coalesce(drivers_part, 0) as drivers, solar_part as solar, temperature
from loadahead_private.run_interval
where purpose in ('live', 'backtest') and calendar_part is not null;

comment on view loadahead.forecast_explanation is
    'The components of each forecast value before adjustments, for models that give them. `calendar`, `weather`, '
    '`drivers`, `recent_load` and `rest` add up to `load`.';
comment on column loadahead.forecast_explanation.calendar is
    'The load at this time of day, weekday, season and special day in mild weather, in MW.';
comment on column loadahead.forecast_explanation.weather is 'What the weather adds, in MW.';
comment on column loadahead.forecast_explanation.recent_load is 'What the load of the last hours and days adds, in MW.';
comment on column loadahead.forecast_explanation.rest is
    'What outside forecasts, reconciliation, additive level changes and the floor at zero add, in MW. Before release '
    '0.3.0 it also included most members of the blend.';
comment on column loadahead.forecast_explanation.drivers is
    'What the drivers add, compared with their usual values, in MW.';
comment on column loadahead.forecast_explanation.solar is
    'The part of `weather` due to sunshine, in MW. Solar panels behind the meter make it negative. Null without data '
    'on the sun.';
comment on column loadahead.forecast_explanation.temperature is
    'The temperature that the model used after its own correction, in °C. Null without weather, and before release '
    '0.3.0.';
