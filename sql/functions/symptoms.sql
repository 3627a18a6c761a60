-- One row for each trouble of a series, a job or the database. gathered_symptoms.sql joins those with one cause.
--   series_id, topic  identify a symptom for as long as it lasts. The series is 0 for a job or the database.
--   checks            the rows of `health` that show it
--   degree            how bad it is. It counts as worse when this has risen by one.
--   kin, fewest       symptoms with the same `kin` form one finding, if there are at least `fewest` of them
--   by_onset          if true, they must also have begun within three hours of one another
--   subject           the weather station that it is about
--   share             the share of the series' load that is missed or in doubt. Null if that does not apply.
--   struck, spared    the days and limits that are affected, and those that are not. It is worse if a spared one is struck.
--   follows           a series whose silent meter is its only cause
--
-- Warnings that soon pass by themselves are no symptoms: a single flagged reading, a step older than three days, a
-- slightly raised error, a job that has since succeeded, and most notes of a nowcast.
create or replace function loadahead_private.symptoms(moment timestamptz)
returns table (
    series_id integer, topic text, checks text[], cause text, severity text, detail text, since timestamptz,
    degree double precision, kin text, fewest integer, by_onset boolean, subject text, share double precision,
    struck text[], spared text[], follows integer
)
language sql volatile rows 1000 set search_path = pg_catalog, pg_temp set jit = off set enable_nestloop = on
as $$
    with expected as materialized (
        select
            s.id, s.timezone, s.area_id, s.created_at, p.sum_delay, count(*) over (partition by s.area_id) as neighbours,
            count(*) filter (where s.config -> 'sum_of' = '[]') over () as meters
        from loadahead_private.series s
        join loadahead_private.placed_series p using (id)
        where s.active and ((s.config ->> 'ends')::date < (moment at time zone s.timezone)::date) is not true
    ),
    everyone as materialized (select array_agg(id) as ids from expected),
    checks as materialized (
        select c.*, case c.status when 'failing' then 'act' else 'watch' end as severity
        from everyone, lateral (
            select *, null::text[] as struck, null::text[] as spared from loadahead_private.load_health(ids, moment)
            union all
            select *, null, null from loadahead_private.forecast_health(ids, moment)
            union all
            select * from loadahead_private.limit_health(ids, moment)
        ) as c
        where c.trouble is not null
    ),
    notes as materialized (
        select
            n.*,
            format(
                'Forecast issued at %s: %s.%s', loadahead_private.clock_text(n.issued_at, s.timezone), n.detail,
                loadahead_private.advice_on(n.cause, n.severity)
            ) as sentence,
            -- Six hours is STALE_LOAD in issuing/check.py, after which a meter counts as silent.
            n.cause = 'load' and n.severity = 'act'
                and (n.load_until >= n.issued_at - s.sum_delay - interval '6 hours') is not true as is_unread
        from everyone, loadahead_private.newest_notes(ids, moment) n
        join expected s on s.id = n.series_id
    ),
    nowcast_notes as materialized (select n.* from everyone, loadahead_private.lasting_nowcast_notes(ids, moment) n),
    -- A failing meter also shows as a step, a miss and a rising error. The sign with the greatest `depth` is nearest
    -- to the cause, and represents them all. Each level of depth adds a hundred to the degree.
    signs as (
        select
            series_id, check_name, severity,
            detail || case
                when trouble = 'drift' then ' Find the worst days on the desk''s Accuracy page (SQL: `accuracy_published`). '
                    'For the causes, run `loadahead explain --series NAME --date DATE`.'
                else ''
            end as detail,
            since, degree, trouble,
            case trouble when 'drift' then 'miss' when 'level' then 'level' else 'load' end as cause,
            case trouble when 'drift' then 0 when 'level' then 2 when 'flagged' then 1 else 4 end as depth,
            case trouble when 'silent' then 0 else 2 end as preference,
            case trouble
                when 'drift' then (2 ^ degree - 1) / 100
                when 'level' then (
                    select max(case e.state
                        when 'off' then 1
                        else abs(e.factor - 1 + e.added / nullif(loadahead_private.usual_peak(e.series_id, e.starts_at, moment), 0))
                    end)
                    from loadahead_private.episode e
                    where (e.series_id, e.starts_at) = (checks.series_id, checks.since)
                )
            end as share
        from checks
        where trouble in ('silent', 'faulty', 'flagged', 'level', 'drift')
        union all
        select
            series_id, 'fallback', severity, sentence, case when is_unread then least(load_until, since) else since end,
            coalesce(ln(1 + 100 * share) / ln(2), 0), case when is_unread then 'silent' end, cause,
            case when is_unread then 4 when cause = 'load' then 3 when cause = 'level' then 2 else 1 end, 1, share
        from notes
        where cause in ('load', 'level', 'miss')
        union all
        select
            series_id, 'nowcast', 'watch',
            'Several nowcasts in a row have left out the newest reading, because it looked wrong. The meter may be sending '
            'intervals before they are complete. If so, import only complete intervals, or configure a delay (`load_delay`).',
            since, 0, null, cause, 1, 3, null
        from nowcast_notes
        where cause = 'load'
    ),
    readings as (
        select distinct on (series_id)
            series_id, cause, severity, detail, 100 * depth + degree as degree,
            array_agg(check_name) over (partition by series_id) as checks, max(share) over (partition by series_id) as share,
            min(since) over (partition by series_id, severity, depth) as since,
            depth = 4 and not bool_or(trouble is not distinct from 'faulty') over (partition by series_id) as is_silent
        from signs
        order by series_id, severity, depth desc, preference
    ),
    jobs as materialized (
        select * from loadahead_private.system_health(moment)
        -- No action is needed for a job that has since succeeded, or for a transaction that is only slow so far.
        where status = 'failing' or status = 'warning' and check_name in ('time_zone', 'compression')
    ),
    -- The series for which the last `run` failed, and whether missing readings were the reason.
    failed as materialized (
        select f.series_id, r.is_silent is true as is_silent
        from jobs j
        join loadahead_private.job_run run on (j.check_name, run.job, run.started_at) = ('job run', 'run', j.latest_at)
        cross join unnest(run.failed_series) as f (series_id)
        left join readings r using (series_id)
    ),
    feeds as materialized (
        select
            f.series_id, f.station_id, f.station, f.check_name, f.none_usable, t.trouble, t.since,
            loadahead_private.weather_trouble_text(
                f.noun, f.latest_at, f.timezone, f.late, f.station, null, case when f.stuck_since is not null then f.station end,
                f.set_aside, array_to_string(f.late_sources, ', ')
            ) as detail
        from everyone, loadahead_private.station_feeds(ids, moment) f
        cross join lateral (
            select trouble, since
            from (
                values
                    ('none', null, f.latest_at is null), ('late', f.latest_at, f.late),
                    ('stuck ' || f.station_id, f.stuck_since, f.stuck_since is not null),
                    ('set aside', f.set_aside_at, f.set_aside is not null),
                    ('source ' || f.late_sources::text, f.late_sources_since, f.late_sources is not null)
            ) as troubles (trouble, since, holds)
            where holds
            limit 1
        ) as t
    )
    -- It is seldom chance if three meters fall silent together, or if five turn faulty. Misses have no exact start, and
    -- steps tend to start at the same few hours. So these are joined only if they affect at least five series, and half
    -- of the series that have the same stations.
    select
        r.series_id, 'readings', r.checks, r.cause, r.severity, r.detail,
        coalesce(r.since, case when r.is_silent then s.created_at end), r.degree,
        case when r.is_silent then 'silent' when r.cause = 'load' then 'load ' || r.severity else concat(r.cause, ' ', s.area_id) end,
        case when r.is_silent then least(3, s.meters) when r.cause = 'load' then 5 else greatest(5, s.neighbours / 2) end::integer,
        true, null, r.share, null::text[], null::text[], null::integer
    from readings r
    join expected s on s.id = r.series_id
    union all
    -- Missing forecasts and nowcasts are one finding, since one cron runs them all. So are the failed job that should have
    -- made them, and the deliveries that wait for them.
    select
        c.series_id, c.check_name, array[c.check_name],
        case c.trouble when 'limit' then 'limit' when 'outdated' then 'load' else 'late' end, c.severity, c.detail,
        coalesce(c.since, s.created_at), c.degree,
        case when c.trouble in ('missing', 'stopped') then 'missing' when c.trouble <> 'limit' then c.trouble end, 1, false, null,
        null, c.struck, c.spared, f.series_id
    from checks c
    join expected s on s.id = c.series_id
    left join failed f on f.series_id = c.series_id and f.is_silent and c.trouble in ('missing', 'stopped')
    where c.check_name in ('forecast', 'nowcast', 'limit')
    union all
    select * from (
        select distinct on (series_id, cause, subject)
            series_id, concat_ws(' ', 'note', cause, subject), array['fallback'], cause, severity, sentence, since,
            coalesce(ln(1 + 100 * share) / ln(2), 0),
            case
                when cause = 'adjustment' then null
                when subject is not null then concat_ws(' ', cause, subject)
                when (cause, severity) = ('young', 'watch') then cause
                -- Notes with the same words are one finding, even if the numbers in them differ.
                else regexp_replace(notes.detail, '\m\d+ ', '', 'g')
            end,
            1, false, null::text, share, null::text[], null::text[], null::integer
        from notes
        where
            cause not in ('load', 'level', 'miss')
            -- The note advises withdrawing the adjustment, so doing that resolves the finding.
            and not (cause = 'adjustment' and exists (
                select from loadahead_private.adjustment a
                where
                    a.withdrawn_at > notes.created_at and a.withdrawn_at <= moment
                    and a.starts_at < notes.issued_at and a.ends_at > notes.issued_at - interval '2 days'
                    and (a.series_id = notes.series_id or notes.series_id = any(a.hierarchy))
            ))
        order by series_id, cause, subject, severity
    ) as others
    union all
    select distinct on (series_id)
        series_id, 'nowcast model', array['nowcast'], cause, 'watch',
        format('In several nowcasts in a row, %s.%s', detail, loadahead_private.advice_on(cause, 'act')), since, 0,
        'nowcast ' || detail, 1, false, null, null, null, null, null
    from nowcast_notes
    where cause = 'model'
    union all
    select
        f.series_id, 'station ' || f.station_id, array_agg(f.check_name), 'weather',
        case when bool_or(f.none_usable) then 'act' else 'watch' end, string_agg(f.detail, ' ' order by f.check_name desc),
        coalesce(min(f.since), s.created_at), count(*), string_agg(f.check_name || ' ' || f.trouble, ' ' order by f.check_name), 1,
        min(f.since) is not null, f.station, null, null, null, null
    from feeds f
    join expected s on s.id = f.series_id
    group by f.series_id, f.station_id, f.station, s.created_at
    union all
    select
        d.series_id, 'delivery ' || d.delivery, array['delivery ' || d.delivery], 'delivery',
        case d.status when 'failing' then 'act' else 'watch' end, d.detail, d.since, 0,
        case when w.is_waiting then 'missing' else 'delivery ' || d.delivery end, 1, false, null, null, null, null, f.series_id
    from loadahead_private.delivery_health(moment) d
    cross join lateral (
        select d.series_id in (select series_id from checks where trouble = 'missing') and (d.series_id, d.delivery) not in (
            select m.series_id, name
            from loadahead_private.delivery_series m
            join loadahead_private.delivery on id = m.delivery_id
            where m.error is not null
        )
    ) as w (is_waiting)
    left join failed f on f.series_id = d.series_id and f.is_silent and w.is_waiting
    union all
    select
        0, check_name, array[check_name], case when check_name like 'job %' then 'job' else 'database' end,
        case status when 'failing' then 'act' else 'watch' end,
        case when check_name like 'job %' then format('`loadahead %s`: ', substr(check_name, 5)) else '' end || detail,
        since, 0, case when check_name = 'job run' then 'missing' end, 1, false, null, null, null, null,
        case when check_name = 'job run' then (select min(series_id) from failed having bool_and(is_silent)) end
    from jobs
$$;
