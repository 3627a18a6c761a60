-- The time of a series' newest reading, ignoring isolated readings from a clock that jumped ahead. Null if there is none.
create or replace function loadahead_private.last_reading(of_series integer) returns timestamptz
language plpgsql stable
as $$
begin
    return (
        select l.time
        from loadahead_private.all_load l
        where l.series_id = of_series and l.time <= loadahead_private.latest_reading_time() and (
            l.time <= now() + interval '1 day' or (
                select true from loadahead_private.all_load e
                where e.series_id = of_series and e.time < l.time and e.time >= l.time - interval '1 day'
                limit 1
            )
        )
        order by l.time desc
        limit 1
    );
end
$$;
