"""The configuration keys `limit_low`, `limits` and `alert_days`."""

from alembic import op

revision = "0017"
down_revision = "0016"


def upgrade() -> None:
    op.execute("""
        -- With their defaults filled in, applying an unchanged file still changes nothing.
        update series
        set config = config || jsonb_build_object('limit_low', null, 'limits', '[]'::jsonb, 'alert_days', null);

        -- Two functions get more columns, so they must be dropped. Users' own views may rest on the views that call
        -- them, so those stay, without rows until the upgrade defines them again.
        do $$
        declare
            stand_in text;
        begin
            for stand_in in
                select
                    'create or replace view ' || attrelid::regclass || ' as select ' || string_agg(
                        'cast(null as ' || format_type(atttypid, atttypmod) || ') as ' || quote_ident(attname),
                        ', ' order by attnum
                    ) || ' where false'
                from pg_attribute
                where attrelid in (to_regclass('loadahead.peak_risk'), to_regclass('loadahead.peak_risk_history'))
                group by attrelid
            loop
                execute stand_in;
            end loop;
        end
        $$;
        drop function if exists peak_risk_of;
        drop function if exists daily_peaks;
    """)
