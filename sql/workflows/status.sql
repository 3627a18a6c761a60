-- name: series
select series from loadahead.series where active order by series

-- name: health
select
    series, check_name, case when acknowledged_until is null then status else 'acknowledged' end as status, detail,
    needs_attention
from loadahead.health
where series is null or series = any(%(names)s)
order by needs_attention desc, array_position(array['failing', 'warning', 'ok'], health.status), series, check_name
