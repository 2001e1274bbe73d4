-- Flights, and the legs that they are made of. See docs/flights.md.

CREATE TABLE legs (
    id              bigint PRIMARY KEY,
    chain           bigint NOT NULL,
    slice           timestamptz NOT NULL,
    first_seen      timestamptz NOT NULL,
    last_seen       timestamptz NOT NULL,
    number          integer NOT NULL,
    reports         integer NOT NULL,
    advisories      integer,
    lowest_level    real,
    highest_level   real,
    south           real,
    west            real,
    north           real,
    east            real,
    flown_nm        real,
    steady          integer,
    starts_anew     boolean NOT NULL,
    by_address      boolean NOT NULL,
    kind            text NOT NULL,
    address         text COLLATE "C",
    callsigns       text[],
    squawks         text[],
    counts          integer[],
    emergencies     text[],
    sensors         integer[],
    tracks          bigint[],
    single_streams  integer[],
    single_packets  bigint[],
    single_records  integer[],
    follows         bigint[],
    witnesses       integer[],
    tail            bytea
);
CREATE INDEX ON legs (slice);
CREATE INDEX ON legs (chain);
COMMENT ON TABLE legs IS 'One target in one slice, from all sensors. Its reports are those of its kind and time that by_address, tracks or the single_ columns name';
COMMENT ON COLUMN legs.chain IS 'The lowest id of the legs that follow each other. A chain is a flight, unless it is clutter';
COMMENT ON COLUMN legs.number IS 'Its place in the slice, which unlike id depends only on the reports';
COMMENT ON COLUMN legs.flown_nm IS 'For a leg with no address, the straight distance from its first position to its last';
COMMENT ON COLUMN legs.steady IS 'For a leg with no address, how many of its reports are on time and on course';
COMMENT ON COLUMN legs.starts_anew IS 'Set if it is the same aircraft as the legs that it follows, but another flight';
COMMENT ON COLUMN legs.counts IS 'How many reports have each of the callsigns, and then each of the squawks';
COMMENT ON COLUMN legs.tracks IS 'Values of track_key';
COMMENT ON COLUMN legs.witnesses IS 'Checksums of a few of its reports, by which it is known again when the slice is summarized anew';
COMMENT ON COLUMN legs.tail IS 'What a later slice needs to go on with it. The first byte is the format''s version';

CREATE TABLE flight_ids (
    id     text COLLATE "C" PRIMARY KEY,
    leg    bigint NOT NULL,
    number bigint GENERATED ALWAYS AS IDENTITY
);
CREATE INDEX ON flight_ids (leg);
COMMENT ON TABLE flight_ids IS 'Every id that was given, with a leg of its flight. A flight with several goes by the one with the lowest number';

CREATE TABLE flights (
    id            text COLLATE "C" PRIMARY KEY,
    address       text COLLATE "C",
    callsign      text COLLATE "C",
    squawk        text COLLATE "C",
    kind          text NOT NULL,
    first_seen    timestamptz NOT NULL,
    last_seen     timestamptz NOT NULL,
    reports       bigint NOT NULL,
    sensors       text[] NOT NULL,
    lowest_level  double precision,
    highest_level double precision,
    callsigns     text[] NOT NULL,
    squawks       text[] NOT NULL,
    emergencies   text[] NOT NULL,
    advisories    bigint NOT NULL,
    south         double precision,
    west          double precision,
    north         double precision,
    east          double precision
);
CREATE INDEX ON flights (first_seen);
CREATE INDEX ON flights (last_seen);
CREATE INDEX ON flights (address);
CREATE INDEX ON flights (callsign);
CREATE INDEX ON flights (squawk);
CREATE INDEX ON flights USING gin (callsigns);
CREATE INDEX ON flights USING gin (squawks);
COMMENT ON TABLE flights IS 'A row for each flight, from all sensors. flight_reports gives its reports';
COMMENT ON COLUMN flights.id IS 'Stays the flight''s through rebuilds, late data and new sensors';
COMMENT ON COLUMN flights.address IS 'Its aircraft address, if it had one';
COMMENT ON COLUMN flights.callsign IS 'The commonest of its callsigns';
COMMENT ON COLUMN flights.squawk IS 'The commonest of its squawks';
COMMENT ON COLUMN flights.kind IS 'real or simulated. Fixed and test targets are no flights';
COMMENT ON COLUMN flights.first_seen IS 'The time of its first report';
COMMENT ON COLUMN flights.last_seen IS 'The time of its last report';
COMMENT ON COLUMN flights.reports IS 'How many rows flight_reports gives';
COMMENT ON COLUMN flights.sensors IS 'The SAC/SIC of each sensor that saw it';
COMMENT ON COLUMN flights.lowest_level IS 'Its lowest flight level that is not doubtful';
COMMENT ON COLUMN flights.highest_level IS 'Its highest flight level that is not doubtful';
COMMENT ON COLUMN flights.callsigns IS 'Every callsign that it had, the commonest first. Search with callsigns @> ARRAY[''VLG12'']';
COMMENT ON COLUMN flights.squawks IS 'Every squawk that it had and that is not doubtful, the commonest first';
COMMENT ON COLUMN flights.emergencies IS 'What it declared, in the words of emergencies(), without doubtful squawks';
COMMENT ON COLUMN flights.advisories IS 'How many of its reports carry an ACAS resolution advisory or its end';
COMMENT ON COLUMN flights.south IS 'The lowest latitude of its sound positions';
COMMENT ON COLUMN flights.west IS 'The western edge of its sound positions. It is above east if they cross 180°';
COMMENT ON COLUMN flights.north IS 'The highest latitude of its sound positions';
COMMENT ON COLUMN flights.east IS 'The eastern edge of its sound positions';

CREATE FUNCTION track_key(category smallint, sac smallint, sic smallint, track_number integer, squawk text) RETURNS bigint LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN (category::bigint * 131072 + coalesce(sac * 256 + sic, 65536)) * 4294967296 + coalesce(track_number, -2 - squawk::integer, -1);
COMMENT ON FUNCTION track_key IS 'A number for the reports of one sensor and category with one track number, or with none and one squawk';

CREATE FUNCTION flight_legs(id text) RETURNS SETOF legs LANGUAGE sql STABLE PARALLEL SAFE
BEGIN ATOMIC
    SELECT * FROM legs WHERE chain = (SELECT l.chain FROM flight_ids i JOIN legs l ON l.id = i.leg WHERE i.id = flight_legs.id);
END;
COMMENT ON FUNCTION flight_legs IS 'The legs of the flight that has or had an id';

CREATE FUNCTION flight(id text) RETURNS SETOF flights LANGUAGE sql STABLE PARALLEL SAFE
BEGIN ATOMIC
    SELECT f.* FROM flight_legs(flight.id) l JOIN flight_ids i ON i.leg = l.id JOIN flights f ON f.id = i.id;
END;
COMMENT ON FUNCTION flight IS 'The row of flights that an id leads to, also if its flight has turned out to be part of another';

CREATE FUNCTION find_flights(name text) RETURNS SETOF flights LANGUAGE sql STABLE PARALLEL SAFE
BEGIN ATOMIC
    SELECT * FROM flights WHERE callsigns @> ARRAY[upper(name)] OR squawks @> ARRAY[name] OR address = upper(name);
END;
COMMENT ON FUNCTION find_flights IS 'The flights of all time that had a callsign, an address or a squawk';

CREATE FUNCTION flight_members(ids text[])
RETURNS TABLE (kind text, slice timestamptz, first_seen timestamptz, last_seen timestamptz, address text, track bigint, stream_id integer, packet bigint, record integer)
LANGUAGE sql STABLE PARALLEL SAFE
BEGIN ATOMIC
    SELECT kind, slice, first_seen, last_seen, member.* FROM unnest(ids) name, flight_legs(name) l, LATERAL (
        SELECT l.address, NULL::bigint, NULL::integer, NULL::bigint, NULL::integer WHERE by_address
        UNION ALL SELECT NULL, unnest(tracks), NULL, NULL, NULL
        UNION ALL SELECT NULL, NULL, unnest(single_streams), unnest(single_packets), unnest(single_records)) member;
END;
COMMENT ON FUNCTION flight_members IS 'A row for each address, track and single report that the legs of some flights name';

-- One leg's reports are found by the index on address where that will do, since the other way reads all that its sensors sent meanwhile.
CREATE FUNCTION flight_report_details(id text) RETURNS SETOF report_details LANGUAGE plpgsql STABLE PARALLEL SAFE
SET plan_cache_mode = force_custom_plan SET jit = off AS $$
DECLARE
    its record;
BEGIN
    FOR its IN SELECT kind, address, min(first_seen) AS first, max(last_seen) AS last, range_agg(tstzrange(first_seen, last_seen, '[]')) AS times
               FROM flight_legs(id) WHERE by_address GROUP BY 1, 2 LOOP
        RETURN QUERY SELECT * FROM report_details r
        WHERE r.address = its.address AND r.time BETWEEN its.first AND its.last AND its.times @> r.time AND r.kind = its.kind;
    END LOOP;
    FOR its IN SELECT kind, min(first_seen) AS first, max(last_seen) AS last, array_agg(DISTINCT l.id) AS legs,
                      CASE WHEN bool_and(sensor >= 0) THEN array_agg(DISTINCT (sensor % 256)::smallint) END AS sics
               FROM flight_legs(id) l, unnest(sensors) sensor WHERE tracks IS NOT NULL OR single_streams IS NOT NULL GROUP BY 1 LOOP
        RETURN QUERY SELECT * FROM report_details r
        WHERE r.time BETWEEN its.first AND its.last AND (its.sics IS NULL OR r.sic = ANY (its.sics)) AND r.kind = its.kind
          AND (track_key(r.category, r.sac, r.sic, r.track_number, r.squawk) IN (SELECT unnest(tracks) FROM legs l WHERE l.id = ANY (its.legs))
               AND EXISTS (SELECT FROM legs l WHERE l.id = ANY (its.legs) AND r.time BETWEEN l.first_seen AND l.last_seen
                           AND track_key(r.category, r.sac, r.sic, r.track_number, r.squawk) = ANY (l.tracks) AND (l.by_address AND l.address = r.address) IS NOT TRUE)
               OR (r.stream_id, r.packet, r.record) IN (SELECT unnest(single_streams), unnest(single_packets), unnest(single_records) FROM legs l WHERE l.id = ANY (its.legs)));
    END LOOP;
    PERFORM unless_cold(0, min(first_seen), max(last_seen) + interval '1 microsecond') FROM flight_legs(id) HAVING count(*) > 0;
END $$;
DO $$ BEGIN EXECUTE format('ALTER FUNCTION flight_report_details SET search_path = %I, pg_temp', current_schema()); END $$;
COMMENT ON FUNCTION flight_report_details IS 'The rows of report_details of the flight that has or had an id, in no order';

CREATE FUNCTION flight_reports(id text) RETURNS SETOF reports LANGUAGE sql STABLE PARALLEL SAFE
BEGIN ATOMIC
    SELECT time, received_at, feed, category, sac, sic, address, callsign, squawk, flight_level,
           latitude, longitude, ground_speed_kt, course_deg, track_number, stream_id, packet, record,
           kind, extrapolated, position_doubtful, level_doubtful, vertical_rate_fpm, geometric_height_ft, on_ground
    FROM flight_report_details(id) ORDER BY time, stream_id, packet, record;
END;
COMMENT ON FUNCTION flight_reports IS 'The reports of the flight that has or had an id, in order of time. No report is in two flights';

CREATE FUNCTION flight_path(id text)
RETURNS TABLE ("time" timestamptz, latitude double precision, longitude double precision, flight_level double precision)
LANGUAGE sql STABLE PARALLEL SAFE
BEGIN ATOMIC
    WITH sound AS (
        SELECT date_part('epoch', time) AS at, latitude, longitude, CASE WHEN NOT level_doubtful THEN flight_level END AS level, category, sac, sic, track_number,
               CASE source WHEN 'radar' THEN 12 WHEN 'track' THEN 6 ELSE 4 END AS half_window_s,
               CASE source WHEN 'radar' THEN 100 + 4 * coalesce(range_nm, 50) WHEN 'track' THEN 100 ELSE 20 END AS error_m
        FROM flight_report_details(id) WHERE latitude IS NOT NULL AND longitude IS NOT NULL AND NOT (extrapolated OR position_doubtful)
    ), judged AS (
        SELECT *, count(*) OVER track AS track_length,
               is_within_reach(distance_nm(latitude, longitude, lag(latitude) OVER steps, lag(longitude) OVER steps), at - lag(at) OVER steps) AS fits_earlier,
               is_within_reach(distance_nm(latitude, longitude, lead(latitude) OVER steps, lead(longitude) OVER steps), lead(at) OVER steps - at) AS fits_later
        FROM sound WINDOW track AS (PARTITION BY category, sac, sic, track_number), steps AS (track ORDER BY at)
    ), nearby AS (
        -- At each second, the longest track says where the aircraft is. That leaves out reflections.
        SELECT second, at - second AS t, latitude, longitude, level, (1 - abs(at - second) / (half_window_s + 1)) / error_m ^ 2 AS weight,
               first_value(latitude) OVER surest AS latitude0, first_value(longitude) OVER surest AS longitude0, first_value(at - second) OVER surest AS t0
        FROM judged, generate_series(ceil(at - half_window_s)::bigint, floor(at + half_window_s)::bigint) second
        WHERE coalesce(fits_earlier, fits_later, true) OR fits_later
        WINDOW surest AS (PARTITION BY second ORDER BY track_length DESC, abs(at - second), at, latitude)
    ), offsets AS (
        SELECT *, latitude - latitude0 AS north, longitude - longitude0 - 360 * round((longitude - longitude0) / 360) AS east
        FROM nearby WHERE is_within_reach(distance_nm(latitude, longitude, latitude0, longitude0), abs(t - t0))
    ), sums AS (
        SELECT second, min(latitude0) AS latitude0, min(longitude0) AS longitude0, sum(weight * t) / sum(weight) AS t, sum(weight * t * t) / sum(weight) AS tt,
               sum(weight * north) / sum(weight) AS north, sum(weight * t * north) / sum(weight) AS t_north,
               sum(weight * east) / sum(weight) AS east, sum(weight * t * east) / sum(weight) AS t_east,
               CASE WHEN var_pop(t) FILTER (WHERE level IS NOT NULL) > 1 AND max(level) - min(level) < 30 THEN greatest(min(level), least(max(level), regr_intercept(level, t)))
                    ELSE percentile_disc(0.5) WITHIN GROUP (ORDER BY level) END AS level
        FROM offsets GROUP BY second HAVING bool_or(t >= -0.5 AND t < 0.5)
    ), fitted AS (
        -- A straight line by weighted least squares. Reports of nearly one moment give it no slope, and so keep their own time.
        SELECT second + CASE WHEN tt - t * t > 0.1 THEN 0 ELSE t END AS at, level,
               latitude0 + north - CASE WHEN tt - t * t > 0.1 THEN t * (t_north - t * north) / (tt - t * t) ELSE 0 END AS latitude,
               longitude0 + east - CASE WHEN tt - t * t > 0.1 THEN t * (t_east - t * east) / (tt - t * t) ELSE 0 END AS longitude
        FROM sums
    )
    SELECT to_timestamp(at), latitude, longitude - 360 * round(longitude / 360), level FROM fitted ORDER BY at;
END;
COMMENT ON FUNCTION flight_path IS 'One smooth line through the sound positions of a flight, with a point for each second that has one';

DO $$
DECLARE
    given record;
BEGIN
    FOR given IN SELECT privilege_type, CASE grantee WHEN 0 THEN 'PUBLIC' ELSE grantee::regrole::text END AS role
                 FROM pg_class, aclexplode(relacl) WHERE oid = 'summaries'::regclass LOOP
        EXECUTE format('GRANT %s ON legs, flight_ids, flights TO %s', given.privilege_type, given.role);
    END LOOP;
END $$;
