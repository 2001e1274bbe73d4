-- A database from a backup is merged with its cold location. See docs/cold.md.

ALTER TABLE cold_tier ADD merging boolean NOT NULL DEFAULT false;
COMMENT ON COLUMN cold_tier.merging IS 'A reclaim or an attach has not yet brought rows and summaries up to date, so answers may be incomplete';
