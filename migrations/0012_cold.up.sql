-- The cold tier: which files it has, and what is still to be done about them. See docs/cold.md.

CREATE FUNCTION span(from_time timestamptz, to_time timestamptz) RETURNS tstzmultirange LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE WHEN from_time < to_time THEN tstzmultirange(tstzrange(from_time, to_time)) ELSE '{}' END;
COMMENT ON FUNCTION span IS 'The times from one to before another, or none';

CREATE TABLE cold_tier (
    location text NOT NULL,
    after    interval CHECK (after BETWEEN '1 day' AND '200 years'),
    epoch    integer NOT NULL,
    token    text NOT NULL,
    serial   bigint NOT NULL DEFAULT 0,
    only_row boolean PRIMARY KEY DEFAULT true CHECK (only_row)
);
COMMENT ON TABLE cold_tier IS 'Where old data goes, if anywhere. Whoever writes there locks this table';
COMMENT ON COLUMN cold_tier.after IS 'The age at which archivers move data. NULL is never';
COMMENT ON COLUMN cold_tier.epoch IS 'Counts the location''s owners. With the token, which tells this one from any other, and the serial, it names each file';

CREATE SEQUENCE cold_revisions;
CREATE TABLE cold_files (
    id          bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    path        text COLLATE "C" NOT NULL UNIQUE,
    content     text NOT NULL,
    day         timestamptz,
    times       tstzmultirange NOT NULL DEFAULT '{}',
    entries     bigint NOT NULL,
    bytes       bigint NOT NULL,
    sha256      bytea NOT NULL,
    revision    bigint NOT NULL DEFAULT nextval('cold_revisions'),
    outdated    boolean NOT NULL DEFAULT false,
    restored_at timestamptz
);
CREATE INDEX ON cold_files (day, content);
CREATE INDEX ON cold_files (id) WHERE outdated;
COMMENT ON TABLE cold_files IS 'Each file of the cold tier';
COMMENT ON COLUMN cold_files.content IS 'raw, the name of a report table, flights or catalogue';
COMMENT ON COLUMN cold_files.times IS 'For a report table, the stretches in which its rows are';
COMMENT ON COLUMN cold_files.entries IS 'Its rows or packets';
COMMENT ON COLUMN cold_files.revision IS 'Changes whenever other rows of it count';
COMMENT ON COLUMN cold_files.outdated IS 'Some of what it holds has been deleted or derived again, so it is to be replaced';
COMMENT ON COLUMN cold_files.restored_at IS 'If set, what it holds is in the database too';

CREATE TABLE cold_packets (
    file      bigint REFERENCES cold_files ON DELETE CASCADE,
    stream_id integer,
    packets   int8multirange NOT NULL,
    PRIMARY KEY (file, stream_id)
);
CREATE INDEX ON cold_packets (stream_id);
COMMENT ON TABLE cold_packets IS 'The packets whose rows count in a file of a report table. Deleting cold rows takes their packets out of here';

CREATE TABLE cold_discards ();
COMMENT ON TABLE cold_discards IS 'Is truncated along with each chunk that is moved. Like the chunk, it then looks new even to a query that began before';

CREATE TABLE pending_moves (
    id    bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    times tstzrange NOT NULL
);
COMMENT ON TABLE pending_moves IS 'Times that belong in the cold tier whatever their age';

CREATE TABLE pending_catalogues (
    id  bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    day timestamptz
);
COMMENT ON TABLE pending_catalogues IS 'Cold days of which the database knows something that the location does not. NULL is what belongs to no day, such as holds';

CREATE TABLE pending_removals (
    prefix   text COLLATE "C" PRIMARY KEY,
    state    text NOT NULL DEFAULT 'due' CHECK (state IN ('due', 'attempt', 'swept', 'locked')),
    noted_at timestamptz NOT NULL DEFAULT now()
);
COMMENT ON TABLE pending_removals IS 'The beginnings of the names of cold files that are to be deleted';
COMMENT ON COLUMN pending_removals.state IS 'due; attempt, noted before files are written and withdrawn when they count; swept, for an attempt that may yet leave more; or locked by object lock';

ALTER TABLE raw_groups ALTER data DROP NOT NULL, ADD segment bigint, ADD segment_offset bigint, ADD segment_bytes integer;
CREATE INDEX raw_groups_in_database ON raw_groups (first_received) WHERE data IS NOT NULL;
COMMENT ON COLUMN raw_groups.data IS 'NULL once the packets are only in the cold tier';
COMMENT ON COLUMN raw_groups.segment IS 'The row of cold_files that has its packets, if any';

CREATE FUNCTION note_cold_group() RETURNS trigger LANGUAGE plpgsql SECURITY DEFINER AS $$
BEGIN
    UPDATE cold_files SET outdated = true WHERE id = OLD.segment AND TG_OP = 'DELETE' AND NOT outdated;
    INSERT INTO pending_catalogues (day) VALUES (date_trunc('day', OLD.first_received, 'UTC'));
    RETURN NULL;
END $$;
CREATE TRIGGER note_cold_group AFTER UPDATE OF generation OR DELETE ON raw_groups FOR EACH ROW WHEN (OLD.segment IS NOT NULL) EXECUTE FUNCTION note_cold_group();

CREATE FUNCTION note_cold_head() RETURNS trigger LANGUAGE plpgsql SECURITY DEFINER AS $$
BEGIN
    INSERT INTO pending_catalogues (day) SELECT NULL FROM cold_tier;
    RETURN NULL;
END $$;
CREATE TRIGGER note_cold_head AFTER INSERT OR UPDATE OR DELETE ON sensors FOR EACH ROW EXECUTE FUNCTION note_cold_head();
CREATE TRIGGER note_cold_head AFTER INSERT OR UPDATE OR DELETE ON definitions FOR EACH ROW EXECUTE FUNCTION note_cold_head();
CREATE TRIGGER note_cold_head AFTER INSERT OR UPDATE OR DELETE ON holds FOR EACH ROW EXECUTE FUNCTION note_cold_head();
CREATE TRIGGER note_cold_head AFTER INSERT OR UPDATE OF reports, raw ON retention FOR EACH ROW EXECUTE FUNCTION note_cold_head();

CREATE FUNCTION cold_rows(from_time timestamptz, to_time timestamptz) RETURNS SETOF cold_files LANGUAGE sql STABLE PARALLEL SAFE
BEGIN ATOMIC
    SELECT * FROM cold_files WHERE day >= date_trunc('day', from_time, 'UTC') AND day < to_time AND times && span(from_time, to_time) AND restored_at IS NULL;
END;
COMMENT ON FUNCTION cold_rows IS 'The cold files that have rows of a range which the report tables lack';

CREATE FUNCTION cold_tables() RETURNS TABLE (name text, rows bigint, first_day timestamptz, last_day timestamptz) LANGUAGE sql STABLE SECURITY DEFINER
BEGIN ATOMIC
    SELECT content, sum(entries)::bigint, min(day), max(day) FROM cold_rows('-infinity', 'infinity') GROUP BY 1 ORDER BY 1;
END;
COMMENT ON FUNCTION cold_tables IS 'The report tables that lack rows which the cold tier has';

-- It stands beside a table in a UNION ALL, where no plan can leave it out.
CREATE FUNCTION unless_cold(nothing anyelement, from_time timestamptz, to_time timestamptz) RETURNS SETOF anyelement LANGUAGE plpgsql STABLE PARALLEL SAFE SECURITY DEFINER ROWS 1 AS $$
DECLARE
    first timestamptz := (SELECT lower(times * span(from_time, to_time)) FROM cold_rows(from_time, to_time) ORDER BY day LIMIT 1);
BEGIN
    IF first IS NOT NULL THEN
        RAISE SQLSTATE 'RA001' USING MESSAGE = format('the range has reports that are in the cold tier, as at %s. '
            'Bring them back with radarchive cold restore, or ask DuckDB or Spark through radarchive cold views', to_char(first AT TIME ZONE 'UTC', 'YYYY-MM-DD HH24:MI:SS "UTC"'));
    ELSIF (SELECT relfilenode <> pg_relation_filenode(oid) FROM pg_class WHERE oid = 'cold_discards'::regclass) THEN
        RAISE serialization_failure USING MESSAGE = 'reports have moved to the cold tier since this query began. Ask again; radarchive cold restore and cold views reach them';
    END IF;
END $$;
COMMENT ON FUNCTION unless_cold IS 'Returns no row of the type of its first argument, or fails if the report tables lack rows of the range';

CREATE FUNCTION expect_cold_rows(from_time timestamptz, to_time timestamptz, tables text[], revisions bigint[]) RETURNS bigint LANGUAGE plpgsql STABLE PARALLEL SAFE SECURITY DEFINER AS $$
BEGIN
    IF ARRAY(SELECT revision FROM cold_rows(from_time, to_time) WHERE content = ANY (tables) ORDER BY 1) <> revisions THEN
        RAISE SQLSTATE 'RA002' USING MESSAGE = 'the cold tier has changed meanwhile';
    END IF;
    RETURN 0;
END $$;
COMMENT ON FUNCTION expect_cold_rows IS 'For a query that brings the rows of cold files along: returns 0, or fails if those are no longer the files that count';

CREATE FUNCTION report_details_within(from_time timestamptz, to_time timestamptz) RETURNS SETOF report_details LANGUAGE sql STABLE PARALLEL SAFE
BEGIN ATOMIC
    SELECT * FROM (SELECT * FROM unless_cold(NULL::report_details, from_time, to_time) UNION ALL SELECT * FROM report_details) r WHERE time >= from_time AND time < to_time;
END;
COMMENT ON FUNCTION report_details_within IS 'The rows of report_details in a range, or an error if some of them are in the cold tier';

DO $$
DECLARE
    name  text;
    given record;
BEGIN
    -- They run with their owner's rights, so a caller's temporary tables must not stand in for the archive's.
    FOREACH name IN ARRAY '{note_cold_group, note_cold_head, cold_tables, unless_cold, expect_cold_rows}'::text[] LOOP
        EXECUTE format('ALTER FUNCTION %I SET search_path = %I, pg_temp', name, current_schema());
    END LOOP;
    FOR given IN SELECT privilege_type, CASE grantee WHEN 0 THEN 'PUBLIC' ELSE grantee::regrole::text END AS role
                 FROM pg_class, aclexplode(relacl) WHERE oid = 'streams'::regclass LOOP
        EXECUTE format('GRANT %s ON cold_tier, cold_files, cold_packets, pending_moves, pending_catalogues, pending_removals TO %s', given.privilege_type, given.role);
    END LOOP;
    -- Whoever may read reports may read the cold ones.
    FOR name IN SELECT DISTINCT CASE grantee WHEN 0 THEN 'PUBLIC' ELSE grantee::regrole::text END FROM pg_class, aclexplode(relacl) WHERE privilege_type = 'SELECT' AND oid = ANY (
        '{reports, plots, adsb_reports, mlat_reports, surface_reports, system_tracks, interrogations, service_messages, other_records}'::regclass[]) LOOP
        EXECUTE format('GRANT SELECT ON cold_tier, cold_files, cold_packets TO %s', name);
    END LOOP;
    GRANT USAGE ON cold_revisions TO PUBLIC;
END $$;
