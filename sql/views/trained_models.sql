create or replace view loadahead.trained_models as
select
    s.name as series, f.model, f.trained_at, f.created_at, f.facts ->> 'inputs' as inputs,
    octet_length(f.arrays) + coalesce(octet_length(k.arrays), 0) as bytes
from loadahead_private.fit f
join loadahead_private.series s on s.id = f.series_id
left join loadahead_private.kept_arrays k on (k.series_id, k.digest) = (f.series_id, f.kept_digest);

comment on view loadahead.trained_models is 'Every stored fit of a model.';
comment on column loadahead.trained_models.inputs is 'The inputs that it uses, for models that choose their inputs.';
comment on column loadahead.trained_models.bytes is 'The size of its weights.';
