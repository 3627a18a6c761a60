-- Whether a symptom is no worse than when it was acknowledged or sent. Notes are traced back for only 90 days.
create or replace function loadahead_private.is_as_recorded(
    severity text, degree double precision, since timestamptz, struck text[],
    recorded_severity text, recorded_degree double precision, recorded_spared text[], recorded_at timestamptz, moment timestamptz
) returns boolean
language sql stable
return (since > greatest(recorded_at, moment - interval '80 days')) is not true
    and (
        severity > recorded_severity
        or severity = recorded_severity and degree < recorded_degree + 1 and (struck && recorded_spared) is not true
    );

-- One row for each symptom, with the columns of its finding. `is_main` marks the symptoms that set the severity.
-- `outgrown_acknowledgement` is the time of an acknowledgement that has not expired, but whose symptom has got worse.
create or replace function loadahead_private.findings(moment timestamptz)
returns table (
    id integer, rank integer, series text, tags text, cause text, severity text, detail text, mw double precision,
    since timestamptz, acknowledged_until timestamptz, acknowledged_by text, series_count integer, headline text,
    series_id integer, topic text, checks text[], is_main boolean, own_severity text, own_degree double precision,
    own_since timestamptz, own_detail text, struck text[], spared text[], acknowledgement_ended timestamptz,
    outgrown_acknowledgement timestamptz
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
            g.*, s.name, s.config -> 'tags' as tags, a.until, a.author, a.acknowledgement_id, a.created_at as acknowledged_at,
            not g.is_consequence and g.severity = min(g.severity) over (partition by g.finding_id) as is_main,
            (a.until > moment and loadahead_private.is_as_recorded(
                g.severity, g.degree, g.since, g.struck, a.severity, a.degree, a.spared, a.created_at, moment
            )) is true as is_acknowledged
        from loadahead_private.gathered_symptoms(moment) g
        left join loadahead_private.series s on s.id = g.series_id
        left join acknowledged a using (series_id, topic)
    ),
    touched as materialized (
        select finding_id, series_id, name, tags, max(mw) as mw, bool_or(not is_consequence) as is_direct
        from symptoms
        where name is not null
        group by finding_id, series_id, name, tags
    ),
    contents as materialized (
        select t.finding_id, w.total_id, w.part_id, w.is_lowest
        from touched t
        join loadahead_private.series_within w on w.total_id = t.series_id and w.during @> moment
        where t.is_direct
    ),
    -- No load counts twice: a part is left out if its total is counted, and totals with common parts split their weight.
    weights as (
        select finding_id, total_id as series_id, coalesce(avg(1.0 / totals) filter (where is_lowest), 1)::float8 as weight
        from (
            select finding_id, total_id, is_lowest, count(*) over (partition by finding_id, part_id) as totals
            from contents c
            where not exists (
                select from contents above
                where (above.finding_id, above.part_id) = (c.finding_id, c.total_id) and above.total_id <> above.part_id
            )
        ) as outermost
        group by finding_id, total_id
    ),
    reach as (
        select
            finding_id, count(*)::integer as series_count,
            sum(mw * weight) as mw,
            array_agg(name order by mw desc nulls last, name) filter (where is_direct) as names,
            array_agg(name order by mw desc nulls last, name) filter (where not is_direct) as totals
        from touched
        left join weights using (finding_id, series_id)
        group by finding_id
    ),
    tags as (
        select finding_id, string_agg(distinct tag collate "C", ', ' order by tag collate "C") as tags
        from (select finding_id, jsonb_array_elements_text(tags) as tag from touched) as each_tag
        group by finding_id
    ),
    leads as (
        select distinct on (finding_id) finding_id, cause, severity, detail, subject, name, topic
        from symptoms
        where is_main
        order by finding_id, series_id <> 0, topic = 'nowcast', cause = 'delivery', mw desc nulls last, name, topic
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
            row_number() over (order by l.severity, l.name is not null, r.mw desc nulls last, s.since, l.finding_id)::integer,
            case when cardinality(r.names) = 1 and l.name is not null then r.names[1] end, t.tags, l.cause, l.severity,
            concat(
                case when cardinality(r.names) > 1 and l.name is not null then format(
                    'This affects %s series (%s).%s ', cardinality(r.names), loadahead_private.some_of(r.names),
                    case when s.details_differ and l.subject is null then ' The details are those of ' || l.name || '.' end
                ) end,
                l.detail,
                ' The same applies to ' || loadahead_private.some_of(nullif(array_remove(s.subjects, l.subject), '{}')) || '.',
                ' It also shows in ' || loadahead_private.some_of(case when l.name is null then r.names || r.totals else r.totals end) || '.'
            ),
            r.mw, s.since, case when s.is_acknowledged then s.until end, case when s.is_acknowledged then s.author end,
            coalesce(r.series_count, 0),
            case
                when l.subject is not null then format('weather of %s', loadahead_private.some_of(s.subjects, 3))
                when l.name is not null then format('%s (%s)', loadahead_private.some_of(r.names, 3), l.cause)
                else l.topic
            end as headline
        from leads l
        join states s using (finding_id)
        left join reach r using (finding_id)
        left join tags t using (finding_id)
    )
    select
        f.id, f.rank, f.series, f.tags, f.cause, f.severity, f.detail, f.mw, f.since, f.until, f.author, f.series_count,
        f.headline, s.series_id, s.topic, s.checks, s.is_main, s.severity, s.degree, s.since, s.detail,
        s.struck, s.spared, case when s.until <= moment then s.until end,
        case when s.until > moment and not s.is_acknowledged then s.acknowledged_at end
    from findings f (id, rank, series, tags, cause, severity, detail, mw, since, until, author, series_count, headline)
    join symptoms s on s.finding_id = f.id
$$;
