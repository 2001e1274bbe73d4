-- A database from a backup is merged with its cold location. See docs/cold.md.

ALTER TABLE cold_tier ADD merging boolean NOT NULL DEFAULT false;
COMMENT ON COLUMN cold_tier.merging IS 'A reclaim or an attach has not yet brought rows and summaries up to date, so answers may be incomplete';

CREATE TABLE pending_repeats (
    stream_id integer NOT NULL,
    packets   int8multirange NOT NULL,
    compared  timestamptz NOT NULL DEFAULT '-infinity'
);
COMMENT ON TABLE pending_repeats IS 'Kafka messages with no identity that came from the cold tier, and that an archiver may store again, since its offsets are older';
COMMENT ON COLUMN pending_repeats.compared IS 'They have been compared with what was stored up to then';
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
