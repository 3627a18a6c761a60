-- Each reading with its jump from the one before. Readings more than a day apart are not compared.
create or replace function loadahead_private.load_steps(
    of_series integer, first_time timestamptz, last_time timestamptz, step interval
) returns table (
    "time" timestamptz, load double precision, time_before timestamptz, load_before double precision,
    day timestamptz, jump double precision
)
language sql stable
as $$
    select
        r.time, r.load, r.time_before, r.load_before,
        date_bin('1 day', r.time, timestamptz '2000-01-01 00:00+00'),
        -- Load drifts further across a gap, about as a random walk does.
        case
            when r.time - r.time_before <= step then r.load - r.load_before
            else (r.load - r.load_before) / sqrt(date_part('epoch', r.time - r.time_before) / date_part('epoch', step))
        end
    from (
        select l.time, l.load, lag(l.time) over by_time as time_before, lag(l.load) over by_time as load_before
        from loadahead_private.all_load l
        where l.series_id = of_series and l.time between first_time - interval '24 hours' and last_time
        window by_time as (order by l.time)
    ) r
    where r.time >= first_time and r.time - r.time_before <= interval '24 hours'
$$;
