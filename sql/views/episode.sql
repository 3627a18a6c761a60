-- The latest state of each episode. `believed_at` is when a suspected fault was accepted as real: as a time in which the
-- series was off, or as a level shift.
create or replace view loadahead_private.episode as
select series_id, starts_at, declaration, state, ends_at, factor, added, fault, name, known_at, first_known_at, believed_at
from (
    select
        *, row_number() over (entries order by known_at desc) as age, min(known_at) over entries as first_known_at,
        min(known_at) filter (where state in ('off', 'shifted')) over entries as believed_at
    from loadahead_private.episode_entry
    window entries as (partition by series_id, starts_at, declaration)
) as e
where age = 1 and state not in ('normal', 'withdrawn');
