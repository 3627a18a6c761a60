-- The meter's step around the spacing from t3 to t4: a spacing of up to `longest` that repeats in the neighbouring
-- readings. Null if there is none. It distinguishes gaps from a time in which the meter had a longer step.
create or replace function loadahead_private.own_step(
    longest interval, t1 timestamptz, t2 timestamptz, t3 timestamptz, t4 timestamptz, t5 timestamptz, t6 timestamptz
) returns interval
language sql immutable parallel safe
return case
    when t3 - t2 <= longest and t3 - t2 = t2 - t1 then t3 - t2
    when t5 - t4 <= longest and t5 - t4 = t6 - t5 and t5 - t4 = t4 - t3 then t5 - t4
    when t5 - t4 <= longest and t5 - t4 = t4 - t3 and t5 - t4 = t3 - t2 then t5 - t4
end;
