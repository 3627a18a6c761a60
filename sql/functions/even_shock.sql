-- The shock of scenario n: a standard normal value. Each quantile occurs once among the scenarios, and the stride sets
-- their order.
create or replace function loadahead_private.even_shock(n integer, stride integer, scenario_count integer)
returns double precision
language sql immutable parallel safe
return loadahead_private.normal_score(-ln(scenario_count / ((n * stride % scenario_count)::float8 + 0.5) - 1));
