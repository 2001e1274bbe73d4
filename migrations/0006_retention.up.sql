-- How long things are kept, and what must be kept regardless.

CREATE TABLE retention (
    reports  interval CHECK (reports BETWEEN '1 day' AND '200 years'),
    raw      interval CHECK (raw BETWEEN '1 day' AND '200 years'),
    only_row boolean PRIMARY KEY DEFAULT true CHECK (only_row)
);
INSERT INTO retention DEFAULT VALUES;
COMMENT ON TABLE retention IS 'The ages at which reports and raw bytes are deleted. NULL is never';

CREATE TABLE holds (
    id        integer GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    from_time timestamptz NOT NULL,
    to_time   timestamptz NOT NULL,
    reason    text NOT NULL,
    added_at  timestamptz NOT NULL DEFAULT now(),
    CHECK (from_time < to_time)
);
COMMENT ON TABLE holds IS 'Retention deletes nothing that was received or is timed in these ranges';

ALTER TABLE streams ADD expired int8multirange NOT NULL DEFAULT '{}';
COMMENT ON COLUMN streams.expired IS 'The part of held whose raw groups retention has deleted. Their rows may still be there';

CREATE INDEX raw_groups_with_reports ON raw_groups (first_received) WHERE reports > 0;
COMMENT ON COLUMN raw_groups.generation IS 'The derivation.generation under which its rows were derived. Once they have expired it is the largest bigint, which no pending rebuild selects';
