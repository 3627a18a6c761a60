-- A book is a total with a dated entry in its sum_of, or in the sum_of of a total below it. A total without a meter is
-- also a book if a part is forecast before its first reading, since the past sums lack that part.
create or replace function loadahead_private.is_book(of_series integer) returns boolean
language sql stable
return exists (
    with recursive below as (
        select total_id, part_id, during from loadahead_private.series_part where total_id = of_series
        union
        select p.total_id, p.part_id, p.during from below b join loadahead_private.series_part p on p.total_id = b.part_id
    )
    select from below b
    join loadahead_private.series s on s.id = b.part_id
    where b.during <> '{(,)}' or (
        coalesce(s.config ->> 'size', s.config ->> 'like') is not null
        and not exists (select from loadahead_private.load where series_id in (of_series, b.total_id))
    )
);

-- The times in which a series contributes load to a total. A book without a meter contributes only while it has members.
create or replace function loadahead_private.occupied(of_series integer) returns tstzmultirange
language plpgsql stable
as $$
begin
    if not loadahead_private.is_book(of_series) or exists (select from loadahead_private.load where series_id = of_series) then
        return '{(,)}';
    end if;
    return (
        select range_agg(span)
        from loadahead_private.series_part p, unnest(p.during * loadahead_private.occupied(p.part_id)) as span
        where p.total_id = of_series
    );
end
$$;
