-- name: latest
-- prepared
-- The last published nowcast of a span, and the end of the series' newest reading.
select r.issued_at, r.load_until, coalesce(
    last_reading(r.series_id) + make_interval(mins => r.interval_minutes), r.load_until
) as read_until
from run r
where r.series_id = %(series_id)s and r.kind = 'nowcast' and r.published and r.issued_at between %(first)s and %(last)s
order by r.issued_at desc
limit 1
