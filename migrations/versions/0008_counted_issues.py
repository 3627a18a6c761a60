"""Which of a date's issues the accuracy views count, and which scored values a fallback model made."""

from alembic import op

revision = "0008"
down_revision = "0007"


def upgrade() -> None:
    op.execute("""
        set local search_path = loadahead_private;

        alter table score_day add counted boolean not null default true, add fallback_minutes smallint[];
        comment on column score_day.counted is 'False for a re-issue, which the views that pool issues leave out.';
        comment on column score_day.fallback_minutes is 'Those of the minutes whose value a fallback model made.';
    """)
    _mark_reissues()
    _sum_months_without_reissues()
    _mark_fallbacks()


def _mark_reissues() -> None:
    op.execute("""
        with issues as (
            select
                r.series_id, r.model, r.backtest_id, r.issued_at,
                row_number() over (
                    partition by r.series_id, r.model, r.backtest_id, r.purpose, clock::date
                    order by
                        clock::time <> s.issue_time
                            and r.issued_at <> (clock::date + s.issue_time) at time zone s.timezone,
                        r.issued_at
                ) as place
            from run r
            join series s on s.id = r.series_id
            cross join timezone(s.timezone, r.issued_at) as clock
            where r.kind = 'day-ahead' and r.purpose in ('live', 'backtest', 'imported')
        )
        update score_day d set counted = false
        from issues i
        where
            i.place > 1 and (d.series_id, d.model, d.issued_at) = (i.series_id, i.model, i.issued_at)
            and d.backtest_id is not distinct from i.backtest_id
    """)


def _sum_months_without_reissues() -> None:
    """The measures are spelt out, since a backup is restored before any function exists."""
    op.execute("""
        create temporary table pooled_month as
        select distinct series_id, date_trunc('month', date)::date as month from score_day where not counted;

        delete from score_month where kind = 'day-ahead' and (series_id, month) in (table pooled_month);

        insert into score_month (series_id, month, model, kind, backtest_id, weather, lead_days, measures)
        select
            d.series_id, m.month, d.model, d.kind, d.backtest_id, d.weather, d.lead_days,
            row(
                count(*), avg(abs(error)), sqrt(avg(error * error)), avg(ape),
                100 * sum(abs(error)) / nullif(sum(abs(actual)), 0), avg(error), max(ape),
                avg(d.peak_ape) filter (where minute = d.peak_minute),
                avg(d.nadir_ape) filter (where minute = d.nadir_minute),
                100 * avg(inside::integer), avg(pinball), percentile_cont(0.95) within group (order by ape),
                100 - 100 * sum(abs(error)) filter (where naive is not null) / nullif(sum(abs(naive)), 0)
            )::measures
        from score_day d
        join pooled_month m on m.series_id = d.series_id and m.month = date_trunc('month', d.date)::date
        cross join unnest(
            d.minutes, d.errors::float8[], d.actuals::float8[], d.naive_errors::float8[], d.pinballs::float8[],
            d.inside_80
        ) as p (minute, error, actual, naive, pinball, inside)
        cross join lateral (select 100 * abs(error / nullif(actual, 0))) as relative (ape)
        where d.kind = 'day-ahead' and d.counted
        group by 1, 2, 3, 4, 5, 6, 7;

        drop table pooled_month;
    """)


def _mark_fallbacks() -> None:
    op.execute("""
        update score_day d set fallback_minutes = d.minutes
        from run r
        where
            r.kind = 'day-ahead' and r.purpose in ('live', 'backtest') and r.fallback ~ '^[^ ]+ stood in'
            and (d.series_id, d.model, d.issued_at) = (r.series_id, r.model, r.issued_at)
            and d.backtest_id is not distinct from r.backtest_id;

        with fallbacks as (
            select
                r.series_id, r.model, r.backtest_id, r.interval_minutes, lead_minutes, midnight::date as date,
                array_agg(date_part('epoch', time - (midnight at time zone s.timezone))::integer / 60) as minutes
            from run r
            join series s on s.id = r.series_id
            cross join generate_series(
                r.starts_at, r.ends_at - interval '1 minute', make_interval(mins => r.interval_minutes)
            ) as time
            cross join date_trunc('day', time at time zone s.timezone) as midnight
            cross join cast(date_part('epoch', time - r.starts_at) / 60 + r.interval_minutes as integer) as lead_minutes
            where r.kind = 'nowcast' and r.purpose in ('live', 'backtest') and r.fallback ~ '^[^ ]+ stood in'
            group by 1, 2, 3, 4, 5, 6
        )
        update score_day d set fallback_minutes = f.minutes
        from fallbacks f
        where
            (d.series_id, d.date, d.model, d.interval_minutes, d.lead_minutes)
                = (f.series_id, f.date, f.model, f.interval_minutes, f.lead_minutes)
            and d.backtest_id is not distinct from f.backtest_id;
    """)
