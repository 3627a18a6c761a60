create or replace view loadahead.deliveries as
select
    d.name, s.name as series, r.date, r.issued_at, r.target, case when r.error is null then r.tried_at end as sent_at,
    r.checksum, r.error, r.tried_at, r.tries
from loadahead_private.delivery_send r
join loadahead_private.delivery d on d.id = r.delivery_id
join loadahead_private.series s on s.id = r.series_id;

comment on view loadahead.deliveries is
    'Every send of a delivery, with one row for each series. The failed tries for one date share a row.';
comment on column loadahead.deliveries.name is 'The name of the delivery.';
comment on column loadahead.deliveries.date is 'The first local date in the delivery.';
comment on column loadahead.deliveries.issued_at is 'The series'' newest issue at the time of sending.';
comment on column loadahead.deliveries.target is 'The file or the URL, without any token.';
comment on column loadahead.deliveries.sent_at is 'When it was sent. Null if it failed.';
comment on column loadahead.deliveries.checksum is 'The SHA-256 of the content as CSV. Null if it failed.';
comment on column loadahead.deliveries.error is 'Why the last try failed, and what to do.';
comment on column loadahead.deliveries.tried_at is 'The time of the send, or of the last failed try.';
comment on column loadahead.deliveries.tries is 'How many jobs failed to send it, or 1 if it was sent.';
