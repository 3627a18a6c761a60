-- The nth of an evenly spread sequence of logistic values with mean 0 and variance 1. The stride must be irrational.
create or replace function loadahead_private.even_shock(n integer, stride double precision)
returns double precision
language sql immutable parallel safe
return ln((n * stride - floor(n * stride)) / (ceil(n * stride) - n * stride)) * sqrt(3) / pi();
