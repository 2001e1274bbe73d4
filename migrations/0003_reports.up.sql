-- The tables that are derived from the record.
--
-- Time has a BRIN index and address a B-tree of its own: a B-tree on both would
-- cost a quarter more disk and two fifths of the import rate.

CREATE TABLE plots (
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
    track_number               smallint,
    latitude                   double precision,
    longitude                  double precision,
    flight_level               double precision,
    range_nm                   double precision,
    azimuth_deg                double precision,
    ground_speed_kt            double precision,
    course_deg                 double precision,
    baro_setting_hpa           double precision,
    mach                       double precision,
    x_nm                       double precision,
    y_nm                       double precision,
    roll_deg                   double precision,
    true_track_deg             double precision,
    turn_rate_deg_s            double precision,
    magnetic_heading_deg       double precision,
    wind_direction_deg         double precision,
    doppler_speed_mps          double precision,
    selected_altitude_ft       integer,
    fms_altitude_ft            integer,
    measured_height_ft         integer,
    mode_c_altitude_ft         integer,
    ssr_run_length_deg         real,
    psr_run_length_deg         real,
    psr_range_offset_nm        real,
    psr_azimuth_offset_deg     real,
    air_temperature_c          real,
    dte_status                 integer,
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
    acas_threat_address        text,
    acas_advisory              text,
    acas_ra                    text,
    mode1                      text,
    mode2                      text,
    gicb_registers             text,
    warning_codes              smallint[],
    mb_data                    bytea,
    extra                      jsonb
);
CREATE INDEX plots_by_time ON plots USING brin (time timestamptz_minmax_multi_ops) WITH (pages_per_range = 32, autosummarize = on);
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
COMMENT ON COLUMN plots.acas_threat_address IS 'Item 260';
COMMENT ON COLUMN plots.acas_advisory IS 'Item 260 in words, such as "climb, corrective"';
COMMENT ON COLUMN plots.acas_ra IS 'Item 260: register 3,0 in hex';
COMMENT ON COLUMN plots.mode1 IS 'Item 055: two digits';
COMMENT ON COLUMN plots.mode2 IS 'Item 050';
COMMENT ON COLUMN plots.gicb_registers IS 'Register 1,7: the registers that the aircraft fills';
COMMENT ON COLUMN plots.warning_codes IS 'Item 030';
COMMENT ON COLUMN plots.mb_data IS 'Item 250 as sent: per register 7 bytes, then its address. See mode_s_registers()';
COMMENT ON COLUMN plots.extra IS 'Every decoded field that no column holds, under its decode path';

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
    extra                          jsonb
);
CREATE INDEX service_messages_by_time ON service_messages USING brin (time timestamptz_minmax_multi_ops) WITH (pages_per_range = 32, autosummarize = on);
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
COMMENT ON COLUMN service_messages.not_operational IS 'I034/050 NOGO';
COMMENT ON COLUMN service_messages.second_chain IS 'I034/050 RDPC';
COMMENT ON COLUMN service_messages.restarted IS 'I034/050 RDPR';
COMMENT ON COLUMN service_messages.processor_overloaded IS 'I034/050 OVLRDP';
COMMENT ON COLUMN service_messages.link_overloaded IS 'I034/050 OVLXMT';
COMMENT ON COLUMN service_messages.monitoring_disconnected IS 'I034/050 MSC';
COMMENT ON COLUMN service_messages.time_source_invalid IS 'I034/050 TSV';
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
);
CREATE INDEX other_records_by_time ON other_records USING brin (time timestamptz_minmax_multi_ops) WITH (pages_per_range = 32, autosummarize = on);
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
FROM plots;
COMMENT ON VIEW reports IS 'The columns that all target reports share';

CREATE FUNCTION mode_s_registers(mb_data bytea) RETURNS TABLE (register text, content text)
LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
    SELECT upper(overlay(encode(substr(mb_data, i + 7, 1), 'hex') PLACING ',' FROM 2 FOR 0)),
           upper(encode(substr(mb_data, i, 7), 'hex'))
    FROM generate_series(1, length(mb_data), 8) i
$$;
COMMENT ON FUNCTION mode_s_registers IS 'The registers in mb_data: an address such as 4,0, and 56 bits in hex';
