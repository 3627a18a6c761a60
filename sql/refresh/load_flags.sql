-- name: run_start
-- prepared
-- A time at or before the start of the run of equal readings that leads up to a moment. Null if nothing does.
with latest as (
    select load
    from all_load
    where series_id = %(series_id)s and time >= %(moment)s - %(longest_run)s and time < %(moment)s
    order by time desc
    limit 1
)
select max(coalesce(other.time, %(moment)s - %(longest_run)s)) as start
from latest
left join lateral (
    select time
    from all_load
    where series_id = %(series_id)s and time >= %(moment)s - %(longest_run)s and time < %(moment)s
        and load <> latest.load
    order by time desc
    limit 1
) other on true

-- name: clear_days
-- prepared
delete from load_day where series_id = %(series_id)s and day >= %(first_day)s and day < %(end_day)s

-- name: fill_days
-- prepared
-- Summarises how the load moved on each UTC day, which later days are judged by.
insert into load_day (series_id, day, low, high, largest_jump, mean_jump, resolution, repeat_share)
select
    %(series_id)s, day, min(load), max(load), max(abs(jump)), avg(abs(jump)), min(abs(jump)) filter (where jump <> 0),
    count(*) filter (where jump = 0) / count(*)::double precision
from load_steps(%(series_id)s, %(first_day)s, %(end_day)s, %(step)s)
where day < %(end_day)s
group by day

-- name: clear
-- prepared
delete from load_flag where series_id = %(series_id)s and time between %(first_time)s and %(last_time)s

-- name: spare_sums
-- Removes the flags from a book's sums, which jump as members change. The members' own readings are flagged.
delete from load_flag
where
    series_id = %(series_id)s and time between %(first_time)s and %(last_time)s and flag <> 'rejected'
    and time in (select time from load_sum where series_id = %(series_id)s and time between %(first_time)s and %(last_time)s)

-- name: lift
-- Takes the flags off the readings of these intervals, but not a user's rejection.
delete from load_flag f
using unnest(%(times)s::timestamptz[]) as i (time)
where f.series_id = %(series_id)s and f.time >= i.time and f.time < i.time + %(step)s and f.flag <> 'rejected'

-- name: guide_planner
-- The planner knows nothing of days that were just written, and would pair every reading with every day: 40 s in
-- place of 1 s for four years of 5-minute readings. For a few days' readings, planning is most of the work.
select
    set_config('enable_nestloop', (not %(on)s)::text, true) as loops,
    set_config('plan_cache_mode', %(plans)s, true) as plans

-- name: fill
-- prepared
-- Flags the readings from first_time to last_time, for spikes and runs that start at or after episodes_from.
-- What is usual comes from whole earlier days, so no verdict rests on a reading after its known_at.
-- history/refresh/flags.py names the thresholds and gives their reasons.
with steps as materialized (
    select
        time, load, time_before, load_before, day, jump,
        case when time - time_before = %(step)s and lead(time) over by_time - time = %(step)s then lead(load) over by_time end
            as load_after
    from load_steps(%(series_id)s, %(read_from)s, %(read_to)s, %(step)s)
    window by_time as (order by time)
),
earlier_days as (
    select
        day,
        array_agg(low) over earlier as lows,
        array_agg(high) over earlier as highs,
        array_agg(largest_jump) over earlier as largest_jumps,
        array_agg(mean_jump) over earlier as mean_jumps,
        array_agg(repeat_share) over earlier as repeat_shares,
        min(resolution) over earlier as resolution
    from load_day
    where series_id = %(series_id)s and day between %(read_from)s - %(memory)s and %(read_to)s
    window earlier as (order by day range between %(memory)s preceding and interval '1 day' preceding)
),
usual as materialized (
    select
        e.day, m.low, m.high, m.largest_jump,
        m.low > %(clear_of_zero)s * m.high and m.low > 0 as clear_of_zero,
        greatest(
            %(jump_factor)s * m.largest_jump,
            %(least_share_of_range)s * (m.high - m.low),
            %(least_share_of_level)s * greatest(abs(m.high), abs(m.low))
        ) as jump_limit,
        greatest(
            least(%(lone_jump_factor)s * m.largest_jump, %(lone_mean_jumps)s * m.mean_jump), %(lone_share_of_level)s * m.high
        ) as lone_limit,
        case when m.mean_jump > 0 and m.repeat_share < 1 then
            ceil(greatest(
                case when m.repeat_share < %(coarse_share)s then %(least_repeats)s else %(least_coarse_repeats)s end,
                %(missed_resolutions)s * e.resolution / m.mean_jump,
                ln(%(chance_of_a_run)s::double precision) / ln(greatest(m.repeat_share, 1e-9))
            ))
        end as repeats_needed
    from earlier_days e
    cross join lateral (
        select
            percentile_cont(0.5) within group (order by d.low) as low,
            percentile_cont(0.5) within group (order by d.high) as high,
            percentile_cont(0.5) within group (order by d.largest_jump) as largest_jump,
            percentile_cont(0.5) within group (order by d.mean_jump) as mean_jump,
            percentile_cont(0.5) within group (order by d.repeat_share) as repeat_share
        from unnest(e.lows, e.highs, e.largest_jumps, e.mean_jumps, e.repeat_shares)
            as d (low, high, largest_jump, mean_jump, repeat_share)
    ) m
    where e.day > %(episodes_from)s - interval '1 day' and cardinality(e.lows) >= %(least_days)s
),

-- Spikes and drop-outs: load leaps away from its course, and later leaps back.
leaps as materialized (
    select
        s.time, s.load, s.load_before, u.low, u.high, j.jump_limit, sign(s.jump) as direction,
        s.load > 2 * u.high - least(u.low, 0) or s.load < u.low - greatest(u.high - u.low, u.high)
            or u.clear_of_zero and s.load < u.low / 2 as far_out
    from steps s
    join usual u on u.day = s.day
    -- A single reading between two that agree is flagged after a smaller jump.
    cross join lateral (
        select case
            when abs(s.jump) <= u.jump_limit and u.clear_of_zero and abs(s.load_after - s.load_before) < abs(s.jump) / 2
            then least(u.lone_limit, u.jump_limit) else u.jump_limit
        end
    ) as j (jump_limit)
    where s.time >= %(episodes_from)s and abs(s.jump) > j.jump_limit and j.jump_limit > 0
        -- Under passing clouds, net load swings through its whole range and past zero.
        and (u.clear_of_zero or s.load not between 2 * u.low - u.high and 2 * u.high - u.low)
),
excursions as (
    select
        l.time as first_time, back.time as back_at,
        case
            when l.direction < 0 then 'dropout'
            when back.time - l.time = interval '1 hour' and date_part('isodow', l.time at time zone %(timezone)s) = 7
                and abs(l.load - l.load_before - back.load) < 0.1 * l.load then 'doubled'
            else 'spike'
        end as flag
    from leaps l
    cross join lateral (
        select r.time, r.load, r.depth
        from (
            select
                time, load,
                lag(load) over (order by time) as load_before,
                max((load - l.load_before) * l.direction) over (order by time) as depth
            from all_load
            where series_id = %(series_id)s
                and time between l.time
                and l.time + case when l.far_out then %(longest_fault)s else %(longest_spike)s end
        ) r
        where (r.load - r.load_before) * l.direction < -l.jump_limit / 2
            and (r.load - l.load_before) * l.direction < abs(l.load - l.load_before) / 2
            and (
                not l.far_out or r.load between 2 * l.low - l.high - l.jump_limit and 2 * l.high - l.low + l.jump_limit
            )
        order by r.time
        limit 1
    ) back
    cross join lateral (
        select
            percentile_cont(0.5) within group (order by a.load) as load,
            bool_or(abs(a.load - l.load) < l.jump_limit / 2) filter (where n.days_ago = 7) as weekly
        from generate_series(1, 7) as n (days_ago)
        cross join lateral (
            select load
            from all_load
            where series_id = %(series_id)s
                and time = (l.time at time zone %(timezone)s - n.days_ago * interval '1 day') at time zone %(timezone)s
            limit 1
        ) a
    ) same_time
    -- The return from one spike does not start another, and what also happened a week earlier is normal.
    where abs(l.load - coalesce(same_time.load, (l.low + l.high) / 2))
            > abs(l.load_before - coalesce(same_time.load, (l.low + l.high) / 2))
        and (l.far_out or same_time.weekly is not true)
        -- A long fault starts from ordinary load and has its full depth at once. The dip of a sunny day builds up.
        and (
            back.time - l.time <= %(longest_spike)s
            or back.depth < 2.5 * abs(l.load - l.load_before)
                and l.load_before between l.low - l.jump_limit and l.high + l.jump_limit
        )
),

-- Stuck meters and dead ones: runs of one value.
flat as (
    select
        time, load, load_before, day,
        load <> load_before or time_before is distinct from lag(time) over (order by time) as starts
    from steps
    where load = load_before or load = 0
),
runs as materialized (
    select
        min(time) as first_time, min(day) as day, min(load) as load,
        max(abs(load_before)) as fell_from, array_agg(time order by time) as times
    from (
        select time, load, load_before, day, count(*) filter (where starts) over (order by time) as run
        from flat
    ) numbered
    group by run
    having min(time) >= %(episodes_from)s and (min(load) = 0 or count(*) >= %(least_repeats)s)
),
suspect_runs as materialized (
    select
        r.times, r.first_time, r.load,
        case when r.load = 0 then r.first_time else r.times[u.repeats_needed::integer] end as decided_at
    from runs r
    join usual u on u.day = r.day
    where case
        when r.load = 0 then u.clear_of_zero and r.fell_from > greatest(0.8 * u.low, 1.5 * u.largest_jump)
        else cardinality(r.times) >= u.repeats_needed
    end
),
faulty_runs as (
    select r.times, r.first_time, r.decided_at, case when r.load = 0 then 'dropout' else 'stuck' end as flag
    from suspect_runs r
    -- The same run a week earlier makes it normal, as for a plant that closes at weekends.
    where r.decided_at < r.first_time + %(longest_run)s and not (
        select coalesce(max(load) = min(load) and case when r.load = 0 then max(load) = 0 else count(*) > 2 end, false)
        from all_load
        where series_id = %(series_id)s
            and time >= (r.first_time at time zone %(timezone)s - interval '7 days') at time zone %(timezone)s
            and time <= (r.decided_at at time zone %(timezone)s - interval '7 days') at time zone %(timezone)s
    )
),

found as (
    select a.time, e.flag, e.back_at + %(step)s as known_at
    from excursions e
    cross join lateral (
        select time from all_load where series_id = %(series_id)s and time >= e.first_time and time < e.back_at offset 0
    ) a
    union all
    select t.time, r.flag, greatest(t.time, r.decided_at) + %(step)s
    from faulty_runs r
    cross join unnest(r.times) as t (time)
    where t.time < r.first_time + %(longest_run)s
),
verdicts as materialized (
    select v.time, v.accepted
    from load_verdict v
    where v.series_id = %(series_id)s and v.time between %(first_time)s and %(last_time)s
        and v.load = (select load from all_load a where a.series_id = %(series_id)s and a.time = v.time limit 1)
)
insert into load_flag (series_id, time, flag, known_at)
(
    select distinct on (time) %(series_id)s::integer, time, flag, known_at
    from found
    where time between %(first_time)s and %(last_time)s and time not in (select time from verdicts)
    order by time, known_at, flag
)
union all
select %(series_id)s::integer, time, 'rejected', time from verdicts where not accepted
