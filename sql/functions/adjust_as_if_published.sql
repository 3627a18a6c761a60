-- Gives a hierarchy's unpublished runs of one issue the adjusted values that they would get if they were published.
create or replace procedure loadahead_private.adjust_as_if_published(run_ids bigint[])
language plpgsql set jit = off set plan_cache_mode = force_custom_plan
as $$
declare
    first_time timestamptz;
    end_time timestamptz;
    tied integer[];
    a loadahead_private.adjustment;
begin
    select min(starts_at), max(ends_at), array_agg(series_id) into first_time, end_time, tied
    from loadahead_private.run
    where id = any(run_ids);

    for a in
        select * from loadahead_private.adjustment
        where series_id = any(tied) and greatest(applies_from, first_time) < least(applies_until, end_time)
        order by id
    loop
        insert into loadahead_private.adjusted_value (run_id, time, valid_from, load, p05, p10, p25, p75, p90, p95)
        select run_id, time, now(), load, p05, p10, p25, p75, p90, p95
        from loadahead_private.forecast_value
        where run_id = any(run_ids) and time >= greatest(a.applies_from, first_time) and time < least(a.applies_until, end_time)
        on conflict do nothing;
        call loadahead_private.apply_adjustment(a, run_ids, greatest(a.applies_from, first_time), least(a.applies_until, end_time));
    end loop;
end
$$;
