create or replace function loadahead_private.finding_id(first_symptom text) returns integer
language sql immutable
return 100000000 + ('x' || left(md5(first_symptom), 12))::bit(48)::bigint % 900000000;

-- Each symptom with the id of its finding. A consequence joins the finding of its cause, if that is at least as severe.
-- A total's trouble can follow from a part's, a note on the weather from a station's trouble, and a missing forecast
-- from a silent meter.
create or replace function loadahead_private.gathered_symptoms(moment timestamptz)
returns table (
    finding_id integer, is_consequence boolean, series_id integer, topic text, checks text[], cause text, severity text,
    detail text, since timestamptz, degree double precision, subject text, mw double precision, struck text[], spared text[]
)
language sql volatile rows 1000 set search_path = pg_catalog, pg_temp set jit = off set enable_nestloop = off
as $$
    with symptoms as materialized (
        select *, loadahead_private.usual_peak(series_id, since, moment) as mw from loadahead_private.symptoms(moment)
    ),
    within_totals as (
        select
            total.series_id, total.topic, part.series_id as from_series, w.is_lowest, total.share * total.mw as missed,
            -- A step of unknown size counts as a small one.
            part.mw * case when part.degree >= 300 then 1 else coalesce(part.share, 0.1) end as accounts_for
        from loadahead_private.series_within w
        join symptoms total on total.series_id = w.total_id and total.topic in ('readings', 'note adjustment')
        join symptoms part on part.series_id = w.part_id and part.topic = total.topic and part.severity <= total.severity
        where w.total_id <> w.part_id and w.during @> moment and case
            -- No part explains a fault of the total's own meter.
            when total.degree >= 400 then part.degree >= 400
                and (select only_summed from loadahead_private.placed_series where id = w.total_id)
            else true
        end
    ),
    explanations as materialized (
        select series_id, topic, from_series, topic as from_topic, accounts_for as mw
        from (
            select *, greatest(max(accounts_for) over total, sum(accounts_for) filter (where is_lowest) over total) as by_parts
            from within_totals
            window total as (partition by series_id, topic)
        ) as sized
        -- A small part's trouble must not hide a large miss of its total.
        where (missed > 2 * coalesce(by_parts, 0)) is not true
        union all
        select effect.series_id, effect.topic, feed.series_id, feed.topic, feed.mw
        from symptoms effect
        join symptoms feed on feed.series_id = effect.series_id and feed.subject is not null and feed.severity <= effect.severity
        where effect.topic = 'note weather'
    ),
    direct_consequences as materialized (
        select distinct on (e.series_id, e.topic) e.series_id, e.topic, e.from_series, e.from_topic
        from explanations e
        where not exists (select from explanations deeper where (deeper.series_id, deeper.topic) = (e.from_series, e.from_topic))
        order by e.series_id, e.topic, e.mw desc nulls last, e.from_series, e.from_topic
    ),
    consequences as materialized (
        table direct_consequences
        union all
        select s.series_id, s.topic, coalesce(c.from_series, s.follows), 'readings'
        from symptoms s
        left join direct_consequences c on (c.series_id, c.topic) = (s.follows, 'readings')
        where s.follows is not null
    ),
    onsets as (
        select *, by_onset and since > lag(since) over (partition by kin order by since) + interval '3 hours' as is_apart
        from symptoms s
        where not exists (select from consequences c where (c.series_id, c.topic) = (s.series_id, s.topic))
    ),
    waves as (select *, count(*) filter (where is_apart) over (partition by kin order by since) as wave from onsets),
    groups as materialized (
        select
            series_id, topic, since,
            case
                when kin is not null and count(*) over wave >= max(fewest) over wave
                then first_value(series_id || ' ' || topic) over (wave order by since, series_id, topic)
                else series_id || ' ' || topic
            end as first_symptom
        from waves
        window wave as (partition by kin, wave)
    ),
    -- An id derives from the finding's first symptom, and changes when that symptom ends. But an id that was sent or
    -- acknowledged is kept for as long as the finding lasts, since people refer to it.
    held as materialized (
        select distinct on (g.first_symptom) g.first_symptom, r.finding_id
        from groups g
        join (
            select series_id, topic, finding_id, announced_at as recorded_at from loadahead_private.announced_symptom
            union all
            select k.series_id, k.topic, a.finding_id, a.created_at
            from loadahead_private.acknowledged_symptom k
            join loadahead_private.acknowledgement a on a.id = k.acknowledgement_id
        ) as r on (r.series_id, r.topic) = (g.series_id, g.topic) and (g.since > r.recorded_at) is not true
        order by g.first_symptom, g.since, r.recorded_at desc, r.finding_id
    ),
    causes as materialized (
        select
            series_id, topic,
            coalesce(h.finding_id, case
                when loadahead_private.finding_id(first_symptom) in (select finding_id from held)
                then loadahead_private.finding_id(first_symptom || ' again')
                else loadahead_private.finding_id(first_symptom)
            end) as finding_id
        from groups
        left join held h using (first_symptom)
    )
    select
        f.finding_id, c.series_id is not null, s.series_id, s.topic, s.checks, s.cause, s.severity, s.detail, s.since,
        s.degree, s.subject, s.mw, s.struck, s.spared
    from symptoms s
    left join consequences c using (series_id, topic)
    join causes f on (f.series_id, f.topic) = (coalesce(c.from_series, s.series_id), coalesce(c.from_topic, s.topic))
$$;
