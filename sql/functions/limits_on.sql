-- A series' limits on a local date: always one row, with null for a limit that is not set. For each of the two, an
-- entry of `limits` with whole dates comes first, then a season, then `limit` or `limit_low`. `apply` refuses overlaps
-- within a kind, and stores `from` and `to` as MM-DD or YYYY-MM-DD.
create or replace function loadahead_private.limits_on(of_series integer, on_date date)
returns table (high double precision, low double precision)
language sql stable security definer rows 1 set search_path = pg_catalog, pg_temp set jit = off
as $$
    select
        (array_agg(high order by precedence) filter (where high is not null))[1],
        (array_agg(low order by precedence) filter (where low is not null))[1]
    from (
        select
            e.high, e.low,
            case
                when length(e."from") is distinct from 5 then
                    case when daterange(e."from"::date, e."to"::date, '[]') @> on_date then 1 end
                when e."from" <= e."to" and day between e."from" and e."to" then 2
                when e."from" > e."to" and (day >= e."from" or day <= e."to") then 2
                -- A season that ends on 28 February includes 29 February.
                when day = '02-29' and e."to" = '02-28' then 3
            end as precedence
        from loadahead_private.series s
        cross join jsonb_to_recordset(s.config -> 'limits')
            as e ("from" text collate "C", "to" text collate "C", high float8, low float8)
        cross join to_char(on_date::timestamp, 'MM-DD') as day
        where s.id = of_series
        union all
        select load_limit, (config ->> 'limit_low')::float8, 4 from loadahead_private.series where id = of_series
    ) as entries
    where precedence is not null
$$;
