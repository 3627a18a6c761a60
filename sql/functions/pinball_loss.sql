create or replace function loadahead_private.pinball_loss(level double precision, actual_minus_quantile double precision)
returns double precision
language sql immutable parallel safe
return greatest(level * actual_minus_quantile, (level - 1) * actual_minus_quantile);
