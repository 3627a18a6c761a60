create or replace view loadahead.blend_weights as
select
    s.name as series, r.model, b.name as backtest, r.published, r.issued_at, (w.position - 1)::integer as lead_days,
    member.key as member, w.weight::double precision as weight
from loadahead_private.run r
join loadahead_private.series s on s.id = r.series_id
left join loadahead_private.backtest b on b.id = r.backtest_id
cross join jsonb_each(r.facts -> 'weights') as member
cross join jsonb_array_elements(member.value) with ordinality as w (weight, position)
where r.kind = 'day-ahead' and (r.purpose = 'live' or r.purpose = 'backtest' and b.name is not null);

comment on view loadahead.blend_weights is
    'The weight of each member in each run of `blend`. The weights sum to 1 at each lead.';
comment on column loadahead.blend_weights.member is 'A member of the blend, or a forecast named in `blend_with`.';
comment on column loadahead.blend_weights.weight is 'Its weight, from 0 to 1.';
