-- What `loadahead db upgrade` makes on plain PostgreSQL. Written by `make schema`; do not edit.

SELECT pg_catalog.set_config('search_path', '', false);
SET check_function_bodies = false;

CREATE SCHEMA loadahead;

CREATE SCHEMA loadahead_private;

CREATE TYPE loadahead_private.measures AS (
	samples bigint,
	mae double precision,
	rmse double precision,
	mape double precision,
	wape double precision,
	bias double precision,
	max_ape double precision,
	peak_ape double precision,
	nadir_ape double precision,
	coverage_80 double precision,
	pinball double precision,
	p95_ape double precision,
	skill double precision
);

CREATE TYPE loadahead_private.scored_point AS (
	error double precision,
	actual double precision,
	naive_error double precision,
	pinball double precision,
	inside_80 double precision,
	peak_ape double precision,
	nadir_ape double precision
);

CREATE FUNCTION loadahead.acknowledge(id bigint, until timestamp with time zone, note text) RETURNS void
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'pg_catalog', 'pg_temp'
    AS $$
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

COMMENT ON FUNCTION loadahead.acknowledge(id bigint, until timestamp with time zone, note text) IS 'Silences a finding of `attention` until the given time, or until the finding gets worse.';

CREATE FUNCTION loadahead.adjust_forecast(series_name text, starts_at timestamp with time zone, ends_at timestamp with time zone, note text, factor double precision DEFAULT NULL::double precision, added double precision DEFAULT NULL::double precision, set_to double precision DEFAULT NULL::double precision) RETURNS bigint
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'pg_catalog', 'pg_temp'
    AS $$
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

COMMENT ON FUNCTION loadahead.adjust_forecast(series_name text, starts_at timestamp with time zone, ends_at timestamp with time zone, note text, factor double precision, added double precision, set_to double precision) IS 'Adjusts the published forecast of the intervals that start in a span and have not ended. Pass one of `factor`, `added` (MW) and `set_to` (MW). Returns the adjustment''s ID.';

CREATE FUNCTION loadahead.apparent_temperature(celsius double precision, humidity double precision, wind double precision) RETURNS double precision
    LANGUAGE sql IMMUTABLE PARALLEL SAFE
    RETURN CASE WHEN (celsius > ('-200'::integer)::double precision) THEN (((((1.04)::double precision * celsius) + (((((0.2 * 6.105))::double precision * humidity) / (100)::double precision) * exp((((17.27)::double precision * celsius) / ((237.7)::double precision + celsius))))) - ((0.65)::double precision * wind)) - (2.7)::double precision) ELSE NULL::double precision END;

COMMENT ON FUNCTION loadahead.apparent_temperature(celsius double precision, humidity double precision, wind double precision) IS 'Apparent temperature in °C, from °C, relative humidity in % and wind in m/s: equation 1 of Yuan et al.';

CREATE FUNCTION loadahead.delete_load(series text, first timestamp with time zone, last timestamp with time zone) RETURNS bigint
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'pg_catalog', 'pg_temp'
    SET plan_cache_mode TO 'force_custom_plan'
    AS $$
declare
    of_series integer := loadahead_private.series_to_write(series);
    of_import integer;
    readings bigint;
    earliest timestamptz;
    latest timestamptz;
begin
    if (first <= last) is not true then
        raise invalid_parameter_value using message = 'Pass the times of the first and the last reading, in that order';
    end if;
    select count(*), min(l.time), max(l.time) into readings, earliest, latest
    from loadahead_private.load l
    where l.series_id = of_series and l.time between first and last;
    if readings = 0 then
        raise invalid_parameter_value using
            message = format('%s has no reading of its own from %s to %s. Check the UTC offset', series, first, last);
    end if;

    -- Each deletion is undone by itself.
    of_import := nextval('loadahead_private.import_id_seq');
    perform loadahead_private.allow_decompression();
    with deleted as (
        delete from loadahead_private.load l
        where l.series_id = of_series and l.time between earliest and latest
        returning l.time, l.load, l.provisional, l.import_id
    )
    insert into loadahead_private.load_revision (series_id, time, load, provisional, import_id, replaced_by)
    select of_series, d.time, d.load, d.provisional, d.import_id, of_import from deleted d;
    perform loadahead_private.record_import(
        of_import, 'load-deletion', 'delete_load', of_series, earliest, latest, 0, readings, null
    );
    perform loadahead_private.note_removed_load(of_series, earliest, latest);
    return readings;
end
$$;

COMMENT ON FUNCTION loadahead.delete_load(series text, first timestamp with time zone, last timestamp with time zone) IS 'Deletes the readings from `first` to `last`, both included, and returns their number. They stay in `load_revisions`, and `ingest undo` restores them.';

CREATE TABLE loadahead_private.load (
    "time" timestamp with time zone NOT NULL,
    load double precision NOT NULL,
    series_id integer NOT NULL,
    import_id integer,
    provisional boolean
);

COMMENT ON COLUMN loadahead_private.load.provisional IS 'True for an estimate. Null, which takes no room, for a final reading.';

CREATE TABLE loadahead_private.load_sum (
    "time" timestamp with time zone NOT NULL,
    load double precision NOT NULL,
    series_id integer NOT NULL,
    provisional boolean
);

COMMENT ON COLUMN loadahead_private.load_sum.provisional IS 'True if it rests on an estimate of a part, and otherwise null.';

CREATE VIEW loadahead_private.all_load AS
 SELECT load.series_id,
    load."time",
    load.load,
    false AS summed
   FROM loadahead_private.load
UNION ALL
 SELECT load_sum.series_id,
    load_sum."time",
    load_sum.load,
    true AS summed
   FROM loadahead_private.load_sum;

CREATE TABLE loadahead_private.load_held (
    "time" timestamp with time zone NOT NULL,
    load double precision,
    seconds double precision,
    series_id integer NOT NULL,
    ahead boolean NOT NULL
);

COMMENT ON TABLE loadahead_private.load_held IS 'Where a logger wrote only on change: a row for each interval and each reading.';

COMMENT ON COLUMN loadahead_private.load_held.load IS 'The mean over time of the interval that starts here, if one does.';

COMMENT ON COLUMN loadahead_private.load_held.seconds IS 'How long the reading of this time holds within its interval.';

COMMENT ON COLUMN loadahead_private.load_held.ahead IS 'It lies after the newest reading, and counts once its time has come.';

CREATE VIEW loadahead_private.even_load AS
 SELECT l.series_id,
    l."time",
    l.load,
    l.summed
   FROM loadahead_private.all_load l
  WHERE (NOT (EXISTS ( SELECT
           FROM loadahead_private.load_held h
          WHERE ((h.series_id = l.series_id) AND (h."time" = l."time")))))
UNION ALL
 SELECT load_held.series_id,
    load_held."time",
    load_held.load,
    false AS summed
   FROM loadahead_private.load_held
  WHERE ((load_held.load IS NOT NULL) AND (NOT (load_held.ahead AND (load_held."time" > now()))));

CREATE TABLE loadahead_private.load_flag (
    series_id integer NOT NULL,
    "time" timestamp with time zone NOT NULL,
    flag text NOT NULL,
    known_at timestamp with time zone NOT NULL
);

COMMENT ON TABLE loadahead_private.load_flag IS 'Readings kept from the models. A user''s own rejection is the flag rejected.';

COMMENT ON COLUMN loadahead_private.load_flag.known_at IS 'The end of the last reading that the verdict rests on.';

CREATE VIEW loadahead_private.accepted_load AS
 SELECT series_id,
    "time",
    load
   FROM loadahead_private.even_load l
  WHERE (NOT (EXISTS ( SELECT
           FROM loadahead_private.load_flag f
          WHERE ((f.series_id = l.series_id) AND (f."time" = l."time") AND (f.flag = 'rejected'::text)))));

CREATE TABLE loadahead_private.backtest (
    id integer NOT NULL,
    name text,
    created_at timestamp with time zone DEFAULT clock_timestamp() NOT NULL,
    lock_key integer DEFAULT floor((random() * (2147483647)::double precision)) NOT NULL
);

COMMENT ON COLUMN loadahead_private.backtest.name IS 'Null until the replay is complete, which hides it from every view.';

COMMENT ON COLUMN loadahead_private.backtest.lock_key IS 'Of the advisory lock that its job holds. Nobody can take it first.';

CREATE TABLE loadahead_private.forecast (
    run_id bigint NOT NULL,
    "time" timestamp with time zone NOT NULL,
    load double precision NOT NULL,
    p05 double precision,
    p10 double precision,
    p25 double precision,
    p75 double precision,
    p90 double precision,
    p95 double precision,
    calendar double precision,
    weather double precision,
    recent_load double precision,
    solar double precision,
    drivers double precision,
    p05_real real,
    p10_real real,
    p25_real real,
    p75_real real,
    p90_real real,
    p95_real real,
    calendar_real real,
    weather_real real,
    recent_load_real real,
    drivers_real real,
    solar_real real,
    temperature real,
    holiday real,
    humidity real,
    wind real,
    cloud real
);

COMMENT ON TABLE loadahead_private.forecast IS 'Quantiles and causes are written to the real columns. Older rows keep theirs: see forecast_value.';

COMMENT ON COLUMN loadahead_private.forecast.temperature IS 'The one that the model finally used, if it said so.';

COMMENT ON COLUMN loadahead_private.forecast.holiday IS 'A share of calendar. Null stands for zero, and takes no room.';

COMMENT ON COLUMN loadahead_private.forecast.humidity IS 'A share of weather. Null stands for zero.';

COMMENT ON COLUMN loadahead_private.forecast.wind IS 'A share of weather. Null stands for zero.';

COMMENT ON COLUMN loadahead_private.forecast.cloud IS 'A share of weather, beside solar. Null stands for zero.';

CREATE VIEW loadahead_private.forecast_value AS
 SELECT run_id,
    "time",
    load,
    COALESCE(p05, (p05_real)::double precision) AS p05,
    COALESCE(p10, (p10_real)::double precision) AS p10,
    COALESCE(p25, (p25_real)::double precision) AS p25,
    COALESCE(p75, (p75_real)::double precision) AS p75,
    COALESCE(p90, (p90_real)::double precision) AS p90,
    COALESCE(p95, (p95_real)::double precision) AS p95,
    COALESCE(calendar, (calendar_real)::double precision) AS calendar,
    COALESCE(weather, (weather_real)::double precision) AS weather,
    COALESCE(recent_load, (recent_load_real)::double precision) AS recent_load,
    COALESCE(drivers, (drivers_real)::double precision) AS drivers,
    COALESCE(solar, (solar_real)::double precision) AS solar,
    (temperature)::double precision AS temperature,
    (COALESCE(holiday, (0)::real))::double precision AS holiday,
    (COALESCE(humidity, (0)::real))::double precision AS humidity,
    (COALESCE(wind, (0)::real))::double precision AS wind,
    (COALESCE(cloud, (0)::real))::double precision AS cloud,
    (calendar IS NOT NULL) AS is_coarse
   FROM loadahead_private.forecast;

CREATE TABLE loadahead_private.run (
    id bigint NOT NULL,
    series_id integer NOT NULL,
    model text NOT NULL,
    kind text NOT NULL,
    purpose text NOT NULL,
    backtest_id integer,
    issued_at timestamp with time zone NOT NULL,
    created_at timestamp with time zone DEFAULT clock_timestamp() NOT NULL,
    starts_at timestamp with time zone NOT NULL,
    ends_at timestamp with time zone NOT NULL,
    interval_minutes integer NOT NULL,
    weather text NOT NULL,
    temperature_shift double precision DEFAULT 0 NOT NULL,
    published boolean DEFAULT false NOT NULL,
    late boolean DEFAULT false NOT NULL,
    fallback text,
    facts jsonb,
    track_record bytea,
    load_until timestamp with time zone,
    outdated_at timestamp with time zone,
    replaced_at timestamp with time zone,
    replaced_by text,
    replaced_note text,
    replaced_purpose text,
    was_published boolean DEFAULT false NOT NULL,
    asked_weather text,
    fit_setup text,
    fit_trained_at timestamp with time zone,
    input_checksum bigint,
    stand_in text,
    notes jsonb,
    corrected_at timestamp with time zone,
    CONSTRAINT run_kind_check CHECK ((kind = ANY (ARRAY['day-ahead'::text, 'nowcast'::text]))),
    CONSTRAINT run_purpose_check CHECK ((purpose = ANY (ARRAY['live'::text, 'backtest'::text, 'imported'::text, 'warm_up'::text, 'hindsight'::text, 'what_if'::text, 'unreconciled'::text, 'replaced'::text]))),
    CONSTRAINT run_weather_check CHECK ((weather = ANY (ARRAY['calibrated'::text, 'forecast'::text, 'observed'::text, 'normal'::text, 'none'::text])))
)
WITH (toast_tuple_target='256');
ALTER TABLE ONLY loadahead_private.run ALTER COLUMN fallback SET STORAGE MAIN;
ALTER TABLE ONLY loadahead_private.run ALTER COLUMN facts SET STORAGE MAIN;

COMMENT ON COLUMN loadahead_private.run.ends_at IS 'The end of the last interval.';

COMMENT ON COLUMN loadahead_private.run.load_until IS 'The end of the newest reading that the run used.';

COMMENT ON COLUMN loadahead_private.run.outdated_at IS 'When readings that the run rested on were corrected.';

COMMENT ON COLUMN loadahead_private.run.replaced_purpose IS 'The purpose that the run had until it was replaced.';

COMMENT ON COLUMN loadahead_private.run.was_published IS 'Whether the run was published until it was replaced.';

COMMENT ON COLUMN loadahead_private.run.asked_weather IS 'The weather that the job asked for, which its fit is tied to.';

COMMENT ON COLUMN loadahead_private.run.input_checksum IS 'Of all that the model was given but the weather.';

COMMENT ON COLUMN loadahead_private.run.stand_in IS 'The fallback model that answered, whose fit this is.';

COMMENT ON COLUMN loadahead_private.run.notes IS 'Each is a cause, a severity and a text. fallback has the texts joined.';

COMMENT ON COLUMN loadahead_private.run.corrected_at IS 'When final readings that it rests on were corrected. A settlement sets only outdated_at.';

CREATE TABLE loadahead_private.series (
    id integer NOT NULL,
    name text NOT NULL,
    active boolean DEFAULT true NOT NULL,
    timezone text NOT NULL,
    grid_origin timestamp with time zone NOT NULL,
    interval_minutes integer NOT NULL,
    measured_minutes integer NOT NULL,
    issue_time time without time zone NOT NULL,
    load_delay interval NOT NULL,
    load_limit double precision,
    area_id integer,
    config jsonb NOT NULL,
    weekend smallint[] DEFAULT '{5,6}'::smallint[] NOT NULL,
    calendar_version text,
    thinned_before timestamp with time zone,
    created_at timestamp with time zone DEFAULT now() NOT NULL,
    episodes_found boolean DEFAULT false CONSTRAINT series_states_found_not_null NOT NULL,
    former_names text[] DEFAULT '{}'::text[] NOT NULL,
    rescheduled_at timestamp with time zone
);

COMMENT ON COLUMN loadahead_private.series.active IS 'False once the configuration no longer lists it. Its data stay.';

COMMENT ON COLUMN loadahead_private.series.thinned_before IS 'Nowcasts before this were pruned, so their scores are final.';

COMMENT ON COLUMN loadahead_private.series.episodes_found IS 'False until its whole history has been searched for episodes.';

COMMENT ON COLUMN loadahead_private.series.rescheduled_at IS 'When its issue times last changed. Earlier issues were not missed.';

CREATE VIEW loadahead_private.run_interval AS
 SELECT r.id AS run_id,
    r.series_id,
    r.purpose,
    r.temperature_shift,
    s.name AS series,
    r.model,
    r.kind,
    b.name AS backtest,
    r.published,
    r.weather,
    r.fallback,
    r.issued_at,
    r.created_at,
    f."time",
    (f."time" AT TIME ZONE s.timezone) AS local_time,
    r.interval_minutes,
    (((f."time" AT TIME ZONE s.timezone))::date - ((r.issued_at AT TIME ZONE s.timezone))::date) AS lead_days,
    ((date_part('epoch'::text, (f."time" - r.issued_at)) + ((60 * r.interval_minutes))::double precision) / (3600)::double precision) AS lead_hours,
    f.load,
    f.p05,
    f.p10,
    f.p25,
    f.p75,
    f.p90,
    f.p95,
    ( SELECT avg(l.load) AS avg
           FROM loadahead_private.accepted_load l
          WHERE ((l.series_id = r.series_id) AND (l."time" >= f."time") AND (l."time" < (f."time" + make_interval(mins => r.interval_minutes))))) AS actual,
    r.late,
    f.calendar AS calendar_part,
    f.weather AS weather_part,
    f.recent_load AS recent_load_part,
    f.drivers AS drivers_part,
    f.solar AS solar_part,
    f.temperature
   FROM (((loadahead_private.run r
     JOIN loadahead_private.series s ON ((s.id = r.series_id)))
     LEFT JOIN loadahead_private.backtest b ON ((b.id = r.backtest_id)))
     JOIN loadahead_private.forecast_value f ON (((f.run_id = r.id) AND (f."time" >= r.starts_at) AND (f."time" < r.ends_at))))
  WHERE ((r.backtest_id IS NULL) OR (b.name IS NOT NULL));

CREATE VIEW loadahead.forecast AS
 SELECT series,
    model,
    kind,
    backtest,
    published,
    weather,
    fallback,
    issued_at,
    created_at,
    "time",
    local_time,
    interval_minutes,
    lead_days,
    lead_hours,
    load,
    p05,
    p10,
    p25,
    p75,
    p90,
    p95,
    actual,
    late,
    load AS model_load
   FROM loadahead_private.run_interval
  WHERE (purpose = ANY (ARRAY['live'::text, 'backtest'::text, 'imported'::text]));

COMMENT ON VIEW loadahead.forecast IS 'Every live, backtest and imported forecast, without adjustments: one row for each series, model, backtest, issue and time.';

COMMENT ON COLUMN loadahead.forecast.series IS 'The name of the series.';

COMMENT ON COLUMN loadahead.forecast.model IS 'The name of the model, or of the imported forecast.';

COMMENT ON COLUMN loadahead.forecast.kind IS 'day-ahead or nowcast.';

COMMENT ON COLUMN loadahead.forecast.backtest IS 'The name of the backtest. Null for live and imported forecasts.';

COMMENT ON COLUMN loadahead.forecast.published IS 'Whether this is the official forecast: a live run of the series'' first model.';

COMMENT ON COLUMN loadahead.forecast.weather IS 'The weather that the model was given: calibrated, forecast (raw), observed, normal (seasonal) or none.';

COMMENT ON COLUMN loadahead.forecast.fallback IS 'The run''s notes from `forecast_notes`, as one text. Null without notes.';

COMMENT ON COLUMN loadahead.forecast.issued_at IS 'The issue time. The forecast used no later data.';

COMMENT ON COLUMN loadahead.forecast.created_at IS 'When the forecast or record was really made.';

COMMENT ON COLUMN loadahead.forecast."time" IS 'The start of the interval.';

COMMENT ON COLUMN loadahead.forecast.local_time IS '`time` in the series'' time zone, for display. Filter on `time`, which is much faster.';

COMMENT ON COLUMN loadahead.forecast.interval_minutes IS 'The length of an interval, in minutes.';

COMMENT ON COLUMN loadahead.forecast.lead_days IS 'Local days from the issue to the forecast date: 1 is day-ahead. Null for nowcasts in the accuracy views.';

COMMENT ON COLUMN loadahead.forecast.lead_hours IS 'Hours from the issue to the end of the interval.';

COMMENT ON COLUMN loadahead.forecast.load IS 'Mean load over the interval, in MW.';

COMMENT ON COLUMN loadahead.forecast.p05 IS 'The 5% quantile, in MW.';

COMMENT ON COLUMN loadahead.forecast.p10 IS 'The 10% quantile, in MW: the load should be lower 10% of the time.';

COMMENT ON COLUMN loadahead.forecast.p25 IS 'The 25% quantile, in MW.';

COMMENT ON COLUMN loadahead.forecast.p75 IS 'The 75% quantile, in MW.';

COMMENT ON COLUMN loadahead.forecast.p90 IS 'The 90% quantile, in MW.';

COMMENT ON COLUMN loadahead.forecast.p95 IS 'The 95% quantile, in MW.';

COMMENT ON COLUMN loadahead.forecast.actual IS 'The mean of the interval''s readings so far, in MW, as last revised and without rejected ones. Null until a reading arrives.';

COMMENT ON COLUMN loadahead.forecast.late IS 'Whether a live forecast was made over an hour after its issue time, or over 15 minutes for a nowcast.';

COMMENT ON COLUMN loadahead.forecast.model_load IS 'The forecast before any adjustment, in MW.';

CREATE FUNCTION loadahead.forecast_as_of(series_name text, moment timestamp with time zone) RETURNS SETOF loadahead.forecast
    LANGUAGE sql STABLE SECURITY DEFINER
    SET search_path TO 'pg_catalog', 'pg_temp'
    SET jit TO 'off'
    AS $$
    with seen as (
        select
            r.id, r.issued_at, r.starts_at, r.ends_at,
            lead(r.starts_at, 1, 'infinity') over by_issue as next_starts_at,
            lead(r.ends_at, 1, 'infinity') over by_issue as next_ends_at
        from loadahead_private.run r
        where
            r.series_id = (select id from loadahead_private.series where name = series_name)
            and r.kind = 'day-ahead' and r.created_at <= moment
            and (r.published or r.was_published and r.replaced_at > moment)
        window by_issue as (order by r.issued_at)
    ),
    -- A run applies until the next run starts. If the next run ends earlier, it also applies where no later run reaches.
    spans as (
        select id, tstzrange(starts_at, greatest(starts_at, least(ends_at, next_starts_at))) as span from seen
        union all
        select s.id, unnest(tstzmultirange(tstzrange(s.next_ends_at, s.ends_at)) - (
            select range_agg(tstzrange(n.starts_at, n.ends_at))
            from seen n
            where n.issued_at > s.issued_at
        ))
        from seen s
        where s.ends_at > s.next_ends_at
    )
    select
        series, model, kind, backtest, true, weather, fallback, issued_at, created_at, i.time, local_time,
        interval_minutes, lead_days, lead_hours, coalesce(a.load, i.load),
        coalesce(a.p05, i.p05), coalesce(a.p10, i.p10), coalesce(a.p25, i.p25),
        coalesce(a.p75, i.p75), coalesce(a.p90, i.p90), coalesce(a.p95, i.p95), actual, late, i.load
    from spans s
    cross join lateral (
        select
            series, model, kind, backtest, weather, fallback, issued_at, created_at, time, local_time,
            interval_minutes, lead_days, lead_hours, load, p05, p10, p25, p75, p90, p95, actual, late
        from loadahead_private.run_interval
        where run_id = s.id and time >= lower(s.span) and time < upper(s.span)
        offset 0
    ) as i
    left join lateral (
        select load, p05, p10, p25, p75, p90, p95
        from loadahead_private.adjusted_value
        where run_id = s.id and time = i.time and valid_from <= moment and (valid_until > moment or valid_until = 'infinity')
        offset 0
    ) as a on true
    where not isempty(s.span)
$$;

COMMENT ON FUNCTION loadahead.forecast_as_of(series_name text, moment timestamp with time zone) IS 'What `forecast_latest` showed at a past moment. It uses the times at which forecasts, replacements and adjustments were really made.';

CREATE FUNCTION loadahead.forecast_change(series text, date date, against text) RETURNS TABLE("time" timestamp with time zone, cause text, mw double precision)
    LANGUAGE plpgsql STABLE SECURITY DEFINER
    SET search_path TO 'pg_catalog', 'pg_temp'
    SET jit TO 'off'
    SET plan_cache_mode TO 'force_custom_plan'
    AS $$
declare
    s loadahead_private.series;
begin
    select * into s from loadahead_private.series where name = forecast_change.series;
    if not found then
        raise invalid_parameter_value using message = format('There is no series %L. The view series lists them', series);
    end if;
    if isfinite(date) is not true then
        raise invalid_parameter_value using message = format('The date must be a local day, such as 2025-06-30, and is %L', date);
    end if;
    if against = 'actual' then
        return query select * from loadahead_private.miss_by_cause(s, date);
    elsif against in ('day-before', 'previous-issue') then
        return query select * from loadahead_private.change_between(s, date, against = 'day-before');
    else
        raise invalid_parameter_value using message = format(
            'A forecast is explained against ''day-before'', ''previous-issue'' or ''actual'', and not against %L', against
        );
    end if;
end
$$;

COMMENT ON FUNCTION loadahead.forecast_change(series text, date date, against text) IS 'The published forecast of a local date minus another load, by interval and cause. `against` is ''day-before'', ''previous-issue'' or ''actual''. If a cause cannot be separated, it is null and is included in calendar, temperature or model. A day with nothing to compare gives no rows.';

CREATE FUNCTION loadahead.forecast_quantile(series_name text, probability double precision) RETURNS TABLE("time" timestamp with time zone, load double precision)
    LANGUAGE plpgsql STABLE SECURITY DEFINER
    SET search_path TO 'pg_catalog', 'pg_temp'
    SET jit TO 'off'
    SET plan_cache_mode TO 'force_custom_plan'
    AS $$
#variable_conflict use_column
declare
    of_series integer := (select id from loadahead_private.series where name = series_name);
    newest_issue timestamptz := (
        select max(issued_at) from loadahead_private.run where series_id = of_series and kind = 'day-ahead' and published
    );
    log_odds double precision[] := loadahead_private.curve_log_odds();
    -- The quantile is interpolated between `point` and the next point of each interval's curve, with the weight `share`.
    point integer;
    share double precision;
begin
    if of_series is null then
        raise invalid_parameter_value using message = format('There is no series %L. The view series lists them', series_name);
    end if;
    -- The tolerance allows for rounding in the caller's arithmetic.
    if (probability between 0.01 - 1e-6 and 0.99 + 1e-6) is not true then
        raise invalid_parameter_value using message = format(
            'The probability must be from 0.01 to 0.99, such as 0.9 for p90, and is %s', coalesce(probability::text, 'null')
        );
    end if;
    share := loadahead_private.along(ln(probability / (1 - probability)), log_odds, '{1, 2, 3, 4, 5, 6, 7, 8, 9}');
    point := least(greatest(floor(share), 1), 8);
    share := share - point;

    return query
    select
        v.time,
        case
            -- Where the bands stop at zero, the tail does too.
            when q.load < 0 and v.curve[2] >= 0 and not (select loadahead_private.has_been_negative(of_series, newest_issue)) then 0
            else q.load
        end
    from loadahead_private.current_run n
    cross join lateral (select loadahead_private.tails(facts) from loadahead_private.run where id = n.run_id and published offset 0) as r
    cross join lateral (
        select f.time, loadahead_private.curve(f.p05, f.p10, f.p25, f.load, f.p75, f.p90, f.p95, r.tails)
        from loadahead_private.adjusted_forecast f
        where f.run_id = n.run_id and f.time >= n.starts_at and f.time < n.ends_at
        offset 0
    ) as v
    cross join lateral (select v.curve[point] + share * (v.curve[point + 1] - v.curve[point])) as q (load)
    where n.series_id = of_series and n.role = 'latest'
    order by v.time;
end
$$;

COMMENT ON FUNCTION loadahead.forecast_quantile(series_name text, probability double precision) IS 'The quantile in MW for each time in `forecast_latest`, at a probability from 0.01 to 0.99. Null for a model without bands.';

CREATE FUNCTION loadahead.overrule_load(series_name text, verdict text, first_time timestamp with time zone, last_time timestamp with time zone DEFAULT NULL::timestamp with time zone, note text DEFAULT NULL::text) RETURNS bigint
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'pg_catalog', 'pg_temp'
    AS $$
declare
    of_series integer := loadahead_private.series_to_write(series_name);
    span record;
begin
    perform loadahead_private.check_verdict(verdict, first_time, last_time);
    last_time := coalesce(last_time, first_time);
    delete from loadahead_private.load_verdict v
    where v.series_id = of_series and v.time between first_time and last_time;
    with readings as (
        -- Until the next refresh, a total may still have a sum beside its own new reading.
        select distinct on (l.time) l.time, l.load
        from loadahead_private.all_load l
        where l.series_id = of_series and l.time between first_time and last_time
        order by l.time, l.summed
    ),
    judged as (
        insert into loadahead_private.load_verdict (series_id, time, accepted, load, note, author)
        select of_series, r.time, verdict = 'accept', r.load, note, loadahead_private.author()
        from readings r
        where verdict <> 'reset'
    )
    select count(*) as readings, min(r.time) as earliest, max(r.time) as latest into span from readings r;
    if span.readings = 0 then
        raise invalid_parameter_value using
            message = format('%s has no reading from %s to %s. Check the UTC offset', series_name, first_time, last_time);
    end if;
    insert into loadahead_private.change (topic, source_id, first_time, last_time)
    values ('load', of_series, span.earliest, span.latest);
    return span.readings;
end
$$;

COMMENT ON FUNCTION loadahead.overrule_load(series_name text, verdict text, first_time timestamp with time zone, last_time timestamp with time zone, note text) IS 'Accepts or rejects the readings at a time or in a span. `verdict` is accept, reject, or reset to return to the automatic checks. Returns the number of readings.';

CREATE FUNCTION loadahead.overrule_weather(station_name text, variable_name text, verdict text, first_time timestamp with time zone, last_time timestamp with time zone DEFAULT NULL::timestamp with time zone, note text DEFAULT NULL::text, source_name text DEFAULT NULL::text) RETURNS bigint
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'pg_catalog', 'pg_temp'
    AS $$
declare
    of_station integer := loadahead_private.station_to_write(station_name);
    of_source integer := 1;
    span record;
begin
    perform loadahead_private.check_verdict(verdict, first_time, last_time);
    last_time := coalesce(last_time, first_time);
    if variable_name = 'forecast' then
        of_source := loadahead_private.source_to_overrule(of_station, source_name, first_time, last_time);
    elsif source_name is not null then
        raise invalid_parameter_value using message = 'Only the variable forecast has a source. Leave out source_name';
    end if;
    delete from loadahead_private.weather_verdict v
    where v.station_id = of_station and v.variable = variable_name and v.source_id = of_source
        and v.time between first_time and last_time;
    with observed as (
        select w.time, w.value
        from loadahead_private.weather_value w
        where w.station_id = of_station and w.variable = variable_name and w.time between first_time and last_time
        union all
        select i.issued_at, loadahead_private.vintage_opening(of_station, of_source, i.issued_at)
        from (
            select f.issued_at from loadahead_private.weather_forecast f
            where f.station_id = of_station and f.source_id = of_source
                and f.issued_at between first_time and last_time and f.temperature is not null
            union
            select d.issued_at from loadahead_private.weather_forecast_daily d
            where d.station_id = of_station and d.source_id = of_source and d.issued_at between first_time and last_time
        ) as i
        where variable_name = 'forecast'
    ),
    judged as (
        insert into loadahead_private.weather_verdict (station_id, time, variable, accepted, value, note, source_id, author)
        select of_station, o.time, variable_name, verdict = 'accept', o.value, note, of_source, loadahead_private.author()
        from observed o
        where verdict <> 'reset'
    )
    select count(*) as readings, min(o.time) as earliest, max(o.time) as latest into span from observed o;
    if span.readings = 0 then
        raise invalid_parameter_value using message = format(
            '%s has no %s from %s to %s. Check the UTC offset, and %s', station_name, variable_name, first_time, last_time,
            case variable_name
                when 'forecast' then 'issued_at and source in the weather_forecast view'
                else 'the variable''s name in the weather view'
            end
        );
    end if;
    insert into loadahead_private.change (topic, source_id, first_time, last_time)
    values (case variable_name when 'forecast' then 'weather_forecast' else 'weather' end, of_station, span.earliest, span.latest);
    return span.readings;
end
$$;

COMMENT ON FUNCTION loadahead.overrule_weather(station_name text, variable_name text, verdict text, first_time timestamp with time zone, last_time timestamp with time zone, note text, source_name text) IS 'Accepts, rejects or resets one variable of the observations, like `overrule_load`, and returns the number of values. With the variable ''forecast'', it selects weather forecasts by their issue time. Pass `source_name` if several sources issued a forecast then.';

CREATE FUNCTION loadahead.similar_days(series_name text, of_date date) RETURNS TABLE(date date, distance double precision, peak double precision, peak_time timestamp with time zone, energy double precision, temperature_min double precision, temperature_max double precision, temperature_difference double precision, special_day text)
    LANGUAGE plpgsql STABLE SECURITY DEFINER ROWS 10
    SET search_path TO 'pg_catalog', 'pg_temp'
    SET jit TO 'off'
    SET plan_cache_mode TO 'force_custom_plan'
    AS $$
#variable_conflict use_column
declare
    s loadahead_private.series;
    first_date date;
    starts_at timestamptz;
    ends_at timestamptz;
begin
    select * into s from loadahead_private.series where name = series_name;
    if not found then
        raise invalid_parameter_value using message = format('There is no series %L. The view series lists them', series_name);
    end if;
    if isfinite(of_date) is not true then
        raise invalid_parameter_value using message = 'similar_days needs a date, such as current_date + 1';
    end if;
    starts_at := of_date::timestamp at time zone s.timezone;
    ends_at := (of_date + 1)::timestamp at time zone s.timezone;
    select greatest(
        (min(time) at time zone s.timezone)::date, (s.config ->> 'starts')::date,
        least(of_date, (max(time) at time zone s.timezone)::date) - 5 * 366
    )
    into first_date
    from loadahead_private.all_load
    where series_id = s.id;

    return query
    -- The day's own weather: as observed, or else as last forecast and calibrated, with the sources' present weights.
    with expected as (
        select distinct on (t.time, p.id)
            t.time, t.calibrated_temperature, f.radiation, f.cloud_cover,
            greatest(1e-6, (
                select w.weight from loadahead_private.area_source w
                where (w.area_id, w.source_id, w.lead_days) = (s.area_id, p.id, t.lead_days)
                order by w.issued_at desc
                limit 1
            )) as weight
        from loadahead.temperature_forecast t
        join loadahead_private.weather_source p on p.name = t.source
        join loadahead_private.area_forecast f
            on (f.area_id, f.source_id, f.issued_at, f.time) = (s.area_id, p.id, t.issued_at, t.time)
        where t.series = s.name and t.time >= starts_at and t.time < ends_at and f.time >= starts_at and f.time < ends_at
        order by t.time, p.id, t.issued_at desc
    ),
    own_hours as (
        select distinct on (time) time, temperature, radiation, cloud_cover
        from (
            select time, true as is_observed, temperature, radiation, cloud_cover
            from loadahead_private.area_hour
            where area_id = s.area_id and time >= starts_at and time < ends_at
            union all
            select time, false, sum(weight * calibrated_temperature) / sum(weight), avg(radiation), avg(cloud_cover)
            from expected
            group by time
        ) as hours
        order by time, is_observed desc
    ),
    own_weather as (
        select
            date_part('hour', time at time zone s.timezone) as hour, avg(temperature) as temperature,
            avg(radiation) as radiation, avg(cloud_cover) as cloud_cover
        from own_hours
        -- Fewer than 12 hours do not describe a day's weather.
        where (select count(*) from own_hours) >= 12
        group by 1
    ),
    weather as (
        select
            (h.time at time zone s.timezone)::date as date, min(h.temperature) as low, max(h.temperature) as high,
            case when count(o.hour) >= 0.75 * (select count(*) from own_weather) then
                sqrt(avg((h.temperature - o.temperature) ^ 2))
            end as temperature_difference,
            coalesce(avg(h.radiation - o.radiation) / 75, avg(h.cloud_cover - o.cloud_cover) / 50, 0) as sky_difference
        from loadahead_private.area_hour h
        left join own_weather o on o.hour = date_part('hour', h.time at time zone s.timezone)
        where h.area_id = s.area_id and h.time >= first_date::timestamp at time zone s.timezone and h.time < starts_at
        group by 1
    ),
    candidates as (
        select
            d.date, d.names, w.low, w.high, w.temperature_difference,
            sqrt(
                case
                    when d.is_rest <> own.is_rest then 6
                    when d.weekday = own.weekday then 0
                    when d.is_rest then 1.5
                    else 0.75
                end ^ 2
                + case when d.is_holiday <> own.is_holiday then 2 when d.is_holiday and d.names <> own.names then 1 else 0 end ^ 2
                + case when d.events is distinct from own.events then 4 else 0 end ^ 2
                + ((age.years - round(age.years)) * 12 / 1.5) ^ 2 + (age.years / 2) ^ 2
                -- A day whose weather is unknown ranks as if it were far off.
                + (coalesce(w.temperature_difference, case when exists (table own_weather) then 10 else 0 end) / 1.5) ^ 2
                + coalesce(w.sky_difference, 0) ^ 2
            ) as distance
        from loadahead_private.day_types(s.id, of_date, of_date) as own
        cross join loadahead_private.day_types(s.id, first_date, least(of_date - 1, first_date + 5 * 366)) as d
        cross join lateral (select (of_date - d.date) / 365.25::float8) as age (years)
        left join weather w on w.date = d.date
        where not d.is_outage
        order by distance, d.date desc
        offset 0
    )
    -- The load is read nearest day first, and only until ten days qualify.
    select c.date, c.distance, l.peak, l.peak_time, l.mean * span.hours, c.low, c.high, c.temperature_difference, c.names
    from candidates c
    cross join lateral (
        select first, last, date_part('epoch', last - first) / 3600 as hours
        from timezone(s.timezone, c.date::timestamp) as first, timezone(s.timezone, (c.date + 1)::timestamp) as last
    ) as span
    cross join lateral (
        select
            max(load) as peak, (array_agg(time order by load desc, time))[1] as peak_time, avg(load) as mean,
            sum(readings) as readings
        from (
            select
                date_bin(make_interval(mins => s.interval_minutes), r.time, span.first) as time, avg(r.load) as load,
                count(*) as readings
            from loadahead_private.even_load r
            where
                r.series_id = s.id and r.time >= span.first and r.time < span.last
                and not exists (select from loadahead_private.load_flag f where f.series_id = s.id and f.time = r.time)
            group by 1
        ) as means
    ) as l
    where l.readings * s.measured_minutes >= 0.98 * 60 * span.hours
    order by c.distance, c.date desc
    limit 10;
end
$$;

COMMENT ON FUNCTION loadahead.similar_days(series_name text, of_date date) IS 'The ten earlier days most like a date in calendar and weather, nearest first. `peak` is in MW and `energy` in MWh. `temperature_difference` is the root mean square of the hourly differences, in °C.';

CREATE FUNCTION loadahead.store_load(series_name text, times timestamp with time zone[], loads double precision[], force boolean DEFAULT false, provisional boolean DEFAULT false, OUT new bigint, OUT revised bigint, OUT unchanged bigint, OUT empty bigint) RETURNS record
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'pg_catalog', 'pg_temp'
    SET enable_nestloop TO 'off'
    SET jit TO 'off'
    AS $$
declare
    of_series integer := loadahead_private.series_to_write(series_name);
    clash timestamptz;
    sizes record;
    of_import integer;
    tally record;
    is_estimate boolean := provisional is true;
    wanted timestamptz[];
    settled timestamptz[] := '{}';
    retired bigint;
begin
    if cardinality(times) is distinct from cardinality(loads) then
        raise invalid_parameter_value using message = 'Pass as many loads as times';
    end if;
    perform loadahead_private.check_reading(g.time, g.load) from unnest(times, loads) as g (time, load);
    perform loadahead_private.check_not_future(max(g.time), force)
    from unnest(times, loads) as g (time, load)
    where g.load <> 'NaN';
    select g.time into clash
    from unnest(times, loads) as g (time, load)
    where g.load <> 'NaN'
    group by g.time
    having min(g.load) <> max(g.load)
    limit 1;
    if found then
        raise invalid_parameter_value using message = format('%s is given two different loads', clash);
    end if;

    -- The same test as for a file, in ingest/plausibility/sizes.py.
    with given as (
        select count(*) as readings, percentile_cont(array[0.5, 0.9]) within group (order by abs(g.load)) as size
        from unnest(loads) as g (load)
        where g.load not in (0, 'NaN')
    ),
    history as (
        select percentile_cont(array[0.1, 0.5, 0.9]) within group (order by abs(n.load)) as size
        from (
            (
                select l.load from loadahead_private.load l
                where l.series_id = of_series and l.time < times[1] order by l.time desc limit 500
            )
            union all
            (
                select l.load from loadahead_private.load l
                where l.series_id = of_series and l.time >= times[1] order by l.time limit 500
            )
        ) n
        where n.load <> 0
    )
    select g.size[1] as given, h.size[2] as history into sizes
    from given g, history h
    where g.size[1] > greatest(100 * h.size[2], 2 * h.size[3]) and h.size is not null
        or g.readings >= 3 and 100 * g.size[1] < h.size[2] and 2 * g.size[2] < h.size[1]
        or h.size is null and g.size[1] > 3e6;
    if found and force is not true then
        raise invalid_parameter_value using message = format(
            'The load of %s is about %s MW and its history %s, so the unit is probably wrong. '
            'Pass MW, or force => true',
            series_name, sizes.given, coalesce('about ' || sizes.history || ' MW', 'is empty')
        );
    end if;

    of_import := loadahead_private.open_import('store_load');
    perform loadahead_private.allow_decompression();
    wanted := array(select g.time from unnest(times, loads) as g (time, load) where g.load <> 'NaN');
    if is_estimate then
        settled := array(select loadahead_private.settled_times(of_series, wanted));
        wanted := array(select unnest(wanted) except select unnest(settled));
    end if;
    retired := loadahead_private.retire_estimates(of_series, wanted, is_estimate, of_import);
    with given as (
        select distinct g.time, g.load
        from unnest(times, loads) as g (time, load)
        where g.load <> 'NaN' and g.time not in (select unnest(settled))
    ),
    nearby as materialized (
        select l.*
        from (
            select min(g.time), max(g.time) from given g group by date_bin('7 days', g.time, timestamptz 'epoch')
        ) as weeks (first_time, last_time)
        cross join lateral (
            select s.time, s.load, s.provisional, s.import_id from loadahead_private.load s
            where s.series_id = of_series and s.time between weeks.first_time and weeks.last_time
            offset 0
        ) l
    ),
    compared as (
        select
            g.time, g.load, l.load as old_load, l.provisional as old_provisional, l.import_id as old_import,
            g.load is not distinct from l.load and (l.provisional is true) = is_estimate as same
        from given g
        left join nearby l on l.time = g.time
    ),
    changed as (
        select * from compared c where not c.same
    ),
    kept as (
        insert into loadahead_private.load_revision (series_id, time, load, provisional, import_id, replaced_by)
        select of_series, c.time, c.old_load, c.old_provisional, c.old_import, of_import
        from changed c
        where c.old_load is not null
    ),
    written as (
        insert into loadahead_private.load (series_id, time, load, provisional, import_id)
        select of_series, c.time, c.load, nullif(is_estimate, false), of_import from changed c
        on conflict (series_id, time) do update
        set load = excluded.load, provisional = excluded.provisional, import_id = excluded.import_id
    ),
    noted as (
        insert into loadahead_private.change (topic, source_id, first_time, last_time)
        select 'load', of_series, min(c.time), max(c.time) from changed c having count(*) > 0
    )
    select
        count(*) - count(c.old_load) as added, count(c.old_load) as overlapped,
        count(*) filter (where c.same) as same, count(c.old_load) filter (where c.old_provisional is null) as final,
        -- The same margin as for a file, in ingest/storing/tables.py.
        count(*) filter (where abs(c.load - c.old_load) > 0.15 * abs(c.old_load) and c.old_provisional is null) as far,
        min(c.time) as earliest, max(c.time) as latest,
        min(c.old_import) filter (where c.same) as first_repeated,
        max(c.old_import) filter (where c.same) as last_repeated
    into tally
    from compared c;
    select tally.added, tally.overlapped - tally.same, tally.same + cardinality(settled) into new, revised, unchanged;
    if tally.earliest is not null then
        perform loadahead_private.record_import(
            of_import, 'load', 'store_load', of_series, tally.earliest, tally.latest, tally.added,
            revised + retired, nullif(int4range(tally.first_repeated, tally.last_repeated, '[]'), '(,)')
        );
    end if;
    if tally.final >= 6 and tally.far > tally.final / 2.0 then
        raise warning using message = format(
            'Of the %s stored values of %s that this import overlaps, it changes %s by more than 15%%. '
            'If that is a mistake, run: loadahead ingest undo %s',
            tally.final, series_name, tally.far, of_import
        );
    end if;
    select count(*) into empty from unnest(loads) as g (load) where g.load is null or g.load = 'NaN';
end
$$;

COMMENT ON FUNCTION loadahead.store_load(series_name text, times timestamp with time zone[], loads double precision[], force boolean, provisional boolean, OUT new bigint, OUT revised bigint, OUT unchanged bigint, OUT empty bigint) IS 'Inserts or revises readings, given as interval starts and MW, with the checks of an import. Provisional readings are estimates: they never replace a final reading, and any final reading replaces them.';

CREATE FUNCTION loadahead.store_weather(station_name text, moment timestamp with time zone, temperature double precision, humidity double precision DEFAULT NULL::double precision, wind_speed double precision DEFAULT NULL::double precision, cloud_cover double precision DEFAULT NULL::double precision, radiation double precision DEFAULT NULL::double precision, force boolean DEFAULT false) RETURNS text
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'pg_catalog', 'pg_temp'
    AS $$
declare
    stored loadahead_private.weather;
    merged loadahead_private.weather;
    of_import integer;
begin
    merged.station_id := loadahead_private.station_to_write(station_name);
    merged.time := moment;
    perform loadahead_private.check_reading(moment, temperature, humidity, wind_speed, cloud_cover, radiation);
    if temperature between 60 and 340 and force is not true then
        raise invalid_parameter_value using
            message = format('%s °C looks like °F or kelvins. Pass °C, or force => true', temperature);
    end if;
    if 'NaN' = all(array_remove(array[temperature, humidity, wind_speed, cloud_cover, radiation], null)) then
        return 'empty';
    end if;
    perform loadahead_private.check_not_future(moment, force);

    stored := (select w from loadahead_private.weather w where w.station_id = merged.station_id and w.time = moment);
    merged.temperature := coalesce(nullif(temperature, 'NaN'), stored.temperature);
    merged.humidity := coalesce(nullif(humidity, 'NaN'), stored.humidity);
    merged.wind_speed := coalesce(nullif(wind_speed, 'NaN'), stored.wind_speed);
    merged.cloud_cover := coalesce(nullif(cloud_cover, 'NaN'), stored.cloud_cover);
    merged.radiation := coalesce(nullif(radiation, 'NaN'), stored.radiation);
    merged.import_id := stored.import_id;
    of_import := loadahead_private.open_import('store_weather');
    if merged is not distinct from stored then
        perform loadahead_private.record_import(
            of_import, 'weather', 'store_weather', merged.station_id, moment, moment, 0, 0,
            nullif(int4range(stored.import_id, stored.import_id, '[]'), '(,)')
        );
        return 'unchanged';
    end if;

    if stored.time is not null then
        insert into loadahead_private.weather_revision (
            station_id, time, temperature, humidity, wind_speed, cloud_cover, radiation, import_id, replaced_by
        )
        values (
            stored.station_id, moment, stored.temperature, stored.humidity, stored.wind_speed, stored.cloud_cover,
            stored.radiation, stored.import_id, of_import
        );
    end if;
    merged.import_id := of_import;
    perform loadahead_private.allow_decompression();
    insert into loadahead_private.weather values (merged.*)
    on conflict (station_id, time) do update
    set temperature = excluded.temperature, humidity = excluded.humidity, wind_speed = excluded.wind_speed,
        cloud_cover = excluded.cloud_cover, radiation = excluded.radiation, import_id = excluded.import_id;
    perform loadahead_private.record_import(
        of_import, 'weather', 'store_weather', merged.station_id, moment, moment,
        num_nulls(stored.time), num_nonnulls(stored.time), null
    );
    insert into loadahead_private.change (topic, source_id, first_time, last_time)
    values ('weather', merged.station_id, moment, moment);
    return case when stored.time is null then 'new' else 'revised' end;
end
$$;

COMMENT ON FUNCTION loadahead.store_weather(station_name text, moment timestamp with time zone, temperature double precision, humidity double precision, wind_speed double precision, cloud_cover double precision, radiation double precision, force boolean) IS 'Inserts or revises one observation, in °C, %, m/s, % and W/m². Returns new, revised, unchanged or empty.';

CREATE FUNCTION loadahead.withdraw_adjustment(id bigint) RETURNS void
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'pg_catalog', 'pg_temp'
    AS $$
declare
    chosen loadahead_private.adjustment;
    tied integer[];
    other integer;
begin
    select * into chosen from loadahead_private.adjustment a where a.id = withdraw_adjustment.id;
    if not found then
        raise invalid_parameter_value using
            message = format('There is no adjustment %s. The view loadahead.adjustments lists the IDs', coalesce(id::text, 'null'));
    end if;
    tied := loadahead_private.start_adjusting(chosen.series_id);
    update loadahead_private.adjustment a
    set withdrawn_at = clock_timestamp(), withdrawn_by = loadahead_private.author(), applies_until = least(a.ends_at, greatest(
        a.applies_from,
        date_bin(make_interval(mins => s.interval_minutes), loadahead_private.adjusting_time(tied), s.grid_origin)
    ))
    from loadahead_private.series s
    where a.id = chosen.id and a.withdrawn_at is null and s.id = a.series_id
    returning a.* into chosen;
    if not found then
        raise invalid_parameter_value using
            message = format('Adjustment %s is already withdrawn. The view loadahead.adjustments says by whom', id);
    end if;
    -- The configuration may since have untied series that it moved.
    foreach other in array chosen.hierarchy loop
        if other <> all(tied) then
            tied := tied || loadahead_private.lock_hierarchy('adjustments', other);
        end if;
    end loop;
    call loadahead_private.adjust_span(tied, chosen.applies_until, chosen.ends_at, chosen.withdrawn_at);
    call loadahead_private.note_adjustment(chosen, chosen.applies_from);
    call loadahead_private.announce_adjustment('withdrawal', chosen, chosen.applies_until);
end
$$;

COMMENT ON FUNCTION loadahead.withdraw_adjustment(id bigint) IS 'Removes an adjustment from the intervals that have not ended. It stays listed in `adjustments`.';

CREATE PROCEDURE loadahead_private.adjust_as_if_published(IN run_ids bigint[])
    LANGUAGE plpgsql
    SET jit TO 'off'
    SET plan_cache_mode TO 'force_custom_plan'
    AS $$
declare
    first_time timestamptz;
    end_time timestamptz;
    tied integer[];
    a loadahead_private.adjustment;
begin
    select min(starts_at), max(ends_at), array_agg(series_id) into first_time, end_time, tied
    from loadahead_private.run
    where id = any(run_ids);

    for a in
        select * from loadahead_private.adjustment
        where series_id = any(tied) and greatest(applies_from, first_time) < least(applies_until, end_time)
        order by id
    loop
        insert into loadahead_private.adjusted_value (run_id, time, valid_from, load, p05, p10, p25, p75, p90, p95)
        select run_id, time, now(), load, p05, p10, p25, p75, p90, p95
        from loadahead_private.forecast_value
        where run_id = any(run_ids) and time >= greatest(a.applies_from, first_time) and time < least(a.applies_until, end_time)
        on conflict do nothing;
        call loadahead_private.apply_adjustment(a, run_ids, greatest(a.applies_from, first_time), least(a.applies_until, end_time));
    end loop;
end
$$;

CREATE FUNCTION loadahead_private.adjust_newer_runs() RETURNS trigger
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'pg_catalog', 'pg_temp'
    AS $$
declare
    tied integer[] := '{}';
    member integer;
    issue timestamptz;
begin
    -- The configuration may have changed meanwhile.
    foreach member in array new.tied loop
        if member <> all(tied) then
            tied := tied || loadahead_private.lock_hierarchy('publishing', member);
        end if;
    end loop;
    for issue in
        select distinct issued_at from loadahead_private.run
        where
            series_id = any(tied) and kind = 'day-ahead' and published and id > new.newest_run
            and ends_at > new.first_time and starts_at < new.end_time
    loop
        call loadahead_private.apply_adjustments(tied, new.first_time, new.end_time, clock_timestamp(), issue);
    end loop;
    delete from loadahead_private.open_adjustment;
    return null;
end
$$;

CREATE PROCEDURE loadahead_private.adjust_span(IN tied integer[], IN first_time timestamp with time zone, IN end_time timestamp with time zone, IN moment timestamp with time zone)
    LANGUAGE plpgsql
    AS $$
begin
    set constraints loadahead_private.catch_up deferred;
    -- Runs draw their ids under the lock 'publishing', so those that are not visible yet have higher ones.
    insert into loadahead_private.open_adjustment
    select tied, first_time, end_time, coalesce(max(r.id), 0)
    from (
        select id from loadahead_private.run
        where series_id = any(tied) and kind = 'day-ahead' and published and ends_at > first_time and starts_at < end_time
        offset 0
    ) as r;
    call loadahead_private.apply_adjustments(tied, first_time, end_time, moment);
end
$$;

CREATE FUNCTION loadahead_private.adjusting_time(tied integer[]) RETURNS timestamp with time zone
    LANGUAGE sql
    RETURN (SELECT CASE WHEN (max(r.issued_at) >= (clock_timestamp() - '2 days'::interval)) THEN clock_timestamp() ELSE max(r.issued_at) END AS max FROM ((unnest(adjusting_time.tied) s(id) CROSS JOIN unnest(ARRAY['day-ahead'::text, 'nowcast'::text]) k(kind)) CROSS JOIN LATERAL (SELECT max(run.issued_at) AS max FROM loadahead_private.run WHERE ((run.series_id = s.id) AND (run.kind = k.kind) AND run.published)) r(issued_at)));

CREATE FUNCTION loadahead_private.advice_on(cause text, severity text) RETURNS text
    LANGUAGE sql IMMUTABLE
    RETURN CASE WHEN (cause = 'miss'::text) THEN ' If you expect this to continue, adjust the forecast on the desk''s Adjust page (or with `loadahead adjust`). For the causes, run `loadahead explain --series NAME --against actual`.'::text WHEN (cause = 'outside_forecast'::text) THEN ' Check the import of that forecast.'::text WHEN (cause = 'model'::text) THEN ' Correct the cause, then train the model again with `loadahead train --force`.'::text WHEN ((cause = ANY (ARRAY['load'::text, 'weather'::text, 'driver'::text])) AND (severity = 'act'::text)) THEN ' Check the data feed. When the data are correct, issue a new forecast with `loadahead forecast --as-of now`.'::text ELSE ''::text END;

CREATE FUNCTION loadahead_private.allow_decompression() RETURNS text
    LANGUAGE sql
    RETURN set_config('timescaledb.max_tuples_decompressed_per_dml_transaction'::text, '0'::text, true);

CREATE FUNCTION loadahead_private.along(x double precision, xs double precision[], ys double precision[], upright double precision DEFAULT NULL::double precision) RETURNS double precision
    LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE
    AS $$
declare
    i integer := least(greatest(width_bucket(x, xs), 1), cardinality(xs) - 1);
begin
    return case
        when xs[i + 1] = xs[i] then case when x < xs[i] then -upright else upright end
        else ys[i] + (x - xs[i]) * (ys[i + 1] - ys[i]) / (xs[i + 1] - xs[i])
    end;
end
$$;

CREATE FUNCTION loadahead_private.announce(event text, of_series integer, starts_at timestamp with time zone, ends_at timestamp with time zone, issued_at timestamp with time zone, adjustment bigint) RETURNS void
    LANGUAGE sql
    SET "TimeZone" TO 'UTC'
    AS $$
    select pg_notify('loadahead', json_strip_nulls(json_build_object(
        'event', event, 'series', name, 'from', starts_at, 'until', ends_at, 'issued_at', issued_at, 'adjustment', adjustment
    ))::text)
    from loadahead_private.series
    where id = of_series
$$;

CREATE TABLE loadahead_private.adjustment (
    id bigint NOT NULL,
    series_id integer NOT NULL,
    starts_at timestamp with time zone NOT NULL,
    ends_at timestamp with time zone NOT NULL,
    factor double precision,
    added double precision,
    set_to double precision,
    stops_at_zero boolean NOT NULL,
    hierarchy integer[] DEFAULT '{}'::integer[] NOT NULL,
    author text NOT NULL,
    note text NOT NULL,
    created_at timestamp with time zone DEFAULT clock_timestamp() NOT NULL,
    withdrawn_at timestamp with time zone,
    withdrawn_by text,
    applies_from timestamp with time zone NOT NULL,
    applies_until timestamp with time zone NOT NULL,
    made_at timestamp with time zone,
    CONSTRAINT adjustment_check CHECK ((ends_at > starts_at)),
    CONSTRAINT adjustment_check1 CHECK ((num_nonnulls(factor, added, set_to) = 1))
);

COMMENT ON COLUMN loadahead_private.adjustment.stops_at_zero IS 'True for a load that had not been negative for 400 days.';

COMMENT ON COLUMN loadahead_private.adjustment.hierarchy IS 'Every series that was tied to its own when it was applied.';

COMMENT ON COLUMN loadahead_private.adjustment.applies_from IS 'Its start, or else that of the interval in which it was made.';

COMMENT ON COLUMN loadahead_private.adjustment.applies_until IS 'Its end, or else the start of the interval of its withdrawal.';

COMMENT ON COLUMN loadahead_private.adjustment.made_at IS 'The time that stood for now: see adjusting_time.';

CREATE PROCEDURE loadahead_private.announce_adjustment(IN event text, IN a loadahead_private.adjustment, IN since timestamp with time zone)
    LANGUAGE sql
    AS $$
    select loadahead_private.announce(event, moved.total_id, since, a.ends_at, null, a.id)
    from (
        select distinct theirs.total_id
        from loadahead_private.series_within ours
        join loadahead_private.series_within theirs using (part_id)
        where ours.total_id = a.series_id and ours.during * theirs.during && tstzrange(since, greatest(since, a.ends_at))
        order by 1
    ) as moved
$$;

CREATE PROCEDURE loadahead_private.apply_adjustment(IN a loadahead_private.adjustment, IN run_ids bigint[], IN first_time timestamp with time zone, IN end_time timestamp with time zone)
    LANGUAGE plpgsql
    SET enable_nestloop TO 'off'
    SET work_mem TO '64MB'
    AS $$
begin
    with within as materialized (select * from loadahead_private.series_within),
    sources as (
        select r.issued_at, v.time, r.series_id, v.load, sum(case when r.series_id <> a.series_id then w.times else 0 end) as times
        from within w
        join loadahead_private.run r on r.series_id = w.part_id and r.id = any(run_ids)
        join loadahead_private.adjusted_value v on
            v.run_id = r.id and v.run_id = any(run_ids) and v.time >= first_time and v.time < end_time
            and v.valid_until = 'infinity'
        where w.total_id = a.series_id and (w.is_lowest or w.part_id = a.series_id) and v.time <@ w.during
        group by 1, 2, 3, 4
    ),
    sized as (
        select
            *, max(load) filter (where series_id = a.series_id) over same_interval as whole,
            sum(times * abs(load)) over same_interval as parts_size, sum(times) over same_interval as parts
        from sources
        window same_interval as (partition by issued_at, time)
    ),
    shared as (
        select
            s.*, c.change,
            case
                when s.times = 0 then 0
                when a.factor is not null then (a.factor - 1) * s.load
                when s.parts_size = 0 then c.change / s.parts
                -- The parts fall short of the whole where one of them has no forecast.
                else c.change * (abs(s.load) / greatest(s.parts_size, abs(s.whole)))
            end as share
        from sized s
        cross join lateral (
            select coalesce(
                (a.factor - 1) * s.whole,
                a.set_to - s.whole,
                greatest(a.added, case when a.stops_at_zero and s.whole >= 0 then -s.whole end)
            )
        ) as c (change)
        where s.whole is not null
    ),
    -- Any change that is not shared among the parts stays with the adjusted series.
    placed as (
        select
            issued_at, time, series_id,
            case series_id
                when a.series_id then change - sum(times * share) over (partition by issued_at, time) else share
            end as change
        from shared
    ),
    moves as (
        select
            p.issued_at, p.time, w.total_id as series_id, sum(w.times * p.change) as change,
            bool_or(p.time <@ own.during) is true as is_within
        from placed p
        join within w on w.part_id = p.series_id and p.time <@ w.during
        left join (
            select part_id, range_agg(span) as during from within, unnest(during) as span where total_id = a.series_id group by 1
        ) as own on own.part_id = w.total_id
        group by p.issued_at, p.time, w.total_id
    )
    update loadahead_private.adjusted_value v
    set (load, p05, p10, p25, p75, p90, p95) = (
        select
            n.load,
            loadahead_private.moved_quantile(v.p05, v.load, n.load, n.factor, a.stops_at_zero),
            loadahead_private.moved_quantile(v.p10, v.load, n.load, n.factor, a.stops_at_zero),
            loadahead_private.moved_quantile(v.p25, v.load, n.load, n.factor, a.stops_at_zero),
            loadahead_private.moved_quantile(v.p75, v.load, n.load, n.factor, a.stops_at_zero),
            loadahead_private.moved_quantile(v.p90, v.load, n.load, n.factor, a.stops_at_zero),
            loadahead_private.moved_quantile(v.p95, v.load, n.load, n.factor, a.stops_at_zero)
        from (
            select
                -- Rounding must neither miss the value that was set, nor leave a part just off zero.
                coalesce(
                    case when m.series_id = a.series_id then a.set_to end,
                    case when abs(v.load + m.change) > 1e-12 * abs(v.load) then v.load + m.change else 0 end
                ),
                case when m.is_within then a.factor end
        ) as n (load, factor)
    )
    from moves m
    join loadahead_private.run r on (r.series_id, r.issued_at) = (m.series_id, m.issued_at) and r.id = any(run_ids)
    where
        v.run_id = r.id and v.time = m.time and v.valid_until = 'infinity'
        and v.run_id = any(run_ids) and v.time >= first_time and v.time < end_time;
end
$$;

CREATE PROCEDURE loadahead_private.apply_adjustments(IN tied integer[], IN first_time timestamp with time zone, IN end_time timestamp with time zone, IN moment timestamp with time zone, IN of_issue timestamp with time zone DEFAULT NULL::timestamp with time zone)
    LANGUAGE plpgsql
    SET jit TO 'off'
    SET plan_cache_mode TO 'force_custom_plan'
    AS $$
declare
    run_ids bigint[];
    adjusted tstzmultirange;
    in_force loadahead_private.adjustment[];
    a loadahead_private.adjustment;
begin
    select array_agg(r.id) into run_ids
    from loadahead_private.run r
    where
        r.series_id = any(tied) and r.kind = 'day-ahead' and r.published
        and r.ends_at > first_time and r.starts_at < end_time and (of_issue is null or r.issued_at = of_issue);

    update loadahead_private.adjusted_value v
    set valid_until = moment
    where v.run_id = any(run_ids) and v.time >= first_time and v.time < end_time and v.valid_until = 'infinity';

    select array_agg(j order by id), range_agg(tstzrange(applies_from, applies_until)) * tstzmultirange(tstzrange(first_time, end_time))
    into in_force, adjusted
    from loadahead_private.adjustment j
    where
        series_id = any(tied) and ends_at > first_time
        and greatest(applies_from, first_time) < least(applies_until, end_time);
    if in_force is null then
        return;
    end if;
    update loadahead_private.adjustment j
    set hierarchy = array(select distinct unnest(j.hierarchy || tied))
    where j.id in (
        -- An adjustment that is locked is being withdrawn.
        select o.id from loadahead_private.adjustment o
        where o.id in (select id from unnest(in_force)) and not o.hierarchy @> tied
        for no key update skip locked
    );

    -- Only a series that has a part in common with an adjusted one moves.
    select array_agg(r.id) into run_ids
    from loadahead_private.run r
    where r.id = any(run_ids) and r.series_id = any(array(
        select distinct theirs.total_id
        from loadahead_private.series_within ours
        join loadahead_private.series_within theirs using (part_id)
        where ours.total_id in (select series_id from unnest(in_force))
    ));
    insert into loadahead_private.adjusted_value (run_id, time, valid_from, load, p05, p10, p25, p75, p90, p95)
    select f.run_id, f.time, moment, f.load, f.p05, f.p10, f.p25, f.p75, f.p90, f.p95
    from loadahead_private.forecast_value f
    where f.run_id = any(run_ids) and f.time >= lower(adjusted) and f.time < upper(adjusted) and f.time <@ adjusted;

    foreach a in array in_force loop
        call loadahead_private.apply_adjustment(a, run_ids, greatest(a.applies_from, first_time), least(a.applies_until, end_time));
    end loop;
end
$$;

CREATE FUNCTION loadahead_private.author() RETURNS text
    LANGUAGE sql STABLE
    RETURN COALESCE(CASE WHEN pg_has_role(SESSION_USER, CURRENT_USER, 'member'::text) THEN NULLIF(current_setting('loadahead.author'::text, true), ''::text) ELSE NULL::text END, (SESSION_USER)::text);

CREATE FUNCTION loadahead_private.chance_within(level double precision, curves double precision[], correlation double precision) RETURNS double precision
    LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE
    AS $$
declare
    -- A peak often lies near the boundary of two quarters, so their highest values are more correlated than their means.
    -- Moving the correlation halfway to 1 gave the right median peak on 14 series. Above 0.9, the trapezoidal rule is too
    -- coarse.
    shared constant double precision := least((1 + correlation) / 2, 0.9);
    certain constant double precision := 30;
    curve double precision[];
    scores double precision[] := '{}';
    score double precision;
    common double precision;
    term double precision;
    total double precision := 0;
    weights double precision := 0;
begin
    foreach curve slice 1 in array curves loop
        score := loadahead_private.along(level, curve, loadahead_private.curve_log_odds(), certain);
        scores := scores || loadahead_private.normal_score(least(greatest(score, -certain), certain));
    end loop;
    for node in -9..9 loop
        common := node * 0.5::float8;
        term := exp(-common * common / 2);
        weights := weights + term;
        foreach score in array scores loop
            score := (score - sqrt(shared) * common) / sqrt(1 - shared);
            term := term / (1 + exp(-greatest(least(loadahead_private.normal_log_odds(score), certain), -certain)));
        end loop;
        total := total + term;
    end loop;
    return total / weights;
end
$$;

CREATE FUNCTION loadahead_private.change_between(s loadahead_private.series, day date, of_day_before boolean) RETURNS TABLE("time" timestamp with time zone, cause text, mw double precision)
    LANGUAGE plpgsql STABLE
    AS $$
#variable_conflict use_column
declare
    day_before timestamptz := (day - 1)::timestamp at time zone s.timezone;
    first_time timestamptz := day::timestamp at time zone s.timezone;
    end_time timestamptz := (day + 1)::timestamp at time zone s.timezone;
begin
    return query
    with spans as (
        select true as is_own, run_id, starts_at, ends_at, null::timestamptz as moment
        from loadahead_private.current_spans(s.id, 'latest', first_time, end_time)
        union all
        select false, run_id, starts_at, ends_at, null
        from loadahead_private.current_spans(s.id, 'latest', day_before, first_time)
        where of_day_before
        union all
        select false, run_id, starts_at, ends_at, superseded_at
        from loadahead_private.previous_spans(s.id, first_time, end_time)
        where not of_day_before
    ),
    sides as materialized (
        select p.is_own, r.model, r.issued_at, v.*, coalesce(a.load, v.load) as published
        from spans p
        join loadahead_private.run r on r.id = p.run_id
        cross join lateral loadahead_private.run_causes(p.run_id, p.starts_at, p.ends_at) v
        left join lateral (
            select load
            from loadahead_private.adjusted_value
            where
                run_id = p.run_id and time = v.time
                and (valid_until = 'infinity' and p.moment is null or valid_from <= p.moment and valid_until > p.moment)
            limit 1
        ) as a on true
    ),
    -- The series' step may have changed between the two forecasts, so they are compared on the finest grid.
    ticks as materialized (
        select v.*, tick
        from sides v, generate_series(v.time, v.time + v.step - interval '1 second', (
            select make_interval(secs => gcd(date_part('epoch', min(step))::integer, date_part('epoch', max(step))::integer))
            from sides
        )) as tick
    ),
    pairs as (
        select
            n.time, n.tick, n.published - o.published as change, greatest(abs(n.load), abs(o.load)) as size,
            (n.published - n.load) - (o.published - o.load) as adjustment,
            (n.load - n.unreconciled) - (o.load - o.unreconciled) as reconciliation,
            case
                when o.gain = 0 and n.gain <> 0 then n.unreconciled - o.unreconciled
                else (l.ratio - 1) * (o.unreconciled - o.level_offset) + n.level_offset - o.level_offset
            end as level_change,
            case when o.gain <> 0 and n.causes is not null and o.causes is not null then array(
                select new - l.ratio * old from unnest(n.causes, o.causes) as c (new, old)
            ) end as moves,
            (n.is_coarse or o.is_coarse) and n.causes is not null and o.causes is not null as is_coarse,
            count(*) over (partition by n.time) as ticks,
            -- An hour's calendar is the same at each issue. If blend's calendar effect changes, recent load caused that,
            -- so the change counts as recent_load.
            not of_day_before and n.model = 'blend' and o.model = 'blend' as has_same_calendar,
            n.members, n.issued_at, o.members as other_members, o.issued_at as other_issued_at, o.tick as other_tick
        from ticks n
        join ticks o on not o.is_own and o.tick = case
            when of_day_before then ((n.tick at time zone s.timezone) - interval '1 day') at time zone s.timezone else n.tick
        end
        cross join lateral (select coalesce(n.gain / nullif(o.gain, 0), 1)) as l (ratio)
        where n.is_own
    ),
    member_levels as materialized (
        select r.series_id, r.issued_at, l.*
        from (select distinct unnest(members), issued_at from (select distinct members, issued_at from sides) as books) as m (id, issued_at)
        join loadahead_private.run r on (r.series_id, r.issued_at) = (m.id, m.issued_at) and r.kind = 'day-ahead' and r.published
        cross join loadahead_private.level_spans(r.facts -> 'levels', r.starts_at, make_interval(mins => r.interval_minutes)) l
    ),
    -- A book's level changes when members join or leave, or when their levels change. Each such change is `times` the
    -- member's own forecast, plus `added`. It is subtracted from the book's other causes.
    movers as materialized (
        select p.tick, m.*, 0::float8 as added
        from pairs p
        cross join lateral (
            select 1::float8, issued_at, p.tick, id from (select unnest(members) except select unnest(other_members)) as joined (id)
            union all
            select -1, other_issued_at, other_tick, id from (select unnest(other_members) except select unnest(members)) as gone (id)
        ) as m (times, issued_at, their_tick, series_id)
        where p.members <> p.other_members
        union all
        select
            p.tick, coalesce(g.ratio - 1, 1), case when g.ratio is null then p.issued_at else p.other_issued_at end,
            case when g.ratio is null then p.tick else p.other_tick end, m.series_id,
            coalesce(coalesce(n.added, 0) - g.ratio * coalesce(o.added, 0), 0)
        from pairs p
        join (select distinct series_id from member_levels) as m on m.series_id = any(p.members) and m.series_id = any(p.other_members)
        left join member_levels n on (n.series_id, n.issued_at) = (m.series_id, p.issued_at) and p.tick <@ n.span
        left join member_levels o on (o.series_id, o.issued_at) = (m.series_id, p.other_issued_at) and p.other_tick <@ o.span
        cross join lateral (select coalesce(n.gain, 1) / nullif(coalesce(o.gain, 1), 0)) as g (ratio)
        -- A change that is declared for the book replaces the changes of its members.
        where p.level_change = 0 and (coalesce(n.gain, 1), coalesce(n.added, 0)) <> (coalesce(o.gain, 1), coalesce(o.added, 0))
    ),
    moved as materialized (
        select m.tick, c.position, sum(m.times * c.mw + m.added * case c.position when 1 then -1 when 9 then 1 else 0 end) as mw
        from (select series_id, issued_at, min(their_tick) as first_tick, max(their_tick) as last_tick from movers group by 1, 2) as w
        join loadahead_private.run r on
            (r.series_id, r.issued_at) = (w.series_id, w.issued_at) and r.kind = 'day-ahead' and r.published
        cross join lateral loadahead_private.run_causes(r.id, w.first_tick - interval '1 hour', w.last_tick + interval '1 hour') v
        join movers m on (m.series_id, m.issued_at) = (w.series_id, w.issued_at) and m.their_tick <@ tstzrange(v.time, v.time + v.step)
        cross join lateral unnest(
            (select coalesce(sum(mw), 0) from unnest(v.causes[2:]) as mw) - v.unreconciled
                || array(select -coalesce(v.causes[n], 0) from generate_series(2, 8) as n) || v.unreconciled
        ) with ordinality as c (mw, position)
        group by 1, 2
    ),
    -- Positions are those of the names below.
    single as (
        select
            p.time, p.change, p.size, p.is_coarse,
            (c.mw + case when p.moves is not null or c.position = 9 then coalesce(m.mw, 0) else 0 end) / p.ticks as mw,
            case
                when p.is_coarse then ('{1, 1, 3, 3, 3, 6, 7, 8, 9, 10, 11}'::integer[])[c.position]
                when p.has_same_calendar and c.position = 1 then 8
                else c.position
            end as position
        from pairs p
        cross join lateral unnest(
            coalesce(p.moves, '{0, 0, 0, 0, 0, 0, 0, 0}') || array[p.level_change, p.reconciliation, p.adjustment]
        ) with ordinality as c (mw, position)
        left join moved m on (m.tick, m.position) = (p.tick, c.position)
    ),
    intervals as (
        select time, avg(change) as change, max(size) as size, bool_or(is_coarse) as is_coarse from single group by time
    ),
    named as (
        select i.time, c.position, c.cause, coalesce(m.mw, case when not i.is_coarse then 0 end) as mw, i.change, i.size
        from intervals i
        cross join unnest(
            '{calendar, holiday, temperature, humidity, wind, sun, drivers, recent_load, level_change, reconciliation, adjustment}'::text[]
        ) with ordinality as c (cause, position)
        left join (select time, position, sum(mw) as mw from single group by 1, 2) as m using (time, position)
    ),
    -- A cause is listed for the whole day or not at all. The threshold ignores rounding errors of single precision.
    listed as (
        select * from (
            select *, bool_or(mw is null or abs(mw) > 1e-6 * size) over (partition by position) as matters from named
        ) as judged
        where matters or cause = 'adjustment'
    )
    select time, cause, mw
    from (
        select time, position, cause, mw from listed
        union all
        select time, 99, 'rest', max(change) - sum(mw) from listed group by time
    ) as causes
    order by time, position;
end
$$;

CREATE FUNCTION loadahead_private.check_adjustment_span(s loadahead_private.series, first_time timestamp with time zone, end_time timestamp with time zone, open_from timestamp with time zone) RETURNS void
    LANGUAGE plpgsql
    AS $$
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

CREATE FUNCTION loadahead_private.check_not_future(moment timestamp with time zone, force boolean) RETURNS void
    LANGUAGE plpgsql
    AS $$
begin
    if moment > loadahead_private.latest_reading_time() and force is not true then
        raise invalid_parameter_value using message = format(
            'The reading at %s is dated years ahead, so nothing was stored. Correct the date or the clock of its '
            'source, or leave that reading out',
            moment
        );
    elsif moment > now() + interval '1 day' then
        raise warning 'The reading at % lies in the future. Check the date', moment;
    end if;
end
$$;

CREATE FUNCTION loadahead_private.check_reading(moment timestamp with time zone, VARIADIC measures double precision[]) RETURNS void
    LANGUAGE plpgsql IMMUTABLE
    AS $$
begin
    if moment is null or moment < '1900-01-01 00:00+00' or moment >= '2200-01-01 00:00+00' then
        raise invalid_parameter_value using
            message = format('%s is not a time between 1900 and 2200', coalesce(moment::text, 'Null'));
    end if;
    if exists (select from unnest(measures) as m where m <> 'NaN' and (abs(m) > 1e15 or abs(m) < 1e-30 and m <> 0)) then
        raise invalid_parameter_value using
            message = format('The reading at %s is not a usable number. Pass null for a missing value', moment);
    end if;
end
$$;

CREATE FUNCTION loadahead_private.check_verdict(verdict text, first_time timestamp with time zone, last_time timestamp with time zone) RETURNS void
    LANGUAGE plpgsql IMMUTABLE
    AS $$
begin
    if verdict is null or verdict not in ('accept', 'reject', 'reset') then
        raise invalid_parameter_value using message = format('%L is not a verdict. Pass accept, reject or reset', verdict);
    end if;
    if first_time is null or last_time < first_time then
        raise invalid_parameter_value using message = 'Pass first_time, and do not pass a last_time before it';
    end if;
end
$$;

CREATE FUNCTION loadahead_private.clock_text(moment timestamp with time zone, timezone text) RETURNS text
    LANGUAGE sql STABLE
    RETURN to_char((moment AT TIME ZONE timezone), 'YYYY-MM-DD HH24:MI'::text);

CREATE FUNCTION loadahead_private.compression_health(moment timestamp with time zone) RETURNS TABLE(check_name text, status text, latest_at timestamp with time zone, detail text)
    LANGUAGE plpgsql STABLE SECURITY DEFINER ROWS 1
    SET search_path TO 'pg_catalog', 'pg_temp'
    AS $$
begin
    if to_regclass('timescaledb_information.job_stats') is null then
        return;
    end if;
    return query
    with policies as (
        select
            j.job_id, j.hypertable_name, s.last_run_started_at, s.last_run_status = 'Failed' as failed,
            -- One failure is only a warning: it is usually due to a job's lock, and is retried within hours.
            s.last_successful_finish < moment - greatest(interval '2 days', 2 * j.schedule_interval) as behind,
            j.scheduled, s.job_status = 'Running' as running
        from timescaledb_information.jobs j
        left join timescaledb_information.job_stats s on s.job_id = j.job_id
        where j.hypertable_schema = 'loadahead_private' and j.proc_name in ('policy_compression', 'policy_columnstore')
    ),
    judged as (
        select
            p.last_run_started_at, p.hypertable_name,
            case when p.failed and p.behind then 2 when p.failed or p.behind and not p.running then 1 else 0 end as rank,
            format('The policy that compresses %s ', p.hypertable_name) || case
                when p.failed then format(
                    'failed%s. The server''s log has the details. To try again, run `call run_job(%s)` in psql.',
                    (
                        select ': ' || rtrim(e.err_message, '.') from timescaledb_information.job_errors e
                        where e.job_id = p.job_id
                        order by e.start_time desc nulls last
                        limit 1
                    ),
                    p.job_id
                )
                when not p.scheduled then
                    format('is paused. To resume it, run `select alter_job(%s, scheduled => true)` in psql.', p.job_id)
                else 'has not finished for days. Check the server''s log, and timescaledb.max_background_workers.'
            end as finding
        from policies p
    )
    select
        'compression', (array['ok', 'warning', 'failing'])[max(rank) + 1],
        nullif(max(last_run_started_at), '-infinity'),
        coalesce(string_agg(finding, ' ' order by hypertable_name) filter (where rank > 0), 'No compression policy has failed.')
    from judged
    having count(*) > 0;
end
$$;

CREATE FUNCTION loadahead_private.current_spans(of_series integer, of_role text, first_time timestamp with time zone, end_time timestamp with time zone) RETURNS TABLE(run_id bigint, issued_at timestamp with time zone, starts_at timestamp with time zone, ends_at timestamp with time zone)
    LANGUAGE sql STABLE
    AS $$
    select n.run_id, n.issued_at, greatest(n.starts_at, first_time), least(n.ends_at, end_time)
    from loadahead_private.current_run n
    join loadahead_private.run r on r.id = n.run_id and r.published
    where n.series_id = of_series and n.role = of_role and n.ends_at > first_time and n.starts_at < end_time
$$;

CREATE FUNCTION loadahead_private.curve(p05 double precision, p10 double precision, p25 double precision, load double precision, p75 double precision, p90 double precision, p95 double precision, tails double precision[]) RETURNS double precision[]
    LANGUAGE sql IMMUTABLE PARALLEL SAFE
    RETURN CASE WHEN ((((((p05 + p10) + p25) + p75) + p90) + p95) IS NOT NULL) THEN ARRAY[(p05 - (((tails)[1] * (p95 - p05)) / (2)::double precision)), p05, p10, p25, LEAST(GREATEST(load, p25), p75), p75, p90, p95, (p95 + (((tails)[2] * (p95 - p05)) / (2)::double precision))] ELSE NULL::double precision[] END;

CREATE FUNCTION loadahead_private.curve_log_odds() RETURNS double precision[]
    LANGUAGE sql IMMUTABLE PARALLEL SAFE
    RETURN ARRAY[(- ln((99)::double precision)), (- ln((19)::double precision)), (- ln((9)::double precision)), (- ln((3)::double precision)), (0)::double precision, ln((3)::double precision), ln((9)::double precision), ln((19)::double precision), ln((99)::double precision)];

CREATE FUNCTION loadahead_private.daily_peaks(of_series integer, zone text, step interval, first_date date, last_date date, known_by timestamp with time zone) RETURNS TABLE(date date, peak double precision, nadir double precision)
    LANGUAGE sql STABLE PARALLEL SAFE
    BEGIN ATOMIC
 WITH means AS (
          SELECT date_bin(daily_peaks.step, l."time", ((daily_peaks.first_date)::timestamp without time zone AT TIME ZONE daily_peaks.zone)) AS "time",
             avg(l.load) AS load
            FROM loadahead_private.even_load l
           WHERE ((l.series_id = daily_peaks.of_series) AND (l."time" >= ((daily_peaks.first_date)::timestamp without time zone AT TIME ZONE daily_peaks.zone)) AND (l."time" < LEAST((((daily_peaks.last_date + 1))::timestamp without time zone AT TIME ZONE daily_peaks.zone), date_bin(daily_peaks.step, daily_peaks.known_by, ((daily_peaks.first_date)::timestamp without time zone AT TIME ZONE daily_peaks.zone)))) AND (NOT (l."time" IN ( SELECT f."time"
                    FROM loadahead_private.load_flag f
                   WHERE ((f.series_id = daily_peaks.of_series) AND (f."time" >= ((daily_peaks.first_date)::timestamp without time zone AT TIME ZONE daily_peaks.zone)) AND ((f.known_at <= daily_peaks.known_by) OR (f.flag = 'rejected'::text)))))))
           GROUP BY (date_bin(daily_peaks.step, l."time", ((daily_peaks.first_date)::timestamp without time zone AT TIME ZONE daily_peaks.zone)))
         )
  SELECT ((means."time" AT TIME ZONE daily_peaks.zone))::date AS timezone,
     max(means.load) AS max,
     min(means.load) AS min
    FROM means
   GROUP BY (((means."time" AT TIME ZONE daily_peaks.zone))::date);
END;

CREATE FUNCTION loadahead_private.day_correlation() RETURNS double precision
    LANGUAGE sql IMMUTABLE PARALLEL SAFE
    RETURN (0.64)::double precision;

CREATE FUNCTION loadahead_private.day_risks(of_run bigint) RETURNS TABLE(date date, lead_days integer, peak double precision, peak_time timestamp with time zone, peak_p10 double precision, peak_p90 double precision, model_peak double precision, reached double precision, peak_curves double precision[], correlation double precision, load_limit double precision, limit_chance double precision, low_limit double precision, low_limit_chance double precision, in_service boolean, nadir double precision)
    LANGUAGE sql STABLE SECURITY DEFINER ROWS 8
    SET search_path TO 'pg_catalog', 'pg_temp'
    SET jit TO 'off'
    AS $$
    with issue as materialized (
        select
            r.series_id, r.model, r.backtest_id, r.starts_at, r.ends_at, s.timezone, r.facts || '{}' as facts,
            make_interval(mins => r.interval_minutes) as step, r.issued_at - s.load_delay as known_by,
            (r.issued_at at time zone s.timezone)::date as today, loadahead_private.service_of(r.series_id) as service
        from loadahead_private.run r
        join loadahead_private.series s on s.id = r.series_id
        where r.id = of_run
    ),
    intervals as materialized (
        select
            f.*, date_bin('6 hours', f.time at time zone i.timezone, '2001-01-01') as quarter,
            -- An adjustment may announce load before the start, as for a trial run.
            f.time <@ i.service or f.load <> 0 as in_service
        from issue i
        join loadahead_private.adjusted_forecast f on f.run_id = of_run and f.time >= i.starts_at and f.time < i.ends_at
    ),
    -- The lowest values are negated, so that the formula for a high limit also serves for a low limit.
    quarters as (
        select
            quarter::date as date, max(model_load) as model_peak, min(load) as nadir, min(coalesce(p05, load)) as lower_band,
            loadahead_private.curve(
                max(p05), max(p10), max(p25), max(load), max(p75), max(p90), max(p95), (select loadahead_private.tails(facts) from issue)
            ) as highest,
            loadahead_private.curve(
                -min(p95), -min(p90), -min(p75), -min(load), -min(p25), -min(p10), -min(p05),
                (select array[tails[2], tails[1]] from issue, loadahead_private.tails(facts))
            ) as lowest
        from intervals
        where in_service
        group by quarter
    ),
    days as (
        select
            date, max(model_peak) as model_peak, min(nadir) as nadir, min(lower_band) as lower_band,
            array_agg(highest) filter (where highest is not null) as highest,
            array_agg(lowest) filter (where lowest is not null) as lowest
        from quarters
        group by date
    ),
    peaks as (select distinct on (1) quarter::date as date, time, load, p10, p90 from intervals order by 1, load desc, time),
    this_morning as materialized (
        select p.* from issue i, loadahead_private.daily_peaks(i.series_id, i.timezone, i.step, i.today, i.today, i.known_by) as p
    ),
    -- A run without bands takes its spread from the model's recent peak errors, or else from the naive forecast's.
    track_record as (
        select d.lead_days, sqrt(avg(d.peak_ape ^ 2)) / 100 as relative_error
        from issue i
        join loadahead_private.score_day d on
            d.series_id = i.series_id and d.model = i.model and d.backtest_id is not distinct from i.backtest_id
            and d.counted and d.date >= i.today - 60 and d.date < (i.known_by at time zone i.timezone)::date
        group by d.lead_days
        having count(d.peak_ape) >= 10
    ),
    curves as materialized (
        select
            d.date, d.model_peak, d.nadir, d.lower_band,
            coalesce(d.highest, without_bands.highest) as highest, coalesce(d.lowest, without_bands.lowest) as lowest,
            loadahead_private.quarter_correlation(i.facts, d.date - i.today) as correlation
        from issue i, days d
        join peaks p using (date)
        left join lateral (
            select
                array[array_agg(p.load + spread * error order by error)] as highest,
                array[array_agg(-d.nadir + spread * error order by error)] as lowest
            from (
                select coalesce(
                    abs(p.load) * (select relative_error from track_record where lead_days = greatest(d.date - i.today, 1)),
                    (select loadahead_private.weekly_deviation(series_id, timezone, step, today, known_by) from issue),
                    -- A forecast of zero without any readings has an unknown spread.
                    case when p.load <> 0 then 0 end
                )
                where d.highest is null
            ) as s (spread)
            -- Logistic errors of unit variance.
            cross join (select log_odds * sqrt(3) / pi() from unnest(loadahead_private.curve_log_odds()) as log_odds) as e (error)
            having count(spread) > 0
        ) as without_bands on true
    )
    select
        p.date, p.date - i.today, p.load, p.time, p.p10, p.p90, c.model_peak, m.peak, c.highest, c.correlation,
        l.high,
        -- Two decimals, since the model of errors cannot tell a chance of 1e-10 from none.
        case
            when m.peak > l.high then 100
            else round(10000 - 10000 * loadahead_private.chance_within(l.high, c.highest, c.correlation)) / 100
        end,
        l.low,
        case
            when m.nadir < l.low then 100
            -- Where the bands stop at zero, the tail does too.
            when l.low <= 0 and c.lower_band >= 0 and c.lowest is not null
                and not (select loadahead_private.has_been_negative(series_id, known_by, known_by) from issue) then 0
            else round(10000 - 10000 * loadahead_private.chance_within(-l.low, c.lowest, c.correlation)) / 100
        end,
        c.date is not null, c.nadir
    from issue i
    cross join peaks p
    cross join loadahead_private.limits_on(i.series_id, p.date) as l
    left join curves c on c.date = p.date
    left join this_morning m on m.date = c.date
$$;

CREATE TABLE loadahead_private.marked_day (
    series_id integer NOT NULL,
    date date NOT NULL,
    kind text NOT NULL,
    name text NOT NULL,
    CONSTRAINT marked_day_kind_check CHECK ((kind = ANY (ARRAY['holiday'::text, 'workday'::text, 'event'::text, 'outage'::text])))
);

CREATE FUNCTION loadahead_private.day_types(of_series integer, first_date date, last_date date) RETURNS TABLE(date date, weekday integer, is_rest boolean, is_holiday boolean, is_outage boolean, events text, names text)
    LANGUAGE sql STABLE PARALLEL SAFE
    BEGIN ATOMIC
 SELECT d.date,
         CASE
             WHEN m.is_holiday THEN COALESCE((( SELECT max(day.day) AS max
                FROM unnest(s.weekend) day(day)))::integer, 6)
             ELSE w.weekday
         END AS weekday,
     (COALESCE(m.is_holiday, false) OR ((w.weekday = ANY (s.weekend)) AND (m.is_workday IS NOT TRUE))),
     COALESCE(m.is_holiday, false) AS "coalesce",
     COALESCE(m.is_outage, false) AS "coalesce",
     m.events,
     m.names
    FROM ((((loadahead_private.series s
      CROSS JOIN generate_series(0, (day_types.last_date - day_types.first_date)) n(n))
      CROSS JOIN LATERAL ( SELECT (day_types.first_date + n.n) AS "?column?") d(date))
      CROSS JOIN LATERAL ( SELECT ((date_part('isodow'::text, d.date))::integer - 1) AS "?column?") w(weekday))
      LEFT JOIN ( SELECT k.date,
             bool_or((k.kind = 'holiday'::text)) AS is_holiday,
             bool_or((k.kind = 'workday'::text)) AS is_workday,
             bool_or((k.kind = 'outage'::text)) AS is_outage,
             string_agg(k.name, ', '::text ORDER BY k.name) AS names,
             string_agg(k.name, ', '::text ORDER BY k.name) FILTER (WHERE (k.kind = 'event'::text)) AS events
            FROM loadahead_private.marked_day k
           WHERE (k.series_id = day_types.of_series)
           GROUP BY k.date) m ON ((m.date = d.date)))
   WHERE (s.id = day_types.of_series);
END;

CREATE FUNCTION loadahead_private.delivery_health(moment timestamp with time zone) RETURNS TABLE(series_id integer, delivery text, status text, since timestamp with time zone, detail text)
    LANGUAGE sql STABLE SECURITY DEFINER ROWS 10
    SET search_path TO 'pg_catalog', 'pg_temp'
    AS $$
    select series_id, delivery, status, since, detail
    from loadahead_private.delivery_standing(moment)
    -- Without deliveries, `health` neither plans this nor waits for the forecasts' tables.
    where status in ('failing', 'warning') and exists (select from loadahead_private.delivery_series)
$$;

CREATE FUNCTION loadahead_private.delivery_standing(moment timestamp with time zone) RETURNS TABLE(series_id integer, delivery text, date date, status text, deadline timestamp with time zone, sent_at timestamp with time zone, since timestamp with time zone, detail text)
    LANGUAGE sql STABLE SECURITY DEFINER
    SET search_path TO 'pg_catalog', 'pg_temp'
    SET jit TO 'off'
    AS $$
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

CREATE FUNCTION loadahead_private.delivery_version(s loadahead_private.series, issue timestamp with time zone, days jsonb) RETURNS TABLE(version text, changed_at timestamp with time zone)
    LANGUAGE sql STABLE ROWS 1
    AS $$
    select
        md5(concat_ws(' ', s.name, s.timezone, extract(epoch from issue), string_agg(c.run_id || ' ' || a.changes, ' ' order by c.starts_at))),
        max(greatest((select created_at from loadahead_private.run where id = c.run_id), a.changed_at))
    from (
        select
            -- A step may begin inside the interval before it.
            ((issue at time zone s.timezone)::date + (days ->> 0)::integer)::timestamp at time zone s.timezone - interval '59 minutes',
            ((issue at time zone s.timezone)::date + (days ->> 1)::integer + 1)::timestamp at time zone s.timezone
    ) as span (starts_at, ends_at)
    join loadahead_private.current_run c
        on c.series_id = s.id and c.role = 'latest' and c.ends_at > span.starts_at and c.starts_at < span.ends_at
    -- Each adjustment and withdrawal ends these rows, or adds some.
    cross join lateral (
        select
            concat(count(*), ' ', count(nullif(valid_until, 'infinity'))) as changes,
            max(greatest(valid_from, nullif(valid_until, 'infinity'))) as changed_at
        from loadahead_private.adjusted_value
        where run_id = c.run_id and time >= greatest(c.starts_at, span.starts_at) and time < least(c.ends_at, span.ends_at)
    ) as a
$$;

CREATE FUNCTION loadahead_private.estimate_times(of_series integer, since timestamp with time zone) RETURNS SETOF timestamp with time zone
    LANGUAGE plpgsql STABLE
    AS $$
begin
    return query
    select time from loadahead_private.load where series_id = of_series and provisional and time >= since
    union all
    select time from loadahead_private.load_sum where series_id = of_series and provisional and time >= since;
end
$$;

CREATE FUNCTION loadahead_private.normal_score(log_odds double precision) RETURNS double precision
    LANGUAGE sql IMMUTABLE PARALLEL SAFE
    RETURN (((2)::double precision * sqrt((((1.5976)::double precision / (0.07056)::double precision) / (3)::double precision))) * sinh((asinh((((log_odds * (1.5)::double precision) / (1.5976)::double precision) * sqrt((((3)::double precision * (0.07056)::double precision) / (1.5976)::double precision)))) / (3)::double precision)));

CREATE FUNCTION loadahead_private.even_shock(n integer, stride integer, scenario_count integer) RETURNS double precision
    LANGUAGE sql IMMUTABLE PARALLEL SAFE
    RETURN loadahead_private.normal_score((- ln((((scenario_count)::double precision / ((((n * stride) % scenario_count))::double precision + (0.5)::double precision)) - (1)::double precision))));

CREATE FUNCTION loadahead_private.finding_id(first_symptom text) RETURNS integer
    LANGUAGE sql IMMUTABLE
    RETURN (100000000 + (((('x'::text || "left"(md5(first_symptom), 12)))::bit(48))::bigint % (900000000)::bigint));

CREATE FUNCTION loadahead_private.findings(moment timestamp with time zone) RETURNS TABLE(id integer, rank integer, series text, tags text, cause text, severity text, detail text, mw double precision, since timestamp with time zone, acknowledged_until timestamp with time zone, acknowledged_by text, series_count integer, headline text, series_id integer, topic text, checks text[], is_main boolean, own_severity text, own_degree double precision, own_since timestamp with time zone, own_detail text, struck text[], spared text[], acknowledgement_ended timestamp with time zone, outgrown_acknowledgement timestamp with time zone)
    LANGUAGE sql SECURITY DEFINER
    SET search_path TO 'pg_catalog', 'pg_temp'
    SET jit TO 'off'
    SET enable_nestloop TO 'off'
    AS $$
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

CREATE FUNCTION loadahead_private.first_issue_date(moment timestamp with time zone, timezone text, issue_time time without time zone) RETURNS date
    LANGUAGE sql IMMUTABLE PARALLEL SAFE
    RETURN (((moment AT TIME ZONE timezone))::date + ((((moment AT TIME ZONE timezone))::time without time zone > issue_time))::integer);

CREATE FUNCTION loadahead_private.fleet_days(moment timestamp with time zone) RETURNS TABLE(series_id integer, date date, issued_at timestamp with time zone, peak double precision, peak_time timestamp with time zone, energy double precision, load_limit double precision, limit_chance double precision, low_limit double precision, low_limit_chance double precision, recent_wape double precision, usual_wape double precision)
    LANGUAGE sql STABLE SECURITY DEFINER
    SET search_path TO 'pg_catalog', 'pg_temp'
    SET jit TO 'off'
    AS $$
    with days as materialized (
        select s.id as series_id, d.date, r.issued_at, v.*, e.*
        from loadahead_private.series s
        cross join lateral (select (moment at time zone s.timezone)::date) as t (today)
        left join lateral (
            select id, issued_at, starts_at, ends_at, interval_minutes from loadahead_private.run
            where series_id = s.id and kind = 'day-ahead' and published
            order by issued_at desc
            limit 1
        ) as r on true
        left join lateral (
            select date, date::timestamp at time zone s.timezone as starts_at, (date + 1)::timestamp at time zone s.timezone as ends_at
            from unnest(array[today + 1, (r.issued_at at time zone s.timezone)::date + 1]) with ordinality as d (date, position)
            where
                r.starts_at <= date::timestamp at time zone s.timezone and r.ends_at >= (date + 1)::timestamp at time zone s.timezone
            order by position
            limit 1
        ) as d on true
        cross join lateral (
            select
                max(load) as peak, (array_agg(time order by load desc, time))[1] as peak_time,
                sum(load) * r.interval_minutes / 60 as energy
            from loadahead_private.adjusted_forecast
            where run_id = r.id and time >= d.starts_at and time < d.ends_at
        ) as v
        cross join loadahead_private.recent_error(s.id, s.timezone, today, moment) as e
        where s.active
    ),
    risks as materialized (select * from loadahead_private.limit_risks(array(select series_id from days)))
    select
        series_id, date, d.issued_at, d.peak, d.peak_time, d.energy, k.load_limit, k.limit_chance, k.low_limit, k.low_limit_chance,
        d.now, d.usual
    from days d
    -- Unlike a left join, a full one is never done row by row.
    full join risks k using (series_id, date)
    where coalesce(d.series_id, 0) <> 0
$$;

CREATE FUNCTION loadahead_private.forecast_health(series_ids integer[], moment timestamp with time zone) RETURNS TABLE(series_id integer, check_name text, status text, latest_at timestamp with time zone, detail text, trouble text, since timestamp with time zone, degree double precision)
    LANGUAGE sql STABLE
    SET search_path TO 'pg_catalog', 'pg_temp'
    SET jit TO 'off'
    AS $_$
    with schedule as materialized (
        select
            s.id, s.name, s.timezone, s.config -> 'nowcast_models' <> '[]' as wants_nowcasts,
            (moment at time zone s.timezone)::date as today,
            greatest(interval '30 minutes', make_interval(mins => 2 * s.measured_minutes)) as nowcast_patience,
            due.clocks, due.day_ahead, due.any_issue as due, due.newest, s.rescheduled_at
        from loadahead_private.series s
        left join loadahead_private.series_update u on u.series_id = s.id
        -- A run may take an hour. Local clocks are compared, since a clock time may be skipped or repeated.
        cross join lateral (
            select
                array_agg(clock) as clocks, max(time) filter (where clock = s.issue_time) as day_ahead, max(time) as any_issue,
                array[max(begun) filter (where clock = s.issue_time), max(begun)] as newest
            from (select s.issue_time union select unnest(u.clocks)) as c (clock)
            cross join lateral (
                select
                    ((moment - interval '1 hour') at time zone s.timezone - clock::interval)::date + clock,
                    (moment at time zone s.timezone - clock::interval)::date + clock
            ) as latest (time, begun)
        ) as due
        where
            s.id = any(series_ids)
            -- A series that has ended raises no alarm.
            and coalesce((s.config ->> 'ends')::date >= (moment at time zone s.timezone)::date, true)
    ),
    newest as materialized (
        select
            s.*, k.kind, r.model, r.issued_at, r.fallback, r.corrected_at, r.corrected_at <= moment as outdated,
            r.fallback is not null
                and exists (select from loadahead_private.run_note where run_id = r.id and severity = 'act' offset 0) as calls,
            coalesce(first_made.late, r.late) as late, first_made.late is not null as replaced,
            loadahead_private.clock_text(r.issued_at, s.timezone) as clock,
            to_char(r.issued_at at time zone s.timezone, 'YYYY-MM-DD"T"HH24:MI') as as_of,
            r.ends_at <= ((r.issued_at at time zone s.timezone)::date + 1)::timestamp at time zone s.timezone as ends_today
        from schedule s
        cross join (values ('day-ahead'), ('nowcast')) as k (kind)
        left join lateral (
            select id, model, issued_at, ends_at, late, fallback, corrected_at
            from loadahead_private.run
            where series_id = s.id and kind = k.kind and published and issued_at <= moment
            order by issued_at desc
            limit 1
        ) as r on true
        -- A replacement counts as late only if the run that it replaced was late.
        left join lateral (
            select late
            from loadahead_private.run
            where series_id = s.id and kind = k.kind and was_published and issued_at = r.issued_at
            order by replaced_at
            limit 1
        ) as first_made on true
    ),
    day_ahead as materialized (
        select
            n.*, coalesce(n.issued_at at time zone n.timezone < n.due, true) as missing, skipped.due as skipped,
            oldest.issued_at = n.issued_at as is_first
        from newest n
        cross join lateral (
            select min(issued_at) as issued_at from loadahead_private.run
            where series_id = n.id and kind = 'day-ahead' and published and issued_at >= moment - interval '70 days'
        ) as oldest
        -- A later run by hand does not replace a scheduled one. As in `run`, the newest issues are always due. Earlier
        -- ones are due only if they follow the first forecast and the last change of the schedule.
        cross join lateral (
            select min(d.due) as due
            from unnest(array[n.day_ahead, n.due]) as d (due)
            where
                not exists (
                    select from loadahead_private.run r
                    where
                        r.series_id = n.id and r.kind = 'day-ahead' and r.published
                        and r.issued_at between moment - interval '2 days' and moment
                        and (r.issued_at at time zone n.timezone = d.due or r.issued_at = d.due at time zone n.timezone)
                    offset 0
                )
                and (d.due = any(n.newest) or d.due at time zone n.timezone > greatest(oldest.issued_at, n.rescheduled_at))
        ) as skipped
        where n.kind = 'day-ahead'
    )
    select
        id,
        'forecast',
        case when missing then 'failing' when outdated or skipped is not null or late or ends_today then 'warning' else 'ok' end,
        issued_at,
        case
            when issued_at is null then 'No forecast has been published. Issue one with `loadahead run`.'
            when missing then format(
                'The forecast due at %s is missing. The newest was issued at %s. Issue the missing one with `loadahead run`.',
                to_char(due, 'YYYY-MM-DD HH24:MI'), clock
            )
            when outdated then format(
                'The forecast issued at %s is based on readings that have since been corrected. '
                'Replace it with `loadahead forecast --series %s --as-of %s --replace --note TEXT`.',
                clock, case when name ~ '^[\w.-]+$' then name else '''' || replace(name, '''', '''\''''') || '''' end, as_of
            )
            when ends_today then format(
                'The forecast issued at %s does not reach the next day. Issue a new one with `loadahead forecast --as-of now`.',
                clock
            )
            when skipped is not null then format(
                'The forecast due at %s is missing, although another was issued at %s. Issue the missing one with `loadahead run`.',
                to_char(skipped, 'YYYY-MM-DD HH24:MI'), clock
            )
            else format(
                'The %s forecast of %s was published%s%s.',
                model, clock, case when late then ' late' end, case when replaced then ', and was replaced' end
            )
        end,
        case
            when missing then 'missing'
            when outdated then 'outdated'
            when ends_today then 'short'
            when skipped is not null then 'skipped'
            -- Nobody was waiting for the first.
            when late and not is_first then 'late'
        end,
        case
            when missing then (
                select min((issued_at at time zone timezone - c.clock::interval)::date + 1 + c.clock) at time zone timezone
                from unnest(clocks) as c (clock)
            )
            when outdated then corrected_at
            else coalesce(skipped at time zone timezone, issued_at)
        end,
        0
    from day_ahead
    union all
    select
        n.id,
        'fallback',
        case when n.calls then 'failing' when n.fallback is not null or w.calls > 0 then 'warning' else 'ok' end,
        case when n.fallback is not null then n.issued_at else w.latest_at end,
        case
            when n.calls then format('Check the forecast issued at %s: %s.', n.clock, n.fallback)
            when n.fallback is not null then format('The forecast issued at %s has a note: %s.', n.clock, n.fallback)
            when w.calls > 0 then format('The newest forecast has no notes. In the last week, %s had a note to act on.', w.calls)
            else 'No published forecast of the last week had a note to act on.'
        end,
        null, null, 0
    from day_ahead n
    cross join lateral (
        select count(*) as calls, max(issued_at) as latest_at
        from loadahead_private.run r
        where
            n.fallback is null and series_id = n.id and kind = 'day-ahead' and published and fallback is not null
            and issued_at > moment - interval '7 days' and issued_at <= moment
            and exists (select from loadahead_private.run_note where run_id = r.id and severity = 'act' offset 0)
    ) as w
    where n.issued_at is not null
    union all
    select
        id,
        'nowcast',
        case when stopped then 'failing' when fallback is not null then 'warning' else 'ok' end,
        issued_at,
        case
            when stopped then format(
                'No nowcast has been issued since %s. Issue one with `loadahead nowcast`, and check its schedule. '
                'If you need no nowcasts, switch them off in the configuration (`nowcast_models = []`).', clock
            )
            when fallback is not null then format('The nowcast issued at %s has a note: %s.', clock, fallback)
            else format('The newest nowcast was issued at %s.', clock)
        end,
        case when stopped then 'stopped' end, issued_at, 0
    from newest, coalesce(issued_at < moment - nowcast_patience) as stopped
    where kind = 'nowcast' and issued_at is not null and wants_nowcasts
    union all
    select
        s.id,
        'accuracy',
        case when drifts then 'failing' when now > 1.5 * usual then 'warning' else 'ok' end,
        null,
        case
            when now is null or usual is null then 'Too few days have been scored to tell whether the error is rising.'
            else format(
                'The day-ahead error (WAPE) was %s%% in the last week, and %s%% in the eight weeks before.',
                round(now::numeric, 2), round(usual::numeric, 2)
            )
        end,
        case when drifts then 'drift' end,
        -- The first of the days in a row on which the error counted as drifting.
        case when drifts then (
            select (s.today - coalesce(min(age) - 1, 56))::timestamp at time zone s.timezone
            from (
                select age from generate_series(1, 56) as age
                where (
                    select not loadahead_private.is_drifting(e.now, e.usual, e.median_day)
                    from loadahead_private.recent_error(s.id, s.timezone, s.today - age, moment) e
                )
                limit 1
            ) as last_ordinary_day
        ) end,
        ln(1 + now) / ln(2)
    from schedule s
    cross join loadahead_private.recent_error(s.id, s.timezone, s.today, moment)
    cross join loadahead_private.is_drifting(now, usual, median_day) as drifts
$_$;

CREATE FUNCTION loadahead_private.gathered_symptoms(moment timestamp with time zone) RETURNS TABLE(finding_id integer, is_consequence boolean, series_id integer, topic text, checks text[], cause text, severity text, detail text, since timestamp with time zone, degree double precision, subject text, mw double precision, struck text[], spared text[])
    LANGUAGE sql
    SET search_path TO 'pg_catalog', 'pg_temp'
    SET jit TO 'off'
    SET enable_nestloop TO 'off'
    AS $$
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

CREATE FUNCTION loadahead_private.has_been_negative(of_series integer, moment timestamp with time zone, until timestamp with time zone DEFAULT 'infinity'::timestamp with time zone) RETURNS boolean
    LANGUAGE sql STABLE PARALLEL SAFE
    RETURN (EXISTS (SELECT FROM loadahead_private.all_load l WHERE ((l.series_id = has_been_negative.of_series) AND (l.load < (0)::double precision) AND (l."time" > (has_been_negative.moment - '400 days'::interval)) AND (l."time" < has_been_negative.until) AND (NOT (EXISTS (SELECT FROM loadahead_private.load_flag f WHERE ((f.series_id = has_been_negative.of_series) AND (f."time" = l."time"))))))));

CREATE FUNCTION loadahead_private.has_limits(s loadahead_private.series) RETURNS boolean
    LANGUAGE sql IMMUTABLE
    AS $$ select s.load_limit is not null or s.config ->> 'limit_low' is not null or s.config -> 'limits' <> '[]' $$;

CREATE FUNCTION loadahead_private.hierarchy_of(of_series integer) RETURNS integer[]
    LANGUAGE plpgsql STABLE
    AS $$
begin
    return (
        with recursive tied (id) as (
            select of_series
            union
            select case t.id when p.total_id then p.part_id else p.total_id end
            from tied t
            join loadahead_private.series_part p on t.id in (p.total_id, p.part_id)
        )
        select array_agg(id order by id) from tied
    );
end
$$;

CREATE FUNCTION loadahead_private.is_as_recorded(severity text, degree double precision, since timestamp with time zone, struck text[], recorded_severity text, recorded_degree double precision, recorded_spared text[], recorded_at timestamp with time zone, moment timestamp with time zone) RETURNS boolean
    LANGUAGE sql STABLE
    RETURN (((since > GREATEST(recorded_at, (moment - '80 days'::interval))) IS NOT TRUE) AND ((severity > recorded_severity) OR ((severity = recorded_severity) AND (degree < (recorded_degree + (1)::double precision)) AND ((struck && recorded_spared) IS NOT TRUE))));

CREATE TABLE loadahead_private.series_part (
    total_id integer NOT NULL,
    part_id integer NOT NULL,
    joined_later boolean DEFAULT false NOT NULL,
    during tstzmultirange DEFAULT '{(,)}'::tstzmultirange NOT NULL
);

COMMENT ON COLUMN loadahead_private.series_part.joined_later IS 'Added to a total with a past, so zero until its first reading.';

COMMENT ON COLUMN loadahead_private.series_part.during IS 'When it is a member, by the dates in sum_of.';

CREATE FUNCTION loadahead_private.is_book(of_series integer) RETURNS boolean
    LANGUAGE sql STABLE
    RETURN (EXISTS (WITH RECURSIVE below AS (SELECT series_part.total_id, series_part.part_id, series_part.during FROM loadahead_private.series_part WHERE (series_part.total_id = is_book.of_series) UNION SELECT p.total_id, p.part_id, p.during FROM (below b_1 JOIN loadahead_private.series_part p ON ((p.total_id = b_1.part_id)))) SELECT FROM (below b JOIN loadahead_private.series s ON ((s.id = b.part_id))) WHERE ((b.during <> '{(,)}'::tstzmultirange) OR ((COALESCE((s.config ->> 'size'::text), (s.config ->> 'like'::text)) IS NOT NULL) AND (NOT (EXISTS (SELECT FROM loadahead_private.load WHERE (load.series_id = ANY (ARRAY[is_book.of_series, b.total_id])))))))));

CREATE FUNCTION loadahead_private.is_deliverable(of_series integer, issue timestamp with time zone, issue_time time without time zone, timezone text, moment timestamp with time zone) RETURNS boolean
    LANGUAGE plpgsql STABLE
    AS $$
begin
    if issue at time zone timezone >= loadahead_private.last_on_clock(issue_time, moment at time zone timezone) then
        return true;
    end if;
    return issue is not null and not exists (
        select from loadahead_private.run r
        where
            r.series_id = of_series and r.kind = 'day-ahead' and (r.published or r.was_published)
            and r.created_at <= r.issued_at + interval '2 days'
    );
end
$$;

CREATE FUNCTION loadahead_private.is_drifting(now double precision, usual double precision, median_day double precision) RETURNS boolean
    LANGUAGE sql IMMUTABLE
    RETURN (((now > ((3)::double precision * usual)) AND (median_day > ((2)::double precision * usual))) IS TRUE);

CREATE FUNCTION loadahead_private.last_on_clock(clock time without time zone, until timestamp without time zone) RETURNS timestamp without time zone
    LANGUAGE sql IMMUTABLE PARALLEL SAFE
    RETURN (((until - (clock)::interval))::date + clock);

CREATE FUNCTION loadahead_private.issue_for_deadline(deadline timestamp without time zone, issue_time time without time zone, first_update time without time zone) RETURNS timestamp without time zone
    LANGUAGE sql IMMUTABLE PARALLEL SAFE
    RETURN GREATEST(loadahead_private.last_on_clock(issue_time, (deadline - '00:00:01'::interval)), date_trunc('day'::text, loadahead_private.last_on_clock(first_update, (deadline - '00:00:01'::interval))));

CREATE FUNCTION loadahead_private.job_health(moment timestamp with time zone) RETURNS TABLE(check_name text, status text, latest_at timestamp with time zone, detail text, since timestamp with time zone)
    LANGUAGE sql ROWS 10
    SET search_path TO 'pg_catalog', 'pg_temp'
    SET jit TO 'off'
    AS $_$
    with runs as (
        -- Replacements and what-ifs are done by hand, so they neither raise nor clear the alarm of the scheduled job.
        select
            id, started_at, status, message, arguments,
            concat_ws(
                ' ', job,
                case when job = 'forecast' then substring(arguments from '(?:^| )(--replace|--temperature-shift)(?: |$)') end
            ) as job
        from loadahead.job_runs
        -- Long enough to hold the last run of a weekly job.
        where started_at > moment - interval '8 days' and status <> 'running'
    ),
    lines as (
        select *, max(id) filter (where status = 'succeeded') over (partition by job, arguments) as own_success from runs
    ),
    -- A command line that keeps failing on its own schedule, such as the import of one of two feeds. The same job's
    -- successes with other arguments do not clear it. It is cleared when it succeeds, or has not run for two periods.
    recurring as (
        select job, min(id) as first_id, max(id) as last_id
        from lines
        where id > coalesce(own_success, 0)
        group by job, arguments
        having
            count(*) >= 3 and max(started_at) - min(started_at) >= interval '1 hour'
            and moment - max(started_at) < 2 * (max(started_at) - min(started_at)) / (count(*) - 1)
    ),
    counted as (
        select r.*
        from runs r
        left join (
            select job, min(first_id) as first_id
            from recurring c
            where exists (select from runs where job = c.job and status = 'succeeded' and id between first_id and last_id)
            group by job
        ) as c using (job)
        where (r.status = 'succeeded' and r.id > c.first_id) is not true
    ),
    ended as (
        select
            *, max(id) over same_job as newest, max(id) filter (where status = 'succeeded') over same_job as last_success,
            count(*) filter (where status <> 'succeeded' and started_at > moment - interval '1 day') over same_job as failures_today
        from counted
        window same_job as (partition by job)
    ),
    failing as (
        select *, min(started_at) filter (where id > coalesce(last_success, 0)) over (partition by job) as since
        from ended
        where id >= coalesce(last_success, 0)
    )
    select
        'job ' || job,
        case
            -- Whoever runs these by hand has seen the error. A delivery has a check of its own.
            when status <> 'succeeded' and job not in (
                'acknowledge', 'adjust', 'apply', 'backtest', 'compare', 'db restore', 'deliver', 'forecast --replace',
                'forecast --temperature-shift', 'ingest undo', 'series delete', 'series rename',
                'weather-source delete', 'weather-source rename'
            ) then 'failing'
            when failures_today > 0 then 'warning'
            else 'ok'
        end,
        started_at,
        case
            when status = 'killed' then 'The last run was killed, or lost its connection. Run it again.'
            when status = 'failed' then 'The last run failed: ' || message
            when failures_today > 0 then format('The last run succeeded, but %s in the last day failed (SQL: `job_runs`).', failures_today)
            else 'The last run succeeded.'
        end,
        since
    from failing
    where id = newest
$_$;

CREATE FUNCTION loadahead_private.job_was_killed(job_id bigint) RETURNS boolean
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'pg_catalog', 'pg_temp'
    AS $$
begin
    perform from pg_locks l, loadahead_private.job_run j
    where
        j.id = job_id and l.locktype = 'advisory' and l.granted
        and l.database = (select oid from pg_database where datname = current_database())
        and l.classid = hashtext('loadahead job')::oid and l.objsubid = 2
        and l.objid = hashtext(j.id || ' ' || extract(epoch from j.started_at))::oid
        -- Any role can take the lock of a dead job.
        and not exists (
            select from pg_stat_activity a
            where a.pid = l.pid and not has_table_privilege(a.usesysid, 'loadahead_private.job_run', 'insert')
        );
    if found then
        return false;
    end if;
    return exists (select from loadahead_private.job_run where id = job_id and status = 'running');
end
$$;

CREATE FUNCTION loadahead_private.last_reading(of_series integer) RETURNS timestamp with time zone
    LANGUAGE plpgsql STABLE
    AS $$
begin
    return (
        select l.time
        from loadahead_private.all_load l
        where l.series_id = of_series and l.time <= loadahead_private.latest_reading_time() and (
            l.time <= now() + interval '1 day' or (
                select true from loadahead_private.all_load e
                where e.series_id = of_series and e.time < l.time and e.time >= l.time - interval '1 day'
                limit 1
            )
        )
        order by l.time desc
        limit 1
    );
end
$$;

CREATE FUNCTION loadahead_private.lasting_nowcast_notes(series_ids integer[], moment timestamp with time zone) RETURNS TABLE(series_id integer, cause text, detail text, since timestamp with time zone)
    LANGUAGE sql STABLE
    SET search_path TO 'pg_catalog', 'pg_temp'
    SET jit TO 'off'
    AS $$
    select s.id, n.cause, n.detail, streak.since
    from unnest(series_ids) as s (id)
    cross join lateral (
        select id from loadahead_private.run
        where series_id = s.id and kind = 'nowcast' and published and issued_at between moment - interval '1 day' and moment
        order by issued_at desc
        limit 1
    ) as r
    cross join lateral (
        select cause, detail, jsonb_build_array(array_remove(array[cause, severity, subject], null)) as pattern
        from loadahead_private.run_note
        where run_id = r.id and (subject = 'newest reading' or (cause, severity) = ('model', 'act'))
        offset 0
    ) as n
    cross join lateral (
        select count(*) filter (where is_unbroken), case when not bool_and(is_unbroken) then min(issued_at) filter (where is_unbroken) end
        from (
            select issued_at, bool_and((notes @> n.pattern) is true) over (order by issued_at desc) as is_unbroken
            from loadahead_private.run
            where series_id = s.id and kind = 'nowcast' and published and issued_at <= moment
            order by issued_at desc
            limit 100
        ) as nowcasts
    ) as streak (length, since)
    where streak.length >= 3
$$;

CREATE FUNCTION loadahead_private.latest_reading_time() RETURNS timestamp with time zone
    LANGUAGE sql STABLE
    RETURN (now() + '2 years'::interval);

CREATE FUNCTION loadahead_private.level_spans(levels jsonb, starts_at timestamp with time zone, step interval) RETURNS TABLE(span tstzrange, gain double precision, added double precision)
    LANGUAGE sql STABLE
    AS $$
    select tstzrange(since, lead(since) over (order by since)), (change ->> 1)::float8, (change ->> 2)::float8
    from jsonb_array_elements(levels) as change, lateral (select starts_at + (change ->> 0)::integer * step) as s (since)
$$;

CREATE FUNCTION loadahead_private.limit_days(of_run bigint) RETURNS jsonb
    LANGUAGE sql STABLE
    RETURN (SELECT COALESCE(jsonb_strip_nulls(jsonb_agg(d.*)), '[]'::jsonb) AS "coalesce" FROM (SELECT day_risks.date, day_risks.peak, day_risks.load_limit, day_risks.limit_chance, day_risks.low_limit, day_risks.low_limit_chance, day_risks.nadir FROM loadahead_private.day_risks(limit_days.of_run) day_risks(date, lead_days, peak, peak_time, peak_p10, peak_p90, model_peak, reached, peak_curves, correlation, load_limit, limit_chance, low_limit, low_limit_chance, in_service, nadir) WHERE day_risks.in_service) d);

CREATE FUNCTION loadahead_private.limit_health(series_ids integer[], moment timestamp with time zone) RETURNS TABLE(series_id integer, check_name text, status text, latest_at timestamp with time zone, detail text, trouble text, since timestamp with time zone, degree double precision, struck text[], spared text[])
    LANGUAGE sql STABLE
    SET search_path TO 'pg_catalog', 'pg_temp'
    SET jit TO 'off'
    AS $$
    with days as (
        select
            r.series_id, r.issued_at, r.likely_since, alert_chance, r.date, l.limit_name, l.load, l.chance,
            l.chance >= alert_chance::float8 as is_likely, (r.date > today + (s.config ->> 'alert_days')::integer) is true as is_watched,
            -- As on the pages, a forecast is never called certain. Only a reading beyond the limit is.
            case
                when l.chance <= 99 then round(l.chance) || '% chance'
                when l.chance = 100 and r.date = (r.issued_at at time zone s.timezone)::date and exists (
                    select from loadahead_private.daily_peaks(
                        s.id, s.timezone, make_interval(mins => s.interval_minutes), r.date, r.date, r.issued_at - s.load_delay
                    ) as so_far
                    where case l.limit_name when 'limit' then so_far.peak > l.load else so_far.nadir < l.load end
                ) then 'already passed'
                else 'over 99% chance'
            end as chance_text,
            -- The degree rises by one for 25 points of chance, and by one for each tenth more load beyond the limit.
            l.chance / 25 + ln(1 + greatest(l.excess / coalesce(nullif(abs(l.load), 0), nullif(r.peak - r.nadir, 0)), 0)) / ln(1.1)
                as degree
        from loadahead_private.limit_risks(array(
            select id from loadahead_private.series where id = any(series_ids) and config ->> 'alert_chance' is not null
        )) as r
        join loadahead_private.series s on s.id = r.series_id
        cross join lateral (
            select (moment at time zone s.timezone)::date, (s.config ->> 'alert_chance')::numeric
        ) as settings (today, alert_chance)
        cross join lateral (
            values
                ('limit', r.load_limit, r.limit_chance, r.peak - r.load_limit),
                ('low limit', r.low_limit, r.low_limit_chance, r.low_limit - r.nadir)
        ) as l (limit_name, load, chance, excess)
        where r.date >= today and (r.date > (s.config ->> 'ends')::date) is not true
    ),
    sides as (
        select
            series_id,
            coalesce(array_agg(side) filter (where is_likely and not is_watched), array_agg(side) filter (where is_likely)) as struck,
            array_agg(side) filter (where is_likely is not true) as spared
        from days, concat(to_char(date, 'YYYY-MM-DD '), limit_name) as side
        group by series_id
        having bool_or(is_likely)
    ),
    by_limit as (
        select
            series_id, issued_at, likely_since, alert_chance, is_likely, is_watched, limit_name, load, min(date) as first_date,
            max(chance) as chance, max(degree) as degree,
            case when is_likely then format(
                'the %s of %s MW on %s', limit_name, load,
                string_agg(format('%s (%s)', to_char(date, 'YYYY-MM-DD'), chance_text), ', ' order by date) filter (where is_likely)
            ) end as passed
        from days
        group by series_id, issued_at, likely_since, alert_chance, is_likely, is_watched, limit_name, load
    ),
    likely as (
        select
            series_id, issued_at, likely_since, alert_chance, max(chance) as chance,
            string_agg(passed, ', and ' order by first_date, limit_name) filter (where not is_watched) as soon,
            string_agg(passed, ', and ' order by first_date, limit_name) filter (where is_watched) as later,
            coalesce(max(degree) filter (where is_likely and not is_watched), max(degree)) as degree,
            (array_agg(limit_name order by chance desc nulls last, load is null, first_date, limit_name))[1] as limit_name,
            (array_agg(load order by chance desc nulls last, load is null, first_date, limit_name))[1] as load
        from by_limit
        group by series_id, issued_at, likely_since, alert_chance
    )
    select
        series_id,
        'limit',
        case when soon is not null then 'failing' when later is not null then 'warning' else 'ok' end,
        issued_at,
        case
            when coalesce(soon, later) is not null then concat_ws(
                ' ',
                'The load may pass ' || soon || '.',
                'Not urgent yet: the load may pass ' || later || '.',
                'Check the peaks on the desk or in the report (SQL: `peak_risk`).'
            )
            when load is null then 'No limit is set for the days of the forecast.'
            when chance is null then 'The forecast has no ranges, so it gives no chance of passing a limit.'
            else format(
                'The highest chance of passing the %s of %s MW is %s%%. An alert starts at %s%% (`alert_chance`).',
                limit_name, load, floor(chance), trim_scale(alert_chance)
            )
        end,
        case when coalesce(soon, later) is not null then 'limit' end, likely_since, degree, struck, spared
    from likely
    left join sides using (series_id)
$$;

CREATE FUNCTION loadahead_private.limit_risk_bases(series_ids integer[]) RETURNS TABLE(series_id integer, run_id bigint, issued_at timestamp with time zone, basis text)
    LANGUAGE sql STABLE
    SET search_path TO 'pg_catalog', 'pg_temp'
    SET jit TO 'off'
    SET "TimeZone" TO 'UTC'
    SET "DateStyle" TO 'ISO'
    SET "IntervalStyle" TO 'postgres'
    SET extra_float_digits TO '1'
    AS $$
    select
        s.id, r.id, r.issued_at,
        md5(concat_ws(
            ' ', r.id, s.config, s.load_limit, s.load_delay, s.timezone, loadahead_private.service_of(s.id),
            (
                select (count(*), max(valid_from), sum(load::numeric)) from loadahead_private.adjusted_value
                where run_id = r.id and valid_until = 'infinity'
            ),
            (
                select (peak::real, nadir::real) from loadahead_private.daily_peaks(
                    s.id, s.timezone, make_interval(mins => r.interval_minutes), today, today, known_by
                )
            ),
            (
                select (sum(low::numeric), sum(high::numeric)) from loadahead_private.load_day
                where series_id = s.id and day between known_by - interval '29 days' and known_by - interval '1 day'
            )
        ))
    from loadahead_private.series s
    cross join lateral (
        select id, issued_at, interval_minutes, (issued_at at time zone s.timezone)::date as today, issued_at - s.load_delay as known_by
        from loadahead_private.run
        where series_id = s.id and kind = 'day-ahead' and published
        order by issued_at desc
        limit 1
    ) as r
    where s.id = any(series_ids) and s.active and loadahead_private.has_limits(s)
$$;

CREATE FUNCTION loadahead_private.limit_risks(series_ids integer[]) RETURNS TABLE(series_id integer, issued_at timestamp with time zone, likely_since timestamp with time zone, date date, peak double precision, nadir double precision, load_limit double precision, limit_chance double precision, low_limit double precision, low_limit_chance double precision)
    LANGUAGE sql STABLE
    SET search_path TO 'pg_catalog', 'pg_temp'
    SET jit TO 'off'
    AS $$
    select b.series_id, b.issued_at, coalesce(kept.likely_since, b.issued_at), d.*
    from loadahead_private.limit_risk_bases(series_ids) b
    left join loadahead_private.limit_risk kept using (series_id)
    cross join jsonb_to_recordset(case when kept.basis = b.basis then kept.days else loadahead_private.limit_days(b.run_id) end) as d (
        date date, peak float8, nadir float8, load_limit float8, limit_chance float8, low_limit float8, low_limit_chance float8
    )
$$;

CREATE FUNCTION loadahead_private.limits_on(of_series integer, on_date date) RETURNS TABLE(high double precision, low double precision)
    LANGUAGE sql STABLE SECURITY DEFINER ROWS 1
    SET search_path TO 'pg_catalog', 'pg_temp'
    SET jit TO 'off'
    AS $$
    select
        (array_agg(high order by precedence) filter (where high is not null))[1],
        (array_agg(low order by precedence) filter (where low is not null))[1]
    from (
        select
            e.high, e.low,
            case
                when length(e."from") is distinct from 5 then
                    case when daterange(e."from"::date, e."to"::date, '[]') @> on_date then 1 end
                when e."from" <= e."to" and day between e."from" and e."to" then 2
                when e."from" > e."to" and (day >= e."from" or day <= e."to") then 2
                -- A season that ends on 28 February includes 29 February.
                when day = '02-29' and e."to" = '02-28' then 3
            end as precedence
        from loadahead_private.series s
        cross join jsonb_to_recordset(s.config -> 'limits')
            as e ("from" text collate "C", "to" text collate "C", high float8, low float8)
        cross join to_char(on_date::timestamp, 'MM-DD') as day
        where s.id = of_series
        union all
        select load_limit, (config ->> 'limit_low')::float8, 4 from loadahead_private.series where id = of_series
    ) as entries
    where precedence is not null
$$;

CREATE FUNCTION loadahead_private.load_health(series_ids integer[], moment timestamp with time zone) RETURNS TABLE(series_id integer, check_name text, status text, latest_at timestamp with time zone, detail text, trouble text, since timestamp with time zone, degree double precision)
    LANGUAGE sql STABLE
    SET search_path TO 'pg_catalog', 'pg_temp'
    SET jit TO 'off'
    AS $$
    with reading as (
        select
            s.id, newest.ends_at, coalesce(e.fault, f.flag) as flag, e.state = 'off' as is_off, e.state = 'faulty' as is_faulty,
            e.starts_at as faulty_since, loadahead_private.clock_text(newest.ends_at, s.timezone) as clock,
            -- Many sites import once a day, so only a missed day counts as late.
            newest.ends_at < moment - s.sum_delay - interval '26 hours' as late,
            (s.config ->> 'starts')::timestamp at time zone s.timezone > moment - interval '26 hours' as is_to_start,
            newest.ends_at is null and s.config ->> 'starts' is null
                and coalesce(s.config ->> 'size', nullif(s.config ->> 'like', s.name)) is not null as is_new,
            -- A book without a sum raises no alarm, since its members have their own checks.
            case when newest.ends_at is null then s.is_book end as awaits_members,
            last_day.flagged,
            last_day.flagged * s.measured_minutes >= 6 * 60 and last_day.latest > newest.time - interval '6 hours'
                and e.state is null as is_restless
        from loadahead_private.placed_series s
        cross join lateral (
            select max(time) as time, max(time) + make_interval(mins => s.measured_minutes) as ends_at
            from loadahead_private.all_load
            where series_id = s.id and time < moment
        ) as newest
        left join lateral (
            select flag from loadahead_private.load_flag where series_id = s.id and time = newest.time limit 1
        ) as f on true
        cross join lateral (
            select count(*) as flagged, max(time) as latest from loadahead_private.load_flag
            where series_id = s.id and time > newest.time - interval '24 hours' and time <= newest.time and flag <> 'rejected'
        ) as last_day
        left join lateral (
            select fault, state, starts_at from loadahead_private.episode
            where series_id = s.id and fault is not null and state <> 'shifted' and ends_at is null
            order by starts_at desc
            limit 1
        ) as e on true
        where s.id = any(series_ids)
    ),
    judged as (
        select
            *,
            case
                when is_to_start or is_new or awaits_members then null
                when late is not false then 'silent'
                when flag = 'stuck' or is_faulty then 'faulty'
                when is_restless then 'flagged'
            end as trouble
        from reading
    )
    select
        id,
        'load',
        case
            when is_to_start then 'ok'
            when trouble in ('silent', 'faulty') then 'failing'
            when is_restless or is_new or awaits_members or flag <> 'rejected' and is_off is not true then 'warning'
            else 'ok'
        end,
        ends_at,
        case
            when is_to_start then 'No load is expected before the series'' start date (`starts`).'
            when awaits_members then 'No sum is stored yet. Once all members have readings, the next job adds them up.'
            when is_new then
                'No load is stored yet. To be alerted if the first readings are late, configure a start date (`starts`).'
            when ends_at is null then 'No load is stored. Import it with `loadahead ingest load`.'
            when late then format('No load has arrived since %s. Check the meter''s data feed.', clock)
            when trouble = 'flagged' then format(
                '%s readings of the last day are flagged as faulty. The forecast leaves them out. If they are real, accept '
                'them on the desk''s Readings page (SQL: `data_quality`, `overrule_load`).', flagged
            )
            when flag <> 'rejected' and is_off is not true then format(
                'The readings up to %s are flagged as faulty (%s). The forecast leaves them out. If they are real, accept '
                'them on the desk''s Readings page (SQL: `data_quality`, `overrule_load`).',
                clock, flag
            )
            else format('Load is stored up to %s.', clock)
        end,
        trouble,
        case
            when trouble = 'silent' then ends_at
            when is_faulty then faulty_since
            -- The first of the flagged readings that follow one another without a day's break.
            when trouble is not null then (
                select max(time) from loadahead_private.load_flag f
                where series_id = judged.id and flag <> 'rejected' and time < moment and not exists (
                    select from loadahead_private.load_flag
                    where series_id = judged.id and flag <> 'rejected' and time < f.time and time >= f.time - interval '24 hours'
                )
            )
        end,
        0
    from judged
    union all
    select
        s.id,
        'level',
        case when e.state is null then 'ok' else 'warning' end,
        e.starts_at,
        case
            when e.state is null then 'No step in level has been found in the last two weeks.'
            when e.state = 'off' then format(
                'The meter has read almost zero since %s. The load is taken to be switched off. If that is right, give the '
                'series an end date in the configuration (`ends`). If the meter has failed, mark those days as an outage '
                'there (`special_days`).', clock
            )
            when e.state = 'unsure' then format(
                'The load stepped by %s at %s. It is too early to tell whether the step will last. If it will, declare it '
                'in the configuration (`changes`). If the readings are wrong, reject them on the desk''s Readings page '
                '(SQL: `overrule_load`).', size, clock
            )
            else format(
                'The load stepped by %s at %s. The forecast assumes that the new level will last. To confirm or correct '
                'that, declare the step in the configuration (`changes`). If the readings are wrong, reject them on the '
                'desk''s Readings page (SQL: `level_changes`, `overrule_load`).', size, clock
            )
        end,
        -- After three days a step is no longer a finding. It needs no action, and would hide the series' lesser troubles.
        case when e.state <> 'shifted' or e.believed_at > moment - interval '3 days' then 'level' end,
        e.starts_at,
        0
    from loadahead_private.series s
    left join lateral (
        select
            state, starts_at, believed_at, loadahead_private.clock_text(starts_at, s.timezone) as clock,
            case when added = 0 then format('a factor of %s', round(factor::numeric, 2)) else format('%s MW', round(added::numeric, 3)) end as size
        from loadahead_private.episode
        where series_id = s.id and declaration = 0 and ends_at is null and case state
            when 'off' then true
            when 'shifted' then believed_at > moment - interval '14 days'
            when 'unsure' then starts_at > moment - s.load_delay - interval '3 days'
        end
        order by starts_at desc
        limit 1
    ) as e on true
    where s.id = any(series_ids)
$$;

CREATE FUNCTION loadahead_private.load_steps(of_series integer, first_time timestamp with time zone, last_time timestamp with time zone, step interval) RETURNS TABLE("time" timestamp with time zone, load double precision, time_before timestamp with time zone, load_before double precision, day timestamp with time zone, jump double precision)
    LANGUAGE sql STABLE
    AS $$
    select
        r.time, r.load, r.time_before, r.load_before,
        date_bin('1 day', r.time, timestamptz '2000-01-01 00:00+00'),
        -- Load drifts further across a gap, about as a random walk does.
        case
            when r.time - r.time_before <= step then r.load - r.load_before
            else (r.load - r.load_before) / sqrt(date_part('epoch', r.time - r.time_before) / date_part('epoch', step))
        end
    from (
        select l.time, l.load, lag(l.time) over by_time as time_before, lag(l.load) over by_time as load_before
        from loadahead_private.all_load l
        where l.series_id = of_series and l.time between first_time - interval '24 hours' and last_time
        window by_time as (order by l.time)
    ) r
    where r.time >= first_time and r.time - r.time_before <= interval '24 hours'
$$;

CREATE FUNCTION loadahead_private.lock_hierarchy(lock_name text, of_series integer) RETURNS integer[]
    LANGUAGE plpgsql
    AS $$
declare
    hierarchy integer[] := loadahead_private.hierarchy_of(of_series);
begin
    perform loadahead_private.take_write_lock(lock_name, hierarchy[1]);
    return hierarchy;
end
$$;

CREATE FUNCTION loadahead_private.lock_subject(lock_name text, subject_id integer) RETURNS text
    LANGUAGE sql STABLE
    AS $$
    select case lock_name
        when 'load' then 'the load of ' || s.name
        when 'forecast' then 'the imported forecasts of ' || s.name
        when 'adjustments' then 'the adjustments of ' || s.name || h.others
        when 'publishing' then 'the next forecast of ' || s.name || h.others
        when 'weather' then 'the weather of ' || st.name
        when 'weather-forecast' then 'the weather forecasts of ' || st.name
        when 'drivers' then 'the driver ' || d.name
        when 'undo' then 'the undoing of imports'
        when 'apply' then 'the configuration'
    end
    from (
        select case
            when exists (select from loadahead_private.series_part where subject_id in (total_id, part_id))
            then ' and its hierarchy' else ''
        end
    ) as h (others)
    left join loadahead_private.series s on s.id = subject_id
    left join loadahead_private.station st on st.id = subject_id
    left join loadahead_private.driver d on d.id = subject_id
$$;

CREATE FUNCTION loadahead_private.measures_of(points loadahead_private.scored_point[]) RETURNS SETOF loadahead_private.measures
    LANGUAGE sql IMMUTABLE ROWS 1 PARALLEL SAFE
    BEGIN ATOMIC
 SELECT count(*) AS count,
     avg(abs(unnest.error)) AS avg,
     sqrt(avg((unnest.error * unnest.error))) AS sqrt,
     avg(relative.ape) AS avg,
     (((100)::double precision * sum(abs(unnest.error))) / NULLIF(sum(abs(unnest.actual)), (0)::double precision)),
     avg(unnest.error) AS avg,
     max(relative.ape) AS max,
     avg(unnest.peak_ape) AS avg,
     avg(unnest.nadir_ape) AS avg,
     ((100)::double precision * avg(unnest.inside_80)),
     avg(unnest.pinball) AS avg,
     percentile_cont((0.95)::double precision) WITHIN GROUP (ORDER BY relative.ape) AS percentile_cont,
     ((100)::double precision - (((100)::double precision * sum(abs(unnest.error)) FILTER (WHERE (unnest.naive_error IS NOT NULL))) / NULLIF(sum(abs(unnest.naive_error)), (0)::double precision)))
    FROM (unnest(measures_of.points) unnest(error, actual, naive_error, pinball, inside_80, peak_ape, nadir_ape)
      CROSS JOIN LATERAL ( SELECT ((100)::double precision * abs((unnest.error / NULLIF(unnest.actual, (0)::double precision)))) AS "?column?") relative(ape));
END;

CREATE FUNCTION loadahead_private.members_of(book integer) RETURNS TABLE(id integer, is_book boolean, starts_at timestamp with time zone, ends_at timestamp with time zone)
    LANGUAGE sql STABLE
    AS $$
    with recursive below (id, is_book, starts_at, ends_at) as (
        select book, true, timestamptz '-infinity', timestamptz 'infinity'
        union all
        select p.part_id, loadahead_private.is_book(p.part_id), greatest(p.starts_at, b.starts_at), least(p.ends_at, b.ends_at)
        from below b
        cross join lateral (select * from loadahead_private.part_span where total_id = b.id offset 0) as p
        where b.is_book and p.starts_at <= b.ends_at and p.ends_at > b.starts_at
    )
    select * from below where id <> book
$$;

CREATE FUNCTION loadahead_private.minutes_in(spans int4multirange) RETURNS bigint
    LANGUAGE sql IMMUTABLE PARALLEL SAFE
    RETURN (SELECT COALESCE(sum((upper(span.span) - lower(span.span))), (0)::bigint) AS "coalesce" FROM unnest(minutes_in.spans) span(span));

CREATE FUNCTION loadahead_private.miss_by_cause(s loadahead_private.series, day date) RETURNS TABLE("time" timestamp with time zone, cause text, mw double precision)
    LANGUAGE plpgsql STABLE
    AS $$
#variable_conflict use_column
declare
    first_time timestamptz := day::timestamp at time zone s.timezone;
    end_time timestamptz := (day + 1)::timestamp at time zone s.timezone;
    judged text := case
        when exists (select from loadahead_private.current_spans(s.id, 'day_ahead', first_time, end_time)) then 'day_ahead'
        else 'latest'
    end;
begin
    return query
    with readings as materialized (
        select time, load from loadahead_private.accepted_load where series_id = s.id and time >= first_time and time < end_time
    ),
    forecasts as materialized (
        select
            v.time, v.step, v.load, coalesce(a.load - v.load, 0) as adjustment,
            case when r.weather in ('observed', 'none') then 0 else v.unreconciled - h.load end as weather_forecast
        from loadahead_private.current_spans(s.id, judged, first_time, end_time) n
        join loadahead_private.run r on r.id = n.run_id
        cross join lateral (
            select max(id) as id
            from loadahead_private.run
            where
                (series_id, model, purpose, issued_at) = (s.id, r.model, 'hindsight', r.issued_at) and backtest_id is null
                and weather = 'observed' and kind = 'day-ahead' and not published
        ) as rerun
        cross join lateral loadahead_private.run_causes(n.run_id, n.starts_at, n.ends_at) v
        left join lateral (
            select time, load from loadahead_private.forecast
            where run_id = rerun.id and time >= first_time and time < end_time
            offset 0
        ) as h on h.time = v.time
        left join loadahead_private.adjusted_value a on a.run_id = n.run_id and a.time = v.time and a.valid_until = 'infinity'
    ),
    actuals as (
        select g.step, date_bin(g.step, l.time, g.origin) as time, avg(l.load) as load
        from (select step, min(time) as origin from forecasts group by step) as g, readings l
        group by 1, 2
    )
    select f.time, c.cause, c.mw
    from forecasts f
    join actuals l using (step, time)
    cross join lateral unnest(
        '{weather_forecast, model, adjustment}'::text[],
        array[f.weather_forecast, f.load - l.load - coalesce(f.weather_forecast, 0), f.adjustment]
    ) with ordinality as c (cause, mw, position)
    order by f.time, c.position;
end
$$;

CREATE FUNCTION loadahead_private.moved_quantile(quantile double precision, old_load double precision, new_load double precision, factor double precision, stops_at_zero boolean) RETURNS double precision
    LANGUAGE sql IMMUTABLE PARALLEL SAFE
    RETURN GREATEST(COALESCE((quantile * factor), (new_load + (quantile - old_load))), CASE WHEN (stops_at_zero AND (quantile >= (0)::double precision)) THEN LEAST(new_load, (0)::double precision) ELSE NULL::double precision END);

CREATE FUNCTION loadahead_private.newest_notes(series_ids integer[], moment timestamp with time zone) RETURNS TABLE(series_id integer, cause text, subject text, severity text, detail text, share double precision, since timestamp with time zone, issued_at timestamp with time zone, load_until timestamp with time zone, created_at timestamp with time zone)
    LANGUAGE sql STABLE
    SET search_path TO 'pg_catalog', 'pg_temp'
    SET jit TO 'off'
    AS $$
    select
        s.id, n.cause, n.subject, n.severity, n.detail, n.share,
        (
            select min(issued_at) from loadahead_private.run
            where
                series_id = s.id and kind = 'day-ahead' and published
                and issued_at > coalesce(without.issued_at, r.issued_at - interval '90 days')
        ),
        r.issued_at, r.load_until, r.created_at
    from unnest(series_ids) as s (id)
    cross join lateral (
        select id, issued_at, load_until, created_at from loadahead_private.run
        where series_id = s.id and kind = 'day-ahead' and published and issued_at <= moment
        order by issued_at desc
        limit 1
    ) as r
    cross join lateral (
        select cause, subject, severity, string_agg(detail, '. Also, ' order by position) as detail, max(share) as share
        from loadahead_private.run_note
        where run_id = r.id
        group by cause, subject, severity
    ) as n
    left join lateral (
        select issued_at from loadahead_private.run
        where
            series_id = s.id and kind = 'day-ahead' and published
            and issued_at < r.issued_at and issued_at > r.issued_at - interval '90 days'
            and (notes @> jsonb_build_array(array_remove(array[n.cause, n.subject], null))) is not true
        order by issued_at desc
        limit 1
    ) as without on true
$$;

CREATE FUNCTION loadahead_private.normal_log_odds(z double precision) RETURNS double precision
    LANGUAGE sql IMMUTABLE PARALLEL SAFE
    RETURN (z * ((1.5976)::double precision + (((0.07056)::double precision * z) * z)));

CREATE PROCEDURE loadahead_private.note_adjustment(IN a loadahead_private.adjustment, IN since timestamp with time zone)
    LANGUAGE sql
    AS $$
    insert into loadahead_private.change (topic, source_id, first_time, last_time)
    select 'load', r.id, since, greatest(since, a.ends_at)
    from loadahead_private.related_series(a.series_id) as r
    where exists (select from loadahead_private.all_load where series_id = r.id and time >= since)
$$;

CREATE FUNCTION loadahead_private.note_removed_load(of_series integer, earliest timestamp with time zone, latest timestamp with time zone) RETURNS void
    LANGUAGE plpgsql
    AS $$
begin
    if exists (select from loadahead_private.series_part where total_id = of_series)
        and not exists (select from loadahead_private.load where series_id = of_series)
    then
        earliest := '1900-01-01Z';
        latest := '2200-01-01Z';
    end if;
    insert into loadahead_private.change (topic, source_id, first_time, last_time)
    values ('load', of_series, earliest, latest);
end
$$;

CREATE FUNCTION loadahead_private.occupied(of_series integer) RETURNS tstzmultirange
    LANGUAGE plpgsql STABLE
    AS $$
begin
    if not loadahead_private.is_book(of_series) or exists (select from loadahead_private.load where series_id = of_series) then
        return '{(,)}';
    end if;
    return (
        select range_agg(span)
        from loadahead_private.series_part p, unnest(p.during * loadahead_private.occupied(p.part_id)) as span
        where p.total_id = of_series
    );
end
$$;

CREATE FUNCTION loadahead_private.open_import(function_name text) RETURNS integer
    LANGUAGE plpgsql
    SET enable_seqscan TO 'off'
    AS $$
declare
    address tid := nullif(current_setting('loadahead.import_of_' || function_name, true), '');
begin
    return coalesce(
        (
            select id from loadahead_private.import
            where ctid = address and created_at = now() and source = function_name
        ),
        nextval('loadahead_private.import_id_seq')
    );
end
$$;

CREATE FUNCTION loadahead_private.open_writers() RETURNS TABLE(pid integer, since timestamp with time zone, who text, holds text[], is_working boolean)
    LANGUAGE sql ROWS 5
    AS $$
    with locks as materialized (
        select * from pg_locks where granted and database = (select oid from pg_database where datname = current_database())
    ),
    writers as (
        select
            l.pid, l.virtualtransaction,
            to_timestamp(clock.seconds - (clock.seconds - l.objid::bigint) % 2147483648) as since
        from locks l, (select ceil(extract(epoch from clock_timestamp()))::bigint) as clock (seconds)
        where
            l.locktype = 'advisory' and l.classid = hashtext('loadahead writes since')::oid and l.objsubid = 2
            -- Any role can take an advisory lock, but not this one.
            and l.virtualtransaction in (
                select virtualtransaction from locks
                where relation = 'loadahead_private.job_lock'::regclass and mode <> 'AccessShareLock'
            )
    )
    select
        w.pid, w.since,
        format('%s (%s)', coalesce('pid ' || w.pid, 'a two-phase commit'), concat_ws(
            ', ', 'role ' || a.usename, nullif(a.application_name, ''), 'from ' || host(a.client_addr),
            'writing since ' || to_char(w.since at time zone 'UTC', 'YYYY-MM-DD HH24:MI "UTC"')
        )),
        array(
            select loadahead_private.lock_subject(name, l.objid::integer)
            from locks l
            join unnest(array[
                'load', 'forecast', 'adjustments', 'publishing', 'weather', 'weather-forecast', 'drivers', 'undo', 'apply'
            ]) as name on l.classid = hashtext('loadahead writes ' || name)::oid
            where l.virtualtransaction = w.virtualtransaction and l.locktype = 'advisory' and l.objsubid = 2
            order by 1
        ),
        coalesce(a.state = 'active', false)
    from writers w
    left join pg_stat_activity a on a.pid = w.pid
$$;

CREATE FUNCTION loadahead_private.own_step(longest interval, t1 timestamp with time zone, t2 timestamp with time zone, t3 timestamp with time zone, t4 timestamp with time zone, t5 timestamp with time zone, t6 timestamp with time zone) RETURNS interval
    LANGUAGE sql IMMUTABLE PARALLEL SAFE
    RETURN CASE WHEN (((t3 - t2) <= longest) AND ((t3 - t2) = (t2 - t1))) THEN (t3 - t2) WHEN (((t5 - t4) <= longest) AND ((t5 - t4) = (t6 - t5)) AND ((t5 - t4) = (t4 - t3))) THEN (t5 - t4) WHEN (((t5 - t4) <= longest) AND ((t5 - t4) = (t4 - t3)) AND ((t5 - t4) = (t3 - t2))) THEN (t5 - t4) ELSE NULL::interval END;

CREATE FUNCTION loadahead_private.peak_risk_of(of_run bigint) RETURNS TABLE(date date, lead_days integer, peak double precision, peak_time timestamp with time zone, peak_p10 double precision, peak_p90 double precision, month_peak_so_far double precision, month_peak_chance double precision, load_limit double precision, limit_chance double precision, low_limit double precision, low_limit_chance double precision)
    LANGUAGE sql STABLE SECURITY DEFINER ROWS 8
    SET search_path TO 'pg_catalog', 'pg_temp'
    SET jit TO 'off'
    AS $$
    with constants as (
        select
            -- A Korobov lattice replaces random numbers. Its sampling error is 0.4 percentage points, against 1 for
            -- random numbers.
            1021 as scenario_count, 179::numeric as generator,
            -- The next four constants were fitted by log loss and rounded, on a year of forecasts for each of 14 series,
            -- from buildings to countries, without the benchmarks' test years.
            --
            -- A past example is moved by these shares of its difference in level from the present: as measured over the
            -- last four weeks, and over the forecast days. The remainder is put down to passing weather.
            0.4::float8 as past_share, 0.6::float8 as forecast_share,
            -- The noise added to past examples, in week-on-week deviations, divided by the square root of their number.
            2.5::float8 as blur,
            -- The examples are also raised by this many deviations, since they understate how often a later day is
            -- higher.
            0.3::float8 as margin
    ),
    issue as materialized (
        select
            r.series_id, r.model, r.backtest_id, r.issued_at, r.starts_at, s.timezone, (s.config ->> 'ends')::date as ends,
            make_interval(mins => r.interval_minutes) as step, r.issued_at - s.load_delay as known_by,
            (r.issued_at at time zone s.timezone)::date as today,
            ((r.ends_at - interval '1 second') at time zone s.timezone)::date as last_date
        from loadahead_private.run r
        join loadahead_private.series s on s.id = r.series_id
        where r.id = of_run
    ),
    -- The days of the last month that lie beyond the horizon, as days from the issue.
    beyond as (
        select
            last_date + 1 - today as first_lead,
            least((date_trunc('month', last_date::timestamp) + interval '1 month')::date - 1, ends) - today as last_lead
        from issue
    ),
    -- Daily peaks of the last weeks, and around the same date in three earlier years. 52 weeks keep the weekday.
    past as materialized (
        select years, p.date, p.date - (i.today - 364 * years) as lead, p.peak
        from issue i, beyond b, generate_series(0, case when b.first_lead <= b.last_lead then 3 else 0 end) as years
        cross join lateral loadahead_private.daily_peaks(
            i.series_id, i.timezone, i.step, i.today - 364 * years - case years when 0 then 56 else 28 end,
            i.today - 364 * years + b.last_lead + 14, i.known_by
        ) as p
    ),
    -- The part of the month between the last reading and the start of the run. Its newest forecast is used as its load.
    gap as materialized (
        select
            greatest(
                date_trunc('month', i.today::timestamp) at time zone i.timezone,
                (
                    select max(time) + interval '1 second' from loadahead_private.all_load
                    where series_id = i.series_id and time <= i.known_by - i.step
                )
            ) as starts_at,
            loadahead_private.service_of(i.series_id) as service
        from issue i
    ),
    unread as materialized (
        select distinct on (f.time) (f.time at time zone i.timezone)::date as date, f.load
        from issue i
        cross join gap g
        join loadahead_private.run r on
            r.series_id = i.series_id and r.kind = 'day-ahead' and r.issued_at < i.issued_at
            and r.issued_at > g.starts_at - interval '8 days' and r.ends_at > g.starts_at
            and coalesce(r.backtest_id = i.backtest_id and r.model = i.model, r.published and i.backtest_id is null)
        cross join lateral (
            select time, load from loadahead_private.adjusted_forecast
            where run_id = r.id and time >= greatest(g.starts_at, r.starts_at) and time < least(i.starts_at, r.ends_at)
            offset 0
        ) as f
        where g.starts_at <= i.starts_at - i.step and f.time <@ g.service
        order by f.time, r.issued_at desc
    ),
    levels as (select years, avg(peak) as level from past where lead between -28 and -1 group by years),
    weekly as materialized (
        select coalesce(loadahead_private.weekly_deviation(series_id, timezone, step, today, known_by), 0) as deviation from issue
    ),
    forecast_days as materialized (select * from loadahead_private.day_risks(of_run)),
    -- Examples of the highest peak in the days beyond the horizon. They come from the same days of earlier years, shifted
    -- by up to two weeks either way, and from the two latest stretches of the same weekdays. Each example is moved
    -- towards the present level.
    examples as (
        select array_agg(highest order by highest) as highest
        from (
            select
                max(p.peak) + c.past_share * coalesce(present.level - earlier.level, 0) + c.forecast_share * (
                    -- A horizon of less than a week gets less weight. Adjustments are left out, since they apply only to
                    -- their own days.
                    select coalesce(sum(f.model_peak - same.peak), 0) / greatest(count(*), 7)
                    from forecast_days f
                    join past same on same.years = w.years and same.lead - w.shift = f.lead_days
                    where f.lead_days > 0 and f.in_service
                ) as highest
            from constants c, beyond b
            cross join lateral (
                select years, 7 * weeks from generate_series(1, 3) as years, generate_series(-2, 2) as weeks
                union all
                select 0, -7 * (b.last_lead / 7 + weeks) from generate_series(1, 2) as weeks
            ) as w (years, shift)
            join past p on p.years = w.years and p.lead - w.shift between b.first_lead and b.last_lead
            left join levels earlier on earlier.years = w.years
            left join levels present on present.years = 0
            group by w.years, w.shift, c.past_share, c.forecast_share, present.level, earlier.level
        ) as stretches
    ),
    -- The distribution of each day's peak, evaluated at the highest of its quarters' values for each quantile.
    days as materialized (
        select
            f.date, date_trunc('month', f.date::timestamp) as month, curve.levels, curve.scores,
            greatest(f.reached, (select max(u.load) from unread u where u.date = f.date)) as reached,
            coalesce(loadahead_private.along(0, curve.scores, curve.levels), curve.levels[1]) as median,
            (
                select max(p.peak) from past p
                where p.date < f.date and p.date < i.today and p.date >= date_trunc('month', f.date::timestamp)
            ) as so_far,
            (
                select max(u.load) from unread u where u.date < i.today and u.date >= date_trunc('month', f.date::timestamp)
            ) as unread_peak,
            (c.generator ^ (f.lead_days + 1) % c.scenario_count)::integer as stride,
            loadahead_private.day_correlation() ^ f.lead_days as decay,
            case f.date when min(f.date) over () then 1 else sqrt(1 - loadahead_private.day_correlation() ^ 2) end as novelty
        from constants c, issue i, forecast_days f
        cross join lateral (
            select array_agg(level order by point) as levels, array_agg(score order by point) as scores
            from (
                select point, max(f.peak_curves[quarter][point]) as level
                from generate_subscripts(f.peak_curves, 1) as quarter, generate_subscripts(f.peak_curves, 2) as point
                group by point
            ) as highest
            cross join lateral (select loadahead_private.chance_within(level, f.peak_curves, f.correlation) offset 0) as w (chance)
            cross join lateral (select loadahead_private.normal_score(ln(chance / (1 - chance)))) as s (score)
        ) as curve
    ),
    -- Each day's error is the previous day's error times their correlation, plus an independent shock.
    errors as (
        select
            n, d.date,
            d.decay * sum(d.novelty * loadahead_private.even_shock(n, d.stride, c.scenario_count) / d.decay)
                over (partition by n order by d.date) as error
        from constants c, generate_series(1, c.scenario_count) as n, days d
    ),
    scenarios as (
        select
            e.n, d.date, d.month, greatest(d.so_far, d.unread_peak) as past_peak, greatest(d.reached, drawn) as peak,
            drawn - d.median as surprise
        from errors e
        join days d using (date)
        cross join lateral (select coalesce(loadahead_private.along(e.error, d.scores, d.levels), d.levels[1]) offset 0) as x (drawn)
    ),
    -- The last day's error carries over to the days beyond the horizon too.
    carried as (
        select
            *, loadahead_private.day_correlation() * coalesce(first_value(surprise) over (partition by n order by date desc), 0) as carried_error
        from scenarios
    ),
    contests as (
        select
            s.date, s.peak,
            greatest(
                s.past_peak,
                case when s.month = date_trunc('month', i.last_date::timestamp) then
                    e.highest[1 + s.n % cardinality(e.highest)] + s.carried_error + w.deviation * (
                        c.margin
                        + loadahead_private.even_shock(s.n, 1, c.scenario_count) * c.blur / sqrt(cardinality(e.highest))
                    )
                end
            ) as rival,
            row_number() over (partition by s.n, s.month order by s.peak desc nulls last, s.date) = 1 as leads
        from carried s, constants c, issue i, weekly w, examples e
    ),
    chances as (
        select date, 100 * avg((leads and (peak <= rival) is not true)::integer)::float8 as chance from contests group by date
    )
    select
        f.date, f.lead_days, f.peak, f.peak_time, f.peak_p10, f.peak_p90, d.so_far,
        case when f.peak_curves is not null then c.chance end, f.load_limit, f.limit_chance, f.low_limit, f.low_limit_chance
    from forecast_days f
    join days d using (date)
    join chances c using (date)
$$;

CREATE FUNCTION loadahead_private.pinball_loss(level double precision, actual_minus_quantile double precision) RETURNS double precision
    LANGUAGE sql IMMUTABLE PARALLEL SAFE
    RETURN GREATEST((level * actual_minus_quantile), ((level - (1)::double precision) * actual_minus_quantile));

CREATE FUNCTION loadahead_private.previous_spans(of_series integer, first_time timestamp with time zone, end_time timestamp with time zone) RETURNS TABLE(run_id bigint, starts_at timestamp with time zone, ends_at timestamp with time zone, superseded_at timestamp with time zone)
    LANGUAGE sql STABLE
    AS $$
    with earlier as (
        select
            r.id, greatest(r.created_at, since.moment) as superseded_at,
            multirange(tstzrange(r.starts_at, r.ends_at) * tstzrange(n.starts_at, n.ends_at)) - coalesce(
                range_agg(tstzrange(r.starts_at, r.ends_at)) over (
                    partition by n.starts_at order by r.issued_at desc rows between unbounded preceding and 1 preceding
                ),
                '{}'
            ) as spans
        from loadahead_private.current_spans(of_series, 'latest', first_time, end_time) n
        cross join lateral (
            select least(
                (select created_at from loadahead_private.run where id = n.run_id),
                (
                    select min(created_at) from loadahead_private.run
                    where series_id = of_series and issued_at = n.issued_at and replaced_purpose = 'live' and was_published
                )
            )
        ) as since (moment)
        join loadahead_private.run r on
            r.series_id = of_series and r.kind = 'day-ahead' and r.published
            -- No issue reaches further than day +14.
            and r.issued_at < n.issued_at and r.issued_at > first_time - interval '16 days'
    )
    select id, lower(span), upper(span), superseded_at from earlier, unnest(spans) as span
$$;

CREATE FUNCTION loadahead_private.quarter_correlation(facts jsonb, lead_days integer) RETURNS double precision
    LANGUAGE sql IMMUTABLE PARALLEL SAFE
    RETURN COALESCE(((((facts -> 'errors'::text) -> 'correlation'::text) ->> lead_days))::double precision, (0.27)::double precision);

CREATE TABLE loadahead_private.load_day (
    series_id integer NOT NULL,
    day timestamp with time zone NOT NULL,
    low double precision NOT NULL,
    high double precision NOT NULL,
    largest_jump double precision NOT NULL,
    mean_jump double precision NOT NULL,
    resolution double precision,
    repeat_share double precision NOT NULL
);

COMMENT ON TABLE loadahead_private.load_day IS 'How the load moved on each UTC day, which is what later days are judged by.';

CREATE FUNCTION loadahead_private.question_size(of_series integer, what text, factor double precision, added double precision) RETURNS text
    LANGUAGE sql STABLE
    RETURN (SELECT format('%s gives about %s MW, where the load has been %s to %s MW. Check its size and its unit'::text, question_size.what, round((n.made)::numeric, digits.digits), round((seen.low)::numeric, digits.digits), round((seen.high)::numeric, digits.digits)) AS format FROM (((SELECT percentile_cont((0.02)::double precision) WITHIN GROUP (ORDER BY days.low) AS low, percentile_cont((0.98)::double precision) WITHIN GROUP (ORDER BY days.high) AS high FROM (SELECT load_day.low, load_day.high FROM loadahead_private.load_day WHERE (load_day.series_id = question_size.of_series) ORDER BY load_day.day DESC LIMIT 400) days) seen CROSS JOIN LATERAL (SELECT ((((seen.low + seen.high) / (2)::double precision) * question_size.factor) + question_size.added) AS "?column?", GREATEST(abs(seen.low), abs(seen.high), (0.000000001)::double precision) AS "greatest") n(made, size)) CROSS JOIN LATERAL GREATEST((2 - (floor(log(n.size)))::integer), 0) digits(digits)) WHERE ((n.made > (seen.high + n.size)) OR ((n.made < CASE WHEN (seen.low > (0)::double precision) THEN (seen.low / (4)::double precision) ELSE (seen.low - n.size) END) AND ((question_size.factor <> (0)::double precision) OR (question_size.added <> (0)::double precision)))));

CREATE FUNCTION loadahead_private.reading_spans(of_series integer, times timestamp with time zone[]) RETURNS TABLE("time" timestamp with time zone, span tstzrange)
    LANGUAGE sql STABLE
    AS $$
    select g.time, tstzrange(g.time, least(g.time + g.after, g.time + case
        when g.after <= interval '1 hour' and g.after in (g.after_next, g.before) then g.after
        when g.before <= interval '1 hour' and g.before = g.before_last then g.before
        when g.time = date_bin(s.step, g.time, s.grid_origin) then s.step
        else interval '1 microsecond'
    end))
    from (
        select
            time, lag(time) over by_time - lag(time, 2) over by_time as before_last, time - lag(time) over by_time as before,
            lead(time) over by_time - time as after, lead(time, 2) over by_time - lead(time) over by_time as after_next
        from (select distinct unnest(times)) as given (time)
        window by_time as (order by time)
    ) g
    cross join (
        select make_interval(mins => measured_minutes) as step, grid_origin from loadahead_private.series where id = of_series
    ) s
$$;

CREATE TABLE loadahead_private.episode_entry (
    series_id integer NOT NULL,
    state text NOT NULL,
    starts_at timestamp with time zone NOT NULL,
    known_at timestamp with time zone NOT NULL,
    ends_at timestamp with time zone,
    factor double precision NOT NULL,
    added double precision NOT NULL,
    fault text,
    zero_below double precision NOT NULL,
    declaration integer NOT NULL,
    name text,
    unsteady_until timestamp with time zone,
    CONSTRAINT episode_entry_state_check CHECK ((state = ANY (ARRAY['normal'::text, 'faulty'::text, 'off'::text, 'shifted'::text, 'unsure'::text, 'withdrawn'::text])))
);

COMMENT ON TABLE loadahead_private.episode_entry IS 'What was believed of a fault, a time off or a shift, from known_at on.';

COMMENT ON COLUMN loadahead_private.episode_entry.unsteady_until IS 'The models leave out its readings up to this time.';

CREATE VIEW loadahead_private.episode AS
 SELECT series_id,
    starts_at,
    declaration,
    state,
    ends_at,
    factor,
    added,
    fault,
    name,
    known_at,
    first_known_at,
    believed_at
   FROM ( SELECT episode_entry.series_id,
            episode_entry.state,
            episode_entry.starts_at,
            episode_entry.known_at,
            episode_entry.ends_at,
            episode_entry.factor,
            episode_entry.added,
            episode_entry.fault,
            episode_entry.zero_below,
            episode_entry.declaration,
            episode_entry.name,
            episode_entry.unsteady_until,
            row_number() OVER (entries ORDER BY episode_entry.known_at DESC) AS age,
            min(episode_entry.known_at) OVER entries AS first_known_at,
            min(episode_entry.known_at) FILTER (WHERE (episode_entry.state = ANY (ARRAY['off'::text, 'shifted'::text]))) OVER entries AS believed_at
           FROM loadahead_private.episode_entry
          WINDOW entries AS (PARTITION BY episode_entry.series_id, episode_entry.starts_at, episode_entry.declaration)) e
  WHERE ((age = 1) AND (state <> ALL (ARRAY['normal'::text, 'withdrawn'::text])));

CREATE TABLE loadahead_private.load_estimate (
    series_id integer NOT NULL,
    "time" timestamp with time zone NOT NULL,
    known_at timestamp with time zone NOT NULL,
    load double precision,
    doubted_parts integer[] NOT NULL
);

COMMENT ON TABLE loadahead_private.load_estimate IS 'What the models take for a sum while some of its parts are in doubt.';

CREATE TABLE loadahead_private.score_day (
    series_id integer NOT NULL,
    date date NOT NULL,
    model text NOT NULL,
    kind text NOT NULL,
    backtest_id integer,
    imported boolean NOT NULL,
    weather text NOT NULL,
    interval_minutes integer NOT NULL,
    lead_days integer,
    lead_minutes integer,
    issued_at timestamp with time zone,
    peak_minute smallint,
    peak_ape double precision,
    nadir_minute smallint,
    nadir_ape double precision,
    minutes smallint[] NOT NULL,
    errors real[] NOT NULL,
    actuals real[] NOT NULL,
    naive_errors real[] NOT NULL,
    pinballs real[] NOT NULL,
    inside_80 boolean[] NOT NULL,
    counted boolean DEFAULT true NOT NULL,
    fallback_minutes smallint[],
    absolute_error double precision,
    absolute_load double precision
);

COMMENT ON COLUMN loadahead_private.score_day.minutes IS 'Minutes elapsed since local midnight.';

COMMENT ON COLUMN loadahead_private.score_day.counted IS 'False for a re-issue, which the views that pool issues leave out.';

COMMENT ON COLUMN loadahead_private.score_day.fallback_minutes IS 'Those of the minutes whose value a fallback model made.';

COMMENT ON COLUMN loadahead_private.score_day.absolute_error IS 'The sum over the day. Null but for live forecasts of day +1.';

CREATE FUNCTION loadahead_private.recent_error(of_series integer, zone text, today date, moment timestamp with time zone) RETURNS TABLE(now double precision, usual double precision, median_day double precision)
    LANGUAGE sql STABLE
    BEGIN ATOMIC
 WITH issues AS MATERIALIZED (
          SELECT run.model,
             run.issued_at,
             (run.notes @> '[["level"]]'::jsonb) AS tells_of_step
            FROM loadahead_private.run
           WHERE ((run.series_id = recent_error.of_series) AND (run.kind = 'day-ahead'::text) AND run.published AND ((run.issued_at >= (recent_error.moment - '70 days'::interval)) AND (run.issued_at <= recent_error.moment)))
         ), days AS (
          SELECT (d.date >= (recent_error.today - 7)) AS is_recent,
             d.absolute_error,
             d.absolute_load
            FROM loadahead_private.score_day d
           WHERE ((d.series_id = recent_error.of_series) AND ((d.date >= (recent_error.today - 63)) AND (d.date <= recent_error.today)) AND (d.absolute_error IS NOT NULL) AND d.counted AND (((d.model, d.issued_at) IN ( SELECT issues.model,
                     issues.issued_at
                    FROM issues)) IS TRUE) AND (d.date <> ALL (ARRAY( SELECT k.date
                    FROM loadahead_private.marked_day k
                   WHERE ((k.series_id = recent_error.of_series) AND ((k.date >= (recent_error.today - 63)) AND (k.date <= recent_error.today)))
                 UNION
                  SELECT (((issues.issued_at AT TIME ZONE recent_error.zone))::date + days.days)
                    FROM issues,
                     generate_series('-1'::integer, 1) days(days)
                   WHERE issues.tells_of_step
                 UNION
                  SELECT ((doubted."time" AT TIME ZONE recent_error.zone))::date AS timezone
                    FROM ( SELECT load_flag."time"
                            FROM loadahead_private.load_flag
                           WHERE ((load_flag.series_id = recent_error.of_series) AND (load_flag.flag <> 'rejected'::text))
                         UNION ALL
                          SELECT load_estimate."time"
                            FROM loadahead_private.load_estimate
                           WHERE (load_estimate.series_id = recent_error.of_series)) doubted
                   WHERE (doubted."time" >= (((recent_error.today - 63))::timestamp without time zone AT TIME ZONE recent_error.zone))
                 UNION
                  SELECT (generate_series((((episode.starts_at AT TIME ZONE recent_error.zone))::date - recent_error.today), (((COALESCE(episode.ends_at, recent_error.moment) AT TIME ZONE recent_error.zone))::date - recent_error.today)) + recent_error.today)
                    FROM loadahead_private.episode
                   WHERE ((episode.series_id = recent_error.of_series) AND (episode.state = 'faulty'::text) AND (COALESCE(episode.ends_at, recent_error.moment) > (recent_error.moment - '70 days'::interval)))))))
         ), errors AS (
          SELECT days.is_recent,
             count(*) AS days,
             (((100)::double precision * sum(days.absolute_error)) / NULLIF(sum(days.absolute_load), (0)::double precision)) AS wape,
             percentile_disc((0.5)::double precision) WITHIN GROUP (ORDER BY (((100)::double precision * days.absolute_error) / NULLIF(days.absolute_load, (0)::double precision))) FILTER (WHERE days.is_recent) AS median_day
            FROM days
           GROUP BY days.is_recent
         )
  SELECT max(errors.wape) FILTER (WHERE (errors.is_recent AND (errors.days >= 4))) AS max,
     max(errors.wape) FILTER (WHERE ((NOT errors.is_recent) AND (errors.days >= 14))) AS max,
     max(errors.median_day) AS max
    FROM errors;
END;

CREATE FUNCTION loadahead_private.recent_load(of_series integer, moment timestamp with time zone) RETURNS double precision
    LANGUAGE sql STABLE
    RETURN (SELECT avg(((abs(days.low) + abs(days.high)) / (2)::double precision)) AS avg FROM (SELECT load_day.low, load_day.high FROM loadahead_private.load_day WHERE ((load_day.series_id = recent_load.of_series) AND (load_day.day <= (recent_load.moment - '1 day'::interval))) ORDER BY load_day.day DESC LIMIT 7) days);

CREATE FUNCTION loadahead_private.record_import(of_import integer, import_kind text, function_name text, of_source integer, earliest timestamp with time zone, latest timestamp with time zone, added bigint, changed bigint, repeated int4range) RETURNS void
    LANGUAGE plpgsql
    SET enable_seqscan TO 'off'
    AS $$
declare
    setting text := 'loadahead.import_of_' || function_name;
    address tid := nullif(current_setting(setting, true), '');
    this_source int4multirange := int4multirange(int4range(of_source, of_source + 1));
begin
    update loadahead_private.import i
    set new = i.new + added, revised = i.revised + changed,
        first_time = least(i.first_time, earliest), last_time = greatest(i.last_time, latest),
        repeats = coalesce(range_merge(i.repeats, repeated), i.repeats, repeated),
        -- A long list would be written again by each call.
        source_ids = this_source + case
            when pg_column_size(i.source_ids) < 500 then i.source_ids
            else int4multirange(range_merge(i.source_ids))
        end
    where i.ctid = address and i.id = of_import
    returning i.ctid into address;
    if not found then
        insert into loadahead_private.import (id, kind, source, author, source_ids, first_time, last_time, new, revised, repeats)
        values (
            of_import, import_kind, function_name, loadahead_private.author(), this_source, earliest, latest, added,
            changed, repeated
        )
        returning ctid into address;
    end if;
    perform set_config(setting, address::text, true);
end
$$;

CREATE FUNCTION loadahead_private.related_series(of_series integer) RETURNS TABLE(id integer, is_part boolean, during tstzmultirange)
    LANGUAGE sql STABLE ROWS 2
    AS $$
    with recursive above (id, during) as (
        select of_series, tstzmultirange '{(,)}'
        union
        select p.total_id, a.during * p.during from above a join loadahead_private.series_part p on p.part_id = a.id
    ),
    below (id, during) as (
        select part_id, during from loadahead_private.series_part where total_id = of_series
        union
        select p.part_id, b.during * p.during from below b join loadahead_private.series_part p on p.total_id = b.id
    )
    select id, false, range_agg(span) from above, unnest(during) as span group by id
    union all
    select id, true, range_agg(span) from below, unnest(during) as span group by id
$$;

CREATE FUNCTION loadahead_private.retire_estimates(of_series integer, times timestamp with time zone[], are_estimates boolean, of_import integer) RETURNS bigint
    LANGUAGE plpgsql
    SET plan_cache_mode TO 'force_custom_plan'
    SET jit TO 'off'
    AS $$
declare
    others timestamptz[] := loadahead_private.stored_near(of_series, times, true);
    covered tstzmultirange;
    earliest timestamptz;
    latest timestamptz;
begin
    if not exists (select unnest(others) except select unnest(times)) then
        return 0;
    end if;
    -- The step of a single final reading is inferred from the stored readings around it.
    select range_agg(span) into covered
    from loadahead_private.reading_spans(
        of_series, times || case when not are_estimates then loadahead_private.stored_near(of_series, times, false) end
    )
    where time = any(times);
    select array_agg(time), min(time), max(time) into others, earliest, latest
    from loadahead_private.reading_spans(of_series, others)
    where span && covered and time <> all(times);
    if others is null then
        return 0;
    end if;
    with deleted as (
        delete from loadahead_private.load l
        where l.series_id = of_series and l.time between earliest and latest and l.time = any(others)
        returning l.time, l.load, l.import_id
    )
    insert into loadahead_private.load_revision (series_id, time, load, provisional, import_id, replaced_by)
    select of_series, d.time, d.load, true, d.import_id, of_import from deleted d;
    insert into loadahead_private.change (topic, source_id, first_time, last_time)
    values ('load', of_series, earliest, latest);
    return cardinality(others);
end
$$;

CREATE FUNCTION loadahead_private.run_causes(of_run bigint, first_time timestamp with time zone, end_time timestamp with time zone) RETURNS TABLE("time" timestamp with time zone, step interval, load double precision, unreconciled double precision, gain double precision, level_offset double precision, causes double precision[], is_coarse boolean, members integer[])
    LANGUAGE plpgsql STABLE
    SET plan_cache_mode TO 'force_custom_plan'
    AS $$
#variable_conflict use_column
declare
    r record;
    held_back bigint;
begin
    select
        series_id, model, issued_at, starts_at, make_interval(mins => interval_minutes) as step, facts -> 'levels' as levels,
        facts -> 'members' as stays
    into r
    from loadahead_private.run
    where id = of_run;
    select id into held_back
    from loadahead_private.run
    where
        (series_id, model, purpose, issued_at) = (r.series_id, r.model, 'unreconciled', r.issued_at)
        and kind = 'day-ahead' and not published;

    return query
    with levels as materialized (select * from loadahead_private.level_spans(r.levels, r.starts_at, r.step)),
    stays as materialized (
        select (stay ->> 0)::integer as id, tstzrange(to_timestamp((stay ->> 1)::float8), to_timestamp((stay ->> 2)::float8)) as span
        -- The first is the run's own span.
        from jsonb_array_elements(r.stays - 0) as stay
    ),
    unreconciled as materialized (
        select time, load from loadahead_private.forecast where run_id = held_back and time >= first_time and time < end_time
    )
    select
        f.time, r.step, f.load, coalesce(u.load, f.load), coalesce(l.gain, 1), coalesce(l.added, 0),
        case when f.calendar is not null then array[
            f.calendar - f.holiday, f.holiday, coalesce(f.weather, 0) - f.humidity - f.wind - c.sun, f.humidity, f.wind, c.sun,
            coalesce(f.drivers, 0), coalesce(f.recent_load, 0)
        ] end,
        f.is_coarse, case when r.stays is not null then array(select id from stays where f.time <@ span order by id) end
    from loadahead_private.forecast_value f
    cross join lateral (select coalesce(f.solar, 0) + f.cloud) as c (sun)
    left join unreconciled u on u.time = f.time
    left join levels l on f.time <@ l.span
    where f.run_id = of_run and f.time >= first_time and f.time < end_time;
end
$$;

CREATE FUNCTION loadahead_private.series_health(moment timestamp with time zone) RETURNS TABLE(series_id integer, check_name text, status text, latest_at timestamp with time zone, detail text)
    LANGUAGE sql STABLE SECURITY DEFINER
    SET search_path TO 'pg_catalog', 'pg_temp'
    SET jit TO 'off'
    AS $$
    select c.*
    from (select array_agg(id) from loadahead_private.series where active) as everyone (ids)
    cross join lateral (
        select series_id, check_name, status, latest_at, detail from loadahead_private.load_health(ids, moment)
        union all
        select series_id, check_name, status, latest_at, detail from loadahead_private.weather_health(ids, moment)
        union all
        select series_id, check_name, status, latest_at, detail from loadahead_private.forecast_health(ids, moment)
        union all
        select series_id, check_name, status, latest_at, detail from loadahead_private.limit_health(ids, moment)
        union all
        select series_id, 'delivery ' || delivery, status, since, detail from loadahead_private.delivery_health(moment)
    ) as c
    join loadahead_private.series s on s.id = c.series_id
    -- Nothing more is expected of a series after its last day.
    where c.status = 'ok' or ((s.config ->> 'ends')::date < (moment at time zone s.timezone)::date) is not true
$$;

CREATE FUNCTION loadahead_private.series_to_write(series_name text) RETURNS integer
    LANGUAGE plpgsql
    AS $$
declare
    found_id integer;
begin
    select id into found_id from loadahead_private.series where name = series_name;
    if found then
        perform loadahead_private.take_write_lock('load', found_id);
        -- It may have been renamed or deleted during the wait.
        perform from loadahead_private.series where id = found_id and name = series_name for key share;
    end if;
    if not found then
        raise invalid_parameter_value using
            message = format('There is no series %L. Add it to the configuration and run loadahead apply', series_name);
    end if;
    return found_id;
end
$$;

CREATE FUNCTION loadahead_private.service_of(of_series integer) RETURNS tstzmultirange
    LANGUAGE plpgsql STABLE
    AS $$
declare
    s loadahead_private.series := (select series from loadahead_private.series where id = of_series);
    service tstzmultirange := tstzmultirange(tstzrange(
        (s.config ->> 'starts')::timestamp at time zone s.timezone,
        ((s.config ->> 'ends')::date + 1)::timestamp at time zone s.timezone
    ));
begin
    if s.config -> 'sum_of' = '[]' or exists (select from loadahead_private.load where series_id = of_series) then
        return service;
    end if;
    return service * (
        select coalesce(range_agg(tstzrange(starts_at, ends_at)), '{}') from loadahead_private.part_span where total_id = of_series
    );
end
$$;

CREATE FUNCTION loadahead_private.settled_times(of_series integer, times timestamp with time zone[]) RETURNS SETOF timestamp with time zone
    LANGUAGE sql STABLE
    AS $$
    select e.time
    from loadahead_private.reading_spans(of_series, times) e
    where e.span && (
        select range_agg(f.span)
        from loadahead_private.reading_spans(of_series, loadahead_private.stored_near(of_series, times, false)) f
    )
$$;

CREATE FUNCTION loadahead_private.show_write_lock(lock_name text, subject_id integer) RETURNS void
    LANGUAGE plpgsql
    AS $$
declare
    shown text[] := coalesce(nullif(current_setting('loadahead.shown_locks', true), ''), '{}');
    label text := lock_name || ' ' || subject_id;
begin
    if cardinality(shown) = 0 then
        perform pg_try_advisory_xact_lock_shared(
            hashtext('loadahead writes since'), (floor(extract(epoch from clock_timestamp()))::bigint % 2147483648)::integer
        );
    end if;
    if cardinality(shown) < 8 and label <> all(shown) then
        perform pg_try_advisory_xact_lock_shared(hashtext('loadahead writes ' || lock_name), subject_id);
        perform set_config('loadahead.shown_locks', (shown || label)::text, true);
    end if;
end
$$;

CREATE FUNCTION loadahead_private.some_of(names text[], most integer DEFAULT 5) RETURNS text
    LANGUAGE sql STABLE
    RETURN (array_to_string((names)[:most], ', '::text) || CASE WHEN (cardinality(names) > most) THEN format(' and %s more'::text, (cardinality(names) - most)) ELSE ''::text END);

CREATE FUNCTION loadahead_private.source_errors(of_area integer, before_date date) RETURNS TABLE(source_id integer, lead_days integer, hours integer, raw_mae double precision, mae double precision, bias double precision)
    LANGUAGE plpgsql STABLE SECURITY DEFINER ROWS 15
    SET search_path TO 'pg_catalog', 'pg_temp'
    SET plan_cache_mode TO 'force_custom_plan'
    SET jit TO 'off'
    SET enable_nestloop TO 'off'
    AS $$
declare
    zone text;
    clock time;
    first_time timestamptz;
    end_time timestamptz;
begin
    select a.timezone, a.issue_time into zone, clock from loadahead_private.area a where a.id = of_area;
    first_time := (before_date - 28)::timestamp at time zone zone;
    end_time := before_date::timestamp at time zone zone;
    return query
    with expected as (
        select distinct on (f.time, f.source_id, 3)
            f.source_id, f.time, loadahead_private.first_issue_date(f.issued_at, zone, clock) as issue_date, f.temperature
        from loadahead_private.area_forecast f
        where f.area_id = of_area and f.time >= first_time and f.time < end_time and f.issued_at <= f.time
        order by f.time, f.source_id, 3, f.issued_at desc
    ),
    observed as materialized (
        select
            h.time, (h.time at time zone zone)::date as date, date_part('hour', h.time at time zone zone)::smallint as hour,
            h.temperature
        from loadahead_private.area_hour h
        where h.area_id = of_area and h.time >= first_time and h.time < end_time
    )
    select
        f.source_id, o.date - f.issue_date, count(*)::integer, avg(abs(o.temperature - f.temperature)),
        avg(abs(o.temperature - f.temperature - b.dry_bulb_bias)), avg(o.temperature - f.temperature)
    from expected f
    join observed o on o.time = f.time
    left join loadahead_private.area_bias b on
        b.area_id = of_area and b.date between before_date - 42 and before_date
        and (b.date, b.source_id, b.lead_days, b.hour) = (f.issue_date, f.source_id, o.date - f.issue_date, o.hour)
    where o.date - f.issue_date between 0 and 14
    group by 1, 2;
end
$$;

CREATE FUNCTION loadahead_private.source_is_overdue(of_station integer, of_source integer, newest timestamp with time zone, moment timestamp with time zone) RETURNS boolean
    LANGUAGE plpgsql STABLE
    SET plan_cache_mode TO 'force_custom_plan'
    AS $$
begin
    return moment - newest > interval '2 hours' + greatest(interval '24 hours', (
        select issued_at - lag(issued_at) over (order by issued_at)
        from (
            select issued_at from loadahead_private.weather_forecast
            where station_id = of_station and source_id = of_source and issued_at between newest - interval '28 days' and newest
            union
            select issued_at from loadahead_private.weather_forecast_daily
            where station_id = of_station and source_id = of_source and issued_at between newest - interval '28 days' and newest
        ) as issues
        order by 1 desc nulls last
        offset 2 limit 1
    ));
end
$$;

CREATE FUNCTION loadahead_private.source_to_overrule(of_station integer, source_name text, first_time timestamp with time zone, last_time timestamp with time zone) RETURNS integer
    LANGUAGE plpgsql STABLE
    AS $$
declare
    issued record;
begin
    select min(s.id) as id, count(*) as sources, string_agg(s.name, ', ' order by s.name) as names into issued
    from loadahead_private.weather_source s
    where s.name = coalesce(source_name, s.name) and exists (
        select from loadahead_private.weather_forecast
        where station_id = of_station and source_id = s.id and issued_at between first_time and last_time
        union all
        select from loadahead_private.weather_forecast_daily
        where station_id = of_station and source_id = s.id and issued_at between first_time and last_time
    );
    if issued.sources > 1 then
        raise invalid_parameter_value using message = format(
            'Several sources issued a forecast then: %s. Name one, as in source_name => %L', issued.names,
            (select name from loadahead_private.weather_source where id = issued.id)
        );
    end if;
    return issued.id;
end
$$;

CREATE FUNCTION loadahead_private.start_adjusting(of_series integer) RETURNS integer[]
    LANGUAGE plpgsql
    AS $$
begin
    if current_setting('transaction_isolation') not in ('read committed', 'read uncommitted') then
        raise invalid_transaction_state using
            message = 'This transaction cannot see a forecast that is published while it runs. Use isolation level read committed';
    end if;
    return loadahead_private.lock_hierarchy('adjustments', of_series);
end
$$;

CREATE FUNCTION loadahead_private.station_feeds(series_ids integer[], moment timestamp with time zone) RETURNS TABLE(series_id integer, timezone text, station_id integer, station text, check_name text, noun text, latest_at timestamp with time zone, late boolean, stuck_since timestamp with time zone, set_aside text, set_aside_at timestamp with time zone, late_sources text[], late_sources_since timestamp with time zone, none_usable boolean)
    LANGUAGE sql STABLE
    SET search_path TO 'pg_catalog', 'pg_temp'
    SET jit TO 'off'
    AS $$
    with uses as materialized (
        select distinct s.id as series_id, s.timezone, a.station_id
        from loadahead_private.series s
        join loadahead_private.area_station a on a.area_id = s.area_id
        where s.id = any(series_ids)
    ),
    stations as materialized (
        select id, name from loadahead_private.station where id = any(array(select distinct station_id from uses))
    ),
    issues as (
        select st.id as station_id, st.name as station, p.id as source_id, p.name as source, newest.latest_at
        from stations st
        cross join loadahead_private.weather_source p
        cross join lateral (
            select greatest(
                (
                    select max(issued_at) from loadahead_private.weather_forecast
                    where station_id = st.id and source_id = p.id and issued_at <= moment
                ),
                (
                    select max(issued_at) from loadahead_private.weather_forecast_daily
                    where station_id = st.id and source_id = p.id and issued_at <= moment
                )
            )
            offset 0
        ) as newest (latest_at)
        -- A source without temperatures cannot replace one that has them.
        where newest.latest_at is not null and coalesce(
            (
                select true from loadahead_private.weather_forecast
                where station_id = st.id and source_id = p.id and temperature is not null
                    and issued_at between newest.latest_at - interval '7 days' and newest.latest_at
                limit 1
            ),
            (select true from loadahead_private.weather_forecast_daily where station_id = st.id and source_id = p.id limit 1)
        )
    ),
    vintages as (
        select
            i.station_id, i.source, i.latest_at, i.latest_at < moment - interval '26 hours' as late,
            -- A source that has been silent for a week has ended.
            case
                when i.latest_at between moment - interval '7 days' and moment - interval '26 hours'
                then loadahead_private.source_is_overdue(i.station_id, i.source_id, i.latest_at, moment)
            end as overdue,
            doubt.*
        from issues i
        left join lateral (
            select
                format(
                    'The newest weather forecast %sfor %s %s',
                    case when (select count(distinct source_id) from issues) > 1 then format('of %s ', i.source) end,
                    i.station, min(reason)
                ) as set_aside,
                min(issued_at) as set_aside_at
            from loadahead_private.vintage_finding f
            where f.station_id = i.station_id and f.source_id = i.source_id
                and issued_at between moment - interval '36 hours' and moment and newest_until > moment
                and (blanks is null or exists (
                    select from unnest(blanks) as blank where blank between moment and moment + interval '36 hours'
                ))
            having count(*) > 0
        ) as doubt on true
    ),
    feeds as materialized (
        select
            st.id, st.name, 'weather' as check_name, 'observation' as noun, o.latest_at, o.late, stuck.since as stuck_since,
            null as set_aside, null::timestamptz as set_aside_at, null::text[] as late_sources,
            null::timestamptz as late_sources_since, o.late or stuck.since is not null as unusable
        from stations st
        cross join lateral (
            select max(time) as latest_at, coalesce(max(time) < moment - interval '50 hours', true) as late
            from loadahead_private.weather
            where station_id = st.id and time <= moment and temperature is not null
        ) as o
        left join lateral (
            -- The first of the stuck readings that follow one another without a day's break.
            select (
                select max(time) from loadahead_private.weather_flag f
                where station_id = st.id and stuck and time <= o.latest_at and not exists (
                    select from loadahead_private.weather_flag
                    where station_id = st.id and stuck and time < f.time and time >= f.time - interval '24 hours'
                )
            )
            from loadahead_private.weather_flag
            where station_id = st.id and time = o.latest_at and stuck and 'temperature' = any(variables)
            limit 1
        ) as stuck (since) on true
        union all
        select
            st.id, st.name, 'weather_forecast', 'weather forecast', max(v.latest_at), coalesce(bool_and(v.late), true), null,
            min(v.set_aside), min(v.set_aside_at), array_agg(v.source order by v.source) filter (where v.overdue),
            min(v.latest_at) filter (where v.overdue), bool_and(v.late is not false or v.set_aside is not null)
        from stations st
        left join vintages v on v.station_id = st.id
        group by st.id, st.name
    )
    select
        u.series_id, u.timezone, f.id, f.name, f.check_name, f.noun, f.latest_at, f.late, f.stuck_since, f.set_aside,
        f.set_aside_at, f.late_sources, f.late_sources_since, bool_and(f.unusable) over (partition by u.series_id, f.check_name)
    from uses u
    join feeds f on f.id = u.station_id
$$;

CREATE FUNCTION loadahead_private.station_to_write(station_name text) RETURNS integer
    LANGUAGE plpgsql
    AS $$
declare
    found_id integer;
begin
    select id into found_id from loadahead_private.station where name = station_name;
    if not found then
        raise invalid_parameter_value using
            message = format('There is no station %L. Add it to the configuration and run loadahead apply', station_name);
    end if;
    perform loadahead_private.take_write_lock('weather', found_id);
    return found_id;
end
$$;

CREATE FUNCTION loadahead_private.store_limit_risks(series_ids integer[]) RETURNS void
    LANGUAGE sql
    SET search_path TO 'pg_catalog', 'pg_temp'
    SET jit TO 'off'
    AS $$
    with outdated as materialized (
        select b.series_id, b.issued_at, b.basis, loadahead_private.limit_days(b.run_id) as days
        from loadahead_private.limit_risk_bases(series_ids) b
        left join loadahead_private.limit_risk kept using (series_id)
        where kept.basis is distinct from b.basis
    )
    insert into loadahead_private.limit_risk as kept (series_id, basis, days, likely_since)
    select
        o.series_id, o.basis, o.days,
        case when exists (
            select from jsonb_to_recordset(o.days) as d (limit_chance float8, low_limit_chance float8)
            where greatest(limit_chance, low_limit_chance) >= (s.config ->> 'alert_chance')::float8
        ) then o.issued_at end
    from outdated o
    join loadahead_private.series s on s.id = o.series_id
    order by o.series_id
    on conflict (series_id) do update set
        basis = excluded.basis, days = excluded.days,
        likely_since = case when excluded.likely_since is not null then least(kept.likely_since, excluded.likely_since) end
$$;

CREATE FUNCTION loadahead_private.stored_near(of_series integer, times timestamp with time zone[], estimates boolean) RETURNS timestamp with time zone[]
    LANGUAGE plpgsql STABLE
    SET plan_cache_mode TO 'force_custom_plan'
    AS $$
declare
    near tstzrange;
    stored timestamptz[] := '{}';
begin
    for near in
        select unnest(range_agg(tstzrange(day - interval '3 hours', day + interval '27 hours')))
        from (select distinct date_bin('1 day', unnest(times), timestamptz 'epoch')) as days (day)
    loop
        stored := stored || array(
            select time from loadahead_private.load
            where series_id = of_series and time >= lower(near) and time < upper(near)
                and case when estimates then provisional else provisional is null end
        );
    end loop;
    return stored;
end
$$;

CREATE FUNCTION loadahead_private.symptoms(moment timestamp with time zone) RETURNS TABLE(series_id integer, topic text, checks text[], cause text, severity text, detail text, since timestamp with time zone, degree double precision, kin text, fewest integer, by_onset boolean, subject text, share double precision, struck text[], spared text[], follows integer)
    LANGUAGE sql
    SET search_path TO 'pg_catalog', 'pg_temp'
    SET jit TO 'off'
    SET enable_nestloop TO 'on'
    AS $$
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

CREATE FUNCTION loadahead_private.system_health(moment timestamp with time zone) RETURNS TABLE(check_name text, status text, latest_at timestamp with time zone, detail text, since timestamp with time zone)
    LANGUAGE sql SECURITY DEFINER ROWS 10
    SET search_path TO 'pg_catalog', 'pg_temp'
    SET jit TO 'off'
    AS $$
    select * from loadahead_private.job_health(moment)
    union all
    select *, latest_at from loadahead_private.writer_health(moment)
    union all
    select *, null from loadahead_private.time_zone_health(moment)
    union all
    select *, null from loadahead_private.compression_health(moment)
$$;

CREATE FUNCTION loadahead_private.tails(facts jsonb) RETURNS double precision[]
    LANGUAGE sql IMMUTABLE PARALLEL SAFE
    RETURN ARRAY[COALESCE(((((facts -> 'errors'::text) -> 'tails'::text) ->> 0))::double precision, (0.78)::double precision), COALESCE(((((facts -> 'errors'::text) -> 'tails'::text) ->> 1))::double precision, (0.78)::double precision)];

CREATE FUNCTION loadahead_private.take_lock(lock_name text, subject_id integer DEFAULT 0) RETURNS void
    LANGUAGE sql
    AS $$
    -- `where false` locks the row without writing it.
    insert into loadahead_private.job_lock (name, subject) values (lock_name, subject_id)
    on conflict (name, subject) do update set subject = excluded.subject where false
$$;

CREATE FUNCTION loadahead_private.take_write_lock(lock_name text, subject_id integer DEFAULT 0) RETURNS void
    LANGUAGE plpgsql
    AS $$
declare
    own_timeout text := current_setting('lock_timeout');
    rounds integer := case when own_timeout in ('0', '1min') then 10 else 1 end;
    holders record;
    is_held boolean;
begin
    perform from loadahead_private.job_lock where name = lock_name and subject = subject_id for update skip locked;
    is_held := found;
    while not is_held loop
        begin
            perform set_config('lock_timeout', case own_timeout when '0' then '1min' else own_timeout end, true);
            perform loadahead_private.take_lock(lock_name, subject_id);
            perform set_config('lock_timeout', own_timeout, true);
            is_held := true;
        exception when lock_not_available then
            perform pg_stat_clear_snapshot();
            -- If no session shows this lock, the holder is one of those that already show eight locks.
            select string_agg(w.who, ' or ' order by w.since) as who, bool_or(w.is_working) as are_working,
                loadahead_private.way_to_end(array_agg(w.pid order by w.since)) as way_out
            into holders
            from (
                select *, rank() over (
                    order by loadahead_private.lock_subject(lock_name, subject_id) = any(holds) desc, cardinality(holds) = 8 desc
                )
                from loadahead_private.open_writers()
                where pid is distinct from pg_backend_pid()
            ) w
            where w.rank = 1;
            rounds := rounds - 1;
            if rounds = 0 or not holders.are_working then
                raise lock_not_available using message = format(
                    'The open transaction of %s holds %s. %s', coalesce(holders.who, 'another session'),
                    loadahead_private.lock_subject(lock_name, subject_id), coalesce(holders.way_out, 'Try again')
                );
            end if;
        end;
    end loop;
    perform loadahead_private.show_write_lock(lock_name, subject_id);
end
$$;

CREATE FUNCTION loadahead_private.time_zone_health(moment timestamp with time zone) RETURNS TABLE(check_name text, status text, latest_at timestamp with time zone, detail text)
    LANGUAGE sql STABLE SECURITY DEFINER ROWS 1
    SET search_path TO 'pg_catalog', 'pg_temp'
    SET jit TO 'off'
    AS $$
    with spans as (
        select
            z.timezone, z.release, make_interval(secs => o.seconds) as jobs_offset,
            greatest(z.bounds[o.position], moment) as first_time,
            least(z.bounds[o.position + 1] - interval '1 second', moment + interval '366 days') as last_time
        from loadahead_private.zone_offsets z
        cross join unnest(z.offsets) with ordinality as o (seconds, position)
        where z.timezone in (
            select s.timezone from loadahead_private.series s
            where s.active and ((s.config ->> 'ends')::date < (moment at time zone s.timezone)::date) is not true
        )
    ),
    -- Each day, and both sides of each of the jobs' clock changes.
    compared as (
        select timezone, release, time, jobs_offset, (time at time zone timezone) - (time at time zone 'UTC') as server_offset
        from spans
        cross join lateral (
            select generate_series(first_time, last_time, interval '24 hours') union all select last_time
        ) as samples (time)
        where first_time <= last_time
    )
    select distinct on (timezone)
        'time_zone',
        -- Within two weeks, the difference is about to affect the forecasts.
        case when time < moment + interval '14 days' then 'failing' else 'warning' end,
        null::timestamptz,
        format(
            'The database server and the jobs have different rules for %s. At %s UTC, the local time is %s for the server '
            'and %s for the jobs%s. This shifts local days and hours. Update the older rules. For the server, '
            'update its machine''s tzdata package or PostgreSQL''s minor release, or pull a new image. For the '
            'embedded server, also run `loadahead db stop`. For the jobs, run `pip install --upgrade tzdata`.',
            timezone, to_char(utc_time, 'YYYY-MM-DD HH24:MI'), to_char(utc_time + server_offset, 'HH24:MI'),
            to_char(utc_time + jobs_offset, 'HH24:MI'), ' (tzdata ' || nullif(release, '') || ')'
        )
    from compared
    cross join lateral (select time at time zone 'UTC') as u (utc_time)
    where server_offset <> jobs_offset
    order by timezone, time
$$;

CREATE FUNCTION loadahead_private.usual_offset(station integer, other integer, hour timestamp with time zone, known_by timestamp with time zone) RETURNS TABLE(degrees double precision)
    LANGUAGE sql STABLE
    AS $$
    select own.usual_temperature - theirs.usual_temperature
    from (select max(time) from loadahead_private.station_hour where station_id = station and time <= known_by) as latest (time)
    cross join lateral (values (1, date_bin('24 hours', latest.time, hour)), (2, latest.time)) as shared (rank, time)
    cross join lateral (
        select usual_temperature from loadahead_private.station_hour where station_id = station and time = shared.time limit 1
    ) as own
    cross join lateral (
        select usual_temperature from loadahead_private.station_hour where station_id = other and time = shared.time limit 1
    ) as theirs
    order by shared.rank
    limit 1
$$;

CREATE FUNCTION loadahead_private.usual_peak(of_series integer, since timestamp with time zone, moment timestamp with time zone) RETURNS double precision
    LANGUAGE sql STABLE
    RETURN COALESCE((SELECT percentile_disc((0.75)::double precision) WITHIN GROUP (ORDER BY days.peak) AS percentile_disc FROM (SELECT GREATEST(load_day.high, (- load_day.low)) AS "greatest" FROM loadahead_private.load_day WHERE ((load_day.series_id = usual_peak.of_series) AND (load_day.day <= LEAST((usual_peak.since - '1 day'::interval), usual_peak.moment))) ORDER BY load_day.day DESC LIMIT 28) days(peak)), (SELECT abs(((series.config ->> 'size'::text))::double precision) AS abs FROM loadahead_private.series WHERE (series.id = usual_peak.of_series)), (SELECT max(GREATEST(load_day.high, (- load_day.low))) AS max FROM loadahead_private.load_day WHERE ((load_day.series_id = usual_peak.of_series) AND (load_day.day < usual_peak.moment))));

CREATE TABLE loadahead_private.weather_forecast (
    station_id integer CONSTRAINT weather_station_id_not_null NOT NULL,
    "time" timestamp with time zone CONSTRAINT weather_time_not_null NOT NULL,
    temperature double precision,
    humidity double precision,
    wind_speed double precision,
    cloud_cover double precision,
    radiation double precision,
    issued_at timestamp with time zone NOT NULL,
    import_id integer,
    source_id integer DEFAULT 1 NOT NULL,
    temperature_spread real
);

COMMENT ON COLUMN loadahead_private.weather_forecast.temperature_spread IS 'The standard deviation of an ensemble''s members.';

CREATE TABLE loadahead_private.weather_forecast_daily (
    station_id integer NOT NULL,
    issued_at timestamp with time zone NOT NULL,
    date date NOT NULL,
    temperature_min double precision NOT NULL,
    temperature_max double precision NOT NULL,
    import_id integer,
    source_id integer DEFAULT 1 NOT NULL,
    temperature_spread real
);

COMMENT ON COLUMN loadahead_private.weather_forecast_daily.temperature_spread IS 'Root mean square of the low''s and high''s.';

CREATE FUNCTION loadahead_private.vintage_opening(of_station integer, of_source integer, issue timestamp with time zone) RETURNS double precision
    LANGUAGE sql STABLE
    RETURN COALESCE((SELECT weather_forecast.temperature FROM loadahead_private.weather_forecast WHERE ((weather_forecast.station_id = vintage_opening.of_station) AND (weather_forecast.source_id = vintage_opening.of_source) AND (weather_forecast.issued_at = vintage_opening.issue) AND (weather_forecast.temperature IS NOT NULL)) ORDER BY weather_forecast."time" LIMIT 1), (SELECT weather_forecast_daily.temperature_min FROM loadahead_private.weather_forecast_daily WHERE ((weather_forecast_daily.station_id = vintage_opening.of_station) AND (weather_forecast_daily.source_id = vintage_opening.of_source) AND (weather_forecast_daily.issued_at = vintage_opening.issue)) ORDER BY weather_forecast_daily.date LIMIT 1));

CREATE FUNCTION loadahead_private.way_to_end(pids integer[]) RETURNS text
    LANGUAGE sql IMMUTABLE STRICT
    RETURN CASE WHEN ((pids)[1] IS NULL) THEN 'Commit it or roll it back: the view pg_prepared_xacts has its name'::text ELSE format('Have it commit. Or end it, which discards what it wrote, with `select pg_terminate_backend(%s)` as its own role or an administrator'::text, CASE WHEN (cardinality(pids) = 1) THEN ((pids)[1])::text ELSE 'PID'::text END) END;

CREATE FUNCTION loadahead_private.weather_health(series_ids integer[], moment timestamp with time zone) RETURNS TABLE(series_id integer, check_name text, status text, latest_at timestamp with time zone, detail text)
    LANGUAGE sql STABLE
    SET search_path TO 'pg_catalog', 'pg_temp'
    SET jit TO 'off'
    AS $$
    with weather as (
        select
            series_id, check_name, noun, timezone, none_usable, max(latest_at) as latest_at,
            loadahead_private.weather_trouble_text(
                noun, max(latest_at), timezone, bool_and(late), loadahead_private.some_of(array_agg(distinct station)),
                string_agg(distinct station, ', ') filter (where late),
                string_agg(distinct station, ', ') filter (where stuck_since is not null),
                min(set_aside), string_agg(distinct source, ', ')
            ) as trouble
        from loadahead_private.station_feeds(series_ids, moment)
        left join unnest(late_sources) as source on true
        group by series_id, check_name, noun, timezone, none_usable
    )
    select
        series_id, check_name, case when none_usable then 'failing' when trouble is not null then 'warning' else 'ok' end, latest_at,
        coalesce(trouble, format('The newest %s is from %s.', noun, loadahead_private.clock_text(latest_at, timezone)))
    from weather
$$;

CREATE FUNCTION loadahead_private.weather_trouble_text(noun text, latest_at timestamp with time zone, timezone text, all_late boolean, stations text, late_stations text, stuck_stations text, set_aside text, late_sources text) RETURNS text
    LANGUAGE sql STABLE
    RETURN CASE WHEN (latest_at IS NULL) THEN format('No %s is stored for %s. Import one, or run `loadahead fetch-weather`.'::text, noun, stations) WHEN all_late THEN format('No %s has arrived for %s since %s. Check the weather feed.'::text, noun, stations, loadahead_private.clock_text(latest_at, timezone)) WHEN (stuck_stations IS NOT NULL) THEN format('The thermometer of %s is stuck. The forecast leaves its readings out. If they are real, accept them (SQL: `overrule_weather`).'::text, stuck_stations) WHEN (set_aside IS NOT NULL) THEN (set_aside || '. The load forecast leaves these values out. Check the weather feed. If the values are right, accept them (SQL: `overrule_weather`).'::text) WHEN (late_stations IS NOT NULL) THEN format('There is no recent %s for %s.'::text, noun, late_stations) WHEN (late_sources IS NOT NULL) THEN format('There is no recent %s from %s. The other sources are used instead. Check the weather feed. After a week without data, a source counts as ended.'::text, noun, late_sources) ELSE NULL::text END;

CREATE FUNCTION loadahead_private.weekly_deviation(of_series integer, zone text, step interval, today date, known_by timestamp with time zone) RETURNS double precision
    LANGUAGE sql STABLE PARALLEL SAFE
    BEGIN ATOMIC
 WITH past AS MATERIALIZED (
          SELECT daily_peaks.date,
             daily_peaks.peak,
             daily_peaks.nadir
            FROM loadahead_private.daily_peaks(weekly_deviation.of_series, weekly_deviation.zone, weekly_deviation.step, (weekly_deviation.today - 28), weekly_deviation.today, weekly_deviation.known_by) daily_peaks(date, peak, nadir)
         )
  SELECT COALESCE(( SELECT sqrt(avg(((a.peak - b.peak) ^ (2)::double precision))) AS sqrt
            FROM (past a
              JOIN past b ON ((b.date = (a.date - 7))))
           WHERE (a.date < weekly_deviation.today)), ( SELECT ((0.1)::double precision * max(abs(past.peak)))
            FROM past)) AS "coalesce";
END;

CREATE FUNCTION loadahead_private.writer_health(moment timestamp with time zone) RETURNS TABLE(check_name text, status text, latest_at timestamp with time zone, detail text)
    LANGUAGE sql SECURITY DEFINER ROWS 1
    SET search_path TO 'pg_catalog', 'pg_temp'
    SET jit TO 'off'
    AS $$
    with slow as (
        select
            *, since < moment - case when is_working then interval '1 hour' else interval '15 minutes' end as is_stuck,
            row_number() over (order by since, pid) as position
        from loadahead_private.open_writers()
        where since < moment - case when is_working then interval '5 minutes' else interval '10 seconds' end
    )
    select
        'open_transaction', case when bool_or(is_stuck) then 'failing' else 'warning' end, min(since),
        string_agg(
            format(
                'The open transaction of %s holds %s%s.', who, array_to_string(holds, ', '),
                case when cardinality(holds) = 8 then ' and perhaps more' end
            ),
            ' ' order by position
        ) filter (where position <= 5)
            || case when count(*) > 5 then format(' %s more are open.', count(*) - 5) else '' end
            || ' No job sees what it wrote. ' || loadahead_private.way_to_end(array_agg(pid order by position)) || '.'
    from slow
    having count(*) > 0
$$;

CREATE VIEW loadahead_private.score_point AS
 SELECT d.series_id,
    d.date,
    d.model,
    d.kind,
    d.backtest_id,
    b.name AS backtest,
    d.imported,
    d.weather,
    d.interval_minutes,
    d.lead_days,
    d.lead_minutes,
    d.issued_at,
    p.minute,
    ROW((p.error)::double precision, (p.actual)::double precision, (p.naive_error)::double precision, (p.pinball)::double precision, ((p.inside_80)::integer)::double precision,
        CASE
            WHEN (p.minute = d.peak_minute) THEN d.peak_ape
            ELSE NULL::double precision
        END,
        CASE
            WHEN (p.minute = d.nadir_minute) THEN d.nadir_ape
            ELSE NULL::double precision
        END)::loadahead_private.scored_point AS point,
    d.counted,
    COALESCE((p.minute = ANY (d.fallback_minutes)), false) AS by_fallback
   FROM ((loadahead_private.score_day d
     LEFT JOIN loadahead_private.backtest b ON ((b.id = d.backtest_id)))
     CROSS JOIN LATERAL ( SELECT unnest(d.minutes) AS unnest,
            unnest(d.errors) AS unnest,
            unnest(d.actuals) AS unnest,
            unnest(d.naive_errors) AS unnest,
            unnest(d.pinballs) AS unnest,
            unnest(d.inside_80) AS unnest) p(minute, error, actual, naive_error, pinball, inside_80));

CREATE VIEW loadahead.accuracy_by_hour AS
 WITH hours AS (
         SELECT s.name AS series,
            p.model,
            p.kind,
            p.backtest,
            p.weather,
            p.lead_days,
            p.lead_minutes,
            (date_part('hour'::text, ((((p.date)::timestamp without time zone AT TIME ZONE s.timezone) + make_interval(mins => (p.minute)::integer)) AT TIME ZONE s.timezone)))::integer AS hour,
            array_agg(p.point) AS points
           FROM (loadahead_private.score_point p
             JOIN loadahead_private.series s ON ((s.id = p.series_id)))
          WHERE (p.counted AND ((p.backtest_id IS NULL) OR (p.backtest IS NOT NULL)))
          GROUP BY s.name, p.model, p.kind, p.backtest, p.weather, p.lead_days, p.lead_minutes, ((date_part('hour'::text, ((((p.date)::timestamp without time zone AT TIME ZONE s.timezone) + make_interval(mins => (p.minute)::integer)) AT TIME ZONE s.timezone)))::integer)
        )
 SELECT hours.series,
    hours.model,
    hours.kind,
    hours.backtest,
    hours.weather,
    hours.lead_days,
    hours.lead_minutes,
    hours.hour,
    m.samples,
    m.mae,
    m.rmse,
    m.mape,
    m.wape,
    m.bias,
    m.max_ape,
    m.peak_ape,
    m.nadir_ape,
    m.coverage_80,
    m.pinball,
    m.p95_ape,
    m.skill
   FROM (hours
     CROSS JOIN LATERAL loadahead_private.measures_of(hours.points) m(samples, mae, rmse, mape, wape, bias, max_ape, peak_ape, nadir_ape, coverage_80, pinball, p95_ape, skill));

COMMENT ON VIEW loadahead.accuracy_by_hour IS 'Errors by local hour and lead, for one issue a day. Peak and nadir errors count in the hour of the actual peak or nadir. `prune` keeps the errors of live nowcasts for three to four months.';

COMMENT ON COLUMN loadahead.accuracy_by_hour.series IS 'The name of the series.';

COMMENT ON COLUMN loadahead.accuracy_by_hour.model IS 'The name of the model, or of the imported forecast.';

COMMENT ON COLUMN loadahead.accuracy_by_hour.kind IS 'day-ahead or nowcast.';

COMMENT ON COLUMN loadahead.accuracy_by_hour.backtest IS 'The name of the backtest. Null for live and imported forecasts.';

COMMENT ON COLUMN loadahead.accuracy_by_hour.weather IS 'The weather that the model was given: calibrated, forecast (raw), observed, normal (seasonal) or none.';

COMMENT ON COLUMN loadahead.accuracy_by_hour.lead_days IS 'Local days from the issue to the forecast date: 1 is day-ahead. Null for nowcasts in the accuracy views.';

COMMENT ON COLUMN loadahead.accuracy_by_hour.lead_minutes IS 'Minutes from the start of a nowcast''s first interval to the end of this interval. Null for day-ahead models.';

COMMENT ON COLUMN loadahead.accuracy_by_hour.hour IS 'The local hour, 0 to 23.';

COMMENT ON COLUMN loadahead.accuracy_by_hour.samples IS 'The number of intervals scored.';

COMMENT ON COLUMN loadahead.accuracy_by_hour.mae IS 'Mean absolute error, in MW.';

COMMENT ON COLUMN loadahead.accuracy_by_hour.rmse IS 'Root mean squared error, in MW.';

COMMENT ON COLUMN loadahead.accuracy_by_hour.mape IS 'Mean absolute percentage error. Intervals with zero load are left out.';

COMMENT ON COLUMN loadahead.accuracy_by_hour.wape IS 'The sum of absolute errors as a percentage of the sum of absolute load. Use it for load near zero.';

COMMENT ON COLUMN loadahead.accuracy_by_hour.bias IS 'Mean of forecast minus actual, in MW.';

COMMENT ON COLUMN loadahead.accuracy_by_hour.max_ape IS 'The largest absolute percentage error.';

COMMENT ON COLUMN loadahead.accuracy_by_hour.peak_ape IS 'Mean absolute percentage error of the day''s highest value, over fully forecast days.';

COMMENT ON COLUMN loadahead.accuracy_by_hour.nadir_ape IS 'Mean absolute percentage error of the day''s lowest value, over fully forecast days.';

COMMENT ON COLUMN loadahead.accuracy_by_hour.coverage_80 IS 'The percentage of actuals between p10 and p90. It should be near 80.';

COMMENT ON COLUMN loadahead.accuracy_by_hour.pinball IS 'Mean pinball loss over the six quantiles, in MW.';

COMMENT ON COLUMN loadahead.accuracy_by_hour.p95_ape IS 'The 95th percentile of the absolute percentage error.';

COMMENT ON COLUMN loadahead.accuracy_by_hour.skill IS 'How much lower the absolute error is than that of repeating last week''s load, in %: 0 is no better, 100 is perfect.';

CREATE VIEW loadahead.accuracy_by_issue_time AS
 WITH issues AS (
         SELECT s.name AS series,
            p.model,
            p.kind,
            p.backtest,
            p.weather,
            to_char((p.issued_at AT TIME ZONE s.timezone), 'HH24:MI'::text) AS issue_time,
            p.lead_days,
            min(p.date) AS first_date,
            max(p.date) AS last_date,
            array_agg(p.point) AS points
           FROM (loadahead_private.score_point p
             JOIN loadahead_private.series s ON ((s.id = p.series_id)))
          WHERE ((p.kind = 'day-ahead'::text) AND ((p.backtest_id IS NULL) OR (p.backtest IS NOT NULL)))
          GROUP BY s.name, p.model, p.kind, p.backtest, p.weather, (to_char((p.issued_at AT TIME ZONE s.timezone), 'HH24:MI'::text)), p.lead_days
        )
 SELECT issues.series,
    issues.model,
    issues.kind,
    issues.backtest,
    issues.weather,
    issues.issue_time,
    issues.lead_days,
    issues.first_date,
    issues.last_date,
    m.samples,
    m.mae,
    m.rmse,
    m.mape,
    m.wape,
    m.bias,
    m.max_ape,
    m.peak_ape,
    m.nadir_ape,
    m.coverage_80,
    m.pinball,
    m.p95_ape,
    m.skill
   FROM (issues
     CROSS JOIN LATERAL loadahead_private.measures_of(issues.points) m(samples, mae, rmse, mape, wape, bias, max_ape, peak_ape, nadir_ape, coverage_80, pinball, p95_ape, skill));

COMMENT ON VIEW loadahead.accuracy_by_issue_time IS 'Errors of every day-ahead issue, by its time of day and lead. The other accuracy views count only the issue at the series'' `issue_time`, or else the day''s first.';

COMMENT ON COLUMN loadahead.accuracy_by_issue_time.series IS 'The name of the series.';

COMMENT ON COLUMN loadahead.accuracy_by_issue_time.model IS 'The name of the model, or of the imported forecast.';

COMMENT ON COLUMN loadahead.accuracy_by_issue_time.kind IS 'day-ahead or nowcast.';

COMMENT ON COLUMN loadahead.accuracy_by_issue_time.backtest IS 'The name of the backtest. Null for live and imported forecasts.';

COMMENT ON COLUMN loadahead.accuracy_by_issue_time.weather IS 'The weather that the model was given: calibrated, forecast (raw), observed, normal (seasonal) or none.';

COMMENT ON COLUMN loadahead.accuracy_by_issue_time.issue_time IS 'The local time of the issue, as HH:MM.';

COMMENT ON COLUMN loadahead.accuracy_by_issue_time.lead_days IS 'Local days from the issue to the forecast date: 1 is day-ahead. Null for nowcasts in the accuracy views.';

COMMENT ON COLUMN loadahead.accuracy_by_issue_time.first_date IS 'The first local date that was scored.';

COMMENT ON COLUMN loadahead.accuracy_by_issue_time.last_date IS 'The last local date that was scored.';

COMMENT ON COLUMN loadahead.accuracy_by_issue_time.samples IS 'The number of intervals scored.';

COMMENT ON COLUMN loadahead.accuracy_by_issue_time.mae IS 'Mean absolute error, in MW.';

COMMENT ON COLUMN loadahead.accuracy_by_issue_time.rmse IS 'Root mean squared error, in MW.';

COMMENT ON COLUMN loadahead.accuracy_by_issue_time.mape IS 'Mean absolute percentage error. Intervals with zero load are left out.';

COMMENT ON COLUMN loadahead.accuracy_by_issue_time.wape IS 'The sum of absolute errors as a percentage of the sum of absolute load. Use it for load near zero.';

COMMENT ON COLUMN loadahead.accuracy_by_issue_time.bias IS 'Mean of forecast minus actual, in MW.';

COMMENT ON COLUMN loadahead.accuracy_by_issue_time.max_ape IS 'The largest absolute percentage error.';

COMMENT ON COLUMN loadahead.accuracy_by_issue_time.peak_ape IS 'Mean absolute percentage error of the day''s highest value, over fully forecast days.';

COMMENT ON COLUMN loadahead.accuracy_by_issue_time.nadir_ape IS 'Mean absolute percentage error of the day''s lowest value, over fully forecast days.';

COMMENT ON COLUMN loadahead.accuracy_by_issue_time.coverage_80 IS 'The percentage of actuals between p10 and p90. It should be near 80.';

COMMENT ON COLUMN loadahead.accuracy_by_issue_time.pinball IS 'Mean pinball loss over the six quantiles, in MW.';

COMMENT ON COLUMN loadahead.accuracy_by_issue_time.p95_ape IS 'The 95th percentile of the absolute percentage error.';

COMMENT ON COLUMN loadahead.accuracy_by_issue_time.skill IS 'How much lower the absolute error is than that of repeating last week''s load, in %: 0 is no better, 100 is perfect.';

CREATE VIEW loadahead.accuracy_by_lead AS
 WITH leads AS (
         SELECT s.name AS series,
            p.model,
            p.kind,
            p.backtest,
            p.weather,
            p.lead_days,
            p.lead_minutes,
            min(p.date) AS first_date,
            max(p.date) AS last_date,
            array_agg(p.point) AS points
           FROM (loadahead_private.score_point p
             JOIN loadahead_private.series s ON ((s.id = p.series_id)))
          WHERE (p.counted AND ((p.backtest_id IS NULL) OR (p.backtest IS NOT NULL)))
          GROUP BY s.name, p.model, p.kind, p.backtest, p.weather, p.lead_days, p.lead_minutes
        )
 SELECT leads.series,
    leads.model,
    leads.kind,
    leads.backtest,
    leads.weather,
    leads.lead_days,
    leads.lead_minutes,
    leads.first_date,
    leads.last_date,
    m.samples,
    m.mae,
    m.rmse,
    m.mape,
    m.wape,
    m.bias,
    m.max_ape,
    m.peak_ape,
    m.nadir_ape,
    m.coverage_80,
    m.pinball,
    m.p95_ape,
    m.skill
   FROM (leads
     CROSS JOIN LATERAL loadahead_private.measures_of(leads.points) m(samples, mae, rmse, mape, wape, bias, max_ape, peak_ape, nadir_ape, coverage_80, pinball, p95_ape, skill));

COMMENT ON VIEW loadahead.accuracy_by_lead IS 'Errors over all scored days, by lead, for one issue a day. `prune` keeps the errors of live nowcasts for three to four months.';

COMMENT ON COLUMN loadahead.accuracy_by_lead.series IS 'The name of the series.';

COMMENT ON COLUMN loadahead.accuracy_by_lead.model IS 'The name of the model, or of the imported forecast.';

COMMENT ON COLUMN loadahead.accuracy_by_lead.kind IS 'day-ahead or nowcast.';

COMMENT ON COLUMN loadahead.accuracy_by_lead.backtest IS 'The name of the backtest. Null for live and imported forecasts.';

COMMENT ON COLUMN loadahead.accuracy_by_lead.weather IS 'The weather that the model was given: calibrated, forecast (raw), observed, normal (seasonal) or none.';

COMMENT ON COLUMN loadahead.accuracy_by_lead.lead_days IS 'Local days from the issue to the forecast date: 1 is day-ahead. Null for nowcasts in the accuracy views.';

COMMENT ON COLUMN loadahead.accuracy_by_lead.lead_minutes IS 'Minutes from the start of a nowcast''s first interval to the end of this interval. Null for day-ahead models.';

COMMENT ON COLUMN loadahead.accuracy_by_lead.first_date IS 'The first local date that was scored.';

COMMENT ON COLUMN loadahead.accuracy_by_lead.last_date IS 'The last local date that was scored.';

COMMENT ON COLUMN loadahead.accuracy_by_lead.samples IS 'The number of intervals scored.';

COMMENT ON COLUMN loadahead.accuracy_by_lead.mae IS 'Mean absolute error, in MW.';

COMMENT ON COLUMN loadahead.accuracy_by_lead.rmse IS 'Root mean squared error, in MW.';

COMMENT ON COLUMN loadahead.accuracy_by_lead.mape IS 'Mean absolute percentage error. Intervals with zero load are left out.';

COMMENT ON COLUMN loadahead.accuracy_by_lead.wape IS 'The sum of absolute errors as a percentage of the sum of absolute load. Use it for load near zero.';

COMMENT ON COLUMN loadahead.accuracy_by_lead.bias IS 'Mean of forecast minus actual, in MW.';

COMMENT ON COLUMN loadahead.accuracy_by_lead.max_ape IS 'The largest absolute percentage error.';

COMMENT ON COLUMN loadahead.accuracy_by_lead.peak_ape IS 'Mean absolute percentage error of the day''s highest value, over fully forecast days.';

COMMENT ON COLUMN loadahead.accuracy_by_lead.nadir_ape IS 'Mean absolute percentage error of the day''s lowest value, over fully forecast days.';

COMMENT ON COLUMN loadahead.accuracy_by_lead.coverage_80 IS 'The percentage of actuals between p10 and p90. It should be near 80.';

COMMENT ON COLUMN loadahead.accuracy_by_lead.pinball IS 'Mean pinball loss over the six quantiles, in MW.';

COMMENT ON COLUMN loadahead.accuracy_by_lead.p95_ape IS 'The 95th percentile of the absolute percentage error.';

COMMENT ON COLUMN loadahead.accuracy_by_lead.skill IS 'How much lower the absolute error is than that of repeating last week''s load, in %: 0 is no better, 100 is perfect.';

CREATE TABLE loadahead_private.score_summary (
    series_id integer NOT NULL,
    date date NOT NULL,
    model text NOT NULL,
    weather text NOT NULL,
    lead_minutes integer NOT NULL,
    measures loadahead_private.measures NOT NULL
);

COMMENT ON TABLE loadahead_private.score_summary IS 'The daily accuracy of live nowcasts whose single errors were pruned.';

CREATE VIEW loadahead.accuracy_daily AS
 WITH days AS (
         SELECT s.name AS series,
            s.id AS series_id,
            p.model,
            p.kind,
            p.backtest,
            p.weather,
            p.date,
            p.lead_days,
            p.lead_minutes,
            array_agg(p.point) AS points
           FROM (loadahead_private.score_point p
             JOIN loadahead_private.series s ON ((s.id = p.series_id)))
          WHERE (p.counted AND ((p.backtest_id IS NULL) OR (p.backtest IS NOT NULL)))
          GROUP BY s.name, s.id, p.model, p.kind, p.backtest, p.weather, p.date, p.lead_days, p.lead_minutes
        ), measured AS (
         SELECT days.series,
            days.series_id,
            days.model,
            days.kind,
            days.backtest,
            days.weather,
            days.date,
            days.lead_days,
            days.lead_minutes,
            m.samples,
            m.mae,
            m.rmse,
            m.mape,
            m.wape,
            m.bias,
            m.max_ape,
            m.peak_ape,
            m.nadir_ape,
            m.coverage_80,
            m.pinball,
            m.p95_ape,
            m.skill
           FROM (days
             CROSS JOIN LATERAL loadahead_private.measures_of(days.points) m(samples, mae, rmse, mape, wape, bias, max_ape, peak_ape, nadir_ape, coverage_80, pinball, p95_ape, skill))
        UNION ALL
         SELECT s.name,
            s.id,
            p.model,
            'nowcast'::text,
            NULL::text,
            p.weather,
            p.date,
            NULL::integer,
            p.lead_minutes,
            (p.measures).samples AS samples,
            (p.measures).mae AS mae,
            (p.measures).rmse AS rmse,
            (p.measures).mape AS mape,
            (p.measures).wape AS wape,
            (p.measures).bias AS bias,
            (p.measures).max_ape AS max_ape,
            (p.measures).peak_ape AS peak_ape,
            (p.measures).nadir_ape AS nadir_ape,
            (p.measures).coverage_80 AS coverage_80,
            (p.measures).pinball AS pinball,
            (p.measures).p95_ape AS p95_ape,
            (p.measures).skill AS skill
           FROM (loadahead_private.score_summary p
             JOIN loadahead_private.series s ON ((s.id = p.series_id)))
        )
 SELECT series,
    model,
    kind,
    backtest,
    weather,
    date,
    lead_days,
    lead_minutes,
    (EXISTS ( SELECT
           FROM loadahead_private.marked_day k
          WHERE ((k.series_id = d.series_id) AND (k.date = d.date)))) AS special_day,
    samples,
    mae,
    rmse,
    mape,
    wape,
    bias,
    max_ape,
    peak_ape,
    nadir_ape,
    coverage_80,
    pinball,
    p95_ape,
    skill
   FROM measured d;

COMMENT ON VIEW loadahead.accuracy_daily IS 'Errors by local day and lead, for one issue a day, as of the last `score`.';

COMMENT ON COLUMN loadahead.accuracy_daily.series IS 'The name of the series.';

COMMENT ON COLUMN loadahead.accuracy_daily.model IS 'The name of the model, or of the imported forecast.';

COMMENT ON COLUMN loadahead.accuracy_daily.kind IS 'day-ahead or nowcast.';

COMMENT ON COLUMN loadahead.accuracy_daily.backtest IS 'The name of the backtest. Null for live and imported forecasts.';

COMMENT ON COLUMN loadahead.accuracy_daily.weather IS 'The weather that the model was given: calibrated, forecast (raw), observed, normal (seasonal) or none.';

COMMENT ON COLUMN loadahead.accuracy_daily.date IS 'The local date.';

COMMENT ON COLUMN loadahead.accuracy_daily.lead_days IS 'Local days from the issue to the forecast date: 1 is day-ahead. Null for nowcasts in the accuracy views.';

COMMENT ON COLUMN loadahead.accuracy_daily.lead_minutes IS 'Minutes from the start of a nowcast''s first interval to the end of this interval. Null for day-ahead models.';

COMMENT ON COLUMN loadahead.accuracy_daily.special_day IS 'Whether the date is a holiday or is marked in the configuration.';

COMMENT ON COLUMN loadahead.accuracy_daily.samples IS 'The number of intervals scored.';

COMMENT ON COLUMN loadahead.accuracy_daily.mae IS 'Mean absolute error, in MW.';

COMMENT ON COLUMN loadahead.accuracy_daily.rmse IS 'Root mean squared error, in MW.';

COMMENT ON COLUMN loadahead.accuracy_daily.mape IS 'Mean absolute percentage error. Intervals with zero load are left out.';

COMMENT ON COLUMN loadahead.accuracy_daily.wape IS 'The sum of absolute errors as a percentage of the sum of absolute load. Use it for load near zero.';

COMMENT ON COLUMN loadahead.accuracy_daily.bias IS 'Mean of forecast minus actual, in MW.';

COMMENT ON COLUMN loadahead.accuracy_daily.max_ape IS 'The largest absolute percentage error.';

COMMENT ON COLUMN loadahead.accuracy_daily.peak_ape IS 'Mean absolute percentage error of the day''s highest value, over fully forecast days.';

COMMENT ON COLUMN loadahead.accuracy_daily.nadir_ape IS 'Mean absolute percentage error of the day''s lowest value, over fully forecast days.';

COMMENT ON COLUMN loadahead.accuracy_daily.coverage_80 IS 'The percentage of actuals between p10 and p90. It should be near 80.';

COMMENT ON COLUMN loadahead.accuracy_daily.pinball IS 'Mean pinball loss over the six quantiles, in MW.';

COMMENT ON COLUMN loadahead.accuracy_daily.p95_ape IS 'The 95th percentile of the absolute percentage error.';

COMMENT ON COLUMN loadahead.accuracy_daily.skill IS 'How much lower the absolute error is than that of repeating last week''s load, in %: 0 is no better, 100 is perfect.';

CREATE TABLE loadahead_private.score_month (
    series_id integer NOT NULL,
    month date NOT NULL,
    model text NOT NULL,
    kind text NOT NULL,
    backtest_id integer,
    weather text NOT NULL,
    lead_days integer,
    lead_minutes integer,
    measures loadahead_private.measures NOT NULL
);

CREATE VIEW loadahead.accuracy_monthly AS
 SELECT s.name AS series,
    c.model,
    c.kind,
    b.name AS backtest,
    c.weather,
    c.month,
    c.lead_days,
    c.lead_minutes,
    m.samples,
    m.mae,
    m.rmse,
    m.mape,
    m.wape,
    m.bias,
    m.max_ape,
    m.peak_ape,
    m.nadir_ape,
    m.coverage_80,
    m.pinball,
    m.p95_ape,
    m.skill
   FROM (((loadahead_private.score_month c
     JOIN loadahead_private.series s ON ((s.id = c.series_id)))
     LEFT JOIN loadahead_private.backtest b ON ((b.id = c.backtest_id)))
     CROSS JOIN LATERAL ( SELECT (c.measures).samples AS samples,
            (c.measures).mae AS mae,
            (c.measures).rmse AS rmse,
            (c.measures).mape AS mape,
            (c.measures).wape AS wape,
            (c.measures).bias AS bias,
            (c.measures).max_ape AS max_ape,
            (c.measures).peak_ape AS peak_ape,
            (c.measures).nadir_ape AS nadir_ape,
            (c.measures).coverage_80 AS coverage_80,
            (c.measures).pinball AS pinball,
            (c.measures).p95_ape AS p95_ape,
            (c.measures).skill AS skill) m)
  WHERE ((c.backtest_id IS NULL) OR (b.name IS NOT NULL));

COMMENT ON VIEW loadahead.accuracy_monthly IS 'Errors by local month and lead, for one issue a day, as of the last `score`.';

COMMENT ON COLUMN loadahead.accuracy_monthly.series IS 'The name of the series.';

COMMENT ON COLUMN loadahead.accuracy_monthly.model IS 'The name of the model, or of the imported forecast.';

COMMENT ON COLUMN loadahead.accuracy_monthly.kind IS 'day-ahead or nowcast.';

COMMENT ON COLUMN loadahead.accuracy_monthly.backtest IS 'The name of the backtest. Null for live and imported forecasts.';

COMMENT ON COLUMN loadahead.accuracy_monthly.weather IS 'The weather that the model was given: calibrated, forecast (raw), observed, normal (seasonal) or none.';

COMMENT ON COLUMN loadahead.accuracy_monthly.month IS 'The first day of the local month.';

COMMENT ON COLUMN loadahead.accuracy_monthly.lead_days IS 'Local days from the issue to the forecast date: 1 is day-ahead. Null for nowcasts in the accuracy views.';

COMMENT ON COLUMN loadahead.accuracy_monthly.lead_minutes IS 'Minutes from the start of a nowcast''s first interval to the end of this interval. Null for day-ahead models.';

COMMENT ON COLUMN loadahead.accuracy_monthly.samples IS 'The number of intervals scored.';

COMMENT ON COLUMN loadahead.accuracy_monthly.mae IS 'Mean absolute error, in MW.';

COMMENT ON COLUMN loadahead.accuracy_monthly.rmse IS 'Root mean squared error, in MW.';

COMMENT ON COLUMN loadahead.accuracy_monthly.mape IS 'Mean absolute percentage error. Intervals with zero load are left out.';

COMMENT ON COLUMN loadahead.accuracy_monthly.wape IS 'The sum of absolute errors as a percentage of the sum of absolute load. Use it for load near zero.';

COMMENT ON COLUMN loadahead.accuracy_monthly.bias IS 'Mean of forecast minus actual, in MW.';

COMMENT ON COLUMN loadahead.accuracy_monthly.max_ape IS 'The largest absolute percentage error.';

COMMENT ON COLUMN loadahead.accuracy_monthly.peak_ape IS 'Mean absolute percentage error of the day''s highest value, over fully forecast days.';

COMMENT ON COLUMN loadahead.accuracy_monthly.nadir_ape IS 'Mean absolute percentage error of the day''s lowest value, over fully forecast days.';

COMMENT ON COLUMN loadahead.accuracy_monthly.coverage_80 IS 'The percentage of actuals between p10 and p90. It should be near 80.';

COMMENT ON COLUMN loadahead.accuracy_monthly.pinball IS 'Mean pinball loss over the six quantiles, in MW.';

COMMENT ON COLUMN loadahead.accuracy_monthly.p95_ape IS 'The 95th percentile of the absolute percentage error.';

COMMENT ON COLUMN loadahead.accuracy_monthly.skill IS 'How much lower the absolute error is than that of repeating last week''s load, in %: 0 is no better, 100 is perfect.';

CREATE TABLE loadahead_private.adjusted_value (
    run_id bigint NOT NULL,
    "time" timestamp with time zone NOT NULL,
    valid_from timestamp with time zone NOT NULL,
    valid_until timestamp with time zone DEFAULT 'infinity'::timestamp with time zone NOT NULL,
    load double precision NOT NULL,
    p05 double precision,
    p10 double precision,
    p25 double precision,
    p75 double precision,
    p90 double precision,
    p95 double precision
);

CREATE TABLE loadahead_private.current_run (
    starts_at timestamp with time zone NOT NULL,
    ends_at timestamp with time zone NOT NULL,
    issued_at timestamp with time zone NOT NULL,
    run_id bigint NOT NULL,
    series_id integer NOT NULL,
    role text NOT NULL,
    CONSTRAINT current_run_role_check CHECK ((role = ANY (ARRAY['latest'::text, 'day_ahead'::text])))
);

COMMENT ON TABLE loadahead_private.current_run IS 'The published day-ahead run that readers get in each span of time.';

CREATE VIEW loadahead.accuracy_published AS
 SELECT s.name AS series,
    d.date,
    m.mae,
    m.mape,
    m.bias,
    e.model_mae,
    e.naive_mae,
    m.wape,
    e.mean_load,
    e.peak_error,
    e.hours,
    e.complete,
    e.adjusted,
    e.model,
    e.weather,
    e.issued_at,
    (d.date - ((e.issued_at AT TIME ZONE s.timezone))::date) AS lead_days,
    (e.created_at > day.starts_at) AS after_the_fact,
    e.flagged_share
   FROM (((((loadahead_private.series s
     CROSS JOIN LATERAL ( SELECT DISTINCT score_day.date
           FROM loadahead_private.score_day
          WHERE (score_day.series_id = s.id)) d)
     CROSS JOIN LATERAL ( SELECT ((d.date)::timestamp without time zone AT TIME ZONE s.timezone) AS timezone,
            (((d.date + 1))::timestamp without time zone AT TIME ZONE s.timezone) AS timezone) day(starts_at, ends_at))
     CROSS JOIN LATERAL ( SELECT ( SELECT range_agg(flagged.span) AS range_agg
                   FROM ( SELECT tstzrange(load_flag."time", load_flag."time", '[]'::text) AS tstzrange
                           FROM loadahead_private.load_flag
                          WHERE ((load_flag.series_id = s.id) AND (load_flag."time" >= day.starts_at) AND (load_flag."time" < day.ends_at) AND (load_flag.flag <> 'rejected'::text))
                        UNION ALL
                         SELECT tstzrange(episode.starts_at, episode.ends_at) AS tstzrange
                           FROM loadahead_private.episode
                          WHERE ((episode.series_id = s.id) AND (episode.state = 'faulty'::text) AND (tstzrange(episode.starts_at, episode.ends_at) && tstzrange(day.starts_at, day.ends_at)))) flagged(span)) AS range_agg,
            (EXISTS ( SELECT
                   FROM loadahead_private.load_estimate
                  WHERE ((load_estimate.series_id = s.id) AND (load_estimate."time" >= day.starts_at) AND (load_estimate."time" < day.ends_at)))) AS "exists"
         OFFSET 0) doubts(flagged, any_estimates))
     CROSS JOIN LATERAL ( SELECT array_agg(ROW(intervals.error, intervals.actual, NULL::double precision, NULL::double precision, NULL::double precision, NULL::double precision, NULL::double precision)::loadahead_private.scored_point) AS points,
            avg(abs(intervals.model_error)) AS model_mae,
                CASE
                    WHEN ((count(intervals.naive_error))::numeric >= (0.9 * (count(*))::numeric)) THEN avg(abs(intervals.naive_error))
                    ELSE NULL::double precision
                END AS naive_mae,
            avg(abs(intervals.actual)) AS mean_load,
                CASE
                    WHEN (sum(intervals.step) >= (day.ends_at - day.starts_at)) THEN (max((intervals.actual + intervals.error)) - max(intervals.actual))
                    ELSE NULL::double precision
                END AS peak_error,
            (date_part('epoch'::text, sum(intervals.step)) / (3600)::double precision) AS hours,
            (sum(intervals.step) >= (day.ends_at - day.starts_at)) AS complete,
            bool_or((intervals.error <> intervals.model_error)) AS adjusted,
            COALESCE((((100)::double precision * sum(
                CASE
                    WHEN (doubts.flagged && tstzrange(intervals."time", (intervals."time" + intervals.step))) THEN abs(intervals.error)
                    WHEN doubts.any_estimates THEN ( SELECT LEAST(abs(intervals.error), avg(COALESCE(abs((k.load - l.load)), abs(intervals.error)))) AS "least"
                       FROM (( SELECT DISTINCT ON (k_1."time") k_1."time",
                                k_1.load,
                                k_1.doubted_parts
                               FROM loadahead_private.load_estimate k_1
                              WHERE ((k_1.series_id = s.id) AND (k_1."time" >= intervals."time") AND (k_1."time" < (intervals."time" + intervals.step)))
                              ORDER BY k_1."time", k_1.known_at DESC) k
                         JOIN loadahead_private.load_sum l ON (((l.series_id = s.id) AND (l."time" = k."time"))))
                      WHERE (k.doubted_parts <> '{}'::integer[])
                     HAVING (count(*) > 0))
                    ELSE NULL::double precision
                END)) / NULLIF(sum(abs(intervals.error)), (0)::double precision)), (0)::double precision) AS flagged_share,
            min(intervals.model) AS model,
            min(intervals.weather) AS weather,
            min(intervals.issued_at) AS issued_at,
            max(intervals.created_at) AS created_at
           FROM ( SELECT r.model,
                    r.weather,
                    r.issued_at,
                    r.created_at,
                    make_interval(mins => r.interval_minutes) AS step,
                    p."time",
                    p.actual,
                    p.error AS model_error,
                    p.naive_error,
                        CASE
                            WHEN (abs(((p.adjusted - p.actual) - p.error)) > ((0.000000001)::double precision + ((0.0000002)::double precision * (abs(p.actual) + abs(p.error))))) THEN (p.adjusted - p.actual)
                            ELSE p.error
                        END AS error
                   FROM ((loadahead_private.current_run n
                     CROSS JOIN LATERAL ( SELECT run.id,
                            run.series_id,
                            run.model,
                            run.kind,
                            run.purpose,
                            run.backtest_id,
                            run.issued_at,
                            run.created_at,
                            run.starts_at,
                            run.ends_at,
                            run.interval_minutes,
                            run.weather,
                            run.temperature_shift,
                            run.published,
                            run.late,
                            run.fallback,
                            run.facts,
                            run.track_record,
                            run.load_until,
                            run.outdated_at,
                            run.replaced_at,
                            run.replaced_by,
                            run.replaced_note,
                            run.replaced_purpose,
                            run.was_published,
                            run.asked_weather,
                            run.fit_setup,
                            run.fit_trained_at,
                            run.input_checksum,
                            run.stand_in,
                            run.notes,
                            run.corrected_at
                           FROM loadahead_private.run
                          WHERE ((run.id = n.run_id) AND run.published)
                         OFFSET 0) r)
                     CROSS JOIN LATERAL ( SELECT scored."time",
                            scored.error,
                            scored.actual,
                            scored.naive_error,
                                CASE
                                    WHEN scored.any_adjusted THEN ( SELECT a.load
                                       FROM loadahead_private.adjusted_value a
                                      WHERE ((a.run_id = r.id) AND (a."time" = scored."time") AND (a.valid_until = 'infinity'::timestamp with time zone)))
                                    ELSE NULL::double precision
                                END AS adjusted
                           FROM ( SELECT (day.starts_at + make_interval(mins => (unnest(score_day.minutes))::integer)) AS "time",
                                    (unnest(score_day.errors))::double precision AS error,
                                    (unnest(score_day.actuals))::double precision AS actual,
                                    (unnest(score_day.naive_errors))::double precision AS naive_error,
                                    (EXISTS ( SELECT
   FROM loadahead_private.adjusted_value
  WHERE (adjusted_value.run_id = r.id))) AS any_adjusted
                                   FROM loadahead_private.score_day
                                  WHERE ((score_day.series_id = s.id) AND (score_day.date = d.date) AND (score_day.model = r.model) AND (score_day.issued_at = r.issued_at) AND (score_day.backtest_id IS NULL) AND (NOT score_day.imported))) scored
                          WHERE ((scored."time" >= n.starts_at) AND (scored."time" < n.ends_at))
                         OFFSET 0) p)
                  WHERE ((n.series_id = s.id) AND (n.role = 'day_ahead'::text) AND (n.ends_at > day.starts_at) AND (n.ends_at <= COALESCE(( SELECT min(current_run.ends_at) AS min
                           FROM loadahead_private.current_run
                          WHERE ((current_run.series_id = s.id) AND (current_run.role = 'day_ahead'::text) AND (current_run.ends_at >= day.ends_at))), 'infinity'::timestamp with time zone)))) intervals
         HAVING (count(*) > 0)) e)
     CROSS JOIN LATERAL loadahead_private.measures_of(e.points) m(samples, mae, rmse, mape, wape, bias, max_ape, peak_ape, nadir_ape, coverage_80, pinball, p95_ape, skill));

COMMENT ON VIEW loadahead.accuracy_published IS 'Errors of `forecast_day_ahead`, with adjustments, for each series and local day, as of the last `score`.';

COMMENT ON COLUMN loadahead.accuracy_published.series IS 'The name of the series.';

COMMENT ON COLUMN loadahead.accuracy_published.date IS 'The local date.';

COMMENT ON COLUMN loadahead.accuracy_published.mae IS 'Mean absolute error, in MW.';

COMMENT ON COLUMN loadahead.accuracy_published.mape IS 'Mean absolute percentage error. Intervals with zero load are left out.';

COMMENT ON COLUMN loadahead.accuracy_published.bias IS 'Mean of forecast minus actual, in MW.';

COMMENT ON COLUMN loadahead.accuracy_published.model_mae IS 'Mean absolute error without adjustments, in MW.';

COMMENT ON COLUMN loadahead.accuracy_published.naive_mae IS 'Mean absolute error of repeating last week''s load, in MW. Null if over a tenth of that load is missing.';

COMMENT ON COLUMN loadahead.accuracy_published.wape IS 'The sum of absolute errors as a percentage of the sum of absolute load. Use it for load near zero.';

COMMENT ON COLUMN loadahead.accuracy_published.mean_load IS 'The mean absolute load, in MW.';

COMMENT ON COLUMN loadahead.accuracy_published.peak_error IS 'The forecast peak minus the actual peak, in MW. Null unless the day is complete.';

COMMENT ON COLUMN loadahead.accuracy_published.hours IS 'How many hours were scored.';

COMMENT ON COLUMN loadahead.accuracy_published.complete IS 'Whether every interval of the day was scored.';

COMMENT ON COLUMN loadahead.accuracy_published.adjusted IS 'Whether an adjustment changed a scored interval, including an adjustment of a part or total.';

COMMENT ON COLUMN loadahead.accuracy_published.model IS 'The name of the model, or of the imported forecast.';

COMMENT ON COLUMN loadahead.accuracy_published.weather IS 'The weather that the model was given: calibrated, forecast (raw), observed, normal (seasonal) or none.';

COMMENT ON COLUMN loadahead.accuracy_published.issued_at IS 'The issue time. The forecast used no later data.';

COMMENT ON COLUMN loadahead.accuracy_published.lead_days IS 'Days from the issue to the date: 1, or more if the issue of the day before is missing.';

COMMENT ON COLUMN loadahead.accuracy_published.after_the_fact IS 'Whether the forecast was made after the day had begun, by a catch-up or a replacement.';

COMMENT ON COLUMN loadahead.accuracy_published.flagged_share IS 'The percentage of `mae` that comes from flagged readings, including those of a total''s parts.';

CREATE TABLE loadahead_private.acknowledgement (
    id bigint NOT NULL,
    finding_id integer NOT NULL,
    series_id integer,
    cause text NOT NULL,
    severity text NOT NULL,
    detail text NOT NULL,
    until timestamp with time zone NOT NULL,
    note text NOT NULL,
    author text NOT NULL,
    created_at timestamp with time zone DEFAULT clock_timestamp() NOT NULL
);

CREATE VIEW loadahead.acknowledgements AS
 SELECT a.finding_id AS id,
    s.name AS series,
    a.cause,
    a.severity,
    a.detail,
    a.until,
    a.note,
    a.author,
    a.created_at
   FROM (loadahead_private.acknowledgement a
     LEFT JOIN loadahead_private.series s ON ((s.id = a.series_id)));

COMMENT ON VIEW loadahead.acknowledgements IS 'Every acknowledgement, with the finding as it was at that time.';

COMMENT ON COLUMN loadahead.acknowledgements.id IS 'The finding''s ID in `attention`.';

COMMENT ON COLUMN loadahead.acknowledgements.series IS 'The affected series. Null for several, or none.';

COMMENT ON COLUMN loadahead.acknowledgements.cause IS 'miss, load, level, weather, driver, outside_forecast, adjustment, model, young, limit, late, delivery, job or database.';

COMMENT ON COLUMN loadahead.acknowledgements.severity IS 'act if a person should look today, or watch if Loadahead has handled the problem.';

COMMENT ON COLUMN loadahead.acknowledgements.detail IS 'The text of the finding.';

COMMENT ON COLUMN loadahead.acknowledgements.until IS 'When the acknowledgement expires.';

COMMENT ON COLUMN loadahead.acknowledgements.note IS 'Why the finding can wait.';

COMMENT ON COLUMN loadahead.acknowledgements.author IS 'The login name or database role that made the change.';

COMMENT ON COLUMN loadahead.acknowledgements.created_at IS 'When the forecast or record was really made.';

CREATE VIEW loadahead.adjustments AS
 SELECT a.id,
    s.name AS series,
    a.starts_at,
    a.ends_at,
    a.factor,
    a.added,
    a.set_to,
    a.author,
    a.note,
    a.created_at,
    a.withdrawn_at,
    errors.mae,
    errors.model_mae,
    a.withdrawn_by
   FROM ((loadahead_private.adjustment a
     JOIN loadahead_private.series s ON ((s.id = a.series_id)))
     LEFT JOIN LATERAL ( SELECT avg(abs((intervals.load - intervals.actual))) AS mae,
            avg(abs((intervals.model_load - intervals.actual))) AS model_mae
           FROM ( SELECT COALESCE(v.load, i.load) AS load,
                    i.load AS model_load,
                    i.actual
                   FROM ((loadahead_private.current_run n
                     JOIN loadahead_private.run_interval i ON (((i.run_id = n.run_id) AND (i."time" >= n.starts_at) AND (i."time" < n.ends_at))))
                     LEFT JOIN loadahead_private.adjusted_value v ON (((v.run_id = n.run_id) AND (v."time" = i."time") AND (v.valid_from < COALESCE(a.withdrawn_at, 'infinity'::timestamp with time zone)) AND (v.valid_until >= COALESCE(a.withdrawn_at, 'infinity'::timestamp with time zone)))))
                  WHERE ((n.series_id = a.series_id) AND (n.role = 'latest'::text) AND (n.ends_at > a.starts_at) AND (n.starts_at < a.ends_at) AND (i."time" >= a.applies_from) AND (i."time" < a.ends_at) AND ((a.withdrawn_at IS NULL) OR (GREATEST(i."time", i.created_at) < a.withdrawn_at)) AND ((a.made_at IS NULL) OR (i."time" < a.applies_until)))
                 OFFSET 0) intervals) errors ON (true));

COMMENT ON VIEW loadahead.adjustments IS 'Every adjustment of the published forecast, and whether it helped.';

COMMENT ON COLUMN loadahead.adjustments.id IS 'The ID for withdrawing it. Overlapping adjustments apply in this order.';

COMMENT ON COLUMN loadahead.adjustments.series IS 'The name of the series.';

COMMENT ON COLUMN loadahead.adjustments.starts_at IS 'It covers intervals that start at or after this time, unless they had already ended.';

COMMENT ON COLUMN loadahead.adjustments.ends_at IS 'It covers intervals that start before this time.';

COMMENT ON COLUMN loadahead.adjustments.factor IS 'The factor applied to the forecast, or null.';

COMMENT ON COLUMN loadahead.adjustments.added IS 'The MW added to the forecast, or null.';

COMMENT ON COLUMN loadahead.adjustments.set_to IS 'The MW that replace the forecast, or null.';

COMMENT ON COLUMN loadahead.adjustments.author IS 'The login name or database role that made the change.';

COMMENT ON COLUMN loadahead.adjustments.note IS 'Why it was made.';

COMMENT ON COLUMN loadahead.adjustments.created_at IS 'When the forecast or record was really made.';

COMMENT ON COLUMN loadahead.adjustments.withdrawn_at IS 'When it was withdrawn. Null while it is in force.';

COMMENT ON COLUMN loadahead.adjustments.mae IS 'Mean absolute error of `forecast_latest` in the span, with all adjustments, in MW. Null until readings arrive.';

COMMENT ON COLUMN loadahead.adjustments.model_mae IS 'The same error without adjustments. If `mae` is lower, adjusting helped.';

COMMENT ON COLUMN loadahead.adjustments.withdrawn_by IS 'Who withdrew it.';

CREATE VIEW loadahead.attention AS
 SELECT DISTINCT ON (rank) id,
    rank,
    series,
    tags,
    cause,
    severity,
    detail,
    mw,
    since,
    acknowledged_until,
    acknowledged_by,
    series_count
   FROM loadahead_private.findings(now()) findings(id, rank, series, tags, cause, severity, detail, mw, since, acknowledged_until, acknowledged_by, series_count, headline, series_id, topic, checks, is_main, own_severity, own_degree, own_since, own_detail, struck, spared, acknowledgement_ended, outgrown_acknowledgement)
  ORDER BY rank;

COMMENT ON VIEW loadahead.attention IS 'The open findings: one row for each problem, however many series it affects. It is computed when read, so it also shows that jobs have stopped.';

COMMENT ON COLUMN loadahead.attention.id IS 'The ID for `acknowledge`. It can change until the finding has been sent by `notify` or acknowledged.';

COMMENT ON COLUMN loadahead.attention.rank IS 'The finding''s position, from 1: act before watch. Within each severity, jobs and the database come first, and then the largest `mw`.';

COMMENT ON COLUMN loadahead.attention.series IS 'The affected series. Null for several, or none: see `attention_by_series`.';

COMMENT ON COLUMN loadahead.attention.tags IS 'The tags of all affected series, separated by a comma and a space.';

COMMENT ON COLUMN loadahead.attention.cause IS 'miss, load, level, weather, driver, outside_forecast, adjustment, model, young, limit, late, delivery, job or database.';

COMMENT ON COLUMN loadahead.attention.severity IS 'act if a person should look today, or watch if Loadahead has handled the problem.';

COMMENT ON COLUMN loadahead.attention.detail IS 'What is wrong and what to do. Times are local.';

COMMENT ON COLUMN loadahead.attention.mw IS 'The usual daily peak load of the affected series, in MW. Null for a job or the database.';

COMMENT ON COLUMN loadahead.attention.since IS 'When the problem began, as far as is known.';

COMMENT ON COLUMN loadahead.attention.acknowledged_until IS 'When the acknowledgement expires. Null if there is none, or the finding has got worse.';

COMMENT ON COLUMN loadahead.attention.acknowledged_by IS 'Who acknowledged the finding.';

COMMENT ON COLUMN loadahead.attention.series_count IS 'How many series the finding affects.';

CREATE VIEW loadahead_private.series_update AS
 WITH RECURSIVE tie AS MATERIALIZED (
         SELECT unnest(ARRAY[p.total_id, p.part_id]) AS one,
            unnest(ARRAY[p.part_id, p.total_id]) AS other
           FROM (loadahead_private.series_part p
             JOIN loadahead_private.series total ON (((total.id = p.total_id) AND total.active)))
        ), updated(series_id, clocks) AS (
         SELECT series.id,
            (series.config -> 'updates'::text) AS "?column?"
           FROM loadahead_private.series
          WHERE ((series.config -> 'updates'::text) <> '[]'::jsonb)
        UNION
         SELECT t.other,
            u.clocks
           FROM (updated u
             JOIN tie t ON ((t.one = u.series_id)))
        )
 SELECT series_id,
    ARRAY( SELECT DISTINCT (jsonb_array_elements_text(list.list))::time without time zone AS jsonb_array_elements_text
           FROM unnest(each_series.lists) list(list)
          ORDER BY (jsonb_array_elements_text(list.list))::time without time zone) AS clocks
   FROM ( SELECT updated.series_id,
            array_agg(updated.clocks) AS lists
           FROM updated
          GROUP BY updated.series_id) each_series;

CREATE VIEW loadahead.series AS
 SELECT name AS series,
    active,
    timezone,
    interval_minutes,
    measured_minutes,
    to_char((issue_time)::interval, 'HH24:MI'::text) AS issue_time,
    ((config -> 'models'::text) ->> 0) AS published_model,
    ((config -> 'nowcast_models'::text) ->> 0) AS published_nowcast_model,
    (config ->> 'holidays'::text) AS holidays,
    load_limit,
    ( SELECT string_agg(tag.value, ', '::text ORDER BY (tag.value COLLATE "C")) AS string_agg
           FROM jsonb_array_elements_text((s.config -> 'tags'::text)) tag(value)) AS tags,
    ((config ->> 'ends'::text))::date AS ends,
    (( SELECT jsonb_object_agg(series_update.series_id, ( SELECT string_agg(to_char((clock.clock)::interval, 'HH24:MI'::text), ', '::text ORDER BY clock.clock) AS string_agg
                   FROM unnest(series_update.clocks) clock(clock))) AS jsonb_object_agg
           FROM loadahead_private.series_update) ->> (id)::text) AS updates,
    (EXISTS ( SELECT
           FROM loadahead_private.series_part
          WHERE (series_part.total_id = s.id))) AS is_total
   FROM loadahead_private.series s;

COMMENT ON VIEW loadahead.series IS 'Every series that was ever configured.';

COMMENT ON COLUMN loadahead.series.series IS 'The name of the series.';

COMMENT ON COLUMN loadahead.series.active IS 'False once it is removed from the configuration. Jobs then skip it.';

COMMENT ON COLUMN loadahead.series.timezone IS 'Its time zone.';

COMMENT ON COLUMN loadahead.series.interval_minutes IS 'The length of an interval, in minutes.';

COMMENT ON COLUMN loadahead.series.measured_minutes IS 'The step of the meter and of nowcasts, in minutes.';

COMMENT ON COLUMN loadahead.series.issue_time IS 'The local time of the daily issue.';

COMMENT ON COLUMN loadahead.series.published_model IS 'The day-ahead model that is published.';

COMMENT ON COLUMN loadahead.series.published_nowcast_model IS 'The nowcast model that is published.';

COMMENT ON COLUMN loadahead.series.holidays IS 'The country and any subdivision of its public holidays.';

COMMENT ON COLUMN loadahead.series.load_limit IS 'Its `limit`, in MW. `peak_risk` has each day''s limits, which may differ.';

COMMENT ON COLUMN loadahead.series.tags IS 'The series'' tags, separated by a comma and a space.';

COMMENT ON COLUMN loadahead.series.ends IS 'Its last local date in service, if one is set.';

COMMENT ON COLUMN loadahead.series.updates IS 'The local times of its further issues, including those of its hierarchy, separated by a comma and a space.';

COMMENT ON COLUMN loadahead.series.is_total IS 'Whether it is the sum of other series.';

CREATE VIEW loadahead.attention_by_series AS
 SELECT DISTINCT ON (f.rank, s.series) f.id,
    f.rank,
    s.series,
    s.tags,
    f.cause,
    f.severity,
        CASE
            WHEN (f.series <> s.series) THEN ((f.series || ': '::text) || f.detail)
            WHEN ((f.series IS NULL) AND f.is_main AND (f.cause <> 'job'::text)) THEN f.own_detail
            ELSE f.detail
        END AS detail,
    f.mw,
    f.since,
    f.acknowledged_until,
    f.acknowledged_by,
    f.series_count
   FROM ((loadahead_private.findings(now()) f(id, rank, series, tags, cause, severity, detail, mw, since, acknowledged_until, acknowledged_by, series_count, headline, series_id, topic, checks, is_main, own_severity, own_degree, own_since, own_detail, struck, spared, acknowledgement_ended, outgrown_acknowledgement)
     JOIN loadahead_private.series p ON ((p.id = f.series_id)))
     JOIN loadahead.series s ON ((s.series = p.name)))
  ORDER BY f.rank, s.series, f.is_main DESC, f.topic;

COMMENT ON VIEW loadahead.attention_by_series IS 'The findings of `attention`, with one row for each affected series.';

COMMENT ON COLUMN loadahead.attention_by_series.id IS 'The finding''s ID in `attention`.';

COMMENT ON COLUMN loadahead.attention_by_series.rank IS 'The finding''s position, from 1: act before watch. Within each severity, jobs and the database come first, and then the largest `mw`.';

COMMENT ON COLUMN loadahead.attention_by_series.series IS 'The name of the series.';

COMMENT ON COLUMN loadahead.attention_by_series.tags IS 'The series'' tags, separated by a comma and a space.';

COMMENT ON COLUMN loadahead.attention_by_series.cause IS 'miss, load, level, weather, driver, outside_forecast, adjustment, model, young, limit, late, delivery, job or database.';

COMMENT ON COLUMN loadahead.attention_by_series.severity IS 'act if a person should look today, or watch if Loadahead has handled the problem.';

COMMENT ON COLUMN loadahead.attention_by_series.detail IS 'What is wrong with this series, and what to do.';

COMMENT ON COLUMN loadahead.attention_by_series.mw IS 'The usual daily peak load of the affected series, in MW. Null for a job or the database.';

COMMENT ON COLUMN loadahead.attention_by_series.since IS 'When the problem began, as far as is known.';

COMMENT ON COLUMN loadahead.attention_by_series.acknowledged_until IS 'When the acknowledgement expires. Null if there is none, or the finding has got worse.';

COMMENT ON COLUMN loadahead.attention_by_series.acknowledged_by IS 'Who acknowledged the finding.';

COMMENT ON COLUMN loadahead.attention_by_series.series_count IS 'How many series the finding affects.';

CREATE VIEW loadahead.blend_weights AS
 SELECT s.name AS series,
    r.model,
    b.name AS backtest,
    r.published,
    r.issued_at,
    ((w."position" - 1))::integer AS lead_days,
    member.key AS member,
    (w.weight)::double precision AS weight
   FROM ((((loadahead_private.run r
     JOIN loadahead_private.series s ON ((s.id = r.series_id)))
     LEFT JOIN loadahead_private.backtest b ON ((b.id = r.backtest_id)))
     CROSS JOIN LATERAL jsonb_each((r.facts -> 'weights'::text)) member(key, value))
     CROSS JOIN LATERAL jsonb_array_elements(member.value) WITH ORDINALITY w(weight, "position"))
  WHERE ((r.kind = 'day-ahead'::text) AND ((r.purpose = 'live'::text) OR ((r.purpose = 'backtest'::text) AND (b.name IS NOT NULL))));

COMMENT ON VIEW loadahead.blend_weights IS 'The weight of each member in each run of `blend`. The weights sum to 1 at each lead.';

COMMENT ON COLUMN loadahead.blend_weights.series IS 'The name of the series.';

COMMENT ON COLUMN loadahead.blend_weights.model IS 'The name of the model, or of the imported forecast.';

COMMENT ON COLUMN loadahead.blend_weights.backtest IS 'The name of the backtest. Null for live and imported forecasts.';

COMMENT ON COLUMN loadahead.blend_weights.published IS 'Whether this is the official forecast: a live run of the series'' first model.';

COMMENT ON COLUMN loadahead.blend_weights.issued_at IS 'The issue time. The forecast used no later data.';

COMMENT ON COLUMN loadahead.blend_weights.lead_days IS 'Local days from the issue to the forecast date: 1 is day-ahead. Null for nowcasts in the accuracy views.';

COMMENT ON COLUMN loadahead.blend_weights.member IS 'A member of the blend, or a forecast named in `blend_with`.';

COMMENT ON COLUMN loadahead.blend_weights.weight IS 'Its weight, from 0 to 1.';

CREATE TABLE loadahead_private.weather_verdict (
    station_id integer NOT NULL,
    "time" timestamp with time zone NOT NULL,
    variable text NOT NULL,
    accepted boolean NOT NULL,
    value double precision NOT NULL,
    note text,
    source_id integer DEFAULT 1 NOT NULL,
    author text
);

COMMENT ON TABLE loadahead_private.weather_verdict IS 'A user''s word on a value. It holds while the variable has this value.';

COMMENT ON COLUMN loadahead_private.weather_verdict.source_id IS 'For the variable forecast. It is 1 for observations.';

CREATE VIEW loadahead_private.current_vintage_verdict AS
 SELECT station_id,
    "time" AS issued_at,
    accepted,
    value,
    note,
    source_id,
    author
   FROM loadahead_private.weather_verdict
  WHERE ((variable = 'forecast'::text) AND (value = loadahead_private.vintage_opening(station_id, source_id, "time")));

CREATE TABLE loadahead_private.weather (
    station_id integer NOT NULL,
    "time" timestamp with time zone NOT NULL,
    temperature double precision,
    humidity double precision,
    wind_speed double precision,
    cloud_cover double precision,
    radiation double precision,
    import_id integer
);

CREATE VIEW loadahead_private.weather_value AS
 SELECT w.station_id,
    w."time",
    v.variable,
    v.value
   FROM (loadahead_private.weather w
     CROSS JOIN LATERAL ( VALUES ('temperature'::text,w.temperature), ('humidity'::text,w.humidity), ('wind_speed'::text,w.wind_speed), ('cloud_cover'::text,w.cloud_cover), ('radiation'::text,w.radiation)) v(variable, value))
  WHERE (v.value IS NOT NULL);

CREATE VIEW loadahead_private.current_weather_verdict AS
 SELECT v.station_id,
    v."time",
    v.variable,
    v.accepted,
    v.value,
    v.note,
    v.author
   FROM (loadahead_private.weather_verdict v
     JOIN loadahead_private.weather_value w ON (((w.station_id = v.station_id) AND (w."time" = v."time") AND (w.variable = v.variable) AND (w.value = v.value))));

CREATE VIEW loadahead_private.load_finding AS
 SELECT f.series_id,
    f."time",
    f.flag
   FROM loadahead_private.load_flag f
  WHERE ((f.flag = 'rejected'::text) OR (NOT (EXISTS ( SELECT
           FROM loadahead_private.episode e
          WHERE ((e.series_id = f.series_id) AND (e.fault IS NOT NULL) AND (e.starts_at <= f."time") AND ((e.ends_at > f."time") IS NOT FALSE))))))
UNION ALL
 SELECT e.series_id,
    l."time",
    COALESCE(( SELECT f.flag
           FROM loadahead_private.load_flag f
          WHERE (((f.series_id = e.series_id) AND (f."time" = l."time") AND (f.flag = 'spike'::text)) AND (e.ends_at <= (e.starts_at + '01:00:00'::interval)))), e.fault) AS flag
   FROM (loadahead_private.episode e
     JOIN loadahead_private.all_load l ON (((l.series_id = e.series_id) AND (l."time" >= e.starts_at) AND (l."time" < COALESCE(e.ends_at, 'infinity'::timestamp with time zone)))))
  WHERE ((e.state = 'faulty'::text) AND (NOT (EXISTS ( SELECT
           FROM loadahead_private.load_flag f
          WHERE ((f.series_id = l.series_id) AND (f."time" = l."time") AND (f.flag = 'rejected'::text))))));

CREATE TABLE loadahead_private.load_verdict (
    series_id integer NOT NULL,
    "time" timestamp with time zone NOT NULL,
    accepted boolean NOT NULL,
    load double precision NOT NULL,
    note text,
    author text
);

COMMENT ON TABLE loadahead_private.load_verdict IS 'A user''s word on a reading. It holds while the reading has this value.';

CREATE TABLE loadahead_private.station (
    id integer NOT NULL,
    name text NOT NULL,
    latitude double precision,
    longitude double precision,
    weather_models text[] DEFAULT '{}'::text[] NOT NULL,
    active boolean DEFAULT true NOT NULL,
    thinned_before timestamp with time zone,
    thinned_at timestamp with time zone
);

COMMENT ON COLUMN loadahead_private.station.thinned_before IS 'Forecasts issued until then were pruned, as of thinned_at.';

CREATE TABLE loadahead_private.vintage_flag (
    station_id integer NOT NULL,
    issued_at timestamp with time zone NOT NULL,
    daily boolean NOT NULL,
    flag text NOT NULL,
    blanks timestamp with time zone[],
    degrees double precision,
    source_id integer DEFAULT 1 NOT NULL
);

COMMENT ON TABLE loadahead_private.vintage_flag IS 'Weather forecasts kept from the models, by what was known at their issue.';

COMMENT ON COLUMN loadahead_private.vintage_flag.blanks IS 'The times that are left out, with noon UTC for a date. Null for all.';

CREATE TABLE loadahead_private.weather_source (
    id integer NOT NULL,
    name text NOT NULL
);

COMMENT ON TABLE loadahead_private.weather_source IS 'Providers of weather forecasts. The first takes those that name none.';

CREATE VIEW loadahead_private.vintage_finding AS
 SELECT f.station_id,
    f.issued_at,
    f.flag,
    f.blanks,
    LEAST((f.issued_at + '36:00:00'::interval),
        CASE
            WHEN f.daily THEN ( SELECT min(weather_forecast_daily.issued_at) AS min
               FROM loadahead_private.weather_forecast_daily
              WHERE ((weather_forecast_daily.station_id = f.station_id) AND (weather_forecast_daily.source_id = f.source_id) AND (weather_forecast_daily.issued_at > f.issued_at)))
            ELSE ( SELECT min(weather_forecast.issued_at) AS min
               FROM loadahead_private.weather_forecast
              WHERE ((weather_forecast.station_id = f.station_id) AND (weather_forecast.source_id = f.source_id) AND (weather_forecast.issued_at > f.issued_at) AND (weather_forecast.temperature IS NOT NULL)))
        END) AS newest_until,
        CASE
            WHEN (f.flag = 'far_off'::text) THEN format('starts %s °C %s the latest observations and forecasts, which suggests a wrong unit'::text, round(abs(f.degrees)),
            CASE
                WHEN (f.degrees > (0)::double precision) THEN 'above'::text
                ELSE 'below'::text
            END)
            WHEN (f.blanks IS NULL) THEN 'has only zeros, which suggests missing values'::text
            ELSE format('has zeros in place of %s temperatures, which suggests missing values'::text, cardinality(f.blanks))
        END AS reason,
    f.source_id,
    s.name AS source
   FROM (loadahead_private.vintage_flag f
     JOIN loadahead_private.weather_source s ON ((s.id = f.source_id)))
  WHERE (f.flag <> 'rejected'::text);

CREATE TABLE loadahead_private.weather_flag (
    station_id integer NOT NULL,
    "time" timestamp with time zone NOT NULL,
    variables text[] NOT NULL,
    stuck boolean DEFAULT false NOT NULL
);

COMMENT ON TABLE loadahead_private.weather_flag IS 'Values kept from the models, judged without any later reading.';

CREATE VIEW loadahead.data_quality AS
 WITH load_verdicts AS NOT MATERIALIZED (
         SELECT v.series_id,
            v."time",
            v.accepted,
            v.load,
            v.note,
            v.author
           FROM (loadahead_private.load_verdict v
             JOIN loadahead_private.all_load l ON (((l.series_id = v.series_id) AND (l."time" = v."time") AND (l.load = v.load))))
        ), load_findings AS (
         SELECT f.series_id,
            f."time",
            f.flag,
            l.load,
            NULL::text AS note,
            NULL::text AS author
           FROM (loadahead_private.load_finding f
             JOIN loadahead_private.all_load l ON (((l.series_id = f.series_id) AND (l."time" = f."time"))))
          WHERE ((f.flag <> 'rejected'::text) AND (NOT (EXISTS ( SELECT
                   FROM load_verdicts v
                  WHERE ((v.series_id = f.series_id) AND (v."time" = f."time"))))))
        UNION ALL
         SELECT load_verdicts.series_id,
            load_verdicts."time",
                CASE
                    WHEN load_verdicts.accepted THEN 'accepted'::text
                    ELSE 'rejected'::text
                END AS "case",
            load_verdicts.load,
            load_verdicts.note,
            load_verdicts.author
           FROM load_verdicts
        UNION ALL
         SELECT e.series_id,
            e."time",
            'part'::text,
            l.load,
            ( SELECT string_agg(p.name, ', '::text ORDER BY p.name) AS string_agg
                   FROM loadahead_private.series p
                  WHERE (p.id = ANY (e.doubted_parts))) AS string_agg,
            NULL::text
           FROM (( SELECT DISTINCT ON (load_estimate.series_id, load_estimate."time") load_estimate.series_id,
                    load_estimate."time",
                    load_estimate.doubted_parts
                   FROM loadahead_private.load_estimate
                  ORDER BY load_estimate.series_id, load_estimate."time", load_estimate.known_at DESC) e
             JOIN loadahead_private.load_sum l ON (((l.series_id = e.series_id) AND (l."time" = e."time"))))
          WHERE (e.doubted_parts <> '{}'::integer[])
        ), weather_findings AS (
         SELECT f.station_id,
            f."time",
            w.variable,
                CASE
                    WHEN (f.stuck AND (w.variable = 'temperature'::text)) THEN 'stuck'::text
                    ELSE 'impossible'::text
                END AS flag,
            w.value,
            NULL::text AS note,
            NULL::integer AS source_id,
            NULL::text AS author
           FROM (loadahead_private.weather_flag f
             JOIN loadahead_private.weather_value w ON ((((w.station_id = f.station_id) AND (w."time" = f."time")) AND (w.variable = ANY (f.variables)))))
          WHERE (NOT (EXISTS ( SELECT
                   FROM loadahead_private.current_weather_verdict v
                  WHERE ((v.station_id = w.station_id) AND (v."time" = w."time") AND (v.variable = w.variable)))))
        UNION ALL
         SELECT current_weather_verdict.station_id,
            current_weather_verdict."time",
            current_weather_verdict.variable,
                CASE
                    WHEN current_weather_verdict.accepted THEN 'accepted'::text
                    ELSE 'rejected'::text
                END AS "case",
            current_weather_verdict.value,
            current_weather_verdict.note,
            NULL::integer,
            current_weather_verdict.author
           FROM loadahead_private.current_weather_verdict
        UNION ALL
         SELECT vintage_finding.station_id,
            vintage_finding.issued_at,
            'forecast'::text,
            vintage_finding.flag,
            loadahead_private.vintage_opening(vintage_finding.station_id, vintage_finding.source_id, vintage_finding.issued_at) AS vintage_opening,
            (('It '::text || vintage_finding.reason) || '.'::text),
            vintage_finding.source_id,
            NULL::text
           FROM loadahead_private.vintage_finding
          WHERE (NOT ((vintage_finding.station_id, vintage_finding.source_id, vintage_finding.issued_at) IN ( SELECT current_vintage_verdict.station_id,
                    current_vintage_verdict.source_id,
                    current_vintage_verdict.issued_at
                   FROM loadahead_private.current_vintage_verdict)))
        UNION ALL
         SELECT current_vintage_verdict.station_id,
            current_vintage_verdict.issued_at,
            'forecast'::text,
                CASE
                    WHEN current_vintage_verdict.accepted THEN 'accepted'::text
                    ELSE 'rejected'::text
                END AS "case",
            current_vintage_verdict.value,
            current_vintage_verdict.note,
            current_vintage_verdict.source_id,
            current_vintage_verdict.author
           FROM loadahead_private.current_vintage_verdict
        )
 SELECT s.name AS series,
    NULL::text AS station,
    'load'::text AS variable,
    f.flag,
    f."time",
    (f."time" AT TIME ZONE s.timezone) AS local_time,
    (f."time" + make_interval(mins => s.measured_minutes)) AS ends_at,
    f.load AS value,
    f.note,
    NULL::text AS source,
    f.author
   FROM (load_findings f
     JOIN loadahead_private.series s ON ((s.id = f.series_id)))
UNION ALL
 SELECT s.name AS series,
    NULL::text AS station,
    'load'::text AS variable,
    'gap'::text AS flag,
    g."time",
    (g."time" AT TIME ZONE s.timezone) AS local_time,
    g.ends_at,
    NULL::double precision AS value,
    NULL::text AS note,
    NULL::text AS source,
    NULL::text AS author
   FROM (loadahead_private.series s
     CROSS JOIN LATERAL ( SELECT l."time" AS ends_at,
            (lag(l."time") OVER by_time + GREATEST(make_interval(mins => s.measured_minutes), loadahead_private.own_step('01:00:00'::interval, lag(l."time", 3) OVER by_time, lag(l."time", 2) OVER by_time, lag(l."time") OVER by_time, l."time", lead(l."time") OVER by_time, lead(l."time", 2) OVER by_time))) AS "time"
           FROM loadahead_private.even_load l
          WHERE (l.series_id = s.id)
          WINDOW by_time AS (ORDER BY l."time")) g)
  WHERE ((g.ends_at - g."time") > (make_interval(mins => s.measured_minutes) / (2)::double precision))
UNION ALL
 SELECT NULL::text AS series,
    s.name AS station,
    f.variable,
    f.flag,
    f."time",
    NULL::timestamp without time zone AS local_time,
    f."time" AS ends_at,
    f.value,
    f.note,
    p.name AS source,
    f.author
   FROM ((weather_findings f
     JOIN loadahead_private.station s ON ((s.id = f.station_id)))
     LEFT JOIN loadahead_private.weather_source p ON ((p.id = f.source_id)))
UNION ALL
 SELECT NULL::text AS series,
    s.name AS station,
    'temperature'::text AS variable,
    'gap'::text AS flag,
    g."time",
    NULL::timestamp without time zone AS local_time,
    g.ends_at,
    NULL::double precision AS value,
    NULL::text AS note,
    NULL::text AS source,
    NULL::text AS author
   FROM (loadahead_private.station s
     CROSS JOIN LATERAL ( SELECT lag(w."time") OVER (ORDER BY w."time") AS "time",
            w."time" AS ends_at
           FROM loadahead_private.weather w
          WHERE ((w.station_id = s.id) AND (w.temperature IS NOT NULL))) g)
  WHERE (((g.ends_at - g."time") > '03:00:00'::interval) AND (((g.ends_at - g."time") > '18:00:00'::interval) OR ( SELECT ((count(*) FILTER (WHERE day.reported) > 1) OR (bool_and(day.reported) IS NOT FALSE))
           FROM (unnest(ARRAY['-72'::integer, '-48'::integer, '-24'::integer, 24, 48, 72]) hours(hours)
             CROSS JOIN LATERAL ( SELECT (EXISTS ( SELECT
                           FROM loadahead_private.weather w
                          WHERE ((w.station_id = s.id) AND (w.temperature IS NOT NULL) AND (w."time" > (g."time" + (((hours.hours + 1))::double precision * '01:00:00'::interval))) AND (w."time" < (g.ends_at + (((hours.hours - 1))::double precision * '01:00:00'::interval)))))) AS reported) day)
          WHERE (((g."time" + ((hours.hours)::double precision * '01:00:00'::interval)) >= ( SELECT min(weather."time") AS min
                   FROM loadahead_private.weather
                  WHERE (weather.station_id = s.id))) AND ((g.ends_at + ((hours.hours)::double precision * '01:00:00'::interval)) <= ( SELECT max(weather."time") AS max
                   FROM loadahead_private.weather
                  WHERE (weather.station_id = s.id)))))));

COMMENT ON VIEW loadahead.data_quality IS 'Flagged readings, gaps, and readings that a user has accepted or rejected.';

COMMENT ON COLUMN loadahead.data_quality.series IS 'The name of the series. Null for weather.';

COMMENT ON COLUMN loadahead.data_quality.station IS 'The name of the station. Null for load.';

COMMENT ON COLUMN loadahead.data_quality.variable IS 'load, temperature, humidity, wind_speed, cloud_cover, radiation, or forecast for a weather forecast.';

COMMENT ON COLUMN loadahead.data_quality.flag IS 'For load: spike, dropout, doubled, stuck, flipped, scaled, copied or part. For weather: impossible or stuck. For a weather forecast: far_off or blank. Otherwise gap, accepted or rejected.';

COMMENT ON COLUMN loadahead.data_quality."time" IS 'The time of the reading, the issue of the weather forecast, or the start of the gap.';

COMMENT ON COLUMN loadahead.data_quality.local_time IS 'The local time. Null for weather.';

COMMENT ON COLUMN loadahead.data_quality.ends_at IS 'The end of the reading''s interval, or of the gap.';

COMMENT ON COLUMN loadahead.data_quality.value IS 'The stored reading, or the weather forecast''s first temperature. Null for a gap.';

COMMENT ON COLUMN loadahead.data_quality.note IS 'The user''s reason for accepting or rejecting it, a total''s parts with flagged readings, or what is wrong with the weather forecast.';

COMMENT ON COLUMN loadahead.data_quality.source IS 'The provider of a weather forecast. Otherwise null.';

COMMENT ON COLUMN loadahead.data_quality.author IS 'Who accepted or rejected it. Not recorded before release 0.3.0.';

CREATE TABLE loadahead_private.delivery (
    id integer NOT NULL,
    name text NOT NULL,
    active boolean DEFAULT true NOT NULL,
    config jsonb NOT NULL
);

COMMENT ON COLUMN loadahead_private.delivery.active IS 'False once the configuration no longer lists it. Its record stays.';

CREATE TABLE loadahead_private.delivery_send (
    delivery_id integer NOT NULL,
    series_id integer NOT NULL,
    issued_at timestamp with time zone NOT NULL,
    tried_at timestamp with time zone NOT NULL,
    date date NOT NULL,
    tries integer DEFAULT 1 NOT NULL,
    target text NOT NULL,
    checksum text,
    error text
);

CREATE VIEW loadahead.deliveries AS
 SELECT d.name,
    s.name AS series,
    r.date,
    r.issued_at,
    r.target,
        CASE
            WHEN (r.error IS NULL) THEN r.tried_at
            ELSE NULL::timestamp with time zone
        END AS sent_at,
    r.checksum,
    r.error,
    r.tried_at,
    r.tries
   FROM ((loadahead_private.delivery_send r
     JOIN loadahead_private.delivery d ON ((d.id = r.delivery_id)))
     JOIN loadahead_private.series s ON ((s.id = r.series_id)));

COMMENT ON VIEW loadahead.deliveries IS 'Every send of a delivery, with one row for each series. The failed tries for one date share a row.';

COMMENT ON COLUMN loadahead.deliveries.name IS 'The name of the delivery.';

COMMENT ON COLUMN loadahead.deliveries.series IS 'The name of the series.';

COMMENT ON COLUMN loadahead.deliveries.date IS 'The first local date in the delivery.';

COMMENT ON COLUMN loadahead.deliveries.issued_at IS 'The series'' newest issue at the time of sending.';

COMMENT ON COLUMN loadahead.deliveries.target IS 'The file or the URL, without any token.';

COMMENT ON COLUMN loadahead.deliveries.sent_at IS 'When it was sent. Null if it failed.';

COMMENT ON COLUMN loadahead.deliveries.checksum IS 'The SHA-256 of the content as CSV. Null if it failed.';

COMMENT ON COLUMN loadahead.deliveries.error IS 'Why the last try failed, and what to do.';

COMMENT ON COLUMN loadahead.deliveries.tried_at IS 'The time of the send, or of the last failed try.';

COMMENT ON COLUMN loadahead.deliveries.tries IS 'How many jobs failed to send it, or 1 if it was sent.';

CREATE VIEW loadahead.delivery_status AS
 SELECT d.delivery AS name,
    s.name AS series,
    d.date,
    d.status,
    d.deadline,
    d.sent_at,
    d.detail
   FROM (loadahead_private.delivery_standing(now()) d(series_id, delivery, date, status, deadline, sent_at, since, detail)
     JOIN loadahead_private.series s ON ((s.id = d.series_id)));

COMMENT ON VIEW loadahead.delivery_status IS 'Whether today''s deliveries have been sent, for each delivery and active series.';

COMMENT ON COLUMN loadahead.delivery_status.name IS 'The name of the delivery.';

COMMENT ON COLUMN loadahead.delivery_status.series IS 'The name of the series.';

COMMENT ON COLUMN loadahead.delivery_status.date IS 'The first local date to deliver today, or the date whose deadline was missed.';

COMMENT ON COLUMN loadahead.delivery_status.status IS 'waiting (also after an adjustment), sent, warning (a try failed, but time remains) or failing.';

COMMENT ON COLUMN loadahead.delivery_status.deadline IS 'When that date is due. Null without a `deadline`.';

COMMENT ON COLUMN loadahead.delivery_status.sent_at IS 'When anything was last sent for this series.';

COMMENT ON COLUMN loadahead.delivery_status.detail IS 'For warning and failing, the cause and what to do.';

CREATE TABLE loadahead_private.driver (
    id integer NOT NULL,
    name text NOT NULL
);

CREATE TABLE loadahead_private.driver_value (
    driver_id integer NOT NULL,
    issued_at timestamp with time zone NOT NULL,
    "time" timestamp with time zone NOT NULL,
    value double precision NOT NULL,
    import_id integer
);

COMMENT ON TABLE loadahead_private.driver_value IS 'A value holds until the driver''s next one. A correction is a later issue.';

CREATE VIEW loadahead.drivers AS
 SELECT d.name AS driver,
    v.issued_at,
    v."time",
    v.value
   FROM (loadahead_private.driver_value v
     JOIN loadahead_private.driver d ON ((d.id = v.driver_id)));

COMMENT ON VIEW loadahead.drivers IS 'The values of your own drivers, with every correction.';

COMMENT ON COLUMN loadahead.drivers.driver IS 'The name of the driver.';

COMMENT ON COLUMN loadahead.drivers.issued_at IS 'When the value became known. Earlier issues do not use it.';

COMMENT ON COLUMN loadahead.drivers."time" IS 'The value applies from this time until the driver''s next value.';

COMMENT ON COLUMN loadahead.drivers.value IS 'The value, in the driver''s own unit.';

CREATE VIEW loadahead.error_attribution AS
 WITH days AS (
         SELECT h.series,
            h.model,
            h.backtest,
            h.issued_at,
            (h.local_time)::date AS date,
            count(*) AS samples,
            avg(abs((f.load - h.actual))) AS mae,
            avg(abs((h.load - h.actual))) AS model_mae,
            avg((f.load - h.actual)) AS bias,
            avg((h.load - h.actual)) AS model_bias,
            avg(abs((f.load - h.load))) AS weather_error
           FROM (((loadahead_private.run_interval h
             JOIN loadahead_private.run rerun ON ((rerun.id = h.run_id)))
             CROSS JOIN LATERAL ( SELECT r.id
                   FROM loadahead_private.run r
                  WHERE ((r.series_id = rerun.series_id) AND (r.model = rerun.model) AND (r.issued_at = rerun.issued_at) AND (r.purpose = ANY (ARRAY['unreconciled'::text, 'live'::text, 'backtest'::text])) AND (NOT (r.backtest_id IS DISTINCT FROM rerun.backtest_id)))
                  ORDER BY (r.purpose = 'unreconciled'::text) DESC
                 LIMIT 1) original)
             JOIN loadahead_private.forecast f ON (((f.run_id = original.id) AND (f."time" = h."time"))))
          WHERE ((h.purpose = 'hindsight'::text) AND (h.weather = 'observed'::text) AND (h.lead_days = 1) AND (h.actual IS NOT NULL))
          GROUP BY h.series, h.model, h.backtest, h.issued_at, ((h.local_time)::date)
        )
 SELECT series,
    model,
    backtest,
    issued_at,
    date,
    samples,
    mae,
    model_mae,
    (mae - model_mae) AS weather_mae,
    (((100)::double precision * (mae - model_mae)) / NULLIF(mae, (0)::double precision)) AS weather_share,
    bias,
    model_bias,
    (bias - model_bias) AS weather_bias,
    weather_error,
    (((100)::double precision * weather_error) / NULLIF((weather_error + model_mae), (0)::double precision)) AS weather_error_share
   FROM days;

COMMENT ON VIEW loadahead.error_attribution IS 'Each day-ahead error, split between the model and the weather forecast by a rerun with observed weather. Adjustments and reconciliation are left out. A backtest needs `--hindsight`.';

COMMENT ON COLUMN loadahead.error_attribution.series IS 'The name of the series.';

COMMENT ON COLUMN loadahead.error_attribution.model IS 'The name of the model, or of the imported forecast.';

COMMENT ON COLUMN loadahead.error_attribution.backtest IS 'The name of the backtest. Null for live and imported forecasts.';

COMMENT ON COLUMN loadahead.error_attribution.issued_at IS 'The issue time. The forecast used no later data.';

COMMENT ON COLUMN loadahead.error_attribution.date IS 'The local date.';

COMMENT ON COLUMN loadahead.error_attribution.samples IS 'The number of intervals scored.';

COMMENT ON COLUMN loadahead.error_attribution.mae IS 'Mean absolute error, in MW.';

COMMENT ON COLUMN loadahead.error_attribution.model_mae IS 'The mean absolute error with observed weather, in MW.';

COMMENT ON COLUMN loadahead.error_attribution.weather_mae IS '`mae` minus `model_mae`, in MW. Negative if the weather forecast''s error offset the model''s.';

COMMENT ON COLUMN loadahead.error_attribution.weather_share IS '`weather_mae` as a percentage of `mae`: what perfect weather would have saved. It is small if the two errors offset each other.';

COMMENT ON COLUMN loadahead.error_attribution.bias IS 'Mean of forecast minus actual, in MW.';

COMMENT ON COLUMN loadahead.error_attribution.model_bias IS 'The bias with observed weather, in MW.';

COMMENT ON COLUMN loadahead.error_attribution.weather_bias IS '`bias` minus `model_bias`, in MW.';

COMMENT ON COLUMN loadahead.error_attribution.weather_error IS 'The mean absolute difference between the forecast and its rerun, in MW.';

COMMENT ON COLUMN loadahead.error_attribution.weather_error_share IS '`weather_error` as a percentage of `weather_error` plus `model_mae`. Above 50, the weather forecast caused the larger error.';

CREATE VIEW loadahead.fleet AS
 WITH top_findings AS MATERIALIZED (
         SELECT DISTINCT ON (attention_by_series.series) attention_by_series.id,
            attention_by_series.rank,
            attention_by_series.series,
            attention_by_series.tags,
            attention_by_series.cause,
            attention_by_series.severity,
            attention_by_series.detail,
            attention_by_series.mw,
            attention_by_series.since,
            attention_by_series.acknowledged_until,
            attention_by_series.acknowledged_by,
            attention_by_series.series_count
           FROM loadahead.attention_by_series
          ORDER BY attention_by_series.series, (attention_by_series.acknowledged_until IS NOT NULL), attention_by_series.rank
        )
 SELECT s.series,
    s.tags,
    d.date,
    d.issued_at,
    d.peak,
    d.peak_time,
    (d.peak_time AT TIME ZONE s.timezone) AS peak_local_time,
    d.energy,
    d.load_limit,
    d.limit_chance,
    d.low_limit,
    d.low_limit_chance,
    d.recent_wape,
    d.usual_wape,
    f.id AS finding_id,
    f.rank AS finding_rank,
    f.cause,
    f.severity,
    f.detail,
    f.acknowledged_until
   FROM (((loadahead_private.fleet_days(now()) d(series_id, date, issued_at, peak, peak_time, energy, load_limit, limit_chance, low_limit, low_limit_chance, recent_wape, usual_wape)
     JOIN loadahead_private.series p ON ((p.id = d.series_id)))
     JOIN loadahead.series s ON ((s.series = p.name)))
     LEFT JOIN top_findings f ON ((f.series = s.series)));

COMMENT ON VIEW loadahead.fleet IS 'One row for each active series: tomorrow''s forecast with adjustments, the recent error and the most urgent finding.';

COMMENT ON COLUMN loadahead.fleet.series IS 'The name of the series.';

COMMENT ON COLUMN loadahead.fleet.tags IS 'The series'' tags, separated by a comma and a space.';

COMMENT ON COLUMN loadahead.fleet.date IS 'Tomorrow''s local date. If the newest forecast ends earlier, the day after its issue.';

COMMENT ON COLUMN loadahead.fleet.issued_at IS 'The issue time. The forecast used no later data.';

COMMENT ON COLUMN loadahead.fleet.peak IS 'The day''s highest forecast interval mean, in MW.';

COMMENT ON COLUMN loadahead.fleet.peak_time IS 'The start of the peak interval.';

COMMENT ON COLUMN loadahead.fleet.peak_local_time IS 'The start of the peak interval, in local time.';

COMMENT ON COLUMN loadahead.fleet.energy IS 'The day''s forecast energy, in MWh.';

COMMENT ON COLUMN loadahead.fleet.load_limit IS 'The day''s high limit, in MW, as configured at present.';

COMMENT ON COLUMN loadahead.fleet.limit_chance IS 'The chance, 0 to 100, that an interval mean of the day exceeds `load_limit`. Null without that limit.';

COMMENT ON COLUMN loadahead.fleet.low_limit IS 'The day''s low limit, in MW, as configured at present.';

COMMENT ON COLUMN loadahead.fleet.low_limit_chance IS 'The chance, 0 to 100, that an interval mean of the day is below `low_limit`. Null without that limit.';

COMMENT ON COLUMN loadahead.fleet.recent_wape IS 'The published model''s day-ahead WAPE in the last week, without adjustments. Special days, days with suspect readings and days near a level change are left out. Null with fewer than four scored days.';

COMMENT ON COLUMN loadahead.fleet.usual_wape IS 'The same WAPE for the eight weeks before. Null with fewer than 14 scored days.';

COMMENT ON COLUMN loadahead.fleet.finding_id IS 'The ID of the most urgent finding in `attention`. Acknowledged findings come last.';

COMMENT ON COLUMN loadahead.fleet.finding_rank IS 'That finding''s rank.';

COMMENT ON COLUMN loadahead.fleet.cause IS 'miss, load, level, weather, driver, outside_forecast, adjustment, model, young, limit, late, delivery, job or database.';

COMMENT ON COLUMN loadahead.fleet.severity IS 'act if a person should look today, or watch if Loadahead has handled the problem.';

COMMENT ON COLUMN loadahead.fleet.detail IS 'That finding''s text for this series.';

COMMENT ON COLUMN loadahead.fleet.acknowledged_until IS 'When the acknowledgement expires. Null if there is none, or the finding has got worse.';

CREATE VIEW loadahead_private.current_interval AS
 SELECT n.role,
    s.name AS series,
    i.model,
    i.kind,
    i.backtest,
    i.published,
    i.weather,
    i.fallback,
    i.issued_at,
    i.created_at,
    t."time",
    i.local_time,
    i.interval_minutes,
    i.lead_days,
    i.lead_hours,
    COALESCE(a.load, i.load) AS load,
    COALESCE(a.p05, i.p05) AS p05,
    COALESCE(a.p10, i.p10) AS p10,
    COALESCE(a.p25, i.p25) AS p25,
    COALESCE(a.p75, i.p75) AS p75,
    COALESCE(a.p90, i.p90) AS p90,
    COALESCE(a.p95, i.p95) AS p95,
    i.actual,
    i.late,
    i.load AS model_load
   FROM ((((loadahead_private.current_run n
     JOIN loadahead_private.series s ON ((s.id = n.series_id)))
     CROSS JOIN LATERAL ( SELECT forecast."time"
           FROM loadahead_private.forecast
          WHERE ((forecast.run_id = n.run_id) AND (forecast."time" >= n.starts_at) AND (forecast."time" < n.ends_at))
          ORDER BY forecast."time") t)
     CROSS JOIN LATERAL ( SELECT run_interval.run_id,
            run_interval.series_id,
            run_interval.purpose,
            run_interval.temperature_shift,
            run_interval.series,
            run_interval.model,
            run_interval.kind,
            run_interval.backtest,
            run_interval.published,
            run_interval.weather,
            run_interval.fallback,
            run_interval.issued_at,
            run_interval.created_at,
            run_interval."time",
            run_interval.local_time,
            run_interval.interval_minutes,
            run_interval.lead_days,
            run_interval.lead_hours,
            run_interval.load,
            run_interval.p05,
            run_interval.p10,
            run_interval.p25,
            run_interval.p75,
            run_interval.p90,
            run_interval.p95,
            run_interval.actual,
            run_interval.late,
            run_interval.calendar_part,
            run_interval.weather_part,
            run_interval.recent_load_part,
            run_interval.drivers_part,
            run_interval.solar_part,
            run_interval.temperature
           FROM loadahead_private.run_interval
          WHERE ((run_interval.run_id = n.run_id) AND (run_interval."time" = t."time"))
         OFFSET 0) i)
     LEFT JOIN loadahead_private.adjusted_value a ON (((a.run_id = n.run_id) AND (a."time" = t."time") AND (a.valid_until = 'infinity'::timestamp with time zone))))
  WHERE i.published;

CREATE VIEW loadahead.forecast_day_ahead AS
 SELECT series,
    model,
    kind,
    backtest,
    published,
    weather,
    fallback,
    issued_at,
    created_at,
    "time",
    local_time,
    interval_minutes,
    lead_days,
    lead_hours,
    load,
    p05,
    p10,
    p25,
    p75,
    p90,
    p95,
    actual,
    late,
    model_load
   FROM loadahead_private.current_interval
  WHERE (role = 'day_ahead'::text);

COMMENT ON VIEW loadahead.forecast_day_ahead IS 'For each series and time, the published forecast as of the issue time on the day before, with adjustments. Later updates are left out.';

COMMENT ON COLUMN loadahead.forecast_day_ahead.series IS 'The name of the series.';

COMMENT ON COLUMN loadahead.forecast_day_ahead.model IS 'The name of the model, or of the imported forecast.';

COMMENT ON COLUMN loadahead.forecast_day_ahead.kind IS 'day-ahead or nowcast.';

COMMENT ON COLUMN loadahead.forecast_day_ahead.backtest IS 'The name of the backtest. Null for live and imported forecasts.';

COMMENT ON COLUMN loadahead.forecast_day_ahead.published IS 'Whether this is the official forecast: a live run of the series'' first model.';

COMMENT ON COLUMN loadahead.forecast_day_ahead.weather IS 'The weather that the model was given: calibrated, forecast (raw), observed, normal (seasonal) or none.';

COMMENT ON COLUMN loadahead.forecast_day_ahead.fallback IS 'The run''s notes from `forecast_notes`, as one text. Null without notes.';

COMMENT ON COLUMN loadahead.forecast_day_ahead.issued_at IS 'The issue time. The forecast used no later data.';

COMMENT ON COLUMN loadahead.forecast_day_ahead.created_at IS 'When the forecast or record was really made.';

COMMENT ON COLUMN loadahead.forecast_day_ahead."time" IS 'The start of the interval.';

COMMENT ON COLUMN loadahead.forecast_day_ahead.local_time IS '`time` in the series'' time zone, for display. Filter on `time`, which is much faster.';

COMMENT ON COLUMN loadahead.forecast_day_ahead.interval_minutes IS 'The length of an interval, in minutes.';

COMMENT ON COLUMN loadahead.forecast_day_ahead.lead_days IS 'Local days from the issue to the forecast date: 1 is day-ahead. Null for nowcasts in the accuracy views.';

COMMENT ON COLUMN loadahead.forecast_day_ahead.lead_hours IS 'Hours from the issue to the end of the interval.';

COMMENT ON COLUMN loadahead.forecast_day_ahead.load IS 'Mean load over the interval, in MW.';

COMMENT ON COLUMN loadahead.forecast_day_ahead.p05 IS 'The 5% quantile, in MW.';

COMMENT ON COLUMN loadahead.forecast_day_ahead.p10 IS 'The 10% quantile, in MW: the load should be lower 10% of the time.';

COMMENT ON COLUMN loadahead.forecast_day_ahead.p25 IS 'The 25% quantile, in MW.';

COMMENT ON COLUMN loadahead.forecast_day_ahead.p75 IS 'The 75% quantile, in MW.';

COMMENT ON COLUMN loadahead.forecast_day_ahead.p90 IS 'The 90% quantile, in MW.';

COMMENT ON COLUMN loadahead.forecast_day_ahead.p95 IS 'The 95% quantile, in MW.';

COMMENT ON COLUMN loadahead.forecast_day_ahead.actual IS 'The mean of the interval''s readings so far, in MW, as last revised and without rejected ones. Null until a reading arrives.';

COMMENT ON COLUMN loadahead.forecast_day_ahead.late IS 'Whether a live forecast was made over an hour after its issue time, or over 15 minutes for a nowcast.';

COMMENT ON COLUMN loadahead.forecast_day_ahead.model_load IS 'The forecast before any adjustment, in MW.';

CREATE VIEW loadahead_private.adjusted_forecast AS
 SELECT f.run_id,
    f."time",
    COALESCE(a.load, f.load) AS load,
    COALESCE(a.p05, f.p05) AS p05,
    COALESCE(a.p10, f.p10) AS p10,
    COALESCE(a.p25, f.p25) AS p25,
    COALESCE(a.p75, f.p75) AS p75,
    COALESCE(a.p90, f.p90) AS p90,
    COALESCE(a.p95, f.p95) AS p95,
    f.load AS model_load
   FROM (loadahead_private.forecast_value f
     LEFT JOIN loadahead_private.adjusted_value a ON (((a.run_id = f.run_id) AND (a."time" = f."time") AND (a.valid_until = 'infinity'::timestamp with time zone))));

CREATE VIEW loadahead.forecast_energy AS
 SELECT s.name AS series,
    r.model,
    b.name AS backtest,
    r.issued_at,
    e.period,
    (i.today + e.lead_days) AS first_date,
    e.lead_days,
    e.energy,
    (e.energy - e.below) AS p10,
    (e.energy + e.above) AS p90,
    r.published,
    (r.published AND (NOT (EXISTS ( SELECT
           FROM loadahead_private.run later
          WHERE ((later.series_id = r.series_id) AND (later.kind = 'day-ahead'::text) AND later.published AND (later.issued_at > r.issued_at) AND (later.issued_at < e.ends_at) AND (later.starts_at <= e.starts_at) AND (later.ends_at >= e.ends_at) AND ((e.period = 'day'::text) OR (later.issued_at < e.starts_at))))))) AS latest,
    r.weather
   FROM ((((loadahead_private.run r
     JOIN loadahead_private.series s ON ((s.id = r.series_id)))
     LEFT JOIN loadahead_private.backtest b ON ((b.id = r.backtest_id)))
     CROSS JOIN LATERAL ( SELECT today.today,
            jsonb_build_object('errors', (r.facts -> 'errors'::text)) AS facts,
            (( SELECT true
                   FROM loadahead_private.adjusted_value
                  WHERE (adjusted_value.run_id = r.id)
                 LIMIT 1) IS TRUE) AS is_adjusted,
            ARRAY( SELECT LEAST((quarter.quarter AT TIME ZONE s.timezone), (((quarter.quarter - '00:00:01'::interval) AT TIME ZONE s.timezone) + '00:00:01'::interval)) AS "least"
                   FROM generate_series((today.today)::timestamp without time zone, ((r.ends_at AT TIME ZONE s.timezone) + '06:00:00'::interval), '06:00:00'::interval) quarter(quarter)) AS edges
           FROM CAST(((r.issued_at AT TIME ZONE s.timezone))::date AS date) today(today)
         OFFSET 0) i)
     CROSS JOIN LATERAL ( WITH quarters AS (
                 SELECT (width_bucket(f."time", i.edges) - 1) AS quarter,
                    count(*) AS intervals,
                    count((f.p10 + f.p90)) AS ranges,
                    sum(f.load) AS load,
                    GREATEST(sum((f.load - f.p10)), (0)::double precision) AS below,
                    GREATEST(sum((f.p90 - f.load)), (0)::double precision) AS above
                   FROM ( SELECT forecast_value.run_id,
                            forecast_value."time",
                            forecast_value.load,
                            forecast_value.p10,
                            forecast_value.p90
                           FROM loadahead_private.forecast_value
                          WHERE (NOT i.is_adjusted)
                        UNION ALL
                         SELECT adjusted_forecast.run_id,
                            adjusted_forecast."time",
                            adjusted_forecast.load,
                            adjusted_forecast.p10,
                            adjusted_forecast.p90
                           FROM loadahead_private.adjusted_forecast
                          WHERE i.is_adjusted) f
                  WHERE ((f.run_id = r.id) AND (f."time" >= r.starts_at) AND (f."time" < r.ends_at))
                  GROUP BY (width_bucket(f."time", i.edges) - 1)
                ), sums AS (
                 SELECT (quarters.quarter / 4) AS lead_days,
                    i.edges[(((quarters.quarter / 4) * 4) + 1)] AS starts_at,
                    i.edges[(((quarters.quarter / 4) * 4) + 5)] AS ends_at,
                    sum((quarters.intervals)::integer) AS intervals,
                    bool_and((quarters.ranges = quarters.intervals)) AS has_ranges,
                    sum(quarters.load) AS load,
                    sum(quarters.below) AS below,
                    sum((quarters.below * quarters.below)) AS below_squares,
                    sum(quarters.above) AS above,
                    sum((quarters.above * quarters.above)) AS above_squares
                   FROM quarters
                  GROUP BY (quarters.quarter / 4)
                ), days AS MATERIALIZED (
                 SELECT sums.lead_days,
                    sums.starts_at,
                    sums.ends_at,
                    (c.hours * sums.load) AS energy,
                        CASE
                            WHEN sums.has_ranges THEN (c.hours * sqrt((((c.correlation * sums.below) * sums.below) + (((1)::double precision - c.correlation) * sums.below_squares))))
                            ELSE NULL::double precision
                        END AS below,
                        CASE
                            WHEN sums.has_ranges THEN (c.hours * sqrt((((c.correlation * sums.above) * sums.above) + (((1)::double precision - c.correlation) * sums.above_squares))))
                            ELSE NULL::double precision
                        END AS above
                   FROM (sums
                     CROSS JOIN LATERAL ( SELECT ((r.interval_minutes)::double precision / (60)::double precision) AS "?column?",
                            loadahead_private.quarter_correlation(i.facts, sums.lead_days) AS quarter_correlation
                         OFFSET 0) c(hours, correlation))
                  WHERE (((sums.intervals)::double precision * make_interval(mins => r.interval_minutes)) >= (sums.ends_at - sums.starts_at))
                ), week AS (
                 SELECT days.starts_at,
                    days.ends_at,
                    days.energy,
                    days.below,
                    days.above,
                    (days.below * ((((2)::double precision * d.decay) * sum((days.below / d.decay)) OVER by_day) - days.below)) AS below_variance,
                    (days.above * ((((2)::double precision * d.decay) * sum((days.above / d.decay)) OVER by_day) - days.above)) AS above_variance
                   FROM (days
                     CROSS JOIN LATERAL ( SELECT (loadahead_private.day_correlation() ^ (days.lead_days)::double precision) AS "?column?") d(decay))
                  WHERE ((days.lead_days >= 1) AND (days.lead_days <= 7))
                  WINDOW by_day AS (ORDER BY days.lead_days)
                )
         SELECT 'day'::text AS period,
            days.lead_days,
            days.starts_at,
            days.ends_at,
            days.energy,
            days.below,
            days.above
           FROM days
        UNION ALL
         SELECT 'week'::text,
            1,
            min(week.starts_at) AS min,
            max(week.ends_at) AS max,
            sum(week.energy) AS sum,
                CASE
                    WHEN (count(week.below) = 7) THEN sqrt(sum(week.below_variance))
                    ELSE NULL::double precision
                END AS "case",
                CASE
                    WHEN (count(week.above) = 7) THEN sqrt(sum(week.above_variance))
                    ELSE NULL::double precision
                END AS "case"
           FROM week
         HAVING (count(*) = 7)) e)
  WHERE ((r.kind = 'day-ahead'::text) AND ((r.purpose = ANY (ARRAY['live'::text, 'imported'::text])) OR ((r.purpose = 'backtest'::text) AND (b.name IS NOT NULL))));

COMMENT ON VIEW loadahead.forecast_energy IS 'The energy of each full local day and of the week, with adjustments if the forecast is published. Filter on `latest` for one row for each period.';

COMMENT ON COLUMN loadahead.forecast_energy.series IS 'The name of the series.';

COMMENT ON COLUMN loadahead.forecast_energy.model IS 'The name of the model, or of the imported forecast.';

COMMENT ON COLUMN loadahead.forecast_energy.backtest IS 'The name of the backtest. Null for live and imported forecasts.';

COMMENT ON COLUMN loadahead.forecast_energy.issued_at IS 'The issue time. The forecast used no later data.';

COMMENT ON COLUMN loadahead.forecast_energy.period IS 'day, or week for days +1 to +7.';

COMMENT ON COLUMN loadahead.forecast_energy.first_date IS 'The first local date of the period.';

COMMENT ON COLUMN loadahead.forecast_energy.lead_days IS 'Days from the issue to `first_date`.';

COMMENT ON COLUMN loadahead.forecast_energy.energy IS 'The forecast energy, in MWh.';

COMMENT ON COLUMN loadahead.forecast_energy.p10 IS 'The 10% quantile of the energy, in MWh. Null for a model without bands.';

COMMENT ON COLUMN loadahead.forecast_energy.p90 IS 'The 90% quantile of the energy, in MWh.';

COMMENT ON COLUMN loadahead.forecast_energy.published IS 'Whether this is the official forecast: a live run of the series'' first model.';

COMMENT ON COLUMN loadahead.forecast_energy.latest IS 'Whether this is the newest published forecast of the whole period.';

COMMENT ON COLUMN loadahead.forecast_energy.weather IS 'The weather that the model was given: calibrated, forecast (raw), observed, normal (seasonal) or none.';

CREATE VIEW loadahead.forecast_explanation AS
 SELECT series,
    model,
    backtest,
    published,
    issued_at,
    "time",
    local_time,
    lead_days,
    load,
    calendar_part AS calendar,
    weather_part AS weather,
    recent_load_part AS recent_load,
    ((((load - calendar_part) - weather_part) - recent_load_part) - COALESCE(drivers_part, (0)::double precision)) AS rest,
    COALESCE(drivers_part, (0)::double precision) AS drivers,
    solar_part AS solar,
    temperature
   FROM loadahead_private.run_interval
  WHERE ((purpose = ANY (ARRAY['live'::text, 'backtest'::text])) AND (calendar_part IS NOT NULL));

COMMENT ON VIEW loadahead.forecast_explanation IS 'The components of each forecast value before adjustments, for models that give them. `calendar`, `weather`, `drivers`, `recent_load` and `rest` add up to `load`.';

COMMENT ON COLUMN loadahead.forecast_explanation.series IS 'The name of the series.';

COMMENT ON COLUMN loadahead.forecast_explanation.model IS 'The name of the model, or of the imported forecast.';

COMMENT ON COLUMN loadahead.forecast_explanation.backtest IS 'The name of the backtest. Null for live and imported forecasts.';

COMMENT ON COLUMN loadahead.forecast_explanation.published IS 'Whether this is the official forecast: a live run of the series'' first model.';

COMMENT ON COLUMN loadahead.forecast_explanation.issued_at IS 'The issue time. The forecast used no later data.';

COMMENT ON COLUMN loadahead.forecast_explanation."time" IS 'The start of the interval.';

COMMENT ON COLUMN loadahead.forecast_explanation.local_time IS '`time` in the series'' time zone, for display. Filter on `time`, which is much faster.';

COMMENT ON COLUMN loadahead.forecast_explanation.lead_days IS 'Local days from the issue to the forecast date: 1 is day-ahead. Null for nowcasts in the accuracy views.';

COMMENT ON COLUMN loadahead.forecast_explanation.load IS 'Mean load over the interval, in MW.';

COMMENT ON COLUMN loadahead.forecast_explanation.calendar IS 'The load at this time of day, weekday, season and special day in mild weather, in MW.';

COMMENT ON COLUMN loadahead.forecast_explanation.weather IS 'What the weather adds, in MW.';

COMMENT ON COLUMN loadahead.forecast_explanation.recent_load IS 'What the load of the last hours and days adds, in MW.';

COMMENT ON COLUMN loadahead.forecast_explanation.rest IS 'What outside forecasts, reconciliation, additive level changes and the floor at zero add, in MW. Before release 0.3.0 it also included most members of the blend.';

COMMENT ON COLUMN loadahead.forecast_explanation.drivers IS 'What the drivers add, compared with their usual values, in MW.';

COMMENT ON COLUMN loadahead.forecast_explanation.solar IS 'The part of `weather` due to sunshine, in MW. Solar panels behind the meter make it negative. Null without data on the sun.';

COMMENT ON COLUMN loadahead.forecast_explanation.temperature IS 'The temperature that the model used after its own correction, in °C. Null without weather, and before release 0.3.0.';

CREATE VIEW loadahead.forecast_hindsight AS
 SELECT series,
    model,
    kind,
    backtest,
    published,
    weather,
    fallback,
    issued_at,
    created_at,
    "time",
    local_time,
    interval_minutes,
    lead_days,
    lead_hours,
    load,
    p05,
    p10,
    p25,
    p75,
    p90,
    p95,
    actual,
    late
   FROM loadahead_private.run_interval
  WHERE (purpose = 'hindsight'::text);

COMMENT ON VIEW loadahead.forecast_hindsight IS 'Past issues, rerun with observed weather. They are never published.';

COMMENT ON COLUMN loadahead.forecast_hindsight.series IS 'The name of the series.';

COMMENT ON COLUMN loadahead.forecast_hindsight.model IS 'The name of the model, or of the imported forecast.';

COMMENT ON COLUMN loadahead.forecast_hindsight.kind IS 'day-ahead or nowcast.';

COMMENT ON COLUMN loadahead.forecast_hindsight.backtest IS 'The name of the backtest. Null for live and imported forecasts.';

COMMENT ON COLUMN loadahead.forecast_hindsight.published IS 'Whether this is the official forecast: a live run of the series'' first model.';

COMMENT ON COLUMN loadahead.forecast_hindsight.weather IS 'The weather that the model was given: calibrated, forecast (raw), observed, normal (seasonal) or none.';

COMMENT ON COLUMN loadahead.forecast_hindsight.fallback IS 'The run''s notes from `forecast_notes`, as one text. Null without notes.';

COMMENT ON COLUMN loadahead.forecast_hindsight.issued_at IS 'The issue time. The forecast used no later data.';

COMMENT ON COLUMN loadahead.forecast_hindsight.created_at IS 'When the forecast or record was really made.';

COMMENT ON COLUMN loadahead.forecast_hindsight."time" IS 'The start of the interval.';

COMMENT ON COLUMN loadahead.forecast_hindsight.local_time IS '`time` in the series'' time zone, for display. Filter on `time`, which is much faster.';

COMMENT ON COLUMN loadahead.forecast_hindsight.interval_minutes IS 'The length of an interval, in minutes.';

COMMENT ON COLUMN loadahead.forecast_hindsight.lead_days IS 'Local days from the issue to the forecast date: 1 is day-ahead. Null for nowcasts in the accuracy views.';

COMMENT ON COLUMN loadahead.forecast_hindsight.lead_hours IS 'Hours from the issue to the end of the interval.';

COMMENT ON COLUMN loadahead.forecast_hindsight.load IS 'Mean load over the interval, in MW.';

COMMENT ON COLUMN loadahead.forecast_hindsight.p05 IS 'The 5% quantile, in MW.';

COMMENT ON COLUMN loadahead.forecast_hindsight.p10 IS 'The 10% quantile, in MW: the load should be lower 10% of the time.';

COMMENT ON COLUMN loadahead.forecast_hindsight.p25 IS 'The 25% quantile, in MW.';

COMMENT ON COLUMN loadahead.forecast_hindsight.p75 IS 'The 75% quantile, in MW.';

COMMENT ON COLUMN loadahead.forecast_hindsight.p90 IS 'The 90% quantile, in MW.';

COMMENT ON COLUMN loadahead.forecast_hindsight.p95 IS 'The 95% quantile, in MW.';

COMMENT ON COLUMN loadahead.forecast_hindsight.actual IS 'The mean of the interval''s readings so far, in MW, as last revised and without rejected ones. Null until a reading arrives.';

COMMENT ON COLUMN loadahead.forecast_hindsight.late IS 'Whether a live forecast was made over an hour after its issue time, or over 15 minutes for a nowcast.';

CREATE VIEW loadahead.forecast_latest AS
 SELECT series,
    model,
    kind,
    backtest,
    published,
    weather,
    fallback,
    issued_at,
    created_at,
    "time",
    local_time,
    interval_minutes,
    lead_days,
    lead_hours,
    load,
    p05,
    p10,
    p25,
    p75,
    p90,
    p95,
    actual,
    late,
    model_load
   FROM loadahead_private.current_interval
  WHERE (role = 'latest'::text);

COMMENT ON VIEW loadahead.forecast_latest IS 'For each series and time, the newest published forecast, with adjustments. Nowcasts are in `nowcast_latest`.';

COMMENT ON COLUMN loadahead.forecast_latest.series IS 'The name of the series.';

COMMENT ON COLUMN loadahead.forecast_latest.model IS 'The name of the model, or of the imported forecast.';

COMMENT ON COLUMN loadahead.forecast_latest.kind IS 'day-ahead or nowcast.';

COMMENT ON COLUMN loadahead.forecast_latest.backtest IS 'The name of the backtest. Null for live and imported forecasts.';

COMMENT ON COLUMN loadahead.forecast_latest.published IS 'Whether this is the official forecast: a live run of the series'' first model.';

COMMENT ON COLUMN loadahead.forecast_latest.weather IS 'The weather that the model was given: calibrated, forecast (raw), observed, normal (seasonal) or none.';

COMMENT ON COLUMN loadahead.forecast_latest.fallback IS 'The run''s notes from `forecast_notes`, as one text. Null without notes.';

COMMENT ON COLUMN loadahead.forecast_latest.issued_at IS 'The issue time. The forecast used no later data.';

COMMENT ON COLUMN loadahead.forecast_latest.created_at IS 'When the forecast or record was really made.';

COMMENT ON COLUMN loadahead.forecast_latest."time" IS 'The start of the interval.';

COMMENT ON COLUMN loadahead.forecast_latest.local_time IS '`time` in the series'' time zone, for display. Filter on `time`, which is much faster.';

COMMENT ON COLUMN loadahead.forecast_latest.interval_minutes IS 'The length of an interval, in minutes.';

COMMENT ON COLUMN loadahead.forecast_latest.lead_days IS 'Local days from the issue to the forecast date: 1 is day-ahead. Null for nowcasts in the accuracy views.';

COMMENT ON COLUMN loadahead.forecast_latest.lead_hours IS 'Hours from the issue to the end of the interval.';

COMMENT ON COLUMN loadahead.forecast_latest.load IS 'Mean load over the interval, in MW.';

COMMENT ON COLUMN loadahead.forecast_latest.p05 IS 'The 5% quantile, in MW.';

COMMENT ON COLUMN loadahead.forecast_latest.p10 IS 'The 10% quantile, in MW: the load should be lower 10% of the time.';

COMMENT ON COLUMN loadahead.forecast_latest.p25 IS 'The 25% quantile, in MW.';

COMMENT ON COLUMN loadahead.forecast_latest.p75 IS 'The 75% quantile, in MW.';

COMMENT ON COLUMN loadahead.forecast_latest.p90 IS 'The 90% quantile, in MW.';

COMMENT ON COLUMN loadahead.forecast_latest.p95 IS 'The 95% quantile, in MW.';

COMMENT ON COLUMN loadahead.forecast_latest.actual IS 'The mean of the interval''s readings so far, in MW, as last revised and without rejected ones. Null until a reading arrives.';

COMMENT ON COLUMN loadahead.forecast_latest.late IS 'Whether a live forecast was made over an hour after its issue time, or over 15 minutes for a nowcast.';

COMMENT ON COLUMN loadahead.forecast_latest.model_load IS 'The forecast before any adjustment, in MW.';

CREATE VIEW loadahead_private.run_note AS
 SELECT r.id AS run_id,
    n."position",
    (n.note ->> 0) AS cause,
    (n.note ->> 1) AS severity,
    (n.note ->> 2) AS detail,
    (n.note ->> 3) AS subject,
    ((n.note ->> 4))::double precision AS share
   FROM (loadahead_private.run r
     CROSS JOIN LATERAL jsonb_array_elements(COALESCE(r.notes, jsonb_build_array(jsonb_build_array('model', 'act', r.fallback)))) WITH ORDINALITY n(note, "position"))
  WHERE (r.fallback IS NOT NULL);

CREATE VIEW loadahead.forecast_notes AS
 SELECT s.name AS series,
    r.model,
    b.name AS backtest,
    r.issued_at,
    n.cause,
    n.severity,
    n.detail,
    r.kind,
    r.published
   FROM (((loadahead_private.run r
     JOIN loadahead_private.run_note n ON ((n.run_id = r.id)))
     JOIN loadahead_private.series s ON ((s.id = r.series_id)))
     LEFT JOIN loadahead_private.backtest b ON ((b.id = r.backtest_id)))
  WHERE ((r.fallback IS NOT NULL) AND ((r.purpose = 'live'::text) OR ((r.purpose = 'backtest'::text) AND (b.name IS NOT NULL))));

COMMENT ON VIEW loadahead.forecast_notes IS 'The problems and assumptions of each live or backtest run, with one row for each note.';

COMMENT ON COLUMN loadahead.forecast_notes.series IS 'The name of the series.';

COMMENT ON COLUMN loadahead.forecast_notes.model IS 'The name of the model, or of the imported forecast.';

COMMENT ON COLUMN loadahead.forecast_notes.backtest IS 'The name of the backtest. Null for live and imported forecasts.';

COMMENT ON COLUMN loadahead.forecast_notes.issued_at IS 'The issue time. The forecast used no later data.';

COMMENT ON COLUMN loadahead.forecast_notes.cause IS 'miss, load, level, weather, driver, outside_forecast, adjustment, model or young.';

COMMENT ON COLUMN loadahead.forecast_notes.severity IS 'act if a person should look today, or watch if Loadahead has handled the problem.';

COMMENT ON COLUMN loadahead.forecast_notes.detail IS 'The text of the note. Times are local.';

COMMENT ON COLUMN loadahead.forecast_notes.kind IS 'day-ahead or nowcast.';

COMMENT ON COLUMN loadahead.forecast_notes.published IS 'Whether this is the official forecast: a live run of the series'' first model.';

CREATE VIEW loadahead.forecast_peaks AS
 WITH days AS (
         SELECT s.name AS series,
            s.timezone,
            r.id AS run_id,
            r.model,
            b.name AS backtest,
            r.published,
            r.weather,
            r.issued_at,
            r.interval_minutes,
            r.series_id,
            (day.day)::date AS date,
            (day.day AT TIME ZONE s.timezone) AS starts_at,
            ((day.day + '1 day'::interval) AT TIME ZONE s.timezone) AS ends_at,
            (r.published AND (r.issued_at = max(r.issued_at) FILTER (WHERE r.published) OVER (PARTITION BY s.name, ((day.day)::date)))) AS latest
           FROM (((loadahead_private.run r
             JOIN loadahead_private.series s ON ((s.id = r.series_id)))
             LEFT JOIN loadahead_private.backtest b ON ((b.id = r.backtest_id)))
             CROSS JOIN LATERAL generate_series(date_trunc('day'::text, (r.starts_at AT TIME ZONE s.timezone)), (r.ends_at AT TIME ZONE s.timezone), '1 day'::interval) day(day))
          WHERE ((r.kind = 'day-ahead'::text) AND ((r.purpose = ANY (ARRAY['live'::text, 'imported'::text])) OR ((r.purpose = 'backtest'::text) AND (b.name IS NOT NULL))) AND ((day.day AT TIME ZONE s.timezone) >= r.starts_at) AND (((day.day + '1 day'::interval) AT TIME ZONE s.timezone) <= r.ends_at))
        )
 SELECT d.series,
    d.model,
    d.backtest,
    d.published,
    d.latest,
    d.weather,
    d.issued_at,
    d.date,
    (d.date - ((d.issued_at AT TIME ZONE d.timezone))::date) AS lead_days,
    peak.load AS peak,
    peak."time" AS peak_time,
    (peak."time" AT TIME ZONE d.timezone) AS peak_local_time,
    peak.p10 AS peak_p10,
    peak.p90 AS peak_p90,
    nadir.load AS nadir,
    nadir."time" AS nadir_time,
    (nadir."time" AT TIME ZONE d.timezone) AS nadir_local_time,
    actual.peak AS actual_peak,
    actual.nadir AS actual_nadir
   FROM (((days d
     CROSS JOIN LATERAL ( SELECT adjusted_forecast."time",
            adjusted_forecast.load,
            adjusted_forecast.p10,
            adjusted_forecast.p90,
            count(*) OVER () AS intervals
           FROM loadahead_private.adjusted_forecast
          WHERE ((adjusted_forecast.run_id = d.run_id) AND (adjusted_forecast."time" >= d.starts_at) AND (adjusted_forecast."time" < d.ends_at))
          ORDER BY adjusted_forecast.load DESC, adjusted_forecast."time"
         LIMIT 1) peak)
     CROSS JOIN LATERAL ( SELECT adjusted_forecast."time",
            adjusted_forecast.load
           FROM loadahead_private.adjusted_forecast
          WHERE ((adjusted_forecast.run_id = d.run_id) AND (adjusted_forecast."time" >= d.starts_at) AND (adjusted_forecast."time" < d.ends_at))
          ORDER BY adjusted_forecast.load, adjusted_forecast."time"
         LIMIT 1) nadir)
     CROSS JOIN LATERAL ( SELECT max(means.load) AS peak,
            min(means.load) AS nadir
           FROM ( SELECT avg(accepted_load.load) AS load
                   FROM loadahead_private.accepted_load
                  WHERE ((accepted_load.series_id = d.series_id) AND (accepted_load."time" >= d.starts_at) AND (accepted_load."time" < d.ends_at))
                  GROUP BY (date_bin(make_interval(mins => d.interval_minutes), accepted_load."time", d.starts_at))) means) actual)
  WHERE (((peak.intervals)::double precision * make_interval(mins => d.interval_minutes)) >= (d.ends_at - d.starts_at));

COMMENT ON VIEW loadahead.forecast_peaks IS 'The peak and nadir (lowest value) of each full local day, with adjustments if the forecast is published. Filter on `latest` for one row a day.';

COMMENT ON COLUMN loadahead.forecast_peaks.series IS 'The name of the series.';

COMMENT ON COLUMN loadahead.forecast_peaks.model IS 'The name of the model, or of the imported forecast.';

COMMENT ON COLUMN loadahead.forecast_peaks.backtest IS 'The name of the backtest. Null for live and imported forecasts.';

COMMENT ON COLUMN loadahead.forecast_peaks.published IS 'Whether this is the official forecast: a live run of the series'' first model.';

COMMENT ON COLUMN loadahead.forecast_peaks.latest IS 'Whether this is the newest published forecast of the whole day.';

COMMENT ON COLUMN loadahead.forecast_peaks.weather IS 'The weather that the model was given: calibrated, forecast (raw), observed, normal (seasonal) or none.';

COMMENT ON COLUMN loadahead.forecast_peaks.issued_at IS 'The issue time. The forecast used no later data.';

COMMENT ON COLUMN loadahead.forecast_peaks.date IS 'The local date.';

COMMENT ON COLUMN loadahead.forecast_peaks.lead_days IS 'Local days from the issue to the forecast date: 1 is day-ahead. Null for nowcasts in the accuracy views.';

COMMENT ON COLUMN loadahead.forecast_peaks.peak IS 'The day''s highest forecast interval mean, in MW.';

COMMENT ON COLUMN loadahead.forecast_peaks.peak_time IS 'The start of the peak interval.';

COMMENT ON COLUMN loadahead.forecast_peaks.peak_local_time IS 'The start of the peak interval, in local time.';

COMMENT ON COLUMN loadahead.forecast_peaks.peak_p10 IS 'The p10 of the peak interval, in MW.';

COMMENT ON COLUMN loadahead.forecast_peaks.peak_p90 IS 'The p90 of the peak interval, in MW.';

COMMENT ON COLUMN loadahead.forecast_peaks.nadir IS 'The day''s lowest forecast interval mean, in MW.';

COMMENT ON COLUMN loadahead.forecast_peaks.nadir_time IS 'The start of the nadir interval.';

COMMENT ON COLUMN loadahead.forecast_peaks.nadir_local_time IS 'The start of the nadir interval, in local time.';

COMMENT ON COLUMN loadahead.forecast_peaks.actual_peak IS 'The day''s highest actual interval mean so far, in MW.';

COMMENT ON COLUMN loadahead.forecast_peaks.actual_nadir IS 'The day''s lowest actual interval mean so far, in MW.';

CREATE VIEW loadahead.forecast_replaced AS
 SELECT i.series,
    i.model,
    i.kind,
    i.backtest,
    r.was_published AS published,
    i.weather,
    i.fallback,
    i.issued_at,
    i.created_at,
    i."time",
    i.local_time,
    i.interval_minutes,
    i.lead_days,
    i.lead_hours,
    i.load,
    i.p05,
    i.p10,
    i.p25,
    i.p75,
    i.p90,
    i.p95,
    i.actual,
    i.late,
    i.load AS model_load,
    r.replaced_at,
    r.replaced_by AS author,
    r.replaced_note AS note
   FROM (loadahead_private.run r
     JOIN loadahead_private.run_interval i ON ((i.run_id = r.id)))
  WHERE (r.replaced_purpose = 'live'::text);

COMMENT ON VIEW loadahead.forecast_replaced IS 'The original forecasts that `forecast --replace` replaced, without adjustments. They are not scored.';

COMMENT ON COLUMN loadahead.forecast_replaced.series IS 'The name of the series.';

COMMENT ON COLUMN loadahead.forecast_replaced.model IS 'The name of the model, or of the imported forecast.';

COMMENT ON COLUMN loadahead.forecast_replaced.kind IS 'day-ahead or nowcast.';

COMMENT ON COLUMN loadahead.forecast_replaced.backtest IS 'The name of the backtest. Null for live and imported forecasts.';

COMMENT ON COLUMN loadahead.forecast_replaced.published IS 'Whether it was the official forecast until it was replaced.';

COMMENT ON COLUMN loadahead.forecast_replaced.weather IS 'The weather that the model was given: calibrated, forecast (raw), observed, normal (seasonal) or none.';

COMMENT ON COLUMN loadahead.forecast_replaced.fallback IS 'The run''s notes from `forecast_notes`, as one text. Null without notes.';

COMMENT ON COLUMN loadahead.forecast_replaced.issued_at IS 'The issue time. The forecast used no later data.';

COMMENT ON COLUMN loadahead.forecast_replaced.created_at IS 'When the forecast or record was really made.';

COMMENT ON COLUMN loadahead.forecast_replaced."time" IS 'The start of the interval.';

COMMENT ON COLUMN loadahead.forecast_replaced.local_time IS '`time` in the series'' time zone, for display. Filter on `time`, which is much faster.';

COMMENT ON COLUMN loadahead.forecast_replaced.interval_minutes IS 'The length of an interval, in minutes.';

COMMENT ON COLUMN loadahead.forecast_replaced.lead_days IS 'Local days from the issue to the forecast date: 1 is day-ahead. Null for nowcasts in the accuracy views.';

COMMENT ON COLUMN loadahead.forecast_replaced.lead_hours IS 'Hours from the issue to the end of the interval.';

COMMENT ON COLUMN loadahead.forecast_replaced.load IS 'Mean load over the interval, in MW.';

COMMENT ON COLUMN loadahead.forecast_replaced.p05 IS 'The 5% quantile, in MW.';

COMMENT ON COLUMN loadahead.forecast_replaced.p10 IS 'The 10% quantile, in MW: the load should be lower 10% of the time.';

COMMENT ON COLUMN loadahead.forecast_replaced.p25 IS 'The 25% quantile, in MW.';

COMMENT ON COLUMN loadahead.forecast_replaced.p75 IS 'The 75% quantile, in MW.';

COMMENT ON COLUMN loadahead.forecast_replaced.p90 IS 'The 90% quantile, in MW.';

COMMENT ON COLUMN loadahead.forecast_replaced.p95 IS 'The 95% quantile, in MW.';

COMMENT ON COLUMN loadahead.forecast_replaced.actual IS 'The mean of the interval''s readings so far, in MW, as last revised and without rejected ones. Null until a reading arrives.';

COMMENT ON COLUMN loadahead.forecast_replaced.late IS 'Whether a live forecast was made over an hour after its issue time, or over 15 minutes for a nowcast.';

COMMENT ON COLUMN loadahead.forecast_replaced.model_load IS 'The forecast before any adjustment, in MW.';

COMMENT ON COLUMN loadahead.forecast_replaced.replaced_at IS 'When the value was replaced or removed.';

COMMENT ON COLUMN loadahead.forecast_replaced.author IS 'The login name or database role that made the change.';

COMMENT ON COLUMN loadahead.forecast_replaced.note IS 'Why it was replaced.';

CREATE VIEW loadahead.forecast_unreconciled AS
 SELECT series,
    model,
    kind,
    backtest,
    published,
    weather,
    fallback,
    issued_at,
    created_at,
    "time",
    local_time,
    interval_minutes,
    lead_days,
    lead_hours,
    load,
    p05,
    p10,
    p25,
    p75,
    p90,
    p95,
    actual,
    late
   FROM loadahead_private.run_interval
  WHERE (purpose = 'unreconciled'::text);

COMMENT ON VIEW loadahead.forecast_unreconciled IS 'The forecasts of series in a hierarchy, before they were made to add up.';

COMMENT ON COLUMN loadahead.forecast_unreconciled.series IS 'The name of the series.';

COMMENT ON COLUMN loadahead.forecast_unreconciled.model IS 'The name of the model, or of the imported forecast.';

COMMENT ON COLUMN loadahead.forecast_unreconciled.kind IS 'day-ahead or nowcast.';

COMMENT ON COLUMN loadahead.forecast_unreconciled.backtest IS 'The name of the backtest. Null for live and imported forecasts.';

COMMENT ON COLUMN loadahead.forecast_unreconciled.published IS 'Whether this is the official forecast: a live run of the series'' first model.';

COMMENT ON COLUMN loadahead.forecast_unreconciled.weather IS 'The weather that the model was given: calibrated, forecast (raw), observed, normal (seasonal) or none.';

COMMENT ON COLUMN loadahead.forecast_unreconciled.fallback IS 'The run''s notes from `forecast_notes`, as one text. Null without notes.';

COMMENT ON COLUMN loadahead.forecast_unreconciled.issued_at IS 'The issue time. The forecast used no later data.';

COMMENT ON COLUMN loadahead.forecast_unreconciled.created_at IS 'When the forecast or record was really made.';

COMMENT ON COLUMN loadahead.forecast_unreconciled."time" IS 'The start of the interval.';

COMMENT ON COLUMN loadahead.forecast_unreconciled.local_time IS '`time` in the series'' time zone, for display. Filter on `time`, which is much faster.';

COMMENT ON COLUMN loadahead.forecast_unreconciled.interval_minutes IS 'The length of an interval, in minutes.';

COMMENT ON COLUMN loadahead.forecast_unreconciled.lead_days IS 'Local days from the issue to the forecast date: 1 is day-ahead. Null for nowcasts in the accuracy views.';

COMMENT ON COLUMN loadahead.forecast_unreconciled.lead_hours IS 'Hours from the issue to the end of the interval.';

COMMENT ON COLUMN loadahead.forecast_unreconciled.load IS 'Mean load over the interval, in MW.';

COMMENT ON COLUMN loadahead.forecast_unreconciled.p05 IS 'The 5% quantile, in MW.';

COMMENT ON COLUMN loadahead.forecast_unreconciled.p10 IS 'The 10% quantile, in MW: the load should be lower 10% of the time.';

COMMENT ON COLUMN loadahead.forecast_unreconciled.p25 IS 'The 25% quantile, in MW.';

COMMENT ON COLUMN loadahead.forecast_unreconciled.p75 IS 'The 75% quantile, in MW.';

COMMENT ON COLUMN loadahead.forecast_unreconciled.p90 IS 'The 90% quantile, in MW.';

COMMENT ON COLUMN loadahead.forecast_unreconciled.p95 IS 'The 95% quantile, in MW.';

COMMENT ON COLUMN loadahead.forecast_unreconciled.actual IS 'The mean of the interval''s readings so far, in MW, as last revised and without rejected ones. Null until a reading arrives.';

COMMENT ON COLUMN loadahead.forecast_unreconciled.late IS 'Whether a live forecast was made over an hour after its issue time, or over 15 minutes for a nowcast.';

CREATE VIEW loadahead.forecast_warm_up AS
 SELECT series,
    model,
    kind,
    backtest,
    published,
    weather,
    fallback,
    issued_at,
    created_at,
    "time",
    local_time,
    interval_minutes,
    lead_days,
    lead_hours,
    load,
    p05,
    p10,
    p25,
    p75,
    p90,
    p95,
    actual,
    late
   FROM loadahead_private.run_interval
  WHERE (purpose = 'warm_up'::text);

COMMENT ON VIEW loadahead.forecast_warm_up IS 'The replays from which a first run of `blend` learns its weights and bands. They are never published.';

COMMENT ON COLUMN loadahead.forecast_warm_up.series IS 'The name of the series.';

COMMENT ON COLUMN loadahead.forecast_warm_up.model IS 'The name of the model, or of the imported forecast.';

COMMENT ON COLUMN loadahead.forecast_warm_up.kind IS 'day-ahead or nowcast.';

COMMENT ON COLUMN loadahead.forecast_warm_up.backtest IS 'The name of the backtest. Null for live and imported forecasts.';

COMMENT ON COLUMN loadahead.forecast_warm_up.published IS 'Whether this is the official forecast: a live run of the series'' first model.';

COMMENT ON COLUMN loadahead.forecast_warm_up.weather IS 'The weather that the model was given: calibrated, forecast (raw), observed, normal (seasonal) or none.';

COMMENT ON COLUMN loadahead.forecast_warm_up.fallback IS 'The run''s notes from `forecast_notes`, as one text. Null without notes.';

COMMENT ON COLUMN loadahead.forecast_warm_up.issued_at IS 'The issue time. The forecast used no later data.';

COMMENT ON COLUMN loadahead.forecast_warm_up.created_at IS 'When the forecast or record was really made.';

COMMENT ON COLUMN loadahead.forecast_warm_up."time" IS 'The start of the interval.';

COMMENT ON COLUMN loadahead.forecast_warm_up.local_time IS '`time` in the series'' time zone, for display. Filter on `time`, which is much faster.';

COMMENT ON COLUMN loadahead.forecast_warm_up.interval_minutes IS 'The length of an interval, in minutes.';

COMMENT ON COLUMN loadahead.forecast_warm_up.lead_days IS 'Local days from the issue to the forecast date: 1 is day-ahead. Null for nowcasts in the accuracy views.';

COMMENT ON COLUMN loadahead.forecast_warm_up.lead_hours IS 'Hours from the issue to the end of the interval.';

COMMENT ON COLUMN loadahead.forecast_warm_up.load IS 'Mean load over the interval, in MW.';

COMMENT ON COLUMN loadahead.forecast_warm_up.p05 IS 'The 5% quantile, in MW.';

COMMENT ON COLUMN loadahead.forecast_warm_up.p10 IS 'The 10% quantile, in MW: the load should be lower 10% of the time.';

COMMENT ON COLUMN loadahead.forecast_warm_up.p25 IS 'The 25% quantile, in MW.';

COMMENT ON COLUMN loadahead.forecast_warm_up.p75 IS 'The 75% quantile, in MW.';

COMMENT ON COLUMN loadahead.forecast_warm_up.p90 IS 'The 90% quantile, in MW.';

COMMENT ON COLUMN loadahead.forecast_warm_up.p95 IS 'The 95% quantile, in MW.';

COMMENT ON COLUMN loadahead.forecast_warm_up.actual IS 'The mean of the interval''s readings so far, in MW, as last revised and without rejected ones. Null until a reading arrives.';

COMMENT ON COLUMN loadahead.forecast_warm_up.late IS 'Whether a live forecast was made over an hour after its issue time, or over 15 minutes for a nowcast.';

CREATE VIEW loadahead.forecast_what_if AS
 SELECT series,
    model,
    kind,
    backtest,
    published,
    weather,
    fallback,
    issued_at,
    created_at,
    "time",
    local_time,
    interval_minutes,
    lead_days,
    lead_hours,
    load,
    p05,
    p10,
    p25,
    p75,
    p90,
    p95,
    actual,
    late,
    temperature_shift
   FROM loadahead_private.run_interval
  WHERE (purpose = 'what_if'::text);

COMMENT ON VIEW loadahead.forecast_what_if IS 'Forecasts from `forecast --temperature-shift`. They are never published, reconciled or adjusted.';

COMMENT ON COLUMN loadahead.forecast_what_if.series IS 'The name of the series.';

COMMENT ON COLUMN loadahead.forecast_what_if.model IS 'The name of the model, or of the imported forecast.';

COMMENT ON COLUMN loadahead.forecast_what_if.kind IS 'day-ahead or nowcast.';

COMMENT ON COLUMN loadahead.forecast_what_if.backtest IS 'The name of the backtest. Null for live and imported forecasts.';

COMMENT ON COLUMN loadahead.forecast_what_if.published IS 'Whether this is the official forecast: a live run of the series'' first model.';

COMMENT ON COLUMN loadahead.forecast_what_if.weather IS 'The weather that the model was given: calibrated, forecast (raw), observed, normal (seasonal) or none.';

COMMENT ON COLUMN loadahead.forecast_what_if.fallback IS 'The run''s notes from `forecast_notes`, as one text. Null without notes.';

COMMENT ON COLUMN loadahead.forecast_what_if.issued_at IS 'The issue time. The forecast used no later data.';

COMMENT ON COLUMN loadahead.forecast_what_if.created_at IS 'When the forecast or record was really made.';

COMMENT ON COLUMN loadahead.forecast_what_if."time" IS 'The start of the interval.';

COMMENT ON COLUMN loadahead.forecast_what_if.local_time IS '`time` in the series'' time zone, for display. Filter on `time`, which is much faster.';

COMMENT ON COLUMN loadahead.forecast_what_if.interval_minutes IS 'The length of an interval, in minutes.';

COMMENT ON COLUMN loadahead.forecast_what_if.lead_days IS 'Local days from the issue to the forecast date: 1 is day-ahead. Null for nowcasts in the accuracy views.';

COMMENT ON COLUMN loadahead.forecast_what_if.lead_hours IS 'Hours from the issue to the end of the interval.';

COMMENT ON COLUMN loadahead.forecast_what_if.load IS 'Mean load over the interval, in MW.';

COMMENT ON COLUMN loadahead.forecast_what_if.p05 IS 'The 5% quantile, in MW.';

COMMENT ON COLUMN loadahead.forecast_what_if.p10 IS 'The 10% quantile, in MW: the load should be lower 10% of the time.';

COMMENT ON COLUMN loadahead.forecast_what_if.p25 IS 'The 25% quantile, in MW.';

COMMENT ON COLUMN loadahead.forecast_what_if.p75 IS 'The 75% quantile, in MW.';

COMMENT ON COLUMN loadahead.forecast_what_if.p90 IS 'The 90% quantile, in MW.';

COMMENT ON COLUMN loadahead.forecast_what_if.p95 IS 'The 95% quantile, in MW.';

COMMENT ON COLUMN loadahead.forecast_what_if.actual IS 'The mean of the interval''s readings so far, in MW, as last revised and without rejected ones. Null until a reading arrives.';

COMMENT ON COLUMN loadahead.forecast_what_if.late IS 'Whether a live forecast was made over an hour after its issue time, or over 15 minutes for a nowcast.';

COMMENT ON COLUMN loadahead.forecast_what_if.temperature_shift IS 'The °C added to every future hour.';

CREATE VIEW loadahead.health AS
 WITH checks AS (
         SELECT series_health.series_id,
            series_health.check_name,
            series_health.status,
            series_health.latest_at,
            series_health.detail
           FROM loadahead_private.series_health(now()) series_health(series_id, check_name, status, latest_at, detail)
        UNION ALL
         SELECT 0,
            system_health.check_name,
            system_health.status,
            system_health.latest_at,
            system_health.detail
           FROM loadahead_private.system_health(now()) system_health(check_name, status, latest_at, detail, since)
        ), acknowledged AS MATERIALIZED (
         SELECT f.series_id,
            check_name.check_name,
            min(f.acknowledged_until) AS until
           FROM loadahead_private.findings(now()) f(id, rank, series, tags, cause, severity, detail, mw, since, acknowledged_until, acknowledged_by, series_count, headline, series_id, topic, checks, is_main, own_severity, own_degree, own_since, own_detail, struck, spared, acknowledgement_ended, outgrown_acknowledgement),
            LATERAL unnest(f.checks) check_name(check_name)
          WHERE ((( SELECT max(acknowledgement.until) AS max
                   FROM loadahead_private.acknowledgement) > now()) AND (f.own_severity = 'act'::text))
          GROUP BY f.series_id, check_name.check_name
         HAVING bool_and((f.acknowledged_until IS NOT NULL))
        )
 SELECT s.name AS series,
    c.check_name,
    c.status,
    ((c.status = 'failing'::text) AND (a.until IS NULL)) AS needs_attention,
    c.detail,
    c.latest_at,
    a.until AS acknowledged_until
   FROM ((checks c
     LEFT JOIN loadahead_private.series s ON ((s.id = c.series_id)))
     LEFT JOIN acknowledged a ON ((((a.series_id = c.series_id) AND (a.check_name = c.check_name)) AND (c.status = 'failing'::text))));

COMMENT ON VIEW loadahead.health IS 'The current result of each check of each active series, and of each recent job.';

COMMENT ON COLUMN loadahead.health.series IS 'The name of the series. Null for other checks, such as a job''s.';

COMMENT ON COLUMN loadahead.health.check_name IS 'load, level, weather, weather_forecast, forecast, fallback, nowcast, accuracy, limit, time_zone, compression or open_transaction. Jobs and deliveries appear as `job NAME` and `delivery NAME`.';

COMMENT ON COLUMN loadahead.health.status IS 'ok, warning or failing.';

COMMENT ON COLUMN loadahead.health.needs_attention IS 'Whether the check is failing and not acknowledged. The command `status` then exits with 1.';

COMMENT ON COLUMN loadahead.health.detail IS 'What the check found. Times are local.';

COMMENT ON COLUMN loadahead.health.latest_at IS 'The time of the newest reading, issue or job that the check found.';

COMMENT ON COLUMN loadahead.health.acknowledged_until IS 'When the acknowledgement expires. Null if there is none, or the finding has got worse.';

CREATE TABLE loadahead_private.import (
    id integer NOT NULL,
    new integer NOT NULL,
    created_at timestamp with time zone DEFAULT now() NOT NULL,
    first_time timestamp with time zone,
    last_time timestamp with time zone,
    revised integer NOT NULL,
    kind text NOT NULL,
    source text NOT NULL,
    author text NOT NULL,
    source_ids int4multirange NOT NULL,
    repeats int4range,
    undone_at timestamp with time zone,
    undone_by text,
    displaced_others boolean DEFAULT false NOT NULL,
    weather_source_ids integer[]
);

COMMENT ON COLUMN loadahead_private.import.first_time IS 'A value''s time; for forecasts, an issue time.';

COMMENT ON COLUMN loadahead_private.import.source_ids IS 'Its series, stations or drivers, and among very many, perhaps others.';

COMMENT ON COLUMN loadahead_private.import.repeats IS 'Spans the ids of the imports whose values it gave again.';

COMMENT ON COLUMN loadahead_private.import.displaced_others IS 'Other imports'' forecasts were pruned because this one''s stay.';

COMMENT ON COLUMN loadahead_private.import.weather_source_ids IS 'Null unless it is of weather forecasts.';

CREATE VIEW loadahead.imports AS
 SELECT id,
    kind,
    source,
    author,
    created_at,
    new,
    revised,
    undone_at,
    undone_by,
    ( SELECT string_agg(p.name, ', '::text ORDER BY p.name) AS string_agg
           FROM loadahead_private.weather_source p
          WHERE (p.id = ANY (i.weather_source_ids))) AS weather_source
   FROM loadahead_private.import i;

COMMENT ON VIEW loadahead.imports IS 'Every import and every deletion of readings. `ingest undo` reverses one.';

COMMENT ON COLUMN loadahead.imports.id IS 'The ID, which rises with each import.';

COMMENT ON COLUMN loadahead.imports.kind IS 'load, weather, weather-forecast, forecast, drivers or load-deletion.';

COMMENT ON COLUMN loadahead.imports.source IS 'The imported files, or else standard input, fetch-weather, store_load, store_weather or delete_load.';

COMMENT ON COLUMN loadahead.imports.author IS 'The login name or database role that made the change.';

COMMENT ON COLUMN loadahead.imports.created_at IS 'When the forecast or record was really made.';

COMMENT ON COLUMN loadahead.imports.new IS 'How many values it added.';

COMMENT ON COLUMN loadahead.imports.revised IS 'How many stored values it changed or deleted.';

COMMENT ON COLUMN loadahead.imports.undone_at IS 'When it was undone, or null.';

COMMENT ON COLUMN loadahead.imports.undone_by IS 'Who undid it.';

COMMENT ON COLUMN loadahead.imports.weather_source IS 'The providers of its weather forecasts. Null for other kinds.';

CREATE TABLE loadahead_private.fit (
    id bigint NOT NULL,
    series_id integer NOT NULL,
    model text NOT NULL,
    trained_at timestamp with time zone NOT NULL,
    rebuilt_at timestamp with time zone NOT NULL,
    created_at timestamp with time zone DEFAULT clock_timestamp() NOT NULL,
    setup text NOT NULL,
    format_version integer NOT NULL,
    facts jsonb NOT NULL,
    arrays bytea NOT NULL,
    kept_digest bytea
);
ALTER TABLE ONLY loadahead_private.fit ALTER COLUMN arrays SET STORAGE EXTERNAL;

COMMENT ON COLUMN loadahead_private.fit.trained_at IS 'The data cut-off. No earlier issue may use this fit.';

COMMENT ON COLUMN loadahead_private.fit.setup IS 'A digest of the settings it was trained under.';

COMMENT ON COLUMN loadahead_private.fit.arrays IS 'In the safetensors format.';

CREATE VIEW loadahead.integrated_weights AS
 SELECT series.name AS series,
    newest.trained_at,
    (day.weekday + 1) AS weekday,
    day.anfis,
    day.bpn,
    day.persistence,
    day.samples,
    day.pooled
   FROM ((loadahead_private.series
     CROSS JOIN LATERAL ( SELECT fit.trained_at,
            fit.facts
           FROM loadahead_private.fit
          WHERE ((fit.series_id = series.id) AND (fit.model = 'integrated'::text))
          ORDER BY fit.trained_at DESC, fit.id DESC
         LIMIT 1) newest)
     CROSS JOIN LATERAL jsonb_to_recordset((newest.facts -> 'weekdays'::text)) day(weekday integer, anfis double precision, bpn double precision, persistence double precision, samples integer, pooled boolean));

COMMENT ON VIEW loadahead.integrated_weights IS 'The weights of each series'' newest `integrated` model, by weekday. The three weights sum to 1.';

COMMENT ON COLUMN loadahead.integrated_weights.series IS 'The name of the series.';

COMMENT ON COLUMN loadahead.integrated_weights.trained_at IS 'The model was trained on data up to this time. Earlier issues do not use it.';

COMMENT ON COLUMN loadahead.integrated_weights.weekday IS '1 is Monday and 7 is Sunday.';

COMMENT ON COLUMN loadahead.integrated_weights.anfis IS 'The weight of the fuzzy inference system.';

COMMENT ON COLUMN loadahead.integrated_weights.bpn IS 'The weight of the back-propagation network.';

COMMENT ON COLUMN loadahead.integrated_weights.persistence IS 'The weight of the newest reading.';

COMMENT ON COLUMN loadahead.integrated_weights.samples IS 'The number of intervals used to find the weights.';

COMMENT ON COLUMN loadahead.integrated_weights.pooled IS 'Whether this weekday had too few readings, so its model was trained on all days.';

CREATE TABLE loadahead_private.job_run (
    id bigint NOT NULL,
    job text NOT NULL,
    arguments text NOT NULL,
    started_at timestamp with time zone DEFAULT clock_timestamp() NOT NULL,
    finished_at timestamp with time zone,
    status text DEFAULT 'running'::text NOT NULL,
    message text,
    failed_series integer[],
    CONSTRAINT job_run_status_check CHECK ((status = ANY (ARRAY['running'::text, 'succeeded'::text, 'failed'::text])))
);

COMMENT ON COLUMN loadahead_private.job_run.failed_series IS 'Null unless the job did its work for all the others.';

CREATE VIEW loadahead.job_runs AS
 SELECT id,
    job,
    arguments,
    started_at,
    finished_at,
    date_part('epoch'::text, (finished_at - started_at)) AS seconds,
        CASE
            WHEN (status <> 'running'::text) THEN status
            WHEN loadahead_private.job_was_killed(id) THEN 'killed'::text
            ELSE status
        END AS status,
    message
   FROM loadahead_private.job_run;

COMMENT ON VIEW loadahead.job_runs IS 'Every job that changes or backs up the database, and how it ended.';

COMMENT ON COLUMN loadahead.job_runs.id IS 'The ID, which rises with each job.';

COMMENT ON COLUMN loadahead.job_runs.job IS 'The command, such as run or ingest load.';

COMMENT ON COLUMN loadahead.job_runs.arguments IS 'The command''s arguments, without passwords.';

COMMENT ON COLUMN loadahead.job_runs.started_at IS 'When it started.';

COMMENT ON COLUMN loadahead.job_runs.finished_at IS 'When it ended. Null while it runs, and if it was killed.';

COMMENT ON COLUMN loadahead.job_runs.seconds IS 'How long it took.';

COMMENT ON COLUMN loadahead.job_runs.status IS 'running, succeeded, failed or killed (it lost its process or connection).';

COMMENT ON COLUMN loadahead.job_runs.message IS 'Why it failed.';

CREATE VIEW loadahead.leaderboard AS
 SELECT s.name AS series,
    b.model,
    l.kind,
    b.backtest,
    b.weather,
    l.lead_days,
    l.lead_minutes,
    b.rank,
    b.first_date,
    b.last_date,
    b.samples,
    b.mae,
    b.rmse,
    b.mape,
    b.wape,
    b.bias,
    b.max_ape,
    b.peak_ape,
    b.nadir_ape,
    b.coverage_80,
    b.pinball,
    b.p95_ape,
    b.skill,
    b.fallback_share,
    ((1000 * l."position") + b.contest) AS contest
   FROM ((loadahead_private.series s
     CROSS JOIN LATERAL ( SELECT leads.kind,
            leads.lead_days,
            leads.lead_minutes,
            ((row_number() OVER (ORDER BY leads.kind, leads.lead_days, leads.lead_minutes))::integer - 1) AS "position"
           FROM ( SELECT DISTINCT score_day.kind,
                    score_day.lead_days,
                    score_day.lead_minutes
                   FROM loadahead_private.score_day
                  WHERE (score_day.series_id = s.id)) leads) l)
     CROSS JOIN LATERAL ( WITH issues AS (
                 SELECT DISTINCT ON (d.model, d.backtest_id, d.date) COALESCE((d.lead_days)::text, ((d.lead_minutes || '/'::text) || d.interval_minutes)) AS lead,
                    ((d.weather = 'observed'::text) OR ((d.weather = 'none'::text) AND COALESCE(bool_and((d.weather = 'observed'::text)) FILTER (WHERE (d.weather <> 'none'::text)) OVER (PARTITION BY d.model, d.backtest_id), false))) AS observed,
                    (1560 * (d.date - '2000-01-01'::date)) AS midnight,
                    d.model,
                    k.name AS backtest,
                    d.imported,
                    d.weather,
                    d.date,
                    d.interval_minutes,
                    d.peak_minute,
                    d.peak_ape,
                    d.nadir_minute,
                    d.nadir_ape,
                    d.minutes,
                    d.errors,
                    d.actuals,
                    d.naive_errors,
                    d.pinballs,
                    d.inside_80,
                    d.fallback_minutes
                   FROM (loadahead_private.score_day d
                     LEFT JOIN loadahead_private.backtest k ON ((k.id = d.backtest_id)))
                  WHERE ((d.series_id = s.id) AND ((d.backtest_id IS NULL) OR (k.name IS NOT NULL)) AND (d.kind = l.kind) AND (COALESCE(d.lead_days, d.lead_minutes) = COALESCE(l.lead_days, l.lead_minutes)))
                  ORDER BY d.model, d.backtest_id, d.date, (((d.issued_at AT TIME ZONE s.timezone))::time without time zone > s.issue_time), (abs(date_part('epoch'::text, (((d.issued_at AT TIME ZONE s.timezone))::time without time zone - s.issue_time))))
                ), days AS (
                 SELECT dense_rank() OVER (ORDER BY issues.lead, issues.model, issues.backtest, issues.imported, issues.observed) AS entry,
                    issues.lead,
                    issues.observed,
                    issues.midnight,
                    issues.model,
                    issues.backtest,
                    issues.imported,
                    issues.weather,
                    issues.date,
                    issues.interval_minutes,
                    issues.peak_minute,
                    issues.peak_ape,
                    issues.nadir_minute,
                    issues.nadir_ape,
                    issues.minutes,
                    issues.errors,
                    issues.actuals,
                    issues.naive_errors,
                    issues.pinballs,
                    issues.inside_80,
                    issues.fallback_minutes
                   FROM issues
                ), entries AS (
                 SELECT days.entry,
                    days.lead,
                    days.model,
                    days.backtest,
                    days.imported,
                    days.observed,
                    max(days.interval_minutes) AS step,
                    mode() WITHIN GROUP (ORDER BY days.weather) AS weather,
                    (bool_and((days.weather = 'none'::text)) AND (NOT days.imported)) AS needs_no_weather,
                    range_agg(( SELECT range_agg(int4range((days.midnight + minute.minute), ((days.midnight + minute.minute) + days.interval_minutes))) AS range_agg
                           FROM unnest(days.minutes) minute(minute))) AS covered
                   FROM days
                  GROUP BY days.entry, days.lead, days.model, days.backtest, days.imported, days.observed
                ), classes AS (
                 SELECT e_1.entry,
                    e_1.lead,
                    e_1.covered,
                    replayed.replayed,
                    c.observed
                   FROM entries e_1,
                    unnest(ARRAY[false, true]) replayed(replayed),
                    unnest(ARRAY[false, true]) c(observed)
                  WHERE ((e_1.imported OR ((e_1.backtest IS NOT NULL) = replayed.replayed)) AND (e_1.needs_no_weather OR (e_1.observed = c.observed)))
                ), fields AS (
                 SELECT DISTINCT o.lead,
                    array_agg(c.entry ORDER BY c.entry) AS entries,
                    loadahead_private.minutes_in(range_intersect_agg(c.covered)) AS size,
                    range_intersect_agg(c.covered) AS shared
                   FROM (( SELECT DISTINCT a.lead,
                            a.replayed,
                            a.observed,
                            (a.covered * b_1.covered) AS span
                           FROM (classes a
                             JOIN classes b_1 USING (lead, replayed, observed))
                          WHERE ((a.entry <= b_1.entry) AND (a.covered && b_1.covered))) o
                     JOIN classes c USING (lead, replayed, observed))
                  WHERE ((loadahead_private.minutes_in((c.covered * o.span)))::numeric >= (0.9 * (loadahead_private.minutes_in(o.span))::numeric))
                  GROUP BY o.lead, o.replayed, o.observed, o.span
                ), contests AS (
                 SELECT (row_number() OVER (ORDER BY f.lead, f.size DESC, f.entries))::integer AS contest,
                    f.entries,
                    f.shared
                   FROM fields f
                  WHERE (NOT (EXISTS ( SELECT
                           FROM fields wider
                          WHERE ((wider.entries @> f.entries) AND (wider.entries <> f.entries) AND ((wider.size)::numeric > ((f.size)::numeric *
                                CASE
                                    WHEN (cardinality(f.entries) > 1) THEN 0.9
                                    WHEN ( SELECT entries.imported
                                       FROM entries
                                      WHERE (entries.entry = f.entries[1])) THEN (0)::numeric
                                    ELSE 0.5
                                END))))))
                ), members AS (
                 SELECT c.contest,
                    c.shared,
                    e_1.entry,
                    cardinality(c.entries) AS size,
                    max(e_1.step) OVER (PARTITION BY c.contest) AS step
                   FROM (contests c
                     JOIN entries e_1 ON ((e_1.entry = ANY (c.entries))))
                ), points AS (
                 SELECT c.contest,
                    c.entry,
                    d.date,
                    ROW(avg(p.error), avg(p.actual), avg(p.naive_error), avg(p.pinball), (avg((p.inside_80)::integer))::double precision, max(
                        CASE
                            WHEN (p.minute = d.peak_minute) THEN d.peak_ape
                            ELSE NULL::double precision
                        END), max(
                        CASE
                            WHEN (p.minute = d.nadir_minute) THEN d.nadir_ape
                            ELSE NULL::double precision
                        END))::loadahead_private.scored_point AS point,
                    avg(((COALESCE((p.minute = ANY (d.fallback_minutes)), false))::integer)::double precision) AS by_fallback,
                    (count(*) OVER (PARTITION BY c.contest, d.date, (p.minute / c.step)) = c.size) AS is_shared
                   FROM ((members c
                     JOIN days d ON (((d.entry = c.entry) AND (c.shared && int4range(d.midnight, (d.midnight + 1560))))))
                     CROSS JOIN LATERAL UNNEST(d.minutes, d.errors, d.actuals, d.naive_errors, d.pinballs, d.inside_80) p(minute, error, actual, naive_error, pinball, inside_80))
                  GROUP BY c.contest, d.date, (p.minute / c.step), c.entry, c.size
                ), results AS (
                 SELECT points.contest,
                    points.entry,
                    min(points.date) AS first_date,
                    max(points.date) AS last_date,
                    array_agg(points.point) AS points,
                    ((100)::double precision * avg(points.by_fallback)) AS fallback_share
                   FROM points
                  WHERE points.is_shared
                  GROUP BY points.contest, points.entry
                )
         SELECT r.contest,
            e.model,
            e.backtest,
            e.weather,
            r.first_date,
            r.last_date,
            r.fallback_share,
            m.samples,
            m.mae,
            m.rmse,
            m.mape,
            m.wape,
            m.bias,
            m.max_ape,
            m.peak_ape,
            m.nadir_ape,
            m.coverage_80,
            m.pinball,
            m.p95_ape,
            m.skill,
            (rank() OVER (PARTITION BY r.contest ORDER BY m.mae))::integer AS rank
           FROM ((results r
             JOIN entries e USING (entry))
             CROSS JOIN LATERAL loadahead_private.measures_of(r.points) m(samples, mae, rmse, mape, wape, bias, max_ape, peak_ape, nadir_ape, coverage_80, pinball, p95_ape, skill))) b);

COMMENT ON VIEW loadahead.leaderboard IS 'Models ranked at each lead, on the intervals that they all forecast. Compare only rows with the same `contest`. A model can be in several contests.';

COMMENT ON COLUMN loadahead.leaderboard.series IS 'The name of the series.';

COMMENT ON COLUMN loadahead.leaderboard.model IS 'The name of the model, or of the imported forecast.';

COMMENT ON COLUMN loadahead.leaderboard.kind IS 'day-ahead or nowcast.';

COMMENT ON COLUMN loadahead.leaderboard.backtest IS 'The name of the backtest. Null for live and imported forecasts.';

COMMENT ON COLUMN loadahead.leaderboard.weather IS 'The weather that the model was given: calibrated, forecast (raw), observed, normal (seasonal) or none.';

COMMENT ON COLUMN loadahead.leaderboard.lead_days IS 'Local days from the issue to the forecast date: 1 is day-ahead. Null for nowcasts in the accuracy views.';

COMMENT ON COLUMN loadahead.leaderboard.lead_minutes IS 'Minutes from the start of a nowcast''s first interval to the end of this interval. Null for day-ahead models.';

COMMENT ON COLUMN loadahead.leaderboard.rank IS 'The position in the contest by `mae`. 1 is best.';

COMMENT ON COLUMN loadahead.leaderboard.first_date IS 'The first local date that was scored.';

COMMENT ON COLUMN loadahead.leaderboard.last_date IS 'The last local date that was scored.';

COMMENT ON COLUMN loadahead.leaderboard.samples IS 'The number of intervals scored.';

COMMENT ON COLUMN loadahead.leaderboard.mae IS 'Mean absolute error, in MW.';

COMMENT ON COLUMN loadahead.leaderboard.rmse IS 'Root mean squared error, in MW.';

COMMENT ON COLUMN loadahead.leaderboard.mape IS 'Mean absolute percentage error. Intervals with zero load are left out.';

COMMENT ON COLUMN loadahead.leaderboard.wape IS 'The sum of absolute errors as a percentage of the sum of absolute load. Use it for load near zero.';

COMMENT ON COLUMN loadahead.leaderboard.bias IS 'Mean of forecast minus actual, in MW.';

COMMENT ON COLUMN loadahead.leaderboard.max_ape IS 'The largest absolute percentage error.';

COMMENT ON COLUMN loadahead.leaderboard.peak_ape IS 'Mean absolute percentage error of the day''s highest value, over fully forecast days.';

COMMENT ON COLUMN loadahead.leaderboard.nadir_ape IS 'Mean absolute percentage error of the day''s lowest value, over fully forecast days.';

COMMENT ON COLUMN loadahead.leaderboard.coverage_80 IS 'The percentage of actuals between p10 and p90. It should be near 80.';

COMMENT ON COLUMN loadahead.leaderboard.pinball IS 'Mean pinball loss over the six quantiles, in MW.';

COMMENT ON COLUMN loadahead.leaderboard.p95_ape IS 'The 95th percentile of the absolute percentage error.';

COMMENT ON COLUMN loadahead.leaderboard.skill IS 'How much lower the absolute error is than that of repeating last week''s load, in %: 0 is no better, 100 is perfect.';

COMMENT ON COLUMN loadahead.leaderboard.fallback_share IS 'The percentage of values that a fallback model made because this model failed.';

COMMENT ON COLUMN loadahead.leaderboard.contest IS 'The number of the group of rows that were ranked together, within a series. The numbers change as scores arrive.';

CREATE VIEW loadahead.level_changes AS
 SELECT s.name AS series,
    e.starts_at AS "time",
        CASE
            WHEN (e.state = 'off'::text) THEN (0)::double precision
            ELSE e.factor
        END AS factor,
    e.added,
    (e.declaration > 0) AS declared,
    (e.starts_at AT TIME ZONE s.timezone) AS local_time,
    e.ends_at,
    e.name,
        CASE
            WHEN (e.declaration = 0) THEN e.believed_at
            ELSE NULL::timestamp with time zone
        END AS detected_at
   FROM (loadahead_private.episode e
     JOIN loadahead_private.series s ON ((s.id = e.series_id)))
  WHERE (((e.state = 'shifted'::text) AND ((e.declaration > 0) OR (e.name IS NULL))) OR ((e.state = 'off'::text) AND (e.fault IS NOT NULL)));

COMMENT ON VIEW loadahead.level_changes IS 'Declared and detected steps in a series'' level, as of the last `features`.';

COMMENT ON COLUMN loadahead.level_changes.series IS 'The name of the series.';

COMMENT ON COLUMN loadahead.level_changes."time" IS 'When the level changed.';

COMMENT ON COLUMN loadahead.level_changes.factor IS 'What the load was multiplied by. 0 if the series was switched off.';

COMMENT ON COLUMN loadahead.level_changes.added IS 'What was added to the load, in MW.';

COMMENT ON COLUMN loadahead.level_changes.declared IS 'Whether `changes` in the configuration lists it, for this series or a part.';

COMMENT ON COLUMN loadahead.level_changes.local_time IS '`time` in the series'' time zone, for display. Filter on `time`, which is much faster.';

COMMENT ON COLUMN loadahead.level_changes.ends_at IS 'When the old level returned. Null while the change lasts.';

COMMENT ON COLUMN loadahead.level_changes.name IS 'Its name in the configuration.';

COMMENT ON COLUMN loadahead.level_changes.detected_at IS 'When the forecasts began to include it. Null if declared.';

CREATE VIEW loadahead.load AS
 SELECT s.name AS series,
    l."time",
    (l."time" AT TIME ZONE s.timezone) AS local_time,
    l.load,
        CASE
            WHEN ((f.flag = 'rejected'::text) OR (e.state IS NULL)) THEN f.flag
            WHEN ((f.flag = 'spike'::text) AND (e.state = 'faulty'::text) AND (e.ends_at <= (e.starts_at + '01:00:00'::interval))) THEN f.flag
            WHEN (e.state = 'faulty'::text) THEN e.fault
            ELSE NULL::text
        END AS flag,
    (l.provisional IS TRUE) AS provisional,
    l.summed
   FROM (((( SELECT load.series_id,
            load."time",
            load.load,
            load.provisional,
            false AS summed
           FROM loadahead_private.load
        UNION ALL
         SELECT load_sum.series_id,
            load_sum."time",
            load_sum.load,
            load_sum.provisional,
            true
           FROM loadahead_private.load_sum) l
     JOIN loadahead_private.series s ON ((s.id = l.series_id)))
     LEFT JOIN loadahead_private.load_flag f ON (((f.series_id = l.series_id) AND (f."time" = l."time"))))
     LEFT JOIN loadahead_private.episode e ON (((e.series_id = l.series_id) AND (e.fault IS NOT NULL) AND (e.starts_at <= l."time") AND ((e.ends_at > l."time") IS NOT FALSE))))
  WHERE ((NOT l.summed) OR (NOT (EXISTS ( SELECT
           FROM loadahead_private.load o
          WHERE ((o.series_id = l.series_id) AND (o."time" = l."time"))
         OFFSET 0))));

COMMENT ON VIEW loadahead.load IS 'Every load reading, as last revised. Where a total has no reading, the view has the sum of its parts as of the last job.';

COMMENT ON COLUMN loadahead.load.series IS 'The name of the series.';

COMMENT ON COLUMN loadahead.load."time" IS 'The start of the interval.';

COMMENT ON COLUMN loadahead.load.local_time IS '`time` in the series'' time zone, for display. Filter on `time`, which is much faster.';

COMMENT ON COLUMN loadahead.load.load IS 'Mean load over the interval, in MW.';

COMMENT ON COLUMN loadahead.load.flag IS 'Why the models leave the reading out: spike, dropout, stuck, doubled, flipped, scaled, copied or rejected. Otherwise null.';

COMMENT ON COLUMN loadahead.load.provisional IS 'Whether the value is an estimate that a final reading will replace, or a sum that includes an estimate.';

COMMENT ON COLUMN loadahead.load.summed IS 'Whether the value is the sum of a total''s parts, and not an imported reading.';

CREATE TABLE loadahead_private.load_revision (
    series_id integer NOT NULL,
    "time" timestamp with time zone NOT NULL,
    load double precision NOT NULL,
    replaced_at timestamp with time zone DEFAULT now() NOT NULL,
    import_id integer,
    replaced_by integer,
    provisional boolean
);

COMMENT ON COLUMN loadahead_private.load_revision.replaced_by IS 'The import whose undoing would bring this back.';

CREATE VIEW loadahead.load_revisions AS
 SELECT s.name AS series,
    r."time",
    (r."time" AT TIME ZONE s.timezone) AS local_time,
    r.load,
    r.replaced_at,
    (r.provisional IS TRUE) AS provisional
   FROM (loadahead_private.load_revision r
     JOIN loadahead_private.series s ON ((s.id = r.series_id)));

COMMENT ON VIEW loadahead.load_revisions IS 'The earlier values of load readings that were revised, deleted or undone.';

COMMENT ON COLUMN loadahead.load_revisions.series IS 'The name of the series.';

COMMENT ON COLUMN loadahead.load_revisions."time" IS 'The start of the interval.';

COMMENT ON COLUMN loadahead.load_revisions.local_time IS '`time` in the series'' time zone, for display. Filter on `time`, which is much faster.';

COMMENT ON COLUMN loadahead.load_revisions.load IS 'The earlier value, in MW.';

COMMENT ON COLUMN loadahead.load_revisions.replaced_at IS 'When the value was replaced or removed.';

COMMENT ON COLUMN loadahead.load_revisions.provisional IS 'Whether that value was an estimate.';

CREATE TABLE loadahead_private.current_nowcast (
    "time" timestamp with time zone NOT NULL,
    issued_at timestamp with time zone NOT NULL,
    run_id bigint NOT NULL,
    series_id integer NOT NULL
)
WITH (fillfactor='80');

COMMENT ON TABLE loadahead_private.current_nowcast IS 'The published nowcast that readers get for each interval.';

CREATE VIEW loadahead.nowcast_latest AS
 SELECT s.name AS series,
    i.model,
    i.kind,
    i.backtest,
    i.published,
    i.weather,
    i.fallback,
    i.issued_at,
    i.created_at,
    n."time",
    i.local_time,
    i.interval_minutes,
    i.lead_days,
    i.lead_hours,
    i.load,
    i.p05,
    i.p10,
    i.p25,
    i.p75,
    i.p90,
    i.p95,
    i.actual,
    i.late
   FROM ((loadahead_private.current_nowcast n
     JOIN loadahead_private.series s ON ((s.id = n.series_id)))
     CROSS JOIN LATERAL ( SELECT run_interval.run_id,
            run_interval.series_id,
            run_interval.purpose,
            run_interval.temperature_shift,
            run_interval.series,
            run_interval.model,
            run_interval.kind,
            run_interval.backtest,
            run_interval.published,
            run_interval.weather,
            run_interval.fallback,
            run_interval.issued_at,
            run_interval.created_at,
            run_interval."time",
            run_interval.local_time,
            run_interval.interval_minutes,
            run_interval.lead_days,
            run_interval.lead_hours,
            run_interval.load,
            run_interval.p05,
            run_interval.p10,
            run_interval.p25,
            run_interval.p75,
            run_interval.p90,
            run_interval.p95,
            run_interval.actual,
            run_interval.late,
            run_interval.calendar_part,
            run_interval.weather_part,
            run_interval.recent_load_part,
            run_interval.drivers_part,
            run_interval.solar_part,
            run_interval.temperature
           FROM loadahead_private.run_interval
          WHERE ((run_interval.run_id = n.run_id) AND (run_interval."time" = n."time"))
         OFFSET 0) i);

COMMENT ON VIEW loadahead.nowcast_latest IS 'For each series and time, the newest published nowcast.';

COMMENT ON COLUMN loadahead.nowcast_latest.series IS 'The name of the series.';

COMMENT ON COLUMN loadahead.nowcast_latest.model IS 'The name of the model, or of the imported forecast.';

COMMENT ON COLUMN loadahead.nowcast_latest.kind IS 'day-ahead or nowcast.';

COMMENT ON COLUMN loadahead.nowcast_latest.backtest IS 'The name of the backtest. Null for live and imported forecasts.';

COMMENT ON COLUMN loadahead.nowcast_latest.published IS 'Whether this is the official forecast: a live run of the series'' first model.';

COMMENT ON COLUMN loadahead.nowcast_latest.weather IS 'The weather that the model was given: calibrated, forecast (raw), observed, normal (seasonal) or none.';

COMMENT ON COLUMN loadahead.nowcast_latest.fallback IS 'The run''s notes from `forecast_notes`, as one text. Null without notes.';

COMMENT ON COLUMN loadahead.nowcast_latest.issued_at IS 'The issue time. The forecast used no later data.';

COMMENT ON COLUMN loadahead.nowcast_latest.created_at IS 'When the forecast or record was really made.';

COMMENT ON COLUMN loadahead.nowcast_latest."time" IS 'The start of the interval.';

COMMENT ON COLUMN loadahead.nowcast_latest.local_time IS '`time` in the series'' time zone, for display. Filter on `time`, which is much faster.';

COMMENT ON COLUMN loadahead.nowcast_latest.interval_minutes IS 'The length of an interval, in minutes.';

COMMENT ON COLUMN loadahead.nowcast_latest.lead_days IS 'Local days from the issue to the forecast date: 1 is day-ahead. Null for nowcasts in the accuracy views.';

COMMENT ON COLUMN loadahead.nowcast_latest.lead_hours IS 'Hours from the issue to the end of the interval.';

COMMENT ON COLUMN loadahead.nowcast_latest.load IS 'Mean load over the interval, in MW.';

COMMENT ON COLUMN loadahead.nowcast_latest.p05 IS 'The 5% quantile, in MW.';

COMMENT ON COLUMN loadahead.nowcast_latest.p10 IS 'The 10% quantile, in MW: the load should be lower 10% of the time.';

COMMENT ON COLUMN loadahead.nowcast_latest.p25 IS 'The 25% quantile, in MW.';

COMMENT ON COLUMN loadahead.nowcast_latest.p75 IS 'The 75% quantile, in MW.';

COMMENT ON COLUMN loadahead.nowcast_latest.p90 IS 'The 90% quantile, in MW.';

COMMENT ON COLUMN loadahead.nowcast_latest.p95 IS 'The 95% quantile, in MW.';

COMMENT ON COLUMN loadahead.nowcast_latest.actual IS 'The mean of the interval''s readings so far, in MW, as last revised and without rejected ones. Null until a reading arrives.';

COMMENT ON COLUMN loadahead.nowcast_latest.late IS 'Whether a live forecast was made over an hour after its issue time, or over 15 minutes for a nowcast.';

CREATE VIEW loadahead.nowcast_rules AS
 SELECT series.name AS series,
    newest.trained_at,
    rule.season,
    rule.time_of_day,
    rule.from_hour,
    rule.weekend,
    rule.change,
    rule.samples
   FROM ((loadahead_private.series
     CROSS JOIN LATERAL ( SELECT fit.trained_at,
            fit.facts
           FROM loadahead_private.fit
          WHERE ((fit.series_id = series.id) AND (fit.model = 'lstm_tuned'::text))
          ORDER BY fit.trained_at DESC, fit.id DESC
         LIMIT 1) newest)
     CROSS JOIN LATERAL jsonb_to_recordset((newest.facts -> 'rules'::text)) rule(season text, time_of_day text, from_hour integer, weekend boolean, change double precision, samples integer));

COMMENT ON VIEW loadahead.nowcast_rules IS 'The rule table of each series'' newest `lstm_tuned` model.';

COMMENT ON COLUMN loadahead.nowcast_rules.series IS 'The name of the series.';

COMMENT ON COLUMN loadahead.nowcast_rules.trained_at IS 'The model was trained on data up to this time. Earlier issues do not use it.';

COMMENT ON COLUMN loadahead.nowcast_rules.season IS 'winter, spring, summer or autumn. Winter is December to February, or June to August south of the equator.';

COMMENT ON COLUMN loadahead.nowcast_rules.time_of_day IS 'night, morning, day or evening.';

COMMENT ON COLUMN loadahead.nowcast_rules.from_hour IS 'The local hour at which these six hours start.';

COMMENT ON COLUMN loadahead.nowcast_rules.weekend IS 'Whether the rule is for the country''s weekend.';

COMMENT ON COLUMN loadahead.nowcast_rules.change IS 'The mean change between consecutive readings, in MW. It is added to the network''s forecast.';

COMMENT ON COLUMN loadahead.nowcast_rules.samples IS 'The number of changes averaged. If 0, the rule uses this time of day in all other data.';

CREATE VIEW loadahead.peak_risk AS
 SELECT s.name AS series,
    r.model,
    r.weather,
    r.issued_at,
    k.date,
    k.lead_days,
    k.peak,
    k.peak_time,
    (k.peak_time AT TIME ZONE s.timezone) AS peak_local_time,
    k.peak_p10,
    k.peak_p90,
    k.month_peak_so_far,
    k.month_peak_chance,
    k.load_limit,
    k.limit_chance,
    k.low_limit,
    k.low_limit_chance
   FROM ((loadahead_private.series s
     CROSS JOIN LATERAL ( SELECT run.id,
            run.model,
            run.weather,
            run.issued_at
           FROM loadahead_private.run
          WHERE ((run.series_id = s.id) AND (run.kind = 'day-ahead'::text) AND run.published)
          ORDER BY run.issued_at DESC
         LIMIT 1) r)
     CROSS JOIN LATERAL loadahead_private.peak_risk_of(r.id) k(date, lead_days, peak, peak_time, peak_p10, peak_p90, month_peak_so_far, month_peak_chance, load_limit, limit_chance, low_limit, low_limit_chance))
  WHERE (s.active AND ((k.date > ((s.config ->> 'ends'::text))::date) IS NOT TRUE));

COMMENT ON VIEW loadahead.peak_risk IS 'For each day of the newest published forecast, the chances of setting the month''s peak and of passing a limit. Days after a series ends are left out.';

COMMENT ON COLUMN loadahead.peak_risk.series IS 'The name of the series.';

COMMENT ON COLUMN loadahead.peak_risk.model IS 'The name of the model, or of the imported forecast.';

COMMENT ON COLUMN loadahead.peak_risk.weather IS 'The weather that the model was given: calibrated, forecast (raw), observed, normal (seasonal) or none.';

COMMENT ON COLUMN loadahead.peak_risk.issued_at IS 'The issue time. The forecast used no later data.';

COMMENT ON COLUMN loadahead.peak_risk.date IS 'The local date.';

COMMENT ON COLUMN loadahead.peak_risk.lead_days IS 'Local days from the issue to the forecast date: 1 is day-ahead. Null for nowcasts in the accuracy views.';

COMMENT ON COLUMN loadahead.peak_risk.peak IS 'The day''s highest forecast interval mean, in MW. On the day of the issue, only the remaining hours count.';

COMMENT ON COLUMN loadahead.peak_risk.peak_time IS 'The start of the peak interval.';

COMMENT ON COLUMN loadahead.peak_risk.peak_local_time IS 'The start of the peak interval, in local time.';

COMMENT ON COLUMN loadahead.peak_risk.peak_p10 IS 'The p10 of the peak interval, in MW.';

COMMENT ON COLUMN loadahead.peak_risk.peak_p90 IS 'The p90 of the peak interval, in MW.';

COMMENT ON COLUMN loadahead.peak_risk.month_peak_so_far IS 'The month''s highest interval mean before the day of the issue, in MW, without flagged readings.';

COMMENT ON COLUMN loadahead.peak_risk.month_peak_chance IS 'The chance, 0 to 100, that the day has its month''s highest interval mean. It is a rough guide, especially for small loads.';

COMMENT ON COLUMN loadahead.peak_risk.load_limit IS 'The day''s high limit, in MW, as configured at present.';

COMMENT ON COLUMN loadahead.peak_risk.limit_chance IS 'The chance, 0 to 100, that an interval mean of the day exceeds `load_limit`. Null without that limit.';

COMMENT ON COLUMN loadahead.peak_risk.low_limit IS 'The day''s low limit, in MW, as configured at present.';

COMMENT ON COLUMN loadahead.peak_risk.low_limit_chance IS 'The chance, 0 to 100, that an interval mean of the day is below `low_limit`. Null without that limit.';

CREATE VIEW loadahead.peak_risk_history AS
 SELECT s.name AS series,
    r.model,
    b.name AS backtest,
    r.weather,
    r.issued_at,
    k.date,
    k.lead_days,
    k.peak,
    k.peak_time,
    (k.peak_time AT TIME ZONE s.timezone) AS peak_local_time,
    k.peak_p10,
    k.peak_p90,
    k.month_peak_so_far,
    k.month_peak_chance,
    k.load_limit,
    k.limit_chance,
    k.low_limit,
    k.low_limit_chance
   FROM (((loadahead_private.run r
     JOIN loadahead_private.series s ON ((s.id = r.series_id)))
     LEFT JOIN loadahead_private.backtest b ON ((b.id = r.backtest_id)))
     CROSS JOIN LATERAL loadahead_private.peak_risk_of(r.id) k(date, lead_days, peak, peak_time, peak_p10, peak_p90, month_peak_so_far, month_peak_chance, load_limit, limit_chance, low_limit, low_limit_chance))
  WHERE ((r.kind = 'day-ahead'::text) AND (r.published OR ((r.purpose = 'backtest'::text) AND (b.name IS NOT NULL))));

COMMENT ON VIEW loadahead.peak_risk_history IS '`peak_risk` for every published and backtest issue. It is computed when read, so filter on `series` and `issued_at`.';

COMMENT ON COLUMN loadahead.peak_risk_history.series IS 'The name of the series.';

COMMENT ON COLUMN loadahead.peak_risk_history.model IS 'The name of the model, or of the imported forecast.';

COMMENT ON COLUMN loadahead.peak_risk_history.backtest IS 'The name of the backtest. Null for live and imported forecasts.';

COMMENT ON COLUMN loadahead.peak_risk_history.weather IS 'The weather that the model was given: calibrated, forecast (raw), observed, normal (seasonal) or none.';

COMMENT ON COLUMN loadahead.peak_risk_history.issued_at IS 'The issue time. The forecast used no later data.';

COMMENT ON COLUMN loadahead.peak_risk_history.date IS 'The local date.';

COMMENT ON COLUMN loadahead.peak_risk_history.lead_days IS 'Local days from the issue to the forecast date: 1 is day-ahead. Null for nowcasts in the accuracy views.';

COMMENT ON COLUMN loadahead.peak_risk_history.peak IS 'The day''s highest forecast interval mean, in MW. On the day of the issue, only the remaining hours count.';

COMMENT ON COLUMN loadahead.peak_risk_history.peak_time IS 'The start of the peak interval.';

COMMENT ON COLUMN loadahead.peak_risk_history.peak_local_time IS 'The start of the peak interval, in local time.';

COMMENT ON COLUMN loadahead.peak_risk_history.peak_p10 IS 'The p10 of the peak interval, in MW.';

COMMENT ON COLUMN loadahead.peak_risk_history.peak_p90 IS 'The p90 of the peak interval, in MW.';

COMMENT ON COLUMN loadahead.peak_risk_history.month_peak_so_far IS 'The month''s highest interval mean before the day of the issue, in MW, without flagged readings.';

COMMENT ON COLUMN loadahead.peak_risk_history.month_peak_chance IS 'The chance, 0 to 100, that the day has its month''s highest interval mean. It is a rough guide, especially for small loads.';

COMMENT ON COLUMN loadahead.peak_risk_history.load_limit IS 'The day''s high limit, in MW, as configured at present.';

COMMENT ON COLUMN loadahead.peak_risk_history.limit_chance IS 'The chance, 0 to 100, that an interval mean of the day exceeds `load_limit`. Null without that limit.';

COMMENT ON COLUMN loadahead.peak_risk_history.low_limit IS 'The day''s low limit, in MW, as configured at present.';

COMMENT ON COLUMN loadahead.peak_risk_history.low_limit_chance IS 'The chance, 0 to 100, that an interval mean of the day is below `low_limit`. Null without that limit.';

CREATE VIEW loadahead.series_parts AS
 SELECT total.name AS series,
    part.name AS part,
    ((lower(stay.stay) AT TIME ZONE total.timezone))::date AS first_date,
    (((upper(stay.stay) AT TIME ZONE total.timezone))::date - 1) AS last_date
   FROM (((loadahead_private.series_part p
     JOIN loadahead_private.series total ON ((total.id = p.total_id)))
     JOIN loadahead_private.series part ON ((part.id = p.part_id)))
     CROSS JOIN LATERAL unnest(p.during) stay(stay));

COMMENT ON VIEW loadahead.series_parts IS 'The parts of each total, from `sum_of`: one row for each part and span of dates.';

COMMENT ON COLUMN loadahead.series_parts.series IS 'The name of the total.';

COMMENT ON COLUMN loadahead.series_parts.part IS 'The name of the part, which may be a total itself.';

COMMENT ON COLUMN loadahead.series_parts.first_date IS 'Its first local date as a part, or null.';

COMMENT ON COLUMN loadahead.series_parts.last_date IS 'Its last local date as a part, or null.';

CREATE VIEW loadahead.special_days AS
 SELECT s.name AS series,
    m.date,
    m.kind,
    m.name
   FROM (loadahead_private.marked_day m
     JOIN loadahead_private.series s ON ((s.id = m.series_id)));

COMMENT ON VIEW loadahead.special_days IS 'Public holidays and the days marked in the configuration, as of the last `features`.';

COMMENT ON COLUMN loadahead.special_days.series IS 'The name of the series.';

COMMENT ON COLUMN loadahead.special_days.date IS 'The local date.';

COMMENT ON COLUMN loadahead.special_days.kind IS 'holiday, workday (a weekend day that is worked), event or outage.';

COMMENT ON COLUMN loadahead.special_days.name IS 'The name under which its effect is learned.';

CREATE TABLE loadahead_private.area_hour (
    area_id integer NOT NULL,
    "time" timestamp with time zone NOT NULL,
    temperature double precision NOT NULL,
    apparent_temperature double precision NOT NULL,
    humidity double precision,
    wind_speed double precision,
    cloud_cover double precision,
    radiation double precision
);

CREATE VIEW loadahead.system_temperature AS
 SELECT s.name AS series,
    h."time",
    (h."time" AT TIME ZONE s.timezone) AS local_time,
    h.temperature,
    h.apparent_temperature
   FROM (loadahead_private.series s
     JOIN loadahead_private.area_hour h ON ((h.area_id = s.area_id)));

COMMENT ON VIEW loadahead.system_temperature IS 'Observed temperature weighted over a series'' regions, as of the last `features`.';

COMMENT ON COLUMN loadahead.system_temperature.series IS 'The name of the series.';

COMMENT ON COLUMN loadahead.system_temperature."time" IS 'A full hour. Each station''s last reading in the preceding hour is used.';

COMMENT ON COLUMN loadahead.system_temperature.local_time IS '`time` in the series'' time zone, for display. Filter on `time`, which is much faster.';

COMMENT ON COLUMN loadahead.system_temperature.temperature IS 'Air temperature, in °C.';

COMMENT ON COLUMN loadahead.system_temperature.apparent_temperature IS 'Apparent temperature, in °C, from temperature, humidity and wind.';

CREATE TABLE loadahead_private.area_bias (
    area_id integer NOT NULL,
    date date NOT NULL,
    lead_days smallint NOT NULL,
    hour smallint NOT NULL,
    samples smallint NOT NULL,
    bias double precision NOT NULL,
    dry_bulb_bias double precision NOT NULL,
    source_id integer DEFAULT 1 NOT NULL
);

CREATE VIEW loadahead.temperature_bias AS
 SELECT s.name AS series,
    b.date,
    (b.lead_days)::integer AS lead_days,
    (b.hour)::integer AS hour,
    b.bias,
    b.dry_bulb_bias,
    (b.samples)::integer AS samples,
    p.name AS source
   FROM ((loadahead_private.series s
     JOIN loadahead_private.area_bias b ON ((b.area_id = s.area_id)))
     JOIN loadahead_private.weather_source p ON ((p.id = b.source_id)))
  WHERE (b.date <= ((now() AT TIME ZONE s.timezone))::date);

COMMENT ON VIEW loadahead.temperature_bias IS 'The correction that an issue on this date adds to a source''s temperatures: their mean error over the previous 28 days, without outlier days.';

COMMENT ON COLUMN loadahead.temperature_bias.series IS 'The name of the series.';

COMMENT ON COLUMN loadahead.temperature_bias.date IS 'The local date.';

COMMENT ON COLUMN loadahead.temperature_bias.lead_days IS 'Local days from the issue to the forecast date: 1 is day-ahead. Null for nowcasts in the accuracy views.';

COMMENT ON COLUMN loadahead.temperature_bias.hour IS 'The local hour, 0 to 23.';

COMMENT ON COLUMN loadahead.temperature_bias.bias IS 'Mean observed minus forecast apparent temperature, in °C.';

COMMENT ON COLUMN loadahead.temperature_bias.dry_bulb_bias IS 'The same for air temperature, in °C.';

COMMENT ON COLUMN loadahead.temperature_bias.samples IS 'The number of days in the mean.';

COMMENT ON COLUMN loadahead.temperature_bias.source IS 'The provider of the weather forecast: default, unless the import named one.';

CREATE TABLE loadahead_private.area_forecast (
    area_id integer CONSTRAINT area_hour_area_id_not_null NOT NULL,
    "time" timestamp with time zone CONSTRAINT area_hour_time_not_null NOT NULL,
    temperature double precision CONSTRAINT area_hour_temperature_not_null NOT NULL,
    apparent_temperature double precision CONSTRAINT area_hour_apparent_temperature_not_null NOT NULL,
    humidity double precision,
    wind_speed double precision,
    cloud_cover double precision,
    radiation double precision,
    issued_at timestamp with time zone NOT NULL,
    station_ids integer[],
    station_temperatures double precision[],
    source_id integer DEFAULT 1 NOT NULL,
    temperature_spread real
);

CREATE VIEW loadahead.temperature_forecast AS
 SELECT s.name AS series,
    f.issued_at,
    f."time",
    (f."time" AT TIME ZONE s.timezone) AS local_time,
    l.lead_days,
    f.temperature,
    f.apparent_temperature,
    (f.temperature + COALESCE(b.dry_bulb_bias, (0)::double precision)) AS calibrated_temperature,
    (f.apparent_temperature + COALESCE(b.bias, (0)::double precision)) AS calibrated_apparent_temperature,
    o.temperature AS observed_temperature,
    o.apparent_temperature AS observed_apparent_temperature,
    p.name AS source,
    ((f.temperature_spread)::text)::double precision AS temperature_spread
   FROM (((((loadahead_private.series s
     JOIN loadahead_private.area_forecast f ON ((f.area_id = s.area_id)))
     JOIN loadahead_private.weather_source p ON ((p.id = f.source_id)))
     CROSS JOIN LATERAL ( SELECT GREATEST((((f."time" AT TIME ZONE s.timezone))::date - loadahead_private.first_issue_date(f.issued_at, s.timezone, s.issue_time)), 0) AS lead_days) l)
     LEFT JOIN loadahead_private.area_bias b ON (((b.area_id = s.area_id) AND (b.date = ((f.issued_at AT TIME ZONE s.timezone))::date) AND (b.lead_days = l.lead_days) AND (b.source_id = f.source_id) AND (b.hour = (date_part('hour'::text, (f."time" AT TIME ZONE s.timezone)))::integer))))
     LEFT JOIN loadahead_private.area_hour o ON (((o.area_id = s.area_id) AND (o."time" = f."time"))));

COMMENT ON VIEW loadahead.temperature_forecast IS 'Each source''s temperature forecasts, weighted over a series'' regions, beside the observed temperature.';

COMMENT ON COLUMN loadahead.temperature_forecast.series IS 'The name of the series.';

COMMENT ON COLUMN loadahead.temperature_forecast.issued_at IS 'When the weather forecast was issued.';

COMMENT ON COLUMN loadahead.temperature_forecast."time" IS 'A full hour. Daily lows and highs appear as an hourly curve.';

COMMENT ON COLUMN loadahead.temperature_forecast.local_time IS '`time` in the series'' time zone, for display. Filter on `time`, which is much faster.';

COMMENT ON COLUMN loadahead.temperature_forecast.lead_days IS 'Days from the first scheduled issue that could use the forecast.';

COMMENT ON COLUMN loadahead.temperature_forecast.temperature IS 'Air temperature, in °C.';

COMMENT ON COLUMN loadahead.temperature_forecast.apparent_temperature IS 'Apparent temperature, in °C, from temperature, humidity and wind.';

COMMENT ON COLUMN loadahead.temperature_forecast.calibrated_temperature IS '`temperature` plus its bias, in °C.';

COMMENT ON COLUMN loadahead.temperature_forecast.calibrated_apparent_temperature IS '`apparent_temperature` plus its bias, in °C.';

COMMENT ON COLUMN loadahead.temperature_forecast.observed_temperature IS 'The observed system temperature, in °C.';

COMMENT ON COLUMN loadahead.temperature_forecast.observed_apparent_temperature IS 'The observed apparent temperature, in °C.';

COMMENT ON COLUMN loadahead.temperature_forecast.source IS 'The provider of the weather forecast: default, unless the import named one.';

COMMENT ON COLUMN loadahead.temperature_forecast.temperature_spread IS 'The standard deviation of an ensemble''s members, in °C. Null without an ensemble.';

CREATE TABLE loadahead_private.kept_arrays (
    series_id integer NOT NULL,
    digest bytea NOT NULL,
    arrays bytea NOT NULL
);
ALTER TABLE ONLY loadahead_private.kept_arrays ALTER COLUMN arrays SET STORAGE EXTERNAL;

COMMENT ON TABLE loadahead_private.kept_arrays IS 'The arrays that refits hand on unchanged, in the safetensors format.';

CREATE VIEW loadahead.trained_models AS
 SELECT s.name AS series,
    f.model,
    f.trained_at,
    f.created_at,
    (f.facts ->> 'inputs'::text) AS inputs,
    (octet_length(f.arrays) + COALESCE(octet_length(k.arrays), 0)) AS bytes
   FROM ((loadahead_private.fit f
     JOIN loadahead_private.series s ON ((s.id = f.series_id)))
     LEFT JOIN loadahead_private.kept_arrays k ON (((k.series_id = f.series_id) AND (k.digest = f.kept_digest))));

COMMENT ON VIEW loadahead.trained_models IS 'Every stored fit of a model.';

COMMENT ON COLUMN loadahead.trained_models.series IS 'The name of the series.';

COMMENT ON COLUMN loadahead.trained_models.model IS 'The name of the model, or of the imported forecast.';

COMMENT ON COLUMN loadahead.trained_models.trained_at IS 'The model was trained on data up to this time. Earlier issues do not use it.';

COMMENT ON COLUMN loadahead.trained_models.created_at IS 'When the forecast or record was really made.';

COMMENT ON COLUMN loadahead.trained_models.inputs IS 'The inputs that it uses, for models that choose their inputs.';

COMMENT ON COLUMN loadahead.trained_models.bytes IS 'The size of its weights.';

CREATE VIEW loadahead.weather AS
 SELECT s.name AS station,
    w."time",
    w.temperature,
    w.humidity,
    w.wind_speed,
    w.cloud_cover,
    w.radiation,
    loadahead.apparent_temperature(w.temperature, w.humidity, w.wind_speed) AS apparent_temperature
   FROM (loadahead_private.weather w
     JOIN loadahead_private.station s ON ((s.id = w.station_id)));

COMMENT ON VIEW loadahead.weather IS 'Every weather observation, as last revised.';

COMMENT ON COLUMN loadahead.weather.station IS 'The name of the weather station.';

COMMENT ON COLUMN loadahead.weather."time" IS 'When it was observed.';

COMMENT ON COLUMN loadahead.weather.temperature IS 'Air temperature, in °C.';

COMMENT ON COLUMN loadahead.weather.humidity IS 'Relative humidity, in %.';

COMMENT ON COLUMN loadahead.weather.wind_speed IS 'Wind speed, in m/s.';

COMMENT ON COLUMN loadahead.weather.cloud_cover IS 'Cloud cover, in %.';

COMMENT ON COLUMN loadahead.weather.radiation IS 'Global horizontal solar radiation, in W/m².';

COMMENT ON COLUMN loadahead.weather.apparent_temperature IS 'Apparent temperature, in °C. Null without temperature, humidity or wind.';

CREATE VIEW loadahead.weather_forecast AS
 SELECT s.name AS station,
    w.issued_at,
    w."time",
    w.temperature,
    w.humidity,
    w.wind_speed,
    w.cloud_cover,
    w.radiation,
    loadahead.apparent_temperature(w.temperature, w.humidity, w.wind_speed) AS apparent_temperature,
    p.name AS source,
    ((w.temperature_spread)::text)::double precision AS temperature_spread
   FROM ((loadahead_private.weather_forecast w
     JOIN loadahead_private.station s ON ((s.id = w.station_id)))
     JOIN loadahead_private.weather_source p ON ((p.id = w.source_id)));

COMMENT ON VIEW loadahead.weather_forecast IS 'Every issue of the weather forecasts, as imported.';

COMMENT ON COLUMN loadahead.weather_forecast.station IS 'The name of the weather station.';

COMMENT ON COLUMN loadahead.weather_forecast.issued_at IS 'When the forecast became available.';

COMMENT ON COLUMN loadahead.weather_forecast."time" IS 'The moment that is forecast.';

COMMENT ON COLUMN loadahead.weather_forecast.temperature IS 'Air temperature, in °C.';

COMMENT ON COLUMN loadahead.weather_forecast.humidity IS 'Relative humidity, in %.';

COMMENT ON COLUMN loadahead.weather_forecast.wind_speed IS 'Wind speed, in m/s.';

COMMENT ON COLUMN loadahead.weather_forecast.cloud_cover IS 'Cloud cover, in %.';

COMMENT ON COLUMN loadahead.weather_forecast.radiation IS 'Global horizontal solar radiation, in W/m².';

COMMENT ON COLUMN loadahead.weather_forecast.apparent_temperature IS 'Apparent temperature, in °C. Null without temperature, humidity or wind.';

COMMENT ON COLUMN loadahead.weather_forecast.source IS 'The provider of the weather forecast: default, unless the import named one.';

COMMENT ON COLUMN loadahead.weather_forecast.temperature_spread IS 'The standard deviation of an ensemble''s members, in °C. Null without an ensemble.';

CREATE VIEW loadahead.weather_forecast_daily AS
 SELECT s.name AS station,
    w.issued_at,
    w.date,
    w.temperature_min,
    w.temperature_max,
    p.name AS source,
    ((w.temperature_spread)::text)::double precision AS temperature_spread
   FROM ((loadahead_private.weather_forecast_daily w
     JOIN loadahead_private.station s ON ((s.id = w.station_id)))
     JOIN loadahead_private.weather_source p ON ((p.id = w.source_id)));

COMMENT ON VIEW loadahead.weather_forecast_daily IS 'Every issue of the forecasts of daily lows and highs, as imported.';

COMMENT ON COLUMN loadahead.weather_forecast_daily.station IS 'The name of the weather station.';

COMMENT ON COLUMN loadahead.weather_forecast_daily.issued_at IS 'When the forecast became available.';

COMMENT ON COLUMN loadahead.weather_forecast_daily.date IS 'The local date.';

COMMENT ON COLUMN loadahead.weather_forecast_daily.temperature_min IS 'The day''s lowest air temperature, in °C.';

COMMENT ON COLUMN loadahead.weather_forecast_daily.temperature_max IS 'The day''s highest air temperature, in °C.';

COMMENT ON COLUMN loadahead.weather_forecast_daily.source IS 'The provider of the weather forecast: default, unless the import named one.';

COMMENT ON COLUMN loadahead.weather_forecast_daily.temperature_spread IS 'The standard deviation of an ensemble''s members, in °C. Null without an ensemble.';

CREATE TABLE loadahead_private.weather_forecast_daily_revision (
    station_id integer CONSTRAINT weather_forecast_daily_station_id_not_null NOT NULL,
    issued_at timestamp with time zone CONSTRAINT weather_forecast_daily_issued_at_not_null NOT NULL,
    date date CONSTRAINT weather_forecast_daily_date_not_null NOT NULL,
    temperature_min double precision CONSTRAINT weather_forecast_daily_temperature_min_not_null NOT NULL,
    temperature_max double precision CONSTRAINT weather_forecast_daily_temperature_max_not_null NOT NULL,
    replaced_at timestamp with time zone DEFAULT now() NOT NULL,
    import_id integer,
    replaced_by integer,
    source_id integer DEFAULT 1 NOT NULL,
    temperature_spread real
);

COMMENT ON COLUMN loadahead_private.weather_forecast_daily_revision.replaced_by IS 'The import whose undoing would bring this back.';

CREATE TABLE loadahead_private.weather_forecast_revision (
    station_id integer CONSTRAINT weather_station_id_not_null NOT NULL,
    "time" timestamp with time zone CONSTRAINT weather_time_not_null NOT NULL,
    temperature double precision,
    humidity double precision,
    wind_speed double precision,
    cloud_cover double precision,
    radiation double precision,
    issued_at timestamp with time zone CONSTRAINT weather_forecast_issued_at_not_null NOT NULL,
    replaced_at timestamp with time zone DEFAULT now() NOT NULL,
    import_id integer,
    replaced_by integer,
    source_id integer DEFAULT 1 NOT NULL,
    temperature_spread real
);

COMMENT ON COLUMN loadahead_private.weather_forecast_revision.replaced_by IS 'The import whose undoing would bring this back.';

CREATE VIEW loadahead.weather_forecast_revisions AS
 SELECT s.name AS station,
    r.issued_at,
    r."time",
    NULL::date AS date,
    r.temperature,
    r.humidity,
    r.wind_speed,
    r.cloud_cover,
    r.radiation,
    NULL::double precision AS temperature_min,
    NULL::double precision AS temperature_max,
    r.replaced_at,
    p.name AS source,
    ((r.temperature_spread)::text)::double precision AS temperature_spread
   FROM ((loadahead_private.weather_forecast_revision r
     JOIN loadahead_private.station s ON ((s.id = r.station_id)))
     JOIN loadahead_private.weather_source p ON ((p.id = r.source_id)))
UNION ALL
 SELECT s.name AS station,
    r.issued_at,
    NULL::timestamp with time zone AS "time",
    r.date,
    NULL::double precision AS temperature,
    NULL::double precision AS humidity,
    NULL::double precision AS wind_speed,
    NULL::double precision AS cloud_cover,
    NULL::double precision AS radiation,
    r.temperature_min,
    r.temperature_max,
    r.replaced_at,
    p.name AS source,
    ((r.temperature_spread)::text)::double precision AS temperature_spread
   FROM ((loadahead_private.weather_forecast_daily_revision r
     JOIN loadahead_private.station s ON ((s.id = r.station_id)))
     JOIN loadahead_private.weather_source p ON ((p.id = r.source_id)));

COMMENT ON VIEW loadahead.weather_forecast_revisions IS 'The earlier values of weather forecasts that were corrected under the same issue time.';

COMMENT ON COLUMN loadahead.weather_forecast_revisions.station IS 'The name of the weather station.';

COMMENT ON COLUMN loadahead.weather_forecast_revisions.issued_at IS 'When the forecast became available.';

COMMENT ON COLUMN loadahead.weather_forecast_revisions."time" IS 'The moment that is forecast. Null for a daily forecast.';

COMMENT ON COLUMN loadahead.weather_forecast_revisions.date IS 'The local date of a daily forecast.';

COMMENT ON COLUMN loadahead.weather_forecast_revisions.temperature IS 'Air temperature, in °C.';

COMMENT ON COLUMN loadahead.weather_forecast_revisions.humidity IS 'Relative humidity, in %.';

COMMENT ON COLUMN loadahead.weather_forecast_revisions.wind_speed IS 'Wind speed, in m/s.';

COMMENT ON COLUMN loadahead.weather_forecast_revisions.cloud_cover IS 'Cloud cover, in %.';

COMMENT ON COLUMN loadahead.weather_forecast_revisions.radiation IS 'Global horizontal solar radiation, in W/m².';

COMMENT ON COLUMN loadahead.weather_forecast_revisions.temperature_min IS 'The day''s lowest air temperature, in °C.';

COMMENT ON COLUMN loadahead.weather_forecast_revisions.temperature_max IS 'The day''s highest air temperature, in °C.';

COMMENT ON COLUMN loadahead.weather_forecast_revisions.replaced_at IS 'When the value was replaced or removed.';

COMMENT ON COLUMN loadahead.weather_forecast_revisions.source IS 'The provider of the weather forecast: default, unless the import named one.';

COMMENT ON COLUMN loadahead.weather_forecast_revisions.temperature_spread IS 'The standard deviation of an ensemble''s members, in °C. Null without an ensemble.';

CREATE TABLE loadahead_private.weather_revision (
    station_id integer CONSTRAINT weather_station_id_not_null NOT NULL,
    "time" timestamp with time zone CONSTRAINT weather_time_not_null NOT NULL,
    temperature double precision,
    humidity double precision,
    wind_speed double precision,
    cloud_cover double precision,
    radiation double precision,
    replaced_at timestamp with time zone DEFAULT now() NOT NULL,
    import_id integer,
    replaced_by integer
);

COMMENT ON COLUMN loadahead_private.weather_revision.replaced_by IS 'The import whose undoing would bring this back.';

CREATE VIEW loadahead.weather_revisions AS
 SELECT s.name AS station,
    r."time",
    r.temperature,
    r.humidity,
    r.wind_speed,
    r.cloud_cover,
    r.radiation,
    r.replaced_at
   FROM (loadahead_private.weather_revision r
     JOIN loadahead_private.station s ON ((s.id = r.station_id)));

COMMENT ON VIEW loadahead.weather_revisions IS 'The earlier values of weather observations that were revised.';

COMMENT ON COLUMN loadahead.weather_revisions.station IS 'The name of the weather station.';

COMMENT ON COLUMN loadahead.weather_revisions."time" IS 'When it was observed.';

COMMENT ON COLUMN loadahead.weather_revisions.temperature IS 'Air temperature, in °C.';

COMMENT ON COLUMN loadahead.weather_revisions.humidity IS 'Relative humidity, in %.';

COMMENT ON COLUMN loadahead.weather_revisions.wind_speed IS 'Wind speed, in m/s.';

COMMENT ON COLUMN loadahead.weather_revisions.cloud_cover IS 'Cloud cover, in %.';

COMMENT ON COLUMN loadahead.weather_revisions.radiation IS 'Global horizontal solar radiation, in W/m².';

COMMENT ON COLUMN loadahead.weather_revisions.replaced_at IS 'When the value was replaced or removed.';

CREATE TABLE loadahead_private.area (
    id integer NOT NULL,
    definition jsonb NOT NULL,
    timezone text NOT NULL,
    issue_time time without time zone NOT NULL,
    grid_origin timestamp with time zone NOT NULL,
    weighted_by_user boolean NOT NULL,
    bias_until date DEFAULT '1900-01-01'::date NOT NULL,
    weights_outdated boolean DEFAULT false NOT NULL
);

COMMENT ON COLUMN loadahead_private.area.bias_until IS 'area_bias is worked out up to this date.';

COMMENT ON COLUMN loadahead_private.area.weights_outdated IS 'area_source is to be worked out again.';

CREATE TABLE loadahead_private.area_source (
    area_id integer NOT NULL,
    source_id integer NOT NULL,
    issued_at timestamp with time zone NOT NULL,
    lead_days smallint NOT NULL,
    hours integer NOT NULL,
    raw_mae double precision,
    mae double precision,
    bias double precision,
    weight double precision NOT NULL,
    mix_mae double precision,
    mae_without double precision
);

COMMENT ON TABLE loadahead_private.area_source IS 'What weather_sources shows for an area with several. No forecast reads it.';

CREATE VIEW loadahead.weather_sources AS
 SELECT s.name AS series,
    p.name AS source,
    j.lead_days,
    j.date,
    j.hours,
    j.raw_mae,
    j.mae,
    j.bias,
    j.weight,
    j.mix_mae,
    j.mae_without
   FROM ((((loadahead_private.series s
     JOIN loadahead_private.area a ON ((a.id = s.area_id)))
     CROSS JOIN LATERAL ( SELECT max(area_source.issued_at) AS max
           FROM loadahead_private.area_source
          WHERE ((area_source.area_id = a.id) AND (area_source.issued_at <= now()))) latest(issued_at))
     CROSS JOIN LATERAL ( SELECT area_source.source_id,
            (area_source.lead_days)::integer AS lead_days,
            ((area_source.issued_at AT TIME ZONE a.timezone))::date AS date,
            area_source.hours,
            area_source.raw_mae,
            area_source.mae,
            area_source.bias,
            area_source.weight,
            area_source.mix_mae,
            area_source.mae_without
           FROM loadahead_private.area_source
          WHERE ((area_source.area_id = a.id) AND (area_source.issued_at = latest.issued_at))
        UNION ALL
         SELECT source_errors.source_id,
            source_errors.lead_days,
            newest.date,
            source_errors.hours,
            source_errors.raw_mae,
            source_errors.mae,
            source_errors.bias,
            1,
            NULL::double precision,
            NULL::double precision
           FROM (( SELECT ((LEAST(now(), (max(area_hour."time") + '01:00:00'::interval)) AT TIME ZONE a.timezone))::date AS timezone
                   FROM loadahead_private.area_hour
                  WHERE (area_hour.area_id = a.id)) newest(date)
             CROSS JOIN LATERAL loadahead_private.source_errors(a.id, newest.date) source_errors(source_id, lead_days, hours, raw_mae, mae, bias))
          WHERE (latest.issued_at IS NULL)) j)
     JOIN loadahead_private.weather_source p ON ((p.id = j.source_id)));

COMMENT ON VIEW loadahead.weather_sources IS 'Each weather source''s temperature error over 28 days, and its weight in the mix of sources.';

COMMENT ON COLUMN loadahead.weather_sources.series IS 'The name of the series.';

COMMENT ON COLUMN loadahead.weather_sources.source IS 'The provider of the weather forecast: default, unless the import named one.';

COMMENT ON COLUMN loadahead.weather_sources.lead_days IS 'Days from the first scheduled issue that could use a forecast.';

COMMENT ON COLUMN loadahead.weather_sources.date IS 'The date of the latest issue with new weather, usually today. The errors cover the 28 days before it.';

COMMENT ON COLUMN loadahead.weather_sources.hours IS 'How many hours were both forecast and observed.';

COMMENT ON COLUMN loadahead.weather_sources.raw_mae IS 'Mean absolute error before calibration, in °C.';

COMMENT ON COLUMN loadahead.weather_sources.mae IS 'Mean absolute error of the calibrated hours, in °C.';

COMMENT ON COLUMN loadahead.weather_sources.bias IS 'Mean observed minus forecast temperature before calibration, in °C.';

COMMENT ON COLUMN loadahead.weather_sources.weight IS 'The source''s mean weight in the mix on that date, from 0 to 1.';

COMMENT ON COLUMN loadahead.weather_sources.mix_mae IS 'The error of the mix with these weights, in °C, on hours that this source shares with another.';

COMMENT ON COLUMN loadahead.weather_sources.mae_without IS 'The same error for a mix without this source.';

CREATE TABLE loadahead_private.acknowledged_symptom (
    acknowledgement_id bigint NOT NULL,
    series_id integer NOT NULL,
    topic text NOT NULL,
    severity text NOT NULL,
    degree double precision NOT NULL,
    spared text[]
);

COMMENT ON COLUMN loadahead_private.acknowledged_symptom.series_id IS '0 for a symptom of no series.';

ALTER TABLE loadahead_private.acknowledgement ALTER COLUMN id ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME loadahead_private.acknowledgement_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);

ALTER TABLE loadahead_private.adjustment ALTER COLUMN id ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME loadahead_private.adjustment_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);

CREATE TABLE loadahead_private.alembic_version (
    version_num character varying(32) NOT NULL
);

COMMENT ON TABLE loadahead_private.alembic_version IS 'The views and functions are those of Loadahead 0.3.0, with the digest ca5a155d7cbe47d7.';

CREATE TABLE loadahead_private.announced_symptom (
    channel text NOT NULL,
    series_id integer NOT NULL,
    topic text NOT NULL,
    severity text NOT NULL,
    degree double precision NOT NULL,
    spared text[],
    finding_id integer NOT NULL,
    headline text NOT NULL,
    announced_at timestamp with time zone NOT NULL
);

COMMENT ON COLUMN loadahead_private.announced_symptom.channel IS 'A short, slow hash of a notification URL and its severity.';

COMMENT ON COLUMN loadahead_private.announced_symptom.series_id IS '0 for a symptom of no series.';

ALTER TABLE loadahead_private.area ALTER COLUMN id ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME loadahead_private.area_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);

CREATE TABLE loadahead_private.area_share (
    area_id integer NOT NULL,
    date date NOT NULL,
    region text NOT NULL,
    weight double precision NOT NULL
);

CREATE TABLE loadahead_private.area_station (
    area_id integer NOT NULL,
    region text NOT NULL,
    station_id integer NOT NULL,
    weight double precision,
    weight_series_id integer
);

ALTER TABLE loadahead_private.backtest ALTER COLUMN id ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME loadahead_private.backtest_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);

CREATE TABLE loadahead_private.change (
    topic text NOT NULL,
    source_id integer NOT NULL,
    first_time timestamp with time zone NOT NULL,
    last_time timestamp with time zone NOT NULL,
    CONSTRAINT change_topic_check CHECK ((topic = ANY (ARRAY['load'::text, 'weather'::text, 'weather_forecast'::text, 'area'::text, 'score'::text, 'driver'::text])))
);

COMMENT ON COLUMN loadahead_private.change.source_id IS 'A series (load, score), a station (weather, weather_forecast), an area or a driver.';

COMMENT ON COLUMN loadahead_private.change.first_time IS 'A reading''s time; for weather_forecast, an issue time.';

ALTER TABLE loadahead_private.delivery ALTER COLUMN id ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME loadahead_private.delivery_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);

CREATE TABLE loadahead_private.delivery_series (
    delivery_id integer NOT NULL,
    series_id integer NOT NULL,
    added_at timestamp with time zone DEFAULT now() NOT NULL,
    seen_version text,
    issued_at timestamp with time zone,
    target text,
    checksum text,
    sent_at timestamp with time zone,
    error text,
    failed_issue timestamp with time zone,
    failing_since timestamp with time zone,
    tried_at timestamp with time zone
);

COMMENT ON TABLE loadahead_private.delivery_series IS 'The series of each active delivery, and what its receiver has of them.';

COMMENT ON COLUMN loadahead_private.delivery_series.seen_version IS 'The forecast''s version for which nothing is left to do.';

COMMENT ON COLUMN loadahead_private.delivery_series.issued_at IS 'The newest issue whose values the receiver has.';

COMMENT ON COLUMN loadahead_private.delivery_series.checksum IS 'Null after a failed try, which may or may not have arrived.';

ALTER TABLE loadahead_private.driver ALTER COLUMN id ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME loadahead_private.driver_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);

CREATE TABLE loadahead_private.driver_value_revision (
    driver_id integer CONSTRAINT driver_value_driver_id_not_null NOT NULL,
    issued_at timestamp with time zone CONSTRAINT driver_value_issued_at_not_null NOT NULL,
    "time" timestamp with time zone CONSTRAINT driver_value_time_not_null NOT NULL,
    value double precision CONSTRAINT driver_value_value_not_null NOT NULL,
    import_id integer,
    replaced_at timestamp with time zone DEFAULT now() NOT NULL,
    replaced_by integer
);

CREATE TABLE loadahead_private.fetched_day (
    station_id integer NOT NULL,
    kind text NOT NULL,
    date date NOT NULL,
    setup text,
    import_id integer
);

COMMENT ON COLUMN loadahead_private.fetched_day.setup IS 'The place, models and issue times. Null for a day to fetch again.';

ALTER TABLE loadahead_private.fit ALTER COLUMN id ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME loadahead_private.fit_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);

ALTER TABLE loadahead_private.import ALTER COLUMN id ADD GENERATED BY DEFAULT AS IDENTITY (
    SEQUENCE NAME loadahead_private.import_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);

CREATE TABLE loadahead_private.imported_forecast (
    import_id integer NOT NULL,
    run_id bigint NOT NULL,
    times timestamp with time zone[] NOT NULL
);

CREATE TABLE loadahead_private.job_lock (
    name text CONSTRAINT turn_name_not_null NOT NULL,
    subject integer CONSTRAINT turn_subject_not_null NOT NULL
);

COMMENT ON TABLE loadahead_private.job_lock IS 'Rows that exist only to be locked: see take_lock.';

ALTER TABLE loadahead_private.job_run ALTER COLUMN id ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME loadahead_private.job_run_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);

CREATE TABLE loadahead_private.limit_risk (
    series_id integer NOT NULL,
    basis text NOT NULL,
    days jsonb NOT NULL,
    likely_since timestamp with time zone
);

COMMENT ON COLUMN loadahead_private.limit_risk.basis IS 'A digest of all that the days were worked out from.';

CREATE TABLE loadahead_private.model_load_day (
    series_id integer NOT NULL,
    day timestamp with time zone NOT NULL,
    hours real[] NOT NULL,
    provisional boolean[]
);

COMMENT ON TABLE loadahead_private.model_load_day IS 'The hourly load of each UTC day as the models last saw it, by which a correction is noticed.';

COMMENT ON COLUMN loadahead_private.model_load_day.provisional IS 'Which hours rested on estimates. Null if none did.';

CREATE TABLE loadahead_private.open_adjustment (
    tied integer[] NOT NULL,
    first_time timestamp with time zone NOT NULL,
    end_time timestamp with time zone NOT NULL,
    newest_run bigint NOT NULL
);

COMMENT ON TABLE loadahead_private.open_adjustment IS 'A row lasts until its transaction commits: see adjust_span.';

CREATE VIEW loadahead_private.part_span AS
 SELECT p.total_id,
    p.part_id,
    COALESCE(lower(span.span), '-infinity'::timestamp with time zone) AS starts_at,
    COALESCE(upper(span.span), 'infinity'::timestamp with time zone) AS ends_at
   FROM (((loadahead_private.series_part p
     JOIN loadahead_private.series s ON ((s.id = p.part_id)))
     CROSS JOIN LATERAL ( SELECT COALESCE((((s.config ->> 'starts'::text))::timestamp without time zone AT TIME ZONE s.timezone),
                CASE
                    WHEN (p.joined_later AND lower_inf(p.during)) THEN COALESCE(( SELECT min(all_load."time") AS min
                       FROM loadahead_private.all_load
                      WHERE (all_load.series_id = p.part_id)), 'infinity'::timestamp with time zone)
                    ELSE NULL::timestamp with time zone
                END) AS "coalesce",
            (((((s.config ->> 'ends'::text))::date + 1))::timestamp without time zone AT TIME ZONE s.timezone) AS timezone) own(starts_at, ends_at))
     CROSS JOIN LATERAL unnest((((p.during - tstzmultirange(
        CASE
            WHEN (own.starts_at IS NULL) THEN 'empty'::tstzrange
            ELSE tstzrange(NULL::timestamp with time zone, own.starts_at)
        END)) * tstzmultirange(tstzrange(NULL::timestamp with time zone, own.ends_at))) *
        CASE
            WHEN ((s.config -> 'sum_of'::text) = '[]'::jsonb) THEN '{(,)}'::tstzmultirange
            ELSE COALESCE(loadahead_private.occupied(s.id), '{}'::tstzmultirange)
        END)) span(span));

CREATE VIEW loadahead_private.placed_series AS
 SELECT s.id,
    s.name,
    s.active,
    s.timezone,
    s.interval_minutes,
    s.measured_minutes,
    s.issue_time,
    s.load_delay,
    s.area_id,
    s.config,
    place.latitude,
    place.longitude,
        CASE
            WHEN ((s.config -> 'sum_of'::text) = '[]'::jsonb) THEN s.load_delay
            ELSE ( WITH RECURSIVE below AS (
                     SELECT s.id
                    UNION
                     SELECT p.part_id
                       FROM (below b
                         JOIN loadahead_private.series_part p ON ((p.total_id = b.id)))
                    )
             SELECT max(series.load_delay) AS max
               FROM loadahead_private.series
              WHERE (series.id IN ( SELECT below.id
                       FROM below)))
        END AS sum_delay,
    (((s.config -> 'sum_of'::text) <> '[]'::jsonb) AND (NOT (EXISTS ( SELECT
           FROM loadahead_private.load
          WHERE (load.series_id = s.id))))) AS only_summed,
    (((s.config -> 'sum_of'::text) <> '[]'::jsonb) AND loadahead_private.is_book(s.id)) AS is_book
   FROM (loadahead_private.series s
     CROSS JOIN LATERAL ( SELECT avg(st.latitude) AS latitude,
            atan2d(avg(sind(st.longitude)), avg(cosd(st.longitude))) AS longitude
           FROM (loadahead_private.area_station a
             JOIN loadahead_private.station st ON ((st.id = a.station_id)))
          WHERE (a.area_id = s.area_id)) place);

CREATE TABLE loadahead_private.reader_login (
    role text NOT NULL,
    password text NOT NULL
);

COMMENT ON TABLE loadahead_private.reader_login IS 'Kept so that `db url --reader` gives one URL every time. Not backed up.';

ALTER TABLE loadahead_private.run ALTER COLUMN id ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME loadahead_private.run_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);

ALTER TABLE loadahead_private.series ALTER COLUMN id ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME loadahead_private.series_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);

CREATE VIEW loadahead_private.series_within AS
 WITH RECURSIVE paths(total_id, part_id, during) AS (
         SELECT series.id,
            series.id,
            '{(,)}'::tstzmultirange AS tstzmultirange
           FROM loadahead_private.series
        UNION ALL
         SELECT w.total_id,
            p.part_id,
            (w.during * p.during)
           FROM (paths w
             JOIN loadahead_private.series_part p ON ((p.total_id = w.part_id)))
        )
 SELECT total_id,
    part_id,
    count(*) AS times,
    (NOT (part_id IN ( SELECT series_part.total_id
           FROM loadahead_private.series_part))) AS is_lowest,
    during
   FROM paths
  GROUP BY total_id, part_id, during;

CREATE TABLE loadahead_private.station_hour (
    station_id integer NOT NULL,
    "time" timestamp with time zone NOT NULL,
    temperature double precision NOT NULL,
    humidity double precision,
    wind_speed double precision,
    cloud_cover double precision,
    radiation double precision,
    usual_temperature double precision NOT NULL,
    usual_humidity double precision NOT NULL,
    usual_wind_speed double precision NOT NULL
);

ALTER TABLE loadahead_private.station ALTER COLUMN id ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME loadahead_private.station_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);

CREATE TABLE loadahead_private.unsent_notice (
    id bigint NOT NULL,
    channel text NOT NULL,
    news text NOT NULL,
    finding_id integer NOT NULL,
    severity text NOT NULL,
    headline text NOT NULL,
    detail text,
    mw double precision,
    noticed_at timestamp with time zone NOT NULL,
    CONSTRAINT unsent_notice_news_check CHECK ((news = ANY (ARRAY['new'::text, 'worse'::text, 'back'::text, 'eased'::text, 'resolved'::text])))
);

ALTER TABLE loadahead_private.unsent_notice ALTER COLUMN id ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME loadahead_private.unsent_notice_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);

CREATE TABLE loadahead_private.weather_call (
    minute timestamp with time zone NOT NULL,
    calls double precision NOT NULL
);

COMMENT ON TABLE loadahead_private.weather_call IS 'Today''s calls to the free weather service, as it counts them.';

ALTER TABLE loadahead_private.weather_source ALTER COLUMN id ADD GENERATED BY DEFAULT AS IDENTITY (
    SEQUENCE NAME loadahead_private.weather_source_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);

CREATE TABLE loadahead_private.zone_offsets (
    timezone text NOT NULL,
    release text NOT NULL,
    bounds timestamp with time zone[] NOT NULL,
    offsets integer[] NOT NULL
);

COMMENT ON TABLE loadahead_private.zone_offsets IS 'As the last job knew them. Offset n is in seconds from UTC, and holds from bound n to the next.';

ALTER TABLE ONLY loadahead_private.acknowledged_symptom
    ADD CONSTRAINT acknowledged_symptom_pkey PRIMARY KEY (series_id, topic);

ALTER TABLE ONLY loadahead_private.acknowledgement
    ADD CONSTRAINT acknowledgement_pkey PRIMARY KEY (id);

ALTER TABLE ONLY loadahead_private.adjusted_value
    ADD CONSTRAINT adjusted_value_pkey PRIMARY KEY (run_id, "time", valid_until);

ALTER TABLE ONLY loadahead_private.adjustment
    ADD CONSTRAINT adjustment_pkey PRIMARY KEY (id);

ALTER TABLE ONLY loadahead_private.alembic_version
    ADD CONSTRAINT alembic_version_pkc PRIMARY KEY (version_num);

ALTER TABLE ONLY loadahead_private.announced_symptom
    ADD CONSTRAINT announced_symptom_pkey PRIMARY KEY (channel, series_id, topic);

ALTER TABLE ONLY loadahead_private.area_bias
    ADD CONSTRAINT area_bias_pkey PRIMARY KEY (area_id, date, source_id, lead_days, hour);

ALTER TABLE ONLY loadahead_private.area_forecast
    ADD CONSTRAINT area_forecast_pkey PRIMARY KEY (area_id, source_id, issued_at, "time");

ALTER TABLE ONLY loadahead_private.area_hour
    ADD CONSTRAINT area_hour_pkey PRIMARY KEY (area_id, "time");

ALTER TABLE ONLY loadahead_private.area
    ADD CONSTRAINT area_pkey PRIMARY KEY (id);

ALTER TABLE ONLY loadahead_private.area_share
    ADD CONSTRAINT area_share_pkey PRIMARY KEY (area_id, date, region);

ALTER TABLE ONLY loadahead_private.area_source
    ADD CONSTRAINT area_source_pkey PRIMARY KEY (area_id, issued_at, source_id, lead_days);

ALTER TABLE ONLY loadahead_private.area_station
    ADD CONSTRAINT area_station_pkey PRIMARY KEY (area_id, region, station_id);

ALTER TABLE ONLY loadahead_private.backtest
    ADD CONSTRAINT backtest_name_key UNIQUE (name);

ALTER TABLE ONLY loadahead_private.backtest
    ADD CONSTRAINT backtest_pkey PRIMARY KEY (id);

ALTER TABLE ONLY loadahead_private.current_nowcast
    ADD CONSTRAINT current_nowcast_pkey PRIMARY KEY (series_id, "time");

ALTER TABLE ONLY loadahead_private.delivery
    ADD CONSTRAINT delivery_name_key UNIQUE (name);

ALTER TABLE ONLY loadahead_private.delivery
    ADD CONSTRAINT delivery_pkey PRIMARY KEY (id);

ALTER TABLE ONLY loadahead_private.delivery_series
    ADD CONSTRAINT delivery_series_pkey PRIMARY KEY (delivery_id, series_id);

ALTER TABLE ONLY loadahead_private.driver
    ADD CONSTRAINT driver_name_key UNIQUE (name);

ALTER TABLE ONLY loadahead_private.driver
    ADD CONSTRAINT driver_pkey PRIMARY KEY (id);

ALTER TABLE ONLY loadahead_private.driver_value
    ADD CONSTRAINT driver_value_pkey PRIMARY KEY (driver_id, "time", issued_at);

ALTER TABLE ONLY loadahead_private.fetched_day
    ADD CONSTRAINT fetched_day_pkey PRIMARY KEY (station_id, kind, date);

ALTER TABLE ONLY loadahead_private.fit
    ADD CONSTRAINT fit_pkey PRIMARY KEY (id);

ALTER TABLE ONLY loadahead_private.fit
    ADD CONSTRAINT fit_series_id_model_trained_at_setup_key UNIQUE (series_id, model, trained_at, setup);

ALTER TABLE ONLY loadahead_private.forecast
    ADD CONSTRAINT forecast_pkey PRIMARY KEY (run_id, "time") WITH (fillfactor='100');

ALTER TABLE ONLY loadahead_private.import
    ADD CONSTRAINT import_pkey PRIMARY KEY (id);

ALTER TABLE ONLY loadahead_private.imported_forecast
    ADD CONSTRAINT imported_forecast_pkey PRIMARY KEY (run_id, import_id);

ALTER TABLE ONLY loadahead_private.job_lock
    ADD CONSTRAINT job_lock_pkey PRIMARY KEY (name, subject);

ALTER TABLE ONLY loadahead_private.job_run
    ADD CONSTRAINT job_run_pkey PRIMARY KEY (id);

ALTER TABLE ONLY loadahead_private.kept_arrays
    ADD CONSTRAINT kept_arrays_pkey PRIMARY KEY (series_id, digest);

ALTER TABLE ONLY loadahead_private.limit_risk
    ADD CONSTRAINT limit_risk_pkey PRIMARY KEY (series_id);

ALTER TABLE ONLY loadahead_private.load_day
    ADD CONSTRAINT load_day_pkey PRIMARY KEY (series_id, day);

ALTER TABLE ONLY loadahead_private.load_estimate
    ADD CONSTRAINT load_estimate_pkey PRIMARY KEY (series_id, "time", known_at);

ALTER TABLE ONLY loadahead_private.load_flag
    ADD CONSTRAINT load_flag_pkey PRIMARY KEY (series_id, "time");

ALTER TABLE ONLY loadahead_private.load_held
    ADD CONSTRAINT load_held_pkey PRIMARY KEY (series_id, "time");

ALTER TABLE ONLY loadahead_private.load
    ADD CONSTRAINT load_pkey PRIMARY KEY (series_id, "time");

ALTER TABLE ONLY loadahead_private.load_sum
    ADD CONSTRAINT load_sum_pkey PRIMARY KEY (series_id, "time");

ALTER TABLE ONLY loadahead_private.load_verdict
    ADD CONSTRAINT load_verdict_pkey PRIMARY KEY (series_id, "time");

ALTER TABLE ONLY loadahead_private.marked_day
    ADD CONSTRAINT marked_day_pkey PRIMARY KEY (series_id, date, kind, name);

ALTER TABLE ONLY loadahead_private.model_load_day
    ADD CONSTRAINT model_load_day_pkey PRIMARY KEY (series_id, day);

ALTER TABLE ONLY loadahead_private.reader_login
    ADD CONSTRAINT reader_login_pkey PRIMARY KEY (role);

ALTER TABLE ONLY loadahead_private.run
    ADD CONSTRAINT run_pkey PRIMARY KEY (id) WITH (fillfactor='100');

ALTER TABLE ONLY loadahead_private.series
    ADD CONSTRAINT series_name_key UNIQUE (name);

ALTER TABLE ONLY loadahead_private.series_part
    ADD CONSTRAINT series_part_pkey PRIMARY KEY (total_id, part_id);

ALTER TABLE ONLY loadahead_private.series
    ADD CONSTRAINT series_pkey PRIMARY KEY (id);

ALTER TABLE ONLY loadahead_private.station_hour
    ADD CONSTRAINT station_hour_pkey PRIMARY KEY (station_id, "time");

ALTER TABLE ONLY loadahead_private.station
    ADD CONSTRAINT station_name_key UNIQUE (name);

ALTER TABLE ONLY loadahead_private.station
    ADD CONSTRAINT station_pkey PRIMARY KEY (id);

ALTER TABLE ONLY loadahead_private.unsent_notice
    ADD CONSTRAINT unsent_notice_pkey PRIMARY KEY (id);

ALTER TABLE ONLY loadahead_private.vintage_flag
    ADD CONSTRAINT vintage_flag_pkey PRIMARY KEY (station_id, source_id, issued_at, daily);

ALTER TABLE ONLY loadahead_private.weather_call
    ADD CONSTRAINT weather_call_pkey PRIMARY KEY (minute);

ALTER TABLE ONLY loadahead_private.weather_flag
    ADD CONSTRAINT weather_flag_pkey PRIMARY KEY (station_id, "time");

ALTER TABLE ONLY loadahead_private.weather_forecast_daily
    ADD CONSTRAINT weather_forecast_daily_pkey PRIMARY KEY (station_id, source_id, issued_at, date);

ALTER TABLE ONLY loadahead_private.weather_forecast
    ADD CONSTRAINT weather_forecast_pkey PRIMARY KEY (station_id, source_id, issued_at, "time");

ALTER TABLE ONLY loadahead_private.weather
    ADD CONSTRAINT weather_pkey PRIMARY KEY (station_id, "time");

ALTER TABLE ONLY loadahead_private.weather_source
    ADD CONSTRAINT weather_source_name_key UNIQUE (name);

ALTER TABLE ONLY loadahead_private.weather_source
    ADD CONSTRAINT weather_source_pkey PRIMARY KEY (id);

ALTER TABLE ONLY loadahead_private.weather_verdict
    ADD CONSTRAINT weather_verdict_pkey PRIMARY KEY (station_id, "time", variable, source_id);

ALTER TABLE ONLY loadahead_private.zone_offsets
    ADD CONSTRAINT zone_offsets_pkey PRIMARY KEY (timezone);

CREATE INDEX adjustment_series_id_ends_at_idx ON loadahead_private.adjustment USING btree (series_id, ends_at);

CREATE INDEX area_forecast_area_id_time_issued_at_idx ON loadahead_private.area_forecast USING btree (area_id, "time", issued_at);

CREATE INDEX change_topic_source_id_idx ON loadahead_private.change USING btree (topic, source_id);

CREATE INDEX current_run_series_id_role_ends_at_idx ON loadahead_private.current_run USING btree (series_id, role, ends_at);

CREATE INDEX delivery_send_series_id_date_idx ON loadahead_private.delivery_send USING btree (series_id, date);

CREATE INDEX driver_value_revision_driver_id_time_idx ON loadahead_private.driver_value_revision USING btree (driver_id, "time");

CREATE INDEX episode_entry_series_id_known_at_idx ON loadahead_private.episode_entry USING btree (series_id, known_at);

CREATE INDEX job_run_started_at_idx ON loadahead_private.job_run USING btree (started_at);

CREATE INDEX load_provisional ON loadahead_private.load USING btree (series_id, "time") WHERE provisional;

CREATE INDEX load_revision_series_id_time_idx ON loadahead_private.load_revision USING btree (series_id, "time");

CREATE UNIQUE INDEX one_failure_a_date ON loadahead_private.delivery_send USING btree (delivery_id, series_id, date) WHERE (error IS NOT NULL);

CREATE UNIQUE INDEX one_published_run ON loadahead_private.run USING btree (series_id, kind, issued_at) WITH (fillfactor='100') WHERE published;

COMMENT ON INDEX loadahead_private.one_published_run IS 'An issue is published once, whichever model comes first in the list.';

CREATE UNIQUE INDEX one_run_an_issue ON loadahead_private.run USING btree (series_id, model, purpose, issued_at, backtest_id, temperature_shift, replaced_at, replaced_purpose) NULLS NOT DISTINCT WHERE (NOT (published AND (kind = 'nowcast'::text)));

CREATE INDEX run_backtest_id_idx ON loadahead_private.run USING btree (backtest_id) WHERE (backtest_id IS NOT NULL);

CREATE INDEX run_series_id_ends_at_idx ON loadahead_private.run USING btree (series_id, ends_at) WITH (fillfactor='100');

CREATE INDEX run_series_id_idx ON loadahead_private.run USING btree (series_id) WHERE was_published;

CREATE INDEX run_series_id_issued_at_idx ON loadahead_private.run USING btree (series_id, issued_at) WHERE (replaced_purpose = 'live'::text);

CREATE INDEX score_day_backtest_id_idx ON loadahead_private.score_day USING btree (backtest_id) WHERE (backtest_id IS NOT NULL);

CREATE INDEX score_day_live ON loadahead_private.score_day USING btree (series_id, date) WHERE (absolute_error IS NOT NULL);

CREATE INDEX score_day_series_id_date_idx ON loadahead_private.score_day USING btree (series_id, date);

CREATE INDEX score_month_series_id_month_idx ON loadahead_private.score_month USING btree (series_id, month);

CREATE INDEX score_summary_series_id_date_idx ON loadahead_private.score_summary USING btree (series_id, date);

CREATE INDEX weather_forecast_daily_revision_station_id_issued_at_idx ON loadahead_private.weather_forecast_daily_revision USING btree (station_id, issued_at);

CREATE INDEX weather_forecast_revision_station_id_issued_at_idx ON loadahead_private.weather_forecast_revision USING btree (station_id, issued_at);

CREATE INDEX weather_revision_station_id_time_idx ON loadahead_private.weather_revision USING btree (station_id, "time");

CREATE CONSTRAINT TRIGGER catch_up AFTER INSERT ON loadahead_private.open_adjustment DEFERRABLE INITIALLY DEFERRED FOR EACH ROW EXECUTE FUNCTION loadahead_private.adjust_newer_runs();

ALTER TABLE ONLY loadahead_private.acknowledged_symptom
    ADD CONSTRAINT acknowledged_symptom_acknowledgement_id_fkey FOREIGN KEY (acknowledgement_id) REFERENCES loadahead_private.acknowledgement(id) ON DELETE CASCADE;

ALTER TABLE ONLY loadahead_private.acknowledgement
    ADD CONSTRAINT acknowledgement_series_id_fkey FOREIGN KEY (series_id) REFERENCES loadahead_private.series(id) ON DELETE CASCADE;

ALTER TABLE ONLY loadahead_private.adjustment
    ADD CONSTRAINT adjustment_series_id_fkey FOREIGN KEY (series_id) REFERENCES loadahead_private.series(id) ON DELETE CASCADE;

ALTER TABLE ONLY loadahead_private.area_share
    ADD CONSTRAINT area_share_area_id_fkey FOREIGN KEY (area_id) REFERENCES loadahead_private.area(id) ON DELETE CASCADE;

ALTER TABLE ONLY loadahead_private.area_source
    ADD CONSTRAINT area_source_area_id_fkey FOREIGN KEY (area_id) REFERENCES loadahead_private.area(id) ON DELETE CASCADE;

ALTER TABLE ONLY loadahead_private.area_station
    ADD CONSTRAINT area_station_area_id_fkey FOREIGN KEY (area_id) REFERENCES loadahead_private.area(id) ON DELETE CASCADE;

ALTER TABLE ONLY loadahead_private.area_station
    ADD CONSTRAINT area_station_station_id_fkey FOREIGN KEY (station_id) REFERENCES loadahead_private.station(id);

ALTER TABLE ONLY loadahead_private.delivery_send
    ADD CONSTRAINT delivery_send_delivery_id_fkey FOREIGN KEY (delivery_id) REFERENCES loadahead_private.delivery(id);

ALTER TABLE ONLY loadahead_private.delivery_send
    ADD CONSTRAINT delivery_send_series_id_fkey FOREIGN KEY (series_id) REFERENCES loadahead_private.series(id);

ALTER TABLE ONLY loadahead_private.delivery_series
    ADD CONSTRAINT delivery_series_delivery_id_fkey FOREIGN KEY (delivery_id) REFERENCES loadahead_private.delivery(id);

ALTER TABLE ONLY loadahead_private.delivery_series
    ADD CONSTRAINT delivery_series_series_id_fkey FOREIGN KEY (series_id) REFERENCES loadahead_private.series(id);

ALTER TABLE ONLY loadahead_private.driver_value
    ADD CONSTRAINT driver_value_driver_id_fkey FOREIGN KEY (driver_id) REFERENCES loadahead_private.driver(id);

ALTER TABLE ONLY loadahead_private.episode_entry
    ADD CONSTRAINT episode_entry_series_id_fkey FOREIGN KEY (series_id) REFERENCES loadahead_private.series(id);

ALTER TABLE ONLY loadahead_private.fetched_day
    ADD CONSTRAINT fetched_day_station_id_fkey FOREIGN KEY (station_id) REFERENCES loadahead_private.station(id);

ALTER TABLE ONLY loadahead_private.fit
    ADD CONSTRAINT fit_series_id_fkey FOREIGN KEY (series_id) REFERENCES loadahead_private.series(id);

ALTER TABLE ONLY loadahead_private.fit
    ADD CONSTRAINT fit_series_id_kept_digest_fkey FOREIGN KEY (series_id, kept_digest) REFERENCES loadahead_private.kept_arrays(series_id, digest);

ALTER TABLE ONLY loadahead_private.imported_forecast
    ADD CONSTRAINT imported_forecast_run_id_fkey FOREIGN KEY (run_id) REFERENCES loadahead_private.run(id) ON DELETE CASCADE;

ALTER TABLE ONLY loadahead_private.kept_arrays
    ADD CONSTRAINT kept_arrays_series_id_fkey FOREIGN KEY (series_id) REFERENCES loadahead_private.series(id);

ALTER TABLE ONLY loadahead_private.limit_risk
    ADD CONSTRAINT limit_risk_series_id_fkey FOREIGN KEY (series_id) REFERENCES loadahead_private.series(id) ON DELETE CASCADE;

ALTER TABLE ONLY loadahead_private.marked_day
    ADD CONSTRAINT marked_day_series_id_fkey FOREIGN KEY (series_id) REFERENCES loadahead_private.series(id);

ALTER TABLE ONLY loadahead_private.run
    ADD CONSTRAINT run_backtest_id_fkey FOREIGN KEY (backtest_id) REFERENCES loadahead_private.backtest(id);

ALTER TABLE ONLY loadahead_private.run
    ADD CONSTRAINT run_series_id_fkey FOREIGN KEY (series_id) REFERENCES loadahead_private.series(id);

ALTER TABLE ONLY loadahead_private.series
    ADD CONSTRAINT series_area_id_fkey FOREIGN KEY (area_id) REFERENCES loadahead_private.area(id);

ALTER TABLE ONLY loadahead_private.series_part
    ADD CONSTRAINT series_part_part_id_fkey FOREIGN KEY (part_id) REFERENCES loadahead_private.series(id);

ALTER TABLE ONLY loadahead_private.series_part
    ADD CONSTRAINT series_part_total_id_fkey FOREIGN KEY (total_id) REFERENCES loadahead_private.series(id);

REVOKE ALL ON FUNCTION loadahead.acknowledge(id bigint, until timestamp with time zone, note text) FROM PUBLIC;

REVOKE ALL ON FUNCTION loadahead.adjust_forecast(series_name text, starts_at timestamp with time zone, ends_at timestamp with time zone, note text, factor double precision, added double precision, set_to double precision) FROM PUBLIC;

REVOKE ALL ON FUNCTION loadahead.delete_load(series text, first timestamp with time zone, last timestamp with time zone) FROM PUBLIC;

REVOKE ALL ON FUNCTION loadahead.forecast_as_of(series_name text, moment timestamp with time zone) FROM PUBLIC;

REVOKE ALL ON FUNCTION loadahead.forecast_change(series text, date date, against text) FROM PUBLIC;

REVOKE ALL ON FUNCTION loadahead.forecast_quantile(series_name text, probability double precision) FROM PUBLIC;

REVOKE ALL ON FUNCTION loadahead.overrule_load(series_name text, verdict text, first_time timestamp with time zone, last_time timestamp with time zone, note text) FROM PUBLIC;

REVOKE ALL ON FUNCTION loadahead.overrule_weather(station_name text, variable_name text, verdict text, first_time timestamp with time zone, last_time timestamp with time zone, note text, source_name text) FROM PUBLIC;

REVOKE ALL ON FUNCTION loadahead.similar_days(series_name text, of_date date) FROM PUBLIC;

REVOKE ALL ON FUNCTION loadahead.store_load(series_name text, times timestamp with time zone[], loads double precision[], force boolean, provisional boolean, OUT new bigint, OUT revised bigint, OUT unchanged bigint, OUT empty bigint) FROM PUBLIC;

REVOKE ALL ON FUNCTION loadahead.store_weather(station_name text, moment timestamp with time zone, temperature double precision, humidity double precision, wind_speed double precision, cloud_cover double precision, radiation double precision, force boolean) FROM PUBLIC;

REVOKE ALL ON FUNCTION loadahead.withdraw_adjustment(id bigint) FROM PUBLIC;
