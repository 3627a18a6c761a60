-- The time that counts as now when these series are adjusted. In a practice database, whose newest issue is over two days
-- old, it is the time of that issue. Null before any issue.
create or replace function loadahead_private.adjusting_time(tied integer[]) returns timestamptz
language sql volatile
return (
    select case when max(r.issued_at) >= clock_timestamp() - interval '2 days' then clock_timestamp() else max(r.issued_at) end
    from unnest(tied) as s (id)
    cross join unnest(array['day-ahead', 'nowcast']) as k (kind)
    cross join lateral (
        select max(issued_at) from loadahead_private.run where series_id = s.id and kind = k.kind and published
    ) as r (issued_at)
);

-- Flags and level shifts depend on the adjustments, so the stored readings are queued to be checked again.
create or replace procedure loadahead_private.note_adjustment(a loadahead_private.adjustment, since timestamptz)
language sql
as $$
    insert into loadahead_private.change (topic, source_id, first_time, last_time)
    select 'load', r.id, since, greatest(since, a.ends_at)
    from loadahead_private.related_series(a.series_id) as r
    where exists (select from loadahead_private.all_load where series_id = r.id and time >= since)
$$;

-- Refuses a span in which an adjustment could never change anything. `open_from` starts the first unfinished interval.
create or replace function loadahead_private.check_adjustment_span(
    s loadahead_private.series, first_time timestamptz, end_time timestamptz, open_from timestamptz
) returns void
language plpgsql
as $$
declare
    span text;
begin
    if (isfinite(first_time) and isfinite(end_time)) is not true then
        raise invalid_parameter_value using message = 'An adjustment needs a start and an end. Give both as times';
    end if;
    if first_time not between '1901-01-01Z' and '2200-01-01Z' or end_time not between '1901-01-01Z' and '2200-01-01Z' then
        raise invalid_parameter_value using message = format(
            'The span from the year %s to the year %s is out of range. Check the dates',
            extract(year from first_time at time zone 'UTC'), extract(year from end_time at time zone 'UTC')
        );
    end if;
    span := format(
        'from %s until %s',
        loadahead_private.clock_text(first_time, s.timezone), loadahead_private.clock_text(end_time, s.timezone)
    );
    if end_time <= first_time then
        raise invalid_parameter_value using message = format('The span %s is empty. Let it end after it starts', span);
    end if;
    if date_bin(make_interval(mins => s.interval_minutes), end_time - interval '1 microsecond', s.grid_origin) < first_time then
        raise invalid_parameter_value using message = format(
            'No interval of %s starts in the span %s. Its intervals last %s minutes, so widen the span',
            s.name, span, s.interval_minutes
        );
    end if;
    if end_time <= open_from then
        raise invalid_parameter_value using message = format(
            'The span %s was over by %s, and a forecast cannot be adjusted afterwards. Check the date',
            span, loadahead_private.clock_text(open_from, s.timezone)
        );
    end if;
end
$$;

create or replace function loadahead.adjust_forecast(
    series_name text, starts_at timestamptz, ends_at timestamptz, note text,
    factor double precision default null, added double precision default null, set_to double precision default null
) returns bigint
language plpgsql security definer set search_path = pg_catalog, pg_temp
as $$
declare
    s loadahead_private.series;
    tied integer[];
    made loadahead_private.adjustment;
    made_at timestamptz;
    open_from timestamptz;
    doubt text;
begin
    select * into s from loadahead_private.series where name = series_name and active;
    if not found then
        raise invalid_parameter_value using
            message = format('The configuration has no series %L. The view loadahead.series lists the names', series_name);
    end if;
    if num_nonnulls(factor, added, set_to) <> 1 then
        raise invalid_parameter_value using message = 'Pass exactly one of factor, added and set_to';
    end if;
    if factor <> 0 and factor not between 0.01 and 100 then
        raise invalid_parameter_value using
            message = format('The factor %s is neither 0 nor from 0.01 to 100. For 5%% less, write 0.95', factor);
    end if;
    if coalesce(added, set_to) <> 0 and abs(coalesce(added, set_to)) not between 1e-9 and 3e6 then
        raise invalid_parameter_value using message = format('%s is not a load. Give it in MW', coalesce(added, set_to));
    end if;
    if coalesce(note, '') !~ '\S' then
        raise invalid_parameter_value using message = 'An adjustment needs a note. Say why it is made';
    end if;
    tied := loadahead_private.start_adjusting(s.id);
    made_at := loadahead_private.adjusting_time(tied);
    open_from := date_bin(make_interval(mins => s.interval_minutes), made_at, s.grid_origin);
    perform loadahead_private.check_adjustment_span(s, starts_at, ends_at, open_from);
    doubt := loadahead_private.question_size(
        s.id, 'This adjustment', case when set_to is null then coalesce(factor, 1) else 0 end, coalesce(added, set_to, 0)
    );
    if doubt is not null then
        raise warning '%', doubt;
    end if;

    insert into loadahead_private.adjustment (
        series_id, starts_at, ends_at, applies_from, applies_until, made_at, factor, added, set_to, stops_at_zero, author, note
    )
    values (
        s.id, starts_at, ends_at, greatest(starts_at, open_from), ends_at, coalesce(made_at, least(starts_at, now())),
        factor, added, set_to,
        coalesce(set_to, 0) >= 0 and not loadahead_private.has_been_negative(s.id, least(starts_at, now())),
        loadahead_private.author(), note
    )
    returning * into made;
    call loadahead_private.adjust_span(tied, made.applies_from, ends_at, made.created_at);
    call loadahead_private.note_adjustment(made, made.made_at);
    call loadahead_private.announce_adjustment('adjustment', made, made.applies_from);
    return made.id;
end
$$;

revoke all on function loadahead.adjust_forecast from public;
comment on function loadahead.adjust_forecast is
    'Adjusts the published forecast of the intervals that start in a span and have not ended. Pass one of `factor`, '
    '`added` (MW) and `set_to` (MW). Returns the adjustment''s ID.';
