"""The jobs' time zone offsets, so that `health` can compare them with the server's."""

from alembic import op

revision = "0013"
down_revision = "0012"


def upgrade() -> None:
    op.execute("""
        create table loadahead_private.zone_offsets (
            timezone text primary key,
            release text not null,
            bounds timestamptz[] not null,
            offsets integer[] not null
        );
        comment on table loadahead_private.zone_offsets is
            'As the last job knew them. Offset n is in seconds from UTC, and holds from bound n to the next.';
    """)
