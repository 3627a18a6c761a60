-- A series' usual daily peak in MW, before a problem began. A few days of bad readings do not change it.
create or replace function loadahead_private.usual_peak(of_series integer, since timestamptz, moment timestamptz)
returns double precision
language sql stable
return coalesce(
    (
        select percentile_disc(0.75) within group (order by peak)
        from (
            select greatest(high, -low) from loadahead_private.load_day
            where series_id = of_series and day <= least(since - interval '1 day', moment)
            order by day desc
            limit 28
        ) as days (peak)
    ),
    (select abs((config ->> 'size')::double precision) from loadahead_private.series where id = of_series),
    (select max(greatest(high, -low)) from loadahead_private.load_day where series_id = of_series and day < moment)
);
