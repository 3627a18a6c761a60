create or replace view loadahead.deliveries as
select
    d.name, s.name as series, r.date, r.issued_at, r.target, case when r.error is null then r.tried_at end as sent_at,
    r.checksum, r.error, r.tried_at, r.tries
from loadahead_private.delivery_send r
join loadahead_private.delivery d on d.id = r.delivery_id
join loadahead_private.series s on s.id = r.series_id;

comment on view loadahead.deliveries is
    'One row for each send of a delivery and each series in it. The failed tries of a date share one row.';
comment on column loadahead.deliveries.name is 'The name of the delivery.';
comment on column loadahead.deliveries.date is 'The first local date that it holds.';
comment on column loadahead.deliveries.issued_at is 'The series'' newest issue at the time.';
comment on column loadahead.deliveries.target is 'The file or the URL, without any token.';
comment on column loadahead.deliveries.sent_at is 'When it went. Null if it failed.';
comment on column loadahead.deliveries.checksum is 'The SHA-256 of the file or request body, as it is in CSV. Null if it failed.';
comment on column loadahead.deliveries.error is 'Why the last try failed, and what to do. Null if it went.';
comment on column loadahead.deliveries.tried_at is 'The time of the send, or of the last failed try.';
comment on column loadahead.deliveries.tries is 'How many jobs failed to send it. It is 1 for one that went.';
