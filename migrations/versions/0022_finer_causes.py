"""The shares of holidays, humidity and wind in each forecast value."""

from alembic import op

revision = "0022"
down_revision = "0021"


def upgrade() -> None:
    op.execute("""
        alter table forecast add holiday real, add humidity real, add wind real;
        comment on column forecast.holiday is 'A share of calendar. Null stands for zero, and takes no room.';
        comment on column forecast.humidity is 'A share of weather. Null stands for zero.';
        comment on column forecast.wind is 'A share of weather. Null stands for zero.';
    """)
