-- The separation of flights that come near each other. See docs/queries.md, and docs/formats.md for its bytes.
-- Times that are numbers are seconds since 1970.

CREATE TABLE _separations (
    slice     timestamptz PRIMARY KEY,
    version   smallint NOT NULL,
    tracklets bigint[] NOT NULL,
    crowded   bigint[] NOT NULL,
    pairs     bytea[] NOT NULL
);
COMMENT ON TABLE _separations IS 'For close_pairs: the pairs of tracklets that were near each other in a slice';
COMMENT ON COLUMN _separations.tracklets IS 'The ids of those that are in a pair';
COMMENT ON COLUMN _separations.crowded IS
    'Tracklets with so many neighbours that their pairs with each other are not stored';
COMMENT ON COLUMN _separations.pairs IS 'For each pair, two places in tracklets and its separation while it was near';
CALL _grant_like('_separations', 'near_targets');

CREATE FUNCTION _is_stored(within_nm double precision, within_ft double precision) RETURNS boolean
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN within_nm <= 10 AND within_ft <= 2000;
COMMENT ON FUNCTION _is_stored IS 'Whether the table _separations has every moment inside two limits';

CREATE FUNCTION _between(first double precision, last double precision, part double precision) RETURNS double precision
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN first + part * (last - first);
COMMENT ON FUNCTION _between IS 'The value a part of the way from one to another';

CREATE FUNCTION _longitude_between(first double precision, last double precision, part double precision)
RETURNS double precision LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN _between(first, last - 360 * round((last - first) / 360), part)
       - 360 * round(_between(first, last - 360 * round((last - first) / 360), part) / 360);
COMMENT ON FUNCTION _longitude_between IS '_between, the shorter way round';

-- From the stored separations. A function with a SET clause is not inlined. The planner then goes by ROWS, and hashes
-- its joins even where the tables have no statistics yet.

CREATE FUNCTION _flights_of_tracklets(from_time timestamptz, to_time timestamptz)
RETURNS TABLE (tracklet bigint, flight text) LANGUAGE sql STABLE PARALLEL SAFE ROWS 10000 SET jit = off
BEGIN ATOMIC
    SELECT * FROM _tracklet_flights(from_time, to_time);
END;
COMMENT ON FUNCTION _flights_of_tracklets IS '_tracklet_flights, for a hash join';

CREATE FUNCTION _stored_pairs(from_time timestamptz, to_time timestamptz, within_nm double precision,
                              within_ft double precision)
RETURNS TABLE (origin double precision, tracklet1 bigint, tracklet2 bigint, pair bytea)
LANGUAGE sql STABLE PARALLEL SAFE ROWS 10000 SET jit = off
BEGIN ATOMIC
    WITH slices AS (
        SELECT date_part('epoch', slice) AS origin, tracklets[:] AS ids, pairs -- [:] unpacks it once
        FROM _separations
        WHERE slice >= slice_of(from_time) AND slice < to_time AND version = 1
          AND NOT (SELECT _overdue_slices()) @> slice
        OFFSET 0
    )
    SELECT origin, ids[1 + (get_byte(pair, 2) << 16) + (get_byte(pair, 3) << 8) + get_byte(pair, 4)],
           ids[1 + (get_byte(pair, 5) << 16) + (get_byte(pair, 6) << 8) + get_byte(pair, 7)], pair
    FROM slices, unnest(pairs) pair
    WHERE get_byte(pair, (within_ft <= 1000)::integer) < 20 * within_nm;
END;
COMMENT ON FUNCTION _stored_pairs IS
    'The stored pairs of a range''s slices, but for those whose header rules out two limits';

CREATE FUNCTION _stored_separations(from_time timestamptz, to_time timestamptz, within_nm double precision,
                                    within_ft double precision, involving text[])
RETURNS TABLE (one text, other text, time0 double precision, time1 double precision, nm0 double precision,
               nm1 double precision, ft0 double precision, ft1 double precision, level0 double precision,
               level1 double precision, ground0 boolean, ground1 boolean, one_is_higher boolean)
LANGUAGE sql STABLE PARALLEL SAFE
BEGIN ATOMIC
    -- OFFSET 0 has each step done once, and in this order.
    WITH tracklets AS MATERIALIZED (
        SELECT tracklet, flight COLLATE "C" FROM _flights_of_tracklets(from_time, to_time)
    ), pairs AS (
        SELECT least(a.flight, b.flight) AS one, greatest(a.flight, b.flight) AS other,
               a.flight > b.flight AS is_swapped, origin, pair
        FROM _stored_pairs(from_time, to_time, within_nm, within_ft)
             JOIN tracklets a ON a.tracklet = tracklet1 JOIN tracklets b ON b.tracklet = tracklet2
        WHERE a.flight <> b.flight AND ARRAY[a.flight, b.flight] @> involving
        OFFSET 0
    ), places AS (
        SELECT *, generate_series(9, length(pair), 8) AS place FROM pairs
    ), lines AS (
        SELECT one, other, is_swapped, origin,
               ('x' || encode(substr(pair, before, 8), 'hex'))::bit(64)::bigint AS p,
               ('x' || encode(substr(pair, place, 8), 'hex'))::bit(64)::bigint AS q
        -- A point after a gap is a line by itself.
        FROM places,
             LATERAL (SELECT CASE WHEN get_byte(pair, place - 1) > 127 THEN place ELSE place - 8 END AS before) b
        OFFSET 0
    )
    SELECT one, other,
           origin + (p >> 48 & 16383) / 100::float8, origin + (q >> 48 & 16383) / 100::float8,
           (p & 65535) / 5000::float8, (q & 65535) / 5000::float8,
           (p >> 16 & 32767) / 10::float8, (q >> 16 & 32767) / 10::float8,
           ((p >> 32 & 65535) - 4000) / 40::float8, ((q >> 32 & 65535) - 4000) / 40::float8,
           p >> 62 & 1 = 1, q >> 62 & 1 = 1,
           (CASE WHEN p >> 16 & 32767 > q >> 16 & 32767 THEN p ELSE q END >> 31 & 1 = 1) <> is_swapped
    FROM lines
    OFFSET 0;
END;
COMMENT ON FUNCTION _stored_separations IS
    'The straight lines of the stored separation of each pair that includes all of some flights. '
    'The level is the lower one''s';

-- From positions at each second: for wider limits, for crowds, and for times that are pending.

CREATE TYPE _placed AS (second bigint, flight text COLLATE "C", target text COLLATE "C", kind text COLLATE "C",
                        address text COLLATE "C", has_address boolean, sensors integer[], callsign text COLLATE "C",
                        squawk text COLLATE "C", latitude double precision, longitude double precision,
                        flight_level double precision, on_ground boolean);
COMMENT ON TYPE _placed IS 'A target at a whole second. has_address says that its address is an ICAO address';

CREATE FUNCTION _placed_by_paths(from_time timestamptz, to_time timestamptz, ids text[]) RETURNS SETOF _placed
LANGUAGE sql STABLE PARALLEL SAFE SET jit = off
BEGIN ATOMIC
    WITH points AS (
        SELECT flight, l.sensors, date_part('epoch', time) AS at, p.*
        FROM (SELECT * FROM _legs_during(from_time - interval '30 seconds', to_time + interval '30 seconds')
              OFFSET 0) l,
             _path_points(l.slice, l.path) p
        WHERE flight IS NOT NULL AND (ids IS NULL OR flight = ANY (ids))
    ), lines AS (
        SELECT *, lag(at) OVER earlier AS at0, lag(latitude) OVER earlier AS latitude0,
               lag(longitude) OVER earlier AS longitude0, lag(flight_level) OVER earlier AS level0,
               lag(on_ground) OVER earlier AS ground0
        FROM points WINDOW earlier AS (PARTITION BY flight ORDER BY at)
    ), covered AS (
        SELECT l.*, _flight_target(f) AS target, f.kind, f.address, f.callsign, f.squawk
        FROM lines l JOIN flights f ON f.id = l.flight
        WHERE latitude0 + latitude + level0 + flight_level IS NOT NULL AND NOT (after_gap AND at - at0 > 30)
        OFFSET 0
    )
    SELECT second, flight, target, kind, address, address IS NOT NULL AND target NOT LIKE '~%', sensors,
           callsign, squawk, _between(latitude0, latitude, part), _longitude_between(longitude0, longitude, part),
           _between(level0, flight_level, part), on_ground AND ground0
    FROM covered,
         generate_series(ceil(greatest(at0, date_part('epoch', from_time)))::bigint,
                         ceil(least(at, date_part('epoch', to_time)))::bigint - 1) second,
         LATERAL (SELECT (second - at0) / (at - at0) AS part) flown;
END;
COMMENT ON FUNCTION _placed_by_paths IS
    'Some flights, or with NULL all, at each second at which their paths have a position and a level';

CREATE FUNCTION _placed_of_rows(from_time timestamptz, to_time timestamptz) RETURNS SETOF _placed
LANGUAGE sql STABLE PARALLEL SAFE
BEGIN ATOMIC
    WITH sound AS (
        SELECT _target(own, sac, sic, track_number, NULL) COLLATE "C" AS target, kind COLLATE "C", r.address,
               coalesce(ltrim(own, '~'), _track_key(category, sac, sic, track_number, NULL)::text) AS member,
               address_status <> 'not ICAO' AND r.address NOT IN ('000000', 'FFFFFF') AS has_address,
               sac * 256 + sic AS sensor, callsign, squawk, coalesce(on_ground, source = 'surface') AS on_ground,
               time, date_part('epoch', time) AS at, latitude, longitude, flight_level
        FROM report_details r
             LEFT JOIN _tracks_sharing_an_address(from_time - interval '30 seconds',
                                                  to_time + interval '30 seconds') shared
                 USING (address, category, sac, sic, track_number),
             _own_address(r.address, address_status, shared.address IS NOT NULL) own
        WHERE time >= from_time - interval '30 seconds' AND time < to_time + interval '30 seconds'
          AND latitude + longitude + flight_level IS NOT NULL AND kind IN ('real', 'simulated', 'vehicle')
          AND NOT (extrapolated OR position_doubtful OR level_doubtful)
    ), followed AS (
        SELECT *,
               lead(ARRAY[at, latitude, longitude, flight_level])
                   OVER (PARTITION BY target, kind ORDER BY at) AS of_any,
               lead(ARRAY[at, latitude, longitude, flight_level])
                   OVER (PARTITION BY target, kind, sensor ORDER BY at) AS of_sensor
        FROM sound WHERE target IS NOT NULL
    ), reached AS (
        -- Where two sensors each see another aircraft with one address, a line between them would cross the sky.
        SELECT *, CASE WHEN _is_within_reach(distance_nm(latitude, longitude, of_any[2], of_any[3]), of_any[1] - at)
                       THEN of_any
                       WHEN _is_within_reach(distance_nm(latitude, longitude, of_sensor[2], of_sensor[3]),
                                             of_sensor[1] - at)
                       THEN of_sensor END AS next
        FROM followed
        OFFSET 0
    ), members AS MATERIALIZED (
        -- The flights from before, where there are any.
        SELECT flight, kind, member, min(first_seen) AS first_seen, max(last_seen) AS last_seen
        FROM _legs_during(from_time - interval '30 seconds', to_time + interval '30 seconds'),
             unnest(tracks::text[] || CASE WHEN by_address THEN address END) member
        WHERE flight IS NOT NULL GROUP BY 1, 2, 3
    )
    SELECT second, flight, target, r.kind, address, has_address IS TRUE, ARRAY[sensor], nullif(callsign, ''), squawk,
           _between(latitude, next[2], part), _longitude_between(longitude, next[3], part),
           _between(flight_level, next[4], part), on_ground
    FROM reached r
         LEFT JOIN members m ON (m.member, m.kind) = (r.member, r.kind) AND time BETWEEN first_seen AND last_seen,
         generate_series(ceil(greatest(at, date_part('epoch', from_time)))::bigint,
                         ceil(least(next[1], date_part('epoch', to_time)))::bigint - 1) second,
         LATERAL (SELECT (second - at) / (next[1] - at) AS part) flown
    WHERE next[1] - at <= 30;
END;
COMMENT ON FUNCTION _placed_of_rows IS 'Each target at each second, on straight lines between its sound reports';

CREATE FUNCTION _placed_each_second(from_time timestamptz, to_time timestamptz, ids text[]) RETURNS SETOF _placed
LANGUAGE sql STABLE PARALLEL SAFE ROWS 100000 SET jit = off
BEGIN ATOMIC
    SELECT p.*
    FROM unnest(span(from_time, to_time) - _overdue_slices()) part, _placed_by_paths(lower(part), upper(part), ids) p
    WHERE ids IS DISTINCT FROM '{}'
    UNION ALL
    SELECT * FROM _in_each_span('_placed_of_rows', span(from_time, to_time) * _overdue_slices())
        AS (second bigint, flight text COLLATE "C", target text COLLATE "C", kind text COLLATE "C",
            address text COLLATE "C", has_address boolean, sensors integer[], callsign text COLLATE "C",
            squawk text COLLATE "C", latitude double precision, longitude double precision,
            flight_level double precision, on_ground boolean);
END;
COMMENT ON FUNCTION _placed_each_second IS
    'Some flights by their paths, or with NULL all, and where time is pending every target by its reports';

CREATE OR REPLACE FUNCTION positions_each_second(from_time timestamptz, to_time timestamptz)
RETURNS TABLE (second bigint, target text, has_address boolean, sensor integer, callsign text,
               latitude double precision, longitude double precision, flight_level double precision,
               kind text, address text)
LANGUAGE sql STABLE PARALLEL SAFE
BEGIN ATOMIC
    SELECT second, target, has_address, nullif(sensors[1], -1), callsign, latitude, longitude, flight_level,
           kind, address
    FROM _placed_each_second(from_time, to_time, NULL)
    WHERE (SELECT _warn_if_pending(from_time, to_time, 'positions'));
END;
COMMENT ON FUNCTION positions_each_second IS 'Where each flight was at each whole second since 1970, by its path';

CREATE FUNCTION _unstored_separations(from_time timestamptz, to_time timestamptz, within_nm double precision,
                                      within_ft double precision, involving text[], by_paths text[])
RETURNS TABLE (one text, other text, second bigint, nm double precision, ft double precision, level double precision,
               on_ground boolean, one_is_higher boolean, one_callsign text, other_callsign text,
               positions double precision[])
LANGUAGE sql STABLE PARALLEL SAFE ROWS 10000 SET jit = off
BEGIN ATOMIC
    -- Bands of latitude as wide as the limit keep the join from comparing everything with everything.
    -- They are at least 3 NM wide, which shows whether two targets close on each other.
    WITH placed AS MATERIALIZED (
        SELECT *, coalesce(flight, kind || ' ' || target) AS name,
               floor(latitude * 59 / least(greatest(within_nm, 3), 1e6))::integer AS band
        FROM _placed_each_second(from_time, to_time, by_paths)
        WHERE kind <> 'vehicle' AND (cardinality(involving) < 2 OR flight = ANY (involving))
    ), widened AS MATERIALIZED (
        SELECT *, unnest(ARRAY[band - 1, band, band + 1]) AS reach FROM placed
    ), near AS (
        SELECT a.name AS one, b.name AS other, a.second,
               distance_nm(a.latitude, a.longitude, b.latitude, b.longitude) AS nm,
               round(abs(a.flight_level - b.flight_level) * 1000) / 10 AS ft,
               least(a.flight_level, b.flight_level) AS level, a.on_ground OR b.on_ground AS on_ground,
               a.flight_level > b.flight_level AS one_is_higher,
               a.callsign AS one_callsign, b.callsign AS other_callsign,
               ARRAY[a.latitude, a.longitude, b.latitude, b.longitude] AS positions,
               (a.has_address AND b.has_address AND a.address <> b.address) IS NOT TRUE
                   AND (a.squawk = b.squawk AND a.squawk NOT LIKE '%00' AND a.squawk <> '7777'
                        AND abs(a.flight_level - b.flight_level) <= 3) IS TRUE AS may_be_echo
        FROM widened a JOIN placed b ON b.second = a.second AND b.band = a.reach AND b.kind = a.kind
        WHERE a.name < b.name AND abs(a.flight_level - b.flight_level) * 100 < within_ft
          AND ARRAY[a.name, b.name] @> involving
          -- Without two different ICAO addresses, they may be two sensors' tracks of one aircraft.
          AND (a.has_address AND b.has_address AND a.address <> b.address OR a.sensors && b.sensors)
    ), echoes AS (
        -- An aircraft and its echo keep their distance.
        SELECT one, other FROM near WHERE may_be_echo GROUP BY 1, 2 HAVING max(nm) <= 0.5 + 1.5 * min(nm)
    ), stored AS MATERIALIZED (
        SELECT one, other, range_agg(int8range(ceil(time0)::bigint, floor(time1)::bigint + 1)) AS seconds
        FROM _stored_separations(from_time, to_time, 'infinity', 'infinity', involving)
        WHERE by_paths IS DISTINCT FROM '{}' GROUP BY 1, 2
    )
    SELECT one, other, second, nm, ft, level, on_ground, one_is_higher, one_callsign, other_callsign, positions
    FROM near LEFT JOIN stored USING (one, other)
    WHERE nm < within_nm AND ft < within_ft AND (stored.seconds @> second) IS NOT TRUE
      AND NOT (may_be_echo AND (one, other) IN (SELECT * FROM echoes));
END;
COMMENT ON FUNCTION _unstored_separations IS
    'The seconds inside two limits that have no stored separation. '
    'A target that has no flight yet goes by its kind and name';

-- The question.

CREATE FUNCTION _crowded_flights(from_time timestamptz, to_time timestamptz) RETURNS text[]
LANGUAGE sql STABLE PARALLEL SAFE SET jit = off
BEGIN ATOMIC
    WITH crowd AS MATERIALIZED (
        SELECT unnest(crowded) AS tracklet FROM _separations WHERE slice >= slice_of(from_time) AND slice < to_time
    )
    SELECT coalesce(array_agg(DISTINCT flight), '{}')
    FROM crowd JOIN _flights_of_tracklets(from_time, to_time) USING (tracklet)
    WHERE EXISTS (SELECT FROM crowd);
END;
COMMENT ON FUNCTION _crowded_flights IS 'The flights whose pairs with each other may not be stored in a range';

CREATE FUNCTION _crossing(time0 double precision, time1 double precision, value0 double precision,
                          value1 double precision, bound double precision)
RETURNS double precision LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN _between(time0, time1, (bound - value0) / (value1 - value0));
COMMENT ON FUNCTION _crossing IS 'When a value that changes evenly reaches a bound';

CREATE FUNCTION _stored_moments(from_time timestamptz, to_time timestamptz, within_nm double precision,
                                within_ft double precision, lowest_level double precision, with_ground boolean,
                                involving text[])
RETURNS TABLE (one text, other text, first double precision, last double precision, closest double precision[],
               least_vertical double precision[])
LANGUAGE sql STABLE PARALLEL SAFE
BEGIN ATOMIC
    WITH asked AS (
        SELECT date_part('epoch', from_time) AS start, date_part('epoch', to_time) AS stop
        OFFSET 0
    ), cut AS (
        -- An end that is outside a limit moves to the first whole second that is inside, or else to the other end.
        SELECT s.*,
               least(time1, greatest(time0,
                   CASE WHEN time0 < start THEN ceil(start) END,
                   CASE WHEN nm0 >= within_nm THEN floor(_crossing(time0, time1, nm0, nm1, within_nm)) + 1 END,
                   CASE WHEN ft0 >= within_ft THEN floor(_crossing(time0, time1, ft0, ft1, within_ft)) + 1 END,
                   CASE WHEN level0 < lowest_level
                        THEN ceil(_crossing(time0, time1, level0, level1, lowest_level)) END,
                   CASE WHEN ground0 AND NOT with_ground THEN time1 END)) AS first,
               greatest(time0, least(time1,
                   CASE WHEN time1 >= stop THEN ceil(stop) - 1 END,
                   CASE WHEN nm1 >= within_nm THEN ceil(_crossing(time0, time1, nm0, nm1, within_nm)) - 1 END,
                   CASE WHEN ft1 >= within_ft THEN ceil(_crossing(time0, time1, ft0, ft1, within_ft)) - 1 END,
                   CASE WHEN level1 < lowest_level
                        THEN floor(_crossing(time0, time1, level0, level1, lowest_level)) END,
                   CASE WHEN ground1 AND NOT with_ground THEN time0 END)) AS last
        FROM asked, _stored_separations(from_time, to_time, within_nm, within_ft, involving) s
        WHERE least(nm0, nm1) < within_nm AND least(ft0, ft1) < within_ft AND time1 >= start AND time0 < stop
          AND (lowest_level IS NULL OR greatest(level0, level1) >= lowest_level)
          AND (with_ground OR NOT (ground0 AND ground1))
        OFFSET 0
    ), chosen AS (
        SELECT *, CASE WHEN nm1 < nm0 THEN last ELSE first END AS nearest,
               CASE WHEN ft1 < ft0 THEN last ELSE first END AS lowest
        FROM cut WHERE first <= last
    ), parts AS (
        SELECT *, coalesce((nearest - time0) / nullif(time1 - time0, 0), 0) AS n,
               coalesce((lowest - time0) / nullif(time1 - time0, 0), 0) AS l
        FROM chosen
        OFFSET 0
    )
    SELECT one, other, first, last,
           ARRAY[_between(nm0, nm1, n), nearest, _between(ft0, ft1, n), _between(level0, level1, n),
                 one_is_higher::integer, CASE WHEN n < 1 THEN ground0 ELSE ground1 END::integer],
           ARRAY[_between(ft0, ft1, l), _between(nm0, nm1, l), lowest]
    FROM parts;
END;
COMMENT ON FUNCTION _stored_moments IS
    'The part of each stored line that is inside the limits. closest is NM, time, ft, the lower level, '
    'whether one is the higher, and whether either is on the ground. least_vertical is ft, NM and time';

CREATE FUNCTION _path_position(id text, moment timestamptz)
RETURNS TABLE (latitude double precision, longitude double precision) LANGUAGE sql STABLE PARALLEL SAFE ROWS 1
BEGIN ATOMIC
    WITH legs AS (
        SELECT slice, path || '' AS path, -- which unpacks it once
               (1e6 * greatest(date_part('epoch', moment - slice), 0))::bigint AS microseconds,
               get_byte(path, 0) = 2 AS is_short
        FROM _flight_legs(id)
        WHERE last_seen >= moment - interval '30 seconds' AND first_seen <= moment + interval '30 seconds'
        OFFSET 0
    ), forms AS (
        -- A point that is not after the moment begins with at most these four bytes.
        SELECT slice, path, CASE WHEN is_short THEN 9 ELSE 1 END AS header, CASE WHEN is_short THEN 10 ELSE 13 END AS size,
               substr(int8send(CASE WHEN is_short THEN ((2 * microseconds + 1) / 15625 << 13) + 8191
                                    ELSE microseconds END), 5) AS bound
        FROM legs
        OFFSET 0
    ), nearby AS (
        -- Only the points on either side of the moment are decoded.
        SELECT slice, substr(path, 1, header) || substr(path, coalesce(start, header + 1), 2 * size) AS path
        FROM forms,
             LATERAL (SELECT max(start) AS start
                      FROM (SELECT generate_series(header + 1, length(path), size) AS start) points
                      WHERE substr(path, start, 4) <= bound) latest
        OFFSET 0
    ), ends AS (
        SELECT max(point) FILTER (WHERE time <= moment) AS a, min(point) FILTER (WHERE time > moment) AS b
        FROM nearby, _path_points(slice, path) p,
             LATERAL (SELECT ARRAY[date_part('epoch', time - moment), p.latitude, p.longitude] AS point) timed
        WHERE p.latitude IS NOT NULL
    )
    SELECT coalesce(_between(a[2], b[2], a[1] / (a[1] - b[1])), a[2], b[2]),
           coalesce(_longitude_between(a[3], b[3], a[1] / (a[1] - b[1])), a[3], b[3])
    FROM ends;
END;
COMMENT ON FUNCTION _path_position IS 'Where a flight''s path is at a moment. It is always one row';

CREATE FUNCTION _warn_of_unplaced(flight text) RETURNS boolean LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE AS $$
BEGIN
    RAISE WARNING SQLSTATE '01RA1' USING
        MESSAGE = format('pairs beyond 10 NM or 2,000 ft are not found for a flight with no latitude, such as %s',
                         flight),
        HINT = 'If its radar has no site, give it one with radarchive sensor set';
    RETURN true;
END $$;
COMMENT ON FUNCTION _warn_of_unplaced IS 'For limits that need the paths. With NULL it does nothing';

CREATE FUNCTION _paired_flight(flight text) RETURNS TABLE (id text, target text, callsign text, kind text)
LANGUAGE sql STABLE PARALLEL SAFE
BEGIN ATOMIC
    SELECT id, _flight_target(f), callsign, kind FROM flights f WHERE id = flight
    OFFSET 0; -- or else a join might read every flight
END;
COMMENT ON FUNCTION _paired_flight IS 'What close_pairs says of a flight';

CREATE FUNCTION _close_pairs(from_time timestamptz, to_time timestamptz, within_nm double precision,
                             within_ft double precision, lowest_level double precision, with_ground boolean,
                             one_flight text DEFAULT NULL, other_flight text DEFAULT NULL)
RETURNS TABLE (target1 text, target2 text, callsign1 text, callsign2 text,
               first_time timestamptz, last_time timestamptz, closest_time timestamptz,
               horizontal_nm double precision, vertical_ft double precision,
               latitude double precision, longitude double precision, flight_level double precision, kind text,
               flight1 text, flight2 text, seconds integer, least_vertical_ft double precision,
               least_vertical_time timestamptz, least_vertical_nm double precision, on_ground boolean)
LANGUAGE sql STABLE PARALLEL SAFE SET jit = off SET work_mem = '64MB'
BEGIN ATOMIC
    WITH asked AS MATERIALIZED (
        SELECT involving,
               CASE WHEN _is_stored(within_nm, within_ft) THEN _crowded_flights(from_time, to_time)
                    WHEN cardinality(involving) = 2 THEN involving END AS by_paths,
               _warn_if_pending(from_time, to_time, 'close pairs'),
               _warn_of_unplaced((
                   SELECT min(id) FROM flights
                   WHERE NOT _is_stored(within_nm, within_ft) AND last_seen >= from_time AND first_seen < to_time
                     AND south IS NULL AND flights.lowest_level IS NOT NULL AND airborne
                     AND (involving = '{}' OR id = ANY (involving))))
        FROM array_remove(ARRAY[one_flight, other_flight], NULL) involving
    ), moments AS (
        SELECT m.*, NULL AS one_callsign, NULL AS other_callsign
        FROM _stored_moments(from_time, to_time, within_nm, within_ft, lowest_level, with_ground,
                             array_remove(ARRAY[one_flight, other_flight], NULL)) m
        UNION ALL
        SELECT one, other, second, second,
               ARRAY[nm, second, ft, level, one_is_higher::integer, on_ground::integer] || positions,
               ARRAY[ft, nm, second], one_callsign, other_callsign
        FROM (SELECT * FROM asked
              WHERE by_paths IS DISTINCT FROM '{}' OR _overdue_slices() && span(from_time, to_time)) needed,
             _unstored_separations(from_time, to_time, within_nm, within_ft, involving, by_paths)
        WHERE (lowest_level IS NULL OR level >= lowest_level) AND (with_ground OR NOT on_ground)
    ), stepped AS (
        SELECT *, max(last) OVER (PARTITION BY one COLLATE "C", other COLLATE "C" ORDER BY first, last
                                  ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING) AS before
        FROM moments
    ), numbered AS (
        SELECT *, count(*) FILTER (WHERE first - before > 60)
                      OVER (PARTITION BY one COLLATE "C", other COLLATE "C" ORDER BY first, last) AS event
        FROM stepped
    ), events AS (
        SELECT one COLLATE "C", other COLLATE "C", min(first) AS first, max(last) AS last, min(closest) AS closest,
               min(least_vertical) AS least_vertical,
               max(one_callsign) AS one_callsign, max(other_callsign) AS other_callsign,
               sum(greatest(0, floor(last) - greatest(ceil(first) - 1, floor(before))))::integer AS seconds
        FROM numbered GROUP BY 1, 2, event
    ), named AS (
        SELECT e.*, coalesce(a.kind, split_part(one, ' ', 1)) AS kind, ARRAY[a.id, b.id] AS ids,
               ARRAY[coalesce(a.target, regexp_replace(one, '^\w+ ', '')),
                     coalesce(b.target, regexp_replace(other, '^\w+ ', ''))] AS targets,
               ARRAY[coalesce(a.callsign, one_callsign), coalesce(b.callsign, other_callsign)] AS callsigns
        FROM events e LEFT JOIN _paired_flight(one) a ON true LEFT JOIN _paired_flight(other) b ON true
        WHERE a.kind IS DISTINCT FROM 'vehicle' AND b.kind IS DISTINCT FROM 'vehicle'
        OFFSET 0
    ), ordered AS (
        -- n is the place in those arrays of the target that comes first.
        SELECT *, 1 + (targets[1] COLLATE "C" > targets[2] COLLATE "C")::integer AS n FROM named
        OFFSET 0
    )
    SELECT targets[n], targets[3 - n], callsigns[n], callsigns[3 - n], to_timestamp(first), to_timestamp(last),
           to_timestamp(closest[2]), closest[1], closest[3],
           coalesce(closest[5 + 2 * n], p.latitude), coalesce(closest[6 + 2 * n], p.longitude),
           closest[4] + CASE WHEN (closest[5] = 1) = (n = 1) THEN closest[3] / 100 ELSE 0 END, kind, ids[n], ids[3 - n],
           seconds, least_vertical[1], to_timestamp(least_vertical[3]), least_vertical[2], closest[6] = 1
    FROM ordered, _path_position(ids[n], to_timestamp(closest[2])) p
    ORDER BY targets[n] COLLATE "C", targets[3 - n] COLLATE "C", kind, first;
END;
COMMENT ON FUNCTION _close_pairs IS
    'close_pairs with more columns, perhaps without the moments on the ground, or only of some flights';

ALTER FUNCTION close_pairs(timestamptz, timestamptz, float8, float8, float8) RENAME TO _old_close_pairs;
CREATE FUNCTION close_pairs(from_time timestamptz, to_time timestamptz, within_nm double precision DEFAULT 5,
                            within_ft double precision DEFAULT 1000, lowest_level double precision DEFAULT NULL)
RETURNS TABLE (target1 text, target2 text, callsign1 text, callsign2 text,
               first_time timestamptz, last_time timestamptz, closest_time timestamptz,
               horizontal_nm double precision, vertical_ft double precision,
               latitude double precision, longitude double precision, flight_level double precision, kind text,
               flight1 text, flight2 text)
LANGUAGE sql STABLE PARALLEL SAFE
BEGIN ATOMIC
    SELECT target1, target2, callsign1, callsign2, first_time, last_time, closest_time, horizontal_nm, vertical_ft,
           latitude, longitude, flight_level, kind, flight1, flight2
    FROM _close_pairs(from_time, to_time, within_nm, within_ft, lowest_level, true);
END;
CALL _replace_function('_old_close_pairs(timestamptz, timestamptz, float8, float8, float8)',
                       'close_pairs(timestamptz, timestamptz, float8, float8, float8)');
COMMENT ON FUNCTION close_pairs IS
    'A row for each encounter of two flights of one kind inside both limits at once, '
    'with target1''s position when they were closest';

DROP FUNCTION _close_pairs_among, _positions_of_near_targets, _near_times, _unscreened,
              _sound_positions, _names_a_track;
DROP TYPE _sound_position;
DROP TABLE near_targets;
