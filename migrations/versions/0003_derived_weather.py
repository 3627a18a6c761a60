"""What `features` derives from weather readings and forecasts. All of it can be rebuilt."""

from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    op.execute("""
        set local search_path = loadahead_private;

        create table station_hour (
            station_id integer not null,
            time timestamptz not null,
            temperature double precision not null,
            humidity double precision,
            wind_speed double precision,
            cloud_cover double precision,
            radiation double precision,
            usual_temperature double precision not null,
            usual_humidity double precision not null,
            usual_wind_speed double precision not null,
            primary key (station_id, time)
        );

        create table area_share (
            area_id integer not null references area on delete cascade,
            date date not null,
            region text not null,
            weight double precision not null,
            primary key (area_id, date, region)
        );

        create table area_hour (
            area_id integer not null,
            time timestamptz not null,
            temperature double precision not null,
            apparent_temperature double precision not null,
            humidity double precision,
            wind_speed double precision,
            cloud_cover double precision,
            radiation double precision,
            primary key (area_id, time)
        );

        create table area_forecast (
            like area_hour,
            issued_at timestamptz not null,
            station_ids integer[],
            station_temperatures double precision[],
            primary key (area_id, issued_at, time)
        );
        create index on area_forecast (area_id, time, issued_at);

        create table area_bias (
            area_id integer not null,
            date date not null,
            lead_days smallint not null,
            hour smallint not null,
            samples smallint not null,
            bias double precision not null,
            dry_bulb_bias double precision not null,
            primary key (area_id, date, lead_days, hour)
        );
    """)
