-- The answers to the usual questions, with regard to kinds, doubts and shared addresses. They stay single SELECTs that the planner inlines.
-- Many read the summaries, and have a function that ends in _of_rows for the parts of a range that those do not cover.

-- These gain columns. Until the end of this file the old ones stand aside, since a user's view may depend on them.
ALTER FUNCTION flights RENAME TO flights_of_schema_7;
ALTER FUNCTION emergencies RENAME TO emergencies_of_schema_7;
ALTER FUNCTION acas_advisories RENAME TO acas_advisories_of_schema_7;
ALTER FUNCTION positions_each_second RENAME TO positions_each_second_of_schema_7;
ALTER FUNCTION close_pairs RENAME TO close_pairs_of_schema_7;

CREATE FUNCTION is_within_reach(nm double precision, seconds double precision) RETURNS boolean LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN nm <= 2 + 0.4 * seconds;
COMMENT ON FUNCTION is_within_reach IS 'Whether one aircraft can be reported so far apart in that time: 2 NM for the sensors'' errors, and 1,440 kt';

CREATE FUNCTION shared_tracks_of_rows(from_time timestamptz, to_time timestamptz)
RETURNS TABLE (address text, category smallint, sac smallint, sic smallint, track_number integer)
LANGUAGE sql STABLE PARALLEL SAFE
BEGIN ATOMIC
    WITH tracks AS MATERIALIZED (
        SELECT address, category, sac, sic, track_number, min(time) AS first, max(time) AS last, bool_or(address_status = 'duplicated') AS flagged
        FROM report_details WHERE time >= from_time AND time < to_time AND address IS NOT NULL AND track_number IS NOT NULL GROUP BY 1, 2, 3, 4, 5
    ), rivals AS MATERIALIZED (
        SELECT DISTINCT address, category, sac, sic FROM tracks a JOIN tracks b USING (address, category, sac, sic)
        WHERE a.track_number < b.track_number AND a.first < b.last + interval '6 seconds' AND b.first < a.last + interval '6 seconds'
    ), steps AS (
        SELECT address, category, sac, sic, track_number, lag(track_number) OVER earlier AS other, date_part('epoch', time - lag(time) OVER earlier) AS seconds,
               distance_nm(latitude, longitude, lag(latitude) OVER earlier, lag(longitude) OVER earlier) AS nm
        FROM report_details JOIN rivals USING (address, category, sac, sic)
        WHERE EXISTS (SELECT FROM rivals) AND time >= from_time AND time < to_time
          AND track_number IS NOT NULL AND latitude IS NOT NULL AND NOT extrapolated
        WINDOW earlier AS (PARTITION BY address, category, sac, sic ORDER BY time)
    )
    SELECT address, category, sac, sic, track_number FROM tracks WHERE flagged
    UNION
    SELECT address, category, sac, sic, unnest(ARRAY[track_number, other]) FROM steps WHERE track_number <> other AND seconds < 15 AND NOT is_within_reach(nm, seconds);
END;
COMMENT ON FUNCTION shared_tracks_of_rows IS 'tracks_sharing_an_address, without the summaries';

CREATE FUNCTION tracks_sharing_an_address(from_time timestamptz, to_time timestamptz)
RETURNS TABLE (address text, category smallint, sac smallint, sic smallint, track_number integer)
LANGUAGE sql STABLE PARALLEL SAFE
BEGIN ATOMIC
    SELECT address, category, sac, sic, track_number FROM shared_tracks
    WHERE slice >= slice_of(from_time) AND slice < to_time AND NOT (SELECT pending_slices()) @> slice
    UNION
    SELECT * FROM in_each_span('shared_tracks_of_rows', span(slice_of(from_time), slice_of(to_time - interval '1 microsecond') + slice_length()) * pending_slices())
        AS (address text COLLATE "C", category smallint, sac smallint, sic smallint, track_number integer);
END;
COMMENT ON FUNCTION tracks_sharing_an_address IS 'The tracks whose address is flagged as duplicated, or that are far from another of their sensor with that address at the same time, in the slices that the range touches';

CREATE FUNCTION own_address(address text, status text, shared boolean) RETURNS text LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE WHEN shared THEN NULL WHEN status = 'ICAO' THEN address WHEN status = 'not ICAO' THEN '~' || address END;
COMMENT ON FUNCTION own_address IS 'The address if it is its target''s alone, for target(). One that is not an ICAO address begins with ~';

CREATE FUNCTION target_reports(from_time timestamptz, to_time timestamptz)
RETURNS TABLE (own_address text, "time" timestamptz, source text, category smallint, sac smallint, sic smallint, track_number integer, kind text,
               address text, callsign text, squawk text, flight_level double precision, extrapolated boolean, level_doubtful boolean)
LANGUAGE sql STABLE PARALLEL SAFE
BEGIN ATOMIC
    SELECT own_address(r.address, address_status, shared.address IS NOT NULL),
           time, source, category, sac, sic, track_number, kind, address, callsign, squawk, flight_level, extrapolated, level_doubtful
    FROM report_details_within(from_time, to_time) r LEFT JOIN tracks_sharing_an_address(from_time, to_time) shared USING (address, category, sac, sic, track_number);
END;
COMMENT ON FUNCTION target_reports IS 'Each report with its own_address';

CREATE OR REPLACE FUNCTION aircraft_path(aircraft text, from_time timestamptz, to_time timestamptz)
RETURNS SETOF reports LANGUAGE sql STABLE PARALLEL SAFE
BEGIN ATOMIC
    SELECT time, received_at, feed, category, sac, sic, address, callsign, squawk, flight_level,
           latitude, longitude, ground_speed_kt, course_deg, track_number, stream_id, packet, record,
           kind, extrapolated, position_doubtful, level_doubtful, vertical_rate_fpm, geometric_height_ft, on_ground
    FROM (SELECT *, bool_and(address_status = 'not ICAO') OVER () AS no_icao FROM report_details_within(from_time, to_time)
          WHERE address = upper(ltrim(aircraft, '~'))) numbered
    WHERE (address_status = 'not ICAO') = (aircraft LIKE '~%' OR no_icao) ORDER BY time;
END;
COMMENT ON FUNCTION aircraft_path IS 'Every report of one aircraft address, from all sensors, in order of time. With ~ before it, or if there are no others, those in which it is not an ICAO address';

CREATE OR REPLACE FUNCTION traffic(from_time timestamptz, to_time timestamptz,
                        south double precision, west double precision, north double precision, east double precision,
                        lowest_level double precision DEFAULT NULL, highest_level double precision DEFAULT NULL)
RETURNS SETOF reports LANGUAGE sql STABLE PARALLEL SAFE
BEGIN ATOMIC
    SELECT * FROM (SELECT * FROM unless_cold(NULL::reports, from_time, to_time) UNION ALL SELECT * FROM reports) r
    WHERE time >= from_time AND time < to_time AND latitude BETWEEN south AND north AND kind IN ('real', 'simulated')
      AND (longitude BETWEEN west AND east OR west > east AND (longitude >= west OR longitude <= east))
      AND (lowest_level IS NULL OR flight_level >= lowest_level) AND (highest_level IS NULL OR flight_level <= highest_level);
END;
COMMENT ON FUNCTION traffic IS 'The reports in an area and a band of flight levels, edges included, without fixed and test targets. With west above east, the area crosses 180°';

CREATE FUNCTION flights(from_time timestamptz, to_time timestamptz, pause interval DEFAULT '10 minutes')
RETURNS TABLE (target text, address text, callsign text, squawk text, first_seen timestamptz, last_seen timestamptz,
               reports bigint, lowest_level double precision, highest_level double precision, sensors text[], kind text)
LANGUAGE sql STABLE PARALLEL SAFE
BEGIN ATOMIC
    SELECT target, min(address), mode() WITHIN GROUP (ORDER BY nullif(callsign, '')), mode() WITHIN GROUP (ORDER BY squawk),
           min(time), max(time), count(*), min(flight_level), max(flight_level),
           coalesce(array_agg(DISTINCT sac || '/' || sic) FILTER (WHERE sac IS NOT NULL), '{}'), kind
    FROM (SELECT *, count(*) FILTER (WHERE step > pause) OVER (PARTITION BY target, kind ORDER BY time) AS flight
          FROM (SELECT *, time - lag(time) OVER (PARTITION BY target, kind ORDER BY time) AS step
                FROM (SELECT target(own_address, sac, sic, track_number, squawk) COLLATE "C" AS target, kind COLLATE "C",
                             time, sac, sic, address, callsign, squawk, CASE WHEN NOT level_doubtful THEN flight_level END AS flight_level
                      FROM target_reports(from_time, to_time) WHERE kind IN ('real', 'simulated')) named
                WHERE target IS NOT NULL) stepped) numbered
    GROUP BY target, kind, flight;
END;
COMMENT ON FUNCTION flights IS 'A row for each stretch in which a real or simulated target was seen with no longer pause, with its commonest callsign and squawk';

CREATE FUNCTION emergency_meaning(squawk text, declared text) RETURNS text LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE squawk WHEN '7500' THEN 'unlawful interference' WHEN '7600' THEN 'radio failure' WHEN '7700' THEN 'emergency' ELSE declared END;
COMMENT ON FUNCTION emergency_meaning IS 'The emergency that a report declares by its squawk, or else in another way';

CREATE FUNCTION emergencies_of_rows(from_time timestamptz, to_time timestamptz)
RETURNS TABLE (category smallint, sac smallint, sic smallint, track_number integer, kind text, address text, address_status text, callsign text, squawk text,
               meaning text, doubtful boolean, first timestamptz, last timestamptz, reports integer)
LANGUAGE sql STABLE PARALLEL SAFE
BEGIN ATOMIC
    SELECT category, sac, sic, track_number, kind, address, address_status, nullif(callsign, ''), squawk,
           emergency_meaning(squawk, declared_emergency), squawk_doubtful AND declared_emergency IS NULL, time, time, 1
    FROM report_details WHERE time >= from_time AND time < to_time AND (squawk IN ('7500', '7600', '7700') OR declared_emergency IS NOT NULL);
END;
COMMENT ON FUNCTION emergencies_of_rows IS 'Each report that declares an emergency';

CREATE FUNCTION emergencies(from_time timestamptz, to_time timestamptz, pause interval DEFAULT '10 minutes')
RETURNS TABLE (target text, address text, callsign text, squawk text, meaning text, first_seen timestamptz, last_seen timestamptz,
               reports bigint, doubtful bigint, sensors text[], kind text)
LANGUAGE sql STABLE PARALLEL SAFE
BEGIN ATOMIC
    WITH kept AS (
        SELECT *, first_time >= from_time AND last_time < to_time AND last_time - first_time <= pause AS whole FROM alerts
        WHERE slice >= slice_of(from_time) AND slice < to_time AND meaning IS NOT NULL AND NOT (SELECT pending_slices()) @> slice
    ), declared AS (
        SELECT category, sac, sic, track_number, kind, address, address_status, callsign, squawk, meaning, doubtful, first_time AS first, last_time AS last, cardinality(microseconds) AS reports
        FROM kept WHERE whole
        UNION ALL
        SELECT category, sac, sic, track_number, kind, address, address_status, callsign, squawk, meaning, doubtful, time, time, 1
        FROM kept, LATERAL (SELECT slice + unnest(microseconds) * interval '1 microsecond' AS time) one WHERE NOT whole AND time >= from_time AND time < to_time
        UNION ALL
        SELECT * FROM in_each_span('emergencies_of_rows', span(from_time, to_time) * pending_slices())
            AS (category smallint, sac smallint, sic smallint, track_number integer, kind text, address text COLLATE "C", address_status text,
                callsign text COLLATE "C", squawk text COLLATE "C", meaning text, doubtful boolean, first timestamptz, last timestamptz, reports integer)
    ), named AS (
        SELECT coalesce(target(own_address(d.address, address_status, shared.address IS NOT NULL), sac, sic, track_number, squawk), sac || '/' || sic) COLLATE "C" AS target,
               kind COLLATE "C", meaning COLLATE "C", d.address, callsign, squawk, sac, sic, doubtful, first, last, reports
        FROM declared d LEFT JOIN tracks_sharing_an_address(from_time, to_time) shared USING (address, category, sac, sic, track_number)
    ), numbered AS (
        SELECT *, count(*) FILTER (WHERE step > pause) OVER (PARTITION BY target, kind, meaning ORDER BY first) AS episode
        FROM (SELECT *, first - max(last) OVER (PARTITION BY target, kind, meaning ORDER BY first ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING) AS step FROM named) stepped
    ), counted AS (
        SELECT target, kind, meaning, episode, callsign, squawk, sac, sic, min(address) AS address, min(first) AS first, max(last) AS last,
               sum(reports) AS reports, sum(reports * doubtful::integer) AS doubtful,
               sum(sum(reports)) OVER (PARTITION BY target, kind, meaning, episode, callsign) AS of_callsign,
               sum(sum(reports)) OVER (PARTITION BY target, kind, meaning, episode, squawk) AS of_squawk
        FROM numbered GROUP BY 1, 2, 3, 4, 5, 6, 7, 8
    )
    SELECT target, min(address), (array_agg(callsign ORDER BY of_callsign DESC, callsign) FILTER (WHERE callsign IS NOT NULL))[1],
           (array_agg(squawk ORDER BY of_squawk DESC, squawk) FILTER (WHERE squawk IS NOT NULL))[1], meaning, min(first), max(last), sum(reports)::bigint, sum(doubtful)::bigint,
           coalesce(array_agg(DISTINCT sac || '/' || sic) FILTER (WHERE sac IS NOT NULL), '{}'), kind
    FROM counted GROUP BY target, kind, meaning, episode;
END;
COMMENT ON FUNCTION emergencies IS 'A row for each stretch of squawk 7500, 7600 or 7700, or of an emergency that is declared in another way. doubtful counts garbled and unvalidated codes';

CREATE FUNCTION acas_advisories_of_rows(from_time timestamptz, to_time timestamptz)
RETURNS TABLE ("time" timestamptz, category smallint, sac smallint, sic smallint, address text, callsign text, flight_level double precision,
               latitude double precision, longitude double precision, advisory text, terminated boolean, threat_address text, kind text)
LANGUAGE sql STABLE PARALLEL SAFE
BEGIN ATOMIC
    SELECT time, category, sac, sic, address, callsign, flight_level, latitude, longitude, acas_advisory, acas_terminated, acas_threat_address, kind
    FROM report_details WHERE time >= from_time AND time < to_time AND acas_reported;
END;
COMMENT ON FUNCTION acas_advisories_of_rows IS 'acas_advisories, without the summaries';

CREATE FUNCTION acas_advisories(from_time timestamptz, to_time timestamptz)
RETURNS TABLE ("time" timestamptz, category smallint, sac smallint, sic smallint, address text, callsign text, flight_level double precision,
               latitude double precision, longitude double precision, advisory text, terminated boolean, threat_address text, kind text)
LANGUAGE sql STABLE PARALLEL SAFE
BEGIN ATOMIC
    SELECT * FROM in_each_span('acas_advisories_of_rows', span(from_time, to_time) * (pending_slices() + (
            SELECT coalesce(range_agg(advised), '{}') FROM (
                SELECT span(min(first_time), max(last_time) + interval '1 microsecond') AS advised FROM alerts
                WHERE slice >= slice_of(from_time) AND slice < to_time AND meaning IS NULL GROUP BY slice) each_slice)))
        AS ("time" timestamptz, category smallint, sac smallint, sic smallint, address text, callsign text, flight_level double precision,
            latitude double precision, longitude double precision, advisory text, terminated boolean, threat_address text, kind text)
    ORDER BY time;
END;
COMMENT ON FUNCTION acas_advisories IS 'The reports that carry an ACAS resolution advisory or its end, in order of time';

CREATE FUNCTION names_a_track(targets text[]) RETURNS boolean LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN EXISTS (SELECT FROM unnest(targets) name WHERE name LIKE '% track %');
COMMENT ON FUNCTION names_a_track IS 'Whether any of these values of target() is a track and not an address';

CREATE FUNCTION sound_positions(from_time timestamptz, to_time timestamptz, targets text[])
RETURNS TABLE ("time" timestamptz, category smallint, sac smallint, sic smallint, track_number integer, kind text, address text, address_status text, callsign text,
               latitude double precision, longitude double precision, flight_level double precision)
LANGUAGE sql STABLE PARALLEL SAFE
BEGIN ATOMIC
    -- Unless a track is named, the planner is left with the condition on the address, which has an index.
    SELECT time, category, sac, sic, track_number, kind, address, address_status, callsign, latitude, longitude, flight_level FROM report_details
    WHERE time >= from_time AND time < to_time AND latitude IS NOT NULL AND longitude IS NOT NULL AND flight_level IS NOT NULL
      AND kind IN ('real', 'simulated') AND NOT (extrapolated OR position_doubtful OR level_doubtful)
      AND (targets IS NULL OR address = ANY (targets) OR names_a_track(targets) AND target(NULL, sac, sic, track_number, NULL) = ANY (targets));
END;
COMMENT ON FUNCTION sound_positions IS 'The reports of real and simulated targets whose position and level are not in doubt: of some addresses and tracks, or with NULL of all';

CREATE FUNCTION near_times(from_time timestamptz, to_time timestamptz, nm double precision, ft double precision)
RETURNS TABLE (target text, times tstzmultirange) LANGUAGE sql STABLE PARALLEL SAFE
BEGIN ATOMIC
    SELECT target, range_agg(times) FROM (
        SELECT target, span(slice + first_second * interval '1 second', slice + end_second * interval '1 second') AS times
        FROM (SELECT DISTINCT ON (slice) * FROM near_targets
              WHERE slice >= slice_of(from_time) AND slice < to_time + interval '30 seconds' AND within_nm >= nm AND within_ft >= ft ORDER BY slice, within_nm) tightest,
             unnest(targets, first_seconds, end_seconds) near (target, first_second, end_second)
        UNION ALL
        SELECT address, span(from_time, to_time) FROM tracks_sharing_an_address(from_time - interval '30 seconds', to_time + interval '30 seconds')) each_slice
    WHERE times && span(from_time, to_time) GROUP BY 1;
END;
COMMENT ON FUNCTION near_times IS 'The addresses, and the tracks that have none, that may have been within both limits of another, and when';

CREATE FUNCTION unscreened(from_time timestamptz, to_time timestamptz, nm double precision, ft double precision) RETURNS tstzmultirange LANGUAGE sql STABLE PARALLEL SAFE
RETURN span(from_time, to_time) * CASE WHEN nm <= 10 AND ft <= 2000
    THEN (SELECT coalesce(range_agg(span(lower(part) - interval '30 seconds', upper(part) + slice_length())), '{}') FROM unnest(pending_slices()) part)
    ELSE span(from_time, to_time) END;
COMMENT ON FUNCTION unscreened IS 'The parts of a range of which near_times knows nothing, so that every target has to be looked at';

CREATE TYPE sound_position AS ("time" timestamptz, category smallint, sac smallint, sic smallint, track_number integer, kind text, address text, address_status text, callsign text,
                               latitude double precision, longitude double precision, flight_level double precision);
COMMENT ON TYPE sound_position IS 'A row of sound_positions';

CREATE FUNCTION positions_of_near_targets(from_time timestamptz, to_time timestamptz, nm double precision, ft double precision, given sound_position[] DEFAULT NULL)
RETURNS TABLE (second bigint, target text, has_address boolean, sensor integer, callsign text,
               latitude double precision, longitude double precision, flight_level double precision, kind text, address text)
LANGUAGE sql STABLE PARALLEL SAFE
BEGIN ATOMIC
    WITH near AS MATERIALIZED (
        SELECT target AS name, times, (SELECT range_agg(span(lower(part) - interval '30 seconds', upper(part) + interval '30 seconds')) FROM unnest(times) part) AS needed
        FROM near_times(from_time, to_time, nm, ft)
    ), everyone AS MATERIALIZED (
        SELECT times, (SELECT coalesce(range_agg(span(lower(part) - interval '30 seconds', upper(part) + interval '30 seconds')), '{}') FROM unnest(times) part) AS needed
        FROM unscreened(from_time, to_time, nm, ft) times
    ), sound AS (
        SELECT * FROM in_each_span('sound_positions', (SELECT coalesce(range_agg(needed), '{}') FROM near) - (SELECT needed FROM everyone), (SELECT array_agg(name)::text FROM near))
            AS ("time" timestamptz, category smallint, sac smallint, sic smallint, track_number integer, kind text, address text, address_status text, callsign text,
                latitude double precision, longitude double precision, flight_level double precision) WHERE given IS NULL
        UNION ALL
        SELECT * FROM in_each_span('sound_positions', (SELECT needed FROM everyone), NULL::text)
            AS ("time" timestamptz, category smallint, sac smallint, sic smallint, track_number integer, kind text, address text, address_status text, callsign text,
                latitude double precision, longitude double precision, flight_level double precision) WHERE given IS NULL
        UNION ALL
        SELECT * FROM unnest(given)
    ), placed AS (
        SELECT target(own_address(r.address, address_status, shared.address IS NOT NULL), sac, sic, track_number, NULL) COLLATE "C" AS target, kind COLLATE "C", r.address,
               address_status <> 'not ICAO' AND r.address NOT IN ('000000', 'FFFFFF') AS has_address, sac * 256 + sic AS sensor, callsign,
               date_part('epoch', time) AS at, latitude, longitude, flight_level, coalesce(near.times, '{}') AS times
        FROM sound r LEFT JOIN tracks_sharing_an_address(from_time - interval '30 seconds', to_time + interval '30 seconds') shared USING (address, category, sac, sic, track_number)
             LEFT JOIN near ON name = CASE WHEN address_status <> 'duplicated' THEN r.address ELSE target(NULL, sac, sic, track_number, NULL) END
        WHERE near.needed @> time OR (SELECT needed FROM everyone) @> time
    ), followed AS (
        SELECT *, lead(ARRAY[at, latitude, longitude, flight_level]) OVER (PARTITION BY target, kind ORDER BY at) AS of_any,
               lead(ARRAY[at, latitude, longitude, flight_level]) OVER (PARTITION BY target, kind, sensor ORDER BY at) AS of_sensor
        FROM placed WHERE target IS NOT NULL
    ), reached AS (
        -- Where two sensors each see another aircraft with one address, a line between their reports would cross the sky.
        SELECT *, CASE WHEN is_within_reach(distance_nm(latitude, longitude, of_any[2], of_any[3]), of_any[1] - at) THEN of_any
                       WHEN is_within_reach(distance_nm(latitude, longitude, of_sensor[2], of_sensor[3]), of_sensor[1] - at) THEN of_sensor END AS next
        FROM followed OFFSET 0
    )
    SELECT second, target, has_address IS TRUE, sensor, callsign, latitude + part * north,
           longitude + part * east - 360 * round((longitude + part * east) / 360), flight_level + part * up, kind, address
    FROM (SELECT *, next[1] - at AS step, next[2] - latitude AS north, next[4] - flight_level AS up,
                 next[3] - longitude - 360 * round((next[3] - longitude) / 360) AS east FROM reached) leg,
         generate_series(ceil(at)::bigint, CASE WHEN step <= 30 THEN ceil(at + step)::bigint - 1 END) second,
         LATERAL (SELECT (second - at) / step AS part) flown
    WHERE second >= date_part('epoch', from_time) AND second < date_part('epoch', to_time)
      AND (times @> to_timestamp(second) OR (SELECT times FROM everyone) @> to_timestamp(second));
END;
COMMENT ON FUNCTION positions_of_near_targets IS 'positions_each_second, but only where a target may be within both limits of another. Positions that are given take the place of the report tables';

CREATE FUNCTION positions_each_second(from_time timestamptz, to_time timestamptz)
RETURNS TABLE (second bigint, target text, has_address boolean, sensor integer, callsign text,
               latitude double precision, longitude double precision, flight_level double precision, kind text, address text)
LANGUAGE sql STABLE PARALLEL SAFE
BEGIN ATOMIC
    SELECT * FROM positions_of_near_targets(from_time, to_time, 'infinity', 'infinity');
END;
COMMENT ON FUNCTION positions_each_second IS 'Where each real or simulated target was at each whole second since 1970, on straight lines between sound reports at most 30 s apart';

CREATE FUNCTION close_pairs_among(given sound_position[], from_time timestamptz, to_time timestamptz, within_nm double precision, within_ft double precision,
                                  lowest_level double precision)
RETURNS TABLE (target1 text, target2 text, callsign1 text, callsign2 text, first_time timestamptz, last_time timestamptz, closest_time timestamptz,
               horizontal_nm double precision, vertical_ft double precision, latitude double precision, longitude double precision, flight_level double precision, kind text)
LANGUAGE sql STABLE PARALLEL SAFE
BEGIN ATOMIC
    -- Bands of latitude as wide as the limit keep the join from comparing everything with everything.
    WITH placed AS MATERIALIZED (
        SELECT *, floor(latitude * 59 / greatest(within_nm, 0.01))::integer AS band FROM positions_of_near_targets(from_time, to_time, within_nm, within_ft, given)
        WHERE lowest_level IS NULL OR flight_level >= lowest_level
    ), widened AS MATERIALIZED (
        SELECT *, unnest(ARRAY[band - 1, band, band + 1]) AS reach FROM placed
    ), near AS (
        SELECT a.target AS target1, b.target AS target2, a.kind, a.callsign AS callsign1, b.callsign AS callsign2, a.second,
               distance_nm(a.latitude, a.longitude, b.latitude, b.longitude) AS apart, abs(a.flight_level - b.flight_level) * 100 AS above,
               a.latitude, a.longitude, a.flight_level, a.second - lag(a.second) OVER (PARTITION BY a.target, b.target, a.kind ORDER BY a.second) AS step
        FROM widened a JOIN placed b ON b.second = a.second AND b.band = a.reach AND b.kind = a.kind
        -- Without two different ICAO addresses, two sensors' tracks may be the same aircraft.
        WHERE a.target < b.target AND (a.has_address AND b.has_address AND a.address <> b.address OR a.sensor = b.sensor)
          AND abs(a.flight_level - b.flight_level) * 100 < within_ft AND distance_nm(a.latitude, a.longitude, b.latitude, b.longitude) < within_nm
    )
    SELECT DISTINCT ON (target1, target2, kind, encounter) target1, target2, max(callsign1) OVER whole, max(callsign2) OVER whole,
           to_timestamp(min(second) OVER whole), to_timestamp(max(second) OVER whole), to_timestamp(second), apart, above, latitude, longitude, flight_level, kind
    FROM (SELECT *, count(*) FILTER (WHERE step > 60) OVER (PARTITION BY target1, target2, kind ORDER BY second) AS encounter FROM near) numbered
    WINDOW whole AS (PARTITION BY target1, target2, kind, encounter)
    ORDER BY target1, target2, kind, encounter, apart, second;
END;
COMMENT ON FUNCTION close_pairs_among IS 'close_pairs, for a caller that brings the positions along, such as those of the cold tier';

CREATE FUNCTION close_pairs(from_time timestamptz, to_time timestamptz, within_nm double precision DEFAULT 5, within_ft double precision DEFAULT 1000,
                            lowest_level double precision DEFAULT NULL)
RETURNS TABLE (target1 text, target2 text, callsign1 text, callsign2 text, first_time timestamptz, last_time timestamptz, closest_time timestamptz,
               horizontal_nm double precision, vertical_ft double precision, latitude double precision, longitude double precision, flight_level double precision, kind text)
LANGUAGE sql STABLE PARALLEL SAFE
BEGIN ATOMIC
    SELECT * FROM close_pairs_among(NULL, from_time, to_time, within_nm, within_ft, lowest_level);
END;
COMMENT ON FUNCTION close_pairs IS 'A row for each encounter of two targets of one kind inside both limits at once, with target1''s position when they were closest';

CREATE FUNCTION sensor_hours_of_rows(from_time timestamptz, to_time timestamptz)
RETURNS TABLE (sac smallint, sic smallint, hour timestamptz, reports bigint, addresses integer[])
LANGUAGE sql STABLE PARALLEL SAFE
BEGIN ATOMIC
    SELECT sac, sic, hour, sum(reports)::bigint, coalesce(array_agg(('x' || address)::bit(24)::integer) FILTER (WHERE is_traffic AND address IS NOT NULL), '{}')
    FROM (SELECT sac, sic, date_bin('1 hour', time, timestamptz '2000-01-01 00:00+00') AS hour, address, count(*) AS reports,
                 bool_or(kind IN ('real', 'simulated')) AS is_traffic
          FROM reports WHERE time >= from_time AND time < to_time GROUP BY 1, 2, 3, 4) each_aircraft
    GROUP BY 1, 2, 3;
END;
COMMENT ON FUNCTION sensor_hours_of_rows IS 'sensor_hours, without the summaries, and with the addresses as numbers';

CREATE OR REPLACE FUNCTION sensor_hours(from_time timestamptz, to_time timestamptz)
RETURNS TABLE (sac smallint, sic smallint, hour timestamptz, reports bigint, aircraft bigint)
LANGUAGE sql STABLE PARALLEL SAFE
BEGIN ATOMIC
    WITH parts AS (
        SELECT *, count(*) OVER (PARTITION BY sac, sic, hour) > 1 AS one_of_several FROM (
            SELECT sac, sic, date_bin('1 hour', start, timestamptz '2000-01-01 00:00+00') AS hour, reports, addresses
            FROM summaries_within(summarized(from_time, to_time), '1 hour') WHERE reports > 0
            UNION ALL
            SELECT * FROM in_each_span('sensor_hours_of_rows', unsummarized(from_time, to_time)) AS (sac smallint, sic smallint, hour timestamptz, reports bigint, addresses integer[])
        ) found
    )
    SELECT sac, sic, hour, sum(reports)::bigint, sum(aircraft)::bigint FROM (
        SELECT sac, sic, hour, reports, CASE WHEN one_of_several THEN 0 ELSE cardinality(addresses) END AS aircraft FROM parts
        UNION ALL
        SELECT sac, sic, hour, 0, 1 FROM (SELECT DISTINCT sac, sic, hour, unnest(addresses) FROM parts WHERE one_of_several) each_aircraft) counted
    GROUP BY 1, 2, 3;
END;
COMMENT ON FUNCTION sensor_hours IS 'Target reports for each sensor and UTC hour, and the distinct addresses of those that are not fixed or test targets';

CREATE OR REPLACE FUNCTION revisits(from_time timestamptz, to_time timestamptz)
RETURNS TABLE (sac smallint, sic smallint, target text, "time" timestamptz, after_s double precision)
LANGUAGE sql STABLE PARALLEL SAFE
BEGIN ATOMIC
    SELECT sac, sic, target, time, after_s FROM (
        SELECT *, date_part('epoch', time - lag(time) OVER (PARTITION BY sac, sic, target, kind ORDER BY time)) AS after_s
        FROM (SELECT sac, sic, target(own_address, sac, sic, track_number, NULL) COLLATE "C" AS target, kind COLLATE "C", time
              FROM target_reports(from_time, to_time)
              WHERE source = 'radar' AND category <> 7 AND NOT extrapolated AND kind IN ('real', 'simulated')) detected
        WHERE target IS NOT NULL) stepped
    -- Less is a copy from a redundant feed, or a split plot.
    WHERE after_s > 0.5;
END;

CREATE OR REPLACE FUNCTION delays(from_time timestamptz, to_time timestamptz)
RETURNS TABLE (sac smallint, sic smallint, feed text, reports bigint, min_s double precision, median_s double precision, p99_s double precision, max_s double precision)
LANGUAGE sql STABLE PARALLEL SAFE
BEGIN ATOMIC
    SELECT sac, sic, feed, count(*), min(delay), percentile_cont(0.5) WITHIN GROUP (ORDER BY delay), percentile_cont(0.99) WITHIN GROUP (ORDER BY delay), max(delay)
    FROM (SELECT sac, sic, feed, time, received_at, extrapolated AS timed_by_receipt FROM unless_cold(NULL::reports, from_time, to_time)
          UNION ALL SELECT sac, sic, feed, time, received_at, timed_by_receipt FROM plots
          UNION ALL SELECT sac, sic, feed, time, received_at, timed_by_receipt FROM adsb_reports
          UNION ALL SELECT sac, sic, feed, time, received_at, timed_by_receipt FROM mlat_reports
          UNION ALL SELECT sac, sic, feed, time, received_at, timed_by_receipt FROM surface_reports
          UNION ALL SELECT sac, sic, feed, time, received_at, timed_by_receipt FROM system_tracks) r,
         LATERAL (SELECT date_part('epoch', received_at - time) AS delay) late
    WHERE time >= from_time AND time < to_time AND NOT timed_by_receipt GROUP BY 1, 2, 3;
END;

CREATE FUNCTION coverage_of_rows(from_time timestamptz, to_time timestamptz, sector_deg double precision)
RETURNS TABLE (sac smallint, sic smallint, azimuth_deg double precision, plots bigint, max_range_nm double precision, lowest_level double precision)
LANGUAGE sql STABLE PARALLEL SAFE
BEGIN ATOMIC
    SELECT sac, sic, floor(azimuth_deg / sector_deg) * sector_deg, count(*), max(range_nm), min(flight_level) FILTER (WHERE NOT level_doubtful)
    FROM report_details
    WHERE time >= from_time AND time < to_time AND source = 'radar' AND azimuth_deg IS NOT NULL
      AND kind IN ('real', 'simulated') AND NOT (extrapolated OR position_doubtful)
    GROUP BY 1, 2, 3;
END;
COMMENT ON FUNCTION coverage_of_rows IS 'coverage, without the summaries';

CREATE OR REPLACE FUNCTION coverage(from_time timestamptz, to_time timestamptz, sector_deg double precision DEFAULT 10)
RETURNS TABLE (sac smallint, sic smallint, azimuth_deg double precision, plots bigint, max_range_nm double precision, lowest_level double precision)
LANGUAGE sql STABLE PARALLEL SAFE
BEGIN ATOMIC
    -- The summaries have whole degrees, so they serve only sectors that are made of those.
    WITH served AS MATERIALIZED (
        SELECT CASE WHEN sector_deg >= 1 AND sector_deg = floor(sector_deg) THEN summarized(from_time, to_time) ELSE '{}' END AS spans
    )
    SELECT sac, sic, azimuth, sum(plots)::bigint, max(range_nm), min(level) FROM (
        SELECT sac, sic, floor(unnest(degrees) / sector_deg) * sector_deg AS azimuth, unnest(plots) AS plots, unnest(max_ranges_nm) AS range_nm, unnest(lowest_levels) AS level
        FROM summaries_within((TABLE served))
        UNION ALL
        SELECT * FROM in_each_span('coverage_of_rows', span(from_time, to_time) - (TABLE served), sector_deg::text)
            AS (sac smallint, sic smallint, azimuth double precision, plots bigint, range_nm double precision, level double precision)) parts
    GROUP BY 1, 2, 3;
END;

CREATE FUNCTION heard_of_rows(from_time timestamptz, to_time timestamptz, bin interval)
RETURNS TABLE (sac smallint, sic smallint, first timestamptz, last timestamptz)
LANGUAGE sql STABLE PARALLEL SAFE
BEGIN ATOMIC
    SELECT sac, sic, min(time), max(time)
    FROM (SELECT sac, sic, time FROM reports UNION ALL SELECT sac, sic, time FROM service_messages
          UNION ALL SELECT sac, sic, time FROM interrogations UNION ALL SELECT sac, sic, time FROM other_records) r
    WHERE time >= from_time AND time < to_time
    GROUP BY sac, sic, date_bin(least(greatest(bin, '1 microsecond'), '1 day'), time, timestamptz '2000-01-01 00:00+00');
END;
COMMENT ON FUNCTION heard_of_rows IS 'The first and last record of each sensor in each bin of time';

CREATE OR REPLACE FUNCTION silences(from_time timestamptz, to_time timestamptz, longer_than interval DEFAULT '30 seconds')
RETURNS TABLE (sac smallint, sic smallint, start_time timestamptz, end_time timestamptz, duration interval, at_edge boolean)
LANGUAGE sql STABLE PARALLEL SAFE
BEGIN ATOMIC
    -- No such silence fits inside a bin or inside a stretch of the summaries, so only their ends need sorting.
    WITH served AS MATERIALIZED (
        SELECT CASE WHEN longer_than >= '10 seconds' THEN summarized(from_time, to_time) ELSE '{}' END AS spans
    ), heard AS (
        SELECT sac, sic, lower(part) AS first, upper(part) AS last FROM summaries_within((TABLE served)), unnest(heard) part WHERE sac IS NOT NULL
        UNION ALL
        SELECT * FROM in_each_span('heard_of_rows', span(from_time, to_time) - (TABLE served), longer_than::text)
            AS (sac smallint, sic smallint, first timestamptz, last timestamptz) WHERE sac IS NOT NULL
    )
    SELECT sac, sic, start_time, end_time, end_time - start_time, at_edge
    FROM (SELECT sac, sic, last AS start_time, lead(first, 1, least(nullif(to_time, 'infinity'), now())) OVER next AS end_time,
                 lead(first) OVER next IS NULL AS at_edge
          FROM heard WINDOW next AS (PARTITION BY sac, sic ORDER BY first)
          UNION ALL
          SELECT sac, sic, nullif(from_time, '-infinity'), min(first), true FROM heard GROUP BY 1, 2) quiet
    WHERE end_time - start_time > longer_than;
END;

-- An old function that something of the user's depends on stays, and gives the new one's answers in its own columns.
DO $$
DECLARE
    name text;
    old  pg_proc;
BEGIN
    FOREACH name IN ARRAY '{flights, emergencies, acas_advisories, close_pairs, positions_each_second}'::text[] LOOP
        SELECT * INTO old FROM pg_proc WHERE oid = (name || '_of_schema_7')::regproc;
        EXECUTE format('CREATE OR REPLACE FUNCTION %I(%s) RETURNS %s LANGUAGE sql STABLE PARALLEL SAFE BEGIN ATOMIC SELECT %s FROM %I(%s); END',
                       old.proname, pg_get_function_arguments(old.oid), pg_get_function_result(old.oid),
                       (SELECT string_agg(quote_ident(c), ', ') FROM unnest(old.proargnames[old.pronargs + 1:]) c),
                       name, (SELECT string_agg('$' || n, ', ') FROM generate_series(1, old.pronargs) n));
        BEGIN
            EXECUTE format('DROP FUNCTION %I', old.proname);
        EXCEPTION WHEN dependent_objects_still_exist THEN
        END;
    END LOOP;
END $$;
