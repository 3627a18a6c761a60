-- name: clear
delete from area_share where area_id = %(area_id)s and date between %(first_date)s and %(last_date)s

-- name: fill
-- A region's weight on a date is its mean load over the 28 days before. Unless all regions have one, they count equally.
with regions as (
    select distinct region, weight_series_id from area_station where area_id = %(area_id)s and weight is null
),
days as (
    select r.region, (l.time at time zone %(timezone)s)::date as date, sum(l.load) as total, count(*) as readings
    from regions r
    join accepted_load l on l.series_id = r.weight_series_id
    -- A day to spare at each end, since a local day is not a UTC day.
    where l.time between %(first_date)s::date - interval '29 days' and %(last_date)s::date + interval '1 day'
    group by 1, 2
),
shares as (
    select region, date + age as date, sum(total) / sum(readings) as weight, count(*) over (partition by date + age) as n
    from days, generate_series(1, 28) as age
    where date + age between %(first_date)s and %(last_date)s
    group by 1, 2
    having sum(total) > 0
)
insert into area_share (area_id, date, region, weight)
select %(area_id)s, date, region, weight from shares where n = (select count(*) from regions)
