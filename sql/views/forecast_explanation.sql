create or replace view loadahead.forecast_explanation as
select
    series, model, backtest, published, issued_at, time, local_time, lead_days, load,
    calendar_part as calendar, weather_part as weather, recent_load_part as recent_load,
    load - calendar_part - weather_part - recent_load_part - coalesce(drivers_part, 0) as rest,
    coalesce(drivers_part, 0) as drivers, solar_part as solar, temperature
from loadahead_private.run_interval
where purpose in ('live', 'backtest') and calendar_part is not null;

comment on view loadahead.forecast_explanation is
    'What each forecast value is made of, for models that can say. Calendar, weather, drivers, recent_load and rest add up to load.';
comment on column loadahead.forecast_explanation.calendar is
    'The load, in MW, of this time of day, weekday, season and special day in mild weather.';
comment on column loadahead.forecast_explanation.weather is 'What the weather adds to that, in MW.';
comment on column loadahead.forecast_explanation.recent_load is 'What the load of the last hours and days adds, in MW.';
comment on column loadahead.forecast_explanation.rest is
    'The rest, in MW: what other people''s forecasts, reconciliation, a change in level by so many MW and the floor at zero add. Before release 0.3.0, also most members of the blend.';
comment on column loadahead.forecast_explanation.drivers is
    'What the series'' own drivers add, in MW, counted from their usual values. Zero without drivers.';
comment on column loadahead.forecast_explanation.solar is
    'The share of weather that is due to sunshine, in MW. Solar panels behind the meter make it negative. Null where the model knew nothing of the sun.';
comment on column loadahead.forecast_explanation.temperature is
    'The temperature, in °C, that the model finally used for the interval, after its own correction of the weather forecast. Null without weather, and in forecasts made before release 0.3.0.';
