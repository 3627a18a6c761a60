-- name: latest
-- prepared
-- The newest fit of this setup that rests on nothing later than the issue.
select f.setup, f.trained_at, f.rebuilt_at, f.format_version, f.facts, f.arrays, k.arrays as kept_arrays
from fit f
left join kept_arrays k on (k.series_id, k.digest) = (f.series_id, f.kept_digest)
where f.series_id = %(series_id)s and f.model = %(model)s and f.setup = %(setup)s and f.trained_at <= %(issued_at)s
order by f.trained_at desc
limit 1

-- name: keep
-- prepared
-- `where false` locks a row that is already there against `prune`.
insert into kept_arrays (series_id, digest, arrays) values (%(series_id)s, %(digest)s, %(arrays)b)
on conflict (series_id, digest) do update set digest = excluded.digest where false

-- name: save
-- prepared
insert into fit (series_id, model, trained_at, rebuilt_at, setup, format_version, facts, arrays, kept_digest)
values (
    %(series_id)s, %(model)s, %(trained_at)s, %(rebuilt_at)s, %(setup)s, %(format_version)s, %(facts)s, %(arrays)b,
    %(kept_digest)s
)
on conflict (series_id, model, trained_at, setup) do update set
    rebuilt_at = excluded.rebuilt_at, format_version = excluded.format_version, facts = excluded.facts,
    arrays = excluded.arrays, kept_digest = excluded.kept_digest, created_at = excluded.created_at
