-- A quantile after its load has moved: scaled if a factor applies, and otherwise as far from the load as before.
create or replace function loadahead_private.moved_quantile(
    quantile double precision, old_load double precision, new_load double precision, factor double precision,
    stops_at_zero boolean
) returns double precision
language sql immutable parallel safe
return greatest(
    coalesce(quantile * factor, new_load + (quantile - old_load)),
    case when stops_at_zero and quantile >= 0 then least(new_load, 0) end
);

-- Applies one adjustment on top of the values in force for these runs. The change to its series is shared among the
-- lowest parts in proportion to their size. Each total then moves by the sum of its parts' changes. Both steps use the
-- members that a total has at each time.
create or replace procedure loadahead_private.apply_adjustment(
    a loadahead_private.adjustment, run_ids bigint[], first_time timestamptz, end_time timestamptz
)
-- The planner underestimates the rows that this transaction has just written, and would choose nested loops.
language plpgsql set enable_nestloop = off set work_mem = '64MB'
as $$
begin
    with within as materialized (select * from loadahead_private.series_within),
    sources as (
        select r.issued_at, v.time, r.series_id, v.load, sum(case when r.series_id <> a.series_id then w.times else 0 end) as times
        from within w
        join loadahead_private.run r on r.series_id = w.part_id and r.id = any(run_ids)
        join loadahead_private.adjusted_value v on
            v.run_id = r.id and v.run_id = any(run_ids) and v.time >= first_time and v.time < end_time
            and v.valid_until = 'infinity'
        where w.total_id = a.series_id and (w.is_lowest or w.part_id = a.series_id) and v.time <@ w.during
        group by 1, 2, 3, 4
    ),
    sized as (
        select
            *, max(load) filter (where series_id = a.series_id) over same_interval as whole,
            sum(times * abs(load)) over same_interval as parts_size, sum(times) over same_interval as parts
        from sources
        window same_interval as (partition by issued_at, time)
    ),
    shared as (
        select
            s.*, c.change,
            case
                when s.times = 0 then 0
                when a.factor is not null then (a.factor - 1) * s.load
                when s.parts_size = 0 then c.change / s.parts
                -- The parts fall short of the whole where one of them has no forecast.
                else c.change * (abs(s.load) / greatest(s.parts_size, abs(s.whole)))
            end as share
        from sized s
        cross join lateral (
            select coalesce(
                (a.factor - 1) * s.whole,
                a.set_to - s.whole,
                greatest(a.added, case when a.stops_at_zero and s.whole >= 0 then -s.whole end)
            )
        ) as c (change)
        where s.whole is not null
    ),
    -- Any change that is not shared among the parts stays with the adjusted series.
    placed as (
        select
            issued_at, time, series_id,
            case series_id
                when a.series_id then change - sum(times * share) over (partition by issued_at, time) else share
            end as change
        from shared
    ),
    moves as (
        select
            p.issued_at, p.time, w.total_id as series_id, sum(w.times * p.change) as change,
            bool_or(p.time <@ own.during) is true as is_within
        from placed p
        join within w on w.part_id = p.series_id and p.time <@ w.during
        left join (
            select part_id, range_agg(span) as during from within, unnest(during) as span where total_id = a.series_id group by 1
        ) as own on own.part_id = w.total_id
        group by p.issued_at, p.time, w.total_id
    )
    update loadahead_private.adjusted_value v
    set (load, p05, p10, p25, p75, p90, p95) = (
        select
            n.load,
            loadahead_private.moved_quantile(v.p05, v.load, n.load, n.factor, a.stops_at_zero),
            loadahead_private.moved_quantile(v.p10, v.load, n.load, n.factor, a.stops_at_zero),
            loadahead_private.moved_quantile(v.p25, v.load, n.load, n.factor, a.stops_at_zero),
            loadahead_private.moved_quantile(v.p75, v.load, n.load, n.factor, a.stops_at_zero),
            loadahead_private.moved_quantile(v.p90, v.load, n.load, n.factor, a.stops_at_zero),
            loadahead_private.moved_quantile(v.p95, v.load, n.load, n.factor, a.stops_at_zero)
        from (
            select
                -- Rounding must neither miss the value that was set, nor leave a part just off zero.
                coalesce(
                    case when m.series_id = a.series_id then a.set_to end,
                    case when abs(v.load + m.change) > 1e-12 * abs(v.load) then v.load + m.change else 0 end
                ),
                case when m.is_within then a.factor end
        ) as n (load, factor)
    )
    from moves m
    join loadahead_private.run r on (r.series_id, r.issued_at) = (m.series_id, m.issued_at) and r.id = any(run_ids)
    where
        v.run_id = r.id and v.time = m.time and v.valid_until = 'infinity'
        and v.run_id = any(run_ids) and v.time >= first_time and v.time < end_time;
end
$$;

-- Recomputes the adjusted values of a hierarchy's published runs in a span, or of the runs of one issue. The previous
-- values are kept, as valid until `moment`. The caller must hold one of the hierarchy's locks.
create or replace procedure loadahead_private.apply_adjustments(
    tied integer[], first_time timestamptz, end_time timestamptz, moment timestamptz, of_issue timestamptz default null
)
language plpgsql set jit = off set plan_cache_mode = force_custom_plan
as $$
declare
    run_ids bigint[];
    adjusted tstzmultirange;
    in_force loadahead_private.adjustment[];
    a loadahead_private.adjustment;
begin
    select array_agg(r.id) into run_ids
    from loadahead_private.run r
    where
        r.series_id = any(tied) and r.kind = 'day-ahead' and r.published
        and r.ends_at > first_time and r.starts_at < end_time and (of_issue is null or r.issued_at = of_issue);

    update loadahead_private.adjusted_value v
    set valid_until = moment
    where v.run_id = any(run_ids) and v.time >= first_time and v.time < end_time and v.valid_until = 'infinity';

    select array_agg(j order by id), range_agg(tstzrange(applies_from, applies_until)) * tstzmultirange(tstzrange(first_time, end_time))
    into in_force, adjusted
    from loadahead_private.adjustment j
    where
        series_id = any(tied) and ends_at > first_time
        and greatest(applies_from, first_time) < least(applies_until, end_time);
    if in_force is null then
        return;
    end if;
    update loadahead_private.adjustment j
    set hierarchy = array(select distinct unnest(j.hierarchy || tied))
    where j.id in (
        -- An adjustment that is locked is being withdrawn.
        select o.id from loadahead_private.adjustment o
        where o.id in (select id from unnest(in_force)) and not o.hierarchy @> tied
        for no key update skip locked
    );

    -- Only a series that has a part in common with an adjusted one moves.
    select array_agg(r.id) into run_ids
    from loadahead_private.run r
    where r.id = any(run_ids) and r.series_id = any(array(
        select distinct theirs.total_id
        from loadahead_private.series_within ours
        join loadahead_private.series_within theirs using (part_id)
        where ours.total_id in (select series_id from unnest(in_force))
    ));
    insert into loadahead_private.adjusted_value (run_id, time, valid_from, load, p05, p10, p25, p75, p90, p95)
    select f.run_id, f.time, moment, f.load, f.p05, f.p10, f.p25, f.p75, f.p90, f.p95
    from loadahead_private.forecast_value f
    where f.run_id = any(run_ids) and f.time >= lower(adjusted) and f.time < upper(adjusted) and f.time <@ adjusted;

    foreach a in array in_force loop
        call loadahead_private.apply_adjustment(a, run_ids, greatest(a.applies_from, first_time), least(a.applies_until, end_time));
    end loop;
end
$$;
