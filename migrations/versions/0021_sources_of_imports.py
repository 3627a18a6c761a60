"""Which weather sources an import gave forecasts of."""

from alembic import op

revision = "0021"
down_revision = "0020"


def upgrade() -> None:
    op.execute("""
        alter table import add weather_source_ids integer[];
        comment on column import.weather_source_ids is 'Null unless it is of weather forecasts.';
        update import set weather_source_ids = '{1}' where kind = 'weather-forecast';
    """)
