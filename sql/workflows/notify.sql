-- name: lock
select take_lock('notify')

-- name: note_news
-- Compares the open findings with what each channel was last told, and queues the difference. It goes by their symptoms,
-- so a finding that spreads or splits is not taken for another.
with everything as materialized (select * from findings(%(moment)s) where topic <> 'job notify'),
open as (select * from everything where severity <= %(severity)s),
-- When only a miss remains of a meter fault, the fault is reported as resolved and the miss as new.
lasting as materialized (
    select a.* from announced_symptom a
    join open o using (series_id, topic)
    where a.channel = any(%(channels)s) and o.own_degree > a.degree - 50
),
compared as (
    select
        channel, o.*, a.severity as told_severity, a.degree as told_degree, a.announced_at,
        (o.acknowledgement_ended > a.announced_at) is true as is_back,
        is_as_recorded(
            o.own_severity, o.own_degree, o.own_since, o.struck, a.severity, a.degree, a.spared, a.announced_at, %(moment)s
        ) is true and (o.outgrown_acknowledgement > a.announced_at) is not true as is_told
    from unnest(%(channels)s::text[]) as channel
    cross join open o
    left join lasting a using (channel, series_id, topic)
),
judged as materialized (
    select
        *,
        bool_or(announced_at is not null) over finding as is_known,
        case
            when acknowledged_until is not null then null
            when not bool_or(announced_at is not null and (since > announced_at) is not true) over finding then 'new'
            when bool_or(is_main and not is_told) over finding then 'worse'
            when min(told_severity) over finding < severity then 'eased'
            when bool_or(is_main and is_back) over finding then 'back'
        end as news
    from compared
    window finding as (partition by channel, id)
),
recorded as (
    insert into announced_symptom (channel, series_id, topic, severity, degree, spared, finding_id, headline, announced_at)
    select
        channel, series_id, topic, own_severity,
        -- A symptom that has improved is reported again once it is clearly worse than at its best.
        case when news is null and told_severity = own_severity then least(told_degree, own_degree + 1) else own_degree end,
        spared, id, headline, coalesce(case when news is null then announced_at end, greatest(%(moment)s, own_since))
    from judged
    where news is not null or is_known and (is_told or not is_main)
    on conflict (channel, series_id, topic) do update set
        severity = excluded.severity, degree = excluded.degree, spared = excluded.spared, finding_id = excluded.finding_id,
        headline = excluded.headline, announced_at = excluded.announced_at
    returning channel, series_id, topic
),
ended as materialized (
    select * from announced_symptom
    where channel = any(%(channels)s) and (channel, series_id, topic) not in (select channel, series_id, topic from lasting)
),
forgotten as (
    delete from announced_symptom
    where (channel, series_id, topic) in (select channel, series_id, topic from ended except table recorded)
)
insert into unsent_notice (channel, news, finding_id, severity, headline, detail, mw, noticed_at)
select channel, news, id, severity, headline, detail, mw, %(moment)s
from (
    select
        channel, 'resolved' as news, finding_id as id, min(severity) as severity,
        min(headline) || case
            when finding_id in (select id from everything where severity > %(severity)s) then ': no longer urgent, but still watched'
            else ''
        end as headline,
        null as detail, null::float8 as mw, 0 as rank
    from ended
    where (channel, finding_id) not in (select channel, finding_id from lasting)
    group by channel, finding_id
    union all
    -- The detail of a finding that is not of one series names what it is about.
    select distinct
        channel, news, id, severity, headline, case when series is null then detail else headline || ': ' || detail end,
        case when cause not in ('job', 'database') then coalesce(mw, 0) end, rank
    from judged
    where news is not null
) as notices
order by rank, severity, headline

-- name: take_unsent
with taken as (delete from unsent_notice where channel = %(channel)s returning *)
select news, finding_id, severity, headline, detail, mw, noticed_at from taken order by id
