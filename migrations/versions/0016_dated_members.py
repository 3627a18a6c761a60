"""Members of a total that join and leave on dates, and sums that rest on estimates."""

from alembic import op

revision = "0016"
down_revision = "0015"


def upgrade() -> None:
    op.execute("""
        alter table series_part add during tstzmultirange not null default '{(,)}';
        comment on column series_part.during is 'When it is a member, by the dates in sum_of.';

        alter table load_sum add provisional boolean;
        comment on column load_sum.provisional is 'True if it rests on an estimate of a part, and otherwise null.';

        -- It gets another column.
        drop function if exists related_series(integer);
    """)
