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

-- The steps and constants are those of the package smooth, which makes an evaluation's reference. A test compares the two.
CREATE FUNCTION smoothed(times double precision[], positions double precision[], deviations double precision[], longest_gap double precision)
RETURNS TABLE (n integer, at double precision, speed double precision) LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE AS $$
DECLARE
    agility CONSTANT double precision := 3;
    -- Position and speed, and their variance, covariance and variance: the filter's at each point, and those at hand.
    xs float8[]; vs float8[]; ps float8[]; cs float8[]; qs float8[];
    x float8; v float8; p float8; c float8; q float8;
    dt float8; total float8; miss float8;
BEGIN
    FOR i IN 1 .. cardinality(times) LOOP
        dt := times[i] - times[i - 1];
        IF dt <= longest_gap THEN
            x := x + dt * v; p := p + dt * (2 * c + dt * q) + agility * dt * dt * dt / 3; c := c + dt * q + agility * dt * dt / 2; q := q + agility * dt;
            total := p + deviations[i] * deviations[i]; miss := positions[i] - x;
            x := x + p / total * miss; v := v + c / total * miss; q := q - c * c / total; c := c * (1 - p / total); p := p * (1 - p / total);
        ELSE
            x := positions[i]; v := 0; p := deviations[i] * deviations[i]; c := 0; q := 1e6;
        END IF;
        xs[i] := x; vs[i] := v; ps[i] := p; cs[i] := c; qs[i] := q;
    END LOOP;
    FOR i IN REVERSE cardinality(times) .. 1 LOOP
        dt := times[i + 1] - times[i];
        IF dt <= longest_gap THEN
            p := ps[i] + dt * (2 * cs[i] + dt * qs[i]) + agility * dt * dt * dt / 3; c := cs[i] + dt * qs[i] + agility * dt * dt / 2; q := qs[i] + agility * dt;
            miss := at - xs[i] - dt * vs[i]; total := p * q - c * c;
            x := (q * miss - c * (speed - vs[i])) / total; v := (p * (speed - vs[i]) - c * miss) / total;
            at := xs[i] + (ps[i] + dt * cs[i]) * x + cs[i] * v; speed := vs[i] + (cs[i] + dt * qs[i]) * x + qs[i] * v;
        ELSE
            at := xs[i]; speed := vs[i];
        END IF;
        n := i;
        RETURN NEXT;
    END LOOP;
END $$;
COMMENT ON FUNCTION smoothed IS 'A Kalman filter and its backward pass along one axis, in metres and seconds. It gives a row for each position, from the last to the first';

CREATE FUNCTION flight_path(id text)
RETURNS TABLE ("time" timestamptz, latitude double precision, longitude double precision, flight_level double precision)
LANGUAGE sql STABLE PARALLEL SAFE
BEGIN ATOMIC
    WITH sound AS (
        SELECT date_part('epoch', time) AS at, latitude, longitude, CASE WHEN NOT level_doubtful THEN flight_level END AS level, category, sac, sic, track_number,
               CASE source WHEN 'radar' THEN 12 WHEN 'track' THEN 6 ELSE 4 END AS half_window_s, position_sd_m
        FROM flight_report_details(id) WHERE latitude IS NOT NULL AND longitude IS NOT NULL AND NOT (extrapolated OR position_doubtful)
    ), judged AS (
        SELECT *, count(*) OVER track AS track_length,
               is_within_reach(distance_nm(latitude, longitude, lag(latitude) OVER steps, lag(longitude) OVER steps), at - lag(at) OVER steps) AS fits_earlier,
               is_within_reach(distance_nm(latitude, longitude, lead(latitude) OVER steps, lead(longitude) OVER steps), lead(at) OVER steps - at) AS fits_later
        FROM sound WINDOW track AS (PARTITION BY category, sac, sic, track_number), steps AS (track ORDER BY at)
    ), nearby AS (
        -- At each second, the longest track says where the aircraft is. That leaves out reflections.
        SELECT second, at, at - second AS t, latitude, longitude, level, position_sd_m,
               first_value(latitude) OVER surest AS latitude0, first_value(longitude) OVER surest AS longitude0, first_value(at) OVER surest AS at0
        FROM judged, generate_series(ceil(at - half_window_s)::bigint, floor(at + half_window_s)::bigint) second
        WHERE coalesce(fits_earlier, fits_later, true) OR fits_later
        WINDOW surest AS (PARTITION BY second ORDER BY track_length DESC, abs(at - second), at, latitude)
    ), kept AS (
        SELECT *, t >= -0.5 AND t < 0.5 AS is_own FROM nearby WHERE is_within_reach(distance_nm(latitude, longitude, latitude0, longitude0), abs(at - at0))
    ), levels AS (
        SELECT second, CASE WHEN var_pop(t) FILTER (WHERE level IS NOT NULL) > 1 AND max(level) - min(level) < 30 THEN greatest(min(level), least(max(level), regr_intercept(level, t)))
                            ELSE percentile_disc(0.5) WITHIN GROUP (ORDER BY level) END AS level
        FROM kept GROUP BY second HAVING bool_or(is_own)
    ), points AS (
        -- On a sphere's three axes there is no seam and no pole.
        SELECT array_agg(at) AS times, array_agg(least(position_sd_m, 1000)) AS deviations, array_agg(6371008.8 * sind(latitude)) AS zs,
               array_agg(6371008.8 * cosd(latitude) * cosd(longitude)) AS xs, array_agg(6371008.8 * cosd(latitude) * sind(longitude)) AS ys
        FROM (SELECT * FROM kept WHERE is_own ORDER BY at, latitude, longitude) ordered
    ), states AS (
        -- A position with no other near it in time has no speed, and so keeps its own time.
        SELECT DISTINCT ON (second) second, times[n] + shift AS at, x + shift * x_speed AS x, y + shift * y_speed AS y, z + shift * z_speed AS z
        FROM points, ROWS FROM (smoothed(times, xs, deviations, 30), smoothed(times, ys, deviations, 30), smoothed(times, zs, deviations, 30)) s (n, x, x_speed, n2, y, y_speed, n3, z, z_speed),
             LATERAL (SELECT floor(times[n] + 0.5)::bigint) whole (second),
             LATERAL (SELECT CASE WHEN times[n] - times[n - 1] <= 30 OR times[n + 1] - times[n] <= 30 THEN second - times[n] ELSE 0 END) moved (shift)
        ORDER BY second, abs(shift), n
    )
    SELECT to_timestamp(at), atan2d(z, sqrt(x * x + y * y)), atan2d(y, x), level FROM states JOIN levels USING (second) ORDER BY at;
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
