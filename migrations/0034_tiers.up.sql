-- With a cold tier, each report table becomes a view of both tiers, and its rows in the database are in hot_plots and
-- the like. See "SQL on cold days" in docs/architecture.md.

CREATE FUNCTION _relation(name text) RETURNS pg_class LANGUAGE sql STABLE
RETURN (SELECT c FROM pg_class c WHERE oid = to_regclass(name));
COMMENT ON FUNCTION _relation IS 'Its row of pg_class, or NULL';

CREATE FUNCTION _columns(relation regclass) RETURNS SETOF pg_attribute LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN QUERY SELECT * FROM pg_attribute WHERE attrelid = relation AND attnum > 0 AND NOT attisdropped;
END $$;
COMMENT ON FUNCTION _columns IS 'Its rows of pg_attribute';

CREATE FUNCTION _collation(a pg_attribute) RETURNS text LANGUAGE sql STABLE
RETURN coalesce(' COLLATE ' || nullif((a).attcollation, 0)::regcollation::text, '');
COMMENT ON FUNCTION _collation IS 'A column''s, as it follows a type or a value';

CREATE FUNCTION _column_type(a pg_attribute) RETURNS text LANGUAGE sql STABLE
RETURN format_type((a).atttypid, (a).atttypmod) || _collation(a);
COMMENT ON FUNCTION _column_type IS 'A column''s, with its collation';

-- What the views call.

-- IMMUTABLE has it called as a statement is planned, so that the plan lacks the cold tier altogether.
CREATE FUNCTION _reads_cold_rows() RETURNS boolean LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE AS $$
BEGIN
    RETURN current_setting('radarchive.hot_only', true) IS DISTINCT FROM 'on';
END $$;
COMMENT ON FUNCTION _reads_cold_rows IS 'False for Go''s scanner, which reads the cold files itself';

CREATE FUNCTION _plan_tiers(tables name[], marker regclass) RETURNS oid LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE AS $$
DECLARE
    -- report_details reads its tables as its owner, whom only forced row security holds.
    guarded name := (SELECT min(t.relname) FROM pg_catalog.pg_class m JOIN pg_catalog.pg_class t USING (relnamespace)
                     WHERE m.oid = marker AND t.relname = ANY (tables) AND t.relrowsecurity
                       AND (cardinality(tables) = 1 OR t.relforcerowsecurity) AND row_security_active(t.oid));
BEGIN
    IF guarded IS NOT NULL THEN
        RAISE insufficient_privilege USING
            MESSAGE = format('%s has row security for this role, which cannot cover the cold tier', guarded),
            HINT = 'Have the owner turn it off, and give the role only a view with the policy''s condition.';
    END IF;
    RETURN pg_relation_filenode(marker);
END $$;
COMMENT ON FUNCTION _plan_tiers IS 'Is called as a statement is planned, and says which cold ranges it is planned with';

-- A move and a change of the cold ranges show at once, even to a query whose snapshot is older.
CREATE FUNCTION _confirm_tiers(nothing anyelement, marker regclass, planned oid) RETURNS SETOF anyelement
LANGUAGE plpgsql STABLE PARALLEL SAFE ROWS 1 COST 1 AS $$
BEGIN
    IF planned <> pg_relation_filenode(marker)
       OR planned <> (SELECT relfilenode FROM pg_catalog.pg_class WHERE oid = marker) THEN
        RAISE serialization_failure USING MESSAGE = 'reports have moved or expired since this query began. Ask again';
    END IF;
END $$;
COMMENT ON FUNCTION _confirm_tiers IS 'Returns no row of the type of its first argument, or fails unless the plan, the snapshot and the tables agree';

-- Its cost has it called before any condition of the query can drop the row.
CREATE FUNCTION _refuse_cold_rows(first timestamptz) RETURNS boolean LANGUAGE plpgsql STABLE PARALLEL SAFE COST 0.0001 AS $$
BEGIN
    RAISE SQLSTATE 'RA001' USING MESSAGE = format(
        'the query may need reports that are in the cold tier, from %s on. Have an archiver serve them with '
        'radarchive cold listen, bring them back with radarchive cold restore, or narrow the query by time',
        to_char(first AT TIME ZONE 'UTC', 'YYYY-MM-DD HH24:MI:SS "UTC"'));
END $$;
COMMENT ON FUNCTION _refuse_cold_rows IS 'For an archive that has no server of cold rows: fails';

CREATE FUNCTION _confirm_cold_files(receipt text[]) RETURNS boolean LANGUAGE plpgsql STABLE SECURITY DEFINER AS $$
DECLARE
    from_time timestamptz := receipt[2];
    to_time   timestamptz := receipt[3];
BEGIN
    IF ARRAY(SELECT revision FROM _cold_rows(from_time, to_time) WHERE content = ANY (_tables_of(receipt[1])) ORDER BY 1)
       <> receipt[4:]::bigint[] THEN
        RAISE serialization_failure USING MESSAGE = 'the cold tier has changed since this query began. Ask again';
    END IF;
    RETURN true;
END $$;
COMMENT ON FUNCTION _confirm_cold_files IS 'Fails unless the server has read the files that count in the query''s snapshot';

-- A domain is checked as a row arrives, before any condition of the query can drop it.
CREATE DOMAIN _receipt AS text[] CHECK (VALUE IS NULL OR _confirm_cold_files(VALUE));
COMMENT ON DOMAIN _receipt IS 'A report table, a range, and the revisions of its files. The server sends one before the rows of each range';

-- The planner takes a foreign table to be tiny, and would ask for its rows again in each turn of a nested loop.
CREATE FUNCTION _one_row_planned_as_many() RETURNS SETOF boolean LANGUAGE plpgsql STABLE PARALLEL SAFE ROWS 100 COST 1 AS $$
BEGIN
    RETURN NEXT true;
END $$;
COMMENT ON FUNCTION _one_row_planned_as_many IS 'Raises the planner''s estimate of a join';

-- Making the views.

-- postgres_fdw sends no condition on a domain, so PostgreSQL checks it. The server can skip rows by these columns.
CREATE FUNCTION _foreign_type(a pg_attribute) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    domain text := '_cold_' || (SELECT typname FROM pg_type WHERE oid = a.atttypid);
BEGIN
    IF a.attname IN ('time', 'address', 'callsign', 'squawk', 'sac', 'sic') THEN
        RETURN _column_type(a);
    END IF;
    IF to_regtype(quote_ident(domain)) IS NULL THEN
        EXECUTE format('CREATE DOMAIN %I AS %s', domain, a.atttypid::regtype);
    END IF;
    RETURN quote_ident(domain) || _collation(a);
END $$;
COMMENT ON FUNCTION _foreign_type IS 'The type that a report table''s column has in its foreign tables';

CREATE FUNCTION _list_columns(relation regclass, layout text) RETURNS text LANGUAGE sql STABLE
RETURN (SELECT string_agg(format(layout, attname, format_type(atttypid, atttypmod), _collation(a)), ', ' ORDER BY attnum)
        FROM _columns(relation) a);
COMMENT ON FUNCTION _list_columns IS 'Formats each column''s name, type and collation';

CREATE FUNCTION _make_cold_table(name text, hot regclass) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    cold    text := '_cold_' || name;
    owner   oid := (_relation(hot::text)).relowner;
    columns text := '"time" timestamptz';
    query   text;
    range   _cold_ranges;
BEGIN
    IF EXISTS (SELECT FROM _cold_server) THEN
        SELECT string_agg(format('%I %s', attname, _foreign_type(a)), ', ' ORDER BY attnum) || ', _receipt _receipt'
        INTO columns FROM _columns(hot) a;
        query := format('SELECT %s FROM %I c LEFT JOIN _one_row_planned_as_many() ON true WHERE c._receipt IS NULL',
                        _list_columns(hot, 'c.%1$I::%2$s'), cold);
    ELSE
        -- A cheaper condition on a plain NULL would drop the row first.
        SELECT format('SELECT %s FROM %I WHERE _refuse_cold_rows(time)', string_agg(
            CASE attname WHEN 'time' THEN 'time' ELSE format('CASE WHEN _refuse_cold_rows(time) THEN NULL::%1$s END::%1$s%2$s',
                                                             format_type(atttypid, atttypmod), _collation(a)) END,
            ', ' ORDER BY attnum), cold)
        INTO query FROM _columns(hot) a;
    END IF;
    EXECUTE format('CREATE TABLE %I (%s) PARTITION BY RANGE (time)', cold, columns);
    CALL _keep_to_owner(cold::regclass, owner);
    -- With only one partition, PostgreSQL would not prune by a value that is known late, such as now().
    EXECUTE format('CREATE TABLE %1$I PARTITION OF %2$I FOR VALUES FROM (MINVALUE) TO (%3$L); ANALYZE %1$I',
                   cold || '_0', cold, '1000-01-01 00:00+00');
    CALL _keep_to_owner((cold || '_0')::regclass, owner);
    FOR range IN SELECT * FROM _cold_ranges WHERE content = name LOOP
        CALL _add_cold_partition(range);
    END LOOP;
    CALL _cover_cold_files(name, 0);
    RETURN (query);
END $$;
COMMENT ON FUNCTION _make_cold_table IS 'Makes _cold_plots or the like, and returns the query of its rows';

CREATE FUNCTION _rules_and_policies(relation regclass) RETURNS SETOF _dependent LANGUAGE sql STABLE
BEGIN ATOMIC
    SELECT DISTINCT pg_describe_object(classid, objid, 0),
           coalesce(regexp_replace(pg_get_ruledef(r.oid), '^CREATE', 'CREATE OR REPLACE'),
                    format('ALTER POLICY %I ON %s %s %s', coalesce(polname, '-'), polrelid::regclass,
                           'USING (' || pg_get_expr(polqual, polrelid) || ')',
                           'WITH CHECK (' || pg_get_expr(polwithcheck, polrelid) || ')')),
           NULL::oid
    FROM pg_depend
    LEFT JOIN pg_rewrite r ON classid = 'pg_rewrite'::regclass AND r.oid = objid AND rulename <> '_RETURN'
    LEFT JOIN pg_policy p ON classid = 'pg_policy'::regclass AND p.oid = objid
    WHERE (refclassid, refobjid) = ('pg_class'::regclass, relation) AND coalesce(ev_class, polrelid) <> relation;
END;
COMMENT ON FUNCTION _rules_and_policies IS 'Those of other tables that use a relation, as _dependents gives views';

CREATE PROCEDURE _take_over_name(name text, aside text, query text) LANGUAGE plpgsql AS $$
DECLARE
    old        regclass := name;
    is_view    boolean := (_relation(name)).relkind = 'v';
    result     text := '\n RETURNS (SETOF )?' || name || '\n';
    dependents _dependent[];
BEGIN
    CALL _detach_materialized_views('pg_class', old);
    -- A constraint or a continuous aggregate stays with the table, and so does a function's result type.
    dependents := ARRAY(SELECT _rules_and_policies(old)) || ARRAY(
        SELECT (d.name, CASE WHEN is_view THEN definition
                             ELSE regexp_replace(definition, result, E'\n RETURNS \\1' || aside || E'\n') END, NULL)::_dependent
        FROM _dependents('pg_class', old) d WHERE definition NOT LIKE '%\_timescaledb\_internal.%');
    EXECUTE format('ALTER TABLE %I RENAME TO %I; CREATE VIEW %1$I AS %3$s', name, aside, query);
    CALL _keep_to_owner(name::regclass, (_relation(aside)).relowner);
    PERFORM _execute(ARRAY(
        SELECT _grants((_relation(aside)).relacl, name)
        UNION ALL
        SELECT _grants(attacl, name, attname) FROM _columns(old)
        WHERE attname IN (SELECT attname FROM _columns(name::regclass))));
    CALL _restate(dependents);
END $$;
COMMENT ON PROCEDURE _take_over_name IS 'Renames a table or a view, and gives a new view its name, its grants and its dependents';

CREATE PROCEDURE _empty_tier_view(name text) LANGUAGE plpgsql AS $$
BEGIN
    IF _hot_table(name) <> name THEN
        CALL _replace_view(name, format('SELECT %s', _list_columns(name::regclass, 'NULL::%2$s%3$s AS %1$I')));
        EXECUTE format('DROP RULE IF EXISTS store_hot ON %I; DROP TABLE IF EXISTS %I', name, '_cold_' || name);
    END IF;
END $$;
COMMENT ON PROCEDURE _empty_tier_view IS 'Frees a hot table to be changed. _make_tier_view must follow in the same transaction';

CREATE PROCEDURE _replace_view(name text, query text) LANGUAGE plpgsql AS $$
BEGIN
    EXECUTE format('CREATE OR REPLACE VIEW %I %s AS %s',
                   name, 'WITH (' || array_to_string((_relation(name)).reloptions, ', ') || ')', query);
END $$;
COMMENT ON PROCEDURE _replace_view IS 'Keeps its options, which CREATE OR REPLACE would reset';

CREATE FUNCTION _both_tiers(name text, hot regclass) RETURNS text LANGUAGE sql
RETURN format($query$
    SELECT %1$s FROM _confirm_tiers(NULL::%2$I, 'cold_discards', _plan_tiers(%4$L, 'cold_discards'))
    WHERE _reads_cold_rows() OR _plan_tiers(%4$L, 'cold_discards') = 0
    UNION ALL SELECT %1$s FROM %2$I
    UNION ALL %3$s AND _reads_cold_rows()$query$,
    _list_columns(hot, '%1$I'), 'hot_' || name, _make_cold_table(name, hot),
    ARRAY(SELECT 'hot_' || unnest(_tables_of(name))));
COMMENT ON FUNCTION _both_tiers IS 'Makes the cold table of a view of both tiers, and returns the view''s query';

CREATE FUNCTION _has_both_tiers(name text) RETURNS boolean LANGUAGE sql STABLE
RETURN EXISTS (SELECT FROM pg_rewrite r JOIN pg_depend d ON (d.classid, d.objid) = ('pg_rewrite'::regclass, r.oid)
               WHERE ev_class = to_regclass(name)
                 AND (refclassid, refobjid) = ('pg_class'::regclass, to_regclass('_cold_' || name)));
COMMENT ON FUNCTION _has_both_tiers IS 'Whether it is a view that reads a cold table of its own';

-- On the report tables' views it is whole too, as a migration leaves it. But it then takes four times as long to plan,
-- and five cursors bring far more columns.
CREATE PROCEDURE _make_details_view() LANGUAGE plpgsql AS $$
BEGIN
    IF NOT _has_both_tiers('report_details') THEN
        CALL _replace_view('hot_report_details', regexp_replace(
            pg_get_viewdef('report_details'), 'FROM (' || array_to_string(_tables_of('report_details'), '|') || ')\M',
            'FROM hot_\1 \1', 'g'));
        CALL _keep_to_owner('hot_report_details', (_relation('report_details')).relowner);
    END IF;
    CALL _replace_view('report_details', 'TABLE hot_report_details');
    DROP TABLE IF EXISTS _cold_report_details;
    CALL _replace_view('report_details', _both_tiers('report_details', 'hot_report_details'));
END $$;
COMMENT ON PROCEDURE _make_details_view IS 'Has report_details ask the cold tier itself. The report tables must be views already';

CREATE PROCEDURE _make_tier_view(name text) LANGUAGE plpgsql AS $$
DECLARE
    hot_name text := 'hot_' || name;
    hot      regclass := to_regclass(_hot_table(name));
    is_new   boolean := _hot_table(name) = name;
    query    text;
BEGIN
    IF name = 'report_details' THEN
        CALL _make_details_view();
        RETURN;
    END IF;
    CALL _empty_tier_view(name);
    query := _both_tiers(name, hot);
    -- The planner takes a hypertable in a union to have one row. This branch gives none, and has the true estimate.
    IF (_relation(hot::text)).relkind = 'r' THEN
        query := format('%s UNION ALL SELECT %s FROM %I WHERE now() IS NULL', query, _list_columns(hot, '%1$I'), hot_name);
    END IF;
    IF is_new THEN
        CALL _take_over_name(name, hot_name, query);
    ELSE
        BEGIN
            CALL _replace_view(name, query);
        EXCEPTION WHEN invalid_table_definition THEN -- a column has been dropped, renamed or given another type
            CALL _take_over_name(name, '_old_' || name, query);
            EXECUTE format('DROP VIEW %I', '_old_' || name);
        END;
    END IF;

    PERFORM _execute(ARRAY(
        SELECT format('ALTER VIEW %I ALTER %I SET DEFAULT %s', name, attname, pg_get_expr(adbin, adrelid))
        FROM _columns(hot) JOIN pg_attrdef ON (adrelid, adnum) = (attrelid, attnum) WHERE attgenerated = ''
        UNION ALL
        SELECT format('COMMENT ON COLUMN %I.%I IS %L', name, attname, col_description(hot, attnum)) FROM _columns(hot)
        UNION ALL
        SELECT format('COMMENT ON VIEW %I IS %L', name, obj_description(hot, 'pg_class'))
        UNION ALL
        SELECT format('CREATE RULE store_hot AS ON INSERT TO %I DO INSTEAD INSERT INTO %2$I (%3$s) VALUES (%4$s) RETURNING %2$I.*',
                      name, hot_name, string_agg(quote_ident(attname), ', '), string_agg('NEW.' || quote_ident(attname), ', '))
        FROM _columns(hot) WHERE attgenerated = '' AND attidentity = ''));
END $$;
COMMENT ON PROCEDURE _make_tier_view IS 'Makes a report table a view of both tiers, or makes that view anew';

CREATE FUNCTION _outdated_tier_views() RETURNS SETOF text LANGUAGE plpgsql STABLE SECURITY DEFINER AS $$
BEGIN
    RETURN QUERY
    SELECT name FROM _report_tables() name
    WHERE EXISTS (SELECT FROM cold_tier) AND (_hot_table(name) = name OR EXISTS (
        SELECT attname FROM _columns(_hot_table(name)::regclass) EXCEPT SELECT attname FROM _columns(name::regclass)))
    UNION ALL
    SELECT 'report_details' FROM cold_tier WHERE NOT _has_both_tiers('report_details');
END $$;
COMMENT ON FUNCTION _outdated_tier_views IS 'The report tables that should be views but are not, and the views that lack a column';

CREATE FUNCTION _make_tier_views() RETURNS void LANGUAGE plpgsql AS $$
DECLARE
    name text;
BEGIN
    IF EXISTS (SELECT FROM _outdated_tier_views()) THEN
        LOCK cold_tier IN SHARE ROW EXCLUSIVE MODE;
        LOCK reports; -- in the order in which queries lock, so that none deadlocks with it
        FOREACH name IN ARRAY ARRAY(SELECT _outdated_tier_views()) LOOP
            CALL _make_tier_view(name);
        END LOOP;
    END IF;
END $$;
COMMENT ON FUNCTION _make_tier_views IS 'Makes the views that _outdated_tier_views names';

CREATE FUNCTION _update_tier_views() RETURNS void LANGUAGE sql SECURITY DEFINER RETURN _make_tier_views();
COMMENT ON FUNCTION _update_tier_views IS '_make_tier_views, for a role that does not own the tables';

CALL _pin_search_path('_confirm_cold_files', '_outdated_tier_views', '_make_tier_views', '_update_tier_views');

-- The tables themselves now give the whole answer or an error.

CREATE OR REPLACE FUNCTION _in_each_span(question regproc, spans tstzmultirange, VARIADIC more text[] DEFAULT '{}')
RETURNS SETOF record LANGUAGE plpgsql STABLE PARALLEL SAFE SET jit = off AS $$
DECLARE
    part tstzrange;
BEGIN
    FOR part IN SELECT unnest(spans) LOOP
        RETURN QUERY EXECUTE format('SELECT * FROM %s($1, $2%s)', question,
                                    (SELECT string_agg(', ' || quote_nullable(argument), '') FROM unnest(more) argument))
            USING lower(part), upper(part);
    END LOOP;
END $$;
COMMENT ON FUNCTION _in_each_span IS 'Calls a function of a range for each part of the spans, with any more arguments after the range';
CALL _pin_search_path('_in_each_span');

DROP FUNCTION _unless_cold, _cold_tables;

SELECT _execute(ARRAY[replace(pg_get_functiondef('add_partition'::regproc), '    IF EXISTS (SELECT FROM pg_inherits',
                              E'    table_name := _hot_table(table_name);\n    IF EXISTS (SELECT FROM pg_inherits')]);

SELECT _make_tier_views();
