"""The configuration keys `like`, `size` and `tags`."""

from alembic import op

revision = "0014"
down_revision = "0013"


def upgrade() -> None:
    op.execute("""
        -- With their defaults filled in, applying an unchanged file still changes nothing.
        update loadahead_private.series
        set config = config || jsonb_build_object('like', null, 'size', null, 'tags', '[]'::jsonb);
    """)
