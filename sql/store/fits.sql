-- name: latest
-- prepared
-- The newest fit of this setup that rests on nothing later than the issue.
select trained_at, rebuilt_at, format_version, facts, arrays
from fit
where series_id = %(series_id)s and model = %(model)s and setup = %(setup)s and trained_at <= %(issued_at)s
order by trained_at desc
limit 1

-- name: save
insert into fit (series_id, model, trained_at, rebuilt_at, setup, format_version, facts, arrays)
values (%(series_id)s, %(model)s, %(trained_at)s, %(rebuilt_at)s, %(setup)s, %(format_version)s, %(facts)s, %(arrays)b)
on conflict (series_id, model, trained_at, setup) do update set
    rebuilt_at = excluded.rebuilt_at, format_version = excluded.format_version, facts = excluded.facts,
    arrays = excluded.arrays, created_at = excluded.created_at
