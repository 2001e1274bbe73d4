-- The views no longer call these, and Go finds a flight's reports by itself.
DROP FUNCTION _report_kind, _address_status, _emergency_status, _adsb_position_sd_m, _flight_members;

-- The page asks these questions of cold days too. It then passes the rows that the scanner has read, so that each
-- question is written once. With NULL in their place the functions read the tables, and refuse a range with cold rows.

CREATE TYPE _timed_report AS ("time" timestamptz, received_at timestamptz, timed_by_receipt boolean, feed text, source text, category smallint,
                              sac smallint, sic smallint, track_number integer, kind text, address text COLLATE "C", address_status text COLLATE "C", extrapolated boolean);
COMMENT ON TYPE _timed_report IS 'What delays and scan_periods need of a row of report_details';

CREATE TYPE _service_message AS ("time" timestamptz, category smallint, sac smallint, sic smallint, message_type smallint, rotation_period_s double precision);
COMMENT ON TYPE _service_message IS 'What scan_periods needs of a row of service_messages';

CREATE FUNCTION _timed_reports(given _timed_report[], from_time timestamptz, to_time timestamptz) RETURNS SETOF _timed_report LANGUAGE sql STABLE PARALLEL SAFE
BEGIN ATOMIC
    SELECT time, received_at, timed_by_receipt, feed, source, category, sac, sic, track_number, kind, address, address_status, extrapolated
    FROM report_details_within(from_time, to_time) WHERE given IS NULL
    UNION ALL
    SELECT * FROM unnest(given) WHERE given IS NOT NULL;
END;
COMMENT ON FUNCTION _timed_reports IS 'The given reports, or with NULL those of the range';

CREATE FUNCTION _delays_among(given _timed_report[], from_time timestamptz, to_time timestamptz)
RETURNS TABLE (sac smallint, sic smallint, feed text, reports bigint, min_s double precision, median_s double precision, p99_s double precision, max_s double precision)
LANGUAGE sql STABLE PARALLEL SAFE
BEGIN ATOMIC
    SELECT sac, sic, feed, count(*), min(delay), percentile_cont(0.5) WITHIN GROUP (ORDER BY delay), percentile_cont(0.99) WITHIN GROUP (ORDER BY delay), max(delay)
    FROM _timed_reports(given, from_time, to_time), LATERAL (SELECT date_part('epoch', received_at - time) AS delay) late
    WHERE NOT timed_by_receipt GROUP BY 1, 2, 3;
END;
COMMENT ON FUNCTION _delays_among IS 'delays, for a caller that may bring the reports along';

CREATE OR REPLACE FUNCTION delays(from_time timestamptz, to_time timestamptz)
RETURNS TABLE (sac smallint, sic smallint, feed text, reports bigint, min_s double precision, median_s double precision, p99_s double precision, max_s double precision)
LANGUAGE sql STABLE PARALLEL SAFE
BEGIN ATOMIC
    SELECT * FROM _delays_among(NULL, from_time, to_time);
END;

CREATE FUNCTION _revisits_among(given _timed_report[], from_time timestamptz, to_time timestamptz)
RETURNS TABLE (sac smallint, sic smallint, target text, "time" timestamptz, after_s double precision)
LANGUAGE sql STABLE PARALLEL SAFE
BEGIN ATOMIC
    SELECT sac, sic, target, time, after_s FROM (
        SELECT *, date_part('epoch', time - lag(time) OVER (PARTITION BY sac, sic, target, kind ORDER BY time)) AS after_s
        FROM (SELECT sac, sic, _target(_own_address(r.address, address_status, shared.address IS NOT NULL), sac, sic, track_number, NULL) COLLATE "C" AS target,
                     kind COLLATE "C", time
              FROM _timed_reports(given, from_time, to_time) r
                   LEFT JOIN _tracks_sharing_an_address(from_time, to_time) shared USING (address, category, sac, sic, track_number)
              WHERE source = 'radar' AND category <> 7 AND NOT extrapolated AND kind IN ('real', 'simulated')) detected
        WHERE target IS NOT NULL) stepped
    -- Less is a copy from a redundant feed, or a split plot.
    WHERE after_s > 0.5;
END;
COMMENT ON FUNCTION _revisits_among IS '_revisits, for a caller that may bring the reports along';

CREATE OR REPLACE FUNCTION _revisits(from_time timestamptz, to_time timestamptz)
RETURNS TABLE (sac smallint, sic smallint, target text, "time" timestamptz, after_s double precision)
LANGUAGE sql STABLE PARALLEL SAFE
BEGIN ATOMIC
    SELECT * FROM _revisits_among(NULL, from_time, to_time);
END;

CREATE FUNCTION _scan_periods_among(given _timed_report[], given_messages _service_message[], from_time timestamptz, to_time timestamptz)
RETURNS TABLE (sac smallint, sic smallint, period_s double precision, by_north_markers_s double precision, by_tracks_s double precision, announced_s double precision)
LANGUAGE sql STABLE PARALLEL SAFE
BEGIN ATOMIC
    SELECT sac, sic, coalesce(max(markers), max(tracks), max(announced)), max(markers), max(tracks), max(announced)
    FROM (SELECT sac, sic, percentile_cont(0.5) WITHIN GROUP (ORDER BY step) FILTER (WHERE step > 0.5) AS markers, NULL::double precision AS tracks,
                 percentile_cont(0.5) WITHIN GROUP (ORDER BY rotation_period_s) AS announced
          FROM (SELECT sac, sic, rotation_period_s, date_part('epoch', time - lag(time) OVER (PARTITION BY sac, sic ORDER BY time)) AS step
                FROM (SELECT time, category, sac, sic, message_type, rotation_period_s FROM service_messages WHERE given_messages IS NULL
                      UNION ALL
                      SELECT * FROM unnest(given_messages) WHERE given_messages IS NOT NULL) messages
                WHERE time >= from_time AND time < to_time AND category IN (2, 34) AND message_type = 1) north
          GROUP BY 1, 2
          UNION ALL
          SELECT sac, sic, NULL, percentile_cont(0.5) WITHIN GROUP (ORDER BY after_s), NULL FROM _revisits_among(given, from_time, to_time) GROUP BY 1, 2) measured
    GROUP BY 1, 2;
END;
COMMENT ON FUNCTION _scan_periods_among IS 'scan_periods, for a caller that may bring the rows along';

CREATE OR REPLACE FUNCTION scan_periods(from_time timestamptz, to_time timestamptz)
RETURNS TABLE (sac smallint, sic smallint, period_s double precision, by_north_markers_s double precision, by_tracks_s double precision, announced_s double precision)
LANGUAGE sql STABLE PARALLEL SAFE
BEGIN ATOMIC
    SELECT * FROM _scan_periods_among(NULL, NULL, from_time, to_time);
END;
