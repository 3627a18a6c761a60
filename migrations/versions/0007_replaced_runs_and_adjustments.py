"""Forecasts that were outdated, replaced or adjusted, and two more parts of their explanation."""

from alembic import op

revision = "0007"
down_revision = "0006"


def upgrade() -> None:
    op.execute("""
        set local search_path = loadahead_private;

        alter table forecast add solar double precision, add drivers double precision;

        alter table run
            add load_until timestamptz,
            add outdated_at timestamptz,
            add replaced_at timestamptz,
            add replaced_by text,
            add replaced_note text,
            add replaced_purpose text,
            add was_published boolean not null default false,
            drop constraint run_purpose_check,
            add constraint run_purpose_check check (purpose in (
                'live', 'backtest', 'imported', 'warm_up', 'hindsight', 'what_if', 'unreconciled', 'replaced'
            )),
            drop constraint run_series_id_model_purpose_issued_at_backtest_id_temperatu_key,
            add constraint one_run_an_issue unique nulls not distinct (
                series_id, model, purpose, issued_at, backtest_id, temperature_shift, replaced_at, replaced_purpose
            );
        comment on column run.load_until is 'The end of the newest reading that the run used.';
        comment on column run.outdated_at is 'When readings that the run rested on were corrected.';
        comment on column run.replaced_purpose is 'The purpose that the run had until it was replaced.';
        comment on column run.was_published is 'Whether the run was published until it was replaced.';
        create index on run (series_id) where was_published;
        create index on run (series_id, issued_at) where replaced_purpose = 'live';

        alter table series add rescheduled_at timestamptz;
        comment on column series.rescheduled_at is 'When its issue times last changed. Earlier issues were not missed.';

        create table adjustment (
            id bigint generated always as identity primary key,
            series_id integer not null references series on delete cascade,
            starts_at timestamptz not null,
            ends_at timestamptz not null check (ends_at > starts_at),
            factor double precision,
            added double precision,
            set_to double precision,
            stops_at_zero boolean not null,
            hierarchy integer[] not null default '{}',
            author text not null,
            note text not null,
            created_at timestamptz not null default clock_timestamp(),
            withdrawn_at timestamptz,
            withdrawn_by text,
            check (num_nonnulls(factor, added, set_to) = 1)
        );
        comment on column adjustment.stops_at_zero is 'True for a load that had not been negative for 400 days.';
        comment on column adjustment.hierarchy is 'Every series that was tied to its own when it was applied.';
        create index on adjustment (series_id, ends_at);

        -- What readers get in place of a published value, and from when until when. It is worked out on writing, so
        -- that the views cost the same however many adjustments overlap in however deep a hierarchy.
        create table adjusted_value (
            run_id bigint not null,
            time timestamptz not null,
            valid_from timestamptz not null,
            valid_until timestamptz not null default 'infinity',
            load double precision not null,
            p05 double precision,
            p10 double precision,
            p25 double precision,
            p75 double precision,
            p90 double precision,
            p95 double precision,
            primary key (run_id, time, valid_until)
        );
    """)
