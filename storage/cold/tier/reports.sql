{{- define "common" -}}
SELECT time, received_at, feed, category, sac, sic, address, callsign, squawk, flight_level, latitude, longitude, ground_speed_kt, course_deg, track_number, stream_id, packet, record,
{{- end -}}
{{- define "kind" -}}
CASE WHEN field_monitor THEN 'fixed' WHEN test_target THEN 'test' WHEN simulated THEN 'simulated' ELSE 'real' END
{{- end -}}
{{- define "register rate" -}}
coalesce(CAST(baro_vertical_rate_fpm AS DOUBLE), {{number "registers/6,0/baro_vertical_rate_fpm"}}, {{number "registers/6,0/inertial_vertical_rate_fpm"}})
{{- end -}}
{{- define "height" -}}
CASE WHEN geometric_height_ft BETWEEN -3000 AND 150000 THEN geometric_height_ft END
{{- end -}}
{{template "common"}}
    {{template "kind"}} AS kind,
    (detection = 0) IS TRUE AS extrapolated,
    (track_ghost OR CASE category WHEN 1 THEN {{warns "2, 3, 5, 66"}} ELSE {{warns "1, 2, 4, 10"}} END
     OR range_nm IS NULL AND ({{has "040"}} OR {{has "042"}}) OR extended_range AND range_nm < 256) IS TRUE AS position_doubtful,
    (NOT flight_level_validated OR CASE category WHEN 1 THEN {{warns "65"}} ELSE {{warns "12, 18"}} END
     OR flight_level NOT BETWEEN -15 AND 1267.5 OR flight_level * 30.48 > range_nm * 1852 + 5000
     OR flight_level IS NULL AND ({{has "090"}} OR {{number "100/V"}} = 1)) IS TRUE AS level_doubtful,
    CAST(coalesce(baro_vertical_rate_fpm, inertial_vertical_rate_fpm) AS DOUBLE) AS vertical_rate_fpm,
    CAST(coalesce(mode5_altitude_ft, measured_height_ft) AS DOUBLE) AS geometric_height_ft,
    CASE WHEN flight_status < 4 THEN flight_status IN (1, 3) END AS on_ground, date
FROM plots
UNION ALL
{{template "common"}}
    {{template "kind"}}, false,
    (position_check_failed OR cpr_check_failed OR position_jumped OR range_check_failed OR list_lookup_failed OR confidence = 1
     OR {{number "090/VALSTATE/EP"}} = 1 AND {{number "090/VALSTATE/VAL"}} = 3
     OR abs(latitude) > 90 OR abs(longitude) > 180 OR latitude IS NULL AND ({{has "130"}} OR {{has "131/LAT"}})) IS TRUE,
    (flight_level NOT BETWEEN -15 AND 1267.5 OR flight_level IS NULL AND {{has "145"}}) IS TRUE,
    CASE WHEN abs(baro_vertical_rate_fpm) <= 60000 THEN baro_vertical_rate_fpm WHEN abs(geometric_vertical_rate_fpm) <= 60000 THEN geometric_vertical_rate_fpm END,
    {{template "height"}}, on_ground, date
FROM adsb_reports
UNION ALL
{{template "common"}}
    {{template "kind"}}, track_coasting IS TRUE,
    (track_ghost OR {{warns "1, 10"}} OR abs(latitude) > 90 OR abs(longitude) > 180 OR {{has "041"}} OR latitude IS NULL AND {{has "042"}}) IS TRUE,
    (NOT flight_level_validated OR {{warns "12, 18"}} OR flight_level NOT BETWEEN -15 AND 1267.5
     OR flight_level IS NULL AND ({{has "090"}} OR {{number "100/V"}} = 1)) IS TRUE,
    {{template "register rate"}},
    {{template "height"}}, coalesce(on_ground, CASE WHEN {{number "230/STAT"}} < 4 THEN {{number "230/STAT"}} IN (1, 3) END), date
FROM mlat_reports
UNION ALL
{{template "common"}}
    {{template "kind"}}, (track_extrapolation > 0) IS TRUE,
    (track_ghost OR track_doubt IN (3, 4) OR abs(latitude) > 90 OR {{has "041"}} OR abs(x_m) >= 32767 OR abs(y_m) >= 32767
     OR latitude IS NULL AND x_m IS NULL AND range_m IS NULL AND ({{has "042"}} OR {{has "040"}})) IS TRUE,
    (NOT flight_level_validated OR flight_level NOT BETWEEN -15 AND 1267.5 OR flight_level IS NULL AND {{has "090"}}) IS TRUE,
    {{template "register rate"}},
    CAST(NULL AS DOUBLE), CASE WHEN on_ground OR detection IN (0, 1, 2) THEN on_ground END, date
FROM surface_reports
UNION ALL
{{template "common"}}
    CASE WHEN {{number "340/TYP/RAB"}} = 1 THEN 'fixed' WHEN {{number "340/TYP/TST"}} = 1 THEN 'test'
         WHEN simulated OR {{number "340/TYP/SIM"}} = 1 THEN 'simulated' ELSE 'real' END,
    (track_coasting OR {{number "080/FPLT"}} = 1 AND psr_stale AND ssr_stale AND mode_s_stale AND adsb_stale) IS TRUE,
    ({{number "080/PFT"}} = 1 OR abs(latitude) > 90 OR abs(longitude) > 180 OR {{has "105"}} OR latitude IS NULL AND {{has "100"}}) IS TRUE,
    (altitude_discrepancy OR flight_level NOT BETWEEN -15 AND 1267.5 OR {{has "136"}} OR flight_level IS NULL AND {{has "135"}}) IS TRUE,
    CASE WHEN abs(vertical_rate_fpm) <= 60000 THEN vertical_rate_fpm
         WHEN vertical_rate_fpm IS NULL AND NOT ({{has "220"}}) AND abs(baro_vertical_rate_fpm) <= 60000 THEN baro_vertical_rate_fpm END,
    {{template "height"}},
    CASE WHEN {{number "080/SFC"}} = 1 OR {{number "380/SAB/GBS"}} = 1 THEN true
         WHEN {{number "380/COM/STAT"}} < 4 THEN {{number "380/COM/STAT"}} IN (1, 3) ELSE {{number "380/SAB/GBS"}} = 1 END, date
FROM system_tracks;
