-- The record: packets as they arrived, who holds which, and what is missing.

CREATE TABLE streams (
    id        integer GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    uid       uuid NOT NULL UNIQUE,
    feed      text NOT NULL,
    source    text NOT NULL,
    import    uuid,
    held      int8multirange NOT NULL DEFAULT '{}',
    joined    bigint NOT NULL DEFAULT 0,
    steady    boolean NOT NULL DEFAULT true,
    first_received timestamptz,
    last_received  timestamptz,
    reports   bigint NOT NULL DEFAULT 0,
    rejects   bigint NOT NULL DEFAULT 0,
    bytes     bigint NOT NULL DEFAULT 0,
    stored_at timestamptz NOT NULL DEFAULT now()
) WITH (fillfactor = 50);
COMMENT ON TABLE streams IS 'One run of a live feed, or one feed of a recording';
COMMENT ON COLUMN streams.source IS 'The file or address that it was read from';
COMMENT ON COLUMN streams.import IS 'Shared by the streams of one recording; NULL for a live feed';
COMMENT ON COLUMN streams.held IS 'The packet numbers that have been stored';
COMMENT ON COLUMN streams.steady IS 'Its packets were stored in order, and its clock never went back by over five minutes. A search by time may then stop early';
COMMENT ON COLUMN streams.joined IS 'The raw groups of a live feed have been joined into full ones up to this packet';

CREATE TABLE raw_groups (
    first_received timestamptz NOT NULL,
    last_received  timestamptz NOT NULL,
    first_time     timestamptz,
    last_time      timestamptz,
    first_packet   bigint NOT NULL,
    generation     bigint NOT NULL,
    stream_id      integer NOT NULL,
    packets        integer NOT NULL,
    bytes          integer NOT NULL,
    reports        integer NOT NULL,
    rejects        integer NOT NULL,
    sensors        integer[] NOT NULL,
    context        jsonb,
    data           bytea NOT NULL,
    -- Range queries rely on this to bound their index scans.
    CHECK (last_received - first_received <= interval '5 minutes')
);
ALTER TABLE raw_groups ALTER data SET STORAGE EXTERNAL;
CREATE INDEX raw_groups_by_time ON raw_groups (first_received);
CREATE INDEX raw_groups_by_stream ON raw_groups (stream_id, first_packet);
COMMENT ON TABLE raw_groups IS 'Consecutive packets of one stream, compressed, with a checksum';
COMMENT ON COLUMN raw_groups.first_time IS 'The earliest time among the rows derived from it';
COMMENT ON COLUMN raw_groups.generation IS 'The derivation.generation under which its rows were derived';
COMMENT ON COLUMN raw_groups.sensors IS 'sac * 256 + sic of each sensor in it';
COMMENT ON COLUMN raw_groups.context IS 'What its rows depend on besides its packets, such as editions';

CREATE TABLE rejects (
    received_at timestamptz NOT NULL,
    feed        text NOT NULL,
    category    smallint,
    reason      text NOT NULL,
    stream_id   integer NOT NULL,
    packet      bigint NOT NULL,
    byte_offset integer NOT NULL,
    byte_count  integer NOT NULL,
    first_bytes bytea NOT NULL
);
CREATE INDEX rejects_by_time ON rejects (received_at);
COMMENT ON TABLE rejects IS 'Bytes that did not decode. All of them are in raw_groups';
COMMENT ON COLUMN rejects.byte_offset IS 'Where they start in their packet';
COMMENT ON COLUMN rejects.first_bytes IS 'Up to 256 of them';

CREATE TABLE recorded_gaps (
    feed       text,
    start_time timestamptz,
    end_time   timestamptz,
    packets    bigint,
    cause      text NOT NULL,
    detail     text,
    stream_id  integer
);
COMMENT ON TABLE recorded_gaps IS 'Losses that were seen to happen. Read them through the view gaps';

CREATE VIEW gaps AS
SELECT feed, start_time, end_time, packets, cause, detail FROM recorded_gaps
UNION ALL
SELECT s.feed,
       (SELECT last_received FROM raw_groups g
        WHERE g.stream_id = s.id AND g.first_packet < lower(hole) ORDER BY g.first_packet DESC LIMIT 1),
       (SELECT first_received FROM raw_groups g
        WHERE g.stream_id = s.id AND g.first_packet >= upper(hole) ORDER BY g.first_packet LIMIT 1),
       upper(hole) - lower(hole), 'missing packets',
       format('packets %s to %s of stream %s have not reached the archive', lower(hole), upper(hole) - 1, s.id)
FROM streams s, unnest(int8multirange(int8range(0, upper(s.held))) - s.held) hole
WHERE NOT isempty(s.held);
COMMENT ON VIEW gaps IS 'What is known to be missing. NULL is "not known"';

CREATE TABLE kafka_offsets (
    consumer_group text NOT NULL,
    topic          text NOT NULL,
    partition      integer NOT NULL,
    next_offset    bigint NOT NULL DEFAULT 0,
    fingerprint    bigint NOT NULL DEFAULT 0,
    PRIMARY KEY (consumer_group, topic, partition)
) WITH (fillfactor = 50);
COMMENT ON TABLE kafka_offsets IS 'How far each partition is stored. Kafka''s own copy is only for lag monitors';
COMMENT ON COLUMN kafka_offsets.fingerprint IS 'Of the message before next_offset, to notice a topic that was made anew; 0 if unknown';
