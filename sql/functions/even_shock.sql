-- The shock of scenario n: a standard normal value. Over all the scenarios each of its quantiles comes once, in an order
-- that the stride sets.
create or replace function loadahead_private.even_shock(n integer, stride integer, scenario_count integer)
returns double precision
language sql immutable parallel safe
return loadahead_private.normal_score(-ln(scenario_count / ((n * stride % scenario_count)::float8 + 0.5) - 1));
