-- A series' usual daily peak, in MW, which a few days of bad readings do not move.
create or replace function loadahead_private.usual_peak(of_series integer, moment timestamptz) returns double precision
language sql stable
return coalesce(
    (
        select percentile_disc(0.75) within group (order by peak)
        from (
            select greatest(high, -low) from loadahead_private.load_day
            where series_id = of_series and day < moment
            order by day desc
            limit 28
        ) as days (peak)
    ),
    (select abs((config ->> 'size')::double precision) from loadahead_private.series where id = of_series)
);

-- The symptoms that only follow from another, which is at least as severe: a total's from its part's, and a
-- forecast's note on the weather from its station's trouble. Each symptom then gets the id of its finding, which is
-- named after the symptom that came first.
create or replace function loadahead_private.gathered_symptoms(moment timestamptz)
returns table (
    finding_id integer, is_consequence boolean, series_id integer, topic text, checks text[], cause text, severity text,
    detail text, since timestamptz, degree double precision, subject text, mw double precision
)
language sql volatile rows 1000 set search_path = pg_catalog, pg_temp set jit = off set enable_nestloop = off
as $$
    with symptoms as materialized (
        select *, loadahead_private.usual_peak(series_id, moment) as mw from loadahead_private.symptoms(moment)
    ),
    explanations as materialized (
        select total.series_id, total.topic, part.series_id as from_series, part.topic as from_topic, part.mw
        from loadahead_private.series_within w
        join symptoms total on total.series_id = w.total_id and total.topic in ('readings', 'note adjustment')
        join symptoms part on part.series_id = w.part_id and part.topic = total.topic and part.severity <= total.severity
        where w.total_id <> w.part_id and w.during @> moment and case
            -- No part explains a fault of the total's own meter.
            when total.degree >= 400 then part.degree >= 400
                and (select only_summed from loadahead_private.placed_series where id = w.total_id)
            else true
        end
        union all
        select effect.series_id, effect.topic, feed.series_id, feed.topic, feed.mw
        from symptoms effect
        join symptoms feed on feed.series_id = effect.series_id and feed.subject is not null and feed.severity <= effect.severity
        where effect.topic = 'note weather'
    ),
    consequences as materialized (
        select distinct on (e.series_id, e.topic) e.series_id, e.topic, e.from_series, e.from_topic
        from explanations e
        where not exists (select from explanations deeper where (deeper.series_id, deeper.topic) = (e.from_series, e.from_topic))
        order by e.series_id, e.topic, e.mw desc nulls last, e.from_series, e.from_topic
    ),
    onsets as (
        select *, by_onset and since > lag(since) over (partition by kin order by since) + interval '3 hours' as is_apart
        from symptoms s
        where not exists (select from consequences c where (c.series_id, c.topic) = (s.series_id, s.topic))
    ),
    waves as (select *, count(*) filter (where is_apart) over (partition by kin order by since) as wave from onsets),
    causes as materialized (
        select
            series_id, topic,
            100000000 + ('x' || left(md5(case
                when kin is not null and count(*) over wave >= max(fewest) over wave
                then first_value(series_id || ' ' || topic) over (wave order by since, series_id, topic)
                else series_id || ' ' || topic
            end), 12))::bit(48)::bigint % 900000000 as finding_id
        from waves
        window wave as (partition by kin, wave)
    )
    select
        f.finding_id::integer, c.series_id is not null, s.series_id, s.topic, s.checks, s.cause, s.severity, s.detail, s.since,
        s.degree, s.subject, s.mw
    from symptoms s
    left join consequences c using (series_id, topic)
    join causes f on (f.series_id, f.topic) = (coalesce(c.from_series, s.series_id), coalesce(c.from_topic, s.topic))
$$;

-- Whether a symptom is no worse than when it was put on record. Notes are traced back for only 90 days.
create or replace function loadahead_private.is_as_recorded(
    severity text, degree double precision, since timestamptz,
    recorded_severity text, recorded_degree double precision, recorded_at timestamptz, moment timestamptz
) returns boolean
language sql stable
return (since > greatest(recorded_at, moment - interval '80 days')) is not true
    and (severity > recorded_severity or severity = recorded_severity and degree < recorded_degree + 1);

-- One row for each symptom, beside all that is said of its finding. `is_main` marks those that give it its severity.
create or replace function loadahead_private.findings(moment timestamptz)
returns table (
    id integer, rank integer, series text, tags text, cause text, severity text, detail text, mw double precision,
    since timestamptz, acknowledged_until timestamptz, acknowledged_by text, series_count integer, headline text,
    series_id integer, topic text, checks text[], is_main boolean, own_severity text, own_degree double precision,
    own_since timestamptz, own_detail text, acknowledgement_ended timestamptz
)
language sql volatile security definer rows 1000 set search_path = pg_catalog, pg_temp set jit = off set enable_nestloop = off
as $$
    with acknowledged as (
        select k.*, a.until, a.author, a.created_at
        from loadahead_private.acknowledged_symptom k
        join loadahead_private.acknowledgement a on a.id = k.acknowledgement_id
    ),
    symptoms as materialized (
        select
            g.*, s.name, s.config -> 'tags' as tags, a.until, a.author, a.acknowledgement_id,
            not g.is_consequence and g.severity = min(g.severity) over (partition by g.finding_id) as is_main,
            (a.until > moment and loadahead_private.is_as_recorded(
                g.severity, g.degree, g.since, a.severity, a.degree, a.created_at, moment
            )) is true as is_acknowledged
        from loadahead_private.gathered_symptoms(moment) g
        left join loadahead_private.series s on s.id = g.series_id
        left join acknowledged a using (series_id, topic)
    ),
    struck as materialized (
        select finding_id, series_id, name, tags, mw, bool_or(not is_consequence) as is_direct
        from symptoms
        where name is not null
        group by finding_id, series_id, name, tags, mw
    ),
    -- A part's load is in its total's already.
    inside as (
        select distinct total.finding_id, w.part_id as series_id
        from struck total
        join loadahead_private.series_within w on w.total_id = total.series_id and w.part_id <> w.total_id and w.during @> moment
        where total.is_direct
    ),
    reach as (
        select
            finding_id, count(*)::integer as series_count,
            sum(mw) filter (where is_direct and i.series_id is null) as mw,
            array_agg(name order by mw desc nulls last, name) filter (where is_direct) as names,
            array_agg(name order by mw desc nulls last, name) filter (where not is_direct) as totals
        from struck
        left join inside i using (finding_id, series_id)
        group by finding_id
    ),
    tags as (
        select finding_id, string_agg(distinct tag collate "C", ', ' order by tag collate "C") as tags
        from (select finding_id, jsonb_array_elements_text(tags) as tag from struck) as each_tag
        group by finding_id
    ),
    leads as (
        select distinct on (finding_id) finding_id, cause, severity, detail, subject, name
        from symptoms
        where is_main
        order by finding_id, topic = 'nowcast', mw desc nulls last, name, topic
    ),
    states as (
        select
            finding_id, min(since) filter (where not is_consequence) as since,
            array_agg(distinct subject) filter (where subject is not null) as subjects,
            count(distinct detail) filter (where not is_consequence) > 1 as details_differ,
            bool_and(is_acknowledged) filter (where is_main) as is_acknowledged, min(until) filter (where is_main) as until,
            (array_agg(author order by acknowledgement_id desc) filter (where is_main))[1] as author
        from symptoms
        group by finding_id
    ),
    findings as (
        select
            l.finding_id as id,
            row_number() over (order by l.severity, r.finding_id is not null, r.mw desc nulls last, s.since, l.finding_id)::integer,
            case when cardinality(r.names) = 1 then r.names[1] end, t.tags, l.cause, l.severity,
            concat(
                case when cardinality(r.names) > 1 then format(
                    'For %s series (%s)%s: ', cardinality(r.names), loadahead_private.some_of(r.names),
                    case when s.details_differ and l.subject is null then ', such as ' || l.name end
                ) end,
                l.detail,
                ' The same goes for ' || loadahead_private.some_of(nullif(array_remove(s.subjects, l.subject), '{}')) || '.',
                ' It also shows in ' || loadahead_private.some_of(r.totals) || '.'
            ),
            r.mw, s.since, case when s.is_acknowledged then s.until end, case when s.is_acknowledged then s.author end,
            coalesce(r.series_count, 0),
            case
                when l.subject is not null then format('weather of %s', loadahead_private.some_of(s.subjects, 3))
                when r.names is not null then format('%s (%s)', loadahead_private.some_of(r.names, 3), l.cause)
            end as headline
        from leads l
        join states s using (finding_id)
        left join reach r using (finding_id)
        left join tags t using (finding_id)
    )
    select
        f.id, f.rank, f.series, f.tags, f.cause, f.severity, f.detail, f.mw, f.since, f.until, f.author, f.series_count,
        coalesce(f.headline, s.topic), s.series_id, s.topic, s.checks, s.is_main, s.severity, s.degree, s.since, s.detail,
        case when s.until <= moment then s.until end
    from findings f (id, rank, series, tags, cause, severity, detail, mw, since, until, author, series_count, headline)
    join symptoms s on s.finding_id = f.id
$$;
