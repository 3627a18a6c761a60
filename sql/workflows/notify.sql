-- name: lock
select take_lock('notify')

-- name: note_news
-- Compares the open findings with what each channel was last told, and queues the difference. It goes by their symptoms,
-- so a finding that spreads or splits is not taken for another.
with open as materialized (
    select * from findings(%(moment)s) where severity <= %(severity)s and topic <> 'job notify'
),
compared as materialized (
    select
        channel, o.*, a.severity as told_severity, a.degree as told_degree, a.announced_at,
        (o.acknowledgement_ended > a.announced_at) is true as is_back,
        is_as_recorded(o.own_severity, o.own_degree, o.own_since, a.severity, a.degree, a.announced_at, %(moment)s) is true as is_told
    from unnest(%(channels)s::text[]) as channel
    cross join open o
    left join announced_symptom a using (channel, series_id, topic)
),
judged as materialized (
    select
        *,
        bool_or(announced_at is not null) over finding as is_known,
        case
            when acknowledged_until is not null or not bool_or(is_main and (is_back or not is_told)) over finding then null
            when not bool_or(announced_at is not null and (since > announced_at) is not true) over finding then 'new'
            when bool_and(is_told or not is_main) over finding then 'back'
            else 'worse'
        end as news
    from compared
    window finding as (partition by channel, id)
),
gone as (
    delete from announced_symptom a
    where channel = any(%(channels)s) and (series_id, topic) not in (select series_id, topic from open)
    returning *
),
recorded as (
    insert into announced_symptom as a (channel, series_id, topic, severity, degree, finding_id, headline, announced_at)
    select
        channel, series_id, topic, own_severity,
        -- What eases is news again once it is clearly worse than its best.
        case when news is null and told_severity = own_severity then least(told_degree, own_degree + 1) else own_degree end,
        id, headline, coalesce(case when news is null then announced_at end, greatest(%(moment)s, own_since))
    from judged
    where news is not null or is_known and (is_told or not is_main or announced_at is null and acknowledged_until is null)
    on conflict (channel, series_id, topic) do update set
        severity = excluded.severity, degree = excluded.degree, finding_id = excluded.finding_id,
        headline = excluded.headline, announced_at = excluded.announced_at
    where a is distinct from excluded
)
insert into unsent_notice (channel, news, finding_id, severity, headline, detail, mw, noticed_at)
select channel, news, id, severity, headline, detail, mw, %(moment)s
from (
    select distinct channel, news, id, severity, headline, detail, mw, rank from judged where news is not null
    union all
    select channel, 'resolved', finding_id, min(severity), min(headline), null, null, null
    from gone
    where (channel, finding_id) not in (
        select channel, finding_id from announced_symptom where (series_id, topic) in (select series_id, topic from open)
    )
    group by channel, finding_id
) as notices
order by rank, severity, headline

-- name: take_unsent
with taken as (delete from unsent_notice where channel = %(channel)s returning *)
select news, finding_id, severity, headline, detail, mw, noticed_at from taken order by id
