-- When a series is in service: from `starts` to `ends`, and for a total without a meter only while it has a part. At
-- other times its forecast is zero, which must not be compared with a limit.
create or replace function loadahead_private.service_of(of_series integer) returns tstzmultirange
language plpgsql stable
as $$
declare
    s loadahead_private.series := (select series from loadahead_private.series where id = of_series);
    service tstzmultirange := tstzmultirange(tstzrange(
        (s.config ->> 'starts')::timestamp at time zone s.timezone,
        ((s.config ->> 'ends')::date + 1)::timestamp at time zone s.timezone
    ));
begin
    if s.config -> 'sum_of' = '[]' or exists (select from loadahead_private.load where series_id = of_series) then
        return service;
    end if;
    return service * (
        select coalesce(range_agg(tstzrange(starts_at, ends_at)), '{}') from loadahead_private.part_span where total_id = of_series
    );
end
$$;
