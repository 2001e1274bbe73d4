-- The tables that are derived from the record.
--
-- Time has a BRIN index and address a B-tree of its own: a B-tree on both would
-- cost a quarter more disk and two fifths of the import rate. Searching either
-- takes longer as it grows, so each day has a partition with indexes of its own.

-- Plots are most of an archive. The usual columns go from wide to narrow, which spares padding,
-- and each has the smallest type that holds its values exactly.
CREATE TABLE plots (
    time                       timestamptz NOT NULL,
    received_at                timestamptz NOT NULL,
    latitude                   double precision,
    longitude                  double precision,
    flight_level               double precision,
    range_nm                   double precision,
    azimuth_deg                double precision,
    ground_speed_kt            double precision,
    course_deg                 double precision,
    x_nm                       double precision,
    y_nm                       double precision,
    packet                     bigint NOT NULL,
    stream_id                  integer NOT NULL,
    track_number               integer,
    selected_altitude_ft       integer,
    fms_altitude_ft            integer,
    magnetic_heading_deg       real,
    roll_deg                   real,
    true_track_deg             real,
    turn_rate_deg_s            real,
    ssr_run_length_deg         real,
    psr_run_length_deg         real,
    psr_range_offset_nm        real,
    psr_azimuth_offset_deg     real,
    measured_height_ft         integer,
    mode_c_altitude_ft         integer,
    wind_direction_deg         real,
    air_temperature_c          real,
    dte_status                 integer,
    record                     smallint NOT NULL,
    category                   smallint NOT NULL,
    sac                        smallint,
    sic                        smallint,
    timed_by_receipt           boolean NOT NULL,
    feed                       text NOT NULL,
    address                    text COLLATE "C",
    callsign                   text,
    squawk                     text,
    baro_setting_hpa           numeric,
    mach                       numeric,
    indicated_airspeed_kt      smallint,
    true_airspeed_kt           smallint,
    reported_ground_speed_kt   smallint,
    baro_vertical_rate_fpm     smallint,
    inertial_vertical_rate_fpm smallint,
    target_altitude_source     smallint,
    wind_speed_kt              smallint,
    detection                  smallint,
    mode4_result               smallint,
    ssr_replies                smallint,
    ssr_amplitude_dbm          smallint,
    psr_amplitude_dbm          smallint,
    track_sensors              smallint,
    vertical_trend             smallint,
    comm_capability            smallint,
    flight_status              smallint,
    acas_capability            smallint,
    subnetwork_version         smallint,
    uplink_elm_throughput      smallint,
    downlink_elm_throughput    smallint,
    squawk_validated           boolean,
    squawk_garbled             boolean,
    squawk_smoothed            boolean,
    flight_level_validated     boolean,
    flight_level_garbled       boolean,
    simulated                  boolean,
    second_chain               boolean,
    spi                        boolean,
    field_monitor              boolean,
    test_target                boolean,
    extended_range             boolean,
    x_pulse                    boolean,
    military_emergency         boolean,
    military_ident             boolean,
    doppler_doubtful           boolean,
    track_tentative            boolean,
    track_doubtful             boolean,
    track_turning              boolean,
    track_ended                boolean,
    track_ghost                boolean,
    track_from_neighbour       boolean,
    track_projected            boolean,
    si_code_capable            boolean,
    specific_services          boolean,
    altitude_in_25ft_steps     boolean,
    identification_capable     boolean,
    acas_operating             boolean,
    capability_continues       boolean,
    overlay_capable            boolean,
    enhanced_protocol          boolean,
    squitter_capable           boolean,
    gicb_toggle                boolean,
    vnav_mode                  boolean,
    altitude_hold_mode         boolean,
    approach_mode              boolean,
    mode1_validated            boolean,
    mode1_garbled              boolean,
    mode1_smoothed             boolean,
    mode2_validated            boolean,
    mode2_garbled              boolean,
    mode2_smoothed             boolean,
    acas_terminated            boolean,
    acas_multiple_threats      boolean,
    acas_active_advisories     smallint,
    acas_complements           smallint,
    acas_threat_bearing_deg    smallint,
    acas_threat_altitude_ft    integer,
    acas_threat_range_nm       double precision,
    doppler_speed_mps          double precision,
    request_number             smallint,
    mode4_level                smallint,
    mode5_pin                  smallint,
    mode5_nation               smallint,
    mode5_latitude             double precision,
    mode5_longitude            double precision,
    mode5_altitude_ft          integer,
    mode5_time_offset_s        real,
    extended_mode1_validated   boolean,
    extended_mode1_garbled     boolean,
    extended_mode1             text,
    acas_threat_address        text,
    acas_advisory              text,
    acas_ra                    text,
    mode1                      text,
    mode2                      text,
    gicb_registers             text,
    warning_codes              smallint[],
    mb_data                    bytea,
    extra                      jsonb
) PARTITION BY RANGE (time);
CREATE INDEX plots_by_time ON plots USING brin (time timestamptz_minmax_multi_ops) WITH (pages_per_range = 32);
CREATE INDEX plots_by_address ON plots (address) WHERE address IS NOT NULL;
COMMENT ON TABLE plots IS 'Radar target reports: CAT048, CAT001 and CAT007. "Item" numbers are the same in all that have them';
COMMENT ON COLUMN plots.time IS 'I048/140, I007/140 or I001/141, on the date nearest to received_at';
COMMENT ON COLUMN plots.received_at IS 'When the packet was received';
COMMENT ON COLUMN plots.packet IS 'The packet''s number in its stream';
COMMENT ON COLUMN plots.stream_id IS 'streams.id';
COMMENT ON COLUMN plots.record IS 'The record''s number in its packet, from 0';
COMMENT ON COLUMN plots.category IS 'ASTERIX category';
COMMENT ON COLUMN plots.sac IS 'Item 010: system area code';
COMMENT ON COLUMN plots.sic IS 'Item 010: system identification code';
COMMENT ON COLUMN plots.timed_by_receipt IS 'The record has no usable time of day, so time is received_at';
COMMENT ON COLUMN plots.feed IS 'The feed''s name';
COMMENT ON COLUMN plots.address IS 'Item 220: aircraft address in hex';
COMMENT ON COLUMN plots.callsign IS 'Item 240, or else register 2,0';
COMMENT ON COLUMN plots.squawk IS 'Item 070: Mode 3/A code';
COMMENT ON COLUMN plots.track_number IS 'Item 161';
COMMENT ON COLUMN plots.latitude IS 'From range, azimuth, height and the sensor''s site; WGS-84';
COMMENT ON COLUMN plots.longitude IS 'From range, azimuth, height and the sensor''s site; WGS-84';
COMMENT ON COLUMN plots.flight_level IS 'Item 090';
COMMENT ON COLUMN plots.range_nm IS 'Item 040: slant range; ERR of the expansion field where present';
COMMENT ON COLUMN plots.azimuth_deg IS 'Item 040';
COMMENT ON COLUMN plots.ground_speed_kt IS 'Item 200';
COMMENT ON COLUMN plots.course_deg IS 'Item 200';
COMMENT ON COLUMN plots.baro_setting_hpa IS 'Register 4,0';
COMMENT ON COLUMN plots.mach IS 'Register 6,0';
COMMENT ON COLUMN plots.x_nm IS 'Item 042: east of the radar';
COMMENT ON COLUMN plots.y_nm IS 'Item 042: north of the radar';
COMMENT ON COLUMN plots.roll_deg IS 'Register 5,0: right wing down is positive';
COMMENT ON COLUMN plots.true_track_deg IS 'Register 5,0';
COMMENT ON COLUMN plots.turn_rate_deg_s IS 'Register 5,0';
COMMENT ON COLUMN plots.magnetic_heading_deg IS 'Register 6,0';
COMMENT ON COLUMN plots.wind_direction_deg IS 'Register 4,4';
COMMENT ON COLUMN plots.doppler_speed_mps IS 'I048/120 CAL, or I001/120';
COMMENT ON COLUMN plots.selected_altitude_ft IS 'Register 4,0: set on the autopilot panel';
COMMENT ON COLUMN plots.fms_altitude_ft IS 'Register 4,0: set in the flight management system';
COMMENT ON COLUMN plots.measured_height_ft IS 'Item 110: from a 3D radar, above mean sea level';
COMMENT ON COLUMN plots.mode_c_altitude_ft IS 'Item 100: the Gray code as an altitude; NULL if it stands for none';
COMMENT ON COLUMN plots.ssr_run_length_deg IS 'I048/130 SRL';
COMMENT ON COLUMN plots.psr_run_length_deg IS 'I048/130 PRL';
COMMENT ON COLUMN plots.psr_range_offset_nm IS 'I048/130 RPD: primary less secondary';
COMMENT ON COLUMN plots.psr_azimuth_offset_deg IS 'I048/130 APD: primary less secondary';
COMMENT ON COLUMN plots.air_temperature_c IS 'Register 4,4 or 4,5';
COMMENT ON COLUMN plots.dte_status IS 'Register 1,0: bits 41 to 56';
COMMENT ON COLUMN plots.indicated_airspeed_kt IS 'Register 6,0';
COMMENT ON COLUMN plots.true_airspeed_kt IS 'Register 5,0';
COMMENT ON COLUMN plots.reported_ground_speed_kt IS 'Register 5,0: as the aircraft measures it';
COMMENT ON COLUMN plots.baro_vertical_rate_fpm IS 'Register 6,0';
COMMENT ON COLUMN plots.inertial_vertical_rate_fpm IS 'Register 6,0';
COMMENT ON COLUMN plots.target_altitude_source IS 'Register 4,0: 0 unknown, 1 present altitude, 2 autopilot panel, 3 flight management system';
COMMENT ON COLUMN plots.wind_speed_kt IS 'Register 4,4';
COMMENT ON COLUMN plots.detection IS 'I048/020 TYP or I001/020 SSRPSR: 0 none, 1 PSR, 2 SSR, 3 both, 4 all-call, 5 roll-call, 6 and 7 those with PSR';
COMMENT ON COLUMN plots.mode4_result IS 'I048/020 FOEFRI: 0 not asked, 1 friend, 2 unknown, 3 silent';
COMMENT ON COLUMN plots.ssr_replies IS 'I048/130 SRR';
COMMENT ON COLUMN plots.ssr_amplitude_dbm IS 'I048/130 SAM';
COMMENT ON COLUMN plots.psr_amplitude_dbm IS 'I048/130 PAM';
COMMENT ON COLUMN plots.track_sensors IS 'I048/170 RAD: 0 PSR and SSR, 1 PSR, 2 SSR or Mode S, 3 invalid';
COMMENT ON COLUMN plots.vertical_trend IS 'I048/170 CDM: 0 level, 1 climbing, 2 descending, 3 unknown';
COMMENT ON COLUMN plots.comm_capability IS 'Item 230 COM';
COMMENT ON COLUMN plots.flight_status IS 'Item 230 STAT: 0 airborne, 1 on the ground, 2 and 3 those with an alert, 4 alert and ident, 5 ident, 7 unknown';
COMMENT ON COLUMN plots.acas_capability IS 'Item 230 B1B, or else register 1,0: its bits 37 to 40';
COMMENT ON COLUMN plots.subnetwork_version IS 'Register 1,0';
COMMENT ON COLUMN plots.uplink_elm_throughput IS 'Register 1,0';
COMMENT ON COLUMN plots.downlink_elm_throughput IS 'Register 1,0';
COMMENT ON COLUMN plots.squawk_validated IS 'Item 070 V, inverted';
COMMENT ON COLUMN plots.squawk_garbled IS 'Item 070 G';
COMMENT ON COLUMN plots.squawk_smoothed IS 'Item 070 L: not from this scan';
COMMENT ON COLUMN plots.flight_level_validated IS 'Item 090 V, inverted';
COMMENT ON COLUMN plots.flight_level_garbled IS 'Item 090 G';
COMMENT ON COLUMN plots.simulated IS 'Item 020 SIM';
COMMENT ON COLUMN plots.second_chain IS 'I048/020 RDP';
COMMENT ON COLUMN plots.spi IS 'Item 020 SPI: ident pulse';
COMMENT ON COLUMN plots.field_monitor IS 'Item 020 RAB: from a fixed transponder';
COMMENT ON COLUMN plots.test_target IS 'Item 020 TST';
COMMENT ON COLUMN plots.extended_range IS 'I048/020 ERR';
COMMENT ON COLUMN plots.x_pulse IS 'I048/020 XPP';
COMMENT ON COLUMN plots.military_emergency IS 'Item 020 ME';
COMMENT ON COLUMN plots.military_ident IS 'Item 020 MI';
COMMENT ON COLUMN plots.doppler_doubtful IS 'I048/120 D';
COMMENT ON COLUMN plots.track_tentative IS 'I048/170 CNF';
COMMENT ON COLUMN plots.track_doubtful IS 'Item 170 DOU';
COMMENT ON COLUMN plots.track_turning IS 'I048/170 MAH';
COMMENT ON COLUMN plots.track_ended IS 'Item 170 TRE';
COMMENT ON COLUMN plots.track_ghost IS 'Item 170 GHO';
COMMENT ON COLUMN plots.track_from_neighbour IS 'I048/170 SUP';
COMMENT ON COLUMN plots.track_projected IS 'I048/170 TCC: x_nm and y_nm are corrected for slant range';
COMMENT ON COLUMN plots.si_code_capable IS 'Item 230 SI, inverted, or else register 1,0';
COMMENT ON COLUMN plots.specific_services IS 'Item 230 MSSC, or else register 1,0';
COMMENT ON COLUMN plots.altitude_in_25ft_steps IS 'Item 230 ARC';
COMMENT ON COLUMN plots.identification_capable IS 'Item 230 AIC, or else register 1,0';
COMMENT ON COLUMN plots.acas_operating IS 'Item 230 B1A, or else register 1,0: its bit 16';
COMMENT ON COLUMN plots.capability_continues IS 'Register 1,0';
COMMENT ON COLUMN plots.overlay_capable IS 'Register 1,0';
COMMENT ON COLUMN plots.enhanced_protocol IS 'Register 1,0';
COMMENT ON COLUMN plots.squitter_capable IS 'Register 1,0';
COMMENT ON COLUMN plots.gicb_toggle IS 'Register 1,0: changes when register 1,7 does';
COMMENT ON COLUMN plots.vnav_mode IS 'Register 4,0';
COMMENT ON COLUMN plots.altitude_hold_mode IS 'Register 4,0';
COMMENT ON COLUMN plots.approach_mode IS 'Register 4,0';
COMMENT ON COLUMN plots.mode1_validated IS 'Item 055 V, inverted';
COMMENT ON COLUMN plots.mode1_garbled IS 'Item 055 G';
COMMENT ON COLUMN plots.mode1_smoothed IS 'Item 055 L';
COMMENT ON COLUMN plots.mode2_validated IS 'Item 050 V, inverted';
COMMENT ON COLUMN plots.mode2_garbled IS 'Item 050 G';
COMMENT ON COLUMN plots.mode2_smoothed IS 'Item 050 L';
COMMENT ON COLUMN plots.acas_terminated IS 'Item 260: the advisory has ended';
COMMENT ON COLUMN plots.acas_multiple_threats IS 'Item 260';
COMMENT ON COLUMN plots.acas_active_advisories IS 'Item 260: the 14 ARA bits';
COMMENT ON COLUMN plots.acas_complements IS 'Item 260: the 4 RAC bits';
COMMENT ON COLUMN plots.acas_threat_bearing_deg IS 'Item 260: middle of a 6° sector from the aircraft''s heading';
COMMENT ON COLUMN plots.acas_threat_altitude_ft IS 'Item 260';
COMMENT ON COLUMN plots.acas_threat_range_nm IS 'Item 260: 12.6 is anything beyond 12.55';
COMMENT ON COLUMN plots.request_number IS 'I007/400 RN: joins interrogations';
COMMENT ON COLUMN plots.mode4_level IS 'Expansion field, M4E: 1 possibly a friend, 2 probably, 3 a friend';
COMMENT ON COLUMN plots.mode5_pin IS 'Expansion field, M5N or MD5, or I007/085';
COMMENT ON COLUMN plots.mode5_nation IS 'Expansion field, M5N: NULL unless valid';
COMMENT ON COLUMN plots.mode5_latitude IS 'Mode 5 POS: as the aircraft reports it';
COMMENT ON COLUMN plots.mode5_longitude IS 'Mode 5 POS: as the aircraft reports it';
COMMENT ON COLUMN plots.mode5_altitude_ft IS 'Mode 5 GA: above the ellipsoid';
COMMENT ON COLUMN plots.mode5_time_offset_s IS 'Mode 5 TOS, or 0: add it to time for when the Mode 5 position and altitude held';
COMMENT ON COLUMN plots.extended_mode1_validated IS 'Mode 5 EM1 V, in which 1 means validated';
COMMENT ON COLUMN plots.extended_mode1_garbled IS 'Mode 5 EM1 G';
COMMENT ON COLUMN plots.extended_mode1 IS 'Mode 5 EM1';
COMMENT ON COLUMN plots.acas_threat_address IS 'Item 260';
COMMENT ON COLUMN plots.acas_advisory IS 'Item 260 in words, such as "climb, corrective"';
COMMENT ON COLUMN plots.acas_ra IS 'Item 260: register 3,0 in hex';
COMMENT ON COLUMN plots.mode1 IS 'Item 055: two digits';
COMMENT ON COLUMN plots.mode2 IS 'Item 050';
COMMENT ON COLUMN plots.gicb_registers IS 'Register 1,7: the registers that the aircraft fills';
COMMENT ON COLUMN plots.warning_codes IS 'Item 030. See warnings()';
COMMENT ON COLUMN plots.mb_data IS 'Item 250 as sent: per register 7 bytes, then its address. See mode_s_registers()';
COMMENT ON COLUMN plots.extra IS 'Every decoded field that no column holds, under its decode path';

CREATE TABLE adsb_reports (
    time                             timestamptz NOT NULL,
    received_at                      timestamptz NOT NULL,
    packet                           bigint NOT NULL,
    stream_id                        integer NOT NULL,
    record                           smallint NOT NULL,
    category                         smallint NOT NULL,
    sac                              smallint,
    sic                              smallint,
    timed_by_receipt                 boolean NOT NULL,
    feed                             text NOT NULL,
    edition                          text NOT NULL,
    address                          text COLLATE "C",
    callsign                         text,
    squawk                           text,
    squawk_validated                 boolean,
    squawk_garbled                   boolean,
    squawk_smoothed                  boolean,
    track_number                     integer,
    latitude                         double precision,
    longitude                        double precision,
    flight_level                     double precision,
    geometric_height_ft              double precision,
    ground_speed_kt                  double precision,
    course_deg                       double precision,
    ground_speed_exceeded            boolean,
    baro_vertical_rate_fpm           double precision,
    baro_vertical_rate_exceeded      boolean,
    geometric_vertical_rate_fpm      double precision,
    geometric_vertical_rate_exceeded boolean,
    indicated_airspeed_kt            double precision,
    mach                             double precision,
    true_airspeed_kt                 integer,
    true_airspeed_exceeded           boolean,
    magnetic_heading_deg             double precision,
    turn_rate_deg_s                  double precision,
    roll_deg                         double precision,
    selected_altitude_ft             integer,
    altitude_source_given            boolean,
    target_altitude_source           smallint,
    final_altitude_ft                integer,
    coarse_latitude_deg              double precision,
    coarse_longitude_deg             double precision,
    position_received_s              double precision,
    velocity_received_s              double precision,
    sent_s                           double precision,
    service_id                       smallint,
    report_period_s                  real,
    emitter_category                 smallint,
    receiver_id                      smallint,
    amplitude_dbm                    smallint,
    address_type                     smallint,
    altitude_step                    smallint,
    confidence                       smallint,
    range_checked                    boolean,
    field_monitor                    boolean,
    differential_correction          boolean,
    on_ground                        boolean,
    simulated                        boolean,
    test_target                      boolean,
    no_selected_altitude             boolean,
    spi                              boolean,
    list_lookup_failed               boolean,
    position_check_failed            boolean,
    not_operational                  boolean,
    cpr_check_failed                 boolean,
    position_jumped                  boolean,
    range_check_failed               boolean,
    velocity_accuracy                smallint,
    position_integrity               smallint,
    nic_baro                         boolean,
    sil                              smallint,
    nacp                             smallint,
    sil_per_sample                   boolean,
    sda                              smallint,
    gva                              smallint,
    pic                              smallint,
    acas_state                       smallint,
    navigation_aids_state            smallint,
    differential_state               smallint,
    emergency                        smallint,
    surveillance_status              smallint,
    intent_changed                   boolean,
    military_emergency               boolean,
    lnav_mode                        boolean,
    adsb_version                     smallint,
    version_unsupported              boolean,
    link_technology                  smallint,
    traffic_display                  boolean,
    by_extended_squitter             boolean,
    by_uat                           boolean,
    by_vdl                           boolean,
    by_other_link                    boolean,
    acas_advisory_active             boolean,
    trajectory_reports               smallint,
    target_state_capable             boolean,
    air_velocity_capable             boolean,
    acas_operating                   boolean,
    single_antenna                   boolean,
    position_offset_applied          boolean,
    surface_display                  boolean,
    low_power                        boolean,
    under_atc_service                boolean,
    ident_switch                     boolean,
    size_class                       smallint,
    equipment_age_s                  real,
    descriptor_age_s                 real,
    squawk_age_s                     real,
    quality_age_s                    real,
    amplitude_age_s                  real,
    geometric_height_age_s           real,
    flight_level_age_s               real,
    baro_vertical_rate_age_s         real,
    geometric_vertical_rate_age_s    real,
    velocity_age_s                   real,
    callsign_age_s                   real,
    status_age_s                     real,
    surface_equipment_age_s          real,
    selected_altitude_age_s          real,
    baro_setting_hpa                 double precision,
    selected_heading_deg             double precision,
    selected_heading_magnetic        boolean,
    autopilot_engaged                boolean,
    vnav_mode                        boolean,
    altitude_hold_mode               boolean,
    approach_mode                    boolean,
    mode_bits_populated              boolean,
    antenna_offset_code              smallint,
    antenna_lateral_offset_m         smallint,
    antenna_longitudinal_offset_m    smallint,
    stopped                          boolean,
    surface_speed_kt                 double precision,
    surface_angle_deg                double precision,
    surface_angle_is_track           boolean,
    surface_angle_magnetic           boolean,
    es_in_capable                    boolean,
    uat_in_capable                   boolean,
    reduced_capability               smallint,
    reply_rate_limited               boolean,
    emergency_v3                     smallint,
    transmit_power_class             smallint,
    transponder_side                 smallint,
    unmanned                         boolean,
    well_clear_alert                 boolean,
    detect_and_avoid                 smallint,
    transponder_capability           smallint,
    avoidance_sense                  smallint,
    avoidance_system                 smallint,
    transponder_offset_code          smallint,
    transponder_offset_m             smallint,
    true_heading_deg                 double precision,
    mode5_pin                        smallint,
    mode5_nation                     smallint,
    mode5_figure_of_merit            smallint,
    extended_mode1                   text,
    extended_mode1_validated         boolean,
    extended_mode1_smoothed          boolean,
    mode2                            text,
    mode2_validated                  boolean,
    mode2_smoothed                   boolean,
    acas_advisory                    text,
    acas_active_advisories           smallint,
    acas_complements                 smallint,
    acas_terminated                  boolean,
    acas_multiple_threats            boolean,
    acas_threat_address              text,
    acas_threat_altitude_ft          integer,
    acas_threat_range_nm             double precision,
    acas_threat_bearing_deg          smallint,
    mb_data                          bytea,
    extra                            jsonb
) PARTITION BY RANGE (time);
CREATE INDEX adsb_reports_by_time ON adsb_reports USING brin (time timestamptz_minmax_multi_ops) WITH (pages_per_range = 32);
CREATE INDEX adsb_reports_by_address ON adsb_reports (address) WHERE address IS NOT NULL;
COMMENT ON TABLE adsb_reports IS 'ADS-B reports: CAT021 in every edition';
COMMENT ON COLUMN adsb_reports.time IS 'I021/071, 073, 072, 075 or 077, the first present, or I021/030, on the date nearest to received_at';
COMMENT ON COLUMN adsb_reports.received_at IS 'When the packet was received';
COMMENT ON COLUMN adsb_reports.packet IS 'The packet''s number in its stream';
COMMENT ON COLUMN adsb_reports.stream_id IS 'streams.id';
COMMENT ON COLUMN adsb_reports.record IS 'The record''s number in its packet, from 0';
COMMENT ON COLUMN adsb_reports.category IS 'ASTERIX category';
COMMENT ON COLUMN adsb_reports.sac IS 'Item 010: system area code';
COMMENT ON COLUMN adsb_reports.sic IS 'Item 010: system identification code';
COMMENT ON COLUMN adsb_reports.timed_by_receipt IS 'The record has no usable time of day, so time is received_at';
COMMENT ON COLUMN adsb_reports.feed IS 'The feed''s name';
COMMENT ON COLUMN adsb_reports.edition IS 'The edition that it was decoded with';
COMMENT ON COLUMN adsb_reports.address IS 'I021/080: in hex';
COMMENT ON COLUMN adsb_reports.callsign IS 'I021/170';
COMMENT ON COLUMN adsb_reports.squawk IS 'I021/070 MODE3A';
COMMENT ON COLUMN adsb_reports.squawk_validated IS 'I021/070 V, inverted';
COMMENT ON COLUMN adsb_reports.squawk_garbled IS 'I021/070 G';
COMMENT ON COLUMN adsb_reports.squawk_smoothed IS 'I021/070 L';
COMMENT ON COLUMN adsb_reports.track_number IS 'I021/161 TRNUM';
COMMENT ON COLUMN adsb_reports.latitude IS 'I021/131 LAT, or I021/130 LAT';
COMMENT ON COLUMN adsb_reports.longitude IS 'I021/131 LON, or I021/130 LON';
COMMENT ON COLUMN adsb_reports.flight_level IS 'I021/145';
COMMENT ON COLUMN adsb_reports.geometric_height_ft IS 'I021/140: above the ellipsoid';
COMMENT ON COLUMN adsb_reports.ground_speed_kt IS 'I021/160 GS: without it, surface_speed_kt';
COMMENT ON COLUMN adsb_reports.course_deg IS 'I021/160 TA: without it, surface_angle_deg if that is a true track';
COMMENT ON COLUMN adsb_reports.ground_speed_exceeded IS 'I021/160 RE';
COMMENT ON COLUMN adsb_reports.baro_vertical_rate_fpm IS 'I021/155 BVR, or I021/155';
COMMENT ON COLUMN adsb_reports.baro_vertical_rate_exceeded IS 'I021/155 RE';
COMMENT ON COLUMN adsb_reports.geometric_vertical_rate_fpm IS 'I021/157 GVR, or I021/157';
COMMENT ON COLUMN adsb_reports.geometric_vertical_rate_exceeded IS 'I021/157 RE';
COMMENT ON COLUMN adsb_reports.indicated_airspeed_kt IS 'I021/150 AS';
COMMENT ON COLUMN adsb_reports.mach IS 'I021/150 AS';
COMMENT ON COLUMN adsb_reports.true_airspeed_kt IS 'I021/151 TAS, or I021/151';
COMMENT ON COLUMN adsb_reports.true_airspeed_exceeded IS 'I021/151 RE';
COMMENT ON COLUMN adsb_reports.magnetic_heading_deg IS 'I021/152';
COMMENT ON COLUMN adsb_reports.turn_rate_deg_s IS 'I021/165 TAR, or I021/165 ROT';
COMMENT ON COLUMN adsb_reports.roll_deg IS 'I021/230';
COMMENT ON COLUMN adsb_reports.selected_altitude_ft IS 'I021/146 ALT';
COMMENT ON COLUMN adsb_reports.altitude_source_given IS 'I021/146 SAS';
COMMENT ON COLUMN adsb_reports.target_altitude_source IS 'I021/146 S, or I021/146 SRC: 0 unknown, 1 present altitude, 2 autopilot panel, 3 flight management system';
COMMENT ON COLUMN adsb_reports.final_altitude_ft IS 'I021/148 ALT';
COMMENT ON COLUMN adsb_reports.coarse_latitude_deg IS 'I021/130, where I021/131 has given latitude';
COMMENT ON COLUMN adsb_reports.coarse_longitude_deg IS 'I021/130, where I021/131 has given longitude';
COMMENT ON COLUMN adsb_reports.position_received_s IS 'I021/073, where I021/071 has given time: seconds since midnight';
COMMENT ON COLUMN adsb_reports.velocity_received_s IS 'I021/075: seconds since midnight';
COMMENT ON COLUMN adsb_reports.sent_s IS 'I021/077: seconds since midnight';
COMMENT ON COLUMN adsb_reports.service_id IS 'I021/015';
COMMENT ON COLUMN adsb_reports.report_period_s IS 'I021/016';
COMMENT ON COLUMN adsb_reports.emitter_category IS 'I021/020: see meaning()';
COMMENT ON COLUMN adsb_reports.receiver_id IS 'I021/400';
COMMENT ON COLUMN adsb_reports.amplitude_dbm IS 'I021/132';
COMMENT ON COLUMN adsb_reports.address_type IS 'I021/040 ATP: 0 ICAO, 1 duplicated, 2 vehicle, 3 anonymous, in every edition';
COMMENT ON COLUMN adsb_reports.altitude_step IS 'I021/040 ARC: 0 is 25 ft, 1 is 100 ft, 2 unknown, in every edition';
COMMENT ON COLUMN adsb_reports.confidence IS 'I021/040 CL: 0 valid, 1 suspect, 2 unknown';
COMMENT ON COLUMN adsb_reports.range_checked IS 'I021/040 RC';
COMMENT ON COLUMN adsb_reports.field_monitor IS 'I021/040 RAB';
COMMENT ON COLUMN adsb_reports.differential_correction IS 'I021/040 DCR';
COMMENT ON COLUMN adsb_reports.on_ground IS 'I021/040 GBS';
COMMENT ON COLUMN adsb_reports.simulated IS 'I021/040 SIM';
COMMENT ON COLUMN adsb_reports.test_target IS 'I021/040 TST';
COMMENT ON COLUMN adsb_reports.no_selected_altitude IS 'I021/040 SAA';
COMMENT ON COLUMN adsb_reports.spi IS 'I021/040 SPI: editions 0.2x; later ones have surveillance_status';
COMMENT ON COLUMN adsb_reports.list_lookup_failed IS 'I021/040 LLC';
COMMENT ON COLUMN adsb_reports.position_check_failed IS 'I021/040 IPC';
COMMENT ON COLUMN adsb_reports.not_operational IS 'I021/040 NOGO';
COMMENT ON COLUMN adsb_reports.cpr_check_failed IS 'I021/040 CPR';
COMMENT ON COLUMN adsb_reports.position_jumped IS 'I021/040 LDPJ';
COMMENT ON COLUMN adsb_reports.range_check_failed IS 'I021/040 RCF';
COMMENT ON COLUMN adsb_reports.velocity_accuracy IS 'I021/090 NUCRNACV, or I021/095: NUCr or NACv';
COMMENT ON COLUMN adsb_reports.position_integrity IS 'I021/090 NUCPNIC, or I021/090 PA: NUCp or NIC';
COMMENT ON COLUMN adsb_reports.nic_baro IS 'I021/090 NICBARO';
COMMENT ON COLUMN adsb_reports.sil IS 'I021/090 SIL';
COMMENT ON COLUMN adsb_reports.nacp IS 'I021/090 NACP';
COMMENT ON COLUMN adsb_reports.sil_per_sample IS 'I021/090 SILS';
COMMENT ON COLUMN adsb_reports.sda IS 'I021/090 SDA';
COMMENT ON COLUMN adsb_reports.gva IS 'I021/090 GVA';
COMMENT ON COLUMN adsb_reports.pic IS 'I021/090 PIC';
COMMENT ON COLUMN adsb_reports.acas_state IS 'I021/090 AC: 0 unknown, 1 off, 2 working';
COMMENT ON COLUMN adsb_reports.navigation_aids_state IS 'I021/090 MN: 0 unknown, 1 off, 2 working';
COMMENT ON COLUMN adsb_reports.differential_state IS 'I021/090 DC: 0 unknown, 1 corrected, 2 not corrected';
COMMENT ON COLUMN adsb_reports.emergency IS 'I021/200 PS, or I021/200: 0 none, 1 general, 2 medical, 3 fuel, 4 radio failure, 5 hijack, 6 down';
COMMENT ON COLUMN adsb_reports.surveillance_status IS 'I021/200 SS: 0 none, 1 emergency, 2 new squawk, 3 ident';
COMMENT ON COLUMN adsb_reports.intent_changed IS 'I021/200 ICF';
COMMENT ON COLUMN adsb_reports.military_emergency IS 'I021/200 ME';
COMMENT ON COLUMN adsb_reports.lnav_mode IS 'I021/200 LNAV, inverted: NULL if the mode bits are not populated';
COMMENT ON COLUMN adsb_reports.adsb_version IS 'I021/210 VN';
COMMENT ON COLUMN adsb_reports.version_unsupported IS 'I021/210 VNS';
COMMENT ON COLUMN adsb_reports.link_technology IS 'I021/210 LTT: 0 other, 1 UAT, 2 extended squitter, 3 VDL Mode 4';
COMMENT ON COLUMN adsb_reports.traffic_display IS 'I021/210 DTI, or I021/008 CDTIA';
COMMENT ON COLUMN adsb_reports.by_extended_squitter IS 'I021/210 MDS';
COMMENT ON COLUMN adsb_reports.by_uat IS 'I021/210 UAT';
COMMENT ON COLUMN adsb_reports.by_vdl IS 'I021/210 VDL';
COMMENT ON COLUMN adsb_reports.by_other_link IS 'I021/210 OTR';
COMMENT ON COLUMN adsb_reports.acas_advisory_active IS 'I021/008 RA';
COMMENT ON COLUMN adsb_reports.trajectory_reports IS 'I021/008 TC';
COMMENT ON COLUMN adsb_reports.target_state_capable IS 'I021/008 TS';
COMMENT ON COLUMN adsb_reports.air_velocity_capable IS 'I021/008 ARV';
COMMENT ON COLUMN adsb_reports.acas_operating IS 'I021/008 NOTTCAS, inverted';
COMMENT ON COLUMN adsb_reports.single_antenna IS 'I021/008 SA';
COMMENT ON COLUMN adsb_reports.position_offset_applied IS 'I021/271 POA';
COMMENT ON COLUMN adsb_reports.surface_display IS 'I021/271 CDTIS';
COMMENT ON COLUMN adsb_reports.low_power IS 'I021/271 B2LOW';
COMMENT ON COLUMN adsb_reports.under_atc_service IS 'I021/271 RAS';
COMMENT ON COLUMN adsb_reports.ident_switch IS 'I021/271 IDENT';
COMMENT ON COLUMN adsb_reports.size_class IS 'I021/271 LW';
COMMENT ON COLUMN adsb_reports.equipment_age_s IS 'I021/295 AOS';
COMMENT ON COLUMN adsb_reports.descriptor_age_s IS 'I021/295 TRD';
COMMENT ON COLUMN adsb_reports.squawk_age_s IS 'I021/295 M3A';
COMMENT ON COLUMN adsb_reports.quality_age_s IS 'I021/295 QI';
COMMENT ON COLUMN adsb_reports.amplitude_age_s IS 'I021/295 MAM';
COMMENT ON COLUMN adsb_reports.geometric_height_age_s IS 'I021/295 GH';
COMMENT ON COLUMN adsb_reports.flight_level_age_s IS 'I021/295 FL';
COMMENT ON COLUMN adsb_reports.baro_vertical_rate_age_s IS 'I021/295 BVR';
COMMENT ON COLUMN adsb_reports.geometric_vertical_rate_age_s IS 'I021/295 GVR';
COMMENT ON COLUMN adsb_reports.velocity_age_s IS 'I021/295 GV';
COMMENT ON COLUMN adsb_reports.callsign_age_s IS 'I021/295 TI2';
COMMENT ON COLUMN adsb_reports.status_age_s IS 'I021/295 TS';
COMMENT ON COLUMN adsb_reports.surface_equipment_age_s IS 'I021/295 SCC';
COMMENT ON COLUMN adsb_reports.selected_altitude_age_s IS 'I021/295 SAL, or I021/295 ISA';
COMMENT ON COLUMN adsb_reports.baro_setting_hpa IS 'I021/RE BPS BPS: with its 800 hPa. 800 is that or less, 1209.5 that or more';
COMMENT ON COLUMN adsb_reports.selected_heading_deg IS 'I021/RE SH SH: NULL unless valid';
COMMENT ON COLUMN adsb_reports.selected_heading_magnetic IS 'I021/RE SH HDR';
COMMENT ON COLUMN adsb_reports.autopilot_engaged IS 'I021/RE NAV AP: NULL if the mode bits are not populated';
COMMENT ON COLUMN adsb_reports.vnav_mode IS 'I021/RE NAV VN: NULL if the mode bits are not populated';
COMMENT ON COLUMN adsb_reports.altitude_hold_mode IS 'I021/RE NAV AH: NULL if the mode bits are not populated';
COMMENT ON COLUMN adsb_reports.approach_mode IS 'I021/RE NAV AM: NULL if the mode bits are not populated';
COMMENT ON COLUMN adsb_reports.mode_bits_populated IS 'I021/RE NAV MFM VAL';
COMMENT ON COLUMN adsb_reports.antenna_offset_code IS 'I021/RE GAO: as sent';
COMMENT ON COLUMN adsb_reports.antenna_lateral_offset_m IS 'I021/RE GAO: right of the centre line';
COMMENT ON COLUMN adsb_reports.antenna_longitudinal_offset_m IS 'I021/RE GAO: its five low bits at 2 m each';
COMMENT ON COLUMN adsb_reports.stopped IS 'I021/RE SGV STP';
COMMENT ON COLUMN adsb_reports.surface_speed_kt IS 'I021/RE SGV GSS';
COMMENT ON COLUMN adsb_reports.surface_angle_deg IS 'I021/RE SGV HGT: NULL unless valid';
COMMENT ON COLUMN adsb_reports.surface_angle_is_track IS 'I021/RE SGV HTT: otherwise it is a heading';
COMMENT ON COLUMN adsb_reports.surface_angle_magnetic IS 'I021/RE SGV HRD';
COMMENT ON COLUMN adsb_reports.es_in_capable IS 'I021/RE STA ES';
COMMENT ON COLUMN adsb_reports.uat_in_capable IS 'I021/RE STA UAT';
COMMENT ON COLUMN adsb_reports.reduced_capability IS 'I021/RE STA RCE VAL';
COMMENT ON COLUMN adsb_reports.reply_rate_limited IS 'I021/RE STA RRL VAL';
COMMENT ON COLUMN adsb_reports.emergency_v3 IS 'I021/RE STA PS3 VAL';
COMMENT ON COLUMN adsb_reports.transmit_power_class IS 'I021/RE STA TPW VAL';
COMMENT ON COLUMN adsb_reports.transponder_side IS 'I021/RE STA TSI VAL';
COMMENT ON COLUMN adsb_reports.unmanned IS 'I021/RE STA MUO VAL';
COMMENT ON COLUMN adsb_reports.well_clear_alert IS 'I021/RE STA RWC VAL';
COMMENT ON COLUMN adsb_reports.detect_and_avoid IS 'I021/RE STA DAA VAL';
COMMENT ON COLUMN adsb_reports.transponder_capability IS 'I021/RE STA DF17CA VAL';
COMMENT ON COLUMN adsb_reports.avoidance_sense IS 'I021/RE STA SVH VAL';
COMMENT ON COLUMN adsb_reports.avoidance_system IS 'I021/RE STA CATC VAL';
COMMENT ON COLUMN adsb_reports.transponder_offset_code IS 'I021/RE STA TAO VAL';
COMMENT ON COLUMN adsb_reports.transponder_offset_m IS 'I021/RE STA TAO: at most this far from the nose; 60 is anything beyond 58';
COMMENT ON COLUMN adsb_reports.true_heading_deg IS 'I021/RE TNH';
COMMENT ON COLUMN adsb_reports.mode5_pin IS 'I021/RE MES PNO PIN';
COMMENT ON COLUMN adsb_reports.mode5_nation IS 'I021/RE MES PNO NO';
COMMENT ON COLUMN adsb_reports.mode5_figure_of_merit IS 'I021/RE MES FOM FOM';
COMMENT ON COLUMN adsb_reports.extended_mode1 IS 'I021/RE MES EM1 EM1';
COMMENT ON COLUMN adsb_reports.extended_mode1_validated IS 'I021/RE MES EM1 V, inverted';
COMMENT ON COLUMN adsb_reports.extended_mode1_smoothed IS 'I021/RE MES EM1 L';
COMMENT ON COLUMN adsb_reports.mode2 IS 'I021/RE MES M2 MODE2';
COMMENT ON COLUMN adsb_reports.mode2_validated IS 'I021/RE MES M2 V, inverted';
COMMENT ON COLUMN adsb_reports.mode2_smoothed IS 'I021/RE MES M2 L';
COMMENT ON COLUMN adsb_reports.acas_advisory IS 'I021/260 in words, such as "climb, corrective"';
COMMENT ON COLUMN adsb_reports.acas_active_advisories IS 'I021/260: the 14 ARA bits';
COMMENT ON COLUMN adsb_reports.acas_complements IS 'I021/260: the 4 RAC bits';
COMMENT ON COLUMN adsb_reports.acas_terminated IS 'I021/260: the advisory has ended';
COMMENT ON COLUMN adsb_reports.acas_multiple_threats IS 'I021/260';
COMMENT ON COLUMN adsb_reports.acas_threat_address IS 'I021/260';
COMMENT ON COLUMN adsb_reports.acas_threat_altitude_ft IS 'I021/260';
COMMENT ON COLUMN adsb_reports.acas_threat_range_nm IS 'I021/260: 12.6 is anything beyond 12.55';
COMMENT ON COLUMN adsb_reports.acas_threat_bearing_deg IS 'I021/260: middle of a 6° sector from the aircraft''s heading';
COMMENT ON COLUMN adsb_reports.mb_data IS 'I021/250 as sent. See mode_s_registers()';
COMMENT ON COLUMN adsb_reports.extra IS 'Every decoded field that no column holds, under its decode path';

CREATE TABLE mlat_reports (
    time                    timestamptz NOT NULL,
    received_at             timestamptz NOT NULL,
    packet                  bigint NOT NULL,
    stream_id               integer NOT NULL,
    record                  smallint NOT NULL,
    category                smallint NOT NULL,
    sac                     smallint,
    sic                     smallint,
    timed_by_receipt        boolean NOT NULL,
    feed                    text NOT NULL,
    address                 text COLLATE "C",
    callsign                text,
    squawk                  text,
    squawk_validated        boolean,
    squawk_garbled          boolean,
    squawk_smoothed         boolean,
    track_number            integer,
    latitude                double precision,
    longitude               double precision,
    x_m                     double precision,
    y_m                     double precision,
    flight_level            double precision,
    flight_level_validated  boolean,
    flight_level_garbled    boolean,
    ground_speed_kt         double precision,
    course_deg              double precision,
    geometric_height_ft     double precision,
    local_height_ft         double precision,
    mode_c_altitude_ft      integer,
    vx_mps                  double precision,
    vy_mps                  double precision,
    ax_mps2                 real,
    ay_mps2                 real,
    field_monitor           boolean,
    spi                     boolean,
    second_chain            boolean,
    on_ground               boolean,
    corrupt_replies         boolean,
    simulated               boolean,
    test_target             boolean,
    track_tentative         boolean,
    track_ended             boolean,
    track_turning           boolean,
    track_smoothed          boolean,
    track_ghost             boolean,
    callsign_source         smallint,
    vehicle_type            smallint,
    by_mode_ac              boolean,
    by_mode_s_reply         boolean,
    by_hf                   boolean,
    by_vdl                  boolean,
    by_uat                  boolean,
    by_dme                  boolean,
    by_other_link           boolean,
    track_coasting          boolean,
    vertical_trend          smallint,
    dop_x                   real,
    dop_y                   real,
    dop_xy                  real,
    x_deviation_m           real,
    y_deviation_m           real,
    xy_correlation          real,
    height_deviation_m      real,
    receivers               bytea,
    warning_codes           smallint[],
    acas_ra                 text,
    acas_advisory           text,
    acas_active_advisories  smallint,
    acas_complements        smallint,
    acas_terminated         boolean,
    acas_multiple_threats   boolean,
    acas_threat_address     text,
    acas_threat_altitude_ft integer,
    acas_threat_range_nm    double precision,
    acas_threat_bearing_deg smallint,
    selected_altitude_ft    integer,
    baro_setting_hpa        double precision,
    magnetic_heading_deg    double precision,
    indicated_airspeed_kt   smallint,
    mach                    double precision,
    mb_data                 bytea,
    extra                   jsonb
) PARTITION BY RANGE (time);
CREATE INDEX mlat_reports_by_time ON mlat_reports USING brin (time timestamptz_minmax_multi_ops) WITH (pages_per_range = 32);
CREATE INDEX mlat_reports_by_address ON mlat_reports (address) WHERE address IS NOT NULL;
COMMENT ON TABLE mlat_reports IS 'Multilateration reports: CAT020';
COMMENT ON COLUMN mlat_reports.time IS 'I020/140, on the date nearest to received_at';
COMMENT ON COLUMN mlat_reports.received_at IS 'When the packet was received';
COMMENT ON COLUMN mlat_reports.packet IS 'The packet''s number in its stream';
COMMENT ON COLUMN mlat_reports.stream_id IS 'streams.id';
COMMENT ON COLUMN mlat_reports.record IS 'The record''s number in its packet, from 0';
COMMENT ON COLUMN mlat_reports.category IS 'ASTERIX category';
COMMENT ON COLUMN mlat_reports.sac IS 'Item 010: system area code';
COMMENT ON COLUMN mlat_reports.sic IS 'Item 010: system identification code';
COMMENT ON COLUMN mlat_reports.timed_by_receipt IS 'The record has no usable time of day, so time is received_at';
COMMENT ON COLUMN mlat_reports.feed IS 'The feed''s name';
COMMENT ON COLUMN mlat_reports.address IS 'I020/220: in hex';
COMMENT ON COLUMN mlat_reports.callsign IS 'I020/245 CHR';
COMMENT ON COLUMN mlat_reports.squawk IS 'I020/070 MODE3A';
COMMENT ON COLUMN mlat_reports.squawk_validated IS 'I020/070 V, inverted';
COMMENT ON COLUMN mlat_reports.squawk_garbled IS 'I020/070 G';
COMMENT ON COLUMN mlat_reports.squawk_smoothed IS 'I020/070 L';
COMMENT ON COLUMN mlat_reports.track_number IS 'I020/161 TRN';
COMMENT ON COLUMN mlat_reports.latitude IS 'I020/041 LAT: without it, from the local position and the site';
COMMENT ON COLUMN mlat_reports.longitude IS 'I020/041 LON: without it, from the local position and the site';
COMMENT ON COLUMN mlat_reports.x_m IS 'I020/042 X: east of the site';
COMMENT ON COLUMN mlat_reports.y_m IS 'I020/042 Y: north of the site';
COMMENT ON COLUMN mlat_reports.flight_level IS 'I020/090 FL';
COMMENT ON COLUMN mlat_reports.flight_level_validated IS 'I020/090 V, inverted';
COMMENT ON COLUMN mlat_reports.flight_level_garbled IS 'I020/090 G';
COMMENT ON COLUMN mlat_reports.ground_speed_kt IS 'From I020/202';
COMMENT ON COLUMN mlat_reports.course_deg IS 'From I020/202';
COMMENT ON COLUMN mlat_reports.geometric_height_ft IS 'I020/105';
COMMENT ON COLUMN mlat_reports.local_height_ft IS 'I020/110';
COMMENT ON COLUMN mlat_reports.mode_c_altitude_ft IS 'I020/100: the Gray code as an altitude';
COMMENT ON COLUMN mlat_reports.vx_mps IS 'I020/202 VX: east';
COMMENT ON COLUMN mlat_reports.vy_mps IS 'I020/202 VY: north';
COMMENT ON COLUMN mlat_reports.ax_mps2 IS 'I020/210 AX';
COMMENT ON COLUMN mlat_reports.ay_mps2 IS 'I020/210 AY';
COMMENT ON COLUMN mlat_reports.field_monitor IS 'I020/020 RAB';
COMMENT ON COLUMN mlat_reports.spi IS 'I020/020 SPI';
COMMENT ON COLUMN mlat_reports.second_chain IS 'I020/020 CHN';
COMMENT ON COLUMN mlat_reports.on_ground IS 'I020/020 GBS';
COMMENT ON COLUMN mlat_reports.corrupt_replies IS 'I020/020 CRT';
COMMENT ON COLUMN mlat_reports.simulated IS 'I020/020 SIM';
COMMENT ON COLUMN mlat_reports.test_target IS 'I020/020 TST';
COMMENT ON COLUMN mlat_reports.track_tentative IS 'I020/170 CNF';
COMMENT ON COLUMN mlat_reports.track_ended IS 'I020/170 TRE';
COMMENT ON COLUMN mlat_reports.track_turning IS 'I020/170 MAH';
COMMENT ON COLUMN mlat_reports.track_smoothed IS 'I020/170 STH';
COMMENT ON COLUMN mlat_reports.track_ghost IS 'I020/170 GHO';
COMMENT ON COLUMN mlat_reports.callsign_source IS 'I020/245 STI';
COMMENT ON COLUMN mlat_reports.vehicle_type IS 'I020/300: see meaning()';
COMMENT ON COLUMN mlat_reports.by_mode_ac IS 'I020/020 SSR';
COMMENT ON COLUMN mlat_reports.by_mode_s_reply IS 'I020/020 MS';
COMMENT ON COLUMN mlat_reports.by_hf IS 'I020/020 HF';
COMMENT ON COLUMN mlat_reports.by_vdl IS 'I020/020 VDL4';
COMMENT ON COLUMN mlat_reports.by_uat IS 'I020/020 UAT';
COMMENT ON COLUMN mlat_reports.by_dme IS 'I020/020 DME';
COMMENT ON COLUMN mlat_reports.by_other_link IS 'I020/020 OT';
COMMENT ON COLUMN mlat_reports.track_coasting IS 'I020/170 CST';
COMMENT ON COLUMN mlat_reports.vertical_trend IS 'I020/170 CDM: 0 level, 1 climbing, 2 descending, 3 invalid';
COMMENT ON COLUMN mlat_reports.dop_x IS 'I020/500 DOP X';
COMMENT ON COLUMN mlat_reports.dop_y IS 'I020/500 DOP Y';
COMMENT ON COLUMN mlat_reports.dop_xy IS 'I020/500 DOP XY';
COMMENT ON COLUMN mlat_reports.x_deviation_m IS 'I020/500 SDP X';
COMMENT ON COLUMN mlat_reports.y_deviation_m IS 'I020/500 SDP Y';
COMMENT ON COLUMN mlat_reports.xy_correlation IS 'I020/500 SDP XY';
COMMENT ON COLUMN mlat_reports.height_deviation_m IS 'I020/500 SDH';
COMMENT ON COLUMN mlat_reports.receivers IS 'I020/400 as sent: a bit for each receiver that contributed';
COMMENT ON COLUMN mlat_reports.warning_codes IS 'I020/030. See warnings()';
COMMENT ON COLUMN mlat_reports.acas_ra IS 'I020/260: register 3,0 in hex';
COMMENT ON COLUMN mlat_reports.acas_advisory IS 'I020/260 in words, such as "climb, corrective"';
COMMENT ON COLUMN mlat_reports.acas_active_advisories IS 'I020/260: the 14 ARA bits';
COMMENT ON COLUMN mlat_reports.acas_complements IS 'I020/260: the 4 RAC bits';
COMMENT ON COLUMN mlat_reports.acas_terminated IS 'I020/260: the advisory has ended';
COMMENT ON COLUMN mlat_reports.acas_multiple_threats IS 'I020/260';
COMMENT ON COLUMN mlat_reports.acas_threat_address IS 'I020/260';
COMMENT ON COLUMN mlat_reports.acas_threat_altitude_ft IS 'I020/260';
COMMENT ON COLUMN mlat_reports.acas_threat_range_nm IS 'I020/260: 12.6 is anything beyond 12.55';
COMMENT ON COLUMN mlat_reports.acas_threat_bearing_deg IS 'I020/260: middle of a 6° sector from the aircraft''s heading';
COMMENT ON COLUMN mlat_reports.selected_altitude_ft IS 'Register 4,0';
COMMENT ON COLUMN mlat_reports.baro_setting_hpa IS 'Register 4,0';
COMMENT ON COLUMN mlat_reports.magnetic_heading_deg IS 'Register 6,0';
COMMENT ON COLUMN mlat_reports.indicated_airspeed_kt IS 'Register 6,0';
COMMENT ON COLUMN mlat_reports.mach IS 'Register 6,0';
COMMENT ON COLUMN mlat_reports.mb_data IS 'Item 250 as sent. See mode_s_registers()';
COMMENT ON COLUMN mlat_reports.extra IS 'Every decoded field that no column holds, under its decode path';

CREATE TABLE surface_reports (
    time                    timestamptz NOT NULL,
    received_at             timestamptz NOT NULL,
    packet                  bigint NOT NULL,
    stream_id               integer NOT NULL,
    record                  smallint NOT NULL,
    category                smallint NOT NULL,
    sac                     smallint,
    sic                     smallint,
    timed_by_receipt        boolean NOT NULL,
    feed                    text NOT NULL,
    address                 text COLLATE "C",
    callsign                text,
    squawk                  text,
    squawk_validated        boolean,
    squawk_garbled          boolean,
    squawk_smoothed         boolean,
    track_number            integer,
    latitude                double precision,
    longitude               double precision,
    x_m                     double precision,
    y_m                     double precision,
    flight_level            double precision,
    flight_level_validated  boolean,
    flight_level_garbled    boolean,
    ground_speed_kt         double precision,
    course_deg              double precision,
    range_m                 integer,
    azimuth_deg             double precision,
    measured_height_ft      double precision,
    vx_mps                  double precision,
    vy_mps                  double precision,
    ax_mps2                 real,
    ay_mps2                 real,
    field_monitor           boolean,
    spi                     boolean,
    second_chain            boolean,
    on_ground               boolean,
    corrupt_replies         boolean,
    simulated               boolean,
    test_target             boolean,
    track_tentative         boolean,
    track_ended             boolean,
    track_turning           boolean,
    track_smoothed          boolean,
    track_ghost             boolean,
    callsign_source         smallint,
    vehicle_type            smallint,
    detection               smallint,
    differential_correction boolean,
    loop_state              smallint,
    target_type             smallint,
    track_extrapolation     smallint,
    track_projected         boolean,
    movement                smallint,
    track_doubt             smallint,
    merge_or_split          smallint,
    length_m                smallint,
    width_m                 smallint,
    orientation_deg         real,
    amplitude               smallint,
    x_deviation_m           real,
    y_deviation_m           real,
    xy_covariance_m         real,
    selected_altitude_ft    integer,
    baro_setting_hpa        double precision,
    magnetic_heading_deg    double precision,
    indicated_airspeed_kt   smallint,
    mach                    double precision,
    mb_data                 bytea,
    extra                   jsonb
) PARTITION BY RANGE (time);
CREATE INDEX surface_reports_by_time ON surface_reports USING brin (time timestamptz_minmax_multi_ops) WITH (pages_per_range = 32);
CREATE INDEX surface_reports_by_address ON surface_reports (address) WHERE address IS NOT NULL;
COMMENT ON TABLE surface_reports IS 'Target reports of airport surface sensors: CAT010';
COMMENT ON COLUMN surface_reports.time IS 'I010/140, on the date nearest to received_at';
COMMENT ON COLUMN surface_reports.received_at IS 'When the packet was received';
COMMENT ON COLUMN surface_reports.packet IS 'The packet''s number in its stream';
COMMENT ON COLUMN surface_reports.stream_id IS 'streams.id';
COMMENT ON COLUMN surface_reports.record IS 'The record''s number in its packet, from 0';
COMMENT ON COLUMN surface_reports.category IS 'ASTERIX category';
COMMENT ON COLUMN surface_reports.sac IS 'Item 010: system area code';
COMMENT ON COLUMN surface_reports.sic IS 'Item 010: system identification code';
COMMENT ON COLUMN surface_reports.timed_by_receipt IS 'The record has no usable time of day, so time is received_at';
COMMENT ON COLUMN surface_reports.feed IS 'The feed''s name';
COMMENT ON COLUMN surface_reports.address IS 'I010/220: in hex';
COMMENT ON COLUMN surface_reports.callsign IS 'I010/245 CHR';
COMMENT ON COLUMN surface_reports.squawk IS 'I010/060 MODE3A';
COMMENT ON COLUMN surface_reports.squawk_validated IS 'I010/060 V, inverted';
COMMENT ON COLUMN surface_reports.squawk_garbled IS 'I010/060 G';
COMMENT ON COLUMN surface_reports.squawk_smoothed IS 'I010/060 L';
COMMENT ON COLUMN surface_reports.track_number IS 'I010/161 TRK';
COMMENT ON COLUMN surface_reports.latitude IS 'I010/041 LAT: without it, from the local position and the site';
COMMENT ON COLUMN surface_reports.longitude IS 'I010/041 LON: without it, from the local position and the site';
COMMENT ON COLUMN surface_reports.x_m IS 'I010/042 X: east of the site';
COMMENT ON COLUMN surface_reports.y_m IS 'I010/042 Y: north of the site';
COMMENT ON COLUMN surface_reports.flight_level IS 'I010/090 FL';
COMMENT ON COLUMN surface_reports.flight_level_validated IS 'I010/090 V, inverted';
COMMENT ON COLUMN surface_reports.flight_level_garbled IS 'I010/090 G';
COMMENT ON COLUMN surface_reports.ground_speed_kt IS 'I010/200 GSP: without it, from I010/202';
COMMENT ON COLUMN surface_reports.course_deg IS 'I010/200 TRA: without it, from I010/202';
COMMENT ON COLUMN surface_reports.range_m IS 'I010/040 RHO';
COMMENT ON COLUMN surface_reports.azimuth_deg IS 'I010/040 TH';
COMMENT ON COLUMN surface_reports.measured_height_ft IS 'I010/091';
COMMENT ON COLUMN surface_reports.vx_mps IS 'I010/202 VX: east';
COMMENT ON COLUMN surface_reports.vy_mps IS 'I010/202 VY: north';
COMMENT ON COLUMN surface_reports.ax_mps2 IS 'I010/210 AX';
COMMENT ON COLUMN surface_reports.ay_mps2 IS 'I010/210 AY';
COMMENT ON COLUMN surface_reports.field_monitor IS 'I010/020 RAB';
COMMENT ON COLUMN surface_reports.spi IS 'I010/020 SPI';
COMMENT ON COLUMN surface_reports.second_chain IS 'I010/020 CHN';
COMMENT ON COLUMN surface_reports.on_ground IS 'I010/020 GBS';
COMMENT ON COLUMN surface_reports.corrupt_replies IS 'I010/020 CRT';
COMMENT ON COLUMN surface_reports.simulated IS 'I010/020 SIM';
COMMENT ON COLUMN surface_reports.test_target IS 'I010/020 TST';
COMMENT ON COLUMN surface_reports.track_tentative IS 'I010/170 CNF';
COMMENT ON COLUMN surface_reports.track_ended IS 'I010/170 TRE';
COMMENT ON COLUMN surface_reports.track_turning IS 'I010/170 MAH';
COMMENT ON COLUMN surface_reports.track_smoothed IS 'I010/170 STH';
COMMENT ON COLUMN surface_reports.track_ghost IS 'I010/170 GHO';
COMMENT ON COLUMN surface_reports.callsign_source IS 'I010/245 STI';
COMMENT ON COLUMN surface_reports.vehicle_type IS 'I010/300: see meaning()';
COMMENT ON COLUMN surface_reports.detection IS 'I010/020 TYP: see meaning()';
COMMENT ON COLUMN surface_reports.differential_correction IS 'I010/020 DCR';
COMMENT ON COLUMN surface_reports.loop_state IS 'I010/020 LOP';
COMMENT ON COLUMN surface_reports.target_type IS 'I010/020 TOT: 0 unknown, 1 aircraft, 2 vehicle, 3 helicopter';
COMMENT ON COLUMN surface_reports.track_extrapolation IS 'I010/170 CST';
COMMENT ON COLUMN surface_reports.track_projected IS 'I010/170 TCC';
COMMENT ON COLUMN surface_reports.movement IS 'I010/170 TOM';
COMMENT ON COLUMN surface_reports.track_doubt IS 'I010/170 DOU';
COMMENT ON COLUMN surface_reports.merge_or_split IS 'I010/170 MRS';
COMMENT ON COLUMN surface_reports.length_m IS 'I010/270 LENGTH';
COMMENT ON COLUMN surface_reports.width_m IS 'I010/270 WIDTH';
COMMENT ON COLUMN surface_reports.orientation_deg IS 'I010/270 ORIENTATION';
COMMENT ON COLUMN surface_reports.amplitude IS 'I010/131';
COMMENT ON COLUMN surface_reports.x_deviation_m IS 'I010/500 DEVX';
COMMENT ON COLUMN surface_reports.y_deviation_m IS 'I010/500 DEVY';
COMMENT ON COLUMN surface_reports.xy_covariance_m IS 'I010/500 COVXY';
COMMENT ON COLUMN surface_reports.selected_altitude_ft IS 'Register 4,0';
COMMENT ON COLUMN surface_reports.baro_setting_hpa IS 'Register 4,0';
COMMENT ON COLUMN surface_reports.magnetic_heading_deg IS 'Register 6,0';
COMMENT ON COLUMN surface_reports.indicated_airspeed_kt IS 'Register 6,0';
COMMENT ON COLUMN surface_reports.mach IS 'Register 6,0';
COMMENT ON COLUMN surface_reports.mb_data IS 'Item 250 as sent. See mode_s_registers()';
COMMENT ON COLUMN surface_reports.extra IS 'Every decoded field that no column holds, under its decode path';

CREATE TABLE system_tracks (
    time                       timestamptz NOT NULL,
    received_at                timestamptz NOT NULL,
    packet                     bigint NOT NULL,
    stream_id                  integer NOT NULL,
    record                     smallint NOT NULL,
    category                   smallint NOT NULL,
    sac                        smallint,
    sic                        smallint,
    timed_by_receipt           boolean NOT NULL,
    feed                       text NOT NULL,
    address                    text COLLATE "C",
    callsign                   text,
    squawk                     text,
    squawk_validated           boolean,
    squawk_garbled             boolean,
    squawk_changed             boolean,
    track_number               integer,
    latitude                   double precision,
    longitude                  double precision,
    flight_level               double precision,
    ground_speed_kt            double precision,
    course_deg                 double precision,
    x_m                        double precision,
    y_m                        double precision,
    vx_mps                     double precision,
    vy_mps                     double precision,
    ax_mps2                    real,
    ay_mps2                    real,
    tracked_flight_level       double precision,
    qnh_corrected              boolean,
    geometric_height_ft        double precision,
    vertical_rate_fpm          double precision,
    service_id                 smallint,
    single_sensor              boolean,
    spi                        boolean,
    geometric_height_preferred boolean,
    height_source              smallint,
    track_tentative            boolean,
    simulated                  boolean,
    track_ended                boolean,
    track_begun                boolean,
    has_flight_plan            boolean,
    adsb_inconsistent          boolean,
    slave_promotion            boolean,
    background_service         boolean,
    amalgamated                boolean,
    mode4_result               smallint,
    military_emergency         boolean,
    military_ident             boolean,
    mode5_result               smallint,
    track_coasting             boolean,
    psr_stale                  boolean,
    ssr_stale                  boolean,
    mode_s_stale               boolean,
    adsb_stale                 boolean,
    special_code               boolean,
    squawk_conflict            boolean,
    emergency                  smallint,
    turn_trend                 smallint,
    speed_trend                smallint,
    vertical_trend             smallint,
    altitude_discrepancy       boolean,
    track_age_s                real,
    psr_age_s                  real,
    ssr_age_s                  real,
    mode_s_age_s               real,
    adsb_age_s                 real,
    mlat_age_s                 real,
    flight_level_age_s         real,
    squawk_age_s               real,
    heading_age_s              real,
    indicated_airspeed_age_s   real,
    mach_age_s                 real,
    final_altitude_age_s       real,
    baro_vertical_rate_age_s   real,
    baro_setting_age_s         real,
    sensor_sac                 smallint,
    sensor_sic                 smallint,
    range_nm                   double precision,
    azimuth_deg                double precision,
    magnetic_heading_deg       double precision,
    indicated_airspeed_kt      double precision,
    mach                       double precision,
    true_airspeed_kt           integer,
    selected_altitude_ft       integer,
    final_altitude_ft          integer,
    baro_setting_hpa           double precision,
    baro_vertical_rate_fpm     double precision,
    roll_deg                   double precision,
    acas_ra                    text,
    planned_callsign           text,
    aircraft_type              text,
    wake_category              text,
    departure                  text,
    destination                text,
    cleared_flight_level       double precision,
    traffic_type               smallint,
    flight_rules               smallint,
    rvsm                       smallint,
    high_priority              boolean,
    acas_advisory              text,
    acas_active_advisories     smallint,
    acas_complements           smallint,
    acas_terminated            boolean,
    acas_multiple_threats      boolean,
    acas_threat_address        text,
    acas_threat_altitude_ft    integer,
    acas_threat_range_nm       double precision,
    acas_threat_bearing_deg    smallint,
    mb_data                    bytea,
    extra                      jsonb
) PARTITION BY RANGE (time);
CREATE INDEX system_tracks_by_time ON system_tracks USING brin (time timestamptz_minmax_multi_ops) WITH (pages_per_range = 32);
CREATE INDEX system_tracks_by_address ON system_tracks (address) WHERE address IS NOT NULL;
COMMENT ON TABLE system_tracks IS 'A tracker''s output: CAT062';
COMMENT ON COLUMN system_tracks.time IS 'I062/070, on the date nearest to received_at';
COMMENT ON COLUMN system_tracks.received_at IS 'When the packet was received';
COMMENT ON COLUMN system_tracks.packet IS 'The packet''s number in its stream';
COMMENT ON COLUMN system_tracks.stream_id IS 'streams.id';
COMMENT ON COLUMN system_tracks.record IS 'The record''s number in its packet, from 0';
COMMENT ON COLUMN system_tracks.category IS 'ASTERIX category';
COMMENT ON COLUMN system_tracks.sac IS 'Item 010: system area code';
COMMENT ON COLUMN system_tracks.sic IS 'Item 010: system identification code';
COMMENT ON COLUMN system_tracks.timed_by_receipt IS 'The record has no usable time of day, so time is received_at';
COMMENT ON COLUMN system_tracks.feed IS 'The feed''s name';
COMMENT ON COLUMN system_tracks.address IS 'I062/380 ADR: in hex';
COMMENT ON COLUMN system_tracks.callsign IS 'I062/380 ID, or I062/245 CHR: without them, planned_callsign';
COMMENT ON COLUMN system_tracks.squawk IS 'I062/060 MODE3A';
COMMENT ON COLUMN system_tracks.squawk_validated IS 'I062/060 V, inverted';
COMMENT ON COLUMN system_tracks.squawk_garbled IS 'I062/060 G';
COMMENT ON COLUMN system_tracks.squawk_changed IS 'I062/060 CH';
COMMENT ON COLUMN system_tracks.track_number IS 'I062/040';
COMMENT ON COLUMN system_tracks.latitude IS 'I062/105 LAT';
COMMENT ON COLUMN system_tracks.longitude IS 'I062/105 LON';
COMMENT ON COLUMN system_tracks.flight_level IS 'I062/136: as measured; without it, tracked_flight_level unless that is corrected for QNH';
COMMENT ON COLUMN system_tracks.ground_speed_kt IS 'From I062/185';
COMMENT ON COLUMN system_tracks.course_deg IS 'From I062/185';
COMMENT ON COLUMN system_tracks.x_m IS 'I062/100 X';
COMMENT ON COLUMN system_tracks.y_m IS 'I062/100 Y';
COMMENT ON COLUMN system_tracks.vx_mps IS 'I062/185 VX: east';
COMMENT ON COLUMN system_tracks.vy_mps IS 'I062/185 VY: north';
COMMENT ON COLUMN system_tracks.ax_mps2 IS 'I062/210 AX';
COMMENT ON COLUMN system_tracks.ay_mps2 IS 'I062/210 AY';
COMMENT ON COLUMN system_tracks.tracked_flight_level IS 'I062/135 CTB';
COMMENT ON COLUMN system_tracks.qnh_corrected IS 'I062/135 QNH';
COMMENT ON COLUMN system_tracks.geometric_height_ft IS 'I062/130';
COMMENT ON COLUMN system_tracks.vertical_rate_fpm IS 'I062/220';
COMMENT ON COLUMN system_tracks.service_id IS 'I062/015';
COMMENT ON COLUMN system_tracks.single_sensor IS 'I062/080 MON';
COMMENT ON COLUMN system_tracks.spi IS 'I062/080 SPI';
COMMENT ON COLUMN system_tracks.geometric_height_preferred IS 'I062/080 MRH';
COMMENT ON COLUMN system_tracks.height_source IS 'I062/080 SRC: see meaning()';
COMMENT ON COLUMN system_tracks.track_tentative IS 'I062/080 CNF';
COMMENT ON COLUMN system_tracks.simulated IS 'I062/080 SIM';
COMMENT ON COLUMN system_tracks.track_ended IS 'I062/080 TSE';
COMMENT ON COLUMN system_tracks.track_begun IS 'I062/080 TSB';
COMMENT ON COLUMN system_tracks.has_flight_plan IS 'I062/080 FPC';
COMMENT ON COLUMN system_tracks.adsb_inconsistent IS 'I062/080 AFF';
COMMENT ON COLUMN system_tracks.slave_promotion IS 'I062/080 STP';
COMMENT ON COLUMN system_tracks.background_service IS 'I062/080 KOS';
COMMENT ON COLUMN system_tracks.amalgamated IS 'I062/080 AMA';
COMMENT ON COLUMN system_tracks.mode4_result IS 'I062/080 MD4';
COMMENT ON COLUMN system_tracks.military_emergency IS 'I062/080 ME';
COMMENT ON COLUMN system_tracks.military_ident IS 'I062/080 MI';
COMMENT ON COLUMN system_tracks.mode5_result IS 'I062/080 MD5';
COMMENT ON COLUMN system_tracks.track_coasting IS 'I062/080 CST';
COMMENT ON COLUMN system_tracks.psr_stale IS 'I062/080 PSR';
COMMENT ON COLUMN system_tracks.ssr_stale IS 'I062/080 SSR';
COMMENT ON COLUMN system_tracks.mode_s_stale IS 'I062/080 MDS';
COMMENT ON COLUMN system_tracks.adsb_stale IS 'I062/080 ADS';
COMMENT ON COLUMN system_tracks.special_code IS 'I062/080 SUC';
COMMENT ON COLUMN system_tracks.squawk_conflict IS 'I062/080 AAC';
COMMENT ON COLUMN system_tracks.emergency IS 'I062/080 EMS: 0 none, 1 general, 2 medical, 3 fuel, 4 radio failure, 5 hijack, 6 down';
COMMENT ON COLUMN system_tracks.turn_trend IS 'I062/200 TRANS: 0 straight, 1 right, 2 left, 3 unknown';
COMMENT ON COLUMN system_tracks.speed_trend IS 'I062/200 LONG: 0 steady, 1 faster, 2 slower, 3 unknown';
COMMENT ON COLUMN system_tracks.vertical_trend IS 'I062/200 VERT: 0 level, 1 climbing, 2 descending, 3 unknown';
COMMENT ON COLUMN system_tracks.altitude_discrepancy IS 'I062/200 ADF';
COMMENT ON COLUMN system_tracks.track_age_s IS 'I062/290 TRK';
COMMENT ON COLUMN system_tracks.psr_age_s IS 'I062/290 PSR';
COMMENT ON COLUMN system_tracks.ssr_age_s IS 'I062/290 SSR';
COMMENT ON COLUMN system_tracks.mode_s_age_s IS 'I062/290 MDS';
COMMENT ON COLUMN system_tracks.adsb_age_s IS 'I062/290 ES';
COMMENT ON COLUMN system_tracks.mlat_age_s IS 'I062/290 MLT';
COMMENT ON COLUMN system_tracks.flight_level_age_s IS 'I062/295 MFL';
COMMENT ON COLUMN system_tracks.squawk_age_s IS 'I062/295 MDA';
COMMENT ON COLUMN system_tracks.heading_age_s IS 'I062/295 MHG';
COMMENT ON COLUMN system_tracks.indicated_airspeed_age_s IS 'I062/295 IAR';
COMMENT ON COLUMN system_tracks.mach_age_s IS 'I062/295 MAC';
COMMENT ON COLUMN system_tracks.final_altitude_age_s IS 'I062/295 FSS';
COMMENT ON COLUMN system_tracks.baro_vertical_rate_age_s IS 'I062/295 BVR';
COMMENT ON COLUMN system_tracks.baro_setting_age_s IS 'I062/295 BPS';
COMMENT ON COLUMN system_tracks.sensor_sac IS 'I062/340 SID SAC: of the last plot';
COMMENT ON COLUMN system_tracks.sensor_sic IS 'I062/340 SID SIC: of the last plot';
COMMENT ON COLUMN system_tracks.range_nm IS 'I062/340 POS RHO: of the last plot';
COMMENT ON COLUMN system_tracks.azimuth_deg IS 'I062/340 POS THETA: of the last plot';
COMMENT ON COLUMN system_tracks.magnetic_heading_deg IS 'I062/380 MHG';
COMMENT ON COLUMN system_tracks.indicated_airspeed_kt IS 'I062/380 IAR, or I062/380 IAS IAS';
COMMENT ON COLUMN system_tracks.mach IS 'I062/380 MAC, or I062/380 IAS IAS';
COMMENT ON COLUMN system_tracks.true_airspeed_kt IS 'I062/380 TAS';
COMMENT ON COLUMN system_tracks.selected_altitude_ft IS 'I062/380 SAL ALT';
COMMENT ON COLUMN system_tracks.final_altitude_ft IS 'I062/380 FSS ALT';
COMMENT ON COLUMN system_tracks.baro_setting_hpa IS 'I062/380 BPS BPS: with its 800 hPa';
COMMENT ON COLUMN system_tracks.baro_vertical_rate_fpm IS 'I062/380 BVR';
COMMENT ON COLUMN system_tracks.roll_deg IS 'I062/380 RAN';
COMMENT ON COLUMN system_tracks.acas_ra IS 'I062/380 ACS: register 3,0 in hex';
COMMENT ON COLUMN system_tracks.planned_callsign IS 'I062/390 CS';
COMMENT ON COLUMN system_tracks.aircraft_type IS 'I062/390 TAC';
COMMENT ON COLUMN system_tracks.wake_category IS 'I062/390 WTC';
COMMENT ON COLUMN system_tracks.departure IS 'I062/390 DEP';
COMMENT ON COLUMN system_tracks.destination IS 'I062/390 DST';
COMMENT ON COLUMN system_tracks.cleared_flight_level IS 'I062/390 CFL';
COMMENT ON COLUMN system_tracks.traffic_type IS 'I062/390 FCT GATOAT: 0 unknown, 1 general, 2 operational';
COMMENT ON COLUMN system_tracks.flight_rules IS 'I062/390 FCT FR1FR2: see meaning()';
COMMENT ON COLUMN system_tracks.rvsm IS 'I062/390 FCT RVSM: see meaning()';
COMMENT ON COLUMN system_tracks.high_priority IS 'I062/390 FCT HPR';
COMMENT ON COLUMN system_tracks.acas_advisory IS 'I062/380 ACS in words, such as "climb, corrective"';
COMMENT ON COLUMN system_tracks.acas_active_advisories IS 'I062/380 ACS: the 14 ARA bits';
COMMENT ON COLUMN system_tracks.acas_complements IS 'I062/380 ACS: the 4 RAC bits';
COMMENT ON COLUMN system_tracks.acas_terminated IS 'I062/380 ACS: the advisory has ended';
COMMENT ON COLUMN system_tracks.acas_multiple_threats IS 'I062/380 ACS';
COMMENT ON COLUMN system_tracks.acas_threat_address IS 'I062/380 ACS';
COMMENT ON COLUMN system_tracks.acas_threat_altitude_ft IS 'I062/380 ACS';
COMMENT ON COLUMN system_tracks.acas_threat_range_nm IS 'I062/380 ACS: 12.6 is anything beyond 12.55';
COMMENT ON COLUMN system_tracks.acas_threat_bearing_deg IS 'I062/380 ACS: middle of a 6° sector from the aircraft''s heading';
COMMENT ON COLUMN system_tracks.mb_data IS 'The registers of I062/380 as sent. See mode_s_registers()';
COMMENT ON COLUMN system_tracks.extra IS 'Every decoded field that no column holds, under its decode path';

CREATE TABLE interrogations (
    time             timestamptz NOT NULL,
    received_at      timestamptz NOT NULL,
    packet           bigint NOT NULL,
    stream_id        integer NOT NULL,
    record           smallint NOT NULL,
    category         smallint NOT NULL,
    sac              smallint,
    sic              smallint,
    timed_by_receipt boolean NOT NULL,
    feed             text NOT NULL,
    message_type     smallint,
    request_number   smallint,
    request_priority boolean,
    destination_sac  smallint,
    destination_sic  smallint,
    address          text COLLATE "C",
    track_number     integer,
    range_nm         double precision,
    azimuth_deg      double precision,
    x_nm             double precision,
    y_nm             double precision,
    ground_speed_kt  double precision,
    course_deg       double precision,
    window_start_nm  double precision,
    window_end_nm    double precision,
    window_start_deg double precision,
    window_end_deg   double precision,
    min_altitude_ft  integer,
    max_altitude_ft  integer,
    extra            jsonb
) PARTITION BY RANGE (time);
CREATE INDEX interrogations_by_time ON interrogations USING brin (time timestamptz_minmax_multi_ops) WITH (pages_per_range = 32);
COMMENT ON TABLE interrogations IS 'CAT007 requests and the answers to them; the target reports are in plots';
COMMENT ON COLUMN interrogations.time IS 'I007/140, on the date nearest to received_at';
COMMENT ON COLUMN interrogations.received_at IS 'When the packet was received';
COMMENT ON COLUMN interrogations.packet IS 'The packet''s number in its stream';
COMMENT ON COLUMN interrogations.stream_id IS 'streams.id';
COMMENT ON COLUMN interrogations.record IS 'The record''s number in its packet, from 0';
COMMENT ON COLUMN interrogations.category IS 'ASTERIX category';
COMMENT ON COLUMN interrogations.sac IS 'Item 010: system area code';
COMMENT ON COLUMN interrogations.sic IS 'Item 010: system identification code';
COMMENT ON COLUMN interrogations.timed_by_receipt IS 'The record has no usable time of day, so time is received_at';
COMMENT ON COLUMN interrogations.feed IS 'The feed''s name';
COMMENT ON COLUMN interrogations.message_type IS 'I007/410: 0 accepted, 1 refused, 2 finished, 3 completed; 5 to 8 are requests';
COMMENT ON COLUMN interrogations.request_number IS 'I007/400 RN: also in the answers, and in plots';
COMMENT ON COLUMN interrogations.request_priority IS 'I007/400 PRI';
COMMENT ON COLUMN interrogations.destination_sac IS 'I007/025 SAC';
COMMENT ON COLUMN interrogations.destination_sic IS 'I007/025 SIC';
COMMENT ON COLUMN interrogations.address IS 'I007/220: in hex';
COMMENT ON COLUMN interrogations.track_number IS 'I007/161 TN';
COMMENT ON COLUMN interrogations.range_nm IS 'I007/RE ERR, or I007/040 RHO';
COMMENT ON COLUMN interrogations.azimuth_deg IS 'I007/040 THETA';
COMMENT ON COLUMN interrogations.x_nm IS 'I007/042 X';
COMMENT ON COLUMN interrogations.y_nm IS 'I007/042 Y';
COMMENT ON COLUMN interrogations.ground_speed_kt IS 'I007/200 GSP';
COMMENT ON COLUMN interrogations.course_deg IS 'I007/200 HDG';
COMMENT ON COLUMN interrogations.window_start_nm IS 'I007/420 RS';
COMMENT ON COLUMN interrogations.window_end_nm IS 'I007/420 RE';
COMMENT ON COLUMN interrogations.window_start_deg IS 'I007/420 TS';
COMMENT ON COLUMN interrogations.window_end_deg IS 'I007/420 TE';
COMMENT ON COLUMN interrogations.min_altitude_ft IS 'I007/RE TA TAMIN: above mean sea level';
COMMENT ON COLUMN interrogations.max_altitude_ft IS 'I007/RE TA TAMAX: above mean sea level';
COMMENT ON COLUMN interrogations.extra IS 'Every decoded field that no column holds, under its decode path';

CREATE TABLE service_messages (
    time                           timestamptz NOT NULL,
    received_at                    timestamptz NOT NULL,
    packet                         bigint NOT NULL,
    stream_id                      integer NOT NULL,
    record                         smallint NOT NULL,
    category                       smallint NOT NULL,
    sac                            smallint,
    sic                            smallint,
    timed_by_receipt               boolean NOT NULL,
    feed                           text NOT NULL,
    message_type                   smallint,
    azimuth_deg                    double precision,
    rotation_period_s              double precision,
    latitude                       double precision,
    longitude                      double precision,
    height_m                       double precision,
    processor_reduction_step       smallint,
    link_reduction_step            smallint,
    psr_channel                    smallint,
    psr_reduction_step             smallint,
    psr_sensitivity_map            smallint,
    ssr_channel                    smallint,
    ssr_reduction_step             smallint,
    mode_s_channel                 smallint,
    mode_s_reduction_step          smallint,
    not_operational                boolean,
    second_chain                   boolean,
    restarted                      boolean,
    processor_overloaded           boolean,
    link_overloaded                boolean,
    monitoring_disconnected        boolean,
    time_source_invalid            boolean,
    psr_second_antenna             boolean,
    psr_overloaded                 boolean,
    psr_monitoring_disconnected    boolean,
    psr_circular_polarization      boolean,
    ssr_second_antenna             boolean,
    ssr_overloaded                 boolean,
    ssr_monitoring_disconnected    boolean,
    mode_s_second_antenna          boolean,
    mode_s_overloaded              boolean,
    mode_s_monitoring_disconnected boolean,
    mode_s_coordination_on_b       boolean,
    mode_s_data_link_on_b          boolean,
    mode_s_coordination_overloaded boolean,
    mode_s_data_link_overloaded    boolean,
    mode_s_clustered               boolean,
    operational_state              smallint,
    service_id                     smallint,
    test_target_failed             boolean,
    diversity_degraded             boolean,
    service_type                   smallint,
    spoofing_suspected             boolean,
    status_period_s                smallint,
    report_period_s                real,
    service_class                  smallint,
    service_status_period_s        smallint,
    service_state                  smallint,
    range_nm                       double precision,
    sensor_sac                     smallint,
    sensor_sic                     smallint,
    psr_failed                     boolean,
    ssr_failed                     boolean,
    mode_s_failed                  boolean,
    adsb_failed                    boolean,
    mlat_failed                    boolean,
    no_plots                       boolean,
    time_bias_s                    double precision,
    ssr_range_gain                 double precision,
    ssr_range_bias_nm              double precision,
    ssr_azimuth_bias_deg           double precision,
    psr_range_gain                 double precision,
    psr_range_bias_nm              double precision,
    psr_azimuth_bias_deg           double precision,
    psr_elevation_bias_deg         double precision,
    batch_number                   smallint,
    processing_system              smallint,
    track_numbering_toggle         boolean,
    service_event                  smallint,
    extra                          jsonb
) PARTITION BY RANGE (time);
CREATE INDEX service_messages_by_time ON service_messages USING brin (time timestamptz_minmax_multi_ops) WITH (pages_per_range = 32);
COMMENT ON TABLE service_messages IS 'What sensors and trackers say about themselves';
COMMENT ON COLUMN service_messages.time IS 'The message''s time of day, on the date nearest to received_at';
COMMENT ON COLUMN service_messages.received_at IS 'When the packet was received';
COMMENT ON COLUMN service_messages.packet IS 'The packet''s number in its stream';
COMMENT ON COLUMN service_messages.stream_id IS 'streams.id';
COMMENT ON COLUMN service_messages.record IS 'The record''s number in its packet, from 0';
COMMENT ON COLUMN service_messages.category IS 'ASTERIX category';
COMMENT ON COLUMN service_messages.sac IS 'Item 010: system area code';
COMMENT ON COLUMN service_messages.sic IS 'Item 010: system identification code';
COMMENT ON COLUMN service_messages.timed_by_receipt IS 'The record has no usable time of day, so time is received_at';
COMMENT ON COLUMN service_messages.feed IS 'The feed''s name';
COMMENT ON COLUMN service_messages.message_type IS 'Item 000: see meaning()';
COMMENT ON COLUMN service_messages.azimuth_deg IS 'I034/020 or I002/020: the sector crossed';
COMMENT ON COLUMN service_messages.rotation_period_s IS 'I034/041 or I002/041';
COMMENT ON COLUMN service_messages.latitude IS 'I034/120 or I019/600: the sensor''s own site';
COMMENT ON COLUMN service_messages.longitude IS 'I034/120 or I019/600: the sensor''s own site';
COMMENT ON COLUMN service_messages.height_m IS 'I034/120 or I019/610: the sensor''s own site';
COMMENT ON COLUMN service_messages.processor_reduction_step IS 'I034/060 REDRDP';
COMMENT ON COLUMN service_messages.link_reduction_step IS 'I034/060 REDXMT';
COMMENT ON COLUMN service_messages.psr_channel IS 'I034/050 PSR CHAB: 0 none, 1 A, 2 B, 3 both';
COMMENT ON COLUMN service_messages.psr_reduction_step IS 'I034/060 PSR REDRAD';
COMMENT ON COLUMN service_messages.psr_sensitivity_map IS 'I034/060 PSR STC';
COMMENT ON COLUMN service_messages.ssr_channel IS 'I034/050 SSR CHAB: 0 none, 1 A, 2 B, 3 both';
COMMENT ON COLUMN service_messages.ssr_reduction_step IS 'I034/060 SSR REDRAD';
COMMENT ON COLUMN service_messages.mode_s_channel IS 'I034/050 MDS CHAB: 0 none, 1 A, 2 B, 3 both';
COMMENT ON COLUMN service_messages.mode_s_reduction_step IS 'I034/060 MDS REDRAD';
COMMENT ON COLUMN service_messages.not_operational IS 'I034/050 NOGO, I023/100 NOGO or I063/060 OPS';
COMMENT ON COLUMN service_messages.second_chain IS 'I034/050 RDPC';
COMMENT ON COLUMN service_messages.restarted IS 'I034/050 RDPR, or I023/100 RN';
COMMENT ON COLUMN service_messages.processor_overloaded IS 'I034/050 OVLRDP, or its like in the other categories';
COMMENT ON COLUMN service_messages.link_overloaded IS 'I034/050 OVLXMT, or OXT in I023/100 and I063/060';
COMMENT ON COLUMN service_messages.monitoring_disconnected IS 'I034/050 MSC, I023/100 MSC inverted, or I063/060 MSC';
COMMENT ON COLUMN service_messages.time_source_invalid IS 'I034/050 TSV, or TSV in the other categories';
COMMENT ON COLUMN service_messages.psr_second_antenna IS 'I034/050 PSR ANT';
COMMENT ON COLUMN service_messages.psr_overloaded IS 'I034/050 PSR OVL';
COMMENT ON COLUMN service_messages.psr_monitoring_disconnected IS 'I034/050 PSR MSC';
COMMENT ON COLUMN service_messages.psr_circular_polarization IS 'I034/060 PSR POL';
COMMENT ON COLUMN service_messages.ssr_second_antenna IS 'I034/050 SSR ANT';
COMMENT ON COLUMN service_messages.ssr_overloaded IS 'I034/050 SSR OVL';
COMMENT ON COLUMN service_messages.ssr_monitoring_disconnected IS 'I034/050 SSR MSC';
COMMENT ON COLUMN service_messages.mode_s_second_antenna IS 'I034/050 MDS ANT';
COMMENT ON COLUMN service_messages.mode_s_overloaded IS 'I034/050 MDS OVLSUR';
COMMENT ON COLUMN service_messages.mode_s_monitoring_disconnected IS 'I034/050 MDS MSC';
COMMENT ON COLUMN service_messages.mode_s_coordination_on_b IS 'I034/050 MDS SCF';
COMMENT ON COLUMN service_messages.mode_s_data_link_on_b IS 'I034/050 MDS DLF';
COMMENT ON COLUMN service_messages.mode_s_coordination_overloaded IS 'I034/050 MDS OVLSCF';
COMMENT ON COLUMN service_messages.mode_s_data_link_overloaded IS 'I034/050 MDS OVLDLF';
COMMENT ON COLUMN service_messages.mode_s_clustered IS 'I034/060 MDS CLU';
COMMENT ON COLUMN service_messages.operational_state IS 'I010/550, I019/550 or I065/040 NOGO, or I063/060 CON: 0 operational, 1 degraded; see meaning() for the rest';
COMMENT ON COLUMN service_messages.service_id IS 'I023/015 SID, I063/015 or I065/015';
COMMENT ON COLUMN service_messages.test_target_failed IS 'I010/550 or I019/550 TTF';
COMMENT ON COLUMN service_messages.diversity_degraded IS 'I010/550 DIV';
COMMENT ON COLUMN service_messages.service_type IS 'I023/015 STYP';
COMMENT ON COLUMN service_messages.spoofing_suspected IS 'I023/100 SPO';
COMMENT ON COLUMN service_messages.status_period_s IS 'I023/100 GSSP';
COMMENT ON COLUMN service_messages.report_period_s IS 'I023/101 RP';
COMMENT ON COLUMN service_messages.service_class IS 'I023/101 SC';
COMMENT ON COLUMN service_messages.service_status_period_s IS 'I023/101 SSRP';
COMMENT ON COLUMN service_messages.service_state IS 'I023/110 STAT: see meaning()';
COMMENT ON COLUMN service_messages.range_nm IS 'I023/200: how far the service reaches';
COMMENT ON COLUMN service_messages.sensor_sac IS 'I063/050 SAC: the sensor that it is about';
COMMENT ON COLUMN service_messages.sensor_sic IS 'I063/050 SIC: the sensor that it is about';
COMMENT ON COLUMN service_messages.psr_failed IS 'I063/060 PSR';
COMMENT ON COLUMN service_messages.ssr_failed IS 'I063/060 SSR';
COMMENT ON COLUMN service_messages.mode_s_failed IS 'I063/060 MDS';
COMMENT ON COLUMN service_messages.adsb_failed IS 'I063/060 ADS';
COMMENT ON COLUMN service_messages.mlat_failed IS 'I063/060 MLT';
COMMENT ON COLUMN service_messages.no_plots IS 'I063/060 NPW';
COMMENT ON COLUMN service_messages.time_bias_s IS 'I063/070';
COMMENT ON COLUMN service_messages.ssr_range_gain IS 'I063/080 SRG';
COMMENT ON COLUMN service_messages.ssr_range_bias_nm IS 'I063/080 SRB';
COMMENT ON COLUMN service_messages.ssr_azimuth_bias_deg IS 'I063/081';
COMMENT ON COLUMN service_messages.psr_range_gain IS 'I063/090 PRG';
COMMENT ON COLUMN service_messages.psr_range_bias_nm IS 'I063/090 PRB';
COMMENT ON COLUMN service_messages.psr_azimuth_bias_deg IS 'I063/091';
COMMENT ON COLUMN service_messages.psr_elevation_bias_deg IS 'I063/092';
COMMENT ON COLUMN service_messages.batch_number IS 'I065/020';
COMMENT ON COLUMN service_messages.processing_system IS 'I065/040 PSS';
COMMENT ON COLUMN service_messages.track_numbering_toggle IS 'I065/040 STTN';
COMMENT ON COLUMN service_messages.service_event IS 'I065/050: see meaning()';
COMMENT ON COLUMN service_messages.extra IS 'Every decoded field that no column holds, under its decode path';

CREATE TABLE other_records (
    time             timestamptz NOT NULL,
    received_at      timestamptz NOT NULL,
    packet           bigint NOT NULL,
    stream_id        integer NOT NULL,
    record           smallint NOT NULL,
    category         smallint NOT NULL,
    sac              smallint,
    sic              smallint,
    timed_by_receipt boolean NOT NULL,
    feed             text NOT NULL,
    edition          text NOT NULL,
    items            jsonb NOT NULL
) PARTITION BY RANGE (time);
CREATE INDEX other_records_by_time ON other_records USING brin (time timestamptz_minmax_multi_ops) WITH (pages_per_range = 32);
COMMENT ON TABLE other_records IS 'Records that have a definition but no table of their own';
COMMENT ON COLUMN other_records.time IS 'The record''s time of day, on the date nearest to received_at';
COMMENT ON COLUMN other_records.received_at IS 'When the packet was received';
COMMENT ON COLUMN other_records.packet IS 'The packet''s number in its stream';
COMMENT ON COLUMN other_records.stream_id IS 'streams.id';
COMMENT ON COLUMN other_records.record IS 'The record''s number in its packet, from 0';
COMMENT ON COLUMN other_records.category IS 'ASTERIX category';
COMMENT ON COLUMN other_records.sac IS 'Its source item: system area code';
COMMENT ON COLUMN other_records.sic IS 'Its source item: system identification code';
COMMENT ON COLUMN other_records.timed_by_receipt IS 'The record has no usable time of day, so time is received_at';
COMMENT ON COLUMN other_records.feed IS 'The feed''s name';
COMMENT ON COLUMN other_records.edition IS 'The edition that it was decoded with';
COMMENT ON COLUMN other_records.items IS 'Every decoded field, as decode shows it';

CREATE VIEW reports AS
SELECT time, received_at, feed, category, sac, sic, address, callsign, squawk, flight_level,
       latitude, longitude, ground_speed_kt, course_deg, track_number, stream_id, packet, record
FROM plots
UNION ALL
SELECT time, received_at, feed, category, sac, sic, address, callsign, squawk, flight_level,
       latitude, longitude, ground_speed_kt, course_deg, track_number, stream_id, packet, record
FROM adsb_reports
UNION ALL
SELECT time, received_at, feed, category, sac, sic, address, callsign, squawk, flight_level,
       latitude, longitude, ground_speed_kt, course_deg, track_number, stream_id, packet, record
FROM mlat_reports
UNION ALL
SELECT time, received_at, feed, category, sac, sic, address, callsign, squawk, flight_level,
       latitude, longitude, ground_speed_kt, course_deg, track_number, stream_id, packet, record
FROM surface_reports
UNION ALL
SELECT time, received_at, feed, category, sac, sic, address, callsign, squawk, flight_level,
       latitude, longitude, ground_speed_kt, course_deg, track_number, stream_id, packet, record
FROM system_tracks;
COMMENT ON VIEW reports IS 'The columns that all target reports share';

CREATE FUNCTION mode_s_registers(mb_data bytea) RETURNS TABLE (register text, content text)
LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
    SELECT upper(overlay(encode(substr(mb_data, i + 7, 1), 'hex') PLACING ',' FROM 2 FOR 0)),
           upper(encode(substr(mb_data, i, 7), 'hex'))
    FROM generate_series(1, length(mb_data), 8) i
$$;
COMMENT ON FUNCTION mode_s_registers IS 'The registers in mb_data: an address such as 4,0, and 56 bits in hex';
