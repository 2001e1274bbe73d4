-- Recordings that overlap or grow, and folders that are watched.

ALTER TABLE streams ADD origin jsonb, ADD sensors integer[] NOT NULL DEFAULT '{}';
CREATE INDEX streams_by_import ON streams (import);
COMMENT ON COLUMN streams.origin IS 'What tells whether two recordings can hold the same packets: format, name, channel, kind of clock and size. NULL for a live feed, and before schema 8';
COMMENT ON COLUMN streams.sensors IS 'sac * 256 + sic of each sensor in it, since schema 8';
COMMENT ON COLUMN streams.held IS 'The packet numbers that are accounted for, in its own raw groups or in shared_packets';

CREATE TABLE shared_packets (
    stream_id integer NOT NULL,
    packets   int8range NOT NULL,
    owner_id  integer NOT NULL,
    shift     bigint NOT NULL,
    torn      bytea
);
CREATE INDEX shared_packets_by_stream ON shared_packets (stream_id);
CREATE INDEX shared_packets_by_owner ON shared_packets (owner_id);
COMMENT ON TABLE shared_packets IS 'Packets of a recording that are stored with another one, their owner';
COMMENT ON COLUMN shared_packets.shift IS 'What to add to a packet''s number to get its number in the owner';
COMMENT ON COLUMN shared_packets.torn IS 'For a torn end that the owner completes: the torn bytes, as a raw group';

CREATE TABLE pending_mends (
    id     bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    import uuid NOT NULL
);
COMMENT ON TABLE pending_mends IS 'Recordings that may have a torn end which another completes, or may complete another''s';

CREATE TABLE watched_files (
    settings text NOT NULL,
    file     text NOT NULL,
    size     bigint NOT NULL,
    modified bigint NOT NULL,
    PRIMARY KEY (settings, file)
);
COMMENT ON TABLE watched_files IS 'Files that import --watch has stored to their end. Delete a row to have its file read again at the next start';
COMMENT ON COLUMN watched_files.settings IS 'The flags that decide how a file is read';
COMMENT ON COLUMN watched_files.modified IS 'In nanoseconds since 1970';

-- Whoever may use streams may use the new tables in the same way.
DO $$
DECLARE
    given record;
BEGIN
    FOR given IN SELECT privilege_type, CASE grantee WHEN 0 THEN 'PUBLIC' ELSE grantee::regrole::text END AS role
                 FROM pg_class, aclexplode(relacl) WHERE oid = 'streams'::regclass LOOP
        EXECUTE format('GRANT %s ON shared_packets, pending_mends, watched_files TO %s', given.privilege_type, given.role);
    END LOOP;
END $$;
