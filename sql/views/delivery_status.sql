create or replace view loadahead.delivery_status as
select d.delivery as name, s.name as series, d.date, d.status, d.deadline, d.sent_at, d.detail
from loadahead_private.delivery_standing(now()) as d
join loadahead_private.series s on s.id = d.series_id;

comment on view loadahead.delivery_status is
    'Whether today''s deliveries have been sent, for each delivery and active series.';
comment on column loadahead.delivery_status.name is 'The name of the delivery.';
comment on column loadahead.delivery_status.date is
    'The first local date to deliver today, or the date whose deadline was missed.';
comment on column loadahead.delivery_status.status is
    'waiting (also after an adjustment), sent, warning (a try failed, but time remains) or failing.';
comment on column loadahead.delivery_status.deadline is 'When that date is due. Null without a `deadline`.';
comment on column loadahead.delivery_status.sent_at is 'When anything was last sent for this series.';
comment on column loadahead.delivery_status.detail is 'For warning and failing, the cause and what to do.';
