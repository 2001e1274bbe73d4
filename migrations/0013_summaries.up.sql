-- What the archive knows about its reports, so that a question need not read them. See docs/flights.md.

CREATE FUNCTION slice_length() RETURNS interval LANGUAGE sql IMMUTABLE PARALLEL SAFE RETURN interval '150 seconds';
COMMENT ON FUNCTION slice_length IS 'Reports are summarized in slices of time that are this long';

CREATE FUNCTION slice_of(moment timestamptz) RETURNS timestamptz LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN date_bin(slice_length(), moment, timestamptz '2000-01-01 00:00+00');
COMMENT ON FUNCTION slice_of IS 'The start of the slice that a moment is in';

CREATE TABLE pending_summaries (
    id      bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    slices  tstzmultirange NOT NULL,
    backlog boolean NOT NULL DEFAULT false
) WITH (autovacuum_vacuum_scale_factor = 0, autovacuum_vacuum_threshold = 500);
COMMENT ON TABLE pending_summaries IS 'Slices whose flights and summaries are out of date. Whatever changes report rows adds a row here, in the same transaction';
COMMENT ON COLUMN pending_summaries.backlog IS 'Set for what an earlier release stored. It is worked off in turns, after the rest';

CREATE TABLE summarizing (
    rounds     bigint NOT NULL DEFAULT 0,
    next_leg   bigint NOT NULL DEFAULT 1,
    busy_until timestamptz NOT NULL DEFAULT '-infinity',
    only_row   boolean PRIMARY KEY DEFAULT true CHECK (only_row)
);
COMMENT ON TABLE summarizing IS 'The state of the work on pending_summaries';
COMMENT ON COLUMN summarizing.rounds IS 'How many have been stored. A round is stored only if no other has been since it began';
COMMENT ON COLUMN summarizing.busy_until IS 'Until then a program is at work on a round, so that others can spare theirs';
INSERT INTO summarizing DEFAULT VALUES;

CREATE TABLE slices (
    start      timestamptz PRIMARY KEY,
    inherited  bigint NOT NULL,
    identities integer[] NOT NULL
);
CREATE INDEX ON slices USING gin (identities) WITH (gin_pending_list_limit = 512);
COMMENT ON TABLE slices IS 'The slices that have been summarized, and hold a record or closely follow one';
COMMENT ON COLUMN slices.inherited IS 'A digest of what it took over from the slices before. When that changes, it is out of date too';
COMMENT ON COLUMN slices.identities IS 'Each address in it as a number, and a checksum of each callsign, by which a replay finds its aircraft';

CREATE TABLE summaries (
    length          interval NOT NULL,
    start           timestamptz NOT NULL,
    first_time      timestamptz NOT NULL,
    last_time       timestamptz NOT NULL,
    records         bigint NOT NULL,
    reports         bigint NOT NULL,
    sac             smallint,
    sic             smallint,
    heard           tstzmultirange NOT NULL,
    addresses       integer[] NOT NULL,
    degrees         smallint[] NOT NULL,
    plots           bigint[] NOT NULL,
    max_ranges_nm   double precision[] NOT NULL,
    lowest_levels   double precision[] NOT NULL,
    identities      integer[]
);
CREATE INDEX ON summaries (length, start);
COMMENT ON TABLE summaries IS 'What a sensor sent in a slice, an hour or a day. Read it through summaries_within, which leaves out what is out of date';
COMMENT ON COLUMN summaries.records IS 'Its rows in all tables. reports counts those of the view';
COMMENT ON COLUMN summaries.heard IS 'The stretches in which no two of its records are more than 10 s apart';
COMMENT ON COLUMN summaries.addresses IS 'Those of real and simulated targets, as numbers';
COMMENT ON COLUMN summaries.degrees IS 'The whole degrees of azimuth with a sound plot. The next three columns have an entry for each';
COMMENT ON COLUMN summaries.identities IS 'For a slice, the sensor''s part of slices.identities, beside its addresses';

CREATE TABLE alerts (
    slice          timestamptz NOT NULL,
    first_time     timestamptz NOT NULL,
    last_time      timestamptz NOT NULL,
    category       smallint NOT NULL,
    sac            smallint,
    sic            smallint,
    track_number   integer,
    doubtful       boolean NOT NULL,
    kind           text NOT NULL,
    address        text COLLATE "C",
    address_status text,
    callsign       text COLLATE "C",
    squawk         text COLLATE "C",
    meaning        text,
    microseconds   integer[] NOT NULL
);
CREATE INDEX ON alerts (slice);
COMMENT ON TABLE alerts IS 'The reports of a slice that declare an emergency and differ only in time. Those of an ACAS advisory have no meaning';
COMMENT ON COLUMN alerts.microseconds IS 'The time of each, from the start of the slice';

CREATE TABLE shared_tracks (
    slice        timestamptz NOT NULL,
    category     smallint NOT NULL,
    sac          smallint,
    sic          smallint,
    track_number integer NOT NULL,
    address      text COLLATE "C" NOT NULL
);
CREATE INDEX ON shared_tracks (slice);
COMMENT ON TABLE shared_tracks IS 'For tracks_sharing_an_address';

CREATE TABLE near_targets (
    slice         timestamptz,
    within_nm     double precision,
    within_ft     double precision NOT NULL,
    targets       text[] NOT NULL,
    first_seconds smallint[] NOT NULL,
    end_seconds   smallint[] NOT NULL,
    PRIMARY KEY (slice, within_nm)
);
COMMENT ON TABLE near_targets IS 'For close_pairs: who may have been within both limits of another, and when, in seconds from the start of the slice. A row covers 150 s that begin 30 s before it';

CREATE FUNCTION pending_slices() RETURNS tstzmultirange LANGUAGE sql STABLE PARALLEL SAFE
RETURN (SELECT coalesce(range_agg(slices), '{}') FROM pending_summaries);
COMMENT ON FUNCTION pending_slices IS 'The times whose flights and summaries are not up to date yet';

CREATE FUNCTION summarized(from_time timestamptz, to_time timestamptz) RETURNS tstzmultirange LANGUAGE sql STABLE PARALLEL SAFE
RETURN span(slice_of(from_time) + slice_length() * (SELECT count(*) > 0 FROM summaries WHERE length = slice_length() AND start = slice_of(from_time) AND first_time < from_time)::integer,
            slice_of(to_time) + slice_length() * (SELECT count(*) = 0 AND slice_of(to_time) < to_time FROM summaries WHERE length = slice_length() AND start = slice_of(to_time) AND last_time >= to_time)::integer)
       - pending_slices();
COMMENT ON FUNCTION summarized IS 'The slices that are up to date and have all their records in the range';

CREATE FUNCTION unsummarized(from_time timestamptz, to_time timestamptz) RETURNS tstzmultirange LANGUAGE sql STABLE PARALLEL SAFE
RETURN span(from_time, to_time) - summarized(from_time, to_time);
COMMENT ON FUNCTION unsummarized IS 'The parts of a range whose rows a question has to read';

CREATE FUNCTION summaries_within(spans tstzmultirange, longest interval DEFAULT '24 hours') RETURNS SETOF summaries LANGUAGE sql STABLE PARALLEL SAFE
BEGIN ATOMIC
    -- OFFSET 0 makes each part of the spans a search of the index.
    WITH days AS MATERIALIZED (
        SELECT s.* FROM unnest(spans) part,
             LATERAL (SELECT * FROM summaries WHERE length = '24 hours' AND length <= longest AND start BETWEEN lower(part) AND upper(part) - interval '24 hours' OFFSET 0) s
    ), beside_days AS MATERIALIZED (
        SELECT spans - coalesce(range_agg(tstzrange(start, start + length)), '{}') AS rest FROM days
    ), hours AS MATERIALIZED (
        SELECT s.* FROM beside_days, unnest(rest) part,
             LATERAL (SELECT * FROM summaries WHERE length = '1 hour' AND length <= longest AND start BETWEEN lower(part) AND upper(part) - interval '1 hour' OFFSET 0) s
    )
    TABLE days UNION ALL TABLE hours UNION ALL
    SELECT s.* FROM unnest((TABLE beside_days) - (SELECT coalesce(range_agg(tstzrange(start, start + length)), '{}') FROM hours)) part,
         LATERAL (SELECT * FROM summaries WHERE length = slice_length() AND start >= lower(part) AND start < upper(part) OFFSET 0) s;
END;
COMMENT ON FUNCTION summaries_within IS 'The fewest summaries that cover what summarized() gave, each slice once. They are hours and days only if longest allows';

-- Each part is planned by itself, with its ends as constants, so that only its chunks are opened.
CREATE FUNCTION in_each_span(question regproc, spans tstzmultirange, VARIADIC more text[] DEFAULT '{}') RETURNS SETOF record LANGUAGE plpgsql STABLE PARALLEL SAFE
SET jit = off AS $$
DECLARE
    part tstzrange;
BEGIN
    FOR part IN SELECT unnest(spans) LOOP
        RETURN QUERY EXECUTE format('SELECT * FROM %s($1, $2%s)', question, (SELECT string_agg(', ' || quote_nullable(argument), '') FROM unnest(more) argument))
            USING lower(part), upper(part);
        PERFORM unless_cold(0, lower(part), upper(part)); -- only now, since no chunk that has been read can be moved
    END LOOP;
END $$;
DO $$ BEGIN EXECUTE format('ALTER FUNCTION in_each_span SET search_path = %I, pg_temp', current_schema()); END $$;
COMMENT ON FUNCTION in_each_span IS 'Calls a function of a range for each part of the spans, with any more arguments after the range. It fails if a part has rows in the cold tier';

CREATE VIEW tiers AS
SELECT (day AT TIME ZONE 'UTC')::date AS day, sum(packets)::bigint AS packets_in_database, sum(cold_packets)::bigint AS packets_in_cold,
       greatest(sum(records), 0)::bigint AS records_in_database, sum(cold_records)::bigint AS records_in_cold, sum(files)::bigint AS cold_files, sum(bytes)::bigint AS cold_bytes
FROM (SELECT date_trunc('day', first_received, 'UTC'), packets, 0, 0, 0, 0, 0 FROM raw_groups WHERE data IS NOT NULL
      UNION ALL
      SELECT date_trunc('day', start, 'UTC'), 0, 0, records, 0, 0, 0 FROM summaries_within(summarized('-infinity', 'infinity'))
      UNION ALL
      SELECT day, 0, entries * (content = 'raw')::integer, -entries * (NOT isempty(times) AND restored_at IS NULL)::integer, entries * (NOT isempty(times))::integer, 1, bytes
      FROM cold_files WHERE day IS NOT NULL) parts (day, packets, cold_packets, records, cold_records, files, bytes)
GROUP BY 1;
COMMENT ON VIEW tiers IS 'What lies where, for each UTC day. Records are the rows of all report tables. What has been restored is in both tiers';

ALTER TABLE retention ADD expired_until timestamptz;
COMMENT ON COLUMN retention.expired_until IS 'No report of this time or later has expired. Before it, raw bytes may hold what the summaries do not know';
UPDATE retention SET expired_until = (SELECT max(last_time) + interval '1 microsecond' FROM raw_groups WHERE generation = 9223372036854775807);

INSERT INTO pending_summaries (slices, backlog) SELECT span('1969-12-31 00:00+00', '2201-01-02 00:00+00'), true WHERE EXISTS (SELECT FROM streams);

DO $$
DECLARE
    given record;
BEGIN
    FOR given IN SELECT privilege_type, CASE grantee WHEN 0 THEN 'PUBLIC' ELSE grantee::regrole::text END AS role
                 FROM pg_class, aclexplode(relacl) WHERE oid = 'streams'::regclass LOOP
        EXECUTE format('GRANT %s ON pending_summaries, summarizing, slices, summaries, alerts, shared_tracks, near_targets, tiers TO %s', given.privilege_type, given.role);
    END LOOP;
    -- Whoever may read the reports may ask the questions.
    FOR given IN SELECT CASE grantee WHEN 0 THEN 'PUBLIC' ELSE grantee::regrole::text END AS role
                 FROM pg_class, aclexplode(relacl) WHERE oid = 'reports'::regclass AND privilege_type = 'SELECT' LOOP
        EXECUTE format('GRANT SELECT ON pending_summaries, slices, summaries, alerts, shared_tracks, near_targets TO %s', given.role);
    END LOOP;
END $$;
