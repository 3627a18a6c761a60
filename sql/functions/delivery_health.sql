-- The status of each delivery for each of its series: sent, waiting, warning or failing. It is judged against the
-- schedule, so a delivery also fails if its job never ran.
create or replace function loadahead_private.delivery_standing(moment timestamptz)
returns table (
    series_id integer, delivery text, date date, status text, deadline timestamptz, sent_at timestamptz, since timestamptz,
    detail text
)
language sql stable security definer set search_path = pg_catalog, pg_temp set jit = off
as $$
    with clocks as materialized (
        select
            m.*, d.name, s.timezone, (d.config -> 'days' ->> 0)::integer as first_day, (s.config ->> 'ends')::date as ends,
            (d.config ->> 'deadline')::time as deadline, s.issue_time, u.clocks[1] as first_update,
            moment at time zone s.timezone as local_moment, newest.issued_at as newest_issue, v.changed_at,
            v.version is distinct from m.seen_version as is_changed,
            loadahead_private.last_on_clock((d.config ->> 'deadline')::time, moment at time zone s.timezone) as last_deadline
        from loadahead_private.delivery_series m
        join loadahead_private.delivery d on d.id = m.delivery_id
        join loadahead_private.series s on s.id = m.series_id and s.active
        left join loadahead_private.series_update u on u.series_id = s.id
        left join lateral (
            select r.issued_at
            from loadahead_private.run r
            where r.series_id = s.id and r.kind = 'day-ahead' and r.published and r.issued_at <= moment
            order by r.issued_at desc
            limit 1
        ) as newest on true
        cross join lateral loadahead_private.delivery_version(s, newest.issued_at, d.config -> 'days') as v
    ),
    owed as materialized (
        select
            *, loadahead_private.issue_for_deadline(last_deadline, issue_time, first_update) as last_owed,
            loadahead_private.issue_for_deadline(last_deadline + interval '1 day', issue_time, first_update) as next_owed,
            greatest(local_moment::date + issue_time, newest_issue at time zone timezone) as todays_issue,
            last_deadline at time zone timezone as passed_at,
            case
                when error is not null then case when failing_since <= moment then failing_since else failed_issue end
                when (newest_issue at time zone timezone)::date + first_day > ends then null
                -- A new name or format also counts as a change, but its time is not recorded.
                when is_changed and changed_at > coalesce(tried_at, '-infinity') then greatest(changed_at, added_at)
            end as unsent_since
        from clocks
    ),
    judged as materialized (
        select
            *,
            -- Nothing is due from before the delivery was configured, or for a date after the series' end.
            (coalesce(issued_at at time zone timezone, '-infinity') < last_owed or unsent_since < passed_at)
                and not (added_at > passed_at and added_at <= moment)
                and coalesce(last_owed::date + first_day <= ends, true) as is_missed,
            -- An hour's grace, so that a receiver's restart or a briefly full disk raises no alarm.
            unsent_since < moment - interval '1 hour'
                and coalesce(coalesce(failed_issue, newest_issue) at time zone timezone < next_owed, true) as is_stuck
        from owed
        where coalesce(loadahead_private.last_on_clock(issue_time, local_moment)::date + first_day <= ends, true)
    )
    select
        series_id, name, case when is_missed then last_owed else todays_issue end::date + first_day,
        case
            when is_missed or is_stuck then 'failing'
            when error is not null then 'warning'
            when not is_changed and (issued_at at time zone timezone)::date >= todays_issue::date then 'sent'
            else 'waiting'
        end,
        case
            when is_missed then passed_at
            when next_owed::date > todays_issue::date then passed_at
            when next_owed::date = todays_issue::date then (last_deadline + interval '1 day') at time zone timezone
            else (last_deadline + interval '2 days') at time zone timezone
        end,
        sent_at,
        case
            -- The first deadline that it missed.
            when is_missed then least(passed_at, (
                select min(later) at time zone timezone
                from loadahead_private.last_on_clock(deadline, coalesce(issued_at, added_at) at time zone timezone) as met,
                    unnest(array[met + interval '1 day', met + interval '2 days']) as later
                where coalesce(issued_at at time zone timezone < loadahead_private.issue_for_deadline(later, issue_time, first_update), true)
            ))
            when is_stuck or error is not null then unsent_since
        end,
        case
            when is_missed then format(
                'The delivery %s was not sent by its deadline of %s. %s', name, to_char(deadline, 'HH24:MI'),
                case
                    when coalesce(newest_issue at time zone timezone < last_owed, true)
                        then 'Its forecast has not been issued. Issue it with `loadahead run`.'
                    else coalesce(error, 'No job has tried to send it. Send it with `loadahead deliver`.')
                end
            )
            when is_stuck then format(
                'The delivery %s has been waiting to be sent for over an hour. %s',
                name, coalesce(error, 'No job has tried to send it. Start the daily job with `loadahead run`.')
            )
            when error is not null then format('The last attempt to send the delivery %s failed. %s', name, error)
        end
    from judged
$$;

create or replace function loadahead_private.delivery_health(moment timestamptz)
returns table (series_id integer, delivery text, status text, since timestamptz, detail text)
language sql stable security definer rows 10 set search_path = pg_catalog, pg_temp
as $$
    select series_id, delivery, status, since, detail
    from loadahead_private.delivery_standing(moment)
    -- Without deliveries, `health` neither plans this nor waits for the forecasts' tables.
    where status in ('failing', 'warning') and exists (select from loadahead_private.delivery_series)
$$;
