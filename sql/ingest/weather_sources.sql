-- name: add
insert into weather_source (name)
select %(name)s where not exists (select from weather_source where name = %(name)s)
on conflict do nothing

-- name: find
select id from weather_source where name = %(name)s
