-- A function or type that the manual does not show has a name that begins with _.
-- The argument types tell ours from a user's function of the same name.

ALTER FUNCTION acas_advisories_of_rows(timestamptz, timestamptz) RENAME TO _acas_advisories_of_rows;
ALTER FUNCTION address_status(text, boolean, boolean) RENAME TO _address_status;
ALTER FUNCTION adsb_position_sd_m(integer, integer, integer) RENAME TO _adsb_position_sd_m;
ALTER FUNCTION audit_change() RENAME TO _audit_change;
ALTER FUNCTION close_pairs_among(sound_position[], timestamptz, timestamptz, float8, float8, float8) RENAME TO _close_pairs_among;
ALTER FUNCTION cold_rows(timestamptz, timestamptz) RENAME TO _cold_rows;
ALTER FUNCTION cold_tables() RENAME TO _cold_tables;
ALTER FUNCTION coverage_of_rows(timestamptz, timestamptz, float8) RENAME TO _coverage_of_rows;
ALTER FUNCTION current_generation() RENAME TO _current_generation;
ALTER FUNCTION emergencies_of_rows(timestamptz, timestamptz) RENAME TO _emergencies_of_rows;
ALTER FUNCTION emergency_meaning(text, text) RENAME TO _emergency_meaning;
ALTER FUNCTION emergency_status(integer, integer) RENAME TO _emergency_status;
ALTER FUNCTION expect_cold_rows(timestamptz, timestamptz, text[], bigint[]) RENAME TO _expect_cold_rows;
ALTER FUNCTION flight_legs(text) RENAME TO _flight_legs;
ALTER FUNCTION flight_members(text[]) RENAME TO _flight_members;
ALTER FUNCTION flight_report_details(text) RENAME TO _flight_report_details;
ALTER FUNCTION heard_of_rows(timestamptz, timestamptz, interval) RENAME TO _heard_of_rows;
ALTER FUNCTION in_each_span(regproc, tstzmultirange, text[]) RENAME TO _in_each_span;
ALTER FUNCTION is_within_reach(float8, float8) RENAME TO _is_within_reach;
ALTER FUNCTION keep_audit_log() RENAME TO _keep_audit_log;
ALTER FUNCTION names_a_track(text[]) RENAME TO _names_a_track;
ALTER FUNCTION near_times(timestamptz, timestamptz, float8, float8) RENAME TO _near_times;
ALTER FUNCTION note_cold_group() RENAME TO _note_cold_group;
ALTER FUNCTION note_cold_head() RENAME TO _note_cold_head;
ALTER FUNCTION own_address(text, text, boolean) RENAME TO _own_address;
ALTER FUNCTION positions_of_near_targets(timestamptz, timestamptz, float8, float8, sound_position[]) RENAME TO _positions_of_near_targets;
ALTER FUNCTION report_kind(boolean, boolean, boolean) RENAME TO _report_kind;
ALTER FUNCTION request_new_rules(integer) RENAME TO _request_new_rules;
ALTER FUNCTION request_rebuild() RENAME TO _request_rebuild;
ALTER FUNCTION revisits(timestamptz, timestamptz) RENAME TO _revisits;
ALTER FUNCTION sensor_hours_of_rows(timestamptz, timestamptz) RENAME TO _sensor_hours_of_rows;
ALTER FUNCTION shared_tracks_of_rows(timestamptz, timestamptz) RENAME TO _shared_tracks_of_rows;
ALTER FUNCTION smoothed(float8[], float8[], float8[], float8) RENAME TO _smoothed;
ALTER FUNCTION sound_positions(timestamptz, timestamptz, text[]) RENAME TO _sound_positions;
ALTER FUNCTION stamp_audit_log() RENAME TO _stamp_audit_log;
ALTER FUNCTION start_generation() RENAME TO _start_generation;
ALTER FUNCTION summaries_within(tstzmultirange, interval) RENAME TO _summaries_within;
ALTER FUNCTION summarized(timestamptz, timestamptz) RENAME TO _summarized;
ALTER FUNCTION target(text, smallint, smallint, integer, text) RENAME TO _target;
ALTER FUNCTION target_reports(timestamptz, timestamptz) RENAME TO _target_reports;
ALTER FUNCTION track_key(smallint, smallint, smallint, integer, text) RENAME TO _track_key;
ALTER FUNCTION tracks_sharing_an_address(timestamptz, timestamptz) RENAME TO _tracks_sharing_an_address;
ALTER FUNCTION unless_cold(anyelement, timestamptz, timestamptz) RENAME TO _unless_cold;
ALTER FUNCTION unscreened(timestamptz, timestamptz, float8, float8) RENAME TO _unscreened;
ALTER FUNCTION unsummarized(timestamptz, timestamptz) RENAME TO _unsummarized;
-- Its array type has this name now, and PostgreSQL moves that aside.
ALTER TYPE sound_position RENAME TO _sound_position;

-- A PL/pgSQL body is text, and so does not follow a rename. Stating the function again keeps its settings and grants.
DO $$
DECLARE
    caller regproc;
BEGIN
    FOREACH caller IN ARRAY '{_unless_cold, _expect_cold_rows, _in_each_span, _flight_report_details}'::regproc[] LOOP
        EXECUTE regexp_replace(pg_get_functiondef(caller), '\m(cold_rows|unless_cold|flight_legs|track_key)\(', '_\1(', 'g');
    END LOOP;
END $$;

COMMENT ON FUNCTION _names_a_track IS 'Whether any of these values of _target() is a track and not an address';
COMMENT ON FUNCTION _own_address IS 'The address if it is its target''s alone, for _target(). One that is not an ICAO address begins with ~';
COMMENT ON FUNCTION _shared_tracks_of_rows IS '_tracks_sharing_an_address, without the summaries';
COMMENT ON FUNCTION _summaries_within IS 'The fewest summaries that cover what _summarized() gave, each slice once. They are hours and days only if longest allows';
COMMENT ON FUNCTION _unscreened IS 'The parts of a range of which _near_times knows nothing, so that every target has to be looked at';
COMMENT ON TYPE _sound_position IS 'A row of _sound_positions';
COMMENT ON TABLE summaries IS 'What a sensor sent in a slice, an hour or a day. Read it through _summaries_within, which leaves out what is out of date';
COMMENT ON TABLE shared_tracks IS 'For _tracks_sharing_an_address';
COMMENT ON COLUMN legs.tracks IS 'Values of _track_key';

-- Grants, for later migrations.

CREATE FUNCTION _role_name(role oid) RETURNS text LANGUAGE sql STABLE
RETURN CASE role WHEN 0 THEN 'PUBLIC' ELSE role::regrole::text END;
COMMENT ON FUNCTION _role_name IS 'A grantee of aclexplode, as GRANT takes it';

CREATE FUNCTION _grants(acl aclitem[], object text, column_name name DEFAULT NULL) RETURNS SETOF text LANGUAGE sql STABLE
BEGIN ATOMIC
    SELECT format('GRANT %s %s ON %s TO %s %s', privilege_type, '(' || quote_ident(column_name) || ')', object,
                  _role_name(grantee), CASE WHEN is_grantable THEN 'WITH GRANT OPTION' END)
    FROM aclexplode(acl);
END;
COMMENT ON FUNCTION _grants IS 'The statements that give the privileges of a list on an object, or on one of its columns';

CREATE PROCEDURE _execute(statements text[]) LANGUAGE plpgsql AS $$
DECLARE
    statement text;
BEGIN
    FOREACH statement IN ARRAY statements LOOP
        EXECUTE statement;
    END LOOP;
END $$;
COMMENT ON PROCEDURE _execute IS 'Runs statements in order';

CREATE PROCEDURE _grant_like(new_table regclass, model regclass) LANGUAGE plpgsql AS $$
DECLARE
    acl    aclitem[] := (SELECT coalesce(relacl, acldefault('r', relowner)) FROM pg_class WHERE oid = model);
    grants text[] := ARRAY(SELECT _grants(acl, new_table::text));
BEGIN
    CALL _execute(grants);
END $$;
COMMENT ON PROCEDURE _grant_like IS 'For migrations: whoever may use the model may use a new table or view in the same way';
