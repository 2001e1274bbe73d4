-- Answers to the usual questions; docs/queries.md shows them at work.
--
-- Each is a single SELECT that is neither STRICT nor has settings of its own, so the planner
-- inlines it and the range reaches the time indexes and chunks. None keeps a summary, so no
-- late import, rebuild or deletion can leave one out of date.

CREATE FUNCTION distance_nm(latitude1 double precision, longitude1 double precision, latitude2 double precision, longitude2 double precision)
RETURNS double precision LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN 6378137.0 / 1852 / sqrt(1 - 0.00669438 * sind((latitude1 + latitude2) / 2) ^ 2) * sqrt(
    (radians(latitude2 - latitude1) * (1 - 0.00669438) / (1 - 0.00669438 * sind((latitude1 + latitude2) / 2) ^ 2)) ^ 2
    + (radians(longitude2 - longitude1 - 360 * round((longitude2 - longitude1) / 360)) * cosd((latitude1 + latitude2) / 2)) ^ 2);
COMMENT ON FUNCTION distance_nm IS 'Over the ground on WGS-84, for short distances: within 0.1% up to 200 NM, below 65° of latitude';

CREATE FUNCTION target(address text, sac smallint, sic smallint, track_number integer, squawk text)
RETURNS text LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN coalesce(nullif(address, '000000'), coalesce(sac::text || '/' || sic::text, '?') || coalesce(' track ' || track_number::text, ' squawk ' || squawk));
COMMENT ON FUNCTION target IS 'What ties reports together: the address, or else the sensor with its track number or the squawk';

CREATE FUNCTION aircraft_path(aircraft text, from_time timestamptz, to_time timestamptz)
RETURNS SETOF reports LANGUAGE sql STABLE PARALLEL SAFE
BEGIN ATOMIC
    SELECT * FROM reports WHERE address = upper(aircraft) AND time >= from_time AND time < to_time ORDER BY time;
END;
COMMENT ON FUNCTION aircraft_path IS 'Every report of one aircraft address, from all sensors, in order of time';

CREATE FUNCTION traffic(from_time timestamptz, to_time timestamptz,
                        south double precision, west double precision, north double precision, east double precision,
                        lowest_level double precision DEFAULT NULL, highest_level double precision DEFAULT NULL)
RETURNS SETOF reports LANGUAGE sql STABLE PARALLEL SAFE
BEGIN ATOMIC
    SELECT * FROM reports
    WHERE time >= from_time AND time < to_time AND latitude BETWEEN south AND north
      AND (longitude BETWEEN west AND east OR west > east AND (longitude >= west OR longitude <= east))
      AND (lowest_level IS NULL OR flight_level >= lowest_level) AND (highest_level IS NULL OR flight_level <= highest_level);
END;
COMMENT ON FUNCTION traffic IS 'The reports in an area and a band of flight levels, edges included. With west above east, the area crosses 180°';

CREATE FUNCTION flights(from_time timestamptz, to_time timestamptz, pause interval DEFAULT '10 minutes')
RETURNS TABLE (target text, address text, callsign text, squawk text, first_seen timestamptz, last_seen timestamptz,
               reports bigint, lowest_level double precision, highest_level double precision, sensors text[])
LANGUAGE sql STABLE PARALLEL SAFE
BEGIN ATOMIC
    SELECT target, min(address), mode() WITHIN GROUP (ORDER BY nullif(callsign, '')), mode() WITHIN GROUP (ORDER BY squawk),
           min(time), max(time), count(*), min(flight_level), max(flight_level),
           coalesce(array_agg(DISTINCT sac || '/' || sic) FILTER (WHERE sac IS NOT NULL), '{}')
    FROM (SELECT *, count(*) FILTER (WHERE step > pause) OVER (PARTITION BY target ORDER BY time) AS flight
          FROM (SELECT *, time - lag(time) OVER (PARTITION BY target ORDER BY time) AS step
                FROM (SELECT target(address, sac, sic, track_number, squawk) COLLATE "C" AS target,
                             time, sac, sic, address, callsign, squawk, flight_level
                      FROM reports WHERE time >= from_time AND time < to_time) named
                WHERE target IS NOT NULL) stepped) numbered
    GROUP BY target, flight;
END;
COMMENT ON FUNCTION flights IS 'A row for each stretch in which a target was seen with no longer pause, with its commonest callsign and squawk';

CREATE FUNCTION emergencies(from_time timestamptz, to_time timestamptz, pause interval DEFAULT '10 minutes')
RETURNS TABLE (target text, address text, callsign text, squawk text, meaning text, first_seen timestamptz, last_seen timestamptz,
               reports bigint, doubtful bigint, sensors text[])
LANGUAGE sql STABLE PARALLEL SAFE
BEGIN ATOMIC
    SELECT target, min(address), mode() WITHIN GROUP (ORDER BY nullif(callsign, '')), mode() WITHIN GROUP (ORDER BY squawk), meaning,
           min(time), max(time), count(*), count(*) FILTER (WHERE doubtful),
           coalesce(array_agg(DISTINCT sac || '/' || sic) FILTER (WHERE sac IS NOT NULL), '{}')
    FROM (SELECT *, count(*) FILTER (WHERE step > pause) OVER (PARTITION BY target, meaning ORDER BY time) AS episode
          FROM (SELECT *, time - lag(time) OVER (PARTITION BY target, meaning ORDER BY time) AS step
                FROM (SELECT target(address, sac, sic, track_number, squawk) AS target, time, sac, sic, address, callsign, squawk,
                             (squawk_garbled OR NOT squawk_validated) AND coalesce(emergency, 0) = 0 AS doubtful,
                             CASE squawk WHEN '7500' THEN 'unlawful interference' WHEN '7600' THEN 'radio failure' WHEN '7700' THEN 'emergency'
                                  ELSE (ARRAY['emergency', 'medical', 'minimum fuel', 'radio failure', 'unlawful interference', 'downed'])[emergency]
                             END AS meaning
                      FROM (SELECT time, sac, sic, address, callsign, track_number, squawk, squawk_garbled, squawk_validated, NULL::smallint AS emergency FROM plots
                            UNION ALL SELECT time, sac, sic, address, callsign, track_number, squawk, squawk_garbled, squawk_validated, emergency FROM adsb_reports
                            UNION ALL SELECT time, sac, sic, address, callsign, track_number, squawk, squawk_garbled, squawk_validated, NULL::smallint FROM mlat_reports
                            UNION ALL SELECT time, sac, sic, address, callsign, track_number, squawk, squawk_garbled, squawk_validated, NULL::smallint FROM surface_reports
                            UNION ALL SELECT time, sac, sic, address, callsign, track_number, squawk, squawk_garbled, squawk_validated, emergency FROM system_tracks) r
                      WHERE time >= from_time AND time < to_time AND (squawk IN ('7500', '7600', '7700') OR emergency BETWEEN 1 AND 6)) declared
               ) stepped) numbered
    GROUP BY target, meaning, episode;
END;
COMMENT ON FUNCTION emergencies IS 'A row for each stretch of squawk 7500, 7600 or 7700, or of an emergency status. doubtful counts garbled and unvalidated codes';

CREATE FUNCTION acas_advisories(from_time timestamptz, to_time timestamptz)
RETURNS TABLE ("time" timestamptz, category smallint, sac smallint, sic smallint, address text, callsign text, flight_level double precision,
               latitude double precision, longitude double precision, advisory text, terminated boolean, threat_address text)
LANGUAGE sql STABLE PARALLEL SAFE
BEGIN ATOMIC
    SELECT * FROM (
        SELECT time, category, sac, sic, address, callsign, flight_level, latitude, longitude, acas_advisory, acas_terminated, acas_threat_address
        FROM plots WHERE acas_active_advisories > 0 OR acas_complements > 0 OR acas_multiple_threats OR acas_terminated
        UNION ALL SELECT time, category, sac, sic, address, callsign, flight_level, latitude, longitude, acas_advisory, acas_terminated, acas_threat_address
        FROM adsb_reports WHERE acas_active_advisories > 0 OR acas_complements > 0 OR acas_multiple_threats OR acas_terminated
        UNION ALL SELECT time, category, sac, sic, address, callsign, flight_level, latitude, longitude, acas_advisory, acas_terminated, acas_threat_address
        FROM mlat_reports WHERE acas_active_advisories > 0 OR acas_complements > 0 OR acas_multiple_threats OR acas_terminated
        UNION ALL SELECT time, category, sac, sic, address, callsign, flight_level, latitude, longitude, acas_advisory, acas_terminated, acas_threat_address
        FROM system_tracks WHERE acas_active_advisories > 0 OR acas_complements > 0 OR acas_multiple_threats OR acas_terminated) r
    WHERE time >= from_time AND time < to_time ORDER BY time;
END;
COMMENT ON FUNCTION acas_advisories IS 'The reports that carry an ACAS resolution advisory or its end, in order of time';

CREATE FUNCTION positions_each_second(from_time timestamptz, to_time timestamptz)
RETURNS TABLE (second bigint, target text, has_address boolean, sensor integer, callsign text,
               latitude double precision, longitude double precision, flight_level double precision)
LANGUAGE sql STABLE PARALLEL SAFE
BEGIN ATOMIC
    SELECT second, target, has_address, sensor, callsign, latitude + part * north,
           longitude + part * east - 360 * round((longitude + part * east) / 360), flight_level + part * up
    FROM (SELECT *, lead(at) OVER next - at AS step, lead(latitude) OVER next - latitude AS north, lead(flight_level) OVER next - flight_level AS up,
                 lead(longitude) OVER next - longitude - 360 * round((lead(longitude) OVER next - longitude) / 360) AS east
          FROM (SELECT target(address, sac, sic, track_number, NULL) COLLATE "C" AS target, coalesce(address <> '000000', false) AS has_address,
                       sac * 256 + sic AS sensor, callsign, date_part('epoch', time) AS at, latitude, longitude, flight_level
                FROM reports
                WHERE time >= from_time - interval '30 seconds' AND time < to_time + interval '30 seconds'
                  AND latitude IS NOT NULL AND longitude IS NOT NULL AND flight_level IS NOT NULL) placed
          WHERE target IS NOT NULL WINDOW next AS (PARTITION BY target ORDER BY at)) leg,
         generate_series(ceil(at)::bigint, CASE WHEN step <= 30 THEN ceil(at + step)::bigint - 1 END) second,
         LATERAL (SELECT (second - at) / step AS part) flown
    WHERE second >= date_part('epoch', from_time) AND second < date_part('epoch', to_time);
END;
COMMENT ON FUNCTION positions_each_second IS 'Where each target was at each whole second since 1970, on straight lines between reports at most 30 s apart';

CREATE FUNCTION close_pairs(from_time timestamptz, to_time timestamptz, within_nm double precision DEFAULT 5, within_ft double precision DEFAULT 1000,
                            lowest_level double precision DEFAULT NULL)
RETURNS TABLE (target1 text, target2 text, callsign1 text, callsign2 text, first_time timestamptz, last_time timestamptz, closest_time timestamptz,
               horizontal_nm double precision, vertical_ft double precision, latitude double precision, longitude double precision, flight_level double precision)
LANGUAGE sql STABLE PARALLEL SAFE
BEGIN ATOMIC
    -- Bands of latitude as wide as the limit keep the join from comparing everything with everything.
    WITH placed AS MATERIALIZED (
        SELECT *, floor(latitude * 59 / greatest(within_nm, 0.01))::integer AS band FROM positions_each_second(from_time, to_time)
        WHERE lowest_level IS NULL OR flight_level >= lowest_level
    ), widened AS MATERIALIZED (
        SELECT *, unnest(ARRAY[band - 1, band, band + 1]) AS reach FROM placed
    ), near AS (
        SELECT a.target AS target1, b.target AS target2, a.callsign AS callsign1, b.callsign AS callsign2, a.second,
               distance_nm(a.latitude, a.longitude, b.latitude, b.longitude) AS apart, abs(a.flight_level - b.flight_level) * 100 AS above,
               a.latitude, a.longitude, a.flight_level, a.second - lag(a.second) OVER (PARTITION BY a.target, b.target ORDER BY a.second) AS step
        FROM widened a JOIN placed b ON b.second = a.second AND b.band = a.reach
        -- Without addresses, two sensors' tracks may be the same aircraft.
        WHERE a.target < b.target AND (a.has_address AND b.has_address OR a.sensor = b.sensor)
          AND abs(a.flight_level - b.flight_level) * 100 < within_ft AND distance_nm(a.latitude, a.longitude, b.latitude, b.longitude) < within_nm
    )
    SELECT DISTINCT ON (target1, target2, encounter) target1, target2, max(callsign1) OVER whole, max(callsign2) OVER whole,
           to_timestamp(min(second) OVER whole), to_timestamp(max(second) OVER whole), to_timestamp(second), apart, above, latitude, longitude, flight_level
    FROM (SELECT *, count(*) FILTER (WHERE step > 60) OVER (PARTITION BY target1, target2 ORDER BY second) AS encounter FROM near) numbered
    WINDOW whole AS (PARTITION BY target1, target2, encounter)
    ORDER BY target1, target2, encounter, apart, second;
END;
COMMENT ON FUNCTION close_pairs IS 'A row for each encounter of two targets inside both limits at once, with target1''s position when they were closest';

CREATE FUNCTION sensor_hours(from_time timestamptz, to_time timestamptz)
RETURNS TABLE (sac smallint, sic smallint, hour timestamptz, reports bigint, aircraft bigint)
LANGUAGE sql STABLE PARALLEL SAFE
BEGIN ATOMIC
    SELECT sac, sic, hour, sum(reports)::bigint, count(address)
    FROM (SELECT sac, sic, date_bin('1 hour', time, timestamptz '2000-01-01 00:00+00') AS hour, address, count(*) AS reports
          FROM reports WHERE time >= from_time AND time < to_time GROUP BY 1, 2, 3, 4) each_aircraft
    GROUP BY 1, 2, 3;
END;
COMMENT ON FUNCTION sensor_hours IS 'Target reports and distinct addresses for each sensor and UTC hour';

CREATE FUNCTION revisits(from_time timestamptz, to_time timestamptz)
RETURNS TABLE (sac smallint, sic smallint, target text, "time" timestamptz, after_s double precision)
LANGUAGE sql STABLE PARALLEL SAFE
BEGIN ATOMIC
    SELECT * FROM (
        SELECT *, date_part('epoch', time - lag(time) OVER (PARTITION BY sac, sic, target ORDER BY time)) AS after_s
        FROM (SELECT sac, sic, target(address, sac, sic, track_number, NULL) COLLATE "C" AS target, time FROM plots
              WHERE time >= from_time AND time < to_time AND category <> 7 AND detection IS DISTINCT FROM 0) detected
        WHERE target IS NOT NULL) stepped
    -- Less is a copy from a redundant feed, or a split plot.
    WHERE after_s > 0.5;
END;
COMMENT ON FUNCTION revisits IS 'Each time that a radar''s scan detected a target again, and how long after the time before';

CREATE FUNCTION scan_periods(from_time timestamptz, to_time timestamptz)
RETURNS TABLE (sac smallint, sic smallint, period_s double precision, by_north_markers_s double precision, by_tracks_s double precision, announced_s double precision)
LANGUAGE sql STABLE PARALLEL SAFE
BEGIN ATOMIC
    SELECT sac, sic, coalesce(max(markers), max(tracks), max(announced)), max(markers), max(tracks), max(announced)
    FROM (SELECT sac, sic, percentile_cont(0.5) WITHIN GROUP (ORDER BY step) FILTER (WHERE step > 0.5) AS markers, NULL::double precision AS tracks,
                 percentile_cont(0.5) WITHIN GROUP (ORDER BY rotation_period_s) AS announced
          FROM (SELECT sac, sic, rotation_period_s, date_part('epoch', time - lag(time) OVER (PARTITION BY sac, sic ORDER BY time)) AS step
                FROM service_messages WHERE time >= from_time AND time < to_time AND category IN (2, 34) AND message_type = 1) north
          GROUP BY 1, 2
          UNION ALL
          SELECT sac, sic, NULL, percentile_cont(0.5) WITHIN GROUP (ORDER BY after_s), NULL FROM revisits(from_time, to_time) GROUP BY 1, 2) measured
    GROUP BY 1, 2;
END;
COMMENT ON FUNCTION scan_periods IS 'Each radar''s median seconds a turn. period_s is the first of the three other figures that is known';

CREATE FUNCTION detection_rates(from_time timestamptz, to_time timestamptz, most_missed integer DEFAULT 5)
RETURNS TABLE (sac smallint, sic smallint, targets bigint, scans bigint, detected bigint, rate double precision)
LANGUAGE sql STABLE PARALLEL SAFE
BEGIN ATOMIC
    WITH periods AS MATERIALIZED (SELECT * FROM scan_periods(from_time, to_time))
    SELECT sac, sic, count(DISTINCT target), sum(turns)::bigint, count(*), count(*) / sum(turns)
    FROM (SELECT sac, sic, target, round(after_s / nullif(period_s, 0)) AS turns FROM revisits(from_time, to_time) JOIN periods USING (sac, sic)) counted
    WHERE turns BETWEEN 1 AND most_missed + 1 GROUP BY 1, 2;
END;
COMMENT ON FUNCTION detection_rates IS 'The share of scans in which a radar saw the targets that it followed. After more than most_missed misses in a row, a target counts as out of cover';

CREATE FUNCTION silences(from_time timestamptz, to_time timestamptz, longer_than interval DEFAULT '30 seconds')
RETURNS TABLE (sac smallint, sic smallint, start_time timestamptz, end_time timestamptz, duration interval, at_edge boolean)
LANGUAGE sql STABLE PARALLEL SAFE
BEGIN ATOMIC
    -- No such silence fits inside a bin, so only each bin's ends need sorting.
    WITH heard AS (
        SELECT sac, sic, min(time) AS first, max(time) AS last
        FROM (SELECT sac, sic, time FROM reports UNION ALL SELECT sac, sic, time FROM service_messages
              UNION ALL SELECT sac, sic, time FROM interrogations UNION ALL SELECT sac, sic, time FROM other_records) r
        WHERE time >= from_time AND time < to_time AND sac IS NOT NULL
        GROUP BY sac, sic, date_bin(least(greatest(longer_than, '1 microsecond'), '1 day'), time, timestamptz '2000-01-01 00:00+00')
    )
    SELECT sac, sic, start_time, end_time, end_time - start_time, at_edge
    FROM (SELECT sac, sic, last AS start_time, lead(first, 1, least(nullif(to_time, 'infinity'), now())) OVER next AS end_time,
                 lead(first) OVER next IS NULL AS at_edge
          FROM heard WINDOW next AS (PARTITION BY sac, sic ORDER BY first)
          UNION ALL
          SELECT sac, sic, nullif(from_time, '-infinity'), min(first), true FROM heard GROUP BY 1, 2) quiet
    WHERE end_time - start_time > longer_than;
END;
COMMENT ON FUNCTION silences IS 'When a sensor that was heard in the range sent no record of any kind. One that is at_edge is cut off by the range or the present';

CREATE FUNCTION delays(from_time timestamptz, to_time timestamptz)
RETURNS TABLE (sac smallint, sic smallint, feed text, reports bigint, min_s double precision, median_s double precision, p99_s double precision, max_s double precision)
LANGUAGE sql STABLE PARALLEL SAFE
BEGIN ATOMIC
    SELECT sac, sic, feed, count(*), min(delay), percentile_cont(0.5) WITHIN GROUP (ORDER BY delay), percentile_cont(0.99) WITHIN GROUP (ORDER BY delay), max(delay)
    FROM (SELECT sac, sic, feed, time, received_at, timed_by_receipt FROM plots
          UNION ALL SELECT sac, sic, feed, time, received_at, timed_by_receipt FROM adsb_reports
          UNION ALL SELECT sac, sic, feed, time, received_at, timed_by_receipt FROM mlat_reports
          UNION ALL SELECT sac, sic, feed, time, received_at, timed_by_receipt FROM surface_reports
          UNION ALL SELECT sac, sic, feed, time, received_at, timed_by_receipt FROM system_tracks) r,
         LATERAL (SELECT date_part('epoch', received_at - time) AS delay) late
    WHERE time >= from_time AND time < to_time AND NOT timed_by_receipt GROUP BY 1, 2, 3;
END;
COMMENT ON FUNCTION delays IS 'Seconds from a target report''s own time to its receipt, for each sensor and feed. It means nothing for a recording with no clock';

CREATE FUNCTION coverage(from_time timestamptz, to_time timestamptz, sector_deg double precision DEFAULT 10)
RETURNS TABLE (sac smallint, sic smallint, azimuth_deg double precision, plots bigint, max_range_nm double precision, lowest_level double precision)
LANGUAGE sql STABLE PARALLEL SAFE
BEGIN ATOMIC
    SELECT sac, sic, floor(azimuth_deg / sector_deg) * sector_deg, count(*), max(range_nm), min(flight_level)
    FROM plots WHERE time >= from_time AND time < to_time AND azimuth_deg IS NOT NULL AND detection IS DISTINCT FROM 0
    GROUP BY 1, 2, 3;
END;
COMMENT ON FUNCTION coverage IS 'How much, how far and how low each radar saw in each sector. azimuth_deg is where the sector starts';
