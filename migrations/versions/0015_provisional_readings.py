"""Provisional readings."""

from alembic import op

revision = "0015"
down_revision = "0014"


def upgrade() -> None:
    op.execute("""
        alter table load add provisional boolean;
        comment on column load.provisional is 'True for an estimate. Null, which takes no room, for a final reading.';
        create index load_provisional on load (series_id, time) where provisional;
        alter table load_revision add provisional boolean;

        alter table model_load_day add provisional boolean[];
        comment on column model_load_day.provisional is 'Which hours rested on estimates. Null if none did.';

        alter table run add corrected_at timestamptz;
        comment on column run.corrected_at is
            'When final readings that it rests on were corrected. A settlement sets only outdated_at.';
        update run set corrected_at = outdated_at where outdated_at is not null;
    """)
    _add_argument_to_store_load()


def _add_argument_to_store_load() -> None:
    """A second function of that name would make `grant ... on function store_load` ambiguous, so the first one goes.

    The new one gets its grants here, and its body with the other functions.
    """
    op.execute("""
        do $migration$
        declare
            old regprocedure := to_regprocedure('loadahead.store_load(text, timestamptz[], float8[], boolean)');
            grants text;
        begin
            if old is null then
                return;
            end if;
            select string_agg(
                'grant execute on function loadahead.store_load to ' || a.grantee::regrole
                    || case when a.is_grantable then ' with grant option' else '' end,
                ';'
            )
            into grants
            from pg_proc p, aclexplode(p.proacl) as a
            where p.oid = old and a.grantee <> 0;

            alter function loadahead.store_load(text, timestamptz[], float8[], boolean) rename to store_load_final;
            create function loadahead.store_load(
                series_name text, times timestamptz[], loads double precision[], force boolean default false,
                provisional boolean default false,
                out new bigint, out revised bigint, out unchanged bigint, out empty bigint
            ) language plpgsql as 'begin end';
            execute coalesce(grants, '');

            begin
                drop function loadahead.store_load_final;
            exception when dependent_objects_still_exist then
                -- A user's view or function is bound to it, and goes on working.
                create or replace function loadahead.store_load_final(
                    series_name text, times timestamptz[], loads double precision[], force boolean default false,
                    out new bigint, out revised bigint, out unchanged bigint, out empty bigint
                ) language sql as 'select * from loadahead.store_load(series_name, times, loads, force)';
            end;
        end
        $migration$;
    """)
