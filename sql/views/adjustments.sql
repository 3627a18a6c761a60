create or replace view loadahead.adjustments as
select
    a.id, s.name as series, a.starts_at, a.ends_at, a.factor, a.added, a.set_to, a.author, a.note, a.created_at,
    a.withdrawn_at, errors.mae, errors.model_mae, a.withdrawn_by
from loadahead_private.adjustment a
join loadahead_private.series s on s.id = a.series_id
left join lateral (
    select avg(abs(load - actual)) as mae, avg(abs(model_load - actual)) as model_mae
    from (
        select coalesce(v.load, i.load) as load, i.load as model_load, i.actual
        from loadahead_private.current_run n
        join loadahead_private.run_interval i on i.run_id = n.run_id and i.time >= n.starts_at and i.time < n.ends_at
        left join loadahead_private.adjusted_value v on
            v.run_id = n.run_id and v.time = i.time
            and v.valid_from < coalesce(a.withdrawn_at, 'infinity') and v.valid_until >= coalesce(a.withdrawn_at, 'infinity')
        where
            n.series_id = a.series_id and n.role = 'latest' and n.ends_at > a.starts_at and n.starts_at < a.ends_at
            and i.time >= a.applies_from and i.time < a.ends_at
            -- A withdrawn adjustment answers only for the time in which it stood.
            and (a.withdrawn_at is null or greatest(i.time, i.created_at) < a.withdrawn_at)
            and (a.made_at is null or i.time < a.applies_until)
        offset 0
    ) as intervals
) as errors on true;

comment on view loadahead.adjustments is 'Every adjustment of the published forecast, and whether it helped.';
comment on column loadahead.adjustments.id is 'The ID for withdrawing it. Overlapping adjustments apply in this order.';
comment on column loadahead.adjustments.starts_at is
    'It covers intervals that start at or after this time, unless they had already ended.';
comment on column loadahead.adjustments.ends_at is 'It covers intervals that start before this time.';
comment on column loadahead.adjustments.factor is 'The factor applied to the forecast, or null.';
comment on column loadahead.adjustments.added is 'The MW added to the forecast, or null.';
comment on column loadahead.adjustments.set_to is 'The MW that replace the forecast, or null.';
comment on column loadahead.adjustments.note is 'Why it was made.';
comment on column loadahead.adjustments.withdrawn_at is 'When it was withdrawn. Null while it is in force.';
comment on column loadahead.adjustments.mae is
    'Mean absolute error of `forecast_latest` in the span, with all adjustments, in MW. Null until readings arrive.';
comment on column loadahead.adjustments.model_mae is
    'The same error without adjustments. If `mae` is lower, adjusting helped.';
comment on column loadahead.adjustments.withdrawn_by is 'Who withdrew it.';
