-- name: series
select series from loadahead.series where active order by series

-- name: health
select series, check_name, status, detail, needs_attention
from loadahead.health
where series is null or series = any(%(names)s)
order by array_position(array['failing', 'warning', 'ok'], status), series, check_name
