create or replace function loadahead.acknowledge(id bigint, until timestamptz, note text) returns void
language plpgsql security definer set search_path = pg_catalog, pg_temp
as $$
begin
    if coalesce(note, '') !~ '\S' then
        raise invalid_parameter_value using message = 'An acknowledgement needs a note. Say why the finding can wait';
    end if;
    -- The current minute counts as now. Acknowledging until now ends an earlier acknowledgement.
    if (until between date_trunc('minute', now()) - interval '1 minute' and '2200-01-01Z') is not true then
        raise invalid_parameter_value using message = format(
            'A finding cannot be acknowledged until %s. Give a time in the future',
            coalesce(to_char(until at time zone 'UTC', 'YYYY-MM-DD HH24:MI "UTC"'), until::text, 'null')
        );
    end if;
    with finding as materialized (select * from loadahead_private.findings(now()) f where f.id = acknowledge.id),
    made as (
        insert into loadahead_private.acknowledgement as a (finding_id, series_id, cause, severity, detail, until, note, author)
        select f.id, s.id, f.cause, f.severity, f.detail, acknowledge.until, acknowledge.note, loadahead_private.author()
        from finding f
        left join loadahead_private.series s on s.name = f.series
        limit 1
        returning a.id
    )
    insert into loadahead_private.acknowledged_symptom (acknowledgement_id, series_id, topic, severity, degree, spared)
    select made.id, f.series_id, f.topic, f.own_severity, f.own_degree, f.spared from made, finding f
    on conflict (series_id, topic) do update set
        acknowledgement_id = excluded.acknowledgement_id, severity = excluded.severity, degree = excluded.degree,
        spared = excluded.spared;
    if not found then
        raise invalid_parameter_value using message = format(
            'No open finding has the ID %s. It may be resolved. `attention` lists the open ones', coalesce(id::text, 'null')
        );
    end if;
end
$$;

revoke all on function loadahead.acknowledge from public;
comment on function loadahead.acknowledge is
    'Silences a finding of `attention` until the given time, or until the finding gets worse.';
