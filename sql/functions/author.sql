-- Who is acting: the database role, or the person that a command names, since all commands use the owner's role. Other
-- roles cannot set another name.
create or replace function loadahead_private.author() returns text
language sql stable
return coalesce(
    case when pg_has_role(session_user, current_user, 'member') then
        nullif(current_setting('loadahead.author', true), '')
    end,
    session_user
);
