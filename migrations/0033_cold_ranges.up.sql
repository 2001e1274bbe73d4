-- The times in which a report table has cold rows are the partitions of a table beside it, such as _cold_plots.
-- The view report_details has one too.
-- PostgreSQL's pruning then knows whether a query can touch them. See "SQL on cold days" in docs/architecture.md.

CREATE TABLE _cold_ranges (
    id      bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    content text NOT NULL,
    times   tstzrange NOT NULL
);
COMMENT ON TABLE _cold_ranges IS 'The partitions of _cold_plots and the like. They cover at least the rows that are only in cold files';
CALL _grant_like('_cold_ranges', 'cold_files');

CREATE TABLE _cold_server (
    name     text NOT NULL,
    hosts    text[] NOT NULL,
    ports    integer[] NOT NULL,
    verifier text NOT NULL,
    only_row boolean PRIMARY KEY DEFAULT true CHECK (only_row)
);
COMMENT ON TABLE _cold_server IS 'Where the database asks for cold rows, if anywhere';
COMMENT ON COLUMN _cold_server.name IS 'Of the foreign server';
COMMENT ON COLUMN _cold_server.verifier IS 'Checks the database''s password by SCRAM, and does not tell it';
SELECT _execute(ARRAY(SELECT _revokes(relacl, relowner, '_cold_server') FROM pg_class WHERE oid = '_cold_server'::regclass));
GRANT SELECT ON _cold_server TO PUBLIC;

CREATE FUNCTION _report_tables() RETURNS SETOF text LANGUAGE sql IMMUTABLE PARALLEL SAFE
BEGIN ATOMIC
    SELECT unnest('{plots, adsb_reports, mlat_reports, surface_reports, system_tracks, interrogations, service_messages,
                    other_records}'::text[]);
END;
COMMENT ON FUNCTION _report_tables IS 'Their names';

CREATE FUNCTION _tables_of(name text) RETURNS text[] LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE name WHEN 'report_details' THEN '{plots, adsb_reports, mlat_reports, surface_reports, system_tracks}'
                 ELSE ARRAY[name] END;
COMMENT ON FUNCTION _tables_of IS 'The report tables whose files have the rows of report_details, or of a report table';

CREATE FUNCTION _hot_table(name text) RETURNS text LANGUAGE sql STABLE PARALLEL SAFE
RETURN (SELECT CASE relkind WHEN 'v' THEN 'hot_' ELSE '' END || name FROM pg_class WHERE oid = to_regclass(name));
COMMENT ON FUNCTION _hot_table IS 'The table that has a report table''s rows in the database';

CREATE FUNCTION _file_times(times tstzmultirange) RETURNS tstzmultirange LANGUAGE sql STABLE PARALLEL SAFE
RETURN (SELECT range_agg(tstzrange(lower(part), upper(part) + interval '1 microsecond')) FROM unnest(times) part);
COMMENT ON FUNCTION _file_times IS 'cold_files.times, with ranges that end before their upper bounds';

CREATE PROCEDURE _keep_to_owner(relation regclass, owner oid) LANGUAGE plpgsql AS $$
BEGIN
    PERFORM _execute(ARRAY(SELECT _revokes(relacl, relowner, relation::text) FROM pg_class WHERE oid = relation));
    EXECUTE format('ALTER TABLE %s OWNER TO %s', relation, owner::regrole);
END $$;
COMMENT ON PROCEDURE _keep_to_owner IS 'Gives a new table or view to a role, whatever default privileges gave to others';

CREATE PROCEDURE _add_cold_partition(range _cold_ranges) LANGUAGE plpgsql SET timezone = 'UTC' SET datestyle = 'ISO' AS $$
DECLARE
    parent    text := '_cold_' || range.content;
    partition text := parent || '_' || range.id;
    server    text := (SELECT name FROM _cold_server);
BEGIN
    IF server IS NULL THEN
        -- The view fails on any row of it.
        EXECUTE format('CREATE TABLE %1$I (LIKE %2$I); INSERT INTO %1$I VALUES (%3$L); ANALYZE %1$I',
                       partition, parent, lower(range.times));
    ELSE
        -- The names tell the server which rows are meant: the table, and the range in microseconds since 1970.
        EXECUTE format('CREATE FOREIGN TABLE %I (%s) SERVER %I OPTIONS (schema_name %L, table_name %L)', partition,
                       (SELECT string_agg(format('%I %s', attname, _column_type(a)), ', ' ORDER BY attnum)
                        FROM _columns(parent::regclass) a),
                       server, range.content,
                       (1e6 * extract(epoch FROM lower(range.times)))::bigint || ' '
                           || (1e6 * extract(epoch FROM upper(range.times)))::bigint);
    END IF;
    CALL _keep_to_owner(partition::regclass, (_relation(parent)).relowner);
    -- CREATE TABLE … PARTITION OF would wait for every query on the view.
    EXECUTE format('ALTER TABLE %I ATTACH PARTITION %I FOR VALUES FROM (%L) TO (%L)',
                   parent, partition, lower(range.times), upper(range.times));
    TRUNCATE cold_discards;
END $$;
COMMENT ON PROCEDURE _add_cold_partition IS 'Makes the partition of a row of _cold_ranges';
COMMENT ON TABLE cold_discards IS 'Is truncated whenever a chunk is discarded or a cold range changes. Like them, it then looks new even to a query that began before';

CREATE PROCEDURE _add_cold_ranges(name text, wanted tstzmultirange) LANGUAGE plpgsql AS $$
DECLARE
    range _cold_ranges;
BEGIN
    FOR range IN
        INSERT INTO _cold_ranges (content, times)
        SELECT name, unnest(wanted - (SELECT coalesce(range_agg(times), '{}') FROM _cold_ranges WHERE content = name))
        RETURNING *
    LOOP
        CALL _add_cold_partition(range);
    END LOOP;
END $$;
COMMENT ON PROCEDURE _add_cold_ranges IS 'Covers some times. That waits for no query';

CREATE PROCEDURE _cover_cold_files(name text, first_id bigint) LANGUAGE plpgsql SET timezone = 'UTC' AS $$
DECLARE
    covered tstzmultirange := (SELECT coalesce(range_agg(times), '{}') FROM _cold_ranges WHERE content = name);
    -- Whole days, or each file would get a partition. _fit_cold_ranges trims them.
    wanted  tstzmultirange := (SELECT span(min(day), max(day) + interval '1 day') FROM cold_files
                               WHERE id >= first_id AND content = ANY (_tables_of(name)) AND restored_at IS NULL
                                 AND NOT covered @> times);
BEGIN
    CALL _add_cold_ranges(name, wanted);
END $$;
COMMENT ON PROCEDURE _cover_cold_files IS 'Covers a report table''s files from one on';

CREATE FUNCTION _cover_cold_file() RETURNS trigger LANGUAGE plpgsql SECURITY DEFINER AS $$
DECLARE
    name text;
BEGIN
    IF _hot_table(NEW.content) = NEW.content THEN
        PERFORM _update_tier_views();
    END IF;
    FOREACH name IN ARRAY ARRAY[NEW.content, 'report_details'] LOOP
        IF NEW.content = ANY (_tables_of(name))
           AND (SELECT range_agg(times) FROM _cold_ranges WHERE content = name) @> NEW.times IS NOT TRUE THEN
            CALL _cover_cold_files(name, NEW.id);
        END IF;
    END LOOP;
    RETURN NULL;
END $$;
-- At the commit, the first of a transaction's files has all of them covered at once.
CREATE CONSTRAINT TRIGGER cover_cold_file AFTER INSERT OR UPDATE OF times, restored_at ON cold_files
INITIALLY DEFERRED FOR EACH ROW WHEN (NOT isempty(NEW.times) AND NEW.restored_at IS NULL) EXECUTE FUNCTION _cover_cold_file();

CREATE FUNCTION _fit_cold_ranges(name text, wanted tstzmultirange) RETURNS void LANGUAGE plpgsql SECURITY DEFINER AS $$
DECLARE
    unwanted bigint;
BEGIN
    IF NOT has_table_privilege(session_user, 'cold_files', 'INSERT') THEN
        RAISE insufficient_privilege USING MESSAGE = 'permission denied for table cold_files';
    END IF;
    -- No file is added meanwhile, and one that has come since the caller looked stays covered.
    LOCK cold_tier IN SHARE ROW EXCLUSIVE MODE;
    FOR unwanted IN
        DELETE FROM _cold_ranges WHERE content = name AND times NOT IN (SELECT unnest(wanted)) RETURNING id
    LOOP
        EXECUTE format('DROP %s TABLE %I', (SELECT 'FOREIGN' FROM _cold_server), '_cold_' || name || '_' || unwanted);
        TRUNCATE cold_discards;
    END LOOP;
    CALL _add_cold_ranges(name, wanted);
    CALL _cover_cold_files(name, 0);
END $$;
COMMENT ON FUNCTION _fit_cold_ranges IS 'Gives a report table other cold ranges. That needs its view to itself';

CREATE PROCEDURE _pin_search_path(VARIADIC functions text[]) LANGUAGE plpgsql AS $$
BEGIN
    PERFORM _execute(array_agg(format('ALTER FUNCTION %I SET search_path = %I, pg_temp', name, current_schema())))
    FROM unnest(functions) name;
END $$;
COMMENT ON PROCEDURE _pin_search_path IS 'For migrations: keeps a caller''s own tables from standing in for the archive''s';
CALL _pin_search_path('_cover_cold_file', '_fit_cold_ranges');
