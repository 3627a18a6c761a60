-- name: summarize
-- Replaces the members by their mean and spread. For daily forecasts, the spread is the root mean square of the spreads
-- of the low and the high. Member -1 is the provider's own mean, used only if there are no real members. Member -2 is
-- its median, used only if there is no mean either. An impossible value is left out, because no later check could find
-- it inside a mean. It is kept only if no member has a possible value.
with taken as (
    delete from incoming
    returning
        *,
        coalesce(temperature, temperature_max) = 0 or coalesce(temperature, temperature_max) between -17.78 and -17.77 as is_zero
),
-- A failed member, with 0 °C or 0 °F at all of six or more times, is left out too.
judged as (
    select *, bool_and(is_zero) over own and count(is_zero) over own >= 6 as is_blank
    from taken
    window own as (partition by target_id, source_id, issued_at, member, daily)
),
given as (
    select
        *,
        coalesce(temperature between -90 and 60, temperature_min >= -90 and temperature_max <= 60) and not is_blank
            as is_possible
    from judged
),
chosen as (
    select * from (
        select *, max(member) over (partition by target_id, source_id, issued_at, time, daily) as last_member from given
    ) rows
    where member >= 0 or member = last_member
),
summary as (
    select
        target_id, source_id, issued_at, time, daily, min(place) as place,
        count(*) as members, count(*) filter (where not is_possible) as impossible, bool_or(is_possible) as any_possible,
        coalesce(avg(temperature) filter (where is_possible), avg(temperature)) as temperature,
        coalesce(avg(temperature_min) filter (where is_possible), avg(temperature_min)) as temperature_min,
        coalesce(avg(temperature_max) filter (where is_possible), avg(temperature_max)) as temperature_max,
        coalesce(avg(humidity) filter (where humidity between 0 and 110 and not is_blank), avg(humidity)) as humidity,
        coalesce(avg(wind_speed) filter (where wind_speed between 0 and 75 and not is_blank), avg(wind_speed)) as wind_speed,
        coalesce(avg(cloud_cover) filter (where cloud_cover between 0 and 115 and not is_blank), avg(cloud_cover)) as cloud_cover,
        coalesce(avg(radiation) filter (where radiation between -50 and 1500 and not is_blank), avg(radiation)) as radiation,
        coalesce(
            stddev_samp(temperature) filter (where is_possible),
            sqrt((var_samp(temperature_min) filter (where is_possible) + var_samp(temperature_max) filter (where is_possible)) / 2),
            max(temperature_spread)
        ) as temperature_spread
    from chosen
    group by target_id, source_id, issued_at, time, daily
),
put_back as (
    -- Round, because a sum's last digits depend on the order of its terms. Reordered members must not count as a
    -- revision.
    insert into incoming (
        target_id, source_id, issued_at, time, daily, place, temperature, temperature_min, temperature_max, humidity,
        wind_speed, cloud_cover, radiation, temperature_spread
    )
    select
        target_id, source_id, issued_at, time, daily, place, round(temperature::numeric, 9),
        round(temperature_min::numeric, 9), round(temperature_max::numeric, 9), round(humidity::numeric, 9),
        round(wind_speed::numeric, 9), round(cloud_cover::numeric, 9), round(radiation::numeric, 9),
        round(temperature_spread::numeric, 9)
    from summary
)
select
    count(*) as rows, min(members) as fewest, max(members) as most,
    coalesce(sum(impossible) filter (where any_possible), 0)::bigint as impossible
from summary
