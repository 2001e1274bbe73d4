-- Outliers: the values that the rest of their flight refutes. See docs/outliers.md.

CREATE TABLE _outliers (
    slice          timestamptz NOT NULL,
    tracklet       bigint NOT NULL,
    stream_id      integer NOT NULL,
    category       smallint NOT NULL,
    sac            smallint,
    sic            smallint,
    address        text COLLATE "C" NOT NULL,
    position_cause text,
    level_cause    text,
    callsign_cause text,
    squawk_cause   text,
    microseconds   integer[] NOT NULL,
    records        smallint[] NOT NULL,
    packets        bigint[] NOT NULL
);
CREATE INDEX ON _outliers (slice, address);
COMMENT ON TABLE _outliers IS
    'The reports of a tracklet that are outliers in the same way. The arrays have an entry for each, and none is in two rows';
COMMENT ON COLUMN _outliers.address IS 'Empty for reports that have none, so that the index finds those too';
COMMENT ON COLUMN _outliers.microseconds IS 'The time of each, from the start of the slice, in order';
CALL _grant_like('_outliers', 'alerts');

CREATE FUNCTION _overdue_slices() RETURNS tstzmultirange LANGUAGE sql STABLE PARALLEL SAFE
RETURN pending_slices() - span(now() - 2 * slice_length(), now() + 2 * slice_length());
COMMENT ON FUNCTION _overdue_slices IS 'pending_slices, without the last minutes of a live feed, which always are';

CREATE FUNCTION _warn_if_pending(from_time timestamptz, to_time timestamptz, missing text) RETURNS boolean
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
BEGIN
    IF _overdue_slices() && span(from_time, to_time) THEN
        RAISE WARNING SQLSTATE '01RA1' USING
            MESSAGE = format('some of the range is not summarized yet, so its %s may be missing or out of date', missing),
            HINT = 'A running archiver sees to that, as does radarchive rebuild --pending. pending_slices() gives the times';
    END IF;
    RETURN true;
END $$;
DO $$ BEGIN EXECUTE format('ALTER FUNCTION _warn_if_pending SET search_path = %I, pg_temp', current_schema()); END $$;
COMMENT ON FUNCTION _warn_if_pending IS
    'Always true. A question that only the summaries can answer has WHERE (SELECT _warn_if_pending(...))';

CREATE FUNCTION outliers(from_time timestamptz, to_time timestamptz)
RETURNS TABLE ("time" timestamptz, sac smallint, sic smallint, flight text, field text, cause text,
               category smallint, address text, stream_id integer, packet bigint, record smallint)
LANGUAGE sql STABLE PARALLEL SAFE
BEGIN ATOMIC
    SELECT time, sac, sic, flight, field, cause, category, nullif(address, ''), stream_id, packet, record
    FROM _outliers o LEFT JOIN _tracklet_flights(from_time, to_time) USING (tracklet),
         LATERAL (VALUES ('position', position_cause), ('level', level_cause),
                         ('callsign', callsign_cause), ('squawk', squawk_cause)) refuted (field, cause),
         LATERAL (SELECT slice + unnest(microseconds) * interval '1 microsecond', unnest(packets), unnest(records))
             report (time, packet, record)
    WHERE (SELECT _warn_if_pending(from_time, to_time, 'outliers'))
      AND slice >= slice_of(from_time) AND slice < to_time
      AND cause IS NOT NULL AND time >= from_time AND time < to_time
    ORDER BY time, stream_id, packet, record, field;
END;
COMMENT ON FUNCTION outliers IS
    'A row for each position, level, callsign or squawk that the rest of its flight refutes, in order of time';

-- LIMIT makes it a search of the index. New rows have no statistics, and a join would then compare each with each.
CREATE FUNCTION _outliers_of(moment timestamptz, address text, stream_id integer, packet bigint, record smallint)
RETURNS TABLE (position_cause text, level_cause text, callsign_cause text, squawk_cause text)
LANGUAGE sql STABLE PARALLEL SAFE
BEGIN ATOMIC
    SELECT position_cause, level_cause, callsign_cause, squawk_cause FROM _outliers o
    WHERE slice = slice_of(moment) AND o.address = coalesce(_outliers_of.address, '')
      AND o.stream_id = _outliers_of.stream_id AND array_positions(packets, packet) && array_positions(records, record)
    LIMIT 1;
END;
COMMENT ON FUNCTION _outliers_of IS 'The causes of a report, or no row if it has no outlier';

CREATE FUNCTION _outlier_times(from_time timestamptz, to_time timestamptz) RETURNS tstzmultirange
LANGUAGE sql STABLE PARALLEL SAFE
BEGIN ATOMIC
    SELECT coalesce(range_agg(tstzrange(slice + microseconds[1] * interval '1 microsecond',
                                        slice + microseconds[cardinality(packets)] * interval '1 microsecond', '[]')), '{}')
    FROM _outliers WHERE slice >= slice_of(from_time) AND slice < to_time;
END;
COMMENT ON FUNCTION _outlier_times IS 'Times that hold all the outliers of a range. They spare most reports a search';

CREATE FUNCTION _fixed_targets(from_time timestamptz, to_time timestamptz)
RETURNS TABLE (addresses text[], address_times tstzmultirange[], tracks bigint[], track_times tstzmultirange[],
               streams integer[], packets bigint[], records integer[])
LANGUAGE sql STABLE PARALLEL SAFE ROWS 1 SET jit = off
BEGIN ATOMIC
    WITH fixed AS MATERIALIZED (
        SELECT address, by_address, tracks, single_streams, single_packets, single_records,
               tstzrange(first_seen, last_seen, '[]') AS times
        FROM _legs_during(from_time, to_time) l WHERE l.fixed
    )
    SELECT * FROM
        (SELECT array_agg(address), array_agg(times)
         FROM (SELECT address, range_agg(times) AS times FROM fixed WHERE by_address GROUP BY 1) a) by_address,
        (SELECT array_agg(track), array_agg(times)
         FROM (SELECT track, range_agg(times) AS times FROM fixed, unnest(tracks) track GROUP BY 1) t) by_track,
        (SELECT array_agg(stream), coalesce(array_agg(packet), '{}'), array_agg(record)
         FROM fixed, unnest(single_streams, single_packets, single_records) s (stream, packet, record)) singles;
END;
COMMENT ON FUNCTION _fixed_targets IS
    'One row that names the reports of the targets in a range that never moved, and that no sensor calls fixed';

CREATE OR REPLACE FUNCTION _emergencies_of_rows(from_time timestamptz, to_time timestamptz)
RETURNS TABLE (category smallint, sac smallint, sic smallint, track_number integer, kind text, address text,
               address_status text, callsign text, squawk text, meaning text, doubtful boolean,
               first timestamptz, last timestamptz, reports integer)
LANGUAGE sql STABLE PARALLEL SAFE
BEGIN ATOMIC
    SELECT category, sac, sic, track_number, kind, address, address_status,
           CASE WHEN callsign_cause IS NULL THEN nullif(callsign, '') END, squawk,
           _emergency_meaning(squawk, declared_emergency),
           (squawk_doubtful OR squawk_cause IS NOT NULL) AND declared_emergency IS NULL, time, time, 1
    FROM report_details LEFT JOIN _outliers_of(time, address, stream_id, packet, record) o ON true
    WHERE time >= from_time AND time < to_time
      AND (squawk IN ('7500', '7600', '7700') OR declared_emergency IS NOT NULL);
END;
COMMENT ON FUNCTION emergencies IS
    'A row for each stretch of squawk 7500, 7600 or 7700, or of an emergency that is declared in another way. '
    'doubtful counts garbled and unvalidated codes, and outliers';

CREATE OR REPLACE FUNCTION _acas_advisories_of_rows(from_time timestamptz, to_time timestamptz)
RETURNS TABLE ("time" timestamptz, category smallint, sac smallint, sic smallint, address text, callsign text,
               flight_level double precision, latitude double precision, longitude double precision,
               advisory text, terminated boolean, threat_address text, kind text)
LANGUAGE sql STABLE PARALLEL SAFE
BEGIN ATOMIC
    SELECT time, category, sac, sic, address,
           CASE WHEN callsign_cause IS NULL THEN callsign END, CASE WHEN level_cause IS NULL THEN flight_level END,
           CASE WHEN position_cause IS NULL THEN latitude END, CASE WHEN position_cause IS NULL THEN longitude END,
           acas_advisory, acas_terminated, acas_threat_address, kind
    FROM report_details LEFT JOIN _outliers_of(time, address, stream_id, packet, record) o ON true
    WHERE time >= from_time AND time < to_time AND acas_reported;
END;
COMMENT ON FUNCTION acas_advisories IS
    'The reports that carry an ACAS resolution advisory or its end, in order of time. A value that is an outlier is NULL';
