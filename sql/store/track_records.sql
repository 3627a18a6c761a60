-- name: before
-- prepared
-- An entry for each local day: that of the issue nearest to this one's time of day. It is null where it is outdated.
-- Errors made with observed weather say little about errors with forecast weather, so the two are kept apart.
select distinct on (local.issued_at::date) run.issued_at, case when outdated_at is null then track_record end as entry
from run
cross join lateral (select issued_at at time zone %(timezone)s) as local (issued_at)
where
    series_id = %(series_id)s and model = %(model)s and track_record is not null
    and purpose in ('live', 'unreconciled', 'warm_up')
    and run.issued_at >= %(since)s and run.issued_at < %(issued_at)s
    and (weather = 'none' or (weather = 'observed') = %(observed)s)
order by
    local.issued_at::date, outdated_at is not null,
    abs(date_part('epoch', local.issued_at::time - (%(issued_at)s at time zone %(timezone)s)::time)), purpose
