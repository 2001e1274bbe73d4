-- What each kind of sensor means, said in one way. It is all worked out from the tables' columns as it is read,
-- so it takes no room, and holds for rows whose raw bytes have expired.

CREATE FUNCTION report_kind(field_monitor boolean, test_target boolean, simulated boolean) RETURNS text LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE WHEN field_monitor THEN 'fixed' WHEN test_target THEN 'test' WHEN simulated THEN 'simulated' ELSE 'real' END;
COMMENT ON FUNCTION report_kind IS 'reports.kind, from a table''s flags';

CREATE FUNCTION address_status(address text, duplicated boolean, not_icao boolean) RETURNS text LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE WHEN address IS NULL THEN NULL WHEN duplicated OR address IN ('000000', 'FFFFFF') THEN 'duplicated' WHEN not_icao THEN 'not ICAO' ELSE 'ICAO' END;
COMMENT ON FUNCTION address_status IS 'report_details.address_status, from a table''s flags';

CREATE FUNCTION emergency_status(status integer, status_v3 integer) RETURNS text LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN coalesce((ARRAY['emergency', 'lost link', 'minimum fuel', 'radio failure', 'unlawful interference', 'distress', 'distress'])[status_v3],
                (ARRAY['emergency', 'medical', 'minimum fuel', 'radio failure', 'unlawful interference', 'downed'])[status]);
COMMENT ON FUNCTION emergency_status IS 'The emergency status of ADS-B in words, from the codes of version 3 or else from the older ones';

CREATE FUNCTION adsb_position_sd_m(nacp integer, integrity integer, version integer) RETURNS double precision LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE WHEN nacp > 0 OR nacp = 0 AND version > 0 THEN coalesce(('{9260, 3704, 1852, 926, 463, 278, 93, 46, 15, 5, 5}'::float8[])[nacp], 20000)
            WHEN integrity IS NULL THEN 46
            WHEN version > 0 THEN coalesce(('{9260, 3704, 1852, 926, 278, 93, 46, 15, 15, 5, 5}'::float8[])[integrity], 20000)
            ELSE coalesce(('{9260, 4630, 926, 463, 231, 93, 46, 5, 5}'::float8[])[integrity], CASE WHEN integrity > 9 THEN 5 ELSE 20000 END) END;
COMMENT ON FUNCTION adsb_position_sd_m IS 'Half the 95% bound of an aircraft''s NACp, or of what goes with its NIC or NUCp. It is at least 5 m, for the error of the time stamp';

-- A value that cannot be true is looked for in extra, where rules 2 put it, and in its column, where rules 1 did.
CREATE VIEW report_details AS
SELECT time, received_at, feed, category, sac, sic, address, callsign, squawk, flight_level,
       latitude, longitude, ground_speed_kt, course_deg, track_number, stream_id, packet, record,
       report_kind(field_monitor, test_target, simulated) AS kind,
       (detection = 0) IS TRUE AS extrapolated,
       (track_ghost OR warning_codes && CASE category WHEN 1 THEN '{2, 3, 5, 66}'::smallint[] ELSE '{1, 2, 4, 10}' END
        OR range_nm IS NULL AND (extra ? '040' OR extra ? '042') OR extended_range AND range_nm < 256) IS TRUE AS position_doubtful,
       (NOT flight_level_validated OR warning_codes && CASE category WHEN 1 THEN '{65}'::smallint[] ELSE '{12, 18}' END
        OR flight_level NOT BETWEEN -15 AND 1267.5 OR flight_level * 30.48 > range_nm * 1852 + 5000 -- higher than it is far, from any site
        OR flight_level IS NULL AND (extra ? '090' OR extra #> '{100, V}' = '1')) IS TRUE AS level_doubtful,
       coalesce(baro_vertical_rate_fpm, inertial_vertical_rate_fpm)::double precision AS vertical_rate_fpm,
       coalesce(mode5_altitude_ft, measured_height_ft)::double precision AS geometric_height_ft,
       CASE WHEN flight_status < 4 THEN flight_status IN (1, 3) END AS on_ground,
       'radar' AS source, range_nm, azimuth_deg,
       address_status(address, 16 = ANY (warning_codes), false) AS address_status,
       (NOT squawk_validated OR squawk_garbled AND (detection >= 4) IS NOT TRUE) IS TRUE AS squawk_doubtful,
       coalesce((ARRAY['unlawful interference', 'radio failure', 'emergency'])[(extra #> '{020, DS1DS2}')::integer],
                CASE WHEN military_emergency THEN 'military emergency' END) AS declared_emergency,
       (acas_active_advisories > 0 OR acas_complements > 0 OR acas_multiple_threats OR acas_terminated) AND (acas_ra LIKE '30%') IS NOT FALSE AS acas_reported,
       acas_advisory, acas_terminated, acas_threat_address,
       (50 + 3 * coalesce(range_nm, 50))::double precision AS position_sd_m
FROM plots
UNION ALL
SELECT time, received_at, feed, category, sac, sic, address, callsign, squawk, flight_level,
       latitude, longitude, ground_speed_kt, course_deg, track_number, stream_id, packet, record,
       report_kind(field_monitor, test_target, simulated),
       false,
       (position_check_failed OR cpr_check_failed OR position_jumped OR range_check_failed OR list_lookup_failed OR confidence = 1
        OR extra #> '{090, VALSTATE}' = '{"EP": 1, "VAL": 3}'
        OR abs(latitude) > 90 OR abs(longitude) > 180 OR latitude IS NULL AND (extra ? '130' OR extra -> '131' ? 'LAT')) IS TRUE,
       (flight_level NOT BETWEEN -15 AND 1267.5 OR flight_level IS NULL AND extra ? '145') IS TRUE,
       CASE WHEN abs(baro_vertical_rate_fpm) <= 60000 THEN baro_vertical_rate_fpm WHEN abs(geometric_vertical_rate_fpm) <= 60000 THEN geometric_vertical_rate_fpm END,
       CASE WHEN geometric_height_ft BETWEEN -3000 AND 150000 THEN geometric_height_ft END,
       on_ground,
       'adsb', NULL::double precision, NULL::double precision,
       address_status(address, address_type = 1, address_type > 1),
       (NOT squawk_validated OR squawk_garbled) IS TRUE,
       coalesce(emergency_status(emergency, emergency_v3), CASE WHEN military_emergency THEN 'military emergency' WHEN surveillance_status = 1 THEN 'emergency' END),
       acas_active_advisories > 0 OR acas_complements > 0 OR acas_multiple_threats OR acas_terminated,
       acas_advisory, acas_terminated, acas_threat_address,
       adsb_position_sd_m(nacp, position_integrity, adsb_version)
FROM adsb_reports
UNION ALL
SELECT time, received_at, feed, category, sac, sic, address, callsign, squawk, flight_level,
       latitude, longitude, ground_speed_kt, course_deg, track_number, stream_id, packet, record,
       report_kind(field_monitor, test_target, simulated),
       track_coasting IS TRUE,
       (track_ghost OR warning_codes && '{1, 10}' OR abs(latitude) > 90 OR abs(longitude) > 180 OR extra ? '041' OR latitude IS NULL AND extra ? '042') IS TRUE,
       (NOT flight_level_validated OR warning_codes && '{12, 18}' OR flight_level NOT BETWEEN -15 AND 1267.5
        OR flight_level IS NULL AND (extra ? '090' OR extra #> '{100, V}' = '1')) IS TRUE,
       coalesce(baro_vertical_rate_fpm::double precision, (extra #> '{registers, "6,0", baro_vertical_rate_fpm}')::double precision,
                (extra #> '{registers, "6,0", inertial_vertical_rate_fpm}')::double precision),
       CASE WHEN geometric_height_ft BETWEEN -3000 AND 150000 THEN geometric_height_ft END,
       coalesce(on_ground, (ARRAY[false, true, false, true])[(extra #> '{230, STAT}')::integer + 1]),
       'mlat', sqrt(x_m ^ 2 + y_m ^ 2) / 1852, atan2d(-x_m, -y_m) + 180,
       address_status(address, 16 = ANY (warning_codes), extra #> '{020, CF}' = '1'),
       (NOT squawk_validated OR squawk_garbled) IS TRUE,
       CASE WHEN extra #> '{310, TRB}' = '1' THEN 'vehicle in trouble' END,
       (acas_active_advisories > 0 OR acas_complements > 0 OR acas_multiple_threats OR acas_terminated) AND (acas_ra LIKE '30%') IS NOT FALSE,
       acas_advisory, acas_terminated, acas_threat_address,
       greatest(x_deviation_m, y_deviation_m, CASE WHEN on_ground THEN 8 ELSE 30 END)::double precision
FROM mlat_reports
UNION ALL
SELECT time, received_at, feed, category, sac, sic, address, callsign, squawk, flight_level,
       latitude, longitude, ground_speed_kt, course_deg, track_number, stream_id, packet, record,
       report_kind(field_monitor, test_target, simulated),
       (track_extrapolation > 0) IS TRUE,
       (track_ghost OR track_doubt IN (3, 4) OR abs(latitude) > 90 OR extra ? '041' OR greatest(abs(x_m), abs(y_m)) >= 32767
        OR latitude IS NULL AND x_m IS NULL AND range_m IS NULL AND (extra ? '042' OR extra ? '040')) IS TRUE,
       (NOT flight_level_validated OR flight_level NOT BETWEEN -15 AND 1267.5 OR flight_level IS NULL AND extra ? '090') IS TRUE,
       coalesce(baro_vertical_rate_fpm::double precision, (extra #> '{registers, "6,0", baro_vertical_rate_fpm}')::double precision,
                (extra #> '{registers, "6,0", inertial_vertical_rate_fpm}')::double precision),
       NULL::double precision,
       CASE WHEN on_ground OR detection IN (0, 1, 2) THEN on_ground END, -- the bit is a transponder's, which a primary radar does not hear
       'surface', coalesce(range_m, sqrt(x_m ^ 2 + y_m ^ 2)) / 1852, coalesce(azimuth_deg, atan2d(-x_m, -y_m) + 180),
       address_status(address, false, false),
       (NOT squawk_validated OR squawk_garbled) IS TRUE,
       CASE WHEN extra #> '{310, TRB}' = '1' THEN 'vehicle in trouble' END,
       false, NULL::text, NULL::boolean, NULL::text,
       greatest(x_deviation_m, y_deviation_m, CASE WHEN NOT on_ground AND detection IN (0, 1, 2) THEN 30 ELSE 8 END)::double precision
FROM surface_reports
UNION ALL
SELECT time, received_at, feed, category, sac, sic, address, callsign, squawk, flight_level,
       latitude, longitude, ground_speed_kt, course_deg, track_number, stream_id, packet, record,
       report_kind(extra #> '{340, TYP, RAB}' = '1', extra #> '{340, TYP, TST}' = '1', simulated OR extra #> '{340, TYP, SIM}' = '1'),
       (track_coasting OR extra #> '{080, FPLT}' = '1' AND psr_stale AND ssr_stale AND mode_s_stale AND adsb_stale) IS TRUE,
       (extra #> '{080, PFT}' = '1' OR abs(latitude) > 90 OR abs(longitude) > 180 OR extra ? '105' OR latitude IS NULL AND extra ? '100') IS TRUE,
       (altitude_discrepancy OR flight_level NOT BETWEEN -15 AND 1267.5 OR extra ? '136' OR flight_level IS NULL AND extra ? '135') IS TRUE,
       CASE WHEN abs(vertical_rate_fpm) <= 60000 THEN vertical_rate_fpm
            WHEN vertical_rate_fpm IS NULL AND (extra ? '220') IS NOT TRUE AND abs(baro_vertical_rate_fpm) <= 60000 THEN baro_vertical_rate_fpm END,
       CASE WHEN geometric_height_ft BETWEEN -3000 AND 150000 THEN geometric_height_ft END,
       CASE WHEN extra #> '{080, SFC}' = '1' OR extra #> '{380, SAB, GBS}' = '1' THEN true
            ELSE coalesce((ARRAY[false, true, false, true])[(extra #> '{380, COM, STAT}')::integer + 1], extra #> '{380, SAB, GBS}' = '1') END,
       'track', sqrt(x_m ^ 2 + y_m ^ 2) / 1852, atan2d(-x_m, -y_m) + 180,
       address_status(address, false, false),
       (NOT squawk_validated OR squawk_garbled) IS TRUE,
       coalesce(emergency_status(emergency, CASE WHEN extra #> '{RE, V3, PS3, EP}' = '1' THEN (extra #> '{RE, V3, PS3, VAL}')::integer END),
                emergency_status((extra #> '{380, SAB, STAT}')::integer, NULL), CASE WHEN military_emergency THEN 'military emergency' END),
       (acas_active_advisories > 0 OR acas_complements > 0 OR acas_multiple_threats OR acas_terminated) AND (acas_ra LIKE '30%') IS NOT FALSE,
       acas_advisory, acas_terminated, acas_threat_address,
       50::double precision
FROM system_tracks;
COMMENT ON VIEW report_details IS 'The view reports, with what the functions and the page need besides';

-- Both views get the options and the readers that reports has.
DO $$
DECLARE
    options text := coalesce((SELECT 'WITH (' || array_to_string(reloptions, ', ') || ')' FROM pg_class WHERE oid = 'reports'::regclass), '');
    role    text;
BEGIN
    IF options <> '' THEN
        EXECUTE 'ALTER VIEW report_details SET ' || substr(options, 6);
    END IF;
    EXECUTE 'CREATE OR REPLACE VIEW reports ' || options || ' AS
        SELECT time, received_at, feed, category, sac, sic, address, callsign, squawk, flight_level,
               latitude, longitude, ground_speed_kt, course_deg, track_number, stream_id, packet, record,
               kind, extrapolated, position_doubtful, level_doubtful, vertical_rate_fpm, geometric_height_ft, on_ground
        FROM report_details';
    FOR role IN SELECT CASE grantee WHEN 0 THEN 'PUBLIC' ELSE grantee::regrole::text END
                FROM pg_class, aclexplode(coalesce(relacl, acldefault('r', relowner))) WHERE oid = 'reports'::regclass AND privilege_type = 'SELECT' LOOP
        EXECUTE 'GRANT SELECT ON report_details TO ' || role;
    END LOOP;
END $$;

COMMENT ON COLUMN reports.kind IS 'real, simulated, test, or fixed for a field monitor''s transponder, as the sensor says. Of several flags the last here counts';
COMMENT ON COLUMN reports.extrapolated IS 'No sensor saw it: a plot with no detection, or a coasting track';
COMMENT ON COLUMN reports.position_doubtful IS 'The sensor calls it a ghost, a reflection or suspect, it failed a check, or it cannot be true';
COMMENT ON COLUMN reports.level_doubtful IS 'It is not validated, the sensor finds it abnormal or undecodable, or it cannot be true. A garbled level that is validated is sound';
COMMENT ON COLUMN reports.vertical_rate_fpm IS 'Up is positive. A tracker''s own, or else the aircraft''s barometric one, or else its geometric or inertial one';
COMMENT ON COLUMN reports.geometric_height_ft IS 'Not from pressure: above the WGS-84 ellipsoid, or from a 3D radar above sea level';
COMMENT ON COLUMN reports.on_ground IS 'As the transponder or the tracker says; NULL if neither does';
COMMENT ON COLUMN report_details.source IS 'radar, adsb, mlat, surface or track';
COMMENT ON COLUMN report_details.range_nm IS 'From the sensor, or from the origin of its grid';
COMMENT ON COLUMN report_details.address_status IS 'ICAO; not ICAO, such as an anonymous one; or duplicated, which also stands for illegal';
COMMENT ON COLUMN report_details.squawk_doubtful IS 'It is not validated, or garbled in another mode than S';
COMMENT ON COLUMN report_details.declared_emergency IS 'In any other way than by the squawk';
COMMENT ON COLUMN report_details.acas_reported IS 'True if it carries a resolution advisory or its end';
COMMENT ON COLUMN report_details.position_sd_m IS 'How far its position is taken to be off along one axis, when a line is drawn through it. It is what the sensor or the aircraft says, or else usual for the type';
