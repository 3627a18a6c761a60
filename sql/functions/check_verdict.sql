create or replace function loadahead_private.check_verdict(verdict text, first_time timestamptz, last_time timestamptz)
returns void
language plpgsql immutable
as $$
begin
    if verdict is null or verdict not in ('accept', 'reject', 'reset') then
        raise invalid_parameter_value using message = format('%L is not a verdict. Pass accept, reject or reset', verdict);
    end if;
    if first_time is null or last_time < first_time then
        raise invalid_parameter_value using message = 'Pass first_time, and do not pass a last_time before it';
    end if;
end
$$;
