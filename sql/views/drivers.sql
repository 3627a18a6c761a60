create or replace view loadahead.drivers as
select d.name as driver, v.issued_at, v.time, v.value
from loadahead_private.driver_value v
join loadahead_private.driver d on d.id = v.driver_id;

comment on view loadahead.drivers is 'The values of your own drivers, with every correction.';
comment on column loadahead.drivers.driver is 'The name of the driver.';
comment on column loadahead.drivers.issued_at is 'When the value became known. Earlier issues do not use it.';
comment on column loadahead.drivers.time is 'The value applies from this time until the driver''s next value.';
comment on column loadahead.drivers.value is 'The value, in the driver''s own unit.';
