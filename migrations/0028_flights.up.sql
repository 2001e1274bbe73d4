-- Flights as a controller counts them. See docs/flights.md.

ALTER TABLE flights ADD last_detected timestamptz, ADD airborne boolean, ADD target text COLLATE "C";
COMMENT ON COLUMN flights.kind IS 'real, vehicle or simulated. Fixed transponders, obstacles and test targets are no flights';
COMMENT ON COLUMN flights.last_detected IS 'When a sensor last saw it. Its reports after that are extrapolated. NULL until an upgraded archive has redone it';
COMMENT ON COLUMN flights.airborne IS 'Whether it ever flew. NULL until an upgraded archive has redone it';
COMMENT ON COLUMN flights.target IS 'Its name in the column target of the functions: its own address, or else a sensor with a track number or squawk';

-- A function keeps the columns that it was made with.

CREATE OR REPLACE FUNCTION flight(id text) RETURNS SETOF flights LANGUAGE sql STABLE PARALLEL SAFE
BEGIN ATOMIC
    SELECT f.* FROM _flight_legs(flight.id) l JOIN flight_ids i ON i.leg = l.id JOIN flights f ON f.id = i.id;
END;

CREATE OR REPLACE FUNCTION find_flights(name text) RETURNS SETOF flights LANGUAGE sql STABLE PARALLEL SAFE
BEGIN ATOMIC
    SELECT * FROM flights WHERE callsigns @> ARRAY[upper(name)] OR squawks @> ARRAY[name] OR address = upper(name);
END;

CREATE FUNCTION _flight_target(f flights) RETURNS text LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN coalesce((f).target, (f).address, coalesce((f).sensors[1], '?') || coalesce(' squawk ' || (f).squawk, ''));
COMMENT ON FUNCTION _flight_target IS 'The column target, with a stand-in for a flight that has not been redone since an upgrade';

-- Vehicles are traffic.

CREATE OR REPLACE FUNCTION _sensor_hours_of_rows(from_time timestamptz, to_time timestamptz)
RETURNS TABLE (sac smallint, sic smallint, hour timestamptz, reports bigint, addresses integer[])
LANGUAGE sql STABLE PARALLEL SAFE
BEGIN ATOMIC
    SELECT sac, sic, hour, sum(reports)::bigint,
           coalesce(array_agg(('x' || address)::bit(24)::integer) FILTER (WHERE is_traffic AND address IS NOT NULL), '{}')
    FROM (SELECT sac, sic, date_bin('1 hour', time, timestamptz '2000-01-01 00:00+00') AS hour, address,
                 count(*) AS reports, bool_or(kind IN ('real', 'simulated', 'vehicle')) AS is_traffic
          FROM reports WHERE time >= from_time AND time < to_time GROUP BY 1, 2, 3, 4) each_aircraft
    GROUP BY 1, 2, 3;
END;

-- A real leg has the reports of a vehicle too. One leg's reports are found by the index on address where that will do,
-- since the other way reads all that its sensors sent meanwhile.
CREATE OR REPLACE FUNCTION _flight_report_details(id text) RETURNS SETOF report_details
LANGUAGE plpgsql STABLE PARALLEL SAFE SET plan_cache_mode = force_custom_plan SET jit = off AS $$
DECLARE
    its record;
    -- postgres_fdw does not send a value that has a collation of its own.
    its_address text;
BEGIN
    FOR its IN
        SELECT CASE kind WHEN 'real' THEN '{real, vehicle}' ELSE ARRAY[kind] END AS kinds, address,
               min(first_seen) AS first, max(last_seen) AS last,
               range_agg(tstzrange(first_seen, last_seen, '[]')) AS times
        FROM _flight_legs(id) WHERE by_address GROUP BY 1, 2
    LOOP
        its_address := its.address;
        RETURN QUERY SELECT * FROM report_details r
        WHERE r.address = its_address AND r.time BETWEEN its.first AND its.last AND its.times @> r.time
          AND r.kind = ANY (its.kinds);
    END LOOP;
    FOR its IN
        SELECT CASE kind WHEN 'real' THEN '{real, vehicle}' ELSE ARRAY[kind] END AS kinds,
               min(first_seen) AS first, max(last_seen) AS last, array_agg(DISTINCT l.id) AS legs,
               CASE WHEN bool_and(sensor >= 0) THEN array_agg(DISTINCT (sensor % 256)::smallint) END AS sics
        FROM _flight_legs(id) l, unnest(sensors) sensor WHERE tracks IS NOT NULL OR single_streams IS NOT NULL GROUP BY 1
    LOOP
        RETURN QUERY SELECT * FROM report_details r
        WHERE r.time BETWEEN its.first AND its.last AND (its.sics IS NULL OR r.sic = ANY (its.sics))
          AND r.kind = ANY (its.kinds)
          AND (_track_key(r.category, r.sac, r.sic, r.track_number, r.squawk)
                   IN (SELECT unnest(tracks) FROM legs l WHERE l.id = ANY (its.legs))
               AND EXISTS (
                   SELECT FROM legs l
                   WHERE l.id = ANY (its.legs) AND r.time BETWEEN l.first_seen AND l.last_seen
                     AND _track_key(r.category, r.sac, r.sic, r.track_number, r.squawk) = ANY (l.tracks)
                     AND (l.by_address AND l.address = r.address) IS NOT TRUE)
               OR (r.stream_id, r.packet, r.record) IN (
                   SELECT unnest(single_streams), unnest(single_packets), unnest(single_records)
                   FROM legs l WHERE l.id = ANY (its.legs)));
    END LOOP;
END $$;
DO $$ BEGIN EXECUTE format('ALTER FUNCTION _flight_report_details SET search_path = %I, pg_temp', current_schema()); END $$;

-- The function flights.

CREATE FUNCTION _flights_of_rows(from_time timestamptz, to_time timestamptz, pause interval)
RETURNS TABLE (target text, address text, callsign text, squawk text, first_seen timestamptz, last_seen timestamptz,
               reports bigint, lowest_level double precision, highest_level double precision, sensors text[], kind text)
LANGUAGE sql STABLE PARALLEL SAFE
BEGIN ATOMIC
    WITH named AS (
        SELECT _target(own_address, sac, sic, track_number, squawk) COLLATE "C" AS target, kind COLLATE "C",
               kind = 'simulated' AS is_simulated, time, sac, sic, address, callsign, squawk, extrapolated,
               CASE WHEN NOT level_doubtful THEN flight_level END AS level
        FROM _target_reports(from_time, to_time) WHERE kind IN ('real', 'simulated', 'vehicle')
    ), stepped AS (
        SELECT *, time - lag(time) OVER (PARTITION BY target, is_simulated ORDER BY time) AS step
        FROM named WHERE target IS NOT NULL
    ), numbered AS (
        SELECT *, count(*) FILTER (WHERE step > pause) OVER (PARTITION BY target, is_simulated ORDER BY time) AS stretch
        FROM stepped
    )
    -- Of real and vehicle, max takes the latter.
    SELECT target, min(address), mode() WITHIN GROUP (ORDER BY nullif(callsign, '')),
           mode() WITHIN GROUP (ORDER BY squawk), min(time), max(time), count(*), min(level), max(level),
           coalesce(array_agg(DISTINCT sac || '/' || sic) FILTER (WHERE sac IS NOT NULL), '{}'), max(kind)
    FROM numbered GROUP BY target, is_simulated, stretch HAVING NOT bool_and(extrapolated);
END;
COMMENT ON FUNCTION _flights_of_rows IS 'Stands in for flights that have not been made yet: each stretch in which a target was seen with no longer pause';

CREATE FUNCTION _never_summarized(from_time timestamptz, to_time timestamptz) RETURNS tstzmultirange
LANGUAGE sql STABLE PARALLEL SAFE
BEGIN ATOMIC
    WITH pending AS MATERIALIZED (
        SELECT pending_slices() * span(from_time, to_time)
               - span(now() - 2 * slice_length(), now() + 2 * slice_length()) AS times
    )
    SELECT times - (SELECT coalesce(range_agg(tstzrange(start, start + slice_length())), '{}') FROM slices
                    WHERE start >= slice_of(lower(times)) AND start < upper(times))
    FROM pending;
END;
COMMENT ON FUNCTION _never_summarized IS 'The parts of a range that are pending and have no flights from before, but for the last minutes of a live feed';

CREATE FUNCTION _flight_stretches(id text, pause interval)
RETURNS TABLE (first_seen timestamptz, last_seen timestamptz, reports bigint, lowest_level double precision,
               highest_level double precision, sensors text[])
LANGUAGE sql STABLE PARALLEL SAFE
BEGIN ATOMIC
    WITH stepped AS (
        SELECT time, sac, sic, CASE WHEN NOT level_doubtful THEN flight_level END AS level,
               time - lag(time) OVER (ORDER BY time) AS step
        FROM flight_reports(id)
    ), numbered AS (
        SELECT *, count(*) FILTER (WHERE step > pause) OVER (ORDER BY time) AS stretch FROM stepped
    )
    SELECT min(time), max(time), count(*), min(level), max(level),
           coalesce(array_agg(DISTINCT sac || '/' || sic) FILTER (WHERE sac IS NOT NULL), '{}')
    FROM numbered GROUP BY stretch;
END;
COMMENT ON FUNCTION _flight_stretches IS 'A flight''s reports, cut wherever it was unseen for longer than a pause';

CREATE OR REPLACE FUNCTION flights(from_time timestamptz, to_time timestamptz, pause interval DEFAULT NULL)
RETURNS TABLE (target text, address text, callsign text, squawk text, first_seen timestamptz, last_seen timestamptz,
               reports bigint, lowest_level double precision, highest_level double precision, sensors text[], kind text)
LANGUAGE sql STABLE PARALLEL SAFE
BEGIN ATOMIC
    SELECT _flight_target(f), address, callsign, squawk, first_seen, last_seen, reports, lowest_level, highest_level,
           ARRAY(SELECT unnest(sensors) ORDER BY 1), kind
    FROM flights f WHERE pause IS NULL AND last_seen >= from_time AND first_seen < to_time
    UNION ALL
    SELECT _flight_target(f), address, callsign, squawk, s.*, kind
    FROM flights f, _flight_stretches(f.id, pause) s
    WHERE pause IS NOT NULL AND f.last_seen >= from_time AND f.first_seen < to_time
      AND s.last_seen >= from_time AND s.first_seen < to_time
    UNION ALL
    SELECT * FROM _in_each_span('_flights_of_rows', _never_summarized(from_time, to_time),
                                coalesce(pause, '10 minutes')::text)
        AS seen (target text COLLATE "C", address text COLLATE "C", callsign text COLLATE "C", squawk text COLLATE "C",
                 first_seen timestamptz, last_seen timestamptz, reports bigint, lowest_level double precision,
                 highest_level double precision, sensors text[], kind text);
END;
COMMENT ON FUNCTION flights IS 'The flights that touch a range. With a pause, each is cut wherever it was unseen for longer';
