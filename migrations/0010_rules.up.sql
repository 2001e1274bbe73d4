-- Rows are derived by numbered rules, and those of older rules are derived again. These are the columns of rules 2.

ALTER TABLE raw_groups ADD rules smallint NOT NULL DEFAULT 1;
COMMENT ON COLUMN raw_groups.rules IS 'The number of the rules by which its rows were derived';
ALTER TABLE pending_rebuilds ADD rules smallint, ADD unpacked boolean NOT NULL DEFAULT false;
COMMENT ON COLUMN pending_rebuilds.rules IS 'If set, the range is of times of receipt, and the rebuild is for the rows of earlier rules than these';
COMMENT ON COLUMN pending_rebuilds.unpacked IS 'The range was taken out of the columnstore for this rebuild, and goes back after it';

CREATE FUNCTION request_new_rules(rules integer) RETURNS void LANGUAGE sql SET timezone = 'UTC'
BEGIN ATOMIC
    WITH earlier AS (DELETE FROM pending_rebuilds WHERE rules IS NOT NULL RETURNING from_time, unpacked)
    INSERT INTO pending_rebuilds (from_time, to_time, generation, rules, unpacked)
    SELECT day, day + interval '1 day' - interval '1 microsecond', 0, $1, day IN (SELECT from_time FROM earlier WHERE unpacked)
    FROM (SELECT DISTINCT day FROM streams, generate_series(date_trunc('day', first_received), last_received, '1 day') day) days ORDER BY day;
END;
COMMENT ON FUNCTION request_new_rules IS 'For migrations: has every day that has raw bytes derived again, the latest first';
SELECT request_new_rules(2);

ALTER TABLE interrogations ADD warning_codes smallint[];
ALTER TABLE surface_reports ADD baro_vertical_rate_fpm smallint;
ALTER TABLE mlat_reports ADD baro_vertical_rate_fpm smallint, ADD xy_covariance_m real,
    ADD latitude_deviation_deg double precision, ADD longitude_deviation_deg double precision, ADD position_covariance_deg double precision;

-- The columns of CAT021 0.2x have always had the numbers of 2.1, and now their meanings do.
WITH early AS (DELETE FROM meanings WHERE category = 21 AND edition LIKE '0.%' AND path IN ('040/ATP', '040/ARC') RETURNING *)
INSERT INTO meanings
SELECT category, path, coalesce((CASE path WHEN '040/ATP' THEN '{1, 0}' ELSE '{2, 0, 1}' END::integer[])[value + 1], value), edition, recency, meaning
FROM (SELECT * FROM early ORDER BY value) deleted; -- sorting has them all deleted before the first comes back
INSERT INTO meanings
SELECT category, CASE path WHEN '200' THEN '200/PS' ELSE '146/S' END, value, edition, recency, meaning
FROM meanings WHERE category = 21 AND edition LIKE '0.%' AND path IN ('200', '146/SRC') ON CONFLICT DO NOTHING;

CREATE OR REPLACE FUNCTION warnings(category integer, codes smallint[]) RETURNS text[]
LANGUAGE sql STABLE STRICT PARALLEL SAFE
RETURN ARRAY(SELECT coalesce(meaning($1, '030', code), 'code ' || code) FROM unnest($2) WITH ORDINALITY c (code, n) WHERE code <> 0 ORDER BY n);

COMMENT ON COLUMN interrogations.warning_codes IS 'I007/030, with why a request was refused: warnings(7, warning_codes)';
COMMENT ON COLUMN surface_reports.baro_vertical_rate_fpm IS 'Register 6,0';
COMMENT ON COLUMN mlat_reports.baro_vertical_rate_fpm IS 'Register 6,0';
COMMENT ON COLUMN mlat_reports.xy_covariance_m IS 'PA SDC of the expansion field: the root of the covariance, with its sign';
COMMENT ON COLUMN mlat_reports.latitude_deviation_deg IS 'PA SDW of the expansion field';
COMMENT ON COLUMN mlat_reports.longitude_deviation_deg IS 'PA SDW of the expansion field';
COMMENT ON COLUMN mlat_reports.position_covariance_deg IS 'PA SDW of the expansion field: the root of the covariance, with its sign';
COMMENT ON COLUMN mlat_reports.dop_x IS 'PA DOP of the expansion field, or I020/500. Rules 1 left the expansion field as hex';
COMMENT ON COLUMN mlat_reports.dop_y IS 'PA DOP of the expansion field, or I020/500';
COMMENT ON COLUMN mlat_reports.dop_xy IS 'PA DOP of the expansion field, or I020/500';
COMMENT ON COLUMN mlat_reports.x_deviation_m IS 'PA SDC of the expansion field, or I020/500';
COMMENT ON COLUMN mlat_reports.y_deviation_m IS 'PA SDC of the expansion field, or I020/500';
COMMENT ON COLUMN mlat_reports.height_deviation_m IS 'PA SDH of the expansion field, or I020/500';
COMMENT ON COLUMN mlat_reports.ground_speed_kt IS 'GVV of the expansion field, or from I020/202';
COMMENT ON COLUMN mlat_reports.course_deg IS 'GVV of the expansion field, or from I020/202';
COMMENT ON COLUMN plots.latitude IS 'WGS-84, from the sensor''s site with range, azimuth and a validated height, or else with x and y. Rules 1 used any height, and never x and y';
COMMENT ON COLUMN plots.longitude IS 'As latitude';
COMMENT ON COLUMN plots.second_chain IS 'I048/020 RDP, or I001/170 RDPC';
COMMENT ON COLUMN plots.track_tentative IS 'I048/170 CNF, or I001/170 CON';
COMMENT ON COLUMN plots.track_turning IS 'I048/170 MAH, or I001/170 MAN';
COMMENT ON COLUMN plots.range_nm IS 'Item 040: slant range. If extended_range is set, it is ERR of the expansion field, or NULL without that. CAT007 uses ERR without the flag. Rules 1 did not mind the flag';
COMMENT ON COLUMN plots.mode4_result IS 'Item 020 FOE/FRI: 0 not asked, 1 friend, 2 unknown, 3 silent. NULL where mode4_level has the result, which rules 1 called "not asked"';
COMMENT ON COLUMN plots.comm_capability IS 'Item 230 COM: 0 is none, or not read yet. With 0 and a register 1,0 in the record it is NULL, and the register gives the other capabilities; rules 1 kept the zeros';
COMMENT ON COLUMN plots.warning_codes IS 'Item 030: warnings(category, warning_codes). Code 0 is no warning, though rules 1 listed it';
COMMENT ON COLUMN plots.acas_ra IS 'Item 260 in hex. It fills the other columns only if it begins with 30, as registers 1,0 and 2,0 must with their numbers; rules 1 took any';
COMMENT ON COLUMN adsb_reports.lnav_mode IS 'I021/200 LNAV: true if engaged. NULL for ADS-B versions 0 and 1, which have no such bit; rules 1 said true';
COMMENT ON COLUMN adsb_reports.address_type IS 'I021/040 ATP, as editions from 2.1 on number it';
COMMENT ON COLUMN adsb_reports.antenna_lateral_offset_m IS 'From GAO: right of the centre line. NULL for no data, which rules 1 gave as 0';
COMMENT ON COLUMN adsb_reports.antenna_longitudinal_offset_m IS 'From GAO: behind the nose, or 0 if the position allows for it already. NULL for no data. Rules 1 gave 2 m too much';
COMMENT ON COLUMN adsb_reports.baro_setting_hpa IS 'BPS of the expansion field. 800 is that or less, and 1209.5 that or more';
COMMENT ON COLUMN system_tracks.baro_setting_hpa IS 'I062/380 BPS. 800 is that or less, and some trackers send it for none';
COMMENT ON COLUMN system_tracks.latitude IS 'I062/105, or else from x and y, on a stereographic projection about the tracker''s site. Rules 1 did not use x and y';
COMMENT ON COLUMN system_tracks.longitude IS 'As latitude';
COMMENT ON COLUMN surface_reports.measured_height_ft IS 'I010/091: above the site. Rules 1 placed a plot as if it were above the ellipsoid';
