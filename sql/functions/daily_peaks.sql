-- The highest and lowest interval mean of each local day, from the readings and flags that were known at a moment.
create or replace function loadahead_private.daily_peaks(
    of_series integer, zone text, step interval, first_date date, last_date date, known_by timestamptz
)
returns table (date date, peak double precision, nadir double precision)
language sql stable parallel safe
begin atomic
    with means as (
        select date_bin(step, l.time, first_date::timestamp at time zone zone) as time, avg(l.load) as load
        from loadahead_private.even_load l
        where
            l.series_id = of_series and l.time >= first_date::timestamp at time zone zone
            and l.time < least(
                (last_date + 1)::timestamp at time zone zone,
                date_bin(step, known_by, first_date::timestamp at time zone zone)
            )
            and l.time not in (
                select f.time
                from loadahead_private.load_flag f
                where
                    f.series_id = of_series and f.time >= first_date::timestamp at time zone zone
                    and (f.known_at <= known_by or f.flag = 'rejected')
            )
        group by 1
    )
    select (time at time zone zone)::date, max(load), min(load) from means group by 1;
end;
