-- The model of errors behind quantiles, energy ranges and all chances. docs/explanation/ranges.md explains it.
--
-- An interval's load is described by its curve: nine quantiles, interpolated linearly in the log-odds. Errors are fully
-- correlated within a quarter of a day, and partly between quarters and between days. `facts` are those of a run. `blend`
-- stores its measured correlations and tails there, and other runs, including those from before release 0.3.0, get the
-- defaults.

-- Between two quarters of a day.
create or replace function loadahead_private.quarter_correlation(facts jsonb, lead_days integer) returns double precision
language sql immutable parallel safe
return coalesce((facts -> 'errors' -> 'correlation' ->> lead_days)::float8, 0.27);

-- Between neighbouring days of one run. Measuring it for each series, on 90 days, did worse than this constant.
create or replace function loadahead_private.day_correlation() returns double precision
language sql immutable parallel safe
return 0.64::float8;

-- How far p01 and p99 lie beyond p05 and p95, in half the distance between those.
create or replace function loadahead_private.tails(facts jsonb) returns double precision[]
language sql immutable parallel safe
return array[
    coalesce((facts -> 'errors' -> 'tails' ->> 0)::float8, 0.78), coalesce((facts -> 'errors' -> 'tails' ->> 1)::float8, 0.78)
];

-- The log-odds of the probabilities 0.01, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95 and 0.99.
create or replace function loadahead_private.curve_log_odds() returns double precision[]
language sql immutable parallel safe
return array[-ln(99::float8), -ln(19::float8), -ln(9::float8), -ln(3::float8), 0, ln(3::float8), ln(9::float8), ln(19::float8), ln(99::float8)];

-- The forecast is the median, but is clipped to the range from p25 to p75.
create or replace function loadahead_private.curve(
    p05 double precision, p10 double precision, p25 double precision, load double precision,
    p75 double precision, p90 double precision, p95 double precision, tails double precision[]
) returns double precision[]
language sql immutable parallel safe
return case when p05 + p10 + p25 + p75 + p90 + p95 is not null then array[
    p05 - tails[1] * (p95 - p05) / 2, p05, p10, p25, least(greatest(load, p25), p75), p75, p90, p95,
    p95 + tails[2] * (p95 - p05) / 2
] end;

-- Linear interpolation, with extrapolation beyond the ends. `xs` must not decrease. If `x` lies beyond an end whose
-- segment is vertical, the result is `upright` at the upper end and `-upright` at the lower end.
create or replace function loadahead_private.along(
    x double precision, xs double precision[], ys double precision[], upright double precision default null
) returns double precision
language plpgsql immutable parallel safe
as $$
declare
    i integer := least(greatest(width_bucket(x, xs), 1), cardinality(xs) - 1);
begin
    return case
        when xs[i + 1] = xs[i] then case when x < xs[i] then -upright else upright end
        else ys[i] + (x - xs[i]) * (ys[i + 1] - ys[i]) / (xs[i + 1] - xs[i])
    end;
end
$$;

-- The log-odds that a standard normal value is below z, accurate to 0.014 percentage points. PostgreSQL 15 has no erf.
create or replace function loadahead_private.normal_log_odds(z double precision) returns double precision
language sql immutable parallel safe
return z * (1.5976 + 0.07056 * z * z);

-- The inverse: the root of that cubic.
create or replace function loadahead_private.normal_score(log_odds double precision) returns double precision
language sql immutable parallel safe
return 2 * sqrt(1.5976::float8 / 0.07056 / 3) * sinh(asinh(log_odds * 1.5 / 1.5976 * sqrt(3 * 0.07056::float8 / 1.5976)) / 3);

-- The chance, 0 to 1, that no quarter of a day rises above a level. `curves` has a row for each quarter's highest value.
-- The quarters' errors share a normal part, which is integrated out by the trapezoidal rule.
create or replace function loadahead_private.chance_within(
    level double precision, curves double precision[], correlation double precision
) returns double precision
language plpgsql immutable strict parallel safe
as $$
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
