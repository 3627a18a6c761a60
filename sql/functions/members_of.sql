-- A book's members, with a row for each span of membership. A book inside it has rows too, and so have that book's
-- members.
create or replace function loadahead_private.members_of(book integer)
returns table (id integer, is_book boolean, starts_at timestamptz, ends_at timestamptz)
language sql stable
as $$
    with recursive below (id, is_book, starts_at, ends_at) as (
        select book, true, timestamptz '-infinity', timestamptz 'infinity'
        union all
        select p.part_id, loadahead_private.is_book(p.part_id), greatest(p.starts_at, b.starts_at), least(p.ends_at, b.ends_at)
        from below b
        cross join lateral (select * from loadahead_private.part_span where total_id = b.id offset 0) as p
        where b.is_book and p.starts_at <= b.ends_at and p.ends_at > b.starts_at
    )
    select * from below where id <> book
$$;
