-- A database from a backup is merged with its cold location. See docs/cold.md.

ALTER TABLE cold_tier ADD merging boolean NOT NULL DEFAULT false;
COMMENT ON COLUMN cold_tier.merging IS 'A reclaim or an attach has not yet brought rows and summaries up to date, so answers may be incomplete';

CREATE TABLE pending_repeats (
    stream_id integer NOT NULL,
    packets   int8multirange NOT NULL,
    compared  timestamptz NOT NULL DEFAULT '-infinity'
);
COMMENT ON TABLE pending_repeats IS 'Packets that a merge may have doubled: those of recordings near others that came from the cold tier, and Kafka messages with no identity that an archiver may store again, since its offsets are older';
COMMENT ON COLUMN pending_repeats.compared IS 'Kafka messages have been compared with what was stored up to then';
CALL _grant_like('pending_repeats', 'pending_mends');

CREATE TABLE _forgotten_streams (uid uuid PRIMARY KEY);
COMMENT ON TABLE _forgotten_streams IS 'The streams that have been deleted. The cold catalogue lists them, so that a merge can name those that a backup brings back';
CALL _grant_like('_forgotten_streams', 'streams');

CREATE FUNCTION _note_forgotten_stream() RETURNS trigger LANGUAGE plpgsql SECURITY DEFINER AS $$
BEGIN
    DELETE FROM _forgotten_streams WHERE uid = NEW.uid;
    INSERT INTO _forgotten_streams SELECT OLD.uid WHERE TG_OP = 'DELETE' ON CONFLICT DO NOTHING;
    RETURN NULL;
END $$;
REVOKE ALL ON FUNCTION _note_forgotten_stream FROM PUBLIC;
DO $$ BEGIN EXECUTE format('ALTER FUNCTION _note_forgotten_stream SET search_path = %I, pg_temp', current_schema()); END $$;
CREATE TRIGGER note_forgotten_stream AFTER INSERT OR DELETE ON streams FOR EACH ROW EXECUTE FUNCTION _note_forgotten_stream();

-- A writer is granted the tables, and not their sequences.
CREATE FUNCTION _identity_sequence(relation regclass) RETURNS text LANGUAGE plpgsql STABLE AS $$
BEGIN
    IF NOT has_table_privilege(session_user, relation, 'INSERT') THEN
        RAISE insufficient_privilege USING MESSAGE = format('permission denied for table %s', relation);
    END IF;
    RETURN (SELECT pg_get_serial_sequence(relation::text, attname) FROM pg_attribute WHERE attrelid = relation AND attidentity <> '');
END $$;
CREATE FUNCTION _next_identity(relation regclass) RETURNS bigint LANGUAGE sql SECURITY DEFINER
RETURN nextval(_identity_sequence(relation));
COMMENT ON FUNCTION _next_identity IS 'Draws the number that a new row of a table would get';
CREATE FUNCTION _advance_identity(relation regclass, used bigint) RETURNS bigint LANGUAGE sql SECURITY DEFINER
RETURN (SELECT setval(name, used) FROM _identity_sequence(relation) name WHERE used > coalesce(pg_sequence_last_value(name), 0));
COMMENT ON FUNCTION _advance_identity IS 'Has a table number its new rows above a number';
DO $$
BEGIN
    EXECUTE format('ALTER FUNCTION _next_identity SET search_path = %1$I, pg_temp;
                    ALTER FUNCTION _advance_identity SET search_path = %1$I, pg_temp', current_schema());
END $$;
