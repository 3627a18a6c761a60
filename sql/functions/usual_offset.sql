-- How much warmer one station usually was than another at the time of day of `hour`, when it last reported up to
-- `known_by`. Null if the two have no such time in common.
create or replace function loadahead_private.usual_offset(station integer, other integer, hour timestamptz, known_by timestamptz)
returns table (degrees double precision)
language sql stable
as $$
    select own.usual_temperature - theirs.usual_temperature
    from (select max(time) from loadahead_private.station_hour where station_id = station and time <= known_by) as latest (time)
    cross join lateral (values (1, date_bin('24 hours', latest.time, hour)), (2, latest.time)) as shared (rank, time)
    cross join lateral (
        select usual_temperature from loadahead_private.station_hour where station_id = station and time = shared.time limit 1
    ) as own
    cross join lateral (
        select usual_temperature from loadahead_private.station_hour where station_id = other and time = shared.time limit 1
    ) as theirs
    order by shared.rank
    limit 1
$$;
