"""The temperature that each forecast value rests on."""

from alembic import op

revision = "0019"
down_revision = "0018"


def upgrade() -> None:
    op.execute("""
        alter table forecast add temperature real;
        comment on column forecast.temperature is 'The one that the model finally used, if it said so.';
    """)
