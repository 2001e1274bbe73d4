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

CREATE FUNCTION _revokes(acl aclitem[], owner oid, object text) RETURNS SETOF text LANGUAGE sql STABLE
BEGIN ATOMIC
    SELECT DISTINCT format('REVOKE ALL ON %s FROM %s', object, _role_name(grantee)) FROM aclexplode(acl) WHERE grantee <> owner;
END;
COMMENT ON FUNCTION _revokes IS 'The statements that leave an object to its owner alone, whatever default privileges gave';

CREATE FUNCTION _execute(statements text[]) RETURNS void LANGUAGE plpgsql AS $$
DECLARE
    statement text;
BEGIN
    FOREACH statement IN ARRAY statements LOOP
        EXECUTE statement;
    END LOOP;
END $$;
COMMENT ON FUNCTION _execute IS 'Runs statements in order';

CREATE PROCEDURE _grant_like(new_table regclass, model regclass) LANGUAGE plpgsql AS $$
BEGIN
    PERFORM _execute(ARRAY(SELECT _grants(coalesce(relacl, acldefault('r', relowner)), new_table::text) FROM pg_class WHERE oid = model));
END $$;
COMMENT ON PROCEDURE _grant_like IS 'For migrations: whoever may use the model may use a new table or view in the same way';

-- Carrying users' objects over. A view or an SQL body is bound to what it uses, and not to that thing's name,
-- so it has to be stated again when the thing is replaced. It then keeps its own grants and dependents.

CREATE TYPE _dependent AS (name text, definition text, materialized_view oid);
COMMENT ON TYPE _dependent IS 'A row of _dependents';

CREATE FUNCTION _dependents(catalog regclass, object oid) RETURNS SETOF _dependent LANGUAGE sql STABLE
BEGIN ATOMIC
    SELECT coalesce(pg_describe_object('pg_class'::regclass, v.oid, 0), pg_describe_object(classid, objid, 0)),
           CASE WHEN v.relkind = 'v' THEN format('CREATE OR REPLACE VIEW %s %s AS %s', v.oid::regclass,
                                                 'WITH (' || array_to_string(v.reloptions, ', ') || ')', pg_get_viewdef(v.oid))
                WHEN f.prokind <> 'a' THEN pg_get_functiondef(f.oid) END,
           CASE WHEN v.relkind = 'm' THEN v.oid END
    FROM (SELECT classid, objid FROM pg_depend WHERE refclassid = catalog AND refobjid = object
          GROUP BY 1, 2 HAVING bool_and(deptype = 'n')) d -- the others are parts of the object
    LEFT JOIN pg_rewrite r ON classid = 'pg_rewrite'::regclass AND r.oid = objid AND r.rulename = '_RETURN'
    LEFT JOIN pg_class v ON v.oid = r.ev_class
    LEFT JOIN pg_proc f ON classid = 'pg_proc'::regclass AND f.oid = objid
    ORDER BY 1;
END;
COMMENT ON FUNCTION _dependents IS 'What uses a relation or a function. A view or a function has a definition, which binds it to whatever has the names by then';

CREATE FUNCTION _attachments(relation regclass) RETURNS SETOF text LANGUAGE sql STABLE
BEGIN ATOMIC
    SELECT format('ALTER TABLE %s OWNER TO %s', relation, relowner::regrole) FROM pg_class WHERE oid = relation
    UNION ALL
    SELECT format('ALTER TABLE %s ADD CONSTRAINT %I %s', relation, conname, pg_get_constraintdef(oid))
    FROM pg_constraint WHERE conrelid = relation AND contype IN ('c', 'f', 'p', 'u', 'x')
    UNION ALL
    SELECT replace(pg_get_indexdef(indexrelid), ' ON ONLY ', ' ON ') FROM pg_index
    WHERE indrelid = relation AND NOT EXISTS (SELECT FROM pg_constraint WHERE conindid = indexrelid AND conrelid = relation)
    UNION ALL
    SELECT pg_get_triggerdef(oid) FROM pg_trigger WHERE tgrelid = relation AND NOT tgisinternal
    UNION ALL
    SELECT pg_get_statisticsobjdef(oid) FROM pg_statistic_ext WHERE stxrelid = relation
    UNION ALL
    SELECT format('COMMENT ON %s %s IS %L', CASE objsubid WHEN 0 THEN type ELSE 'COLUMN' END, identity, description)
    FROM pg_description, pg_identify_object(classoid, objoid, objsubid)
    WHERE classoid = 'pg_class'::regclass AND objoid = ANY (relation::oid || ARRAY(SELECT indexrelid FROM pg_index WHERE indrelid = relation))
    UNION ALL
    SELECT _grants(relacl, relation::text) FROM pg_class WHERE oid = relation
    UNION ALL
    SELECT _grants(attacl, relation::text, attname) FROM pg_attribute WHERE attrelid = relation AND NOT attisdropped;
END;
COMMENT ON FUNCTION _attachments IS 'The statements that give a new table or materialized view of the same name what this one has, apart from its columns and rows';

CREATE FUNCTION _refuse_to_carry(name text, cause text) RETURNS void LANGUAGE plpgsql AS $$
BEGIN
    RAISE '% uses something that this release replaces, and cannot be carried over (%). '
          'Save its definition, drop it, and create it again after the upgrade', name, cause;
END $$;
COMMENT ON FUNCTION _refuse_to_carry IS 'Fails, and tells the user what to do about an object';

CREATE PROCEDURE _restate(dependents _dependent[]) LANGUAGE plpgsql AS $$
DECLARE
    dependent _dependent;
BEGIN
    FOREACH dependent IN ARRAY dependents LOOP
        IF dependent.definition IS NULL THEN
            PERFORM _refuse_to_carry(dependent.name, 'only views, materialized views and functions can');
        END IF;
        EXECUTE dependent.definition;
    END LOOP;
EXCEPTION WHEN syntax_error_or_access_rule_violation OR feature_not_supported THEN
    PERFORM _refuse_to_carry(dependent.name, SQLERRM);
END $$;
COMMENT ON PROCEDURE _restate IS 'Runs the definitions that _dependents gave';

-- A materialized view's query cannot be replaced, and running it again would lose the rows whose reports have expired or gone cold.
-- So the materialized view is made anew on a plain view, which gives the old rows at first and then takes the query.
CREATE PROCEDURE _move_query_to_view(original regclass) LANGUAGE plpgsql AS $$
DECLARE
    stored      pg_class := (SELECT c FROM pg_class c WHERE oid = original);
    name        text := original::text;
    aside       text := '_old_' || original::oid;
    view_name   text := format('%s.%I', stored.relnamespace::regnamespace, left(stored.relname, 57) || '_query');
    query       text := pg_get_viewdef(original);
    attachments text[] := ARRAY(SELECT _attachments(original));
    dependents  _dependent[];
    detail      text;
BEGIN
    CALL _detach_materialized_views('pg_class', original);
    dependents := ARRAY(SELECT _dependents('pg_class', original));

    EXECUTE format('ALTER MATERIALIZED VIEW %s RENAME TO %I', name, aside);
    EXECUTE format('CREATE VIEW %s AS TABLE %s', view_name, original);
    EXECUTE format('CREATE MATERIALIZED VIEW %s USING %I %s %s AS TABLE %s WITH %s', name,
                   (SELECT amname FROM pg_am WHERE oid = stored.relam),
                   'WITH (' || array_to_string(stored.reloptions, ', ') || ')',
                   (SELECT format('TABLESPACE %I', spcname) FROM pg_tablespace WHERE oid = stored.reltablespace),
                   view_name, CASE WHEN stored.relispopulated THEN 'DATA' ELSE 'NO DATA' END);
    EXECUTE format('CREATE OR REPLACE VIEW %s AS %s', view_name, query);
    CALL _restate(dependents);
    EXECUTE format('DROP MATERIALIZED VIEW %s', original);

    PERFORM _execute(ARRAY(SELECT _revokes(relacl, relowner, oid::regclass::text) FROM pg_class WHERE oid IN (name::regclass, view_name::regclass)));
    EXECUTE format('ALTER VIEW %s OWNER TO %s', view_name, stored.relowner::regrole);
    EXECUTE format('COMMENT ON VIEW %s IS %L', view_name, 'The query of the materialized view ' || name);
    PERFORM _execute(attachments);
EXCEPTION WHEN syntax_error_or_access_rule_violation OR feature_not_supported OR dependent_objects_still_exist THEN
    GET STACKED DIAGNOSTICS detail = PG_EXCEPTION_DETAIL;
    PERFORM _refuse_to_carry('materialized view ' || name, replace(coalesce(nullif(detail, ''), SQLERRM), aside, stored.relname));
END $$;
COMMENT ON PROCEDURE _move_query_to_view IS 'Gives the query of the materialized view x to a new view, x_query, which x then reads';

CREATE PROCEDURE _detach_materialized_views(catalog regclass, object oid) LANGUAGE plpgsql AS $$
DECLARE
    next_view regclass;
BEGIN
    -- One at a time, since one that reads another is made anew with it.
    LOOP
        SELECT materialized_view INTO next_view FROM _dependents(catalog, object) WHERE materialized_view IS NOT NULL;
        EXIT WHEN NOT FOUND;
        CALL _move_query_to_view(next_view);
    END LOOP;
END $$;
COMMENT ON PROCEDURE _detach_materialized_views IS 'Puts a plain view between a relation or a function and each materialized view that uses it';

-- PostgreSQL writes these with a list of column names. A new column in the middle would take the name of the one after it.
CREATE FUNCTION _names_columns_by_position(definition text, function_name text) RETURNS boolean LANGUAGE plpgsql IMMUTABLE STRICT AS $$
DECLARE
    innermost CONSTANT text := '\([^()]*\)';
    patterns  CONSTANT text[] := ARRAY['\m' || function_name || innermost || ' WITH ORDINALITY',
                                       'ROWS FROM\([^()]*\m' || function_name || '\M',
                                       '\([^()]* JOIN [^()]*\) \w+[(#]'];
    rest      text := regexp_replace(definition, '''[^'']*''|"[^"]*"', 'x', 'g');
BEGIN
    -- A pattern cannot count parentheses, so they are folded into # from the inside out.
    WHILE rest ~ innermost LOOP
        IF rest ~ ANY (patterns) THEN
            RETURN true;
        END IF;
        rest := regexp_replace(rest, innermost, '#', 'g');
    END LOOP;
    RETURN false;
END $$;
COMMENT ON FUNCTION _names_columns_by_position IS 'Whether a definition might change its meaning if a function had more columns';

CREATE PROCEDURE _carry_over(old_function regprocedure, new_function regprocedure) LANGUAGE plpgsql AS $$
DECLARE
    old_name   text := (SELECT proname FROM pg_proc WHERE oid = old_function);
    new_name   text := (SELECT proname FROM pg_proc WHERE oid = new_function);
    dependents _dependent[];
BEGIN
    CALL _detach_materialized_views('pg_proc', old_function);

    -- The old function has the new one's name for as long as it takes to write the definitions.
    EXECUTE format('ALTER FUNCTION %s RENAME TO _new_function', new_function);
    EXECUTE format('ALTER FUNCTION %s RENAME TO %I', old_function, new_name);
    dependents := ARRAY(SELECT _dependents('pg_proc', old_function));
    EXECUTE format('ALTER FUNCTION %s RENAME TO %I', old_function, old_name);
    EXECUTE format('ALTER FUNCTION %s RENAME TO %I', new_function, new_name);

    PERFORM _refuse_to_carry(name, new_name || ' gains columns, which WITH ORDINALITY, ROWS FROM or a join''s alias would misname')
    FROM unnest(dependents) WHERE _names_columns_by_position(definition, new_name);
    CALL _restate(dependents);
    EXECUTE format('DROP FUNCTION %s', old_function);
END $$;
COMMENT ON PROCEDURE _carry_over IS 'Points whatever uses a function at another with the same arguments and more columns, and drops the first';

-- To give a function more columns, after those that it has:
--
--     ALTER FUNCTION flight_path(text) RENAME TO _old_flight_path;
--     CREATE FUNCTION flight_path(id text) ...;
--     CALL _replace_function('_old_flight_path(text)', 'flight_path(text)');
CREATE PROCEDURE _replace_function(old_function regprocedure, new_function regprocedure) LANGUAGE plpgsql AS $$
DECLARE
    earlier pg_proc := (SELECT p FROM pg_proc p WHERE oid = old_function);
    later   pg_proc := (SELECT p FROM pg_proc p WHERE oid = new_function);
    object  text := format('FUNCTION %s', new_function);
BEGIN
    PERFORM _execute(ARRAY(SELECT _revokes(coalesce(later.proacl, acldefault('f', later.proowner)), later.proowner, object)));
    EXECUTE format('ALTER %s OWNER TO %s', object, earlier.proowner::regrole);
    PERFORM _execute(ARRAY(SELECT _grants(coalesce(earlier.proacl, acldefault('f', earlier.proowner)), object)));
    CALL _carry_over(old_function, new_function);
END $$;
COMMENT ON PROCEDURE _replace_function IS 'For migrations: gives a new function the owner, grants and dependents of an old one, and drops that';

-- Migration 14 left the old form of a function wherever something of the user's depended on it.
DO $$
DECLARE
    old_function regprocedure;
    new_function regprocedure;
BEGIN
    FOR old_function IN
        SELECT p.oid FROM pg_proc p JOIN pg_namespace n ON n.oid = pronamespace
        WHERE nspname = current_schema() AND proname ~ '^(flights|emergencies|acas_advisories|close_pairs|positions_each_second)_of_schema_7$'
    LOOP
        new_function := replace(old_function::text, '_of_schema_7', '');
        CALL _carry_over(old_function, new_function);
    END LOOP;
END $$;
