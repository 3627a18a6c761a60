-- name: session
-- Unqualified names then mean the public views. There is no idle timeout, since an export waits for whatever reads its
-- output.
select
    set_config('search_path', 'loadahead, public', false) as search_path,
    set_config('idle_in_transaction_session_timeout', '0', false) as idle_timeout,
    set_config('default_transaction_read_only', %(read_only)s, false) as read_only

-- name: columns
-- Every public view's columns, with their types and comments.
select
    c.relname as view_name, obj_description(c.oid, 'pg_class') as view_comment, a.attname as column_name,
    format_type(a.atttypid, a.atttypmod) as column_type, col_description(c.oid, a.attnum) as column_comment
from pg_class c
join pg_attribute a on a.attrelid = c.oid and a.attnum > 0
where c.relnamespace = 'loadahead'::regnamespace and c.relkind = 'v'
order by c.relname collate "C", a.attnum

-- name: functions
select
    proname as name, prokind = 'p' as is_procedure, pg_get_function_arguments(oid) as arguments,
    pg_get_function_result(oid) as result, obj_description(oid, 'pg_proc') as comment
from pg_proc
where pronamespace = 'loadahead'::regnamespace
order by proname collate "C", pg_get_function_arguments(oid) collate "C"

-- name: series_names
select series from loadahead.series order by series

-- name: tagged
select tag, array_agg(series order by series) as names
from loadahead.series, unnest(string_to_array(tags, ', ')) as tag
where active
group by tag
order by tag

-- name: series_clocks
select series, active, timezone, measured_minutes, issue_time, updates, ends from loadahead.series order by series

-- name: may_call
select from pg_proc
where pronamespace = 'loadahead'::regnamespace and proname = %(function)s and has_function_privilege(oid, 'execute')
