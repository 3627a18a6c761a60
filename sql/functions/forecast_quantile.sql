-- It reads private tables, so it runs with its owner's rights, as a view does.
create or replace function loadahead.forecast_quantile(series_name text, probability double precision)
returns table ("time" timestamptz, load double precision)
language plpgsql stable security definer
set search_path = pg_catalog, pg_temp
set jit = off
set plan_cache_mode = force_custom_plan
as $$
#variable_conflict use_column
declare
    of_series integer := (select id from loadahead_private.series where name = series_name);
    newest_issue timestamptz := (
        select max(issued_at) from loadahead_private.run where series_id = of_series and kind = 'day-ahead' and published
    );
    log_odds double precision[] := loadahead_private.curve_log_odds();
    -- The quantile is interpolated between `point` and the next point of each interval's curve, with the weight `share`.
    point integer;
    share double precision;
begin
    if of_series is null then
        raise invalid_parameter_value using message = format('There is no series %L. The view series lists them', series_name);
    end if;
    -- The tolerance allows for rounding in the caller's arithmetic.
    if (probability between 0.01 - 1e-6 and 0.99 + 1e-6) is not true then
        raise invalid_parameter_value using message = format(
            'The probability must be from 0.01 to 0.99, such as 0.9 for p90, and is %s', coalesce(probability::text, 'null')
        );
    end if;
    share := loadahead_private.along(ln(probability / (1 - probability)), log_odds, '{1, 2, 3, 4, 5, 6, 7, 8, 9}');
    point := least(greatest(floor(share), 1), 8);
    share := share - point;

    return query
    select
        v.time,
        case
            -- Where the bands stop at zero, the tail does too.
            when q.load < 0 and v.curve[2] >= 0 and not (select loadahead_private.has_been_negative(of_series, newest_issue)) then 0
            else q.load
        end
    from loadahead_private.current_run n
    cross join lateral (select loadahead_private.tails(facts) from loadahead_private.run where id = n.run_id and published offset 0) as r
    cross join lateral (
        select f.time, loadahead_private.curve(f.p05, f.p10, f.p25, f.load, f.p75, f.p90, f.p95, r.tails)
        from loadahead_private.adjusted_forecast f
        where f.run_id = n.run_id and f.time >= n.starts_at and f.time < n.ends_at
        offset 0
    ) as v
    cross join lateral (select v.curve[point] + share * (v.curve[point + 1] - v.curve[point])) as q (load)
    where n.series_id = of_series and n.role = 'latest'
    order by v.time;
end
$$;

comment on function loadahead.forecast_quantile is
    'The quantile in MW for each time in `forecast_latest`, at a probability from 0.01 to 0.99. Null for a model '
    'without bands.';
