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
