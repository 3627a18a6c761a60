-- name: peaks
select
    to_char(date, 'Dy DD Mon') as day, to_char(peak_local_time, 'HH24:MI') as at, round(peak)::integer as "peak MW",
    round(peak_p10)::integer as p10, round(peak_p90)::integer as p90,
    round(month_peak_chance)::integer as "month's peak %", round(limit_chance)::integer as "over the limit %"
from loadahead.peak_risk
order by date
