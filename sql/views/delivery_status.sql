create or replace view loadahead.delivery_status as
select d.delivery as name, s.name as series, d.date, d.status, d.deadline, d.sent_at, d.detail
from loadahead_private.delivery_standing(now()) as d
join loadahead_private.series s on s.id = d.series_id;

comment on view loadahead.delivery_status is 'Whether today''s deliveries have gone: one row for each delivery and active series.';
comment on column loadahead.delivery_status.name is 'The name of the delivery.';
comment on column loadahead.delivery_status.date is
    'The first local date that today''s issue delivers, or that of the deadline which was missed.';
comment on column loadahead.delivery_status.status is
    'waiting (also after an adjustment), sent, warning (a try failed, and there is still time) or failing.';
comment on column loadahead.delivery_status.deadline is 'When that date is due. Null without a `deadline`.';
comment on column loadahead.delivery_status.sent_at is 'When anything last went for this series, of whichever date.';
comment on column loadahead.delivery_status.detail is 'For warning and failing, the cause and what to do.';
