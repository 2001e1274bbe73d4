-- What an object store may still lose, and what it refuses to delete. See docs/cold.md.

CREATE TABLE _cold_copies (
    file       bigint PRIMARY KEY REFERENCES cold_files ON DELETE CASCADE,
    written_at timestamptz NOT NULL DEFAULT clock_timestamp(),
    data       bytea NOT NULL
);
ALTER TABLE _cold_copies ALTER data SET STORAGE EXTERNAL; -- it is compressed already
COMMENT ON TABLE _cold_copies IS 'The content of the newest files of a bucket, which a power cut at the store could still take';
CALL _grant_like('_cold_copies', 'raw_groups');

CREATE TABLE _cold_deletions (
    path       text COLLATE "C" PRIMARY KEY,
    deleted_at timestamptz NOT NULL DEFAULT clock_timestamp()
);
COMMENT ON TABLE _cold_deletions IS 'The files last deleted from a bucket, which a power cut at the store could still bring back';
CALL _grant_like('_cold_deletions', 'pending_removals');

ALTER TABLE pending_removals ADD cause text, ADD not_before timestamptz, DROP CONSTRAINT pending_removals_state_check,
    ADD CONSTRAINT pending_removals_state_check CHECK (state IN ('due', 'attempt', 'swept', 'locked', 'denied'));
COMMENT ON COLUMN pending_removals.state IS 'due; attempt, noted before files are written and withdrawn when they count; swept, for an attempt that may yet leave more; locked by object lock; or denied for another cause';
COMMENT ON COLUMN pending_removals.cause IS 'Why the store keeps the bytes of a file that is locked or denied';
COMMENT ON COLUMN pending_removals.not_before IS 'When its lock ends, or else when it was last tried';
