-- A leg holds a path, and may span several slices. See docs/formats.md.

-- The columns that lose their NOT NULL, and the others that only Go read, stay for the legs of schema 17.
ALTER TABLE legs ADD id_offsets integer[], ADD tracklets bytea, ADD path bytea, ADD fixed boolean NOT NULL DEFAULT false,
    ALTER number DROP NOT NULL, ALTER reports DROP NOT NULL, ALTER starts_anew DROP NOT NULL;
COMMENT ON TABLE legs IS 'One target in some slices of one hour, from all sensors. '
    'Its reports are those of its kind and time that by_address, tracks or the single_ columns name';
COMMENT ON COLUMN legs.slice IS 'The first of its slices';
COMMENT ON COLUMN legs.id_offsets IS 'For its tracklet in each slice, that one''s id less its own. The first is 0';
COMMENT ON COLUMN legs.tracklets IS 'What is needed to go on from those, or to make them anew. The first byte is the format''s version';
COMMENT ON COLUMN legs.fixed IS 'Its chain is a fixed transponder that no sensor flags as one';
COMMENT ON COLUMN legs.path IS 'Its part of the flight''s path. NULL in a leg of schema 17';

-- A leg is a few kilobytes at most, and a second table for its long values would only add room.
ALTER TABLE legs SET (toast_tuple_target = 8160);

-- A list of pending entries takes several times the room of its index.
ALTER INDEX slices_identities_idx SET (fastupdate = off);
ALTER INDEX slices_identities_idx RESET (gin_pending_list_limit);
ALTER INDEX flights_callsigns_idx SET (fastupdate = off);
ALTER INDEX flights_squawks_idx SET (fastupdate = off);

CREATE FUNCTION _slices_that_read(first timestamptz, last timestamptz) RETURNS tstzmultirange
LANGUAGE sql STABLE PARALLEL SAFE
RETURN span(slice_of(first - interval '40 seconds'), slice_of(last) + slice_length());
COMMENT ON FUNCTION _slices_that_read IS 'The slices that have the times from one to another, themselves or in the margin that follows them';

-- A function keeps the columns that it was made with.
CREATE OR REPLACE FUNCTION _flight_legs(id text) RETURNS SETOF legs LANGUAGE sql STABLE PARALLEL SAFE
BEGIN ATOMIC
    SELECT * FROM legs
    WHERE chain = (SELECT l.chain FROM flight_ids i JOIN legs l ON l.id = i.leg WHERE i.id = _flight_legs.id);
END;

CREATE FUNCTION _first_leg_slice(moment timestamptz) RETURNS timestamptz LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN date_bin('1 hour', moment, timestamptz '2000-01-01 00:00+00');
COMMENT ON FUNCTION _first_leg_slice IS 'The earliest slice in which a leg that reaches a moment can begin';

CREATE FUNCTION _chain_flight(chain bigint) RETURNS SETOF text LANGUAGE sql STABLE PARALLEL SAFE ROWS 1
BEGIN ATOMIC
    SELECT f.id FROM legs l JOIN flight_ids i ON i.leg = l.id JOIN flights f ON f.id = i.id
    WHERE l.chain = _chain_flight.chain LIMIT 1;
END;
COMMENT ON FUNCTION _chain_flight IS 'The id of the flight that a chain is, if it is one';

CREATE FUNCTION _legs_during(from_time timestamptz, to_time timestamptz)
RETURNS TABLE (flight text, id bigint, chain bigint, slice timestamptz, first_seen timestamptz, last_seen timestamptz,
               kind text, address text, by_address boolean, tracks bigint[], single_streams integer[],
               single_packets bigint[], single_records integer[], sensors integer[], id_offsets integer[], path bytea,
               fixed boolean)
LANGUAGE sql STABLE PARALLEL SAFE
BEGIN ATOMIC
    SELECT (SELECT * FROM _chain_flight(l.chain)), id, chain, slice, first_seen, last_seen, kind, address, by_address,
           tracks, single_streams, single_packets, single_records, sensors, coalesce(id_offsets, '{0}'), path, fixed
    FROM legs l
    WHERE slice >= _first_leg_slice(from_time) AND slice < to_time AND last_seen >= from_time AND first_seen < to_time;
END;
COMMENT ON FUNCTION _legs_during IS 'The legs that touch a range, each with its flight, or NULL if its chain is none';

CREATE FUNCTION _tracklet_flights(from_time timestamptz, to_time timestamptz)
RETURNS TABLE (tracklet bigint, flight text) LANGUAGE sql STABLE PARALLEL SAFE
BEGIN ATOMIC
    -- A tracklet's rows may speak of any time in its slice. OFFSET 0 has each leg's flight looked up once.
    SELECT id + unnest(id_offsets), flight
    FROM (SELECT id, id_offsets, flight FROM _legs_during(slice_of(from_time), slice_of(to_time) + slice_length()) OFFSET 0) l
    WHERE flight IS NOT NULL;
END;
COMMENT ON FUNCTION _tracklet_flights IS 'The flight of each tracklet in the slices that a range touches, and of some others';

-- All flights are found again by the new rules. Meanwhile the summaries go on answering, as they must for cold days.
ALTER TABLE pending_summaries ADD only_flights boolean NOT NULL DEFAULT false;
COMMENT ON COLUMN pending_summaries.only_flights IS 'Set if no row has changed, so that the summaries of its slices still hold';

CREATE FUNCTION _changed_slices() RETURNS tstzmultirange LANGUAGE sql STABLE PARALLEL SAFE
RETURN (SELECT coalesce(range_agg(slices), '{}') FROM pending_summaries WHERE NOT only_flights);
COMMENT ON FUNCTION _changed_slices IS 'The pending slices whose summaries are not true to their rows';

SELECT _execute(array_agg(replace(pg_get_functiondef(name::regproc), 'pending_slices()', '_changed_slices()')))
FROM unnest('{_summarized, _tracks_sharing_an_address, emergencies, acas_advisories}'::text[]) name;

INSERT INTO pending_summaries (slices, backlog, only_flights)
SELECT span('1969-12-31 00:00+00', '2201-01-02 00:00+00'), true, true WHERE EXISTS (SELECT FROM streams);

-- Most sectors of a slice fit in four bytes.
ALTER TABLE summaries ADD packed_sectors integer[];
COMMENT ON COLUMN summaries.packed_sectors IS 'The sectors that are not in degrees, by their degree. Read both through _sectors_within';

-- As before, with the new column. OFFSET 0 makes each part of the spans a search of the index.
CREATE OR REPLACE FUNCTION _summaries_within(spans tstzmultirange, longest interval DEFAULT '24 hours')
RETURNS SETOF summaries LANGUAGE sql STABLE PARALLEL SAFE
BEGIN ATOMIC
    WITH days AS MATERIALIZED (
        SELECT s.* FROM unnest(spans) part, LATERAL (
            SELECT * FROM summaries WHERE length = '24 hours' AND length <= longest
                                      AND start BETWEEN lower(part) AND upper(part) - interval '24 hours' OFFSET 0) s
    ), beside_days AS MATERIALIZED (
        SELECT spans - coalesce(range_agg(tstzrange(start, start + length)), '{}') AS rest FROM days
    ), hours AS MATERIALIZED (
        SELECT s.* FROM beside_days, unnest(rest) part, LATERAL (
            SELECT * FROM summaries WHERE length = '1 hour' AND length <= longest
                                      AND start BETWEEN lower(part) AND upper(part) - interval '1 hour' OFFSET 0) s
    )
    TABLE days UNION ALL TABLE hours UNION ALL
    SELECT s.*
    FROM unnest((TABLE beside_days) - (SELECT coalesce(range_agg(tstzrange(start, start + length)), '{}') FROM hours)) part,
         LATERAL (SELECT * FROM summaries WHERE length = slice_length() AND start >= lower(part) AND start < upper(part)
                  OFFSET 0) s;
END;

CREATE FUNCTION _sectors_within(spans tstzmultirange)
RETURNS TABLE (sac smallint, sic smallint, degree smallint, plots bigint, range_nm double precision, level double precision)
LANGUAGE sql STABLE PARALLEL SAFE
BEGIN ATOMIC
    WITH parts AS (SELECT * FROM _summaries_within(spans))
    SELECT sac, sic, unnest(degrees), unnest(plots), unnest(max_ranges_nm), unnest(lowest_levels) FROM parts
    UNION ALL
    SELECT sac, sic, (place - 1)::smallint, (packed & 31) + 1, (packed >> 16 & 65535) / 256::float8,
           (nullif(packed >> 5 & 2047, 2047) - 48) / 4::float8
    FROM (SELECT sac, sic, generate_subscripts(packed_sectors, 1) AS place, unnest(packed_sectors) AS packed FROM parts) p
    WHERE packed IS NOT NULL;
END;
COMMENT ON FUNCTION _sectors_within IS 'Each degree of azimuth with a sound plot, in each summary that _summaries_within gives';

CREATE OR REPLACE FUNCTION coverage(from_time timestamptz, to_time timestamptz, sector_deg double precision DEFAULT 10)
RETURNS TABLE (sac smallint, sic smallint, azimuth_deg double precision, plots bigint, max_range_nm double precision,
               lowest_level double precision)
LANGUAGE sql STABLE PARALLEL SAFE
BEGIN ATOMIC
    -- The summaries have whole degrees, so they serve only sectors that are made of those.
    WITH served AS MATERIALIZED (
        SELECT CASE WHEN sector_deg >= 1 AND sector_deg = floor(sector_deg) THEN _summarized(from_time, to_time)
                    ELSE '{}' END AS spans
    )
    SELECT sac, sic, azimuth, sum(plots)::bigint, max(range_nm), min(level) FROM (
        SELECT sac, sic, floor(degree / sector_deg) * sector_deg AS azimuth, plots, range_nm, level
        FROM served, _sectors_within(spans)
        UNION ALL
        SELECT * FROM _in_each_span('_coverage_of_rows', span(from_time, to_time) - (TABLE served), sector_deg::text)
            AS (sac smallint, sic smallint, azimuth double precision, plots bigint, range_nm double precision,
                level double precision)) parts
    GROUP BY 1, 2, 3;
END;
