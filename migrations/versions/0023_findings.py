"""Acknowledgements and notices of findings, and the figures that are too slow to work out for a whole fleet."""

from alembic import op

revision = "0023"
down_revision = "0022"


def upgrade() -> None:
    op.execute("""
        create table acknowledgement (
            id bigint generated always as identity primary key,
            finding_id integer not null,
            series_id integer references series on delete cascade,
            cause text not null,
            severity text not null,
            detail text not null,
            until timestamptz not null,
            note text not null,
            author text not null,
            created_at timestamptz not null default clock_timestamp()
        );
        create table acknowledged_symptom (
            acknowledgement_id bigint not null references acknowledgement on delete cascade,
            series_id integer not null,
            topic text not null,
            severity text not null,
            degree double precision not null,
            spared text[],
            primary key (series_id, topic)
        );
        create table announced_symptom (
            channel text not null,
            series_id integer not null,
            topic text not null,
            severity text not null,
            degree double precision not null,
            spared text[],
            finding_id integer not null,
            headline text not null,
            announced_at timestamptz not null,
            primary key (channel, series_id, topic)
        );
        create table unsent_notice (
            id bigint generated always as identity primary key,
            channel text not null,
            news text not null check (news in ('new', 'worse', 'back', 'eased', 'resolved')),
            finding_id integer not null,
            severity text not null,
            headline text not null,
            detail text,
            mw double precision,
            noticed_at timestamptz not null
        );
        comment on column announced_symptom.channel is 'A short, slow hash of a notification URL and its severity.';
        comment on column announced_symptom.series_id is '0 for a symptom of no series.';
        comment on column acknowledged_symptom.series_id is '0 for a symptom of no series.';

        alter table job_run add failed_series integer[];
        comment on column job_run.failed_series is 'Null unless the job did its work for all the others.';

        create table limit_risk (
            series_id integer primary key references series on delete cascade,
            basis text not null,
            days jsonb not null,
            likely_since timestamptz
        );
        comment on column limit_risk.basis is 'A digest of all that the days were worked out from.';

        alter table score_day add absolute_error double precision, add absolute_load double precision;
        comment on column score_day.absolute_error is 'The sum over the day. Null but for live forecasts of day +1.';
        update score_day set (absolute_error, absolute_load) = (
            select sum(abs(error::float8)), sum(abs(actual::float8)) from unnest(errors, actuals) as p (error, actual)
        )
        where lead_days = 1 and backtest_id is null and not imported;
        create index score_day_live on score_day (series_id, date) where absolute_error is not null;
    """)
    # The checks now take many series at once. Users' views and grants may rest on `health`, so it is only emptied.
    op.execute("""
        do $$
        begin
            if exists (
                select from pg_depend d join pg_proc p on p.oid = d.refobjid
                where p.proname = 'input_health' and d.classid = 'pg_rewrite'::regclass
            ) then
                create or replace view loadahead.health as
                select
                    null::text as series, null::text as check_name, null::text as status,
                    null::boolean as needs_attention, null::text as detail, null::timestamptz as latest_at;
            end if;
        end
        $$;
        drop function if exists input_health, forecast_health, limit_health
    """)
