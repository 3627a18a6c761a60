-- Every accuracy measure is defined here, once.
create or replace function loadahead_private.measures_of(points loadahead_private.scored_point [])
returns setof loadahead_private.measures
language sql immutable parallel safe rows 1
begin atomic
    select
        count(*),
        avg(abs(error)),
        sqrt(avg(error * error)),
        avg(ape),
        100 * sum(abs(error)) / nullif(sum(abs(actual)), 0),
        avg(error),
        max(ape),
        avg(peak_ape),
        avg(nadir_ape),
        100 * avg(inside_80),
        avg(pinball),
        percentile_cont(0.95) within group (order by ape),
        100 - 100 * sum(abs(error)) filter (where naive_error is not null) / nullif(sum(abs(naive_error)), 0)
    from unnest(points)
    cross join lateral (select 100 * abs(error / nullif(actual, 0))) as relative (ape);
end;
