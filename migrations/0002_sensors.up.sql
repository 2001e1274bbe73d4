-- What rows are derived with, and the bookkeeping that brings old rows up to date when it changes.

CREATE TABLE sensors (
    sac        smallint NOT NULL CHECK (sac BETWEEN 0 AND 255),
    sic        smallint NOT NULL CHECK (sic BETWEEN 0 AND 255),
    name       text,
    latitude   double precision NOT NULL CHECK (latitude BETWEEN -90 AND 90),
    longitude  double precision NOT NULL CHECK (longitude BETWEEN -180 AND 180),
    height_m   double precision NOT NULL DEFAULT 0 CHECK (height_m BETWEEN -100000 AND 100000),
    valid_from timestamptz NOT NULL DEFAULT '-infinity',
    announced  boolean NOT NULL DEFAULT false,
    stream_id  integer,
    PRIMARY KEY (sac, sic, announced, valid_from)
);
COMMENT ON TABLE sensors IS 'Where each sensor stands on WGS-84, until its next row';
COMMENT ON COLUMN sensors.announced IS 'The sensor gave this site itself. A user''s row beats it, and the earliest one also holds before its valid_from';
COMMENT ON COLUMN sensors.stream_id IS 'The stream that the announcement came in';

CREATE TABLE editions (
    feed     text NOT NULL,
    category smallint NOT NULL,
    sac      smallint,
    sic      smallint,
    edition  text NOT NULL,
    fixed    boolean NOT NULL,
    UNIQUE NULLS NOT DISTINCT (feed, category, sac, sic)
);
COMMENT ON TABLE editions IS 'The edition last used for each sensor on each feed';
COMMENT ON COLUMN editions.fixed IS 'Chosen by a user, not detected';

CREATE TABLE definitions (
    id   integer GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    name text NOT NULL UNIQUE,
    text text NOT NULL
);
COMMENT ON TABLE definitions IS 'Users'' definition files, applied in the order of id';

CREATE TABLE derivation (
    generation bigint NOT NULL,
    only_row   boolean PRIMARY KEY DEFAULT true CHECK (only_row)
);
INSERT INTO derivation VALUES (1);
COMMENT ON TABLE derivation IS 'Counts changes to sensors and definitions. Rows derived under an older count cannot commit';

CREATE TABLE pending_rebuilds (
    id         bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    sensor     integer,
    from_time  timestamptz NOT NULL,
    to_time    timestamptz NOT NULL,
    generation bigint NOT NULL
);
COMMENT ON TABLE pending_rebuilds IS 'Rows that were derived before something changed, such as their sensor''s site. A NULL sensor is any';

-- Writers share this advisory lock, which unlike a row lock serves its queue in order.
CREATE FUNCTION current_generation() RETURNS bigint LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
BEGIN
    PERFORM pg_advisory_xact_lock_shared('derivation'::regclass::oid::bigint);
    RETURN (SELECT generation FROM derivation);
END $$;

CREATE FUNCTION start_generation() RETURNS trigger LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
BEGIN
    PERFORM pg_advisory_xact_lock('derivation'::regclass::oid::bigint);
    UPDATE derivation SET generation = generation + 1;
    RETURN NULL;
END $$;
CREATE TRIGGER start_generation BEFORE INSERT OR UPDATE OR DELETE OR TRUNCATE ON sensors
    FOR EACH STATEMENT EXECUTE FUNCTION start_generation();
CREATE TRIGGER start_generation BEFORE INSERT OR UPDATE OR DELETE OR TRUNCATE ON definitions
    FOR EACH STATEMENT EXECUTE FUNCTION start_generation();

CREATE FUNCTION request_rebuild() RETURNS trigger LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
BEGIN
    IF to_jsonb(OLD) - 'name' = to_jsonb(NEW) - 'name' THEN
        RETURN NULL;
    END IF;
    INSERT INTO pending_rebuilds (sensor, from_time, to_time, generation)
    SELECT DISTINCT changed.sac * 256 + changed.sic, span.from_time, span.to_time, generation
    FROM (SELECT OLD.* UNION ALL SELECT NEW.*) changed, derivation, LATERAL (
        SELECT CASE WHEN changed.announced AND count(*) FILTER (WHERE s.announced AND s.valid_from < changed.valid_from) = 0
                    THEN '-infinity' ELSE changed.valid_from END AS from_time,
               coalesce(min(s.valid_from) FILTER (WHERE s.announced = changed.announced AND s.valid_from > changed.valid_from
                                                     OR changed.announced AND NOT s.announced), 'infinity') AS to_time
        FROM sensors s WHERE (s.sac, s.sic) = (changed.sac, changed.sic)
    ) span
    WHERE changed.sac IS NOT NULL AND span.from_time < span.to_time;
    RETURN NULL;
END $$;
CREATE TRIGGER request_rebuild AFTER INSERT OR UPDATE OR DELETE ON sensors
    FOR EACH ROW EXECUTE FUNCTION request_rebuild();
