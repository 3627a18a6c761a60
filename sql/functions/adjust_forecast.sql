-- Refuses a span in which an adjustment could never change anything.
create or replace function loadahead_private.check_adjustment_span(
    s loadahead_private.series, first_time timestamptz, end_time timestamptz
) returns void
language plpgsql
as $$
declare
    span text;
begin
    if (isfinite(first_time) and isfinite(end_time)) is not true then
        raise invalid_parameter_value using message = 'An adjustment needs a start and an end. Give both as times';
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
    if (
        select max(r.issued_at) >= end_time and not bool_or(r.starts_at < end_time and r.ends_at > first_time)
        from loadahead_private.run r
        where r.series_id = s.id and r.kind = 'day-ahead' and r.published
    ) then
        raise invalid_parameter_value using
            message = format('The span %s is past, and %s has no forecast for it. Check the date', span, s.name);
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
    perform loadahead_private.check_adjustment_span(s, starts_at, ends_at);

    insert into loadahead_private.adjustment (series_id, starts_at, ends_at, factor, added, set_to, stops_at_zero, author, note)
    values (
        s.id, starts_at, ends_at, factor, added, set_to,
        coalesce(set_to, 0) >= 0 and not exists (
            select from loadahead_private.all_load l
            where
                l.series_id = s.id and l.load < 0 and l.time > least(starts_at, now()) - interval '400 days'
                and not exists (select from loadahead_private.load_flag f where (f.series_id, f.time) = (s.id, l.time))
        ),
        loadahead_private.author(), note
    )
    returning * into made;
    call loadahead_private.apply_adjustments(tied, starts_at, ends_at, made.created_at);
    return made.id;
end
$$;

revoke all on function loadahead.adjust_forecast from public;
comment on function loadahead.adjust_forecast is
    'Multiplies, adds MW to or sets the published forecast of the intervals that start in a span. Returns the ID.';
