"""Deliveries, where each stands for each of its series, and the record of sends."""

from alembic import op

revision = "0024"
down_revision = "0023"


def upgrade() -> None:
    op.execute("""
        create table delivery (
            id integer generated always as identity primary key,
            name text not null unique,
            active boolean not null default true,
            config jsonb not null
        );
        comment on column delivery.active is 'False once the configuration no longer lists it. Its record stays.';

        create table delivery_series (
            delivery_id integer not null references delivery,
            series_id integer not null references series,
            added_at timestamptz not null default now(),
            seen_version text,
            issued_at timestamptz,
            target text,
            checksum text,
            sent_at timestamptz,
            error text,
            failed_issue timestamptz,
            failing_since timestamptz,
            tried_at timestamptz,
            primary key (delivery_id, series_id)
        );
        comment on table delivery_series is 'The series of each active delivery, and what its receiver has of them.';
        comment on column delivery_series.seen_version is 'The forecast''s version for which nothing is left to do.';
        comment on column delivery_series.issued_at is 'The newest issue whose values the receiver has.';
        comment on column delivery_series.checksum is 'Null after a failed try, which may or may not have arrived.';

        create table delivery_send (
            delivery_id integer not null references delivery,
            series_id integer not null references series,
            issued_at timestamptz not null,
            tried_at timestamptz not null,
            date date not null,
            tries integer not null default 1,
            target text not null,
            checksum text,
            error text
        );
        create index on delivery_send (series_id, date);
        create unique index one_failure_a_date on delivery_send (delivery_id, series_id, date) where error is not null;
    """)
