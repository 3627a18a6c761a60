create or replace view loadahead.integrated_weights as
select
    series.name as series,
    newest.trained_at,
    -- The model counts from 0.
    day.weekday + 1 as weekday,
    day.anfis,
    day.bpn,
    day.persistence,
    day.samples,
    day.pooled
from loadahead_private.series
cross join lateral (
    select fit.trained_at, fit.facts
    from loadahead_private.fit
    where fit.series_id = series.id and fit.model = 'integrated'
    order by fit.trained_at desc, fit.id desc
    limit 1
) as newest
cross join lateral jsonb_to_recordset(newest.facts -> 'weekdays') as day (
    weekday integer,
    anfis double precision,
    bpn double precision,
    persistence double precision,
    samples integer,
    pooled boolean
);

comment on view loadahead.integrated_weights is
    'The weights of each series'' newest `integrated` model, by weekday. The three weights sum to 1.';
comment on column loadahead.integrated_weights.weekday is '1 is Monday and 7 is Sunday.';
comment on column loadahead.integrated_weights.anfis is 'The weight of the fuzzy inference system.';
comment on column loadahead.integrated_weights.bpn is 'The weight of the back-propagation network.';
comment on column loadahead.integrated_weights.persistence is 'The weight of the newest reading.';
comment on column loadahead.integrated_weights.samples is 'The number of intervals used to find the weights.';
comment on column loadahead.integrated_weights.pooled is
    'Whether this weekday had too few readings, so its model was trained on all days.';
