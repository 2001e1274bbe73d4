-- Outliers: the values that the rest of their flight refutes. See docs/flights.md.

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
COMMENT ON COLUMN _outliers.address IS 'Empty for reports that have none, so that a join can use it';
COMMENT ON COLUMN _outliers.microseconds IS 'The time of each, from the start of the slice';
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

CREATE FUNCTION _is_in_outliers(o _outliers, moment timestamptz, address text, stream_id integer, packet bigint, record smallint)
RETURNS boolean LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN (o).slice = slice_of(moment) AND (o).address = coalesce(address, '') AND (o).stream_id = stream_id
   AND array_positions((o).packets, packet) && array_positions((o).records, record);
COMMENT ON FUNCTION _is_in_outliers IS
    'Whether a row of _outliers names a report. It is inlined, so that a join can hash its equalities or use the index';

CREATE OR REPLACE FUNCTION _emergencies_of_rows(from_time timestamptz, to_time timestamptz)
RETURNS TABLE (category smallint, sac smallint, sic smallint, track_number integer, kind text, address text,
               address_status text, callsign text, squawk text, meaning text, doubtful boolean,
               first timestamptz, last timestamptz, reports integer)
LANGUAGE sql STABLE PARALLEL SAFE
BEGIN ATOMIC
    SELECT r.category, r.sac, r.sic, track_number, kind, r.address, address_status,
           CASE WHEN callsign_cause IS NULL THEN nullif(callsign, '') END, squawk,
           _emergency_meaning(squawk, declared_emergency),
           (squawk_doubtful OR squawk_cause IS NOT NULL) AND declared_emergency IS NULL, time, time, 1
    FROM report_details r LEFT JOIN _outliers o ON _is_in_outliers(o, time, r.address, r.stream_id, packet, record)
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
    SELECT time, r.category, r.sac, r.sic, r.address,
           CASE WHEN callsign_cause IS NULL THEN callsign END, CASE WHEN level_cause IS NULL THEN flight_level END,
           CASE WHEN position_cause IS NULL THEN latitude END, CASE WHEN position_cause IS NULL THEN longitude END,
           acas_advisory, acas_terminated, acas_threat_address, kind
    FROM report_details r LEFT JOIN _outliers o ON _is_in_outliers(o, time, r.address, r.stream_id, packet, record)
    WHERE time >= from_time AND time < to_time AND acas_reported;
END;
COMMENT ON FUNCTION acas_advisories IS
    'The reports that carry an ACAS resolution advisory or its end, in order of time. A value that is an outlier is NULL';
