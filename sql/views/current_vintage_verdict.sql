-- Users' verdicts on weather forecasts whose first temperature has not been revised since.
create or replace view loadahead_private.current_vintage_verdict as
select station_id, time as issued_at, accepted, value, note, source_id, author
from loadahead_private.weather_verdict
where variable = 'forecast' and value = loadahead_private.vintage_opening(station_id, source_id, time);
