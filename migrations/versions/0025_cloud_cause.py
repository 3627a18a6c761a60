"""The share of cloud in each forecast value."""

from alembic import op

revision = "0025"
down_revision = "0024"


def upgrade() -> None:
    op.execute("""
        alter table forecast add cloud real;
        comment on column forecast.cloud is 'A share of weather, beside solar. Null stands for zero.';
    """)
