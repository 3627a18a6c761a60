-- A warning if `factor` and `added` (in MW) take a series far outside its range of the last 400 days. Setting the load
-- to zero is taken to be deliberate, and gives no warning.
create or replace function loadahead_private.question_size(
    of_series integer, what text, factor double precision, added double precision
) returns text
language sql stable
return (
    select format(
        '%s gives about %s MW, where the load has been %s to %s MW. Check its size and its unit',
        what, round(made::numeric, digits), round(low::numeric, digits), round(high::numeric, digits)
    )
    from (
        select
            percentile_cont(0.02) within group (order by low) as low,
            percentile_cont(0.98) within group (order by high) as high
        from (
            select low, high from loadahead_private.load_day where series_id = of_series order by day desc limit 400
        ) as days
    ) as seen
    cross join lateral (select (low + high) / 2 * factor + added, greatest(abs(low), abs(high), 1e-9)) as n (made, size)
    cross join greatest(2 - floor(log(size))::integer, 0) as digits
    where made > high + size or made < case when low > 0 then low / 4 else low - size end and (factor, added) <> (0, 0)
);
