-- A flight's stored path. See docs/flights.md, and docs/formats.md for its bytes.

CREATE FUNCTION _path_points(origin timestamptz, path bytea)
RETURNS TABLE ("time" timestamptz, latitude double precision, longitude double precision, flight_level double precision,
               source text, on_ground boolean, after_gap boolean)
LANGUAGE sql STABLE PARALLEL SAFE
BEGIN ATOMIC
    SELECT origin + microseconds * interval '1 microsecond',
           CASE WHEN flags & 64 = 0 THEN (nullif(north, 33554431) - 9000000) / 100000::float8 END,
           CASE WHEN flags & 64 = 0 THEN (nullif(east, 67108863) - 18000000) / 100000::float8 END,
           CASE WHEN flags & 128 = 0 THEN (nullif(level, 8191) - 400) / 4::float8 END,
           ('{radar, adsb, mlat, surface, track}'::text[])[(flags & 7) + 1], flags & 8 > 0, flags & 16 > 0
    FROM (
        -- The long form, and then the short one. OFFSET 0 has each number read once.
        SELECT microseconds, (place >> 39) & 33554431, (place >> 13) & 67108863, place & 8191, flags
        FROM (SELECT ('x' || encode(substr(path, start, 4), 'hex'))::bit(32)::bigint AS microseconds,
                     ('x' || encode(substr(path, start + 4, 8), 'hex'))::bit(64)::bigint AS place,
                     get_byte(path, start + 11) AS flags
              FROM generate_series(2, length(path), 13) start WHERE get_byte(path, 0) = 1 OFFSET 0) long
        UNION ALL
        SELECT (head >> 13) * 15625 / 2, (corner >> 32) + (rest >> 28), (corner & 67108863) + ((rest >> 8) & 1048575),
               head & 8191, (rest & 255)::integer
        FROM (SELECT ('x' || encode(substr(path, 2, 8), 'hex'))::bit(64)::bigint AS corner,
                     ('x' || encode(substr(path, start, 4), 'hex'))::bit(32)::bigint AS head,
                     ('x' || encode(substr(path, start + 4, 6), 'hex'))::bit(48)::bigint AS rest
              FROM generate_series(10, length(path), 10) start WHERE get_byte(path, 0) = 2 OFFSET 0) short
    ) stored (microseconds, north, east, level, flags);
END;
COMMENT ON FUNCTION _path_points IS 'The points of legs.path, whose origin is legs.slice. An unknown or refuted value is NULL';

CREATE FUNCTION _unsummarized_path_points(id text)
RETURNS TABLE ("time" timestamptz, latitude double precision, longitude double precision, flight_level double precision)
LANGUAGE sql STABLE PARALLEL SAFE
BEGIN ATOMIC
    WITH pathless AS (
        SELECT range_agg(tstzrange(first_seen, last_seen, '[]')) AS times FROM _flight_legs(id) WHERE path IS NULL
    ), sound AS (
        SELECT time, latitude, longitude, CASE WHEN NOT level_doubtful THEN flight_level END AS flight_level,
               category, sac, sic, avg(position_sd_m) OVER (PARTITION BY slice_of(time), category, sac, sic) AS deviation
        FROM _flight_report_details(id)
        -- The first condition is tested before any report is read.
        WHERE (SELECT times FROM pathless) IS NOT NULL AND (SELECT times FROM pathless) @> time
          AND latitude IS NOT NULL AND longitude IS NOT NULL AND NOT (extrapolated OR position_doubtful)
    )
    SELECT DISTINCT ON (time) time, latitude, longitude, flight_level
    FROM (SELECT *, rank() OVER (PARTITION BY slice_of(time) ORDER BY deviation, category, sac, sic) FROM sound) ranked
    WHERE rank = 1 ORDER BY time, latitude, longitude;
END;
COMMENT ON FUNCTION _unsummarized_path_points IS
    'For the legs of a flight that have no path yet, the sound positions from the most accurate sensor of each slice';

ALTER FUNCTION flight_path(text) RENAME TO _old_flight_path;
CREATE FUNCTION flight_path(id text)
RETURNS TABLE ("time" timestamptz, latitude double precision, longitude double precision, flight_level double precision,
               after_gap boolean)
LANGUAGE sql STABLE PARALLEL SAFE
BEGIN ATOMIC
    -- seen_from is since when a point's leg saw the flight on the way to it. Legs may overlap.
    WITH points AS (
        SELECT p.time, latitude, longitude, flight_level,
               CASE WHEN after_gap OR lag(latitude) OVER leg IS NULL THEN p.time ELSE lag(p.time) OVER leg END AS seen_from
        FROM _flight_legs(flight_path.id) l, _path_points(l.slice, l.path) p WINDOW leg AS (PARTITION BY l.id ORDER BY p.time)
        UNION ALL SELECT *, time FROM _unsummarized_path_points(flight_path.id)
    ), placed AS (
        SELECT DISTINCT ON (time) * FROM points WHERE latitude IS NOT NULL ORDER BY time, seen_from, latitude, longitude
    )
    SELECT time, latitude, longitude, flight_level,
           coalesce(min(seen_from) OVER backwards - lead(time) OVER backwards > interval '30 s', true)
    FROM placed WINDOW backwards AS (ORDER BY time DESC) ORDER BY time;
END;
CALL _replace_function('_old_flight_path(text)', 'flight_path(text)');
COMMENT ON FUNCTION flight_path IS
    'The one line through the sound positions of a flight. It is straight between its points, except before one that is after_gap';

DROP FUNCTION _smoothed(float8[], float8[], float8[], float8);
