-- A run's values as readers get them now. Only published day-ahead runs are ever adjusted.
create or replace view loadahead_private.adjusted_forecast as
select
    f.run_id, f.time, coalesce(a.load, f.load) as load,
    coalesce(a.p05, f.p05) as p05, coalesce(a.p10, f.p10) as p10, coalesce(a.p25, f.p25) as p25,
    coalesce(a.p75, f.p75) as p75, coalesce(a.p90, f.p90) as p90, coalesce(a.p95, f.p95) as p95,
    f.load as model_load
from loadahead_private.forecast_value f
left join loadahead_private.adjusted_value a on a.run_id = f.run_id and a.time = f.time and a.valid_until = 'infinity';
